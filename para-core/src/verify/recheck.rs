//! Checks given lemmas, without a search.

use super::end::{Certified, End, Known, Partial};
use super::gates;
use super::schedule;
use crate::certify::{Failure, Help};
use crate::find::atoms::Atoms;
use crate::find::run::Run;
use crate::find::world::World;
use crate::find::{Open, Search, Stop};
use crate::ir::Sizes;
use crate::outcome::Reason;
use crate::transition::{Formula, System};

pub fn recheck(run: &Run, system: &System, lemmas: Vec<Formula>) -> End {
    let (mut sizes, mut open) = (schedule::first_sizes(run.model, system), None);
    let reason = match Help::none(2, |help| {
        gates::certify_raised(run, &run.lowered.source_system, lemmas.clone(), &mut sizes, help)
    }) {
        Ok(Ok(certificate)) => {
            return End::Proved(Certified { certificate, warnings: Vec::new(), unmet: Vec::new() });
        }
        Ok(Err(Failure::Refuted)) | Err(Stop::Stuck | Stop::Reached(..)) => {
            open = counterexample(run, system, &lemmas, &sizes);
            Reason::NotInductive
        }
        Ok(Err(Failure::Undecided(why, _))) => Reason::Solver(why),
        Ok(Err(Failure::Stopped(limit))) | Err(Stop::Limit(limit)) => limit.into(),
        Err(Stop::Failed(error)) => return End::Failed(error),
    };
    End::Open(Box::new(Partial { reason, guesses: lemmas, open, known: Known::default() }))
}

/// A step that breaks a property or one of `lemmas`, if there is one at `sizes`.
fn counterexample(run: &Run, system: &System, lemmas: &[Formula], sizes: &Sizes) -> Option<Open> {
    // The lemmas speak of the reader's numbers.
    if !lemmas.is_empty() && run.lowered.is_lowered() {
        return None;
    }
    let system = System { hints: [&system.hints, lemmas].concat(), ..system.clone() };
    let world = schedule::is_affordable(run.model, &system, sizes)
        .then(|| World::new(run, &system, sizes).ok())??;
    Search::new(world, &mut Atoms::new(run), &[]).first_counterexample().ok()?
}
