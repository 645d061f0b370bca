//! What verifying a Murphi model takes besides the prover: other readings of its text.

use std::sync::Arc;

use super::{growth, open, remarks};
use crate::budget::Budget;
use crate::explore::{Shortest, shortest_trace};
use crate::ir::{Model, Stmt};
use crate::outcome::{Counterexample, Outcome, Stats};
use crate::replay::Target;
use crate::verify::{self, Task, only};
use crate::{Error, LoadOptions, Options};

/// From this many statements on, a rule takes seconds to turn into formulas.
const LONG_RULE: usize = 1_000;
const GLANCED_STATES: usize = 100_000;

pub fn verify(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
) -> Result<Outcome, Error> {
    let budget = Budget::begin(options);
    let read_with = &read_with.clone().sharing(&budget, options);
    let mut outcome = match (model.size_uses.iter().find(|used| used.in_capacity), task) {
        (Some(size_use), Task::Search(None)) => growth::verify(model, size_use, read_with, options, &budget),
        (None, Task::Search(None)) => match first_glance(model, options, &budget) {
            Some(run) => Ok(Outcome::Violated(run)),
            None if claims_nothing(model) => {
                find_fault(model, read_with, Task::Search(None), options, &budget)
            }
            None if model.size_uses.is_empty() => {
                decide(model, read_with, Task::Search(None), options, &budget)
            }
            None => open::verify(model, read_with, options, &budget),
        },
        (None, task @ Task::Search(_)) if claims_nothing(model) => {
            find_fault(model, read_with, task, options, &budget)
        }
        (_, task) => decide(model, read_with, task, options, &budget),
    }?;
    if let Outcome::Violated(run) = &mut outcome {
        let mut notes = remarks::on_sizes(model, run);
        notes.extend(remarks::on_dialect(model, read_with, run));
        run.annotate(notes);
    }
    Ok(outcome)
}

fn decide(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    verify::within(&remarks::with_omissions(model.clone()), read_with, task, options, budget)
}

/// The hunt begins only once there are formulas. So a model whose formulas take long is explored first, as it is.
fn first_glance(model: &Arc<Model>, options: &Options, budget: &Budget) -> Option<Counterexample> {
    if model.rules.iter().all(|rule| unrolled_length(&rule.body) < LONG_RULE) {
        return None;
    }
    let model = remarks::with_omissions(only::chosen(model, &options.only).ok()?);
    match shortest_trace(&model, &model.sizes(), Target::Violation, GLANCED_STATES, options, budget) {
        Shortest::Found(run) => Some(Counterexample::new(model, run, Stats::default())),
        Shortest::Absent | Shortest::Inconclusive | Shortest::Stopped(_) => None,
    }
}

fn unrolled_length(body: &[Stmt]) -> usize {
    let of_one = |stmt: &Stmt| match stmt {
        Stmt::If(_, then, otherwise) => unrolled_length(then).saturating_add(unrolled_length(otherwise)),
        Stmt::For { index, body, .. } => {
            let rounds = index.ty.fixed_values().map_or(1, |values| values.end.abs_diff(values.start));
            unrolled_length(body).saturating_mul(rounds as usize)
        }
        Stmt::While { body, .. } | Stmt::Block(_, body) => unrolled_length(body),
        _ => 1,
    };
    body.iter().map(of_one).fold(0, usize::saturating_add)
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
    budget: &Budget,
) -> Result<Outcome, Error> {
    let mut can_fault = false;
    for rule in model.inits.iter().chain(&model.rules) {
        Stmt::visit(&rule.body, &mut |stmt| can_fault |= matches!(stmt, Stmt::Assert { .. }));
    }
    let checked = Arc::new(Model { has_assertion: can_fault, ..Model::clone(model) });
    match decide(&checked, read_with, task, options, budget)? {
        Outcome::Proved(_) => decide(model, read_with, Task::Search(None), options, budget),
        other => Ok(other),
    }
}
