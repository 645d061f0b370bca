//! Proves a protocol safe for any number of nodes.

#![warn(missing_docs)]

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
mod language;
mod machine;

pub use para_core::explore::{Exploration, Finding, Scope};
pub use para_core::options::{Cancellation, Options, Oracle, Progress, Quantifiers, Stage, Strategy};
pub use para_core::outcome::{
    Binding, Change, Counterexample, Induction, Lemma, Obligation, Outcome, Proof, Reason, Stats, Step,
    Unknown, Warning,
};
pub use para_core::write::Format;
pub use para_core::{Error, ErrorKind, LoadOptions, Protocol};
pub use para_macros::{Finite, protocol};

pub use crate::language::{Finite, Int, Map, Predicate, Set, Values, exists, forall, implies};
pub use crate::machine::{Failure, FailureKind, Replay};

/// What a protocol is written with. Inside a `#[protocol]` module it is in scope already.
pub mod prelude {
    pub use crate::{Finite, Int, Map, Set, exists, forall, implies, protocol, require};
    pub use crate::{Options, Outcome};
}

#[cfg(all(doctest, feature = "verify"))]
mod manual_on_verdicts {
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/unknown.md")]
    struct Unknown;
    #[doc = include_str!("../docs/report.md")]
    struct Report;
}
