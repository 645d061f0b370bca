//! The built-ins of maps and sets, the language's own and std's.

use self::OnTable::*;
use super::Connective::{Both, Either, OnlyLeft, OnlyOne, OnlyRight};
use super::Effect::{Creates, Lends, LendsMutably, Reads, Takes, Writes};
use super::Extreme::{Greatest, Least};
use super::Operation::{GetOrInsert, Give, Iterate, Modify, Table};
use super::Scheme::{Among, Bool, Closure, This, Tuple, Usize};
use super::table::{FALSE, FIRST, K, OPTION, SECOND, T, TRUE, UNIT, option, row};
use super::{Builtin, Connective, Extreme, Operand, Scheme, View};
use crate::Container::{BTreeMap, BTreeSet, Entry, HashMap, HashSet, Map, Set};

/// A set's cells are Booleans, and those of std's maps are `Option`s. A key is *present* if its cell is `true`
/// or `Some`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnTable {
    /// The table that has the operand at each key. A closure is given the key.
    Tabulate(Operand),
    /// Writes the operand to each cell of the receiver.
    Fill(Operand),
    /// Makes every key absent.
    Clear,
    /// Whether the first argument is present.
    Has,
    /// The `Option` of a reference to the value at the first argument.
    Get,
    /// A reference to the cell at the first argument.
    Cell,
    /// Writes the operand to the cell at the first argument.
    Store(Operand),
    /// The same with a Boolean, and tells whether that changed it.
    Mark(bool),
    /// The same, and gives what was there.
    Exchange(Operand),
    /// The set of the keys at which the connective holds of the receiver and the argument.
    Combine(Connective),
    /// Whether the connective holds at no key. Without an argument, the receiver stands on both sides.
    Nowhere(Connective),
    Length,
    Retain,
    /// The present key at one end, with its value if it has one.
    Peek(Extreme),
    /// The same, and removes it.
    Pop(Extreme),
    /// Moves all that is present in the argument into the receiver.
    Append,
    /// Moves the keys from the argument on into the result.
    SplitOff,
}

const MAP: Scheme = Scheme::Container(Map, &[K, T]);
const SET: Scheme = Scheme::Container(Set, &[K]);
const ANY_SET: Scheme = Among(&[Set, BTreeSet, HashSet], &[K]);
const STD_SET: Scheme = Among(&[BTreeSet, HashSet], &[K]);
const TREE_SET: Scheme = Scheme::Container(BTreeSet, &[K]);
const STD_MAP: Scheme = Among(&[BTreeMap, HashMap], &[K, T]);
const TREE_MAP: Scheme = Scheme::Container(BTreeMap, &[K, T]);
const HASH_SET: Scheme = Scheme::Container(HashSet, &[K]);
const HASH_MAP: Scheme = Scheme::Container(HashMap, &[K, T]);
const ENTRY: Scheme = Scheme::Container(Entry, &[T]);
const PAIR: Scheme = Tuple(&[K, T]);

