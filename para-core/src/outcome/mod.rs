//! The results that users see.

mod counterexample;
mod proof;
mod stats;
mod unknown;

pub use counterexample::Counterexample;
pub use proof::{Lemma, Proof, Warning};
pub use stats::Stats;
pub use unknown::{Induction, Reason, Unknown};

/// The verdict on a protocol.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// Every invariant holds, and no assertion fails, at every size.
    Proved(Proof),
    /// Some run breaks an invariant or an assertion.
    Violated(Counterexample),
    /// Neither could be shown.
    Unknown(Unknown),
}
