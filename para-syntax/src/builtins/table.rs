//! One row for each built-in: its owner, name, effect, parameters, result and operation.

use super::Connective::{Both, Either, OnlyLeft};
use super::Effect::{Creates, Lends, LendsMutably, Reads, Takes, Writes};
use super::Extreme::{Greatest, Least};
use super::Operand::{Argument, Payload};
use super::Operation::*;
use super::Overflow::{Checked, Saturating, Wrapping};
use super::Scheme::{Bool, Closure, I32, Primitive, Ranged, This, Tuple};
use super::{Builtin, Effect, Operand, Operation, Scheme, View};
use crate::Arithmetic::{Add, Sub};
use crate::Container;

const K: Scheme = Scheme::Variable('K');
const T: Scheme = Scheme::Variable('T');
const U: Scheme = Scheme::Variable('U');
const UNIT: Scheme = Tuple(&[]);
const MAP: Scheme = Scheme::Container(Container::Map, &[K, T]);
const SET: Scheme = Scheme::Container(Container::Set, &[K]);
const OPTION: Scheme = option(&[T]);
const OPTION_U: Scheme = option(&[U]);

const FIRST: Operand = Argument(0);
const SECOND: Operand = Argument(1);
const TRUE: Operand = Operand::Bool(true);
const FALSE: Operand = Operand::Bool(false);
const SOME_FIRST: Operand = Operand::Some(&FIRST);

const fn option(payload: &'static [Scheme; 1]) -> Scheme {
    Scheme::Container(Container::Option, payload)
}

const fn row(
    owner: Scheme,
    name: &'static str,
    effect: Effect,
    params: &'static [Scheme],
    result: Scheme,
    operation: Operation,
) -> Builtin {
    Builtin { owner, name, effect, params, result, operation }
}

