//! The checks that the macro puts before each operator, so that overflow is a fault in every build.

use std::ops::RangeInclusive;

use super::finite::for_tuples;
use super::sealed::Plain;
use super::stop::{Site, fault_with};
use super::{Int, Map, Set};

/// Types that are no integers have it too: rustc reports their operators, and once is enough.
#[diagnostic::on_unimplemented(
    message = "a protocol cannot compute with `{Self}`",
    label = "use `u64`, `usize`, an integer of up to 32 bits, or `Int<LOW, HIGH>`"
)]
pub trait Operand {
    /// The value, and the range of its type.
    fn integer(&self) -> Option<(i128, RangeInclusive<i128>)> {
        None
    }
}

macro_rules! integers {
    ($($int:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Operand for $int {
            #[inline]
            fn integer(&self) -> Option<(i128, RangeInclusive<i128>)> {
                Some((*self as i128, Self::MIN as i128..=Self::MAX as i128))
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 usize i8 i16 i32);

impl<const LOW: i32, const HIGH: i32> Operand for Int<LOW, HIGH> {
    #[inline]
    fn integer(&self) -> Option<(i128, RangeInclusive<i128>)> {
        Some((self.get().into(), LOW.into()..=HIGH.into()))
    }
}

impl<T: Operand> Operand for &T {
    fn integer(&self) -> Option<(i128, RangeInclusive<i128>)> {
        T::integer(self)
    }
}

impl<T: Operand> Operand for &mut T {
    fn integer(&self) -> Option<(i128, RangeInclusive<i128>)> {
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
        #[diagnostic::do_not_recommend]
        impl<$($part: Ordered),*> Ordered for ($($part,)*) {}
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
    message = "a protocol can only use `&`, `|` and `^` on `bool`, and `& 1` on an integer",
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
    note = "for a number, use `u64`"
)]
pub trait SortArithmetic<S> {}

/// What `<` may compare in a protocol.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no order in a protocol",
    label = "this can only be compared with `==` and `!=`",
    note = "to order a sort, declare it with `#[sort(ordered)]`"
)]
pub trait Ordered {}

#[diagnostic::do_not_recommend]
impl<T: Ordered> Ordered for Option<T> {}
#[diagnostic::do_not_recommend]
impl<T: Ordered + ?Sized> Ordered for &T {}
#[diagnostic::do_not_recommend]
impl<T: Ordered + ?Sized> Ordered for &mut T {}
#[diagnostic::do_not_recommend]
impl Ordered for std::cmp::Ordering {}

#[inline]
pub const fn ordered<T: Ordered + ?Sized>(value: &T) -> &T {
    value
}

/// What [`Plain::Builtin`] is for all that may be an operand, but for `u64` and `usize`.
#[diagnostic::on_unimplemented(
    message = "a `{Self}` can be multiplied and divided only by a constant",
    label = "this needs a literal or a `const`",
    note = "in place of `round * n + id`, compare the tuple `(round, id)`; in place of `x % n`, take the next element as a parameter"
)]
pub trait Narrow {}

/// An operand of a method that speaks of the greatest value.
#[diagnostic::on_unimplemented(
    message = "a proof takes `{Self}` to have no top, so it would not cover what this method does there",
    label = "write `+` or `-`",
    note = "`checked_sub` and `saturating_sub` can be used; for a number that does wrap, use a narrow one such as `u8`"
)]
pub trait HasTop {}

#[inline]
pub const fn has_top<T: HasTop>(operand: T) -> T {
    operand
}

macro_rules! scalars {
    ($($name:ident for $($ty:ty)*;)*) => {$($(
        #[diagnostic::do_not_recommend]
        impl $name for $ty {}
    )*)*};
}

scalars! {
    Ordered for bool u8 u16 u32 u64 usize i8 i16 i32;
    Narrow for bool u8 u16 u32 i8 i16 i32;
    HasTop for u8 u16 u32 i8 i16 i32;
}

#[diagnostic::do_not_recommend]
impl Narrow for () {}
#[diagnostic::do_not_recommend]
impl<const LOW: i32, const HIGH: i32> Ordered for Int<LOW, HIGH> {}
#[diagnostic::do_not_recommend]
impl<const LOW: i32, const HIGH: i32> Narrow for Int<LOW, HIGH> {}

#[inline]
pub fn check_narrow<T: Plain<Builtin: Narrow>>(_: &T) {}
