//! Loops that count: each iteration adds a constant to a number or leaves it alone, so their order is of no
//! account and the sum is a [`Node::Count`].

use crate::ir::{Arith, Expr, Node, Value};

/// What one iteration does to a counter.
pub(super) struct Tally {
    /// Each amount, with the condition under which it is added. They are positive.
    pub steps: Vec<(Value, Expr)>,
}

impl Tally {
    /// If `new` is `old` with positive constants added under conditions.
    pub fn of(new: &Expr, old: &Expr) -> Option<Tally> {
        let mut tally = Tally { steps: Vec::new() };
        (old.ty().is_number() && tally.add(new, old, Expr::bool(true))).then_some(tally)
    }

    fn add(&mut self, new: &Expr, old: &Expr, when: Expr) -> bool {
        if let Node::Ite(test, then, otherwise) = new.node() {
            return self.add(then, old, Expr::and([when.clone(), test.clone()]))
                && self.add(otherwise, old, Expr::and([when, !test.clone()]));
        }
        let Node::Arith(Arith::Add, a, b) = new.node() else { return is_cell(new, old, &when) };
        match (a.as_const(), b.as_const(), a, b) {
            (_, Some(amount @ 1..), rest, _) | (Some(amount @ 1..), _, _, rest) => {
                self.steps.push((amount, when.clone()));
                self.add(rest, old, when)
            }
            _ => false,
        }
    }
}

/// Whether `read` is the cell `old`, given the equations of `when`.
fn is_cell(read: &Expr, old: &Expr, when: &Expr) -> bool {
    let are_equal = |(own, other): (&Expr, &Expr)| {
        own == other || when.conjuncts().contains(&Expr::equal(own.clone(), other.clone()))
    };
    matches!((old.node(), read.node()), (Node::Read(a, own), Node::Read(b, key)) if a == b && own.iter().zip(key).all(are_equal))
}

/// Whether `formula`, if true, stays true as the cells that `is_counter` picks out grow.
pub(super) fn rises(formula: &Expr, is_counter: &dyn Fn(&Expr) -> bool) -> bool {
    let mentions = |expr: &Expr| {
        let mut found = false;
        expr.visit(&mut |part| found |= is_counter(part));
        found
    };
    let grows = |mut term: &Expr| {
        while let Node::Arith(Arith::Add, rest, amount) = term.node()
            && amount.as_const().is_some()
        {
            term = rest;
        }
        is_counter(term) && !term.node().children().any(mentions)
    };
    if let Node::And(parts) | Node::Or(parts) = formula.node() {
        return parts.iter().all(|part| rises(part, is_counter));
    }
    !mentions(formula) || matches!(formula.node(), Node::Lt(a, b) if !mentions(a) && grows(b))
}
