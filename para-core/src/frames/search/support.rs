//! What each duty rests on, for the gate: as few conjectures as the rungs need, and such as Z3 can use.

use std::collections::BTreeSet;

use itertools::Itertools;
use tracing::debug;

use super::{Conjecture, Duty, Search};
use crate::budget::Limit;
use crate::ir::{Expr, Local, Node, Quantifier, Value};
use crate::roam::Program;
use crate::tuning::frames::{LIGHT_RUNGS, PARING, RUNGS};

/// A rule, with values for some of its parameters, against a conjecture.
#[derive(Clone, Copy)]
pub struct Harm<'a> {
    pub conjecture: usize,
    pub rule: usize,
    pub fixed: &'a [(Local, Value)],
}

/// Whether each instance of the lemma against `cube` may call for a further element of an order.
pub(super) fn regresses(Program { roles, model, .. }: &Program, cube: &Expr) -> bool {
    let is_ordered = |local: &Local| local.ty.sort().is_some_and(|sort| roles.is_ordered(model, sort));
    let mut found = false;
    cube.negation_normal().visit(&mut |part| {
        found |= matches!(part.node(), Node::Quantified(Quantifier::Forall, bound, _)
            if is_ordered(bound) && part.free().iter().any(|local| local.ty == bound.ty));
    });
    found
}

