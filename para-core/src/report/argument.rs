//! What a proof says of steps and of progress, and why.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::text::write_report;
use super::wording::names;
use crate::ir::Model;
use crate::outcome::Argument;
use crate::write::lemma;

/// What a proof says besides the invariants of one state, as clauses.
pub fn proved(model: &Model) -> Vec<String> {
    let temporal = &model.temporal;
    let clause = |names: String, [one, several]: [&str; 2], count: usize| {
        (count > 0).then(|| format!("{names} {}", if count == 1 { one } else { several }))
    };
    let steps = names(temporal.steps.iter().map(|step| &step.name));
    let goals = names(temporal.eventually.iter().map(|claim| &claim.goal.name));
    let stuck =
        temporal.never_stuck.iter().map(|claim| match claim.span.line == 0 && claim.value.is_true() {
            true => "no reachable state is a deadlock".to_owned(),
            false => format!("no run is stuck while `{}` holds", claim.name),
        });
    let steps = clause(steps, ["holds of every step", "hold of every step"], temporal.steps.len());
    let met = ["is met in the end in every fair run", "are met in the end in every fair run"];
    steps.into_iter().chain(stuck).chain(clause(goals, met, temporal.eventually.len())).collect()
}

/// The lemmas that cannot be pasted, since they speak of what only the proof remembers.
pub fn ghost_lemmas(argument: &Argument) -> Vec<String> {
    let printable = argument.lemmas(true).filter(|lemma| lemma::is_printable(&lemma.formula.body));
    printable.map(|lemma| lemma::line(&lemma.model, &lemma.system, &lemma.formula)).collect()
}

pub fn ghost(argument: &Argument) -> String {
    let awaits = format!("awaits_{}", argument.property());
    match argument.reduction.model().layout.iter().any(|field| field.name == awaits) {
        true => format!(
            "It also uses these lemmas, in which `{awaits}` says that the goal is due and not yet met:"
        ),
        false => "It also uses these lemmas:".to_owned(),
    }
}

impl Display for Argument {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let indented = |line: &String| {
            if line.starts_with(|c: char| c.is_ascii_digit()) { format!("    {line}") } else { line.clone() }
        };
        let lemmas = ghost_lemmas(self);
        let head = (!lemmas.is_empty()).then(|| ghost(self));
        let lemmas = head.into_iter().chain(lemmas.iter().map(|lemma| format!("    {lemma}")));
        write_report(f, [self.sentences.iter().map(indented).chain(lemmas).join("\n")])
    }
}
