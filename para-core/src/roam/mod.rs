//! Runs a protocol one state at a time, with real numbers and with each set of messages as a list. Unlike an
//! instance, this costs no more for a message of eight fields than for one of two. No verdict rests on it: what
//! it finds is replayed.

mod chance;
mod code;
pub mod encode;
mod eval;
mod novelty;
mod program;
mod roamer;
mod roles;
mod setting;
mod store;
#[cfg(test)]
mod tests;

pub use self::chance::Demands;
pub use self::code::{Join, Term};
pub use self::eval::Evaluator;
pub use self::program::{Firing, Program};
pub use self::roamer::{Extent, Found, Path, Roamer, Visit};
pub use self::roles::Quorums;
pub use self::store::{Address, ELEMENTS, Snapshot, TOP};
