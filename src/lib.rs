//! Proves a protocol safe for any number of nodes.
//!
//! Write the protocol as a Rust module, and the prover finds the lemmas that make its invariants
//! inductive, or a run that breaks one. The same rules run natively, as a model for the real system.
//!
//! ```
//! use paraverify::prelude::*;
//!
//! #[protocol]
//! mod lock {
//!     /// The proof covers any number of these, from one up.
//!     #[sort]
//!     pub struct Node;
//!
//!     #[state]
//!     pub struct State {
//!         pub inside: Set<Node>,
//!         pub free: bool,
//!     }
//!
//!     #[init]
//!     fn init() -> State {
//!         State { inside: Set::empty(), free: true }
//!     }
//!
//!     #[rule]
//!     fn enter(s: &mut State, n: Node) {
//!         require!(s.free);
//!         s.inside.insert(n);
//!         s.free = false;
//!     }
//!
//!     #[rule]
//!     fn leave(s: &mut State, n: Node) {
//!         require!(s.inside.contains(n));
//!         s.inside.remove(n);
//!         s.free = true;
//!     }
//!
//!     #[invariant]
//!     fn exclusive(s: &State, a: Node, b: Node) -> bool {
//!         implies(s.inside.contains(a) && s.inside.contains(b), a == b)
//!     }
//! }
//!
//! fn main() -> Result<(), paraverify::Failure> {
//!     // The invariant is not inductive by itself. What is missing: while the lock is free, nobody is inside.
//! #   #[cfg(feature = "verify")]
//!     assert_eq!(lock::protocol().assert_proved().lemmas().len(), 1);
//!
//!     let mut machine = lock::Machine::new(lock::Sizes { node: 2 })?;
//!     let enter = |index| lock::Action::Enter { n: lock::Node::new(index) };
//!     machine.apply(enter(0))?;
//!     assert_eq!(machine.apply(enter(1)).unwrap_err().text(), "s.free");
//!     Ok(())
//! }
//! ```
//!
//! Delete the `require!` in `leave`, and the proof becomes a counterexample. [`macro@protocol`] lists the
//! parts of a module, and [`Protocol`] what can be done with one.

#![warn(missing_docs)]

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
mod language;
mod machine;

pub use para_core::explore::{Exploration, Finding, Scope};
pub use para_core::options::{Cancellation, Options, Oracle, Progress, Quantifiers, Stage, Strategy};
pub use para_core::outcome::{
    Argument, Binding, Change, Counterexample, Induction, Lemma, Obligation, Outcome, Proof, Reason, Stats,
    Step, Unknown, Warning,
};
pub use para_core::write::Format;
pub use para_core::{Dialect, Error, ErrorKind, LoadOptions, Protocol};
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
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/unknown.md")]
    struct Unknown;
    #[doc = include_str!("../docs/report.md")]
    struct Report;
}

#[cfg(all(doctest, feature = "verify"))]
mod manual_on_rust {
    #[doc = include_str!("../docs/language.md")]
    struct Language;
    #[doc = include_str!("../docs/collections.md")]
    struct Collections;
    #[doc = include_str!("../docs/progress.md")]
    struct Progress;
    #[doc = include_str!("../docs/library.md")]
    struct Library;
    #[doc = include_str!("../docs/exports.md")]
    struct Exports;
}
