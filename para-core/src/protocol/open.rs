//! Verifies a Murphi model in which the size of a scalarset is also a number.
//!
//! A proof is sought with that number left open. Such a reading has faults that the file has not, so a violation
//! counts only if the file, read anew at that size, has one too.

use std::sync::Arc;

use super::remarks::with_omissions;
use crate::budget::Budget;
use crate::interp::Fault;
use crate::ir::Model;
use crate::outcome::{Counterexample, Outcome};
use crate::read::load;
use crate::replay::Ending;
use crate::transition::System;
use crate::verify::{self, Task, size_uses};
use crate::{Error, ErrorKind, LoadOptions, Options};

pub fn verify(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let decide = |model: &Arc<Model>| {
        verify::within(&with_omissions(model.clone()), read_with, Task::Search(None), options, budget)
    };
    let with_open_sizes = || match decide(&Arc::new(load::with_open_sizes(model, read_with)?))? {
        Outcome::Violated(found) => size_uses::confirm(model, read_with, &found, options, budget)
            .map(Outcome::Violated)
            .ok_or_else(|| unconfirmed(model, &found)),
        other => Ok(other),
    };
    // Where the constant only bounds subranges and nothing counts, the file's value makes the smaller problem.
    if model.size_uses.iter().any(|used| used.in_expression) || counts(model, budget) {
        or_else(with_open_sizes(), || decide(model))
    } else {
        or_else(decide(model), with_open_sizes)
    }
}

fn unconfirmed(model: &Model, found: &Counterexample) -> Error {
    let fault = match found.run().ending() {
        Ending::Fault(fault) => Some(fault.clone()),
        _ => found.fault_in_property(),
    };
    let Some(Fault { message, span }) = fault else { return size_uses::refusal(model, &model.size_uses[0]) };
    Error::unsupported(
        model,
        span,
        &format!("no proof covers all sizes, since here {message}; explore one size"),
    )
}

/// If both readings are refused, the first says why.
fn or_else(
    first: Result<Outcome, Error>,
    second: impl FnOnce() -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let is_refusal = |error: &Error| matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Invalid);
    match first {
        Err(refusal) if is_refusal(&refusal) => {
            second().map_err(|error| if is_refusal(&error) { refusal } else { error })
        }
        decided => decided,
    }
}

fn counts(model: &Model, budget: &Budget) -> bool {
    System::within(model, budget).is_ok_and(|system| {
        let results = system.transitions().flat_map(|step| step.results());
        results.chain(system.formulas().map(|formula| &formula.body)).any(|expr| expr.has_count())
    })
}
