//! Relations that the axioms make total orders. Up to a renaming of elements such a relation is the
//! order of positions, so an instance may fix it: it costs no leaves, and the solver no symmetric cases.

use itertools::Itertools;

use crate::interp::{Frame, Interpreter};
use crate::ir::{Expr, Model, Node, Sizes, SortId, Ty, Value, VarId};
use crate::transition::System;

#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub sort: SortId,
    pub relation: VarId,
    /// The parameter of the init that it is copied from.
    pub input: VarId,
    reflexive: bool,
}

impl Order {
    pub fn relates(&self, a: Value, b: Value) -> bool {
        a < b || (self.reflexive && a == b)
    }
}

/// At most one for each sort that has no order of its own.
pub fn total_orders(model: &Model, system: &System) -> Vec<Order> {
    let [init] = &system.inits[..] else { return Vec::new() };
    let order = |(relation, value): (&VarId, &Expr)| {
        let (var, Node::Read(input, _)) = (&model[*relation], value.node()) else { return None };
        let [a, b] = var.keys[..] else { return None };
        let sort = a.ty.sort().filter(|sort| var.ty == Ty::Bool && a.ty == b.ty && !model[*sort].ordered)?;
        if *value != model.read(*input, vec![a.into(), b.into()]) {
            return None;
        }
        let own = system.axioms.iter().filter(|axiom| axiom.body.vars_read().into_iter().eq([*relation]));
        let axioms = Expr::and(own.map(|axiom| axiom.closed()));
        let mut orders = [true, false]
            .map(|reflexive| Order { sort, relation: *relation, input: *input, reflexive })
            .into_iter();
        orders.find(|order| !axioms.is_true() && are_its_only_models(model, &axioms, order))
    };
    init.updates.iter().filter_map(order).unique_by(|order| order.sort).collect()
}

/// Judged on three elements. To misjudge would only mislead the search.
fn are_its_only_models(model: &Model, axioms: &Expr, order: &Order) -> bool {
    let sizes = Sizes::new(model.sort_ids().map(|sort| if sort == order.sort { 3 } else { 1 }).collect());
    let interpreter = Interpreter::new(model, &sizes);
    let mut frame = Frame::new(interpreter, interpreter.blank(), &[], &[]);
    let table = |rank: Vec<Value>| {
        (0..9).map(|at| Value::from(order.relates(rank[at / 3], rank[at % 3]))).collect_vec()
    };
    let orders = (0..3).permutations(3).map(table).collect_vec();
    (0..1 << 9).all(|bits: Value| {
        frame.state.0[order.relation.0] = (0..9).map(|at| bits >> at & 1).collect();
        (frame.eval(axioms) != 0) == orders.contains(&frame.state.0[order.relation.0])
    })
}
