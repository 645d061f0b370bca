//! Finds the sorts whose elements a model treats alike, so that symmetry reduction is sound.
//!
//! Inits and axioms do not matter: a renaming of a reachable state need not be reachable, only go on
//! in the same way.

use std::collections::BTreeSet;

use crate::budget::Budget;
use crate::ir::{Expr, Model, Node, Property, Rule, SortId, Stmt, Ty};
use crate::lower::{CutOff, bounded};
use crate::transition::System;

pub fn symmetric_sorts(model: &Model, budget: &Budget) -> Vec<SortId> {
    // A pick is then the loop that it runs.
    let finite = model.needs_lowering().then(|| bounded(model, &model.sizes(), CutOff::Disabled));
    let model = finite.as_ref().unwrap_or(model);
    let mut broken = BTreeSet::new();
    let mut alone = Model { inits: Vec::new(), rules: Vec::new(), source: None, ..model.clone() };
    alone.axioms.clear();
    alone.definitions.clear();
    // Liveness follows one element through a run, which a renaming would lose.
    broken.extend(
        model.liveness.iter().flat_map(|property| &property.params).filter_map(|param| param.ty.sort()),
    );
    let properties =
        [&mut alone.invariants, &mut alone.hints, &mut alone.goals, &mut alone.liveness].map(std::mem::take);
    let as_rules: Vec<Rule> = properties.into_iter().flatten().map(as_rule).collect();
    for rule in model.rules.iter().chain(&as_rules) {
        let mut looped = BTreeSet::new();
        Stmt::visit(&rule.body, &mut |stmt| {
            stmt.exprs().into_iter().for_each(|expr| note_named_elements(expr, &mut broken));
            if let Stmt::For { index, body, .. } = stmt {
                let list = if races_with_a_fault(model, body) { &mut broken } else { &mut looped };
                list.extend(index.ty.sort());
            }
        });
        if !looped.is_subset(&broken) {
            alone.rules = vec![rule.clone()];
            let commutes = is_affordable(rule)
                && System::within(&alone, budget).is_ok_and(|s| s.rules[0].params.len() == rule.params.len());
            if !commutes {
                broken.extend(looped);
            }
        }
    }
    model.sort_ids().filter(|sort| !model[*sort].ordered && !broken.contains(sort)).collect()
}

/// Symbolic execution copies all that a rule has written at each of its branches. For a very large rule that
/// takes longer than symmetry saves.
fn is_affordable(rule: &Rule) -> bool {
    const MOST_COPIES: usize = 4_000_000;
    let mut branches = 0;
    Stmt::visit(&rule.body, &mut |stmt| {
        branches += usize::from(matches!(stmt, Stmt::If(..) | Stmt::Exit(_)))
    });
    Stmt::vars_written(&rule.body).len().saturating_mul(branches) <= MOST_COPIES
}

fn as_rule(property: Property) -> Rule {
    let mut body = property.prelude;
    body.push(Stmt::Require(property.value));
    Rule { params: property.params, body, span: property.span, ..Rule::default() }
}

fn note_named_elements(expr: &Expr, broken: &mut BTreeSet<SortId>) {
    expr.visit(&mut |part| match part.node() {
        Node::Const(_) => broken.extend(part.ty().sort()),
        Node::Lt(operand, _) => broken.extend(operand.ty().sort()),
        _ => {}
    });
}

/// Whether one iteration can end the loop before another faults.
fn races_with_a_fault(model: &Model, body: &[Stmt]) -> bool {
    let (mut labels, mut ends, mut faults) = (Vec::new(), false, false);
    let outside = |ty: Ty, expr: &Expr| !ty.contains(expr.ty());
    Stmt::visit(body, &mut |stmt| match stmt {
        Stmt::Block(label, _) => labels.push(*label),
        Stmt::Exit(label) => ends |= !labels.contains(label),
        Stmt::Require(_) => ends = true,
        Stmt::Assert { test, .. } => faults |= !test.is_true(),
        Stmt::Fill { var, value, .. } => faults |= outside(model[*var].ty, value),
        Stmt::Assign { var, key, value, .. } => {
            let var = &model[*var];
            faults |= outside(var.ty, value) || var.keys.iter().zip(key).any(|(k, part)| outside(k.ty, part));
        }
        _ => {}
    });
    ends && faults
}
