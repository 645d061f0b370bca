//! An Ivy axiom may speak only of symbols that nothing assigns. A part of the state that `init` copies
//! from a parameter, and that no rule writes, becomes such a symbol.

use std::collections::BTreeSet;

use crate::ir::{Expr, Model, Node, VarId};
use crate::transition::Transition;
use crate::write::problem::{Problem, exprs_mut};

/// Removes the copies, and gives the symbols. An axiom about other state becomes a condition of `init`
/// and a claim.
pub(super) fn extract(problem: &mut Problem) -> BTreeSet<VarId> {
    let mut immutable = BTreeSet::new();
    for var in problem.constants() {
        let Problem { model, inits, .. } = problem;
        if let Some(without) = inits.iter().map(|init| without_copy(model, init, var)).collect() {
            *inits = without;
            immutable.insert(var);
        }
    }
    // An assertion in `init` must hold even of a state that the axioms then rule out.
    let may_fault = problem.inits.iter().any(|init| !init.faults.is_empty());
    let (axioms, conditions): (_, Vec<_>) = problem
        .axioms
        .drain(..)
        .partition(|axiom| !may_fault && axiom.body.vars_read().is_subset(&immutable));
    problem.axioms = axioms;
    for init in &mut problem.inits {
        let holds = conditions.iter().map(|axiom| init.before(&problem.model, &axiom.closed()));
        init.guard = Expr::and([init.guard.clone()].into_iter().chain(holds));
    }
    problem.claims.extend(conditions);
    immutable
}

/// `init` with `var` in place of the parameter that it copies to `var`, if it does.
fn without_copy(model: &Model, init: &Transition, var: VarId) -> Option<Transition> {
    let mut init = init.clone();
    let source = init.updates.remove(&var).filter(|source| source.ty() == model[var].ty)?;
    let cell = model.cell(var);
    match source.node() {
        Node::Local(param) if model[var].keys.is_empty() => {
            init.params.retain(|other| other != param);
            for expr in exprs_mut(&mut init) {
                *expr = expr.substitute(&[*param], std::slice::from_ref(&cell));
            }
        }
        Node::Read(input, key) if init.inputs.contains(input) && key.iter().eq(cell.node().children()) => {
            if !model[*input].keys.iter().map(|key| key.ty).eq(model[var].keys.iter().map(|key| key.ty)) {
                return None;
            }
            init.inputs.retain(|other| other != input);
            for expr in exprs_mut(&mut init) {
                *expr = expr.replace_reads(&[], &mut |read, key| {
                    (read == *input).then(|| model.read(var, key.to_vec()))
                });
            }
        }
        _ => return None,
    }
    Some(init)
}
