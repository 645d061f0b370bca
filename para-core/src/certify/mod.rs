//! The gate to `Proved`: initiation and consecution of the quantified properties and lemmas, over
//! uninterpreted sorts. It shares no logic with the search.

#[cfg(feature = "verify")]
mod chase;
#[cfg(feature = "verify")]
mod checker;
#[cfg(feature = "verify")]
mod discharge;
#[cfg(feature = "verify")]
mod instances;
#[cfg(feature = "verify")]
mod obligations;
#[cfg(all(test, feature = "verify"))]
mod tests;

use std::sync::Arc;

#[cfg(feature = "verify")]
pub(crate) use self::{
    checker::Failure,
    discharge::{Help, certify, may_start},
};

use crate::ir::Model;
use crate::transition::{Formula, System};

/// A formula that a proof establishes, by its position in its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Claim {
    Invariant(usize),
    Hint(usize),
    Lemma(usize),
}

/// A rule that writes what a claim reads, or that can fault, and why it does no harm.
#[derive(Clone, Debug)]
pub struct Discharged {
    pub rule: usize,
    /// `None` for the rule's own assertions.
    pub claim: Option<Claim>,
    /// Enough of the claims, assumed before the step, to show it: an unsat core.
    pub support: Vec<Claim>,
}

/// Evidence that there is an initial state, and that Z3 answered `unsat` to every obligation. Only this module makes one.
#[derive(Clone, Debug)]
pub struct Certificate {
    model: Arc<Model>,
    system: Arc<System>,
    lemmas: Vec<Formula>,
    obligations: Vec<Discharged>,
}

impl Certificate {
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    pub fn lemmas(&self) -> &[Formula] {
        &self.lemmas
    }

    pub fn obligations(&self) -> &[Discharged] {
        &self.obligations
    }
}
