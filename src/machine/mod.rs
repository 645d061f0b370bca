//! A protocol as an executable model. The generated `Machine` of each module is a thin cover on this.

#[doc(hidden)]
pub mod agree;
mod compiled;
#[doc(hidden)]
pub mod engine;
mod failure;
#[doc(hidden)]
pub mod program;
mod progress;
mod replay;

pub use failure::{Failure, FailureKind};
pub use replay::Replay;
