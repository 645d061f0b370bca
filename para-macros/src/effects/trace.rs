//! What a walk over a function notes.

use std::collections::BTreeSet;
use std::ops::Range;

use proc_macro2::Span;

/// The first and the last token of something.
pub type Extent = [Span; 2];

/// Positions in `Trace::loops`.
pub type Loops = BTreeSet<usize>;

/// What is known of a value.
#[derive(Clone, Default)]
pub struct Value {
    /// The loops whose element it is, alone or as a part.
    pub is: Loops,
    /// The loops with whose element it may vary.
    pub varies: Loops,
    /// The loops whose element it compares, so that as a condition it may single one out.
    pub narrows: Loops,
    /// The loops whose element it may single out where it is false.
    pub excludes: Loops,
    /// Positions in `Trace::accesses`.
    pub reads: BTreeSet<usize>,
    /// What it refers to.
    pub target: Option<Place>,
}

#[derive(Clone)]
pub enum Step {
    Field(String),
    Key(Value),
}

#[derive(Clone)]
pub struct Place {
    /// Variables are numbered as they are declared.
    pub variable: usize,
    pub steps: Vec<Step>,
}

pub enum Effect {
    Read,
    Assign(Value),
    /// Any other write.
    Change,
}

pub struct Access {
    pub place: Place,
    pub effect: Effect,
    /// The conditions that it stands under.
    pub guard: Value,
    pub span: Extent,
}

/// A `break` or a `return`.
pub struct Exit {
    pub value: Value,
    pub guard: Value,
    pub span: Extent,
}

/// A `for` over a sort.
pub struct Loop {
    pub sort: String,
    pub first_variable: usize,
    pub accesses: Range<usize>,
    pub exits: Vec<Exit>,
}

#[derive(Default)]
pub struct Trace {
    pub accesses: Vec<Access>,
    pub loops: Vec<Loop>,
}

impl Value {
    /// The elements that it may single out where it is false, as a condition.
    pub fn otherwise(&self) -> Value {
        Value { narrows: self.excludes.clone(), ..Value::default() }
    }

    /// A value computed from both.
    pub fn join(mut self, other: &Value) -> Value {
        self.varies.extend(&other.varies);
        self.narrows.extend(&other.narrows);
        self.excludes.extend(&other.excludes);
        self.reads.extend(&other.reads);
        Value { is: Loops::new(), target: None, ..self }
    }
}

impl Place {
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.steps
            .iter()
            .filter_map(|step| if let Step::Field(name) = step { Some(name.as_str()) } else { None })
    }

    /// Whatever the keys are.
    pub fn overlaps(&self, other: &Place) -> bool {
        self.variable == other.variable && self.fields().zip(other.fields()).all(|(a, b)| a == b)
    }

    /// Whether a write of it changes all of `read`. Who reads a larger part may use only the rest of it, and
    /// who writes the whole state may keep a field as it is.
    pub fn surely_changes(&self, read: &Place) -> bool {
        self.overlaps(read) && (1..=read.fields().count()).contains(&self.fields().count())
    }

    pub fn varies_with(&self, id: usize) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Key(key) if key.varies.contains(&id)))
    }
}

impl Access {
    pub fn is_write(&self) -> bool {
        !matches!(self.effect, Effect::Read)
    }

    pub fn touches(&self, other: &Access) -> bool {
        self.place.overlaps(&other.place)
    }
}
