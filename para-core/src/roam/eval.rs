//! Evaluates compiled formulas in a state.

use std::ops::Range;

use super::code::{Join, Place, Slot, Stage, Term};
use super::novelty::mix;
use super::store::{Address, KEY_MASK, Layout, Snapshot, TABLE_MASK, Table, shift};
use crate::budget::{Budget, Limit};
use crate::ir::{Ty, Value};
use crate::tuning::roam::PATIENCE;
use crate::tuning::{Work, work};

pub struct Evaluator {
    /// The value of each local.
    pub slots: Vec<Value>,
    pub(super) scratch: Vec<Value>,
    /// If set, it gathers the cells and tuples that are read.
    reads: Option<Vec<Address>>,
    /// Unless it is 0, it decides at which value each search begins.
    shuffle: u64,
    /// Past so many `steps`, searches find nothing.
    patience: Work,
    /// The nodes evaluated since the last charge.
    pub steps: Work,
}

/// The values that a quantifier takes. Of the naturals, one above all that are in use stands for the rest.
pub fn values(state: &Snapshot, ty: Ty) -> Range<Value> {
    match ty {
        Ty::Sort(sort) => 0..state.sizes[sort.0].into(),
        Ty::Nat => 0..Value::from(state.top) + 2,
        Ty::Bool | Ty::Enum(..) | Ty::Int(..) => ty.fixed_values().unwrap_or_default(),
    }
}

impl Evaluator {
    pub fn new(layout: &Layout) -> Self {
        Evaluator {
            slots: vec![0; 64],
            scratch: vec![0; layout.scratch],
            reads: None,
            shuffle: 0,
            patience: PATIENCE,
            steps: 0,
        }
    }

    pub fn charge(&mut self, budget: &Budget) -> Result<(), Limit> {
        budget.spend(std::mem::take(&mut self.steps) * work::NODE);
        budget.check()
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, value: Value) {
        if self.slots.len() <= slot {
            self.slots.resize(2 * slot, 0);
        }
        self.slots[slot] = value;
    }

