//! The sets whose greatest or least element an argument may turn on: whoever waits for the highest lock can
//! get it, and whoever has the lowest ticket can enter.

use std::collections::BTreeSet;

use crate::ir::{Expr, Extreme, Model, Node, Pick, Span, Stmt, Ty, VarId};
use crate::tuning::progress::EXTREMES;

pub fn of(model: &Model) -> Vec<Pick> {
    let (written, compared) = (model.written_vars(), compared_types(model));
    let mut sets = Vec::new();
    for id in model.state_vars().filter(|var| written.contains(var)) {
        let var = &model[id];
        if var.keys.is_empty() || var.keys.iter().any(|key| key.ty == Ty::Nat) {
            continue;
        }
        if compared.contains(&var.ty) {
            sets.extend(
                conditions(model, id).into_iter().map(|test| (var.keys.clone(), test, model.cell(id))),
            );
        } else if let [key] = var.keys[..]
            && compared.contains(&key.ty)
            && var.live.is_true()
        {
            sets.extend(cases(model, id).into_iter().map(|test| (vec![key], test, key.into())));
        }
    }
    sets.sort_by_key(|(_, _, key): &(_, _, Expr)| key.vars_read().is_empty());
    let picks = sets.into_iter().take(EXTREMES).flat_map(|(bound, test, key)| {
        [Extreme::Greatest, Extreme::Least].map(|extreme| Pick {
            bound: bound.clone(),
            test: test.clone(),
            key: vec![key.clone()],
            extreme,
            span: Span::default(),
        })
    });
    picks.collect()
}

/// When the cells of `var` count: while they are live or, if they always are, while a cell beside them
/// has left its first value.
fn conditions(model: &Model, var: VarId) -> Vec<Expr> {
    if !model[var].live.is_true() {
        return vec![model[var].live.clone()];
    }
    let types = |var: VarId| model[var].keys.iter().map(|key| key.ty).collect::<Vec<_>>();
    let beside =
        model.state_vars().filter(|other| types(*other) == types(var) && model[*other].live.is_true());
    let tests = beside.flat_map(|other| {
        cases(model, other).into_iter().map(move |test| test.renamed(&model[other].keys, &model[var].keys))
    });
    tests.collect()
}

/// That a Boolean or an enum has left its first value.
fn cases(model: &Model, var: VarId) -> Vec<Expr> {
    match model[var].ty {
        ty @ (Ty::Bool | Ty::Enum(..)) => vec![!Expr::equal(model.cell(var), Expr::constant(ty, 0))],
        Ty::Int(..) | Ty::Nat | Ty::Sort(_) => Vec::new(),
    }
}

/// The types without a fixed size of which a rule compares two values by order.
fn compared_types(model: &Model) -> BTreeSet<Ty> {
    let mut types = BTreeSet::new();
    for rule in &model.rules {
        Stmt::visit(&rule.body, &mut |stmt| {
            for expr in stmt.exprs() {
                expr.visit(&mut |part| {
                    if let Node::Lt(a, b) = part.node()
                        && a.ty() == b.ty()
                        && a.ty().fixed_values().is_none()
                    {
                        types.insert(a.ty());
                    }
                });
            }
        });
    }
    types
}
