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
    /// A value computed from both.
    pub fn join(mut self, other: &Value) -> Value {
        self.varies.extend(&other.varies);
        self.narrows.extend(&other.narrows);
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
