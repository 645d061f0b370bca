//! Total maps.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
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
/// Where the key holds a `u64` or a `usize`, make the map with `filled`. It then keeps only the keys that have been
/// written, and iterates over those.
///
/// ```
/// use paraverify::Map;
///
/// let mut votes: Map<bool, u8> = Map::filled(0);
/// votes[true] += 1;
/// assert!(votes.values().any(|count| *count == 1));
/// ```
pub struct Map<K, V> {
    /// By rising key. With its keys at hand, a map can be read where the sizes are not known.
    entries: Vec<(K, V)>,
    /// For keys without end.
    rest: Option<Box<Rest<V>>>,
}

/// The value at every key that has no entry.
struct Rest<V> {
    value: V,
    /// `IndexMut` and `Deserialize` do not ask for `Clone`, so a map that was deserialized gets this only when it
    /// is cloned.
    copy: Option<fn(&V) -> V>,
}

impl<V: Clone> Rest<V> {
    fn new(value: V) -> Box<Self> {
        Box::new(Rest { value, copy: Some(V::clone) })
    }
}

impl<K: Clone, V: Clone> Clone for Map<K, V> {
    fn clone(&self) -> Self {
        Map { entries: self.entries.clone(), rest: self.rest().cloned().map(Rest::new) }
    }
}

impl<K, V> Map<K, V> {
    fn rest(&self) -> Option<&V> {
        self.rest.as_ref().map(|rest| &rest.value)
    }

    /// The entries that differ from the rest.
    fn exceptions(&self) -> impl Iterator<Item = &(K, V)>
    where
        V: PartialEq,
    {
        self.entries.iter().filter(|(_, value)| self.rest() != Some(value))
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for Map<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.rest() == other.rest() && self.exceptions().eq(other.exceptions())
    }
}

impl<K: Eq, V: Eq> Eq for Map<K, V> {}

impl<K: Hash, V: Hash> Hash for Map<K, V> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self.rest() {
            // Equal maps may differ in their entries.
            Some(rest) => rest.hash(hasher),
            None => self.entries.hash(hasher),
        }
    }
}

impl<K: Finite, V> Map<K, V> {
    /// The map that has `value` at every key.
    #[must_use]
    pub fn filled(value: V) -> Self
    where
        V: Clone,
    {
        if K::__is_endless() {
            return Map { entries: Vec::new(), rest: Some(Rest::new(value)) };
        }
        Self::from_fn(|_| value.clone())
    }

    /// The map that has `f(key)` at each key.
    #[must_use]
    pub fn from_fn(f: impl Fn(K) -> V) -> Self {
        Map { entries: K::all().map(|key| (key.clone(), f(key))).collect(), rest: None }
    }

    /// Puts `value` at every key.
    pub fn fill(&mut self, value: V)
    where
        V: Clone,
    {
        if self.rest.is_some() {
            *self = Self::filled(value);
            return;
        }
        self.values_mut().for_each(|cell| cell.clone_from(&value));
    }

    /// The keys with their values, by rising key.
    pub fn iter(&self) -> Values<impl DoubleEndedIterator<Item = (K, &V)>> {
        Values::new(self.into_iter())
    }

    /// The values, by rising key.
    pub fn values(&self) -> Values<impl DoubleEndedIterator<Item = &V>> {
        Values::new(self.entries.iter().map(|(_, value)| value))
    }

    /// The values, by rising key, to be changed.
    pub fn values_mut(&mut self) -> Values<impl DoubleEndedIterator<Item = &mut V>> {
        Values::new(self.entries.iter_mut().map(|(_, value)| value))
    }

    /// Appends its words, with those that `write` gives for a value.
    pub(super) fn write_with(&self, words: &mut Vec<i64>, write: impl Fn(&V, &mut Vec<i64>)) {
        let (length, mut rest) = (words.len(), Vec::new());
        words.push(0);
        self.rest().into_iter().for_each(|value| write(value, &mut rest));
        for (key, value) in &self.entries {
            let start = words.len();
            key.__write(words);
            let middle = words.len();
            write(value, words);
            if self.rest.is_some() && words[middle..] == rest {
                words.truncate(start);
            } else {
                words[length] += 1;
            }
        }
        words.extend(rest);
    }

