//! What the macro calls in place of `==` and `clone`, and its checks that a name means what the proof
//! takes it for. No impl or method of the user's can stand in for these.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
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

    /// The same, but also if it is defined in a protocol.
    type Behind;
    /// The type behind the references, if it is a `Vec` or an array.
    type Whole;

    /// The slice that it is or that it derefs to, and otherwise `()`.
    type Slice: ?Sized;

    /// A number that no other value of the type has, if one is at hand. It spares an allocation.
    fn __number(&self) -> Option<i64> {
        None
    }

    /// Appends words that no other value of the type starts with.
    fn __content(&self, words: &mut Vec<i64>);
}

/// Implements [`Plain`] for a type that is [`Finite`].
#[doc(hidden)]
#[macro_export]
macro_rules! __plain {
    ({ $($head:tt)* } $builtin:ty, $behind:ty, |$value:pat_param| $number:expr) => {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        $($head)* {
            type Builtin = $builtin;
            type Behind = $behind;
            type Whole = ();
            type Slice = ();

            #[inline]
            fn __number(&self) -> ::core::option::Option<::core::primitive::i64> {
                let $value = self;
                $number
            }

            fn __content(&self, words: &mut ::std::vec::Vec<::core::primitive::i64>) {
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
    ($($ty:ty)*) => {$(__plain!({ impl Plain for $ty } Self, Self, |value| Some(*value as i64));)*};
}

primitives!(bool u8 u16 u32 u64 usize i8 i16 i32);
__plain!({ impl<const LOW: i32, const HIGH: i32> Plain for Int<LOW, HIGH> } Self, Self, |value| Some(value.get().into()));
__plain!({ impl<K: Finite> Plain for Set<K> } Self, Self, |_| None);

macro_rules! references {
    ($($reference:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Plain + ?Sized> Plain for $reference {
            type Builtin = T::Builtin;
            type Behind = T::Behind;
            type Whole = T::Whole;
            type Slice = T::Slice;

            #[inline]
            fn __number(&self) -> Option<i64> {
                T::__number(self)
            }

            fn __content(&self, words: &mut Vec<i64>) {
                T::__content(self, words);
            }
        }
    )*};
}

references!(&T, &mut T);

impl<T: Plain> Plain for Option<T> {
    type Builtin = Self;
    type Behind = Self;
    type Whole = ();
    type Slice = ();

    #[inline]
    fn __number(&self) -> Option<i64> {
        self.as_ref().map_or(Some(0), |payload| Some(payload.__number()?.checked_mul(2)? + 1))
    }

    fn __content(&self, words: &mut Vec<i64>) {
        words.push(self.is_some().into());
        self.iter().for_each(|payload| payload.__content(words));
    }
}

impl<K: Finite, V: Plain> Plain for Map<K, V> {
    type Builtin = Self;
    type Behind = Self;
    type Whole = ();
    type Slice = ();

    fn __content(&self, words: &mut Vec<i64>) {
        self.write_with(words, V::__content);
    }
}

fn content(value: &(impl Plain + ?Sized)) -> Vec<i64> {
    let mut words = Vec::new();
    value.__content(&mut words);
    words
}

/// Sequences of all kinds have the same words for the same entries, since `==` may mix them.
fn in_order<T: Plain>(items: impl ExactSizeIterator<Item = T>, words: &mut Vec<i64>) {
    words.push(items.len() as i64);
    items.for_each(|item| item.__content(words));
}

fn in_any_order<T: Plain>(items: impl ExactSizeIterator<Item = T>, words: &mut Vec<i64>) {
    words.push(items.len() as i64);
    let mut contents: Vec<_> = items.map(|item| content(&item)).collect();
    contents.sort_unstable();
    words.extend(contents.concat());
}

macro_rules! collections {
    ($([$($generics:tt)*] $ty:ty: $builtin:ty, $whole:ty, $slice:ty, $write:ident;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Plain, $($generics)*> Plain for $ty {
            type Builtin = $builtin;
            type Behind = $builtin;
            type Whole = $whole;
            type Slice = $slice;

            fn __content(&self, words: &mut Vec<i64>) {
                $write(self.iter(), words);
            }
        }
    )*};
}

collections! {
    [] [T]: (), (), [T], in_order;
    [const N: usize] [T; N]: Self, Self, [T], in_order;
    [] Vec<T>: Self, Self, [T], in_order;
    [] VecDeque<T>: Self, (), (), in_order;
    [] BTreeSet<T>: Self, (), (), in_any_order;
    [] HashSet<T>: Self, (), (), in_any_order;
    [V: Plain] BTreeMap<T, V>: Self, (), (), in_any_order;
    [V: Plain] HashMap<T, V>: Self, (), (), in_any_order;
}

macro_rules! tuple {
    ($($part:ident $at:tt)*) => {
        #[diagnostic::do_not_recommend]
        #[allow(unused_variables, reason = "for the empty tuple")]
        impl<$($part: Plain),*> Plain for ($($part,)*) {
            type Builtin = ();
            type Behind = ();
            type Whole = ();
            type Slice = ();

            fn __content(&self, words: &mut Vec<i64>) {
                $(self.$at.__content(words);)*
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
    fn of(value: &(impl Plain + ?Sized)) -> Self {
        value.__number().map_or_else(|| Content::Words(content(value)), Content::Number)
    }
}

/// The left side of a `==`. It borrows nothing, since the right side may write where it came from.
pub struct Left<T: ?Sized>(Content, PhantomData<T>);

#[inline]
pub fn left<T: Plain + ?Sized>(value: &T) -> Left<T> {
    Left(Content::of(value), PhantomData)
}

/// `==`, field by field. The bound only makes rustc accept and infer what it would for the operator.
#[inline]
pub fn equal<A: PartialEq<B> + ?Sized, B: Plain + ?Sized>(left: Left<A>, right: &B) -> bool {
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
pub fn builtin<T: Plain + ?Sized>(_: &T) -> T::Builtin {
    unreachable!("the call stands under `if false`")
}

/// The same for [`Plain::Behind`].
pub fn behind<T: Plain + ?Sized>(_: &T) -> T::Behind {
    unreachable!("the call stands under `if false`")
}

/// The same for [`Plain::Whole`] and [`Plain::Slice`].
pub fn sliced<'a, T: Plain + ?Sized>(_: &T) -> (T::Whole, &'a mut T::Slice) {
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
