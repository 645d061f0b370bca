//! The results that users see.

mod argument;
mod breach;
mod counterexample;
mod proof;
mod stats;
mod step;
mod unknown;

pub use argument::Argument;
pub(crate) use breach::Breach;
pub use counterexample::Counterexample;
pub use proof::{Lemma, Obligation, Proof, Warning};
pub use stats::Stats;
pub use step::{Binding, Change, Step};
pub use unknown::{Induction, Reason, Unknown};

use crate::ir::Model;

/// The verdict on a protocol. It displays as a report for people.
#[derive(Clone, Debug)]
#[must_use = "this may be a violation; `assert_proved` panics unless it is a proof"]
pub enum Outcome {
    /// Every property holds, and no assertion fails, at every size.
    Proved(Proof),
    /// Some run breaks a property or an assertion.
    Violated(Counterexample),
    /// Neither could be shown.
    Unknown(Unknown),
}

impl Outcome {
    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        match self {
            Outcome::Proved(proof) => proof.stats(),
            Outcome::Violated(counterexample) => counterexample.stats(),
            Outcome::Unknown(unknown) => unknown.stats(),
        }
    }

    /// A proof's warnings, or else just the reader's notes.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        match self {
            Outcome::Proved(proof) => proof.warnings().to_vec(),
            Outcome::Violated(_) | Outcome::Unknown(_) => Warning::notes(self.model()),
        }
    }

    pub(crate) fn model(&self) -> &Model {
        match self {
            Outcome::Proved(proof) => proof.model(),
            Outcome::Violated(counterexample) => counterexample.model(),
            Outcome::Unknown(unknown) => &unknown.model,
        }
    }
}
