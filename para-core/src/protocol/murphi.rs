//! What verifying a Murphi model takes besides the prover: other readings of its text.

use std::sync::Arc;

use super::remarks;
use crate::budget::Budget;
use crate::explore::{Shortest, shortest_trace};
use crate::ir::{Model, Note, SizeUse, Span, Stmt};
use crate::outcome::{Counterexample, Outcome, Stats};
use crate::read::load;
use crate::replay::{Ending, Target};
use crate::verify::{self, Task};
use crate::{Error, LoadOptions, Options};

/// The states in which a violation is sought at one size.
const STATES: usize = 4_000_000;
/// The sizes that are explored beyond the largest that anything points to.
const FURTHER_SIZES: usize = 2;

pub fn verify(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
) -> Result<Outcome, Error> {
    let budget = Budget::begin(options);
    let read_with = &read_with.clone().sharing(&budget, options);
    let growth = model.size_uses.iter().find(|used| used.in_capacity);
    let mut outcome = match (growth, task) {
        (Some(growth), Task::Search(None)) => {
            with_growing_multisets(model, growth, read_with, options, &budget)
        }
        (None, task @ Task::Search(_)) if claims_nothing(model) => {
            find_fault(model, read_with, task, options)
        }
        (_, task) => verify::verify(&with_omissions(model.clone()), read_with, task, options),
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
    match verify::verify(&with_omissions(checked), read_with, task, options)? {
        Outcome::Proved(_) => verify::verify(model, read_with, Task::Search(None), options),
        other => Ok(other),
    }
}

/// `model`, with a note on each property that only exploration checks.
fn with_omissions(mut model: Arc<Model>) -> Arc<Model> {
    let liveness = model.liveness.iter().map(|property| ("liveness property", &property.name, property.span));
    let marks = model.marks.iter().map(|mark| ("cover statement", &mark.name, mark.span));
    let note = |(kind, name, span): (&str, &String, Span)| Note {
        span,
        text: format!("the {kind} `{name}` was not checked; `explore` checks it at one size"),
    };
    let notes: Vec<Note> = liveness.chain(marks).map(note).collect();
    if !notes.is_empty() {
        Arc::make_mut(&mut model).notes.extend(notes);
    }
    model
}

/// The file's capacity means nothing at other sizes. So a proof is sought with the multisets in lanes, and a
/// violation with the file read anew for each size.
fn with_growing_multisets(
    model: &Arc<Model>,
    growth: &SizeUse,
    read_with: &LoadOptions,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let half = options.clone().timeout(options.timeout / 2);
    let attempt = load::with_lanes(model, read_with).and_then(|lanes| {
        if let Some(used) = lanes.size_uses.iter().find(|used| used.in_expression) {
            let cause = format!(
                "`{}` gives the size of `{}`, and is a number here",
                used.constant, lanes[used.sort].name
            );
            return Err(Error::unsupported(&lanes, used.span, &cause));
        }
        // A subrange that keeps its bound can spoil a violation, and none is taken from this model anyway.
        let size_uses = lanes.size_uses.clone();
        let notes = size_uses.iter().map(|used| Note {
            span: used.span,
            text: format!("`{}` keeps the file's value at every size", used.constant),
        });
        let lanes = Model {
            size_uses: Vec::new(),
            notes: lanes.notes.iter().cloned().chain(notes).collect(),
            ..lanes
        };
        verify::verify(&with_omissions(Arc::new(lanes)), read_with, Task::Search(None), &half)
    });
    let (largest, stats) = match &attempt {
        Ok(Outcome::Proved(_)) => return attempt,
        Ok(Outcome::Violated(run)) => {
            (run.run().trace().sizes[growth.sort].max(growth.size), run.stats().clone())
        }
        Ok(Outcome::Unknown(_)) | Err(_) => (growth.size, Stats::default()),
    };
    let mut safe = Vec::new();
    for size in 1..=largest + FURTHER_SIZES {
        let constants = vec![(growth.constant.clone(), size)];
        let Some(sized) = load::with_constants(model, read_with, constants).map(Arc::new) else { continue };
        match shortest_trace(&sized, &sized.sizes(), Target::Violation, STATES, options, budget) {
            Shortest::Found(run) => {
                return Ok(Outcome::Violated(Counterexample::new(with_omissions(sized), run, stats)));
            }
            Shortest::Absent => safe.push(sized[growth.sort].size.to_string()),
            Shortest::Inconclusive | Shortest::Stopped(_) => break,
        }
    }
    let obstacle = match attempt {
        Ok(Outcome::Violated(run)) => match run.run().ending() {
            Ending::Fault(fault) => format!("{}:{}: {}", model.file, fault.span.line, fault.message),
            _ => format!("`{}` may fail at a size that was not explored", run.property().unwrap_or_default()),
        },
        Err(error) => error.to_string(),
        unknown => return unknown,
    };
    let sort = &model[growth.sort].name;
    let explored = if safe.is_empty() {
        String::new()
    } else {
        format!(", and no violation with {sort} = {}", safe.join(", "))
    };
    let cause = format!(
        "a multiset grows with `{sort}`, and there is no proof for all sizes{explored}. What stands in the way:\n{obstacle}"
    );
    Err(Error::unsupported(model, Span::default(), &cause))
}
