//! Holds a verdict on a Rust protocol against the code that rustc compiled.
//!
//! The prover reads the IR, and the user runs the compiled rules. The front end is built so that the two
//! cannot differ; this module looks for a difference all the same. A counterexample is run again on the
//! compiled rules. For a proof, both sides run on random walks, and on states that a solver makes so that
//! each condition of each rule and property decides the result once.

#[cfg(feature = "verify")]
mod branches;
#[cfg(feature = "verify")]
mod compare;
#[cfg(feature = "verify")]
mod confirm;
#[cfg(feature = "verify")]
mod endless;
mod message;
#[cfg(feature = "verify")]
mod subject;
#[cfg(feature = "verify")]
mod walk;
#[cfg(feature = "verify")]
mod witness;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

#[cfg(feature = "verify")]
pub(crate) use confirm::{compare, confirm};
pub(crate) use message::fill_in;

use crate::Error;
use crate::ir::{Sizes, Value};
use crate::read::rust::Bridge;

/// How a run of `init` or of a rule ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ran {
    /// With the words of the state after it.
    Fired(Vec<Value>),
    Refused,
    Faulted,
}

/// The compiled functions of a `#[protocol]` module. Values cross as words; see [`crate::read::rust::Type`].
pub trait Compiled: Debug + Sync + RefUnwindSafe {
    fn bridge(&self) -> Result<&Bridge, &Error>;

    /// Whether a fault can be caught. Where panics abort, it ends the process.
    fn unwinds(&self) -> bool;

    /// Runs `init`, and leaves the axioms aside.
    fn start(&self, sizes: &Sizes, arguments: &[Value]) -> Ran;

    fn fire(&self, sizes: &Sizes, state: &[Value], action: &[Value]) -> Ran;

    /// `property` is a position in [`Bridge::properties`]. Only one of two states reads the first.
    fn holds(&self, sizes: &Sizes, states: [&[Value]; 2], property: usize, arguments: &[Value]) -> bool;

    /// What the assertion that fails in this call says, with its values filled in. Without a state, it is of `init`.
    fn message(&self, _sizes: &Sizes, _state: Option<&[Value]>, _call: &[Value]) -> Option<String> {
        None
    }

    /// The words of the same state, with the keys of each table in the order that [`Ran::Fired`] has.
    fn sorted(&self, state: &[Value]) -> Vec<Value>;
}
