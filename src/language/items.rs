//! The iterators that a protocol runs natively.
//!
//! One over a sequence is std's own. One over a type, a set or a map goes by rising key, even if the collection
//! is hashed, so that a run can be repeated; and it is searched to the end, so that a fault does not depend on
//! that order.

use std::collections::{BTreeMap, HashMap, btree_map, btree_set, hash_map, hash_set, vec_deque};
use std::hash::{Hash, RandomState};
use std::ops::{Range, RangeInclusive};
use std::{array, iter, option, slice, vec};

use super::collections::sorted;
use super::{Finite, Map, Values};

/// An iterator whose searches look at every item. Its own methods win over those of `Iterator`.
#[must_use]
pub struct Every<I>(I);

impl<I: Iterator> Every<I> {
    pub fn any(&mut self, test: impl Fn(I::Item) -> bool) -> bool {
        self.fold(false, |any, item| any | test(item))
    }

    pub fn all(&mut self, test: impl Fn(I::Item) -> bool) -> bool {
        self.fold(true, |all, item| all & test(item))
    }

    pub fn next(&mut self) -> Option<I::Item> {
        self.find(|_| true)
    }

    pub fn next_back(&mut self) -> Option<I::Item> {
        self.fold(None, |_, item| Some(item))
    }

    pub fn find(&mut self, test: impl Fn(&I::Item) -> bool) -> Option<I::Item> {
        self.find_map(|item| test(&item).then_some(item))
    }

    pub fn rfind(&mut self, test: impl Fn(&I::Item) -> bool) -> Option<I::Item> {
        self.fold(None, |found, item| if test(&item) { Some(item) } else { found })
    }

    pub fn find_map<T>(&mut self, f: impl Fn(I::Item) -> Option<T>) -> Option<T> {
        self.fold(None, |found, item| found.or(f(item)))
    }

    pub fn filter<P: Fn(&I::Item) -> bool>(self, test: P) -> Every<iter::Filter<I, P>> {
        Every(self.0.filter(test))
    }

    pub fn map<T, F: Fn(I::Item) -> T>(self, f: F) -> Every<iter::Map<I, F>> {
        Every(self.0.map(f))
    }

    pub fn filter_map<T, F: Fn(I::Item) -> Option<T>>(self, f: F) -> Every<iter::FilterMap<I, F>> {
        Every(self.0.filter_map(f))
    }

    pub fn flat_map<T: IntoIterator, F: Fn(I::Item) -> T>(self, f: F) -> Every<iter::FlatMap<I, T, F>> {
        Every(self.0.flat_map(f))
    }

    pub fn flatten(self) -> Every<iter::Flatten<I>>
    where
        I::Item: IntoIterator,
    {
        Every(self.0.flatten())
    }

    pub fn copied<'a, T: Copy + 'a>(self) -> Every<iter::Copied<I>>
    where
        I: Iterator<Item = &'a T>,
    {
        Every(self.0.copied())
    }

    pub fn cloned<'a, T: Clone + 'a>(self) -> Every<iter::Cloned<I>>
    where
        I: Iterator<Item = &'a T>,
    {
        Every(self.0.cloned())
    }

    pub fn chain<T: IntoIterator<Item = I::Item>>(self, other: T) -> Every<iter::Chain<I, T::IntoIter>> {
        Every(self.0.chain(other))
    }

    pub fn rev(self) -> Every<iter::Rev<I>>
    where
        I: DoubleEndedIterator,
    {
        Every(self.0.rev())
    }
}

impl<I: Iterator> Iterator for Every<I> {
    type Item = I::Item;

    #[inline]
    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Every<I> {
    fn next_back(&mut self) -> Option<I::Item> {
        self.0.next_back()
    }
}

/// What a collection gives to be iterated.
#[diagnostic::on_unimplemented(
    message = "a protocol cannot iterate over `{Self}`",
    label = "iterate over a collection, a range or `Type::all()`"
)]
pub trait Start: Iterator {
    type Items: Iterator<Item = Self::Item>;

    fn items(self) -> Self::Items;
}

macro_rules! starts {
    (|$this:ident| -> $items:ty = $body:expr; $([$($generics:tt)*] $start:ty,)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Start for $start {
            type Items = $items;

            #[inline]
            fn items(self) -> Self::Items {
                let $this = self;
                $body
            }
        }
    )*};
}

starts! {
    |items| -> Self = items;
    [T] slice::Iter<'_, T>,
    [T] slice::IterMut<'_, T>,
    [T] slice::Windows<'_, T>,
    [T] vec::IntoIter<T>,
    [T] vec::Drain<'_, T>,
    [T, const N: usize] array::IntoIter<T, N>,
    [T] vec_deque::Iter<'_, T>,
    [T] vec_deque::IterMut<'_, T>,
    [T] vec_deque::IntoIter<T>,
    [T] vec_deque::Drain<'_, T>,
    [T] option::Iter<'_, T>,
    [T] option::IterMut<'_, T>,
    [T] option::IntoIter<T>,
}