impl Search<'_> {
    fn duties_under(&self, Harm { conjecture, rule, fixed }: Harm) -> Vec<(usize, usize)> {
        let is_under = |duty: &Duty| {
            let step = &self.steps[duty.step];
            let clashes = |(a, b): (&(Local, Value), &(Local, Value))| a.0 == b.0 && a.1 != b.1;
            !step.is_init
                && step.rule == rule
                && !step.case.fixed.iter().cartesian_product(fixed).any(clashes)
        };
        let duties = self.conjectures[conjecture].duties.iter().flatten();
        duties.positions(is_under).map(|own| (conjecture, own)).collect()
    }

    /// Those of `among` that rule out `harm` on so many `rungs`. `None` if they do not: then it is open again, up to
    /// the rung that shows it. No other duty has to pass a heavy rung because of this.
    pub fn vouch(&mut self, harm: Harm, rungs: usize, among: &[usize]) -> Result<Option<Vec<usize>>, Limit> {
        while self.height < rungs.min(LIGHT_RUNGS) && self.climb() {}
        self.open(&[harm.conjecture]);
        let mut support = Vec::new();
        for open in self.duties_under(harm) {
            while self.duty(open).passed < rungs.min(RUNGS.len()) {
                let duty = self.duty(open).clone();
                self.ground(duty.passed + 1);
                let allowed = among.iter().filter(|at| self.may_lean(open.0, &duty, **at));
                let assumed =
                    duty.support.iter().chain(allowed).copied().filter(|at| *at > 0).unique().collect_vec();
                let Some(core) = self.refute(duty.passed, &duty.query, &assumed)? else {
                    debug!(harm.conjecture, rung = duty.passed, "a counterexample to induction");
                    self.duty(open).height = duty.passed + 1;
                    return Ok(None);
                };
                self.pass(open, core);
            }
            support.extend(self.duty(open).support.iter().copied());
        }
        Ok(Some(support))
    }

    /// Few of `among` that imply `conjecture` in any state of so many `rungs`, if some do.
    pub fn premises(
        &mut self,
        conjecture: usize,
        rungs: usize,
        among: &[usize],
    ) -> Result<Option<Vec<usize>>, Limit> {
        let (query, mut support) = (&self.conjectures[conjecture].cube.clone(), Vec::new());
        let among = among.iter().copied().sorted_by_cached_key(|at| self.weight(*at)).collect_vec();
        for rung in 0..rungs {
            if rung == self.height {
                self.climb();
            }
            let core =
                self.refute(rung, query, &support.iter().chain(&among).copied().unique().collect_vec())?;
            let Some(core) = core else {
                self.rungs[..=rung].iter_mut().for_each(|rung| rung.forget_query(query));
                return Ok(None);
            };
            support.extend(core);
        }
        self.fewest(&(0..rungs).map(|rung| (rung, query.clone())).collect_vec(), support, None).map(Some)
    }

    /// How much trouble a conjecture is to the chase. What the user wrote is likelier to be the short way.
    fn weight(&self, conjecture: usize) -> impl Ord + use<> {
        let cube = &self.conjectures[conjecture].cube;
        (cube.has_count(), cube.has_count() && conjecture >= self.asked, cube.size(), conjecture)
    }

    /// `support`, which is what [`Search::vouch`] gave, without each conjecture that is needed neither on the light
    /// rungs nor on the heavy one that last gave a counterexample.
    pub fn pare(&mut self, harm: Harm, support: Vec<usize>) -> Result<Vec<usize>, Limit> {
        let duties = self.duties_under(harm).into_iter().map(|open| self.duty(open).clone()).collect_vec();
        let passed = (0..self.rungs.len())
            .cartesian_product(&duties)
            .filter(|(rung, duty)| *rung < duty.passed && (*rung < LIGHT_RUNGS || *rung + 1 == duty.height));
        self.fewest(
            &passed.map(|(rung, duty)| (rung, duty.query.clone())).collect_vec(),
            support,
            Some(harm.conjecture),
        )
    }

    /// As few of `support` as refute each query on its rung. `kept` is not tried without.
    fn fewest(
        &mut self,
        queries: &[(usize, Expr)],
        mut support: Vec<usize>,
        kept: Option<usize>,
    ) -> Result<Vec<usize>, Limit> {
        // The simplest come first, and go last.
        support.sort_by_cached_key(|at| self.weight(*at));
        support.dedup();
        let budget = self.run.budget();
        'spared: for spared in support.clone().into_iter().rev().filter(|at| Some(*at) != kept) {
            let (fewer, mut used) =
                (support.iter().copied().filter(|at| *at != spared).collect_vec(), Vec::new());
            if fewer.len() == support.len() {
                continue;
            }
            for (rung, query) in queries {
                match budget.within(PARING, || self.refute(*rung, query, &fewer)) {
                    Ok(Some(core)) => used.extend(core),
                    Ok(None) | Err(Limit::Spent) => {
                        budget.check()?;
                        continue 'spared;
                    }
                    Err(limit) => return Err(limit),
                }
            }
            support.retain(|at| used.contains(at));
        }
        queries.iter().for_each(|(rung, query)| self.rungs[*rung].forget_query(query));
        Ok(support)
    }

    /// The duties under `harm` that lean on a suspect.
    fn doubtful(&self, harm: Harm, is_suspect: impl Fn(&Conjecture) -> bool) -> Vec<(usize, usize)> {
        let mut own = self.duties_under(harm);
        own.retain(|(conjecture, at)| {
            let duty = self.conjectures[*conjecture].duties.iter().flatten().nth(*at);
            duty.is_some_and(|duty| duty.support.iter().any(|at| is_suspect(&self.conjectures[*at])))
        });
        own
    }

    /// On a rung, "each vote rests on an earlier one" stands in for induction, which Z3 lacks.
    pub fn is_doubtful(&self, harm: Harm) -> bool {
        !self.doubtful(harm, |own| own.regresses).is_empty()
    }

    /// Whether a duty of `conjecture` may lean on `other`. In every other try, what the user or the rules say and regresses
    /// serves only its like.
    pub(super) fn may_lean(&self, conjecture: usize, duty: &Duty, other: usize) -> bool {
        let (own, theirs) = (&self.conjectures[conjecture], &self.conjectures[other]);
        let is_reserved = self.tries.is_multiple_of(2) && other < self.given && theirs.regresses;
        !duty.barred.contains(&other) && (own.regresses || !is_reserved)
    }

    pub fn counts(&self) -> bool {
        self.standing().iter().any(|at| self.conjectures[*at].cube.has_count())
    }

    /// Has `harm` ruled out anew, without the conjectures that regress or else without all that have a quantifier. Says
    /// whether it had leaned on any. While there is a larger rung, that is the likelier cure for one that counts.
    pub fn doubt(&mut self, harm: Harm) -> bool {
        let is_narrow = self.is_doubtful(harm) || (self.counts() && self.can_climb());
        let is_suspect = |own: &Conjecture| if is_narrow { own.regresses } else { own.cube.has_quantifier() };
        let (mut barred, doubtful) = (self.standing(), self.doubtful(harm, is_suspect));
        barred.retain(|at| is_suspect(&self.conjectures[*at]));
        for open in &doubtful {
            let duty = self.duty(*open);
            (duty.passed, duty.support, duty.barred) = (0, Vec::new(), [&duty.barred[..], &barred].concat());
        }
        !doubtful.is_empty()
    }

    /// Gives up a lemma that Z3 cannot keep true. It mostly holds by a detour that only small instances allow. False
    /// for what is asked, and for a lemma that has come back all the same.
    pub fn shun(&mut self, conjecture: usize) -> bool {
        let is_new = conjecture >= self.asked && self.learner.shun(self.conjectures[conjecture].cube.clone());
        if is_new {
            self.withdraw(conjecture, "Z3 cannot decide it");
        }
        is_new
    }

    /// Does without each lemma that the others make needless, the dearest first, until `is_spent`.
    pub fn prune(&mut self, wanted: &[usize], is_spent: &dyn Fn() -> bool) -> Result<(), Limit> {
        let lemmas = self.closure(wanted).into_iter().filter(|at| *at >= self.asked);
        'lemmas: for lemma in
            lemmas.sorted_by_key(|at| std::cmp::Reverse(self.conjectures[*at].cost)).collect_vec()
        {
            let mut others = self.closure(wanted);
            others.retain(|at| *at != lemma);
            let assumed = others
                .iter()
                .copied()
                .filter(|at| *at > 0)
                .sorted_by_key(|at| self.conjectures[*at].cost)
                .collect_vec();
            let duties = |at: usize| {
                self.conjectures[at]
                    .duties
                    .iter()
                    .flatten()
                    .positions(|duty| duty.support.contains(&lemma))
                    .map(move |own| (at, own))
            };
            for open in others.iter().flat_map(|at| duties(*at)).collect_vec() {
                let (query, mut support, before) =
                    (self.duty(open).query.clone(), BTreeSet::new(), self.duty(open).support.clone());
                let duty = self.duty(open).clone();
                let assumed = assumed
                    .iter()
                    .copied()
                    .filter(|at| self.may_lean(open.0, &duty, *at))
                    .filter(|at| !self.conjectures[*at].descends || before.contains(at))
                    .collect_vec();
                let height = self.height_for(&duty);
                for rung in 0..height {
                    let core = if is_spent() { None } else { self.refute(rung, &query, &assumed)? };
                    self.rungs[rung].forget_query(&query);
                    let Some(core) = core else { continue 'lemmas };
                    support.extend(core);
                }
                let duty = self.duty(open);
                (duty.passed, duty.support) = (duty.passed.min(height), support.into_iter().collect());
            }
        }
        Ok(())
    }
}
