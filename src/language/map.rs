//! Total maps.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Index, IndexMut};

use para_core::read::rust::Type;

use super::finite::{Words, words_of};
use super::probe::Types;
use super::{Finite, Values};

/// A value for every key: an array whose length may be the size of a sort.
///
/// A key is any [`Finite`] type without a map or a set in it. Where the key holds a sort, `filled` and
/// `from_fn` need the sizes, which a `Machine` and `Sizes::scope` supply; `collect` works anywhere.
///
/// ```
/// use paraverify::Map;
///
/// let mut votes: Map<bool, u8> = Map::filled(0);
/// votes[true] += 1;
/// assert!(votes.values().any(|count| *count == 1));
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Map<K, V> {
    /// By rising key. With its keys at hand, a map can be read where the sizes are not known.
    entries: Vec<(K, V)>,
}

impl<K: Finite, V> Map<K, V> {
    /// The map that has `value` at every key.
    #[must_use]
    pub fn filled(value: V) -> Self
    where
        V: Clone,
    {
        Self::from_fn(|_| value.clone())
    }

    /// The map that has `f(key)` at each key.
    #[must_use]
    pub fn from_fn(f: impl Fn(K) -> V) -> Self {
        Map { entries: K::all().map(|key| (key.clone(), f(key))).collect() }
    }

    /// Puts `value` at every key.
    pub fn fill(&mut self, value: V)
    where
        V: Clone,
    {
        self.values_mut().for_each(|cell| cell.clone_from(&value));
    }

    /// The keys with their values, by rising key.
    pub fn iter(&self) -> Values<impl Iterator<Item = (K, &V)>> {
        Values::new(self.into_iter())
    }

    /// The values, by rising key.
    pub fn values(&self) -> Values<impl Iterator<Item = &V>> {
        Values::new(self.entries.iter().map(|(_, value)| value))
    }

    /// The values, by rising key, to be changed.
    pub fn values_mut(&mut self) -> Values<impl Iterator<Item = &mut V>> {
        Values::new(self.entries.iter_mut().map(|(_, value)| value))
    }

    pub(super) fn entries(&self) -> &[(K, V)] {
        &self.entries
    }

    #[inline]
    #[track_caller]
    fn position(&self, key: &K) -> usize {
        let guess = key.__tag();
        if self.entries.get(guess).is_some_and(|(own, _)| own.__compare(key).is_eq()) {
            return guess;
        }
        match self.entries.binary_search_by(|(own, _)| own.__compare(key)) {
            Ok(position) => position,
            Err(_) => panic!("the map has no key {key:?}"),
        }
    }
}

impl<K: Finite, V> Index<K> for Map<K, V> {
    type Output = V;

    /// # Panics
    ///
    /// If the key is not of the instance that the map was made for.
    #[inline]
    #[track_caller]
    fn index(&self, key: K) -> &V {
        &self.entries[self.position(&key)].1
    }
}

impl<K: Finite, V> IndexMut<K> for Map<K, V> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, key: K) -> &mut V {
        let position = self.position(&key);
        &mut self.entries[position].1
    }
}

impl<'a, K: Finite, V> IntoIterator for &'a Map<K, V> {
    type Item = (K, &'a V);
    type IntoIter = std::iter::Map<std::slice::Iter<'a, (K, V)>, fn(&'a (K, V)) -> (K, &'a V)>;

    fn into_iter(self) -> Self::IntoIter {
        self.entries.iter().map(|(key, value)| (key.clone(), value))
    }
}

/// The last value for a key counts. A `Machine` takes the map only if it has exactly the instance's keys.
impl<K: Finite, V> FromIterator<(K, V)> for Map<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.reverse();
        entries.sort_by(|(a, _), (b, _)| a.__compare(b));
        entries.dedup_by(|(a, _), (b, _)| a.__compare(b).is_eq());
        Map { entries }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Map<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.entries.iter().map(|(key, value)| (key, value))).finish()
    }
}

pub(super) fn power(base: usize, exponent: usize) -> usize {
    base.saturating_pow(u32::try_from(exponent).unwrap_or(u32::MAX))
}

impl<K: Finite, V: Finite> Finite for Map<K, V> {
    fn __describe(types: &mut Types) -> Type {
        Type::Map(Box::new(K::__describe(types)), Box::new(V::__describe(types)))
    }

    fn __count() -> usize {
        power(V::__count(), K::__count())
    }

    fn __nth(n: usize) -> Self {
        let (base, keys) = (V::__count(), K::__count());
        let entry = |at| (K::__nth(at), V::__nth(n / power(base, keys - 1 - at) % base));
        Map { entries: (0..keys).map(entry).collect() }
    }

    fn __compare(&self, other: &Self) -> Ordering {
        words_of(self).cmp(&words_of(other))
    }

    fn __fits(&self) -> bool {
        self.entries.len() == K::__count() && self.entries.iter().all(Finite::__fits)
    }

    fn __write(&self, words: &mut Vec<i64>) {
        words.push(self.entries.len() as i64);
        self.entries.iter().for_each(|entry| entry.__write(words));
    }

    fn __read(words: &mut Words<'_>) -> Self {
        (0..words.next()).map(|_| <(K, V)>::__read(words)).collect()
    }
}

/// As a list of pairs, since formats such as JSON take only text as keys.
#[cfg(feature = "serde")]
impl<K: serde::Serialize, V: serde::Serialize> serde::Serialize for Map<K, V> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.entries.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, K: Finite + serde::Deserialize<'de>, V: serde::Deserialize<'de>> serde::Deserialize<'de>
    for Map<K, V>
{
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Map::from_iter)
    }
}
