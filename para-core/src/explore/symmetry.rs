//! Exact symmetry reduction: one canonical state for all renamings of a state.
//!
//! Elements are coloured by how the state uses them, until the colours are stable. Among elements that
//! still share a colour each is tried first in turn, but only one of any two whose swap changes
//! nothing. The least of the states that this leads to is canonical. Multisets are sorted first and after
//! each renaming, and no colour depends on the slot that an element is in.

use std::ops::Range;

use super::code::{Halt, Term};
use super::compile::Compiler;
use super::effort::Effort;
use super::layout::Cell;
use super::machine::Machine;
use super::multiset::Sorter;
use super::run::{Frame, Meter};
use super::store::mix;
use crate::budget::Budget;
use crate::ir::{SortId, Ty};

/// A key of a cell that is an element of a symmetric sort.
struct Key {
    /// A position among the elements of all symmetric sorts.
    element: usize,
    /// How far apart the entries of neighbouring elements lie.
    stride: usize,
}

/// A cell that a renaming can move or change.
struct Entry {
    cell: Cell,
    keys: Vec<Key>,
    /// Adding each key's element times its stride gives this entry's position. It tells apart the
    /// entries that no renaming takes to one another.
    origin: usize,
    kind: u64,
    is_in_multiset: bool,
    /// If the values are elements: the first of their sort, and when the cell is live.
    values: Option<(usize, Term)>,
}

pub struct Symmetry<'a> {
    sorter: &'a Sorter,
    entries: Vec<Entry>,
    sorts: Vec<Range<usize>>,
    words: usize,
}

impl<'a> Symmetry<'a> {
    pub fn new(machine: &'a Machine, symmetric: &[SortId], effort: &Effort) -> Self {
        let Machine { model, sizes, layout, sorter, .. } = machine;
        let mut sorts: Vec<Range<usize>> = Vec::new();
        for sort in symmetric {
            let first = sorts.last().map_or(0, |last| last.end);
            sorts.push(first..first + sizes[*sort]);
        }
        let first_of =
            |ty: Ty| symmetric.iter().position(|s| ty.sort() == Some(*s)).map(|at| sorts[at].start);
        let mut compiler = Compiler::new(model, sizes, layout, effort, layout.words);
        let mut entries = Vec::new();
        let mut slot_keys = vec![Vec::new(); model.vars.len()];
        for multiset in model.multisets() {
            multiset.vars.iter().for_each(|var| slot_keys[var.0].push(multiset.depth));
        }
        for id in model.state_vars() {
            let var = &model[id];
            if var.keys.iter().map(|key| key.ty).chain([var.ty]).all(|ty| first_of(ty).is_none()) {
                continue;
            }
            for (key, cell) in sizes.tuples(&var.keys).zip(layout.tables[id.0].iter()) {
                let mut keys = Vec::new();
                let (mut origin, mut kind) = (entries.len(), entries.len());
                for (at, (local, value)) in var.keys.iter().zip(&key).enumerate() {
                    let stride = sizes.count_tuples(&var.keys[at + 1..]);
                    if slot_keys[id.0].contains(&at) {
                        kind -= *value as usize * stride;
                    }
                    let Some(first) = first_of(local.ty) else { continue };
                    let element = first + *value as usize;
                    origin = origin.wrapping_sub(element * stride);
                    kind -= *value as usize * stride;
                    keys.push(Key { element, stride });
                }
                let values = first_of(var.ty).map(|first| (first, compiler.liveness(id, &key)));
                let (kind, is_in_multiset) = (mix(kind as u64, 0), !slot_keys[id.0].is_empty());
                entries.push(Entry { cell: *cell, keys, origin, kind, is_in_multiset, values });
            }
        }
        Symmetry { sorter, entries, sorts, words: compiler.words() }
    }

    pub fn canonizer(&'a self, budget: &'a Budget) -> Canonizer<'a> {
        let elements = self.sorts.last().map_or(0, |last| last.end);
        Canonizer {
            symmetry: self,
            frame: Frame::new(self.words, 0, Meter::new(budget)),
            contents: Vec::new(),
            colours: Vec::new(),
            marks: vec![0; elements],
            order: (0..elements).collect(),
            swap: (0..elements).collect(),
            tried: Vec::new(),
            image: Vec::new(),
            best: Vec::new(),
            rows: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    /// Also a dead cell of a symmetric sort.
    Plain(i64),
    Element(usize),
}

/// The working space of one thread.
pub struct Canonizer<'a> {
    symmetry: &'a Symmetry<'a>,
    frame: Frame<'a>,
    contents: Vec<Content>,
    /// A stack of colourings. An element's colour is the first place that its class takes in the order.
    colours: Vec<usize>,
    marks: Vec<u64>,
    order: Vec<usize>,
    /// The identity, between uses.
    swap: Vec<usize>,
    /// A stack of the elements to put first.
    tried: Vec<usize>,
    image: Vec<u64>,
    best: Vec<u64>,
    /// Room for sorting.
    rows: Vec<u64>,
}