    /// What `work` gives, and the cells and tuples that it reads.
    pub fn reads_of<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Address>) {
        self.reads = Some(Vec::new());
        (work(self), self.reads.take().unwrap_or_default())
    }

    /// Puts `values` in the first slots.
    pub fn set_all(&mut self, values: &[Value]) {
        values.iter().enumerate().for_each(|(slot, value)| self.set(slot, *value));
    }

    #[inline(always)]
    pub fn holds(&mut self, term: &Term, state: &Snapshot) -> bool {
        self.compute(term, state) != 0
    }

    #[inline(always)]
    pub fn value(&mut self, term: &Term, state: &Snapshot) -> Value {
        match term {
            Term::Const(value) => *value,
            Term::Local(slot) => self.slots[*slot],
            _ => self.compute(term, state),
        }
    }

    fn compute(&mut self, term: &Term, state: &Snapshot) -> Value {
        self.steps += 1;
        match term {
            Term::Const(value) => *value,
            Term::Local(slot) => self.slots[*slot],
            Term::Read(place) => self.read(place, state),
            Term::Not(inner) => (!self.holds(inner, state)).into(),
            Term::All(parts) => parts.iter().all(|part| self.holds(part, state)).into(),
            Term::Any(parts) => parts.iter().any(|part| self.holds(part, state)).into(),
            Term::Ite(parts) => {
                let branch = if self.holds(&parts[0], state) { 1 } else { 2 };
                self.value(&parts[branch], state)
            }
            Term::Eq(pair) => (self.value(&pair[0], state) == self.value(&pair[1], state)).into(),
            Term::Lt(pair) => (self.value(&pair[0], state) < self.value(&pair[1], state)).into(),
            Term::Arith(op, pair) => op.apply(self.value(&pair[0], state), self.value(&pair[1], state)),
            Term::Exists(join) => self.find(join, state).into(),
            Term::Count(join) => {
                let mut count = 0;
                self.search(join, state, &mut |_| {
                    count += 1;
                    false
                });
                count
            }
        }
    }

    #[inline]
    pub(super) fn address(&mut self, place: &Place, state: &Snapshot) -> Address {
        let mut position = 0;
        match place.table {
            Table::Listed(mut tuple) => {
                for (part, _) in &place.key {
                    tuple |= (self.value(part, state) as Address).min(KEY_MASK) << shift(position);
                    position += 1;
                }
                tuple
            }
            Table::State(first) | Table::Scratch(first) => {
                for (part, span) in &place.key {
                    position = position * span + (self.value(part, state) as usize).min(span - 1);
                }
                (first + position) as Address
            }
        }
    }

    #[inline]
    fn read(&mut self, place: &Place, state: &Snapshot) -> Value {
        let address = self.address(place, state);
        let value = match place.table {
            Table::Scratch(_) => return self.scratch[address as usize],
            Table::State(_) => state.cells[address as usize].into(),
            Table::Listed(_) => {
                self.steps += state.tuples.len() as Work / 16;
                state.tuples.contains(&address).into()
            }
        };
        if let Some(reads) = &mut self.reads {
            reads.push(address);
        }
        value
    }

    /// Whether `join` finds values. They are left in their slots.
    pub fn find(&mut self, join: &Join, state: &Snapshot) -> bool {
        self.search(join, state, &mut |_| true)
    }

    /// Like [`Evaluator::find`], in an order that `seed` decides. After about `steps`, the answer may be wrong.
    pub fn guess(&mut self, join: &Join, state: &Snapshot, seed: u64, steps: Work) -> bool {
        (self.shuffle, self.patience) = (seed | 1, self.steps + steps);
        let is_found = self.find(join, state) && self.steps <= self.patience;
        (self.shuffle, self.patience) = (0, PATIENCE);
        is_found
    }

    /// Calls `found` for the values that `join` finds, until it says to stop. Says whether it did.
    pub fn search(
        &mut self,
        join: &Join,
        state: &Snapshot,
        found: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        join.0.iter().any(|stages| self.extend(stages, state, found))
    }

    fn extend(
        &mut self,
        mut stages: &[Stage],
        state: &Snapshot,
        found: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        self.steps += 1;
        while let [stage, rest @ ..] = stages {
            match stage {
                Stage::Test(test) if !self.holds(test, state) => return false,
                Stage::Test(_) => {}
                Stage::Let(slot, term) => {
                    let value = self.value(term, state);
                    self.set(*slot, value);
                }
                Stage::Each(slot, ty) => {
                    let Range { start, end } = values(state, *ty);
                    let mut value = start;
                    if self.steps > self.patience {
                        return false;
                    }
                    if self.shuffle != 0 {
                        self.shuffle = mix(self.shuffle, 1) | 1;
                        value += (self.shuffle >> 32) as Value % (end - start).max(1);
                    }
                    for _ in start..end {
                        self.set(*slot, value);
                        if self.extend(rest, state, found) {
                            return true;
                        }
                        value = if value + 1 == end { start } else { value + 1 };
                    }
                    return false;
                }
                Stage::Scan { table, equals, binds } => {
                    let (mut wanted, mut mask) = (*table, TABLE_MASK);
                    for (shift, term) in equals {
                        wanted |= (self.value(term, state) as Address).min(KEY_MASK) << shift;
                        mask |= KEY_MASK << shift;
                    }
                    self.steps += state.tuples.len() as Work / 8;
                    for tuple in state.tuples.iter().filter(|tuple| **tuple & mask == wanted) {
                        binds
                            .iter()
                            .for_each(|(shift, slot)| self.set(*slot, (tuple >> shift & KEY_MASK) as Value));
                        if self.extend(rest, state, found) {
                            self.reads.iter_mut().for_each(|reads| reads.push(*tuple));
                            return true;
                        }
                    }
                    return false;
                }
            }
            stages = rest;
        }
        found(self)
    }
}
