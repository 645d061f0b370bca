//! The way from a protocol to a verdict.

mod adviser;
mod end;
mod enumerate;
mod framer;
mod gates;
mod hunt;
mod lanes;
pub mod only;
mod parts;
mod prover;
mod recheck;
mod schedule;
mod shorten;
pub mod size_uses;
mod start;
mod stock;
mod vacuity;
mod verdict;

use std::sync::Arc;

use tracing::info;

use self::gates::no_thread;
#[cfg(test)]
pub use self::schedule::universal;
use crate::budget::Budget;
use crate::ir::{Language, Model, Span, Stmt};
use crate::oracle::OutsideOracle;
use crate::outcome::{Outcome, Reason, Unknown};
use crate::replay::Ending;
use crate::transition::Formula;
use crate::{Error, ErrorKind, LoadOptions, Options, stack};

pub enum Task {
    /// Find the lemmas, with this oracle in place of the one that the options name.
    Search(Option<OutsideOracle>),
    /// Check these lemmas.
    Recheck(Vec<Formula>),
}

pub fn verify(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
) -> Result<Outcome, Error> {
    within(model, read_with, task, options, &Budget::begin(options))
}

/// Like [`verify`], as part of a longer run.
pub fn within(
    model: &Arc<Model>,
    read_with: &LoadOptions,
    task: Task,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let (origin, model) = (model, &only::chosen(model, &options.only)?);
    if let Some(claim) = model.temporal.claims().next() {
        return Err(Error::unsupported(
            model,
            claim.span,
            &format!("`{}` is no claim of safety", claim.name),
        ));
    }
    if !has_something_to_prove(model) {
        let cause = "nothing to prove: the model has no invariant";
        return Err(Error::at(ErrorKind::Vacuous, model, Span::default(), cause));
    }
    if let Some(directory) = &options.dump_smt {
        let unwritable =
            |cause| Error::new(ErrorKind::Io, format!("cannot write to {}: {cause}", directory.display()));
        std::fs::create_dir_all(directory)
            .and_then(|()| tempfile::tempfile_in(directory))
            .map_err(unwritable)?;
    }
    let work = || {
        let outcome = match past_false_hints(model, task, options, budget)? {
            Outcome::Violated(found) => Outcome::Violated(found.derived_from(origin)),
            Outcome::Unknown(mut unknown) => {
                if let Reason::FalseHint(found) = &mut unknown.reason {
                    **found = found.clone().derived_from(origin);
                }
                Outcome::Unknown(unknown)
            }
            proved @ Outcome::Proved(_) => proved,
        };
        size_uses::check(model, read_with, outcome, options, budget)
    };
    stack::deep(work).map_err(|error| no_thread(&error))?
}

/// A bug may break a hint before it breaks an invariant, so after a false hint the work goes on without it.
fn past_false_hints(
    model: &Arc<Model>,
    task: Task,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let outcome = lanes::decide(model, task, options, budget)?;
    let Outcome::Unknown(unknown @ Unknown { reason: Reason::FalseHint(run), .. }) = &outcome else {
        return Ok(outcome);
    };
    let Ending::Hint(hint, _) = run.run().ending() else { return Ok(outcome) };
    let mut rest = Model::clone(model);
    let hint = rest.hints.remove(*hint).name;
    info!(hint, "going on without a false hint");
    let rest = Arc::new(rest);
    let (model, reason) = (model.clone(), unknown.reason.clone());
    Ok(match past_false_hints(&rest, Task::Search(None), options, budget)? {
        violated @ Outcome::Violated(_) => violated,
        Outcome::Unknown(later) => Outcome::Unknown(Unknown { model, reason, induction: None, ..later }),
        Outcome::Proved(proof) => Outcome::Unknown(Unknown {
            proved: rest.invariants.iter().chain(&rest.hints).map(|property| property.name.clone()).collect(),
            proved_lemmas: proof.lemmas().to_vec(),
            ..Unknown::new(model, reason, proof.stats().clone())
        }),
    })
}

/// Assertions count. In Murphi every read of what may be undefined is one, so only the author's do.
fn has_something_to_prove(model: &Model) -> bool {
    let mut asserts = false;
    for rule in model.rules.iter().chain(&model.inits) {
        Stmt::visit(&rule.body, &mut |stmt| asserts |= matches!(stmt, Stmt::Assert { .. }));
    }
    !model.invariants.is_empty()
        || if model.language == Language::Murphi { model.has_assertion } else { asserts }
}