impl Canonizer<'_> {
    #[inline]
    pub fn canonical<'s>(&'s mut self, state: &'s [u64]) -> Result<&'s [u64], Halt> {
        let Symmetry { entries, sorter, .. } = self.symmetry;
        if entries.is_empty() && sorter.is_idle() {
            return Ok(state);
        }
        let words = state.len();
        self.frame.words[..words].copy_from_slice(state);
        sorter.sort(&mut self.frame.words, &mut self.rows);
        if entries.is_empty() {
            return Ok(&self.frame.words[..words]);
        }
        self.contents.clear();
        for entry in &self.symmetry.entries {
            let value = entry.cell.get(&self.frame.words);
            self.contents.push(match &entry.values {
                Some((first, live)) if self.frame.holds(live) => Content::Element(first + value as usize),
                _ => Content::Plain(value),
            });
        }
        self.image.resize(words, 0);
        self.best.clear();
        self.tried.clear();
        self.colours.clear();
        self.colours.extend(self.symmetry.sorts.iter().flat_map(|sort| sort.clone().map(|_| sort.start)));
        self.search()?;
        Ok(&self.best)
    }

    /// Tries the orders that agree with the topmost colouring.
    fn search(&mut self) -> Result<(), Halt> {
        let count = self.order.len();
        let top = self.colours.len() - count;
        while let Some(class) = self.refine(top)? {
            let first = self.tried.len();
            for place in class.clone() {
                self.frame.meter.step()?;
                let element = self.order[place];
                if !(first..self.tried.len()).any(|at| self.are_twins(self.tried[at], element)) {
                    self.tried.push(element);
                }
            }
            if self.tried.len() == first + 1 {
                self.tried.pop();
                class.for_each(|place| self.colours[top + self.order[place]] = place);
                continue;
            }
            for at in first..self.tried.len() {
                for element in 0..count {
                    let colour = self.colours[top + element];
                    self.colours
                        .push(colour + usize::from(colour == class.start && element != self.tried[at]));
                }
                self.search()?;
                self.colours.truncate(top + count);
            }
            self.tried.truncate(first);
            return Ok(());
        }
        self.rename(top);
        Ok(())
    }

    /// Splits classes until none splits, and gives the places of the first that has several elements.
    fn refine(&mut self, top: usize) -> Result<Option<Range<usize>>, Halt> {
        let Canonizer { symmetry, contents, marks, order, .. } = self;
        let colours = &mut self.colours[top..];
        loop {
            self.frame.meter.step()?;
            marks.fill(0);
            for (entry, content) in symmetry.entries.iter().zip(&*contents) {
                let (value, mut mark) = match *content {
                    Content::Plain(value) => (None, mix(entry.kind, value as u64)),
                    Content::Element(element) => (Some(element), mix(entry.kind, !(colours[element] as u64))),
                };
                for key in &entry.keys {
                    let same =
                        usize::from(Some(key.element) == value || key.element == entry.keys[0].element);
                    mark = mix(mark, (2 * colours[key.element] + same) as u64);
                }
                for (role, element) in (1..).zip(entry.keys.iter().map(|key| key.element).chain(value)) {
                    marks[element] = marks[element].wrapping_add(mark.rotate_left(7 * role));
                }
            }
            order.sort_unstable_by_key(|element| (colours[*element], marks[*element]));
            let (mut split, mut shared) = (false, None::<Range<usize>>);
            let (mut start, mut last) = (0, None);
            for (place, &element) in order.iter().enumerate() {
                let key = Some((colours[element], marks[element]));
                if key != last {
                    (start, last) = (place, key);
                } else if shared.as_ref().is_none_or(|class| class.start == start) {
                    shared = Some(start..place + 1);
                }
                split |= colours[element] != start;
                colours[element] = start;
            }
            if !split || shared.is_none() {
                return Ok(shared);
            }
        }
    }

    fn are_twins(&mut self, a: usize, b: usize) -> bool {
        self.swap.swap(a, b);
        let mut twins = self.symmetry.entries.iter().zip(&self.contents).all(|(entry, content)| {
            let (at, content) = entry.renamed(*content, &self.swap);
            entry.is_in_multiset || self.contents[at] == content
        });
        if twins && !self.symmetry.sorter.is_idle() {
            self.draw(None);
            twins = self.frame.words.starts_with(&self.image);
        }
        self.swap.swap(a, b);
        twins
    }

    /// Renames each element to its colour, and keeps the result if it is the least so far.
    fn rename(&mut self, top: usize) {
        self.draw(Some(top));
        if self.best.is_empty() || self.image < self.best {
            self.best.clone_from(&self.image);
        }
    }

    /// Makes `image` the state, renamed by the colouring that starts at `top` or else by `swap`.
    fn draw(&mut self, top: Option<usize>) {
        let (entries, words) = (&self.symmetry.entries, self.image.len());
        let names = top.map_or(&self.swap[..], |top| &self.colours[top..]);
        self.image.copy_from_slice(&self.frame.words[..words]);
        for (entry, content) in entries.iter().zip(&self.contents) {
            let (at, content) = entry.renamed(*content, names);
            let value = match content {
                Content::Plain(value) => value,
                Content::Element(element) => (element - entry.values.as_ref().map_or(0, |v| v.0)) as i64,
            };
            entries[at].cell.set(&mut self.image, value);
        }
        self.symmetry.sorter.sort(&mut self.image, &mut self.rows);
    }
}

impl Entry {
    /// The entry to which `names` takes this one, and what that then holds.
    #[inline]
    fn renamed(&self, content: Content, names: &[usize]) -> (usize, Content) {
        let at =
            self.keys.iter().fold(self.origin, |at, key| at.wrapping_add(names[key.element] * key.stride));
        match content {
            Content::Element(element) => (at, Content::Element(names[element])),
            Content::Plain(_) => (at, content),
        }
    }
}
