//! The obligations of an inductive invariant.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checker::{Checker, Failure};
use super::{Certificate, Claim, Discharged};
use crate::ir::{Expr, Local, Model, Sizes};
use crate::smt::Session;
use crate::transition::{Formula, System, Transition};

/// Help with obligations that Z3 finds hard. It changes what is tried, never what counts as shown.
pub struct Help<'a> {
    /// How many times the effort is raised.
    pub stamina: u32,
    /// For some claims, the others that they lean on under any rule. Z3 is faster with only these.
    pub leans_on: FxHashMap<Claim, Vec<Claim>>,
    /// The claims on which an obligation probably rests.
    pub support: &'a mut dyn FnMut(usize, Option<Claim>) -> Option<Vec<Claim>>,
}

/// Checks that the invariants, the hints and `lemmas` hold initially, that every rule preserves them,
/// and that nothing faults. On a counterexample, `sizes` grows until it can hold one.
pub fn certify(
    session: &Session,
    model: &Arc<Model>,
    system: &Arc<System>,
    lemmas: Vec<Formula>,
    sizes: &mut Sizes,
    help: Help,
) -> Result<Certificate, Failure> {
    let numbered = |claim: fn(usize) -> Claim, formulas: &[Formula]| -> Vec<(Claim, Formula)> {
        formulas.iter().enumerate().map(|(at, formula)| (claim(at), formula.clone())).collect()
    };
    let claims = [
        numbered(Claim::Invariant, &system.invariants),
        numbered(Claim::Hint, &system.hints),
        numbered(Claim::Lemma, &lemmas),
    ]
    .concat();
    let axioms = axioms(system);
    let hypotheses: Vec<Expr> =
        [axioms.clone()].into_iter().chain(claims.iter().map(|(_, claim)| claim.closed())).collect();
    let checker_of = |hypotheses| Checker::new(session, model, hypotheses, help.stamina);
    let mut checker = checker_of(hypotheses.clone());

    for init in &system.inits {
        checker.refute(&faults(init), &[], &mut || None, sizes)?;
        let starts = Expr::and([init.guard.clone(), init.before(model, &axioms)]);
        for (_, claim) in &claims {
            let broken = !init.before(model, &apart(claim, init));
            checker.refute(&Expr::and([starts.clone(), broken]), &[], &mut || None, sizes)?;
        }
    }

    // The axioms hold in every reachable state only because no rule writes what they read.
    let everything: Vec<usize> = (0..=claims.len()).collect();
    let positions = |some: &[Claim]| -> Vec<usize> {
        everything.iter().copied().filter(|at| *at == 0 || some.contains(&claims[at - 1].0)).collect()
    };
    let constants = axioms.vars_read();
    let reads: Vec<_> = claims.iter().map(|(_, claim)| claim.body.vars_read()).collect();
    // With fewer hypotheses a query is faster, and to refute it shows no less.
    let parts = Some(system.parts()).filter(|parts| parts.len() > 1).unwrap_or_default();
    let mut nearby: Vec<Option<Checker>> = parts.iter().map(|_| None).collect();
    let mut obligations = Vec::new();
    for (rule, transition) in system.rules.iter().enumerate() {
        if transition.updates.keys().any(|var| constants.contains(var)) {
            return Err(Failure::Undecided("a rule writes what an axiom reads".to_owned()));
        }
        let mut queries = Vec::new();
        if !transition.faults.is_empty() {
            queries.push((None, faults(transition)));
        }
        for ((name, claim), reads) in claims.iter().zip(&reads) {
            if transition.updates.keys().any(|var| reads.contains(var)) {
                let broken = !transition.before(model, &apart(claim, transition));
                queries.push((Some(*name), Expr::and([transition.guard.clone(), broken])));
            }
        }
        let vars = transition.vars();
        let part = parts.iter().position(|part| vars.is_subset(part));
        for (claim, query) in queries {
            let mut shown = query.is_false().then(Vec::new);
            if let Some(part) = part.filter(|_| shown.is_none()) {
                let near: Vec<usize> = everything
                    .iter()
                    .copied()
                    .filter(|at| *at == 0 || !reads[at - 1].is_disjoint(&parts[part]))
                    .collect();
                let checker = nearby[part].get_or_insert_with(|| {
                    checker_of(near.iter().map(|at| hypotheses[*at].clone()).collect())
                });
                let core = if_shown(checker.attempt(&query, &everything[..near.len()], None))?;
                shown = core.map(|core| core.into_iter().map(|at| near[at]).collect());
            }
            if let Some(usual) = claim.and_then(|claim| help.leans_on.get(&claim)).filter(|_| shown.is_none())
            {
                shown = if_shown(checker.attempt(&query, &positions(usual), None))?;
            }
            let likely = &mut || Some(positions(&(help.support)(rule, claim)?));
            let core = shown.map_or_else(|| checker.refute(&query, &everything, likely, sizes), Ok)?;
            let support = core.into_iter().filter_map(|at| Some(claims[at.checked_sub(1)?].0)).collect();
            obligations.push(Discharged { rule, claim, support });
        }
    }
    Ok(Certificate { model: model.clone(), system: system.clone(), lemmas, obligations })
}

/// Whether some init gives a state that meets the axioms, at some size. If so, `sizes` grows to one.
pub fn can_start(
    session: &Session,
    model: &Model,
    system: &System,
    sizes: &mut Sizes,
) -> Result<bool, Failure> {
    let (axioms, mut checker) = (axioms(system), Checker::new(session, model, Vec::new(), 1));
    for init in &system.inits {
        match checker.refute(
            &Expr::and([init.guard.clone(), init.before(model, &axioms)]),
            &[],
            &mut || None,
            sizes,
        ) {
            Ok(_) => {}
            Err(Failure::Refuted) => return Ok(true),
            Err(failure) => return Err(failure),
        }
    }
    Ok(false)
}

/// With only some of the hypotheses, a failure says nothing.
fn if_shown(result: Result<Vec<usize>, Failure>) -> Result<Option<Vec<usize>>, Failure> {
    match result {
        Err(Failure::Refuted | Failure::Undecided(_)) => Ok(None),
        other => other.map(Some),
    }
}

fn axioms(system: &System) -> Expr {
    Expr::and(system.axioms.iter().map(Formula::closed))
}

fn faults(transition: &Transition) -> Expr {
    Expr::or(transition.faults.iter().map(|(_, when)| when.clone()))
}

/// The body of `claim`, with names for its parameters that the transition's do not have.
fn apart(claim: &Formula, transition: &Transition) -> Expr {
    let first = transition.params.iter().map(|param| param.id + 1).max().unwrap_or(0);
    let fresh: Vec<Expr> =
        (first..).zip(&claim.params).map(|(id, param)| Local { id, ty: param.ty }.into()).collect();
    claim.body.substitute(&claim.params, &fresh)
}
