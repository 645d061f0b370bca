//! The part of Rust that a protocol of [paraverify](https://docs.rs/paraverify) is written in.
//!
//! The macro builds a tree for each [`Function`], and the engine lowers it. Both look calls up in the one
//! table of [`builtins`]. Nothing here is stable.

pub mod builtins;
mod pattern;
mod source;
mod tree;

pub use pattern::{Binding, Member, Pattern};
pub use source::{Adapter, Bounds, Consumer, Items, Source};
pub use tree::{
    Arithmetic, Arm, Constructor, Container, Expr, Extreme, Fairness, Function, Kind, Name, Operator,
    Position, ProbeId, Quantifier, Receiver, Role, Slot, Statement, TypeExpr,
};

/// The bytes in which functions travel from the macro to the engine. One literal costs rustc far less than
/// the same trees as code would.
pub fn encode(functions: &[Function]) -> std::io::Result<Vec<u8>> {
    borsh::to_vec(functions)
}

pub fn decode(bytes: &[u8]) -> std::io::Result<Vec<Function>> {
    borsh::from_slice(bytes)
}