    #[inline]
    fn position(&self, key: &K) -> Result<usize, usize> {
        let guess = key.__tag();
        if self.entries.get(guess).is_some_and(|(own, _)| own.__compare(key).is_eq()) {
            return Ok(guess);
        }
        self.entries.binary_search_by(|(own, _)| own.__compare(key))
    }

    #[track_caller]
    fn rest_for(&self, key: &K) -> &Rest<V> {
        let Some(rest) = &self.rest else { panic!("the map has no key {key:?}") };
        rest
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
        match self.position(&key) {
            Ok(position) => &self.entries[position].1,
            Err(_) => &self.rest_for(&key).value,
        }
    }
}

impl<K: Finite, V> IndexMut<K> for Map<K, V> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, key: K) -> &mut V {
        let position = match self.position(&key) {
            Ok(position) => position,
            Err(position) => {
                let rest = self.rest_for(&key);
                let copy = rest.copy.expect("to write a new key of a deserialized map, clone the map first");
                self.entries.insert(position, (key, copy(&rest.value)));
                position
            }
        };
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
        Map { entries, rest: None }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Map<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut map = f.debug_map();
        map.entries(self.entries.iter().map(|(key, value)| (key, value)));
        if let Some(rest) = self.rest() {
            map.entry(&format_args!("_"), rest);
        }
        map.finish()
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
        if K::__is_endless() { V::__count() } else { power(V::__count(), K::__count()) }
    }

    fn __nth(n: usize) -> Self {
        if K::__is_endless() {
            return Self::filled(V::__nth(n));
        }
        let (base, keys) = (V::__count(), K::__count());
        let entry = |at| (K::__nth(at), V::__nth(n / power(base, keys - 1 - at) % base));
        Map { entries: (0..keys).map(entry).collect(), rest: None }
    }

    fn __compare(&self, other: &Self) -> Ordering {
        words_of(self).cmp(&words_of(other))
    }

    fn __fits(&self) -> bool {
        let is_whole = if K::__is_endless() {
            self.rest().is_some_and(V::__fits)
        } else {
            self.entries.len() == K::__count()
        };
        is_whole && self.entries.iter().all(Finite::__fits)
    }

    fn __naturals(&self, found: &mut Vec<u64>) {
        self.entries.iter().for_each(|entry| entry.__naturals(found));
        self.rest().into_iter().for_each(|rest| rest.__naturals(found));
    }

    fn __write(&self, words: &mut Vec<i64>) {
        self.write_with(words, V::__write);
    }

    fn __read(words: &mut Words<'_>) -> Self {
        let map: Self = (0..words.next()).map(|_| <(K, V)>::__read(words)).collect();
        Map { rest: K::__is_endless().then(|| Rest::new(V::__read(words))), ..map }
    }
}

/// The form of a map whose keys have no end.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
struct Sparse<E, V> {
    entries: E,
    rest: V,
}

/// As a list of pairs, since formats such as JSON take only text as keys. Where the keys have no end, as a struct of
/// such `entries` and the value of the `rest`.
#[cfg(feature = "serde")]
impl<K: serde::Serialize, V: serde::Serialize> serde::Serialize for Map<K, V> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.rest() {
            Some(rest) => Sparse { entries: &self.entries, rest }.serialize(serializer),
            None => self.entries.serialize(serializer),
        }
    }
}

#[cfg(feature = "serde")]
impl<'de, K: Finite + serde::Deserialize<'de>, V: serde::Deserialize<'de>> serde::Deserialize<'de>
    for Map<K, V>
{
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !K::__is_endless() {
            return Vec::deserialize(deserializer).map(Map::from_iter);
        }
        let Sparse { entries, rest } = Sparse::<Vec<(K, V)>, V>::deserialize(deserializer)?;
        Ok(Map { rest: Some(Box::new(Rest { value: rest, copy: None })), ..Map::from_iter(entries) })
    }
}