#[rustfmt::skip]
pub static TABLE: &[Builtin] = &[
    row(T, "clone", Reads, &[], This, Give(Operand::This)),
    row(T, "min", Takes, &[This], This, Pick(Least)),
    row(T, "max", Takes, &[This], This, Pick(Greatest)),

    row(Bool, "then", Takes, &[Closure(&[], &U)], OPTION_U, Choose(SOME_FIRST, Operand::None)),
    row(Bool, "then_some", Takes, &[U], OPTION_U, SomeIf),

    row(Primitive, "from", Creates, &[U], This, Convert),
    row(Primitive, "checked_add", Takes, &[This], option(&[This]), Compute(Add, Checked)),
    row(Primitive, "checked_sub", Takes, &[This], option(&[This]), Compute(Sub, Checked)),
    row(Primitive, "saturating_add", Takes, &[This], This, Compute(Add, Saturating)),
    row(Primitive, "saturating_sub", Takes, &[This], This, Compute(Sub, Saturating)),
    row(Primitive, "wrapping_add", Takes, &[This], This, Compute(Add, Wrapping)),
    row(Primitive, "wrapping_sub", Takes, &[This], This, Compute(Sub, Wrapping)),

    row(Ranged, "new", Creates, &[I32], This, Narrow),
    row(Ranged, "MIN", Creates, &[], This, Bound(Least)),
    row(Ranged, "MAX", Creates, &[], This, Bound(Greatest)),
    row(Ranged, "get", Takes, &[], I32, Give(Operand::This)),
    row(Ranged, "checked_add", Takes, &[I32], option(&[This]), Compute(Add, Checked)),
    row(Ranged, "checked_sub", Takes, &[I32], option(&[This]), Compute(Sub, Checked)),
    row(Ranged, "saturating_add", Takes, &[I32], This, Compute(Add, Saturating)),
    row(Ranged, "saturating_sub", Takes, &[I32], This, Compute(Sub, Saturating)),
    row(Ranged, "wrapping_add", Takes, &[I32], This, Compute(Add, Wrapping)),
    row(Ranged, "wrapping_sub", Takes, &[I32], This, Compute(Sub, Wrapping)),

    row(MAP, "filled", Creates, &[T], This, Tabulate(FIRST)),
    row(MAP, "from_fn", Creates, &[Closure(&[K], &T)], This, Tabulate(FIRST)),
    row(MAP, "fill", Writes, &[T], UNIT, Fill(FIRST)),
    row(MAP, "iter", Lends, &[], Tuple(&[K, T]), Iterate(View::Entries)),
    row(MAP, "values", Lends, &[], T, Iterate(View::Values)),
    row(MAP, "values_mut", LendsMutably, &[], T, Iterate(View::Values)),

    row(SET, "empty", Creates, &[], This, Tabulate(FALSE)),
    row(SET, "full", Creates, &[], This, Tabulate(TRUE)),
    row(SET, "from_fn", Creates, &[Closure(&[K], &Bool)], This, Tabulate(FIRST)),
    row(SET, "contains", Reads, &[K], Bool, Lookup),
    row(SET, "insert", Writes, &[K], UNIT, Store(TRUE)),
    row(SET, "remove", Writes, &[K], UNIT, Store(FALSE)),
    row(SET, "set", Writes, &[K, Bool], UNIT, Store(SECOND)),
    row(SET, "clear", Writes, &[], UNIT, Fill(FALSE)),
    row(SET, "is_empty", Reads, &[], Bool, Nowhere(Both)),
    row(SET, "is_subset", Reads, &[This], Bool, Nowhere(OnlyLeft)),
    row(SET, "is_disjoint", Reads, &[This], Bool, Nowhere(Both)),
    row(SET, "union", Reads, &[This], This, Combine(Either)),
    row(SET, "intersection", Reads, &[This], This, Combine(Both)),
    row(SET, "difference", Reads, &[This], This, Combine(OnlyLeft)),
    row(SET, "iter", Lends, &[], K, Iterate(View::Members)),

    row(OPTION, "is_some", Reads, &[], Bool, IsSome(true)),
    row(OPTION, "is_none", Reads, &[], Bool, IsSome(false)),
    row(OPTION, "is_some_and", Takes, &[Closure(&[T], &Bool)], Bool, Choose(FIRST, FALSE)),
    row(OPTION, "is_none_or", Takes, &[Closure(&[T], &Bool)], Bool, Choose(FIRST, TRUE)),
    row(OPTION, "unwrap", Takes, &[], T, Unwrap),
    row(OPTION, "unwrap_or", Takes, &[T], T, Choose(Payload, FIRST)),
    row(OPTION, "unwrap_or_else", Takes, &[Closure(&[], &T)], T, Choose(Payload, FIRST)),
    row(OPTION, "unwrap_or_default", Takes, &[], T, Choose(Payload, Operand::Default)),
    row(OPTION, "map", Takes, &[Closure(&[T], &U)], OPTION_U, Choose(SOME_FIRST, Operand::None)),
    row(OPTION, "map_or", Takes, &[U, Closure(&[T], &U)], U, Choose(SECOND, FIRST)),
    row(OPTION, "map_or_else", Takes, &[Closure(&[], &U), Closure(&[T], &U)], U, Choose(SECOND, FIRST)),
    row(OPTION, "and", Takes, &[OPTION_U], OPTION_U, Choose(FIRST, Operand::None)),
    row(OPTION, "and_then", Takes, &[Closure(&[T], &OPTION_U)], OPTION_U, Choose(FIRST, Operand::None)),
    row(OPTION, "or", Takes, &[This], This, Choose(Operand::This, FIRST)),
    row(OPTION, "or_else", Takes, &[Closure(&[], &This)], This, Choose(Operand::This, FIRST)),
    row(OPTION, "filter", Takes, &[Closure(&[T], &Bool)], This, Filter),
    row(OPTION, "xor", Takes, &[This], This, Xor),
    row(OPTION, "zip", Takes, &[OPTION_U], option(&[Tuple(&[T, U])]), Zip),
    row(OPTION, "flatten", Takes, &[], T, Flatten),
    row(OPTION, "as_ref", Lends, &[], This, BorrowPayload),
    row(OPTION, "as_mut", LendsMutably, &[], This, BorrowPayload),
    row(OPTION, "copied", Takes, &[], This, CopyPayload),
    row(OPTION, "cloned", Takes, &[], This, CopyPayload),
    row(OPTION, "take", Writes, &[], This, Replace(Operand::None)),
    row(OPTION, "replace", Writes, &[T], This, Replace(SOME_FIRST)),
    row(OPTION, "insert", Writes, &[T], T, Insert),
    row(OPTION, "get_or_insert", Writes, &[T], T, GetOrInsert(FIRST)),
    row(OPTION, "get_or_insert_with", Writes, &[Closure(&[], &T)], T, GetOrInsert(FIRST)),
    row(OPTION, "iter", Lends, &[], T, Iterate(View::Payload)),
];
