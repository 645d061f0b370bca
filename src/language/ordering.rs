//! `cmp`, and the `Ordering` that it gives.

use std::any::TypeId;
use std::cmp::Ordering;

use para_core::read::rust::{Overloads, Type};

use super::Finite;
use super::finite::Words;
use super::probe::{Declaration, Types};
use super::sealed::{Plain, position};

/// `Ord::cmp`, under a name that no other method has.
pub trait SealedOrd: Ord {
    #[inline]
    fn __cmp(&self, other: &Self) -> Ordering {
        self.cmp(other)
    }
}

impl<T: Ord + ?Sized> SealedOrd for T {}

crate::__plain!({ impl Plain for Ordering } (), (), |value| position(value));

#[diagnostic::do_not_recommend]
impl Finite for Ordering {
    fn __describe(types: &mut Types) -> Type {
        types.data::<Self>(&Declaration {
            family: TypeId::of::<Self>(),
            args: &[],
            default: None,
            name: "Ordering",
            is_enum: true,
            ordered: true,
            total: true,
            library: None,
            overloads: Overloads::default(),
            module: "core::cmp",
            private: &[],
            variants: &[("Less", &[]), ("Equal", &[]), ("Greater", &[])],
        })
    }

    fn __count() -> usize {
        3
    }

    fn __nth(n: usize) -> Self {
        n.cmp(&1)
    }

    fn __tag(&self) -> usize {
        (*self as i8 + 1) as usize
    }

    fn __write(&self, words: &mut Vec<i64>) {
        words.push(*self as i64 + 1);
    }

    fn __read(words: &mut Words<'_>) -> Self {
        words.next().cmp(&1)
    }
}
