//! Withholds a verdict that may hold only because a constant kept its value while its sort changed size.

use std::sync::Arc;

use super::only;
use crate::budget::Budget;
use crate::explore::{Shortest, shortest_trace};
use crate::interp::Trace;
use crate::ir::{Model, SizeUse};
use crate::outcome::{Counterexample, Outcome};
use crate::read::load;
use crate::replay::{Target, replay};
use crate::tuning::hunt::CONFIRMING_STATES;
use crate::{Error, LoadOptions, Options};

pub fn check(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    outcome: Outcome,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let spoils = |size_use: &&SizeUse| match &outcome {
        Outcome::Proved(_) => size_use.in_expression,
        Outcome::Violated(found) => found.run().trace().sizes[size_use.sort] != size_use.size,
        Outcome::Unknown(_) => false,
    };
    let Some(size_use) = model.size_uses.iter().find(spoils) else { return Ok(outcome) };
    let Outcome::Violated(found) = &outcome else { return Err(refusal(model, size_use)) };
    confirm(model, read_with, found, options, budget)
        .map(Outcome::Violated)
        .ok_or_else(|| refusal(model, size_use))
}

/// A violation like `found`, of the file with its constants at the sizes of that run, or else as they are.
pub fn confirm(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    found: &Counterexample,
    options: &Options,
    budget: &Budget,
) -> Option<Counterexample> {
    let sizes = &found.run().trace().sizes;
    let constants = model.size_uses.iter().map(|used| (used.constant.clone(), sizes[used.sort]));
    let read_with = &read_with.clone().sharing(budget, options);
    let versions =
        [load::with_constants(model, read_with, constants.collect()).map(Arc::new), Some(model.clone())];
    let mut versions = versions.iter().flatten().flat_map(|version| only::chosen(version, &options.only));
    versions.find_map(|version| confirm_in(&version, found, options, budget))
}

/// A violation like `found`, in which each sort has the size that the constants of `model` give it.
fn confirm_in(
    model: &Arc<Model>,
    found: &Counterexample,
    options: &Options,
    budget: &Budget,
) -> Option<Counterexample> {
    let trace = found.run().trace();
    let mut sizes = Some(trace.sizes.clone()).filter(|sizes| sizes.0.len() == model.sorts.len())?;
    model.size_uses.iter().for_each(|size_use| sizes[size_use.sort] = size_use.size);
    let again = Trace { sizes: sizes.clone(), ..trace.clone() };
    let run = replay(model, &again, Target::Violation).or_else(|| {
        match shortest_trace(model, &sizes, Target::Violation, CONFIRMING_STATES, options, budget) {
            Shortest::Found(run) => Some(run),
            _ => None,
        }
    })?;
    Some(Counterexample::new(model.clone(), run, found.stats().clone()))
}

pub fn refusal(model: &Model, size_use: &SizeUse) -> Error {
    Error::unsupported(model, size_use.span, &size_use.refusal(model))
}
