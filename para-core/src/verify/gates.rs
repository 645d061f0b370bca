//! The way from what a search has found to the gates. It is raised from the finite model to the reader's first.

use std::sync::Arc;

use tracing::{debug, info};

use super::start;
use crate::budget::Limit;
use crate::certify::{self, Certificate, Claim, Failure, Help};
use crate::explore::{Shortest, shortest_trace};
use crate::find::Stop;
use crate::find::run::Run;
use crate::interp::Trace;
use crate::ir::Sizes;
use crate::options::Stage;
use crate::replay::{Replayed, Target};
use crate::smt::{self, Session};
use crate::transition::{Formula, System};
use crate::tuning::MILLI;
use crate::tuning::hunt::CONFIRMING_STATES;
use crate::write::lemma;
use crate::{Error, ErrorKind, lift};

/// It fails inside if the lemmas are no proof.
pub type Certification = Result<Result<Certificate, Failure>, Stop>;

/// `lemmas` of the finite model, as the user sees them.
pub fn raised(run: &Run, lemmas: Vec<Formula>) -> Vec<Formula> {
    lift::named(run.model, run.lowered.raise_lemmas(lemmas))
}

/// `lemmas` and `sizes` are those of the finite model. On a counterexample, `sizes` grows until it can hold one.
pub fn certify(run: &Run, lemmas: Vec<Formula>, sizes: &mut Sizes, mut help: Help) -> Certification {
    let (found, lemmas) = (lemmas.len(), raised(run, lemmas));
    help.leans_on.values_mut().for_each(|claims| claims.extend((found..lemmas.len()).map(Claim::Lemma)));
    certify_raised(run, &run.lowered.source_system, lemmas, sizes, help)
}

/// `system` and `lemmas` are in the reader's terms.
pub fn certify_raised(
    run: &Run,
    system: &Arc<System>,
    lemmas: Vec<Formula>,
    sizes: &mut Sizes,
    help: Help,
) -> Certification {
    run.lowered.with_raised_sizes(sizes, |sizes| certify_source(run, system, lemmas, sizes, help))
}

/// So are `sizes`.
pub fn certify_source(
    run: &Run,
    system: &Arc<System>,
    lemmas: Vec<Formula>,
    sizes: &mut Sizes,
    help: Help,
) -> Certification {
    let ((start, _), source) = (start::find(run)?, &run.lowered.source);
    run.report(Stage::Certify, lemmas.len(), 0);
    info!(lemmas = lemmas.len(), work = run.budget().work() / MILLI, "certifying");
    for (at, formula) in lemmas.iter().enumerate() {
        debug!(lemma = at, "claiming {}", lemma::line(source, system, formula));
    }
    match with_z3(run, |session| certify::certify(session, source, system, start, lemmas, sizes, help))? {
        Err(Failure::Stopped(limit)) => Err(limit.into()),
        result => Ok(result),
    }
}

/// The first of `traces` that reaches `target`.
pub fn replay(run: &Run, traces: &[Trace], target: Target) -> Option<Replayed> {
    traces.iter().find_map(|trace| run.lowered.replay(trace, target))
}

/// Like [`replay`], or else a run at the same sizes. The walks let any iteration win a loop; the explorer runs
/// the loop as it is written.
pub fn confirm(run: &Run, traces: &[Trace], target: Target) -> Result<Option<Replayed>, Limit> {
    run.enter(Stage::Replay);
    let explore = |trace: &Trace| {
        let (model, sizes) = (&run.lowered.source, run.lowered.raise_sizes(&trace.sizes));
        match shortest_trace(model, &sizes, target, CONFIRMING_STATES, run.options, run.budget()) {
            Shortest::Found(run) => Some(run),
            _ => None,
        }
    };
    match replay(run, traces, target).or_else(|| explore(traces.last()?)) {
        None => run.budget().is_over().map(|()| None),
        found => Ok(found),
    }
}

pub fn with_z3<T>(run: &Run, work: impl FnOnce(&Session) -> T) -> Result<T, Stop> {
    smt::session_here(run.budget(), run.options.dump_smt.as_deref(), work)
        .map_err(|error| Stop::Failed(no_thread(&error)))
}

pub fn no_thread(error: &std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot start a thread: {error}"))
}
