//! Notes on a Murphi model's verdict: what it may rest on, and what it leaves out.

#[cfg(feature = "verify")]
use std::sync::Arc;

use crate::LoadOptions;
use crate::ir::{Model, Note, Span};
use crate::outcome::Counterexample;
use crate::read::{Dialect, load};
use crate::replay::{Ending, Target, replay};

/// A note if `run` is no violation in the other dialect. `model` is the file as `read_with` gave it.
pub fn on_dialect(model: &Model, read_with: &LoadOptions, run: &Counterexample) -> Option<Note> {
    let is_one_run = matches!(run.run().ending(), Ending::Invariant(..) | Ending::Fault(_));
    if !is_one_run || run.model().sizes() != model.sizes() {
        return None;
    }
    let (dialect, other) = load::in_other_dialect(model, read_with)?;
    let (name, flag) = match dialect {
        Dialect::Rumur => ("Rumur", "rumur"),
        Dialect::CMurphi => ("CMurphi", "cmurphi"),
    };
    let text = format!(
        "this run rests on a point on which Rumur and CMurphi differ, and is no violation in {name}; for that \
         meaning, pass `--dialect {flag}`"
    );
    replay(&other, run.run().trace(), Target::Violation)
        .is_none()
        .then_some(Note { span: Span::default(), text })
}

/// A note for each sort of which `run` has more elements than `model`.
#[cfg(feature = "verify")]
pub fn on_sizes(model: &Model, run: &Counterexample) -> Vec<Note> {
    let larger = model.sorts.iter().zip(run.sizes()).filter(|(sort, (_, size))| *size > sort.size);
    let note = |(sort, (name, size)): (&crate::ir::Sort, (&str, usize))| Note {
        span: Span::default(),
        text: format!(
            "this run takes {size} elements of `{name}`, more than the {} that the file has; if it is not meant to \
             grow, pass `--fixed {name}`",
            sort.size
        ),
    };
    larger.map(note).collect()
}

/// `model`, with a note on each property that only exploration checks.
#[cfg(feature = "verify")]
pub fn with_omissions(mut model: Arc<Model>) -> Arc<Model> {
    let liveness = model.liveness.iter().map(|property| ("liveness property", &property.name, property.span));
    let marks = model.marks.iter().map(|mark| ("cover statement", &mark.name, mark.span));
    let note = |(kind, name, span): (&str, &String, Span)| Note {
        span,
        text: format!("the {kind} `{name}` was not checked; `explore` checks it at one size"),
    };
    let notes: Vec<Note> = liveness.chain(marks).map(note).collect();
    if !notes.is_empty() {
        Arc::make_mut(&mut model).notes.extend(notes);
    }
    model
}
