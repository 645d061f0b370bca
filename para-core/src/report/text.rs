//! Outcomes as plain text. No report ends with a newline.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::progress;
use super::wording::{self, count};
use crate::ir::Model;
use crate::outcome::{
    Binding, Breach, Change, Counterexample, Induction, Lemma, Outcome, Proof, Reason, Step, Unknown, Warning,
};
use crate::write::lemma::declaration;

/// Paragraphs. Users' names may hold control characters, which must not reach a terminal.
pub(crate) fn write_report(
    f: &mut Formatter<'_>,
    paragraphs: impl IntoIterator<Item = String>,
) -> fmt::Result {
    let text = paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty()).join("\n\n");
    text.chars().try_for_each(|c| match c.is_control() && c != '\n' {
        true => write!(f, "{}", c.escape_default()),
        false => write!(f, "{c}"),
    })
}

/// `head`, and under it each of `items` after `indent` spaces.
fn listing(head: &str, indent: usize, items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().fold(head.to_owned(), |text, item| format!("{text}\n{:indent$}{item}", ""))
}

fn cells(head: &str, breach: &Breach) -> String {
    if breach.cells.is_empty() { String::new() } else { listing(head, 4, &breach.cells) }
}

fn warnings(warnings: &[Warning]) -> String {
    warnings.iter().map(|warning| format!("Warning: {warning}")).join("\n")
}

fn lines(first: String, rest: impl IntoIterator<Item = String>) -> String {
    listing(&first, 0, rest)
}

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Proved(proof) => proof.fmt(f),
            Outcome::Violated(counterexample) => counterexample.fmt(f),
            Outcome::Unknown(unknown) => unknown.fmt(f),
        }
    }
}

impl Display for Proof {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let model = self.model();
        let head = lines(format!("Proved: {}", wording::proved(model)), wording::coverage(model));
        let size = wording::proof_size(self);
        let warnings = warnings(self.warnings());
        write_report(
            f,
            [head]
                .into_iter()
                .chain(self.arguments().iter().map(ToString::to_string))
                .chain([size])
                .chain(self.lemmas().iter().map(Lemma::to_string))
                .chain([warnings]),
        )
    }
}

impl Display for Lemma {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&declaration(&self.model, &self.system, &self.formula))
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Warning::RuleNeverFired(name) => {
                write!(f, "the rule `{name}` never fired in any run that was tried")
            }
            Warning::NoWitness(name) => write!(f, "no reachable state was found in which `{name}` holds"),
            Warning::Note(text) => f.write_str(text),
        }
    }
}

impl Display for Counterexample {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let breach = self.breach();
        let verdict = if wording::is_false_hint(self) { "False hint" } else { "Violated" };
        let head = format!("{verdict}: {}", wording::violation(self, &breach));
        let start = self.start();
        let width = self.steps().len().to_string().len();
        let steps = (1..).zip(self.steps()).map(|(number, step): (usize, _)| {
            let again = if self.loop_start() == Some(number - 1) { "Then, again and again:\n" } else { "" };
            listing(&format!("{again}{number:>width$}. {step}"), width + 5, effects(step))
        });
        let start = match start.state() {
            Some(state) => {
                // A table that the init only stores is shown once.
                let is_repeated = |a: &Binding| a.value().starts_with('{') && state.contains(a);
                let brief = |a: &Binding| if is_repeated(a) { a.name().to_owned() } else { a.to_string() };
                listing(
                    &format!("Start: {}({})", start.rule(), start.arguments().iter().map(brief).join(", ")),
                    4,
                    state,
                )
            }
            None => format!("Start: {start}"),
        };
        let head = lines(head, wording::instance(self.model(), &self.run().trace().sizes));
        let passed = progress::passed_over(self).join("\n");
        let (last, notes) = (cells("In the last state:", &breach), warnings(&Warning::notes(self.model())));
        write_report(f, [head, start, steps.format("\n").to_string(), last, passed, notes])
    }
}

fn effects(step: &Step) -> Vec<String> {
    match (step.state(), step.changes()) {
        (None, _) => vec!["(the assertion fails here)".to_owned()],
        (_, []) => vec!["(no change)".to_owned()],
        (_, changes) => changes.iter().map(Change::to_string).collect(),
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.rule(), self.arguments().iter().format(", "))
    }
}

impl Display for Binding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name(), self.value())
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.after.member {
            Some((set, element)) if self.after() == "true" => write!(f, "{set}.insert({element})"),
            Some((set, element)) => write!(f, "{set}.remove({element})"),
            None => write!(f, "{}: {} -> {}", self.place(), self.before(), self.after()),
        }
    }
}

impl Display for Reason {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Timeout => f.write_str("the time limit passed"),
            Reason::Cancelled => f.write_str("the run was cancelled"),
            Reason::Memory => f.write_str("the memory budget was used up"),
            Reason::TooLarge => f.write_str("even a small instance has too many cells or moves to search"),
            Reason::NoLemma => f.write_str("no lemma was found that rules out a counterexample to induction"),
            Reason::NotInductive => f.write_str("the invariants and the given lemmas are not inductive"),
            Reason::Solver(why) => write!(f, "Z3 could not decide the check for all sizes ({why})"),
            Reason::FalseHint(run) => write!(f, "the hint `{}` is false", run.property().unwrap_or_default()),
            Reason::CutOff(top) => write!(f, "the naturals were cut off above {top}"),
            Reason::Capacity(why) => f.write_str(why),
            Reason::NoRank => f.write_str("a claim of progress has neither an argument nor a counterexample"),
            Reason::LoopOrder => {
                f.write_str("a violation was found only by running a loop's iterations in another order")
            }
        }
    }
}

impl Display for Unknown {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let model: &Model = &self.model;
        let mut report = vec![
            lines(
                format!("Unknown: {}.", self.reason),
                wording::attempt(model).into_iter().chain(wording::established(self)),
            ),
            wording::advice(model, &self.reason),
        ];
        report.push(match &self.reason {
            // The run ends with the notes.
            Reason::FalseHint(run) => run.to_string(),
            _ => warnings(&Warning::notes(model)),
        });
        if !self.proved_lemmas.is_empty() {
            report.push(format!("{} proved:", count(self.proved_lemmas.len(), "lemma")));
            report.extend(self.proved_lemmas.iter().map(Lemma::to_string));
        }
        if !self.lemmas.is_empty() {
            report.push(format!("{} so far, not proved:", count(self.lemmas.len(), "lemma")));
            report.extend(self.lemmas.iter().map(Lemma::to_string));
        }
        report.extend(self.induction.iter().flat_map(|induction| induction_report(induction, &self.lemmas)));
        write_report(f, report)
    }
}

impl Display for Induction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_report(f, induction_report(self, &[]))
    }
}

fn induction_report(induction: &Induction, lemmas: &[Lemma]) -> [String; 4] {
    let (step, breach) = (induction.step(), induction.breach(lemmas));
    let head = format!("Counterexample to induction: {}", wording::induction(induction, &breach));
    [
        lines(head, wording::instance(&induction.model, &induction.sizes).into_iter().take(1)),
        listing("From this state, which need not be reachable:", 4, induction.state()),
        listing(&format!("Step: {step}"), 4, effects(&step)),
        cells("After it:", &breach),
    ]
}
