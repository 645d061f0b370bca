//! Bounded integers.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Sub, SubAssign};

use para_core::read::rust::{Integer, Type};

use super::Finite;
use super::finite::Words;
use super::probe::Types;
use super::stop::{Site, fault};

/// An integer from `LOW` to `HIGH`, both included.
///
/// It has `+`, `-` and the comparisons, with its like or with an `i32` on the right. To leave the range
/// is a panic, and in a protocol a violation.
///
/// ```
/// use paraverify::Int;
///
/// let mut retries: Int<0, 3> = Int::new(2);
/// retries += 1;
/// assert!(retries == 3);
/// assert_eq!(retries.checked_add(1), None);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Int<const LOW: i32, const HIGH: i32>(i32);

impl<const LOW: i32, const HIGH: i32> Int<LOW, HIGH> {
    /// The least value.
    pub const MIN: Self = Self::new(LOW);

    /// The greatest value.
    pub const MAX: Self = Self::new(HIGH);

    /// # Panics
    ///
    /// If `value` is out of range.
    #[must_use]
    #[track_caller]
    pub const fn new(value: i32) -> Self {
        Self::within(value as i64).expect("the integer is out of range")
    }

    #[doc(hidden)]
    #[must_use]
    #[track_caller]
    pub fn __new(value: i32, site: &'static Site) -> Self {
        Self::within(value.into()).unwrap_or_else(|| fault(site))
    }

    const fn within(value: i64) -> Option<Self> {
        if LOW as i64 <= value && value <= HIGH as i64 { Some(Int(value as i32)) } else { None }
    }

    /// The plain integer.
    #[must_use]
    pub const fn get(self) -> i32 {
        self.0
    }

    /// The sum, if it is in range.
    #[must_use]
    pub const fn checked_add(self, other: i32) -> Option<Self> {
        Self::within(self.0 as i64 + other as i64)
    }

    /// The difference, if it is in range.
    #[must_use]
    pub const fn checked_sub(self, other: i32) -> Option<Self> {
        Self::within(self.0 as i64 - other as i64)
    }

    /// The value in range that is nearest to the sum.
    #[must_use]
    pub fn saturating_add(self, other: i32) -> Self {
        Int(self.0.saturating_add(other).clamp(LOW, HIGH))
    }

    /// The value in range that is nearest to the difference.
    #[must_use]
    pub fn saturating_sub(self, other: i32) -> Self {
        Int(self.0.saturating_sub(other).clamp(LOW, HIGH))
    }

    /// The sum, counting on from `LOW` after `HIGH`.
    #[must_use]
    pub fn wrapping_add(self, other: i32) -> Self {
        Self::wrap(i64::from(self.0) + i64::from(other))
    }

    /// The difference, counting on from `HIGH` after `LOW`.
    #[must_use]
    pub fn wrapping_sub(self, other: i32) -> Self {
        Self::wrap(i64::from(self.0) - i64::from(other))
    }

    fn wrap(value: i64) -> Self {
        let (low, high) = (i64::from(LOW), i64::from(HIGH));
        Int((low + (value - low).rem_euclid(high - low + 1)) as i32)
    }
}

macro_rules! operator {
    ($operator:ident $apply:ident $update:ident $assign:ident $checked:ident) => {
        impl<const LOW: i32, const HIGH: i32> $operator<i32> for Int<LOW, HIGH> {
            type Output = Self;

            #[track_caller]
            fn $apply(self, other: i32) -> Self {
                self.$checked(other).expect("arithmetic overflow")
            }
        }

        impl<const LOW: i32, const HIGH: i32> $operator for Int<LOW, HIGH> {
            type Output = Self;

            #[track_caller]
            fn $apply(self, other: Self) -> Self {
                self.$apply(other.0)
            }
        }

        impl<const LOW: i32, const HIGH: i32> $update<i32> for Int<LOW, HIGH> {
            #[track_caller]
            fn $assign(&mut self, other: i32) {
                *self = self.$apply(other);
            }
        }

        impl<const LOW: i32, const HIGH: i32> $update for Int<LOW, HIGH> {
            #[track_caller]
            fn $assign(&mut self, other: Self) {
                *self = self.$apply(other);
            }
        }
    };
}

operator!(Add add AddAssign add_assign checked_add);
operator!(Sub sub SubAssign sub_assign checked_sub);

impl<const LOW: i32, const HIGH: i32> PartialEq<i32> for Int<LOW, HIGH> {
    fn eq(&self, other: &i32) -> bool {
        self.0 == *other
    }
}

impl<const LOW: i32, const HIGH: i32> PartialOrd<i32> for Int<LOW, HIGH> {
    fn partial_cmp(&self, other: &i32) -> Option<Ordering> {
        self.0.partial_cmp(other)
    }
}

impl<const LOW: i32, const HIGH: i32> fmt::Debug for Int<LOW, HIGH> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

impl<const LOW: i32, const HIGH: i32> fmt::Display for Int<LOW, HIGH> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl<const LOW: i32, const HIGH: i32> Finite for Int<LOW, HIGH> {
    fn __describe(_: &mut Types) -> Type {
        const { assert!(LOW <= HIGH, "`Int<LOW, HIGH>` needs `LOW <= HIGH`") };
        Type::Int(Integer::new(LOW.into(), HIGH.into(), false))
    }

    fn __count() -> usize {
        (HIGH.abs_diff(LOW) as usize).saturating_add(1)
    }

    fn __nth(n: usize) -> Self {
        Int(LOW.wrapping_add_unsigned(n as u32))
    }

    #[inline]
    fn __tag(&self) -> usize {
        self.0.abs_diff(LOW) as usize
    }

    fn __write(&self, words: &mut Vec<i64>) {
        words.push(self.0.into());
    }

    fn __read(words: &mut Words<'_>) -> Self {
        Int(words.next() as i32)
    }
}

#[cfg(feature = "serde")]
impl<const LOW: i32, const HIGH: i32> serde::Serialize for Int<LOW, HIGH> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_i32(self.0)
    }
}

#[cfg(feature = "serde")]
impl<'de, const LOW: i32, const HIGH: i32> serde::Deserialize<'de> for Int<LOW, HIGH> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = i32::deserialize(deserializer)?;
        Self::within(value.into())
            .ok_or_else(|| serde::de::Error::custom(format_args!("{value} is not from {LOW} to {HIGH}")))
    }
}
