//! The sets whose greatest or least element an argument may turn on: whoever waits for the highest lock can
//! get it, and whoever has the lowest ticket can enter.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::Error;
use crate::budget::Budget;
use crate::certify::progress::Fact;
use crate::ir::{Expr, Extreme, Local, Model, Node, Pick, Quantifier, Span, Stmt, Ty, VarId};
use crate::transition::Enabled;
use crate::tuning::progress::EXTREMES;

/// Far from the ids of any model, and from those of a rank.
pub const FIRST_LOCAL: usize = 1 << 26;

/// Lists of facts, the likeliest first. Z3 copes with few at a time if one gives each element another.
pub fn of(model: &Model, budget: &Budget) -> Result<Vec<Vec<Fact>>, Error> {
    let (winners, firsts) = (winners(model), firsts(model, budget)?);
    let with = |winners: Vec<Pick>| winners.into_iter().map(Fact::Winner).chain(firsts.clone()).collect();
    if !firsts.iter().any(|fact| matches!(fact, Fact::First { params, .. } if !params.is_empty())) {
        return Ok(vec![with(winners)]);
    }
    let ends = winners.into_iter().filter(|pick| pick.test.is_true()).collect_vec();
    Ok([firsts.clone()].into_iter().chain((!ends.is_empty()).then(|| with(ends))).collect())
}

/// A guard that says of an argument that nobody stands in its way holds of whoever is first in that order: the
/// next node of a ring, or the thread that has waited longest.
fn firsts(model: &Model, budget: &Budget) -> Result<Vec<Fact>, Error> {
    let (written, mut found) = (model.written_vars(), Vec::new());
    for rule in model.temporal.fairness.keys().map(|rule| &model.rules[*rule]) {
        let enabled = Enabled::new(model, rule, budget)?.surely.negation_normal();
        for element in rule.params.iter().copied().filter(|param| param.ty.sort().is_some()) {
            let local = |at, ty| Local { id: FIRST_LOCAL + at, ty };
            let rival = local(0, element.ty);
            let about = enabled.conjuncts().iter().filter(|part| part.mentions(element)).cloned();
            let (waits, tests): (Vec<Expr>, Vec<Expr>) = about.partition(Expr::has_quantifier);
            let precedes = !without_forall(&Expr::and(waits), rival);
            let params = precedes.free().iter().copied().filter(|other| ![element, rival].contains(other));
            let params = params.collect_vec();
            // With more arguments it is of use only as a fact about the structure.
            let is_kept = |test: &Expr| {
                test.free().iter().all(|other| *other == element || params.contains(other))
                    && (params.is_empty() || test.vars_read().is_disjoint(&written))
            };
            let test = Expr::and(tests.iter().filter(|test| is_kept(test)).cloned());
            let is_last = rule.params.iter().rfind(|param| precedes.mentions(**param)) == Some(&element);
            if precedes.mentions(rival) && !precedes.has_quantifier() && is_last {
                let old = [&[element], &params[..]].concat();
                let new = (1..).zip(&old).map(|(at, old)| local(at, old.ty)).collect_vec();
                found.push((new.clone(), rival, test.renamed(&old, &new), precedes.renamed(&old, &new)));
            }
        }
    }
    let fact = |(locals, rival, test, precedes): (Vec<Local>, _, _, _)| Fact::First {
        params: locals[1..].to_vec(),
        element: locals[0],
        rival,
        test,
        precedes,
    };
    Ok(found.into_iter().unique().take(EXTREMES).map(fact).collect())
}

/// What `formula` says of `each` in particular.
fn without_forall(formula: &Expr, each: Local) -> Expr {
    match formula.node() {
        Node::Quantified(Quantifier::Forall, bound, body) if bound.ty == each.ty => {
            body.renamed(&[*bound], &[each])
        }
        Node::And(_) | Node::Or(_) | Node::Ite(..) => formula.map_children(|part| without_forall(part, each)),
        _ => formula.clone(),
    }
}

fn winners(model: &Model) -> Vec<Pick> {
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
            sets.extend(cases(model, id).map(|test| (vec![key], test, key.into())));
        }
    }
    for ty in compared.iter().copied().filter(|ty| ty.sort().is_some()) {
        let element = Local { id: FIRST_LOCAL, ty };
        sets.push((vec![element], Expr::bool(true), element.into()));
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
        cases(model, other).map(move |test| test.renamed(&model[other].keys, &model[var].keys))
    });
    tests.collect()
}

/// That a Boolean or an enum has left its first value.
pub fn cases(model: &Model, var: VarId) -> Option<Expr> {
    match model[var].ty {
        ty @ (Ty::Bool | Ty::Enum(..)) => Some(!Expr::equal(model.cell(var), Expr::constant(ty, 0))),
        Ty::Int(..) | Ty::Nat | Ty::Sort(_) => None,
    }
}

/// The ordered sorts, and the naturals if a rule compares two by order.
fn compared_types(model: &Model) -> BTreeSet<Ty> {
    let mut types: BTreeSet<Ty> =
        model.sort_ids().filter(|sort| model[*sort].ordered).map(Ty::Sort).collect();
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
