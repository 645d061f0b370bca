//! Sets.

use std::cmp::Ordering;
use std::fmt;

use para_core::read::rust::Type;

use super::finite::{Words, words_of};
use super::map::power;
use super::probe::Types;
use super::{Finite, Values};

/// A set; of tuples, a relation.
///
/// A member is of any [`Finite`] type without a map or a set in it. Where it holds a sort, `full` and
/// `from_fn` need the sizes, which a `Machine` and `Sizes::scope` supply; the rest works anywhere. Where it holds
/// a `u64` or a `usize`, a protocol cannot use those two.
///
/// ```
/// use paraverify::Set;
///
/// let mut edges: Set<(u8, u8)> = Set::empty();
/// edges.insert((1, 2));
/// assert!(edges.contains((1, 2)) && !edges.contains((2, 1)));
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Set<K> {
    /// Rising.
    members: Vec<K>,
}

/// A `K`, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "a set of `{K}` cannot have a `{Self}`",
    label = "expected `{K}` or `&{K}`"
)]
pub trait Member<K> {
    fn __member(&self) -> &K;
}

macro_rules! members {
    ($($ty:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<K: Finite> Member<K> for $ty {
            #[inline]
            fn __member(&self) -> &K {
                self
            }
        }
    )*};
}

members!(K, &K, &&K, &mut K);

impl<K: Finite> Set<K> {
    /// The same as [`Set::empty`].
    #[must_use]
    pub const fn new() -> Self {
        Self::empty()
    }

    /// The set without members.
    #[must_use]
    pub const fn empty() -> Self {
        Set { members: Vec::new() }
    }

    /// The set of all values.
    #[must_use]
    pub fn full() -> Self {
        Set { members: K::all().collect() }
    }

    /// The set of the values for which `f` is true.
    #[must_use]
    pub fn from_fn(f: impl Fn(K) -> bool) -> Self {
        Set { members: K::all().filter(|value| f(value.clone())).collect() }
    }

    #[inline]
    fn position(&self, value: &K) -> Result<usize, usize> {
        self.members.binary_search_by(|own| own.__compare(value))
    }

    /// Whether `value`, which may be given by reference, is a member.
    #[must_use]
    #[inline]
    pub fn contains(&self, value: impl Member<K>) -> bool {
        self.position(value.__member()).is_ok()
    }

    /// Makes `value` a member.
    pub fn insert(&mut self, value: K) {
        self.set(value, true);
    }

    /// Makes `value`, which may be given by reference, no member.
    pub fn remove(&mut self, value: impl Member<K>) {
        if let Ok(position) = self.position(value.__member()) {
            self.members.remove(position);
        }
    }

    /// Keeps only the members of which `keep` is true.
    pub fn retain(&mut self, keep: impl FnMut(&K) -> bool) {
        self.members.retain(keep);
    }

    /// Inserts `value` if `present`, and removes it otherwise.
    pub fn set(&mut self, value: K, present: bool) {
        match (self.position(&value), present) {
            (Err(position), true) => self.members.insert(position, value),
            (Ok(position), false) => drop(self.members.remove(position)),
            _ => {}
        }
    }

    /// Removes every member.
    pub fn clear(&mut self) {
        self.members.clear();
    }

    /// Whether it has no member.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The number of members.
    #[must_use]
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Whether `other` has all of its members.
    #[must_use]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.members.iter().all(|own| other.position(own).is_ok())
    }

    /// Whether it has all members of `other`.
    #[must_use]
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }

    /// Whether `other` has none of its members.
    #[must_use]
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.members.iter().all(|own| other.position(own).is_err())
    }

    /// The set of what is in either.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self.iter().chain(other).collect()
    }

    /// The set of what is in both.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        self.iter().filter(|own| other.position(own).is_ok()).collect()
    }

    /// The set of its members that `other` lacks.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self.iter().filter(|own| other.position(own).is_err()).collect()
    }

    /// The members, in rising order.
    pub fn iter(&self) -> Values<impl DoubleEndedIterator<Item = K>> {
        Values::new(self.into_iter())
    }
}

impl<K: Finite> Default for Set<K> {
    fn default() -> Self {
        Self::empty()
    }
}

impl<'a, K: Finite> IntoIterator for &'a Set<K> {
    type Item = K;
    type IntoIter = std::iter::Cloned<std::slice::Iter<'a, K>>;

    fn into_iter(self) -> Self::IntoIter {
        self.members.iter().cloned()
    }
}

impl<K: Finite> FromIterator<K> for Set<K> {
    fn from_iter<I: IntoIterator<Item = K>>(members: I) -> Self {
        let mut members: Vec<_> = members.into_iter().collect();
        members.sort_by(K::__compare);
        members.dedup_by(|a, b| a.__compare(b).is_eq());
        Set { members }
    }
}

impl<K: Finite, const N: usize> From<[K; N]> for Set<K> {
    fn from(members: [K; N]) -> Self {
        members.into_iter().collect()
    }
}

impl<K: Finite, M: Member<K>> Extend<M> for Set<K> {
    fn extend<I: IntoIterator<Item = M>>(&mut self, members: I) {
        members.into_iter().for_each(|member| self.insert(member.__member().clone()));
    }
}

impl<K: fmt::Debug> fmt::Debug for Set<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(&self.members).finish()
    }
}

impl<K: Finite> Finite for Set<K> {
    fn __describe(types: &mut Types) -> Type {
        Type::Set(Box::new(K::__describe(types)))
    }

    fn __count() -> usize {
        power(2, K::__count())
    }

    fn __nth(n: usize) -> Self {
        Set { members: (0..usize::BITS as usize).filter(|bit| n >> bit & 1 == 1).map(K::__nth).collect() }
    }

    fn __compare(&self, other: &Self) -> Ordering {
        words_of(self).cmp(&words_of(other))
    }

    fn __fits(&self) -> bool {
        self.members.iter().all(K::__fits)
    }

    fn __naturals(&self, found: &mut Vec<u64>) {
        if K::__is_endless() {
            found.push(self.len() as u64);
            self.members.iter().for_each(|member| member.__naturals(found));
        }
    }

    fn __write(&self, words: &mut Vec<i64>) {
        words.push(self.members.len() as i64);
        self.members.iter().for_each(|member| member.__write(words));
    }

    fn __read(words: &mut Words<'_>) -> Self {
        (0..words.next()).map(|_| K::__read(words)).collect()
    }
}

#[cfg(feature = "serde")]
impl<K: serde::Serialize> serde::Serialize for Set<K> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.members.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, K: Finite + serde::Deserialize<'de>> serde::Deserialize<'de> for Set<K> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Set::from_iter)
    }
}
