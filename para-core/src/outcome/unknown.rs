//! A run that ended without a verdict.

use std::sync::Arc;

use super::{Counterexample, Lemma, Stats};
use crate::interp::{Action, State};
use crate::ir::{Model, Sizes};

/// Why there is no verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reason {
    /// The time limit passed.
    Timeout,
    /// The run was cancelled.
    Cancelled,
    /// The memory budget would have been passed.
    Memory,
    /// The search found no lemma that rules out a counterexample to induction.
    NoLemma,
    /// The lemmas that were given to be checked are not inductive.
    NotInductive,
    /// Z3 could not decide the check for all sizes; this is its reason.
    Solver(String),
    /// A `#[lemma]` hint is false, as this run shows. That is no fault of the protocol.
    FalseHint(Box<Counterexample>),
    /// A violation was found only by running a loop's iterations in another order than the model does.
    LoopOrder,
}

/// What is known when a run gives up.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub(crate) model: Arc<Model>,
    pub(crate) reason: Reason,
    pub(crate) lemmas: Vec<Lemma>,
    pub(crate) induction: Option<Box<Induction>>,
    pub(crate) stats: Stats,
}

/// A counterexample to induction: a step that breaks a property or a lemma, from a state that meets
/// all those known at the time. The state need not be reachable.
#[derive(Clone, Debug)]
pub struct Induction {
    pub(crate) model: Arc<Model>,
    pub(crate) sizes: Sizes,
    pub(crate) before: State,
    pub(crate) action: Action,
    /// `None` if the action faults.
    pub(crate) after: Option<State>,
    /// The name of the property or lemma that breaks, or the message of the fault.
    pub(crate) broken: String,
}

impl Unknown {
    /// Why there is no verdict.
    pub fn reason(&self) -> &Reason {
        &self.reason
    }

    /// The lemmas found so far. They are guesses: none is proved.
    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }

    /// A counterexample to induction that was still open.
    pub fn induction(&self) -> Option<&Induction> {
        self.induction.as_deref()
    }

    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}
