//! Quantifiers. None stops at the first answer: whether a later item would fault must not depend on
//! the order of a sort's elements.

use super::Finite;
use super::finite::for_tuples;
use super::horizon::around;

/// An iterator whose `any` and `all` look at every item, as they do in a proof.
#[derive(Clone, Debug)]
#[must_use]
pub struct Values<I>(I);

impl<I: Iterator> Values<I> {
    pub(crate) fn new(items: I) -> Self {
        Values(items)
    }

    /// Whether `predicate` is true of some item.
    pub fn any(self, predicate: impl Fn(I::Item) -> bool) -> bool {
        self.0.fold(false, |any, item| any | predicate(item))
    }

    /// Whether `predicate` is true of every item.
    pub fn all(self, predicate: impl Fn(I::Item) -> bool) -> bool {
        self.0.fold(true, |all, item| all & predicate(item))
    }

    /// The items of which `predicate` is true.
    pub fn filter(self, predicate: impl Fn(&I::Item) -> bool) -> Values<impl Iterator<Item = I::Item>> {
        Values(self.0.filter(predicate))
    }
}

impl<I: Iterator> Iterator for Values<I> {
    type Item = I::Item;

    #[inline]
    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Values<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        self.0.next_back()
    }
}

/// A closure from up to twelve [`Finite`] parameters, whose tuple is `T`, to `bool`.
#[diagnostic::on_unimplemented(
    message = "a quantifier takes a closure from `Finite` types to `bool`",
    label = "write one such as `|a: Node, b: Node| a == b`"
)]
pub trait Predicate<T> {
    #[doc(hidden)]
    fn __test(&self, arguments: T) -> bool;
}

macro_rules! predicate {
    () => {};
    ($($part:ident $at:tt)*) => {
        impl<P: Fn($($part),*) -> bool, $($part),*> Predicate<($($part,)*)> for P {
            #[inline]
            fn __test(&self, arguments: ($($part,)*)) -> bool {
                self($(arguments.$at),*)
            }
        }
    };
}

for_tuples!(predicate);

/// A closure that can be called more than once, with the tuple `T`.
pub trait Reusable<T> {}

macro_rules! reusable {
    ($($part:ident $at:tt)*) => {
        impl<P: FnMut($($part),*) -> R, R, $($part),*> Reusable<($($part,)*)> for P {}
    };
}

for_tuples!(reusable);

/// Compiles only for a closure that consumes none of its captures.
pub fn is_reusable<T>(_: &impl Reusable<T>) {}

/// A quantifier inside gets past the naturals that this one has got to.
#[inline]
fn test<T: Finite>(predicate: &impl Predicate<T>, arguments: T) -> bool {
    around(arguments, |arguments| predicate.__test(arguments))
}

/// Whether `predicate` is true for all values of its parameters.
///
/// Natively, a `u64` or a `usize` takes only the values that [`Finite::all`] lists. A proof covers all.
///
/// ```
/// use paraverify::forall;
///
/// assert!(forall(|a: bool, b: bool| (a && b) == (b && a)));
/// ```
pub fn forall<T: Finite>(predicate: impl Predicate<T>) -> bool {
    T::all().all(|arguments| test(&predicate, arguments))
}

/// Whether `predicate` is true for some values of its parameters.
pub fn exists<T: Finite>(predicate: impl Predicate<T>) -> bool {
    T::all().any(|arguments| test(&predicate, arguments))
}

/// `!premise || conclusion`, except that both are evaluated, as for any function.
#[must_use]
#[inline]
pub const fn implies(premise: bool, conclusion: bool) -> bool {
    !premise || conclusion
}