starts! {
    |items| -> Every<Self> = Every(items);
    [I: Iterator] Values<I>,
    // These two are of a reference to a `Set` and to a `Map`.
    [K: Clone] iter::Cloned<slice::Iter<'_, K>>,
    ['a, K, V] iter::Map<slice::Iter<'a, (K, V)>, fn(&'a (K, V)) -> (K, &'a V)>,
    [K] btree_set::Iter<'_, K>,
    [K] btree_set::IntoIter<K>,
    [K] btree_set::Range<'_, K>,
    [K: Ord] btree_set::Union<'_, K>,
    [K: Ord] btree_set::Intersection<'_, K>,
    [K: Ord] btree_set::Difference<'_, K>,
    [K: Ord] btree_set::SymmetricDifference<'_, K>,
    [K, V] btree_map::Iter<'_, K, V>,
    [K, V] btree_map::IterMut<'_, K, V>,
    [K, V] btree_map::IntoIter<K, V>,
    [K, V] btree_map::Keys<'_, K, V>,
    [K, V] btree_map::IntoKeys<K, V>,
    [K, V] btree_map::Range<'_, K, V>,
}

type Sorted<T> = Every<vec::IntoIter<T>>;

starts! {
    |items| -> Sorted<Self::Item> = Every(sorted(items, |key| *key));
    [K: Finite] hash_set::Iter<'_, K>,
    [K: Finite + Eq + Hash] hash_set::Union<'_, K, RandomState>,
    [K: Finite + Eq + Hash] hash_set::Intersection<'_, K, RandomState>,
    [K: Finite + Eq + Hash] hash_set::Difference<'_, K, RandomState>,
    [K: Finite + Eq + Hash] hash_set::SymmetricDifference<'_, K, RandomState>,
    [K: Finite, V] hash_map::Keys<'_, K, V>,
}

starts! {
    |items| -> Sorted<Self::Item> = Every(sorted(items, |(key, _)| *key));
    [K: Finite, V] hash_map::Iter<'_, K, V>,
    [K: Finite, V] hash_map::IterMut<'_, K, V>,
}

starts! {
    |items| -> Sorted<K> = Every(sorted(items, |key| key));
    [K: Finite] hash_set::IntoIter<K>,
    [K: Finite] hash_set::Drain<'_, K>,
    [K: Finite, V] hash_map::IntoKeys<K, V>,
}

starts! {
    |items| -> Sorted<(K, V)> = Every(sorted(items, |(key, _)| key));
    [K: Finite, V] hash_map::IntoIter<K, V>,
    [K: Finite, V] hash_map::Drain<'_, K, V>,
}

#[inline]
pub fn items<I: Start>(start: I) -> I::Items {
    start.items()
}

/// What `for x in collection` runs over.
#[inline]
pub fn each<C: IntoIterator<IntoIter: Start>>(collection: C) -> <C::IntoIter as Start>::Items {
    collection.into_iter().items()
}

/// A B-tree panics on a range that starts after its end, but not if it has never had a key. In a protocol it
/// always does.
#[track_caller]
pub fn forwards<R: Ends>(range: R) -> R {
    assert!(!range.is_backwards(), "the range starts after its end");
    range
}

pub trait Ends {
    fn is_backwards(&self) -> bool;
}

impl<T: Ord> Ends for Range<T> {
    fn is_backwards(&self) -> bool {
        self.start > self.end
    }
}

impl<T: Ord> Ends for RangeInclusive<T> {
    fn is_backwards(&self) -> bool {
        self.start() > self.end()
    }
}

/// Compiles only for what the function gives, which is `Finite::all`.
pub fn all_values<I>(_: fn() -> Values<I>, values: Values<I>) -> Every<Values<I>> {
    Every(values)
}

/// `values` and `values_mut`, under names that no other method has.
pub trait SealedValues<V> {
    fn __values<'a>(&'a self) -> Every<impl DoubleEndedIterator<Item = &'a V>>
    where
        V: 'a;

    fn __values_mut<'a>(&'a mut self) -> Every<impl DoubleEndedIterator<Item = &'a mut V>>
    where
        V: 'a;
}

macro_rules! values {
    ($($map:ident: |$this:ident| $shared:expr, $mutable:expr;)*) => {$(
        impl<K: Finite, V> SealedValues<V> for $map<K, V> {
            fn __values<'a>(&'a self) -> Every<impl DoubleEndedIterator<Item = &'a V>> where V: 'a {
                let $this = self;
                Every($shared)
            }

            fn __values_mut<'a>(&'a mut self) -> Every<impl DoubleEndedIterator<Item = &'a mut V>> where V: 'a {
                let $this = self;
                Every($mutable)
            }
        }
    )*};
}

values! {
    Map: |map| map.values(), map.values_mut();
    BTreeMap: |map| map.values(), map.values_mut();
    HashMap: |map| each(map).0.map(|(_, value)| value), each(map).0.map(|(_, value)| value);
}

/// The same for `into_values`.
pub trait SealedIntoValues<K, V>: IntoIterator<Item = (K, V), IntoIter: Start> + Sized {
    fn __into_values(self) -> Sorted<V> {
        Every(each(self).map(|(_, value)| value).collect::<Vec<_>>().into_iter())
    }
}

impl<K, V> SealedIntoValues<K, V> for BTreeMap<K, V> {}
impl<K: Finite, V> SealedIntoValues<K, V> for HashMap<K, V> {}
