//! For the code that the macros generate. Nothing here is stable.

pub use once_cell::sync::OnceCell;
pub use para_core::read::rust::{Overloads, Type};
#[cfg(feature = "serde")]
pub use serde;

pub use crate::language::arithmetic::{
    Boolean, Operand, Ordered, SortArithmetic, check_arithmetic, check_boolean, check_narrow, check_negation,
    has_top, ordered,
};
pub use crate::language::finite::{Digits, Words, hash, product};
pub use crate::language::instance::{Instance, size_of_sort};
pub use crate::language::items::{all_values, each, forwards, items};
pub use crate::language::library::{Helper, Library, Shares, receivers, shares};
pub use crate::language::overloads::{Implements, Lacks};
pub use crate::language::probe::{
    Constructor, Declaration, Member, Parameter, ProbeFinite, ProbeOther, Types, is_of_option,
};
pub use crate::language::quantify::is_reusable;
pub use crate::language::sealed::{
    Plain, after, behind, builtin, equal, left, position, same_function, sliced,
};
pub use crate::language::stop::{Site, any_value, fails, fault, fault_saying, is_refused, refuses, unwind};
pub use crate::machine::agree::Coverage;
pub use crate::machine::engine::Engine;
pub use crate::machine::program::{Program, Property, Role, find, witness};
pub use crate::{__debug_sort as debug_sort, __overloads as overloads, __plain as plain, __sort as sort};

/// In scope inside every protocol.
pub mod language {
    pub use crate::language::items::{SealedIntoValues as _, SealedValues as _};
    pub use crate::language::ordering::SealedOrd as _;
    pub use crate::language::sealed::SealedClone as _;
    pub use crate::{Finite, Int, Map, Set, exists, forall, implies};
}
