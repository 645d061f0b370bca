//! The engine of [paraverify](https://docs.rs/paraverify). Only what that crate re-exports is stable.
//!
//! Modules follow the data: `read` makes the `ir`, `transition` turns it into formulas, the search
//! guesses lemmas, `certify` and `replay` decide, and `report` shows the `outcome`.

pub mod budget;
pub mod certify;
mod error;
#[cfg_attr(not(feature = "verify"), expect(dead_code, reason = "only the prover makes the evidence"))]
mod exhaust;
pub mod explore;
mod export;
#[cfg(feature = "verify")]
mod find;
#[cfg(feature = "verify")]
mod frames;
#[cfg(feature = "verify")]
mod instance;
pub mod interp;
pub mod ir;
#[cfg(feature = "verify")]
mod lift;
pub mod lower;
pub mod native;
pub mod options;
pub mod oracle;
pub mod outcome;
#[cfg(feature = "verify")]
mod plan;
#[cfg(feature = "verify")]
mod progress;
mod protocol;
pub mod read;
pub mod replay;
mod report;
#[cfg(feature = "verify")]
mod roam;
#[cfg(feature = "verify")]
mod sat;
#[cfg(feature = "verify")]
mod smt;
mod stack;
#[cfg(test)]
mod tests;
pub mod transition;
pub mod tuning;
mod unoptimized;
#[cfg(feature = "verify")]
mod verify;
pub mod write;

pub use error::{Error, ErrorKind};
pub use options::Options;
pub use protocol::Protocol;
pub use read::{Dialect, LoadOptions};
