//! The built-ins of scalars and of `Option`. A row has the owner, name, effect, parameters, result and operation.

use super::Effect::{Creates, Lends, LendsMutably, Reads, Takes, Writes};
use super::Extreme::{Greatest, Least};
use super::Operand::{Argument, Payload};
use super::Operation::*;
use super::Overflow::{Checked, Saturating, Wrapping};
use super::Scheme::{Bool, Closure, I32, Primitive, Ranged, This, Tuple};
use super::{Builtin, Effect, Operand, Operation, Scheme, View};
use crate::Arithmetic::{Add, Sub};
use crate::Container;

pub(super) const K: Scheme = Scheme::Variable('K');
pub(super) const T: Scheme = Scheme::Variable('T');
const U: Scheme = Scheme::Variable('U');
pub(super) const UNIT: Scheme = Tuple(&[]);
pub(super) const OPTION: Scheme = option(&[T]);
const OPTION_U: Scheme = option(&[U]);

pub(super) const FIRST: Operand = Argument(0);
pub(super) const SECOND: Operand = Argument(1);
pub(super) const TRUE: Operand = Operand::Bool(true);
pub(super) const FALSE: Operand = Operand::Bool(false);
pub(super) const SOME_FIRST: Operand = Operand::Some(&FIRST);

pub(super) const fn option(payload: &'static [Scheme; 1]) -> Scheme {
    Scheme::Container(Container::Option, payload)
}

pub(super) const fn row(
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
pub(super) static ROWS: &[Builtin] = &[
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
    row(Primitive, "abs_diff", Takes, &[This], This, Distance),
    row(Primitive, "div_ceil", Takes, &[This], This, DivideUp),
    row(Primitive, "is_multiple_of", Takes, &[This], Bool, IsMultiple),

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

    row(OPTION, "default", Creates, &[], This, Give(Operand::None)),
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
    row(OPTION, "iter", Lends, &[], T, Iterate(View::Borrowed)),
    row(OPTION, "iter_mut", LendsMutably, &[], T, Iterate(View::Borrowed)),
    row(OPTION, "into_iter", Takes, &[], T, Iterate(View::Owned)),
];
