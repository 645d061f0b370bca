//! The way from a protocol to a verdict.

mod gates;
mod parts;
mod prover;
mod schedule;
mod shorten;
mod size_uses;
mod start;
mod vacuity;

use std::sync::Arc;

use self::prover::Prover;
use crate::budget::Budget;
use crate::find::run::Run;
use crate::ir::{Language, Model, Span, Stmt};
use crate::lower::Lowered;
use crate::options::Oracle;
use crate::oracle::{OutsideOracle, outside};
use crate::outcome::Outcome;
use crate::transition::{Formula, System};
use crate::{Error, ErrorKind, LoadOptions, Options, smt};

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
    let budget = Budget::begin(options);
    if !has_something_to_prove(model) {
        let cause = "nothing to prove: the model has no invariant";
        return Err(Error::at(ErrorKind::Vacuous, model, Span::default(), cause));
    }
    let outcome = smt::session(&budget, |session| {
        let system = Arc::new(System::new(model)?);
        let is_alone =
            matches!((&task, options.oracle), (Task::Recheck(_), _) | (Task::Search(None), Oracle::BuiltIn));
        let lowered = match is_alone {
            true => Lowered::new(model, &system),
            false if model.needs_lowering() => {
                let cause =
                    "an outside oracle cannot run a model with naturals or counts; use the built-in one";
                return Err(Error::unsupported(model, Span::default(), cause));
            }
            false => Lowered::unchanged(model, &system),
        };
        let (oracle, lemmas) = match (task, options.oracle) {
            (Task::Recheck(lemmas), _) => (None, Some(lemmas)),
            (Task::Search(given @ Some(_)), _) | (Task::Search(given), Oracle::BuiltIn) => (given, None),
            (Task::Search(None), kind) => (Some(outside::open(kind, model, &system)?), None),
        };
        let run = Run::new(&lowered, options, session, oracle);
        let prover = Prover::new(&run, &lowered.model, &lowered.system);
        let outcome = match lemmas {
            Some(lemmas) => prover.recheck(lemmas),
            None => prover.search(),
        }?;
        size_uses::check(model, read_with, outcome, options, &budget)
    });
    outcome.map_err(|error| Error::new(ErrorKind::Io, format!("cannot start a thread: {error}")))?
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
