//! The built-ins of `Vec`, `VecDeque`, arrays and slices.

use self::End::{Back, Front};
use self::OnSequence::*;
use super::Effect::{Creates, Lends, LendsMutably, Reads, Takes, Writes};
use super::Operation::{Give, Iterate, Sequence};
use super::Scheme::{Among, Bool, Closure, This, Usize};
use super::table::{OPTION, T, UNIT, row};
use super::{Builtin, Operand, Scheme, View};
use crate::Container::{Array, Vec, VecDeque};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Front,
    Back,
}

/// Each means what std's method of that name does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnSequence {
    Length,
    IsEmpty,
    Get,
    Peek(End),
    Push(End),
    Pop(End),
    Truncate,
    Clear,
    Contains,
    /// `starts_with` or `ends_with`.
    HasAt(End),
    /// A reference to all of it.
    Whole,
    Insert,
    /// Faults out of range.
    Remove,
    /// Gives `None` out of range.
    TryRemove,
    SwapRemove,
    Swap,
    SplitOff,
    Append,
    ExtendFromSlice,
    Resize,
    Fill,
    Reverse,
    Retain,
}

const VEC: Scheme = Scheme::Container(Vec, &[T]);
const DEQUE: Scheme = Scheme::Container(VecDeque, &[T]);
const GROWING: Scheme = Among(&[Vec, VecDeque], &[T]);
const SLICE: Scheme = Among(&[Vec, Array(0)], &[T]);
const ANY: Scheme = Among(&[Vec, VecDeque, Array(0)], &[T]);

#[rustfmt::skip]
pub(super) static ROWS: &[Builtin] = &[
    row(GROWING, "new", Creates, &[], This, Give(Operand::Default)),
    row(GROWING, "default", Creates, &[], This, Give(Operand::Default)),
    row(GROWING, "with_capacity", Creates, &[Usize], This, Give(Operand::Default)),
    row(GROWING, "truncate", Writes, &[Usize], UNIT, Sequence(Truncate)),
    row(GROWING, "clear", Writes, &[], UNIT, Sequence(Clear)),
    row(GROWING, "insert", Writes, &[Usize, T], UNIT, Sequence(Insert)),
    row(GROWING, "split_off", Writes, &[Usize], This, Sequence(SplitOff)),
    row(GROWING, "append", Writes, &[This], UNIT, Sequence(Append)),
    row(GROWING, "resize", Writes, &[Usize, T], UNIT, Sequence(Resize)),
    row(GROWING, "retain", Writes, &[Closure(&[T], &Bool)], UNIT, Sequence(Retain)),
    row(GROWING, "drain", Writes, &[Usize], T, Iterate(View::Drained)),

    row(ANY, "len", Reads, &[], Usize, Sequence(Length)),
    row(ANY, "is_empty", Reads, &[], Bool, Sequence(IsEmpty)),
    row(ANY, "get", Lends, &[Usize], OPTION, Sequence(Get)),
    row(ANY, "get_mut", LendsMutably, &[Usize], OPTION, Sequence(Get)),
    row(ANY, "contains", Reads, &[T], Bool, Sequence(Contains)),
    row(ANY, "swap", Writes, &[Usize, Usize], UNIT, Sequence(Swap)),
    row(ANY, "iter", Lends, &[], T, Iterate(View::Borrowed)),
    row(ANY, "iter_mut", LendsMutably, &[], T, Iterate(View::Borrowed)),
    row(ANY, "into_iter", Takes, &[], T, Iterate(View::Owned)),

    row(SLICE, "first", Lends, &[], OPTION, Sequence(Peek(Front))),
    row(SLICE, "last", Lends, &[], OPTION, Sequence(Peek(Back))),
    row(SLICE, "first_mut", LendsMutably, &[], OPTION, Sequence(Peek(Front))),
    row(SLICE, "last_mut", LendsMutably, &[], OPTION, Sequence(Peek(Back))),
    row(SLICE, "starts_with", Reads, &[VEC], Bool, Sequence(HasAt(Front))),
    row(SLICE, "ends_with", Reads, &[VEC], Bool, Sequence(HasAt(Back))),
    row(SLICE, "to_vec", Reads, &[], VEC, Give(Operand::This)),
    row(SLICE, "as_slice", Lends, &[], VEC, Sequence(Whole)),
    row(SLICE, "fill", Writes, &[T], UNIT, Sequence(Fill)),
    row(SLICE, "reverse", Writes, &[], UNIT, Sequence(Reverse)),
    row(SLICE, "windows", Lends, &[Usize], VEC, Iterate(View::Windows)),

    row(VEC, "push", Writes, &[T], UNIT, Sequence(Push(Back))),
    row(VEC, "pop", Writes, &[], OPTION, Sequence(Pop(Back))),
    row(VEC, "remove", Writes, &[Usize], T, Sequence(Remove)),
    row(VEC, "swap_remove", Writes, &[Usize], T, Sequence(SwapRemove)),
    row(VEC, "extend_from_slice", Writes, &[VEC], UNIT, Sequence(ExtendFromSlice)),

    row(DEQUE, "front", Lends, &[], OPTION, Sequence(Peek(Front))),
    row(DEQUE, "back", Lends, &[], OPTION, Sequence(Peek(Back))),
    row(DEQUE, "front_mut", LendsMutably, &[], OPTION, Sequence(Peek(Front))),
    row(DEQUE, "back_mut", LendsMutably, &[], OPTION, Sequence(Peek(Back))),
    row(DEQUE, "push_front", Writes, &[T], UNIT, Sequence(Push(Front))),
    row(DEQUE, "push_back", Writes, &[T], UNIT, Sequence(Push(Back))),
    row(DEQUE, "pop_front", Writes, &[], OPTION, Sequence(Pop(Front))),
    row(DEQUE, "pop_back", Writes, &[], OPTION, Sequence(Pop(Back))),
    row(DEQUE, "remove", Writes, &[Usize], OPTION, Sequence(TryRemove)),
    row(DEQUE, "range", Lends, &[Usize], T, Iterate(View::Borrowed)),
];
