//! `Finite` for std's collections, and for arrays.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::Hash;

use para_core::read::rust::{Container, Type};

use super::finite::{Digits, Words, words_of};
use super::map::power;
use super::probe::Types;
use super::{Finite, Set};

/// `all` has the sequences of up to this many entries.
const LISTED: usize = 2;

fn write_all<'a, T: Finite>(entries: impl ExactSizeIterator<Item = &'a T>, words: &mut Vec<i64>) {
    words.push(entries.len() as i64);
    entries.for_each(|entry| entry.__write(words));
}

fn read_all<T: Finite, C: FromIterator<T>>(words: &mut Words<'_>) -> C {
    (0..words.next()).map(|_| T::__read(words)).collect()
}

/// The entries of the sequence of `length` that has this position among those of its length.
fn entries<T: Finite>(length: usize, position: usize) -> impl FnMut(usize) -> T {
    let mut digits = Digits::new(position);
    digits.within(power(T::__count(), length));
    move |_| T::__nth(digits.next(T::__count()))
}

impl<T: Finite, const N: usize> Finite for [T; N] {
    fn __describe(types: &mut Types) -> Type {
        Type::Std(Container::Array(N), vec![T::__describe(types)])
    }

    fn __count() -> usize {
        power(T::__count(), N)
    }

    fn __nth(n: usize) -> Self {
        std::array::from_fn(entries(N, n))
    }

    fn __compare(&self, other: &Self) -> Ordering {
        self.iter().zip(other).fold(Ordering::Equal, |order, (a, b)| order.then_with(|| a.__compare(b)))
    }

    fn __fits(&self) -> bool {
        self.iter().all(T::__fits)
    }

    fn __is_endless() -> bool {
        T::__is_endless()
    }

    fn __naturals(&self, found: &mut Vec<u64>) {
        found.extend(0..=N as u64);
        self.iter().for_each(|entry| entry.__naturals(found));
    }

    fn __write(&self, words: &mut Vec<i64>) {
        write_all(self.iter(), words);
    }

    fn __read(words: &mut Words<'_>) -> Self {
        words.next();
        std::array::from_fn(|_| T::__read(words))
    }
}

macro_rules! sequences {
    ($($name:ident)*) => {$(
        impl<T: Finite> Finite for $name<T> {
            fn __describe(types: &mut Types) -> Type {
                Type::Std(Container::$name, vec![T::__describe(types)])
            }

            fn __count() -> usize {
                (0..=LISTED).fold(0, |count, length| count.saturating_add(power(T::__count(), length)))
            }

            fn __nth(mut n: usize) -> Self {
                let mut length = 0;
                while let Some(rest) = n.checked_sub(if length == 0 { 1 } else { power(T::__count(), length) }) {
                    (n, length) = (rest, length + 1);
                }
                if length == 0 { Self::new() } else { (0..length).map(entries(length, n)).collect() }
            }

            fn __compare(&self, other: &Self) -> Ordering {
                words_of(self).cmp(&words_of(other))
            }

            fn __fits(&self) -> bool {
                self.iter().all(T::__fits)
            }

            fn __naturals(&self, found: &mut Vec<u64>) {
                found.extend(0..=self.len() as u64);
                self.iter().for_each(|entry| entry.__naturals(found));
            }

            fn __write(&self, words: &mut Vec<i64>) {
                write_all(self.iter(), words);
            }

            fn __read(words: &mut Words<'_>) -> Self {
                read_all::<T, _>(words)
            }
        }
    )*};
}

sequences!(Vec VecDeque);

/// The items, by the rising keys that `key` finds in them.
pub(super) fn sorted<T, K: Finite>(
    items: impl Iterator<Item = T>,
    key: impl Fn(&T) -> &K,
) -> std::vec::IntoIter<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_by(|a, b| key(a).__compare(key(b)));
    items.into_iter()
}

macro_rules! tables {
    ($set:ident, $map:ident, $describe_key:expr, $($bound:tt)*) => {
        impl<K: Finite + $($bound)*> Finite for $set<K> {
            fn __describe(types: &mut Types) -> Type {
                Type::Std(Container::$set, vec![$describe_key(types)])
            }

            fn __count() -> usize {
                Set::<K>::__count()
            }

            fn __nth(n: usize) -> Self {
                Set::<K>::__nth(n).iter().collect()
            }

            fn __compare(&self, other: &Self) -> Ordering {
                words_of(self).cmp(&words_of(other))
            }

            fn __fits(&self) -> bool {
                self.iter().all(K::__fits)
            }

            fn __naturals(&self, found: &mut Vec<u64>) {
                found.push(self.len() as u64);
                self.iter().for_each(|member| member.__naturals(found));
            }

            fn __write(&self, words: &mut Vec<i64>) {
                write_all(sorted(self.iter(), |member| *member), words);
            }

            fn __read(words: &mut Words<'_>) -> Self {
                read_all::<K, _>(words)
            }
        }

        impl<K: Finite + $($bound)*, V: Finite> Finite for $map<K, V> {
            fn __describe(types: &mut Types) -> Type {
                Type::Std(Container::$map, vec![$describe_key(types), V::__describe(types)])
            }

            fn __count() -> usize {
                power(Option::<V>::__count(), K::__count())
            }

            fn __nth(n: usize) -> Self {
                let digits = |rest: &usize| Some(rest / Option::<V>::__count());
                let rests = std::iter::successors(Some(n), |rest| digits(rest).filter(|rest| *rest > 0));
                let entry = |(at, rest)| Some((K::__nth(at), Option::<V>::__nth(rest % Option::<V>::__count())?));
                if n == 0 { Self::new() } else { rests.enumerate().filter_map(entry).collect() }
            }

            fn __compare(&self, other: &Self) -> Ordering {
                words_of(self).cmp(&words_of(other))
            }

            fn __fits(&self) -> bool {
                self.iter().all(|(key, value)| key.__fits() && value.__fits())
            }

            fn __naturals(&self, found: &mut Vec<u64>) {
                found.push(self.len() as u64);
                for (key, value) in self {
                    key.__naturals(found);
                    value.__naturals(found);
                }
            }

            fn __write(&self, words: &mut Vec<i64>) {
                words.push(self.len() as i64);
                for (key, value) in sorted(self.iter(), |(key, _)| *key) {
                    key.__write(words);
                    value.__write(words);
                }
            }

            fn __read(words: &mut Words<'_>) -> Self {
                read_all::<(K, V), _>(words)
            }
        }
    };
}

tables!(BTreeSet, BTreeMap, Types::ordered_key::<K>, Ord);
tables!(HashSet, HashMap, K::__describe, Eq + Hash);
