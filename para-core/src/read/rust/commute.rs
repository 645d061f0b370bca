//! Tells whether the iterations of a loop surely commute. The IR runs them in rising order, so this is asked
//! where the user's code has another order, or none.

use std::collections::BTreeSet;

use crate::ir::{Arith, Expr, Local, Node, Stmt, VarId};

/// The locals of a loop, and its body.
type Round<'a> = (&'a [Local], Vec<Stmt>);

/// The loops run one after the other. The variables from `own` on belong to one iteration.
pub fn commutes(rounds: &[Round], own: usize) -> bool {
    let mut statements = Vec::new();
    for (_, body) in rounds {
        Stmt::visit(body, &mut |stmt| statements.push(stmt));
    }
    let has = |kind: &dyn Fn(&Stmt) -> bool| statements.iter().any(|stmt| kind(stmt));
    let jumps_out = has(
        &|stmt| matches!(stmt, Stmt::Exit(label) if !has(&|other| matches!(other, Stmt::Block(own, _) if own == label))),
    );
    // Whichever of a refusal and a fault comes first counts.
    let races =
        has(&|stmt| matches!(stmt, Stmt::Require(_))) && has(&|stmt| matches!(stmt, Stmt::Assert { .. }));
    let written: BTreeSet<VarId> = statements.iter().filter_map(|stmt| stmt.var_written()).collect();
    let bound = rounds
        .iter()
        .flat_map(|(locals, _)| *locals)
        .chain(statements.iter().flat_map(|stmt| stmt.binders()));
    let bound: Vec<Local> = bound.copied().collect();
    let is_fixed = |value: &Expr| {
        value.vars_read().is_disjoint(&written) && !bound.iter().any(|local| value.mentions(*local))
    };
    let is_safe = |var: &VarId| {
        let uses = Uses::of(*var, &statements);
        uses.sets_one_value(is_fixed)
            || uses.accumulates(*var)
            || matches!(rounds, [(locals, _)] if uses.has_own_cells(locals))
    };
    !jumps_out && !races && written.iter().filter(|var| var.0 < own).all(is_safe)
}

/// What a loop does with one variable.
#[derive(Default)]
struct Uses<'a> {
    /// Each key, once for each expression of a statement that reads there.
    reads: Vec<&'a [Expr]>,
    writes: Vec<(&'a [Expr], &'a Expr)>,
    is_filled: bool,
}

impl<'a> Uses<'a> {
    fn of(var: VarId, statements: &[&'a Stmt]) -> Self {
        let mut uses = Uses::default();
        for stmt in statements {
            for expr in stmt.exprs() {
                expr.visit(&mut |part| {
                    if let Node::Read(read, key) = part.node()
                        && *read == var
                    {
                        uses.reads.push(key);
                    }
                });
            }
            if stmt.var_written() == Some(var) {
                if let Stmt::Assign { key, value, .. } = stmt {
                    uses.writes.push((key, value));
                } else {
                    uses.is_filled = true;
                }
            }
        }
        uses
    }

    fn sets_one_value(&self, is_fixed: impl Fn(&Expr) -> bool) -> bool {
        let is_the_one = |(_, value): &(_, &Expr)| *value == self.writes[0].1 && is_fixed(value);
        !self.is_filled && self.reads.is_empty() && self.writes.iter().all(is_the_one)
    }

    /// Whether each write joins something to its cell in one way, and nothing else reads the variable.
    fn accumulates(&self, var: VarId) -> bool {
        let joins = |(key, value): &(&[Expr], &Expr)| {
            let is_cell =
                |part: &&Expr| matches!(part.node(), Node::Read(read, at) if *read == var && at == key);
            let (cells, others): (Vec<&Expr>, Vec<&Expr>) = value.node().children().partition(is_cell);
            matches!(value.node(), Node::And(_) | Node::Or(_) | Node::Arith(Arith::Add, ..))
                && std::mem::discriminant(value.node()) == std::mem::discriminant(self.writes[0].1.node())
                && cells.len() == 1
                && others.iter().all(|part| !part.vars_read().contains(&var))
        };
        !self.is_filled && self.reads.len() == self.writes.len() && self.writes.iter().all(joins)
    }

    /// Whether each iteration touches only cells that have its locals in their key.
    fn has_own_cells(&self, locals: &[Local]) -> bool {
        let keys = || self.reads.iter().chain(self.writes.iter().map(|(key, _)| key));
        let has_place = |local: &Local| {
            (0..self.writes[0].0.len()).any(|at| keys().all(|key| key[at] == (*local).into()))
        };
        !self.is_filled && locals.iter().all(has_place)
    }
}
