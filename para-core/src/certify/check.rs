//! The obligations of an inductive invariant, each put to Z3. Only `unsat` discharges one.

use std::sync::Arc;

use super::instances::{self, Conclusion};
use super::{Certificate, Claim, Obligation};
use crate::ir::{Expr, Local, Model, Sizes};
use crate::outcome::Reason;
use crate::smt::{Answer, FormulaSolver, Instantiation, Session, Tuning};
use crate::transition::{Formula, System, Transition};

/// Z3's steps for a query to the shared solver, and for the first ones to fresh solvers.
const EFFORT: u32 = 400_000;
const FIRST: Tuning = Tuning { effort: EFFORT, seed: 0, instantiation: Instantiation::Patterns };

/// The tries at each level of effort, and whether each assumes only the likely hypotheses.
const TRIES: [(Instantiation, bool); 6] = [
    (Instantiation::None, true),
    (Instantiation::Models, true),
    (Instantiation::Patterns, true),
    (Instantiation::None, false),
    (Instantiation::Models, false),
    (Instantiation::Patterns, true),
];

/// Help with obligations that Z3 finds hard. It changes what is tried, never what counts as shown.
pub struct Help<'a> {
    /// How many times the effort is raised.
    pub stamina: u32,
    /// The claims on which an obligation probably rests.
    pub support: &'a mut dyn FnMut(usize, Option<Claim>) -> Option<Vec<Claim>>,
}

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
    stamina: u32,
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
    let checker_of = |hypotheses| Checker::new(session, model, hypotheses, FIRST, help.stamina);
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
            let mut shown = None;
            if let Some(part) = part {
                let near: Vec<usize> = everything
                    .iter()
                    .copied()
                    .filter(|at| *at == 0 || !reads[at - 1].is_disjoint(&parts[part]))
                    .collect();
                let checker = nearby[part].get_or_insert_with(|| {
                    checker_of(near.iter().map(|at| hypotheses[*at].clone()).collect())
                });
                shown = match checker.attempt(&query, &everything[..near.len()], None) {
                    Ok(core) => Some(core.into_iter().map(|at| near[at]).collect()),
                    Err(stopped @ Failure::Stopped(_)) => return Err(stopped),
                    Err(_) => None,
                };
            }
            let likely = &mut || {
                let support = (help.support)(rule, claim)?;
                Some(
                    everything
                        .iter()
                        .copied()
                        .filter(|at| *at == 0 || support.contains(&claims[at - 1].0))
                        .collect(),
                )
            };
            let core = shown.map_or_else(|| checker.refute(&query, &everything, likely, sizes), Ok)?;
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
    let (axioms, mut checker) = (axioms(system), Checker::new(session, model, Vec::new(), FIRST, 1));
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
    fn new(
        session: &'a Session<'a>,
        model: &'a Model,
        hypotheses: Vec<Expr>,
        tuning: Tuning,
        stamina: u32,
    ) -> Self {
        let mut solver = FormulaSolver::new(session, model, tuning);
        hypotheses.iter().for_each(|hypothesis| solver.add_hypothesis(hypothesis));
        Checker { session, model, hypotheses, solver, stamina }
    }

    /// Shows that `query` contradicts the hypotheses in `assumed`, and gives those that it took. Outside
    /// the decidable fragment luck matters more than effort, so there are many short tries, most of them
    /// with only the `likely` hypotheses.
    fn refute(
        &mut self,
        query: &Expr,
        assumed: &[usize],
        likely: &mut dyn FnMut() -> Option<Vec<usize>>,
        sizes: &mut Sizes,
    ) -> Result<Vec<usize>, Failure> {
        if query.is_false() {
            return Ok(Vec::new());
        }
        let mut result = self.attempt(query, assumed, Some(sizes));
        let mut few = matches!(result, Err(Failure::Undecided(_))).then(likely).flatten();
        let tries = (0..=self.stamina).flat_map(|level| TRIES.map(|how| (EFFORT << (2 * level), how)));
        for (seed, (effort, (instantiation, wants_few))) in (1..).zip(tries) {
            if !matches!(result, Err(Failure::Undecided(_))) {
                break;
            }
            let mut used = few.clone().filter(|_| wants_few).unwrap_or_else(|| assumed.to_vec());
            used.retain(|at| assumed.contains(at));
            let is_whole = used.len() == assumed.len();
            let tuning = Tuning { effort, seed, instantiation };
            match self.attempt_afresh(query, &used, tuning, is_whole.then_some(sizes)) {
                Err(Failure::Refuted) if !is_whole => few = None,
                other => result = other,
            }
        }
        result
    }

    fn attempt_afresh(
        &self,
        query: &Expr,
        used: &[usize],
        tuning: Tuning,
        sizes: Option<&mut Sizes>,
    ) -> Result<Vec<usize>, Failure> {
        let hypotheses: Vec<Expr> = used.iter().map(|at| self.hypotheses[*at].clone()).collect();
        if tuning.instantiation != Instantiation::None {
            let mut fresh = Checker::new(self.session, self.model, Vec::new(), tuning, 0);
            hypotheses.iter().chain([query]).for_each(|formula| fresh.solver.assert(formula));
            return fresh.decide(&[], sizes).map(|_| used.to_vec());
        }
        match instances::refute(self.session, self.model, &hypotheses, query, tuning)
            .map_err(Failure::Stopped)?
        {
            Conclusion::Unsat(core) => Ok(core.into_iter().map(|at| used[at]).collect()),
            Conclusion::Sat(found) => {
                for (size, needed) in sizes.into_iter().flat_map(|sizes| &mut sizes.0).zip(found.0) {
                    *size += usize::from(needed > *size);
                }
                Err(Failure::Refuted)
            }
            Conclusion::Unknown => {
                Err(Failure::Undecided("no instances were found that settle it".to_owned()))
            }
        }
    }

    fn attempt(
        &mut self,
        query: &Expr,
        assumed: &[usize],
        sizes: Option<&mut Sizes>,
    ) -> Result<Vec<usize>, Failure> {
        self.solver.push();
        self.solver.assert(query);
        let result = self.decide(assumed, sizes);
        // A solver that was cut short takes no more calls.
        match result {
            Ok(_) => self.solver.pop(),
            Err(Failure::Stopped(_)) => {}
            Err(_) => {
                *self = Checker::new(self.session, self.model, self.hypotheses.clone(), FIRST, self.stamina)
            }
        }
        result
    }

    fn decide(&mut self, assumed: &[usize], sizes: Option<&mut Sizes>) -> Result<Vec<usize>, Failure> {
        match self.solver.check(assumed).map_err(Failure::Stopped)? {
            Answer::Unsat => Ok(self.solver.core()),
            Answer::Unknown(why) => Err(Failure::Undecided(why)),
            Answer::Sat => {
                sizes.map_or(Ok(()), |sizes| self.grow(assumed, sizes)).map_err(Failure::Stopped)?;
                Err(Failure::Refuted)
            }
        }
    }

    /// Adds an element to each sort whose size keeps the satisfiable query from having a model.
    fn grow(&mut self, assumed: &[usize], sizes: &mut Sizes) -> Result<(), Reason> {
        for sort in self.model.sort_ids() {
            self.solver.push();
            self.solver.assert_at_most(sort, sizes[sort]);
            let answer = self.solver.check(assumed)?;
            sizes[sort] += usize::from(answer != Answer::Sat);
            match answer {
                Answer::Sat => {}
                Answer::Unsat => self.solver.pop(),
                Answer::Unknown(_) => break,
            }
        }
        Ok(())
    }
}
