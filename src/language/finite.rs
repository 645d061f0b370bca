//! The types that a protocol can hold.

use std::any::TypeId;
use std::cmp::Ordering;
use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use para_core::read::rust::{Integer, Type};

use super::Values;
use super::horizon::naturals;
use super::probe::Types;
use super::sealed::Plain;

/// A type that a protocol can hold. Each of its values is finite.
///
/// It is implemented for `bool`, `u64`, `usize`, the integers of up to 32 bits, [`Int`](crate::Int), tuples,
/// arrays, `Option`, [`Map`](crate::Map), [`Set`](crate::Set), `Vec`, `VecDeque`, std's maps and sets, and every
/// type that is defined in a `#[protocol]` module.
/// For a struct or an enum defined elsewhere, derive it, along with `Clone`, `Debug` and `PartialEq`. It
/// cannot be implemented by hand.
///
/// ```
/// use paraverify::Finite;
///
/// #[derive(Clone, Debug, PartialEq, Finite)]
/// enum Lock { Free, Held { shared: bool } }
///
/// assert_eq!(Lock::all().count(), 3);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used in a protocol",
    label = "this type is not `Finite`",
    note = "a protocol holds sorts, enums, structs, tuples, arrays, `bool`, `Option`, `Map`, `Set`, std's collections, `u64`, `usize`, integers of up to 32 bits and `Int<LOW, HIGH>`",
    note = "for an enum or a struct of your own that is defined outside the module, add `#[derive(Finite)]`"
)]
pub trait Finite: Clone + Debug + PartialEq + Plain + 'static {
    /// Every value, in rising order. Of `u64` and `usize` it has those that matter in the state at hand, and of
    /// sequences those of up to two entries.
    ///
    /// # Panics
    ///
    /// If the type holds a sort, outside a `Machine` and `Sizes::scope`; or if a `usize` cannot count the
    /// values.
    fn all() -> Values<impl DoubleEndedIterator<Item = Self>> {
        let count = Self::__count();
        assert!(count < usize::MAX, "`{}` has too many values to list", std::any::type_name::<Self>());
        Values::new((0..count).map(Self::__nth))
    }

    #[doc(hidden)]
    fn __describe(types: &mut Types) -> Type;

    /// Saturates.
    #[doc(hidden)]
    fn __count() -> usize;

    #[doc(hidden)]
    fn __nth(n: usize) -> Self;

    /// For a scalar its position among all values, and otherwise a guess at it.
    #[doc(hidden)]
    fn __tag(&self) -> usize {
        0
    }

    /// For a key, the order of `all`.
    #[doc(hidden)]
    fn __compare(&self, other: &Self) -> Ordering {
        self.__tag().cmp(&other.__tag())
    }

    /// Whether it is a value of the instance in force.
    #[doc(hidden)]
    fn __fits(&self) -> bool {
        true
    }

    /// For a key, whether it has a `u64` or a `usize` in it.
    #[doc(hidden)]
    fn __is_endless() -> bool {
        false
    }

    /// Appends its `u64`s and `usize`s, with the indices and the lengths of its collections.
    #[doc(hidden)]
    #[inline]
    fn __naturals(&self, _found: &mut Vec<u64>) {}

    /// Appends the words that [`Type`] describes.
    #[doc(hidden)]
    fn __write(&self, words: &mut Vec<i64>);

    #[doc(hidden)]
    fn __read(words: &mut Words<'_>) -> Self;
}

/// The words of a value, being read. Only this crate makes them, from the value's own type.
pub struct Words<'a>(std::slice::Iter<'a, i64>);

impl<'a> Words<'a> {
    pub(crate) fn new(words: &'a [i64]) -> Self {
        Words(words.iter())
    }

    /// Takes one word.
    #[expect(clippy::should_implement_trait, reason = "a value's type says how many words it has")]
    pub fn next(&mut self) -> i64 {
        self.0.next().copied().unwrap_or(0)
    }
}

pub(crate) fn words_of(value: &impl Finite) -> Vec<i64> {
    let mut words = Vec::new();
    value.__write(&mut words);
    words
}

pub(crate) fn from_words<T: Finite>(words: &[i64]) -> T {
    T::__read(&mut Words::new(words))
}

/// So that a field need not have `Hash`.
pub fn hash(value: &impl Finite, hasher: &mut impl Hasher) {
    words_of(value).hash(hasher);
}

/// Saturates.
#[inline]
pub fn product(counts: &[usize]) -> usize {
    counts.iter().fold(1, |product, count| product.saturating_mul(*count))
}

/// Splits the position of a value into its variant and the positions of its fields.
pub struct Digits {
    rest: usize,
    weight: usize,
}

impl Digits {
    /// Before the first variant.
    #[inline]
    pub fn new(position: usize) -> Self {
        Digits { rest: position, weight: 1 }
    }

    /// Whether the value is of the next variant, which has `count` values.
    #[inline]
    pub fn within(&mut self, count: usize) -> bool {
        self.weight = count;
        self.rest.checked_sub(count).inspect(|rest| self.rest = *rest).is_none()
    }

    /// The position of the next field, which has `count` values.
    #[inline]
    pub fn next(&mut self, count: usize) -> usize {
        self.weight = (self.weight / count).max(1);
        let digit = self.rest / self.weight;
        self.rest %= self.weight;
        digit
    }
}

impl Finite for bool {
    fn __describe(_: &mut Types) -> Type {
        Type::Bool
    }

    fn __count() -> usize {
        2
    }

    fn __nth(n: usize) -> Self {
        n != 0
    }

