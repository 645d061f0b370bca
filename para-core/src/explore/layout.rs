//! Where each cell of an instance lies in a row of packed words.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ir::{Model, Sizes, Ty, Value, VarId};

/// Some bits of one word, holding a value's distance from `low`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub word: u32,
    pub shift: u32,
    pub mask: u64,
    pub low: Value,
}

impl Cell {
    #[inline]
    pub fn get(self, words: &[u64]) -> Value {
        self.low.wrapping_add(((words[self.word as usize] >> self.shift) & self.mask) as Value)
    }

    #[inline]
    pub fn set(self, words: &mut [u64], value: Value) {
        let word = &mut words[self.word as usize];
        *word = (*word & !(self.mask << self.shift)) | self.encode(value);
    }

    fn encode(self, value: Value) -> u64 {
        (value.wrapping_sub(self.low) as u64 & self.mask) << self.shift
    }

    /// One cell of the bits of both, if `next` lies right after this.
    pub fn joined(self, next: Cell) -> Option<Cell> {
        let bits = self.mask.count_ones();
        (next.word == self.word && next.shift == self.shift + bits)
            .then(|| Cell { mask: self.mask | next.mask << bits, ..self })
    }

    /// The bits of this cell when it holds `value`, if it can.
    pub fn holding(self, value: Value) -> Option<Bits> {
        let bits = Bits { word: self.word, mask: self.mask << self.shift, value: self.encode(value) };
        (value.wrapping_sub(self.low) as u64 <= self.mask).then_some(bits)
    }
}

/// Given values of some bits of one word: a test, or a write, of many cells at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    pub word: u32,
    pub mask: u64,
    pub value: u64,
}

impl Bits {
    #[inline]
    pub fn are_in(self, words: &[u64]) -> bool {
        words[self.word as usize] & self.mask == self.value
    }

    #[inline]
    pub fn write(self, words: &mut [u64]) {
        let word = &mut words[self.word as usize];
        *word = (*word & !self.mask) | self.value;
    }

    /// Takes in `other`, if that speaks of the same word and does not disagree.
    pub fn absorb(&mut self, other: Bits) -> bool {
        let fits = self.word == other.word && (self.value ^ other.value) & self.mask & other.mask == 0;
        if fits {
            self.mask |= other.mask;
            self.value |= other.value;
        }
        fits
    }
}

/// Hands out cells one after another. None straddles two words.
#[derive(Clone, Copy, Debug)]
pub struct Packer {
    word: u32,
    used: u32,
}

impl Packer {
    pub fn after(words: usize) -> Self {
        Packer { word: words as u32, used: 0 }
    }

    pub fn cell(&mut self, sizes: &Sizes, ty: Ty) -> Cell {
        self.take(bits(sizes, ty), ty.first())
    }

    /// A cell that holds any value.
    pub fn wide(&mut self) -> Cell {
        self.take(u64::BITS, 0)
    }

    pub fn table(&mut self, model: &Model, sizes: &Sizes, var: VarId) -> Vec<Cell> {
        (0..sizes.count_tuples(&model[var].keys)).map(|_| self.cell(sizes, model[var].ty)).collect()
    }

    /// Goes on to a new word, unless this many bits fit in the one at hand.
    fn make_room(&mut self, bits: u32) {
        if self.used.saturating_add(bits) > u64::BITS {
            *self = Packer::after(self.words());
        }
    }

    fn take(&mut self, bits: u32, low: Value) -> Cell {
        self.make_room(bits);
        self.used += bits;
        Cell { word: self.word, shift: self.used - bits, mask: u64::MAX >> (u64::BITS - bits), low }
    }

    pub fn words(self) -> usize {
        self.word as usize + usize::from(self.used > 0)
    }
}

fn bits(sizes: &Sizes, ty: Ty) -> u32 {
    let most = sizes.count(ty).saturating_sub(1) as u64;
    (u64::BITS - most.leading_zeros()).max(1)
}

/// The cells of the state. A dead cell is all zeros.
#[derive(Debug)]
pub struct Layout {
    /// For each variable, in the order of `Sizes::tuples`; empty unless it is part of the state.
    pub tables: Vec<Arc<[Cell]>>,
    /// The variables of the state.
    pub vars: Vec<VarId>,
    /// The position of each of `Model::marks`, by its variable.
    pub marks: FxHashMap<VarId, usize>,
    pub words: usize,
}

impl Layout {
    pub fn new(model: &Model, sizes: &Sizes) -> Self {
        let mut packer = Packer::after(0);
        let mut tables: Vec<Vec<Cell>> = vec![Vec::new(); model.vars.len()];
        // The cells of a slot lie together, so that it can be moved as a whole. Outer multisets go first.
        for multiset in model.multisets().iter().rev() {
            if !tables[multiset.vars[0].0].is_empty() {
                continue;
            }
            for slot in multiset.cells(model, sizes).concat() {
                packer.make_room(
                    slot.iter().fold(0, |sum, (var, _)| bits(sizes, model[*var].ty).saturating_add(sum)),
                );
                slot.iter().for_each(|(var, _)| tables[var.0].push(packer.cell(sizes, model[*var].ty)));
            }
        }
        for var in model.state_vars() {
            if tables[var.0].is_empty() {
                tables[var.0] = packer.table(model, sizes, var);
            }
        }
        Layout {
            tables: tables.into_iter().map(Arc::from).collect(),
            vars: model.state_vars().collect(),
            marks: model.marks.iter().enumerate().map(|(at, mark)| (mark.var, at)).collect(),
            words: packer.words().max(1),
        }
    }
}
