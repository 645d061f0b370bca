//! Which strategies run side by side.

use std::sync::Arc;

use tracing::info_span;

use super::end::End;
use super::enumerate::Enumerator;
use super::gates::no_thread;
use super::hunt::Hunt;
use super::prover::Prover;
use super::recheck::recheck;
use super::{Task, framer, schedule, verdict};
use crate::budget::race::{Lane, Pace, Standing};
use crate::budget::{Budget, Limit};
use crate::exhaust::is_finite;
use crate::find::run::Run;
use crate::ir::Model;
use crate::lower::Lowered;
use crate::options::Oracle;
use crate::oracle::{OutsideOracle, outside};
use crate::outcome::{Outcome, Stats, Unknown};
use crate::replay::Target;
use crate::roam::Program;
use crate::transition::System;
use crate::tuning::Work;
use crate::tuning::hunt::REFUSED;
use crate::tuning::lanes::{DEEP_FIELD, FLAT_FIELD, WIDE_FIELD};
use crate::tuning::sizes::WIDE;
use crate::{Error, Options};

const ALONE: Pace = Pace { start: 0, handicap: 1, is_endless: false };

pub fn decide(model: &Arc<Model>, task: Task, options: &Options, budget: &Budget) -> Result<Outcome, Error> {
    let system = match (System::within(model, budget), &task) {
        (Ok(system), _) => Arc::new(system),
        (Err(_), _) if budget.is_over().is_err() => return Ok(stopped(model, budget)),
        (Err(refusal), Task::Recheck(_)) => return Err(refusal),
        (Err(refusal), Task::Search(_)) => return without_formulas(model, refusal, options, budget),
    };
    let is_alone =
        matches!((&task, options.oracle), (Task::Recheck(_), _) | (Task::Search(None), Oracle::BuiltIn));
    let lowered = &match is_alone {
        true => Lowered::new(model, &system),
        false if model.needs_lowering() => {
            let cause = "an outside oracle cannot run a model with naturals or counts; use the built-in one";
            return Err(Error::unsupported(model, Default::default(), cause));
        }
        false => Lowered::unchanged(model, &system),
    };
    // Rounds, quorums and numbers are what the search by frames is for.
    let is_deep =
        model.needs_lowering() || !model.axioms.is_empty() || model.sorts.iter().any(|sort| sort.ordered);
    let program = (is_alone && is_deep).then(|| Program::new(lowered)).flatten();
    let mut field = Field { lowered, options, lanes: Vec::new() };
    let (system, quantifiers) = (&*lowered.system, options.quantifiers);
    match task {
        Task::Recheck(lemmas) => field.enter("recheck", ALONE, None, |run| recheck(run, system, lemmas)),
        Task::Search(oracle) => {
            let oracle = match (oracle, options.oracle) {
                (given @ Some(_), _) | (given, Oracle::BuiltIn) => given,
                (None, kind) => Some(outside::open(kind, model, system)?),
            };
            // Wide messages make an instance too heavy to be of use, and leave the cores to the other lanes.
            let is_wide = program.is_some() && schedule::first_weight(&lowered.model, system) > WIDE;
            let field_of = if is_wide {
                WIDE_FIELD
            } else if program.is_some() {
                DEEP_FIELD
            } else {
                FLAT_FIELD
            };
            let pace = |(start, handicap)| Pace { start, handicap, is_endless: false };
            let (steady, restless) = (schedule::steady(quantifiers), schedule::restless(quantifiers));
            if let Some(own) = field_of.steady {
                field.enter(steady.name, pace(own), oracle, |run| Prover::new(run, system, steady).search());
            }
            // An outside tool serves one lane, and another prover would only get round it.
            if is_alone {
                field.enter("frames", pace(field_of.frames), None, |run| match &program {
                    Some(program) => framer::search(run, Some(program)),
                    None => framer::search(run, Program::new(lowered).as_ref()),
                });
            }
            if let Some(own) = field_of.restless.filter(|_| is_alone) {
                field
                    .enter(restless.name, pace(own), None, |run| Prover::new(run, system, restless).search());
            }
            let hunt = Pace { is_endless: true, ..pace(field_of.hunt) };
            field.enter("hunt", hunt, None, |run| Hunt::new(run, system, Target::Violation).run());
        }
    }
    match budget.race(options.threads, field.lanes).map_err(|error| no_thread(&error))? {
        Standing::Won((end, stats)) => verdict::decided(model, Some(lowered), end, stats, options, budget),
        Standing::Undecided { ends, horizon } => Ok(verdict::unknown(lowered, ends, horizon)),
    }
}

struct Field<'a> {
    lowered: &'a Lowered,
    options: &'a Options,
    lanes: Vec<Lane<'a, (End, Stats)>>,
}

impl<'a> Field<'a> {
    fn enter(
        &mut self,
        name: &'static str,
        pace: Pace,
        oracle: Option<OutsideOracle>,
        work: impl FnOnce(&Run) -> End + Send + 'a,
    ) {
        let (lowered, mut options, number) = (self.lowered, self.options.clone(), self.lanes.len() as u64);
        let run = move |budget: &Budget| {
            // A lane that has lost before its start is spared its setup.
            if budget.is_over() == Err(Limit::Outrun) {
                return End::Explored(Vec::new()).finish(Stats::default());
            }
            options = options.threads(1).memory(budget.memory());
            options.seed ^= number << 32;
            options.dump_smt = options.dump_smt.map(|directory| directory.join(name));
            // One voice tells of progress.
            options.progress = options.progress.filter(|_| number == 0);
            let _span = info_span!("lane", name).entered();
            let run = Run::new(lowered, &options, budget, oracle);
            work(&run).finish(run.stats())
        };
        self.lanes.push(Lane { pace, run: Box::new(run) });
    }
}

/// What has no meaning for all sizes can still be explored: for a violation and, if it is finite, a proof.
fn without_formulas(
    model: &Arc<Model>,
    refusal: Error,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (quota, alone) = (if is_finite(model) { Work::MAX } else { REFUSED }, options.clone().threads(1));
    match budget.within(quota, || Enumerator::new(model, Target::Violation, &alone, budget).run()) {
        End::Explored(_) if is_finite(model) && budget.is_over().is_err() => Ok(stopped(model, budget)),
        End::Explored(_) => Err(refusal),
        end => verdict::decided(model, None, end, Stats::default(), options, budget),
    }
}

fn stopped(model: &Arc<Model>, budget: &Budget) -> Outcome {
    let limit = budget.is_over().err().unwrap_or(crate::budget::Limit::Timeout);
    Outcome::Unknown(Unknown::new(model.clone(), limit.into(), Stats::default()))
}
