//! The way to a verdict on a protocol with temporal claims. Small instances are searched for a run that fails;
//! then each claim is reduced to safety, and the prover is asked for that.

mod claim;
mod columns;
mod cubes;
mod deadlock;
mod explain;
mod extremes;
mod guesses;
mod history;
mod hunt;
mod listed;
mod obvious;
mod sample;
mod search;
mod table;
mod vocabulary;
mod witnesses;

use std::sync::Arc;

use self::claim::{Attempt, Claim};
use self::hunt::Hunt;
use crate::budget::{Budget, Limit};
use crate::certify::progress::{Aids, History, Reduction, Subject};
use crate::ir::{Model, Span};
use crate::options::Stage;
use crate::outcome::{Counterexample, Outcome, Proof, Reason, Stats, Unknown};
use crate::replay::{Ending, Replayed, Target, replay};
use crate::tuning::progress::{FIRST_QUOTA, QUOTA_GROWTH};
use crate::verify::{self, Task, only};
use crate::{Error, ErrorKind, LoadOptions, Options, stack};

/// Why the work ends before every claim has had its turn.
enum Stop {
    Violated(Box<Counterexample>),
    Limit(Limit),
    Failed(Error),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Limit(limit)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

struct Run<'a> {
    model: &'a Arc<Model>,
    history: Option<&'a History>,
    /// `model` with that history.
    traced: &'a Model,
    read_with: &'a LoadOptions,
    options: &'a Options,
    budget: &'a Budget,
    hunt: Hunt<'a>,
    /// How often the prover was called.
    proofs: usize,
    /// What is known so far.
    report: Unknown,
}

pub fn verify(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
) -> Result<Outcome, Error> {
    let (origin, budget, mut model) = (model, &Budget::begin(options), only::chosen(model, &options.only)?);
    if options.deadlock {
        model = deadlock::claimed(&model)?;
    }
    Ok(match decide(&model, read_with, task, &Options { only: Vec::new(), ..options.clone() }, budget)? {
        Outcome::Violated(found) if options.deadlock => {
            Outcome::Violated(deadlock::confirmed(found, budget)?.derived_from(origin))
        }
        Outcome::Violated(found) => Outcome::Violated(found.derived_from(origin)),
        Outcome::Unknown(mut unknown) => {
            if let Reason::FalseHint(found) = &mut unknown.reason {
                **found = found.clone().derived_from(origin);
            }
            Outcome::Unknown(unknown)
        }
        proved @ Outcome::Proved(_) => proved,
    })
}

fn decide(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    if let (Task::Recheck(_), Some(claim)) = (&task, model.temporal.liveness().next()) {
        let cause = format!(
            "`{}` needs a search for its argument, so it cannot be rechecked; verify it, or leave it out with \
             `Options::only`",
            claim.name
        );
        return Err(Error::unsupported(model, claim.span, &cause));
    }
    let work = || {
        let report = Unknown::new(model.clone(), Reason::NoRank, Stats::default());
        // What has no formulas can still be searched for a run that fails.
        let history = history::of(model, budget).unwrap_or_default();
        let traced = history.as_ref().and_then(|history| history.added_to(model, budget).ok());
        let (history, traced) =
            (history.as_ref().filter(|_| traced.is_some()), traced.as_ref().unwrap_or(model));
        let mut run = Run {
            model,
            history,
            traced,
            read_with,
            options,
            budget,
            hunt: Hunt::new(model, traced, options, budget),
            proofs: 0,
            report,
        };
        match run.decide(task) {
            Ok(Some(proof)) => return Ok(Outcome::Proved(proof)),
            Ok(None) => {}
            Err(Stop::Violated(counterexample)) => return Ok(Outcome::Violated(*counterexample)),
            // Making formulas fails like that when the time is up.
            Err(Stop::Failed(error)) => run.report.reason = budget.is_over().err().ok_or(error)?.into(),
            Err(Stop::Limit(limit)) => run.report.reason = limit.into(),
        }
        run.report.remarks.extend(explain::searched(model, &run.hunt.clear));
        let whole = run.hunt.clear.iter().filter(|(_, is_cut_off)| !**is_cut_off && !run.hunt.saw_unsafe);
        run.report.explored = whole.map(|(sizes, _)| sizes.clone()).collect();
        Ok(Outcome::Unknown(run.report))
    };
    stack::deep(work).map_err(|error| Error::new(ErrorKind::Io, format!("cannot start a thread: {error}")))?
}

