//! What a violation of a Murphi model may rest on, other than the model.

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
