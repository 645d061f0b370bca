//! What the macro calls in place of `==` and `clone`, and its checks that a name means what the proof
//! takes it for. No impl or method of the user's can stand in for these.

use std::marker::PhantomData;

use super::finite::for_tuples;
use super::{Finite, Int, Map, Set};

/// A [`Finite`] type, with references anywhere in it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used in a protocol",
    label = "this type is not `Finite`",
    note = "for an enum or a struct of your own that is defined outside the module, add `#[derive(Finite)]`"
)]
pub trait Plain {
    /// The type behind the references if it has built-in methods, and otherwise `()`.
    type Builtin;

    /// A number that no other value of the type has, if one is at hand. It spares an allocation.
    fn number(&self) -> Option<i64> {
        None
    }

    /// Appends words that no other value of the type starts with.
    fn write(&self, words: &mut Vec<i64>);
}

/// Implements [`Plain`] for a type that is [`Finite`].
#[doc(hidden)]
#[macro_export]
macro_rules! __plain {
    ([$($generics:tt)*] $ty:ty, $builtin:ty, |$value:pat_param| $number:expr) => {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $crate::__private::Plain for $ty {
            type Builtin = $builtin;

            #[inline]
            fn number(&self) -> ::core::option::Option<::core::primitive::i64> {
                let $value = self;
                $number
            }

            fn write(&self, words: &mut ::std::vec::Vec<::core::primitive::i64>) {
                <Self as $crate::Finite>::__write(self, words);
            }
        }
    };
}

/// The number of a sort's element, or of a variant without fields.
#[inline]
pub fn position(value: &impl Finite) -> Option<i64> {
    value.__tag().try_into().ok()
}

macro_rules! primitives {
    ($($ty:ty)*) => {$(__plain!([] $ty, Self, |value| Some((*value).into()));)*};
}

primitives!(bool u8 u16 u32 i8 i16 i32);
__plain!([const LOW: i32, const HIGH: i32] Int<LOW, HIGH>, Self, |value| Some(value.get().into()));
__plain!([K: Finite] Set<K>, Self, |_| None);

macro_rules! references {
    ($($reference:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Plain> Plain for $reference {
            type Builtin = T::Builtin;

            #[inline]
            fn number(&self) -> Option<i64> {
                T::number(self)
            }

            fn write(&self, words: &mut Vec<i64>) {
                T::write(self, words);
            }
        }
    )*};
}

references!(&T, &mut T);

impl<T: Plain> Plain for Option<T> {
    type Builtin = Self;

    #[inline]
    fn number(&self) -> Option<i64> {
        self.as_ref().map_or(Some(0), |payload| Some(payload.number()?.checked_mul(2)? + 1))
    }

    fn write(&self, words: &mut Vec<i64>) {
        words.push(self.is_some().into());
        self.iter().for_each(|payload| payload.write(words));
    }
}

impl<K: Finite, V: Plain> Plain for Map<K, V> {
    type Builtin = Self;

    fn write(&self, words: &mut Vec<i64>) {
        words.push(self.entries().len() as i64);
        for (key, value) in self.entries() {
            key.__write(words);
            value.write(words);
        }
    }
}

macro_rules! tuple {
    ($($part:ident $at:tt)*) => {
        #[diagnostic::do_not_recommend]
        #[allow(unused_variables, reason = "for the empty tuple")]
        impl<$($part: Plain),*> Plain for ($($part,)*) {
            type Builtin = ();

            fn write(&self, words: &mut Vec<i64>) {
                $(self.$at.write(words);)*
            }
        }
    };
}

for_tuples!(tuple);

#[derive(PartialEq)]
enum Content {
    Number(i64),
    Words(Vec<i64>),
}

impl Content {
    #[inline]
    fn of(value: &impl Plain) -> Self {
        value.number().map(Content::Number).unwrap_or_else(|| {
            let mut words = Vec::new();
            value.write(&mut words);
            Content::Words(words)
        })
    }
}

/// The left side of a `==`. It borrows nothing, since the right side may write where it came from.
pub struct Left<T>(Content, PhantomData<T>);

#[inline]
pub fn left<T: Plain>(value: &T) -> Left<T> {
    Left(Content::of(value), PhantomData)
}

/// `==`, field by field. The bound only makes rustc accept and infer what it would for the operator.
#[inline]
pub fn equal<A: PartialEq<B>, B: Plain>(left: Left<A>, right: &B) -> bool {
    left.0 == Content::of(right)
}

/// `Clone`, under a name that no other method has.
pub trait SealedClone: Clone {
    #[inline]
    fn __clone(&self) -> Self {
        self.clone()
    }
}

impl<T: Clone> SealedClone for T {}

/// Only gives a type, in code that never runs.
pub fn builtin<T: Plain>(_: &T) -> T::Builtin {
    unreachable!("the call stands under `if false`")
}

/// Puts a check before `value` without a block, which would end the life of its temporaries.
#[inline]
pub fn after<T>((): (), value: T) -> T {
    value
}

/// Compiles only for two names of one function, since each function has a type of its own.
pub fn same_function<'a, F>(meant: &'a F, _: &'a F) -> &'a F {
    meant
}
