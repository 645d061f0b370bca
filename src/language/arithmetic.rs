//! The checks that the macro puts before each operator, so that overflow is a fault in every build.

use std::ops::RangeInclusive;

use super::finite::for_tuples;
use super::stop::{Site, fault_with};
use super::{Int, Map, Set};

/// Types that are no integers have it too: rustc reports their operators, and once is enough.
#[diagnostic::on_unimplemented(
    message = "a protocol cannot compute with `{Self}`",
    label = "use `Int<LOW, HIGH>`, or an integer of up to 32 bits"
)]
pub trait Operand {
    /// The value, and the range of its type.
    fn integer(&self) -> Option<(i64, RangeInclusive<i64>)> {
        None
    }
}

macro_rules! integers {
    ($($int:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Operand for $int {
            #[inline]
            fn integer(&self) -> Option<(i64, RangeInclusive<i64>)> {
                Some(((*self).into(), Self::MIN.into()..=Self::MAX.into()))
            }
        }
    )*};
}

integers!(u8 u16 u32 i8 i16 i32);

impl<const LOW: i32, const HIGH: i32> Operand for Int<LOW, HIGH> {
    #[inline]
    fn integer(&self) -> Option<(i64, RangeInclusive<i64>)> {
        Some((self.get().into(), LOW.into()..=HIGH.into()))
    }
}

impl<T: Operand> Operand for &T {
    fn integer(&self) -> Option<(i64, RangeInclusive<i64>)> {
        T::integer(self)
    }
}

impl<T: Operand> Operand for &mut T {
    fn integer(&self) -> Option<(i64, RangeInclusive<i64>)> {
        T::integer(self)
    }
}

impl Operand for bool {}
impl<T> Operand for Option<T> {}
impl<K> Operand for Set<K> {}
impl<K, V> Operand for Map<K, V> {}

macro_rules! tuple {
    ($($part:ident $at:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part),*> Operand for ($($part,)*) {}
    };
}

for_tuples!(tuple);

#[inline]
#[track_caller]
pub fn check_arithmetic(operator: &str, left: &impl Operand, right: &impl Operand, site: &'static Site) {
    let (Some((left, range)), Some((right, _))) = (left.integer(), right.integer()) else { return };
    let exact = match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left.saturating_mul(right),
        _ if right == 0 => fault_with(site, format_args!("division by zero")),
        // `MIN % -1` overflows, because `MIN / -1` does.
        _ => left / right,
    };
    if !range.contains(&exact) {
        fault_with(site, format_args!("arithmetic overflow"));
    }
}

#[inline]
#[track_caller]
pub fn check_negation(operand: &impl Operand, site: &'static Site) {
    if operand.integer().is_some_and(|(value, range)| !range.contains(&-value)) {
        fault_with(site, format_args!("arithmetic overflow"));
    }
}

#[diagnostic::on_unimplemented(
    message = "a protocol can only use `&`, `|` and `^` on `bool`",
    label = "this is `{Self}`",
    note = "in place of a bit mask, use a `Set`; sets have `union`, `intersection` and `difference`"
)]
pub trait Boolean {}

impl Boolean for bool {}
#[diagnostic::do_not_recommend]
impl<T: Boolean> Boolean for &T {}
#[diagnostic::do_not_recommend]
impl<T: Boolean> Boolean for &mut T {}

pub fn check_boolean(_: &impl Boolean) {}

/// Nothing has it. Sorts implement the operators under this bound, for the sake of the message.
#[diagnostic::on_unimplemented(
    message = "`{S}` is a sort, so it has no arithmetic",
    label = "the proof covers any number of elements, and gives them no numbers",
    note = "take the other element as a parameter; with `#[sort(ordered)]`, `require!(a < b)` says that it is later",
    note = "for a fixed range of numbers, use `Int<LOW, HIGH>` or `u8`"
)]
pub trait SortArithmetic<S> {}

/// Nothing has it, for the same reason as [`SortArithmetic`].
#[diagnostic::on_unimplemented(
    message = "the sort `{S}` has no order",
    label = "its elements can only be compared with `==` and `!=`",
    note = "to order it, declare it with `#[sort(ordered)]`"
)]
pub trait SortOrder<S> {}

/// Nothing has this either. Its impl keeps rustc from giving up on `<` before it reaches that message.
pub trait DeclaredWithSortOrdered {}

#[diagnostic::do_not_recommend]
impl<S, T: DeclaredWithSortOrdered> SortOrder<S> for (T,) {}
