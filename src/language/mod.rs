//! The types and functions that protocols are written with, as they run natively.

#[doc(hidden)]
pub mod arithmetic;
mod collections;
pub mod finite;
pub mod horizon;
#[doc(hidden)]
pub mod instance;
mod int;
#[doc(hidden)]
pub mod items;
#[doc(hidden)]
pub mod library;
mod map;
#[doc(hidden)]
pub mod ordering;
#[doc(hidden)]
pub mod overloads;
#[doc(hidden)]
pub mod probe;
pub mod quantify;
#[doc(hidden)]
pub mod sealed;
mod set;
mod sort;
#[doc(hidden)]
pub mod stop;
mod structure;

pub use finite::Finite;
pub use int::Int;
pub use map::Map;
pub use quantify::{Predicate, Values, exists, forall, implies};
pub use set::Set;