#[rustfmt::skip]
pub(super) static ROWS: &[Builtin] = &[
    row(MAP, "filled", Creates, &[T], This, Table(Tabulate(FIRST))),
    row(MAP, "from_fn", Creates, &[Closure(&[K], &T)], This, Table(Tabulate(FIRST))),
    row(MAP, "fill", Writes, &[T], UNIT, Table(Fill(FIRST))),
    row(MAP, "iter", Lends, &[], PAIR, Iterate(View::Borrowed)),
    row(MAP, "values", Lends, &[], T, Iterate(View::Values)),
    row(MAP, "values_mut", LendsMutably, &[], T, Iterate(View::Values)),

    row(ANY_SET, "new", Creates, &[], This, Give(Operand::Default)),
    row(ANY_SET, "default", Creates, &[], This, Give(Operand::Default)),
    row(ANY_SET, "contains", Reads, &[K], Bool, Table(Has)),
    row(ANY_SET, "clear", Writes, &[], UNIT, Table(Clear)),
    row(ANY_SET, "len", Reads, &[], Usize, Table(Length)),
    row(ANY_SET, "is_empty", Reads, &[], Bool, Table(Nowhere(Both))),
    row(ANY_SET, "is_subset", Reads, &[This], Bool, Table(Nowhere(OnlyLeft))),
    row(ANY_SET, "is_superset", Reads, &[This], Bool, Table(Nowhere(OnlyRight))),
    row(ANY_SET, "is_disjoint", Reads, &[This], Bool, Table(Nowhere(Both))),
    row(ANY_SET, "retain", Writes, &[Closure(&[K], &Bool)], UNIT, Table(Retain)),
    row(ANY_SET, "iter", Lends, &[], K, Iterate(View::Borrowed)),

    row(SET, "empty", Creates, &[], This, Give(Operand::Default)),
    row(SET, "full", Creates, &[], This, Table(Tabulate(TRUE))),
    row(SET, "from_fn", Creates, &[Closure(&[K], &Bool)], This, Table(Tabulate(FIRST))),
    row(SET, "insert", Writes, &[K], UNIT, Table(Store(TRUE))),
    row(SET, "remove", Writes, &[K], UNIT, Table(Store(FALSE))),
    row(SET, "set", Writes, &[K, Bool], UNIT, Table(Store(SECOND))),
    row(SET, "union", Reads, &[This], This, Table(Combine(Either))),
    row(SET, "intersection", Reads, &[This], This, Table(Combine(Both))),
    row(SET, "difference", Reads, &[This], This, Table(Combine(OnlyLeft))),

    row(STD_SET, "insert", Writes, &[K], Bool, Table(Mark(true))),
    row(STD_SET, "remove", Writes, &[K], Bool, Table(Mark(false))),
    row(STD_SET, "into_iter", Takes, &[], K, Iterate(View::Owned)),
    row(STD_SET, "union", Lends, &[This], K, Iterate(View::Combined(Either))),
    row(STD_SET, "intersection", Lends, &[This], K, Iterate(View::Combined(Both))),
    row(STD_SET, "difference", Lends, &[This], K, Iterate(View::Combined(OnlyLeft))),
    row(STD_SET, "symmetric_difference", Lends, &[This], K, Iterate(View::Combined(OnlyOne))),

    row(TREE_SET, "first", Lends, &[], option(&[K]), Table(Peek(Least))),
    row(TREE_SET, "last", Lends, &[], option(&[K]), Table(Peek(Greatest))),
    row(TREE_SET, "pop_first", Writes, &[], option(&[K]), Table(Pop(Least))),
    row(TREE_SET, "pop_last", Writes, &[], option(&[K]), Table(Pop(Greatest))),
    row(TREE_SET, "append", Writes, &[This], UNIT, Table(Append)),
    row(TREE_SET, "split_off", Writes, &[K], This, Table(SplitOff)),
    row(TREE_SET, "range", Lends, &[K], K, Iterate(View::Borrowed)),

    row(STD_MAP, "new", Creates, &[], This, Give(Operand::Default)),
    row(STD_MAP, "default", Creates, &[], This, Give(Operand::Default)),
    row(STD_MAP, "contains_key", Reads, &[K], Bool, Table(Has)),
    row(STD_MAP, "get", Lends, &[K], OPTION, Table(Get)),
    row(STD_MAP, "get_mut", LendsMutably, &[K], OPTION, Table(Get)),
    row(STD_MAP, "entry", LendsMutably, &[K], ENTRY, Table(Cell)),
    row(STD_MAP, "insert", Writes, &[K, T], OPTION, Table(Exchange(Operand::Some(&SECOND)))),
    row(STD_MAP, "remove", Writes, &[K], OPTION, Table(Exchange(Operand::None))),
    row(STD_MAP, "clear", Writes, &[], UNIT, Table(Clear)),
    row(STD_MAP, "len", Reads, &[], Usize, Table(Length)),
    row(STD_MAP, "is_empty", Reads, &[], Bool, Table(Nowhere(Both))),
    row(STD_MAP, "retain", Writes, &[Closure(&[K, T], &Bool)], UNIT, Table(Retain)),
    row(STD_MAP, "iter", Lends, &[], PAIR, Iterate(View::Borrowed)),
    row(STD_MAP, "iter_mut", LendsMutably, &[], PAIR, Iterate(View::Borrowed)),
    row(STD_MAP, "into_iter", Takes, &[], PAIR, Iterate(View::Owned)),
    row(STD_MAP, "keys", Lends, &[], K, Iterate(View::Keys)),
    row(STD_MAP, "values", Lends, &[], T, Iterate(View::Values)),
    row(STD_MAP, "values_mut", LendsMutably, &[], T, Iterate(View::Values)),
    row(STD_MAP, "into_keys", Takes, &[], K, Iterate(View::Keys)),
    row(STD_MAP, "into_values", Takes, &[], T, Iterate(View::Values)),

    row(HASH_SET, "with_capacity", Creates, &[Usize], This, Give(Operand::Default)),
    row(HASH_SET, "drain", Writes, &[], K, Iterate(View::Drained)),
    row(HASH_MAP, "with_capacity", Creates, &[Usize], This, Give(Operand::Default)),
    row(HASH_MAP, "drain", Writes, &[], PAIR, Iterate(View::Drained)),

    row(TREE_MAP, "first_key_value", Lends, &[], option(&[PAIR]), Table(Peek(Least))),
    row(TREE_MAP, "last_key_value", Lends, &[], option(&[PAIR]), Table(Peek(Greatest))),
    row(TREE_MAP, "pop_first", Writes, &[], option(&[PAIR]), Table(Pop(Least))),
    row(TREE_MAP, "pop_last", Writes, &[], option(&[PAIR]), Table(Pop(Greatest))),
    row(TREE_MAP, "append", Writes, &[This], UNIT, Table(Append)),
    row(TREE_MAP, "split_off", Writes, &[K], This, Table(SplitOff)),
    row(TREE_MAP, "range", Lends, &[K], PAIR, Iterate(View::Borrowed)),

    // An entry is kept as a reference to its cell.
    row(ENTRY, "or_insert", Writes, &[T], T, GetOrInsert(FIRST)),
    row(ENTRY, "or_insert_with", Writes, &[Closure(&[], &T)], T, GetOrInsert(FIRST)),
    row(ENTRY, "or_default", Writes, &[], T, GetOrInsert(Operand::Default)),
    row(ENTRY, "and_modify", Writes, &[Closure(&[T], &UNIT)], This, Modify),
];
