//! What verifying a Murphi model takes besides the prover: other readings of its text.

use std::sync::Arc;

use super::{growth, open, remarks};
use crate::budget::Budget;
use crate::ir::{Model, Stmt};
use crate::outcome::Outcome;
use crate::verify::{self, Task};
use crate::{Error, LoadOptions, Options};

pub fn verify(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
) -> Result<Outcome, Error> {
    let budget = Budget::begin(options);
    let read_with = &read_with.clone().sharing(&budget, options);
    let size_use = model.size_uses.iter().find(|used| used.in_capacity);
    let mut outcome = match (size_use, task) {
        (Some(size_use), Task::Search(None)) => growth::verify(model, size_use, read_with, options, &budget),
        (None, task @ Task::Search(_)) if claims_nothing(model) => {
            find_fault(model, read_with, task, options)
        }
        (None, Task::Search(None)) if !model.size_uses.is_empty() => {
            open::verify(model, read_with, options, &budget)
        }
        (_, task) => verify::verify(&remarks::with_omissions(model.clone()), read_with, task, options),
    }?;
    if let Outcome::Violated(run) = &mut outcome {
        let mut notes = remarks::on_sizes(model, run);
        notes.extend(remarks::on_dialect(model, read_with, run));
        run.annotate(notes);
    }
    Ok(outcome)
}

fn claims_nothing(model: &Model) -> bool {
    model.invariants.is_empty() && !model.has_assertion
}

/// A model that claims nothing can still fault. Only if it cannot is it an error that there is nothing to prove.
fn find_fault(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
) -> Result<Outcome, Error> {
    let mut can_fault = false;
    for rule in model.inits.iter().chain(&model.rules) {
        Stmt::visit(&rule.body, &mut |stmt| can_fault |= matches!(stmt, Stmt::Assert { .. }));
    }
    let checked = Arc::new(Model { has_assertion: can_fault, ..Model::clone(model) });
    match verify::verify(&remarks::with_omissions(checked), read_with, task, options)? {
        Outcome::Proved(_) => verify::verify(model, read_with, Task::Search(None), options),
        other => Ok(other),
    }
}