impl<'a> Run<'a> {
    fn decide(&mut self, task: Task) -> Result<Option<Proof>, Stop> {
        let found = self.timed(Stage::Explore, |run| run.hunt.first())?;
        // A broken invariant says more than the wait that may follow from it.
        if !self.hunt.saw_unsafe {
            self.fail_on(found.clone())?;
        }
        let safety = self.safety(task);
        if !matches!(safety, Err(Stop::Violated(_))) {
            self.fail_on(found)?;
        }
        let Some(safety) = safety? else { return self.hunt_further().map(|()| None) };
        let lemmas: Vec<_> = safety.1.lemmas().iter().map(|lemma| lemma.formula.clone()).collect();
        let (mut open, mut arguments, mut quota) = (Claim::all(self, &lemmas)?, Vec::new(), FIRST_QUOTA);
        // No claim may use up the time of the others, so they take turns with growing quotas.
        while !open.is_empty() {
            for mut claim in std::mem::take(&mut open) {
                match claim.attempt(self, quota)? {
                    Attempt::Proved(argument) => {
                        self.report.proved.push(argument.property().to_owned());
                        arguments.push(*argument);
                    }
                    Attempt::Unfinished => open.push(claim),
                    Attempt::GaveUp => {}
                }
            }
            if quota == FIRST_QUOTA && arguments.len() < self.model.temporal.liveness().count() {
                self.hunt_further()?;
            }
            quota = quota.saturating_mul(QUOTA_GROWTH);
        }
        Ok(Proof::of_claims(self.model, safety, arguments, self.report.stats.clone()))
    }

    fn safety(&mut self, task: Task) -> Result<Option<(Reduction, Proof)>, Stop> {
        let (model, reduction) =
            (self.model, Reduction::new(self.model, Subject::Safety, &Aids::default(), self.budget)?);
        let again = |found: &Counterexample, target| {
            // The constants of a Murphi file may have been changed, and the file read again.
            if !Arc::ptr_eq(found.model(), reduction.model()) {
                return Ok(Box::new(found.clone()));
            }
            let cause = "a trace that was found does not replay; this is a bug in paraverify";
            let run = replay(model, found.run().trace(), target);
            let run = run.ok_or_else(|| Error::unsupported(model, Span::default(), cause))?;
            Ok::<_, Error>(Box::new(Counterexample::new(model.clone(), run, found.stats().clone())))
        };
        match self.prove(&reduction, task)? {
            Outcome::Proved(proof) => {
                let proved = model.invariants.iter().chain(&model.temporal.steps).chain(&model.hints);
                self.report.proved = proved.map(|property| property.name.clone()).collect();
                self.report.proved_lemmas = proof.lemmas().to_vec();
                Ok(Some((reduction, proof)))
            }
            Outcome::Violated(found) => Err(Stop::Violated(again(&found, Target::Violation)?)),
            Outcome::Unknown(mut unknown) => {
                if let Reason::FalseHint(found) = &mut unknown.reason
                    && let Ending::Hint(hint, _) = *found.run().ending()
                {
                    *found = again(found, Target::Hint(hint))?;
                }
                self.report = Unknown { model: model.clone(), stats: self.report.stats.clone(), ..unknown };
                Ok(None)
            }
        }
    }

    fn prove(&mut self, reduction: &Reduction, task: Task) -> Result<Outcome, Error> {
        let mut options = self.options.clone();
        if let Some(directory) = options.dump_smt.as_mut().filter(|_| self.proofs > 0) {
            directory.push(format!("progress-{}", self.proofs));
        }
        self.proofs += 1;
        let outcome = verify::within(reduction.model(), self.read_with, task, &options, self.budget)?;
        self.report.stats.add(outcome.stats());
        Ok(outcome)
    }

    fn hunt_further(&mut self) -> Result<(), Stop> {
        let found = self.timed(Stage::Explore, |run| run.hunt.last())?;
        self.fail_on(found)
    }

    fn fail_on(&self, found: Option<Replayed>) -> Result<(), Stop> {
        let counterexample = |run| Counterexample::new(self.model.clone(), run, self.report.stats.clone());
        found.map_or(Ok(()), |run| Err(Stop::Violated(Box::new(counterexample(run)))))
    }

    fn timed<T>(&mut self, stage: Stage, work: impl FnOnce(&mut Self) -> T) -> T {
        let began = self.budget.elapsed();
        if let Some(callback) = &self.options.progress {
            callback(&crate::options::Progress { stage, lemmas: 0, open: 0, states: 0, elapsed: began });
        }
        let result = work(self);
        self.report.stats.times.push((stage, self.budget.elapsed() - began));
        result
    }
}
