//! The sentences that the text and the HTML reports share. Names stand between backquotes.

use std::time::Duration;

use itertools::Itertools;

use super::{argument, progress};
use crate::Options;
use crate::budget::Budget;
use crate::ir::{Arith, Expr, Language, Model, Node, Sizes, Span, Ty};
use crate::outcome::{Breach, Counterexample, Induction, Proof, Reason, Unknown};
use crate::replay::Ending;
use crate::transition::System;
use crate::unoptimized::{IS_UNOPTIMIZED, REMEDY};
use crate::write::value::primitive;

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "`a`, `b` and `c`".
pub fn names<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let mut names: Vec<String> = names.unique().map(|name| format!("`{name}`")).collect();
    match names.pop() {
        Some(last) if !names.is_empty() => format!("{} and {last}", names.join(", ")),
        last => last.unwrap_or_default(),
    }
}

pub fn proved(model: &Model) -> String {
    let invariants = || model.invariants.iter().map(|invariant| &invariant.name);
    let (all, name) = (names(invariants()), &model.name);
    let claims = argument::proved(model);
    let safety = match invariants().unique().count() {
        0 if !claims.is_empty() => return format!("in `{name}`, {}.", claims.join("; ")),
        0 => format!("no assertion of `{name}` can fail."),
        1 => format!("{all} holds in every reachable state of `{name}`."),
        _ => format!("{all} hold in every reachable state of `{name}`."),
    };
    if claims.is_empty() { safety } else { format!("{safety} Also, {}.", claims.join("; ")) }
}

pub fn proof_size(proof: &Proof) -> String {
    if let Some(states) = proof.states().filter(|_| proof.lemmas().is_empty()) {
        return format!(
            "The proof is by exhaustion: the model has {}.",
            count(states as usize, "reachable state")
        );
    }
    let hints = proof.model().hints.len();
    let given = if hints == 0 { String::new() } else { format!(" besides {}", count(hints, "proved hint")) };
    match proof.lemmas().len() {
        0 => format!("The proof needs no lemma{given}."),
        found => format!("The proof uses {}{given}.", count(found, "lemma")),
    }
}

/// Which types a proof covers at any size, and which only at one.
pub fn coverage(model: &Model) -> Vec<String> {
    let sorts = match model.sorts.len() {
        0 => "The model has no parameter, so this covers only the one instance that it describes.".to_owned(),
        _ => format!("This covers every size of {}.", names(model.sorts.iter().map(|sort| &sort.name))),
    };
    let naturals = (model.language == Language::Rust && model.holds_naturals()).then(|| {
        "Naturals have no top here, so it does not cover a run in which a `u64` or a `usize` reaches its maximum.".to_owned()
    });
    [sorts].into_iter().chain(naturals).chain(fixed_types(model)).collect()
}

/// Like [`coverage`], for a run without a verdict.
pub fn attempt(model: &Model) -> Vec<String> {
    let sorts = names(model.sorts.iter().map(|sort| &sort.name));
    let scope =
        if sorts.is_empty() { "its one instance".to_owned() } else { format!("every size of {sorts}") };
    [format!("`{}` is neither proved nor refuted for {scope}.", model.name)]
        .into_iter()
        .chain(narrow_counters(model))
        .chain(fixed_types(model))
        .collect()
}

/// What is known although there is no verdict.
pub fn established(unknown: &Unknown) -> Vec<String> {
    let proved = (!unknown.proved().is_empty())
        .then(|| format!("Proved all the same: {}.", names(unknown.proved().iter())));
    let all = unknown.explored();
    let is_below =
        |a: &[(&str, usize)], b: &[(&str, usize)]| a != b && a.iter().zip(b).all(|(a, b)| a.1 <= b.1);
    let largest =
        all.iter().filter(|sizes| !sizes.is_empty() && !all.iter().any(|other| is_below(sizes, other)));
    let largest = largest
        .map(|sizes| sizes.iter().map(|(name, size)| format!("{name} = {size}")).join(", "))
        .join("; nor at ");
    let explored = (!largest.is_empty()).then(|| format!("No violation exists at {largest}."));
    proved.into_iter().chain(explored).chain(unknown.remarks.iter().cloned()).collect()
}

/// A narrow integer that a rule counts up overflows at some size, which no small instance shows.
fn narrow_counters(model: &Model) -> Option<String> {
    // The run may have ended at its time limit because formulas take long to make.
    let brief = Budget::begin(&Options::default().timeout(Duration::from_millis(500)));
    let mut counters = Vec::new();
    for rule in (model.language == Language::Rust).then(|| System::within(model, &brief))?.ok()?.rules {
        for (var, value) in rule.updates.iter().filter(|(var, _)| primitive(model[**var].ty).is_some()) {
            let is_own = |operand: &Expr| matches!(operand.node(), Node::Read(read, _) if read == var);
            value.visit(&mut |part| {
                if matches!(part.node(), Node::Arith(Arith::Add, a, b) if is_own(a) || is_own(b)) {
                    counters.push(&model[*var].name);
                }
            });
        }
    }
    let counters = names(counters.into_iter());
    (!counters.is_empty()).then(|| {
        format!("A narrow counter can overflow in a large instance or a long run: if that is not the question, make {counters} a `u64`.")
    })
}

