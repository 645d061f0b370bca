//! The obligations of an inductive invariant, each put to Z3. Only `unsat` discharges one.

use std::sync::Arc;

use super::{Certificate, Claim, Obligation};
use crate::ir::{Expr, Local, Model, Sizes};
use crate::outcome::Reason;
use crate::smt::{Answer, FormulaSolver, Session};
use crate::transition::{Formula, System, Transition};

/// Z3's steps for each query to the shared solver, then to fresh ones with other seeds.
const EFFORTS: [u32; 4] = [1_000_000, 1_000_000, 4_000_000, 16_000_000];

pub enum Failure {
    /// An obligation has a counterexample.
    Refuted,
    /// Z3 gave up on an obligation, for this reason.
    Undecided(String),
    Stopped(Reason),
}

struct Checker<'a> {
    session: &'a Session<'a>,
    model: &'a Model,
    /// The axioms, as they hold in any state, then the claims.
    hypotheses: Vec<Expr>,
    solver: FormulaSolver<'a>,
}

/// Checks that the invariants, the hints and `lemmas` hold initially, that every rule preserves them,
/// and that nothing faults. On a counterexample, `sizes` grows until it can hold one.
pub fn certify(
    session: &Session,
    model: &Arc<Model>,
    system: &Arc<System>,
    lemmas: Vec<Formula>,
    sizes: &mut Sizes,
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
    let hypotheses =
        [axioms.clone()].into_iter().chain(claims.iter().map(|(_, claim)| claim.closed())).collect();
    let mut checker = Checker::new(session, model, hypotheses, 0);

    for init in &system.inits {
        checker.refute(&faults(init), &[], sizes)?;
        let starts = Expr::and([init.guard.clone(), init.before(model, &axioms)]);
        for (_, claim) in &claims {
            let broken = !init.before(model, &apart(claim, init));
            checker.refute(&Expr::and([starts.clone(), broken]), &[], sizes)?;
        }
    }

    // The axioms hold in every reachable state only because no rule writes what they read.
    let everything: Vec<usize> = (0..=claims.len()).collect();
    let constants = axioms.vars_read();
    let reads: Vec<_> = claims.iter().map(|(_, claim)| claim.body.vars_read()).collect();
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
        for (claim, query) in queries {
            let core = checker.refute(&query, &everything, sizes)?;
            let support = core.into_iter().filter_map(|at| Some(claims[at.checked_sub(1)?].0)).collect();
            obligations.push(Obligation { rule, claim, support });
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
    let (axioms, mut checker) = (axioms(system), Checker::new(session, model, Vec::new(), 0));
    for init in &system.inits {
        match checker.refute(&Expr::and([init.guard.clone(), init.before(model, &axioms)]), &[], sizes) {
            Ok(_) => {}
            Err(Failure::Refuted) => return Ok(true),
            Err(failure) => return Err(failure),
        }
    }
    Ok(false)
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

impl<'a> Checker<'a> {
    fn new(session: &'a Session<'a>, model: &'a Model, hypotheses: Vec<Expr>, attempt: usize) -> Self {
        let mut solver = FormulaSolver::new(session, model, EFFORTS[attempt], attempt as u32);
        hypotheses.iter().for_each(|hypothesis| solver.add_hypothesis(hypothesis));
        Checker { session, model, hypotheses, solver }
    }

    /// Shows that `query` contradicts the hypotheses in `assumed`, and gives those that it took.
    fn refute(&mut self, query: &Expr, assumed: &[usize], sizes: &mut Sizes) -> Result<Vec<usize>, Failure> {
        if query.is_false() {
            return Ok(Vec::new());
        }
        let mut result = self.attempt(query, assumed, sizes);
        for attempt in 1..EFFORTS.len() {
            if !matches!(result, Err(Failure::Undecided(_))) {
                break;
            }
            let mut fresh = Checker::new(self.session, self.model, self.hypotheses.clone(), attempt);
            result = fresh.attempt(query, assumed, sizes);
        }
        result
    }

    fn attempt(&mut self, query: &Expr, assumed: &[usize], sizes: &mut Sizes) -> Result<Vec<usize>, Failure> {
        self.solver.push();
        self.solver.assert(query);
        let result = match self.solver.check(assumed).map_err(Failure::Stopped)? {
            Answer::Unsat => Ok(self.solver.core()),
            Answer::Unknown(why) => Err(Failure::Undecided(why)),
            Answer::Sat => {
                self.grow(assumed, sizes).map_err(Failure::Stopped)?;
                Err(Failure::Refuted)
            }
        };
        self.solver.pop();
        result
    }

    /// Adds an element to each sort whose size keeps the satisfiable query from having a model.
    fn grow(&mut self, assumed: &[usize], sizes: &mut Sizes) -> Result<(), Reason> {
        let mut kept = 0;
        for sort in self.model.sort_ids() {
            self.solver.push();
            self.solver.assert_at_most(sort, sizes[sort]);
            if self.solver.check(assumed)? == Answer::Sat {
                kept += 1;
            } else {
                self.solver.pop();
                sizes[sort] += 1;
            }
        }
        (0..kept).for_each(|_| self.solver.pop());
        Ok(())
    }
}
