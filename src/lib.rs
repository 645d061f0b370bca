//! Proves a protocol safe for any number of nodes.

#![warn(missing_docs)]

pub use para_core::explore::{Exploration, Finding, Scope};
pub use para_core::options::{Cancellation, Options, Oracle, Progress, Quantifiers, Stage, Strategy};
pub use para_core::outcome::{
    Binding, Change, Counterexample, Induction, Lemma, Obligation, Outcome, Proof, Reason, Stats, Step,
    Unknown, Warning,
};
pub use para_core::write::Format;
pub use para_core::{Error, ErrorKind, Protocol};
