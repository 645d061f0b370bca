//! The certifier, as the search calls it: what was found in the finite model is raised to the reader's first.

use crate::certify::{self, Certificate, Claim, Failure, Help};
use crate::find::run::Run;
use crate::ir::Sizes;
use crate::lift;
use crate::replay::CanStart;
use crate::transition::Formula;

/// `lemmas` of the finite model, as the user sees them.
pub fn raised(run: &Run, lemmas: Vec<Formula>) -> Vec<Formula> {
    lift::named(run.model, run.lowered.raise_lemmas(lemmas))
}

/// `lemmas` and `sizes` are those of the finite model.
pub fn certify(
    run: &Run,
    start: CanStart,
    lemmas: Vec<Formula>,
    sizes: &mut Sizes,
    mut help: Help,
) -> Result<Certificate, Failure> {
    let (found, lemmas, lowered) = (lemmas.len(), raised(run, lemmas), run.lowered);
    help.leans_on.values_mut().for_each(|claims| claims.extend((found..lemmas.len()).map(Claim::Lemma)));
    lowered.with_raised_sizes(sizes, |sizes| {
        certify::certify(run.session, &lowered.source, &lowered.source_system, start, lemmas, sizes, help)
    })
}

pub fn may_start(run: &Run, sizes: &mut Sizes) -> Result<bool, Failure> {
    let lowered = run.lowered;
    lowered.with_raised_sizes(sizes, |sizes| {
        certify::may_start(run.session, &lowered.source, &lowered.source_system, sizes)
    })
}