    #[inline]
    fn __tag(&self) -> usize {
        usize::from(*self)
    }

    fn __write(&self, words: &mut Vec<i64>) {
        words.push(i64::from(*self));
    }

    fn __read(words: &mut Words<'_>) -> Self {
        words.next() != 0
    }
}

macro_rules! integers {
    ($($int:ty)*) => {$(
        // These would crowd the note of the trait's own message out.
        #[diagnostic::do_not_recommend]
        impl Finite for $int {
            fn __describe(_: &mut Types) -> Type {
                Type::Int(Integer::new(Self::MIN.into(), Self::MAX.into(), true))
            }

            fn __count() -> usize {
                1_usize.checked_shl(Self::BITS).unwrap_or(usize::MAX)
            }

            fn __nth(n: usize) -> Self {
                (i64::from(Self::MIN) + n as i64) as Self
            }

            #[inline]
            fn __tag(&self) -> usize {
                self.abs_diff(Self::MIN) as usize
            }

            fn __write(&self, words: &mut Vec<i64>) {
                words.push((*self).into());
            }

            fn __read(words: &mut Words<'_>) -> Self {
                words.next() as Self
            }
        }
    )*};
}

integers!(u8 u16 u32 i8 i16 i32);

macro_rules! naturals {
    ($($int:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Finite for $int {
            fn __describe(_: &mut Types) -> Type {
                Type::Int(Integer { is_usize: TypeId::of::<Self>() == TypeId::of::<usize>(), ..Integer::NATURAL })
            }

            fn __count() -> usize {
                naturals().len()
            }

            fn __nth(n: usize) -> Self {
                naturals()[n] as Self
            }

            #[inline]
            fn __tag(&self) -> usize {
                *self as usize
            }

            #[inline]
            fn __compare(&self, other: &Self) -> Ordering {
                self.cmp(other)
            }

            fn __is_endless() -> bool {
                true
            }

            #[inline]
            fn __naturals(&self, found: &mut Vec<u64>) {
                found.push(*self as u64);
            }

            fn __write(&self, words: &mut Vec<i64>) {
                words.push(*self as i64);
            }

            fn __read(words: &mut Words<'_>) -> Self {
                words.next() as Self
            }
        }
    )*};
}

naturals!(u64 usize);

impl<T: Finite> Finite for Option<T> {
    fn __describe(types: &mut Types) -> Type {
        Type::Option(Box::new(T::__describe(types)))
    }

    fn __count() -> usize {
        T::__count().saturating_add(1)
    }

    fn __nth(n: usize) -> Self {
        n.checked_sub(1).map(T::__nth)
    }

    fn __tag(&self) -> usize {
        self.as_ref().map_or(0, |payload| payload.__tag().saturating_add(1))
    }

    fn __compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Some(mine), Some(theirs)) => mine.__compare(theirs),
            _ => self.is_some().cmp(&other.is_some()),
        }
    }

    fn __fits(&self) -> bool {
        self.as_ref().is_none_or(T::__fits)
    }

    fn __is_endless() -> bool {
        T::__is_endless()
    }

    #[inline]
    fn __naturals(&self, found: &mut Vec<u64>) {
        self.iter().for_each(|payload| payload.__naturals(found));
    }

    fn __write(&self, words: &mut Vec<i64>) {
        words.push(self.is_some().into());
        if let Some(payload) = self {
            payload.__write(words);
        }
    }

    fn __read(words: &mut Words<'_>) -> Self {
        (words.next() != 0).then(|| T::__read(words))
    }
}

macro_rules! tuple {
    ($($part:ident $at:tt)*) => {
        #[diagnostic::do_not_recommend]
        #[allow(unused_variables, unused_mut, clippy::unused_unit, reason = "for the empty tuple")]
        impl<$($part: Finite),*> Finite for ($($part,)*) {
            fn __describe(types: &mut Types) -> Type {
                Type::Tuple(vec![$($part::__describe(types)),*])
            }

            fn __count() -> usize {
                product(&[$($part::__count()),*])
            }

            fn __nth(n: usize) -> Self {
                let mut digits = Digits { rest: n, weight: Self::__count() };
                ($($part::__nth(digits.next($part::__count())),)*)
            }

            #[inline]
            fn __compare(&self, other: &Self) -> Ordering {
                Ordering::Equal $(.then_with(|| self.$at.__compare(&other.$at)))*
            }

            fn __fits(&self) -> bool {
                true $(&& self.$at.__fits())*
            }

            fn __is_endless() -> bool {
                false $(|| $part::__is_endless())*
            }

            #[inline]
            fn __naturals(&self, found: &mut Vec<u64>) {
                $(self.$at.__naturals(found);)*
            }

            fn __write(&self, words: &mut Vec<i64>) {
                $(self.$at.__write(words);)*
            }

            fn __read(words: &mut Words<'_>) -> Self {
                ($($part::__read(words),)*)
            }
        }
    };
}

/// Calls a macro with the parts of each length of tuple, up to twelve.
macro_rules! for_tuples {
    ($each:ident) => {
        $crate::language::finite::for_tuples!($each: [] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
    };
    ($each:ident: [$($done:tt)*]) => {
        $each!($($done)*);
    };
    ($each:ident: [$($done:tt)*] $part:ident $at:tt $($rest:tt)*) => {
        $each!($($done)*);
        $crate::language::finite::for_tuples!($each: [$($done)* $part $at] $($rest)*);
    };
}

pub(crate) use for_tuples;

for_tuples!(tuple);