fn fixed_types(model: &Model) -> impl Iterator<Item = String> {
    let kept = model.size_uses.iter().unique_by(|size_use| &size_use.constant).map(|size_use| {
        format!(
            "At line {}, `{}` keeps the file's value at every size.",
            size_use.span.line, size_use.constant
        )
    });
    let fixed = model.subranges.iter().map(|(name, ty)| {
        let way = if ty.is_number() {
            format!("pass `--parameter {name}`")
        } else {
            format!("drop `--fixed {name}`")
        };
        format!(
            "`{name}` is covered only at the file's size, {}; for every size, {way}.",
            count(size(*ty), "value")
        )
    });
    fixed.chain(kept)
}

pub fn size(subrange: Ty) -> usize {
    Sizes::new(Vec::new()).count(subrange)
}

/// The sizes of one instance, and then which of them were not free to vary.
pub fn instance(model: &Model, sizes: &Sizes) -> Vec<String> {
    let sorts = model.sorts.iter().map(|sort| &sort.name).zip(sizes.0.iter().copied());
    let all = sorts.chain(model.subranges.iter().map(|(name, ty)| (name, size(*ty))));
    let all = all.map(|(name, size)| format!("{name} = {size}")).join(", ");
    let fixed = names(model.subranges.iter().filter(|(_, ty)| ty.is_number()).map(|(name, _)| name));
    let sizes = (!all.is_empty()).then(|| format!("Sizes: {all}."));
    let fixed = (!fixed.is_empty())
        .then(|| format!("Only this size of {fixed} was tried; `--parameter` lets a subrange vary."));
    sizes.into_iter().chain(fixed).collect()
}

pub fn is_false_hint(counterexample: &Counterexample) -> bool {
    matches!(counterexample.run().ending(), Ending::Hint(..))
}

fn place(model: &Model, span: Span) -> String {
    let (file, Span { line, .. }) = model.locate(span);
    if line == 0 { String::new() } else { format!(" ({file}:{line})") }
}

fn elements(breach: &Breach) -> String {
    if breach.elements.is_empty() {
        String::new()
    } else {
        format!(" for {}", breach.elements.iter().format(", "))
    }
}

pub fn violation(counterexample: &Counterexample, breach: &Breach) -> String {
    let (model, steps) = (counterexample.model(), counterexample.run().trace().steps.len());
    if let Ending::Fault(fault) = counterexample.run().ending() {
        let when = if steps == 0 { "at the start".to_owned() } else { format!("in step {steps}") };
        return format!("an assertion{} fails {when}: {}", place(model, fault.span), fault.message);
    }
    let property = counterexample.broken().map(|(p, _)| format!("`{}`{}", p.name, place(model, p.span)));
    let when = if steps == 0 { "at the start".to_owned() } else { format!("after {}", count(steps, "step")) };
    let (property, elements) = (property.unwrap_or_default(), elements(breach));
    match (counterexample.run().ending(), counterexample.fault_in_property()) {
        (Ending::Deadlock, _) => format!("there is a deadlock {when}: no rule changes anything."),
        (Ending::Doomed(..), _) => format!("{when}, no run can still make {property} hold{elements}."),
        (Ending::Unmet(name, span), _) => format!("no run meets the cover `{name}`{}.", place(model, *span)),
        (_, Some(fault)) => format!("{property} faults{elements} {when}: {}", fault.message),
        (_, None) => progress::violation(counterexample, &property, &elements)
            .unwrap_or_else(|| format!("{property} is false{elements} {when}.")),
    }
}

pub fn induction(induction: &Induction, breach: &Breach) -> String {
    let rule = &induction.model.rules[induction.action.rule].name;
    match induction.after {
        Some(_) => format!("`{rule}` can make `{}` false{}.", induction.broken, elements(breach)),
        None => format!("an assertion can fail in `{rule}`: {}", induction.broken),
    }
}

/// What to do next.
pub fn advice(model: &Model, reason: &Reason) -> String {
    let (hint, timeout, memory) = match model.language {
        Language::Rust => ("a `#[lemma]`", "`Options::timeout`", "`Options::memory`"),
        _ => ("an `invariant`", "`--timeout`", "`--memory`"),
    };
    match reason {
        Reason::Timeout => {
            let [table, setting] = REMEDY;
            let build = IS_UNOPTIMIZED.then(|| {
                format!("\nThis build is not optimized: the two lines `{table}` and `{setting}` in your Cargo.toml speed it up.")
            });
            format!("Allow more time with {timeout}, or add {hint} that states a fact you know.{}", build.unwrap_or_default())
        }
        Reason::CutOff(_) => "Give `u64` a greater size, or verify the protocol.".to_owned(),
        Reason::Cancelled => "Run it again, and let it finish.".to_owned(),
        Reason::Memory => format!("Allow more with {memory}, or make the instance smaller."),
        Reason::TooLarge => "Use narrower integers as keys and as parameters of rules, or fewer of them.".to_owned(),
        Reason::NoLemma | Reason::NotInductive => format!(
            "If the state before the step cannot be reached, add {hint} that says why. If it can, the protocol has a bug."
        ),
        Reason::Solver(_) => {
            "Look for quantifiers that alternate in a cycle between sorts, and restate one as a relation in the state."
                .to_owned()
        }
        Reason::FalseHint(_) => "Correct the hint or remove it. No fault of the protocol was found.".to_owned(),
        Reason::Capacity(_) => {
            "Explore the sizes that matter, or give each node room of its own and keep a set in place of a count.".to_owned()
        }
        Reason::NoRank => "If some set shrinks while the goal is awaited, name it in a `#[rank]`. If none does, a run may go \
                           on for ever without repeating a state, or fail only with more elements."
            .to_owned(),
        Reason::LoopOrder => {
            "Make the loop's result independent of its order, or make the element that it picks a parameter of the rule."
                .to_owned()
        }
    }
}
