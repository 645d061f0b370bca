//! The intermediate representation: the only thing that front ends produce.
//!
//! A state is a list of [`Var`]s, each a table of scalars. Records, arrays, sets and sum types are
//! flattened into those; their [`Shape`]s are kept so that results can be shown in the user's terms.
//! Rules are imperative ([`Stmt`]) over pure, total expressions ([`Expr`]).

#![deny(clippy::wildcard_enum_match_arm)]

mod build;
mod encoding;
mod expr;
mod function;
mod model;
mod multiset;
mod numbers;
mod rewrite;
mod shape;
mod stmt;
mod temporal;
#[cfg(test)]
mod tests;
mod ty;
pub mod validate;

pub use encoding::{Encoding, Numerals, Table};
pub use expr::{Arith, Expr, Node, Quantifier};
pub use function::Application;
pub use model::{IvyText, Language, Mark, Model, Note, Origin, Property, Rule, SizeUse, Span, Var, VarKind};
pub use multiset::Multiset;
pub use shape::{Collection, Field, SequenceStyle, Shape, Slot, SumStyle, Variant};
pub use stmt::{Extreme, Label, Pick, Stmt};
pub use temporal::{Eventually, Fairness, Temporal};
pub use ty::{Enum, EnumId, Local, Sizes, Sort, SortId, Ty, Value, VarId};
