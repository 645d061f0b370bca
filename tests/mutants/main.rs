//! Mutants of the corpus, with Rumur as the judge.
//!
//! `PARA_MUTANTS_EVERY=1` runs them all instead of a sample, and `PARA_MUTANTS_OF` keeps the models whose
//! name contains it. `--nocapture` shows each mutant, and the counts by verdict.

#![cfg(feature = "verify")]

#[path = "../judges/mod.rs"]
mod judges;
mod mutate;

use std::collections::BTreeMap;
use std::time::Duration;

use paraverify::{Finding, Format, LoadOptions, Options, Outcome, Protocol, Scope};

use crate::judges::Rumur;

const PATIENCE: Duration = Duration::from_secs(30);

/// FLASH has many times the mutants of the rest together, so one in this many is taken.
const FLASH_SAMPLE: usize = 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    /// From Rumur, at one size; from us, at all.
    Safe,
    Violated,
    Unknown,
}

/// Rumur reads the mutant itself where it can. It has no arbitrary constants, and FLASH is too large at
/// the size in its file: for those it reads our export.
fn judge(text: &str, protocol: &Protocol, is_flash: bool) -> Verdict {
    let variables = &protocol.model().unwrap().layout;
    let murphi = if is_flash {
        protocol.with_size("NODE", 1).unwrap().export(Format::Murphi).unwrap()
    } else if variables.iter().all(|variable| mutate::assigns(text, &variable.name)) {
        text.to_owned()
    } else {
        protocol.export(Format::Murphi).unwrap()
    };
    match judges::rumur(&murphi, PATIENCE).unwrap() {
        Rumur::Safe { .. } => Verdict::Safe,
        Rumur::Violated => Verdict::Violated,
        Rumur::OutOfTime => Verdict::Unknown,
    }
}

/// A second judge of proofs, at sizes that Rumur is not run at.
fn is_violated_at(protocol: &Protocol, size: usize) -> bool {
    let sorts = protocol.model().unwrap().sorts.iter();
    let scope = sorts.fold(Scope::default(), |scope, sort| scope.size(&sort.name, size));
    let exploration = protocol.explore(&scope, &Options::default().threads(1).memory(1 << 20));
    exploration.is_ok_and(|exploration| matches!(exploration.finding(), Finding::Violated(_)))
}

fn verdicts(text: &str, is_flash: bool) -> (Verdict, Verdict) {
    let protocol = Protocol::parse("mutant.m", text, &LoadOptions::default()).unwrap();
    let ours = match protocol.verify_with(&Options::default().threads(1).timeout(PATIENCE)).unwrap() {
        Outcome::Proved(_) => Verdict::Safe,
        Outcome::Violated(_) => Verdict::Violated,
        Outcome::Unknown(_) => Verdict::Unknown,
    };
    if ours == Verdict::Safe && [1, 2, 3].into_iter().any(|size| is_violated_at(&protocol, size)) {
        return (Verdict::Violated, ours);
    }
    (judge(text, &protocol, is_flash), ours)
}

#[test]
#[ignore = "needs the corpus and Rumur"]
fn no_violated_mutant_is_proved() {
    let every = std::env::var("PARA_MUTANTS_EVERY").map_or(19, |every| every.parse().unwrap());
    let filter = std::env::var("PARA_MUTANTS_OF").unwrap_or_default();
    let mut all = Vec::new();
    for model in judges::models("paper") {
        let name = judges::name(&model);
        let mutants = mutate::mutants(&std::fs::read_to_string(&model).unwrap()).into_iter();
        let mutants = mutants.step_by(if name.starts_with("flash") { FLASH_SAMPLE } else { 1 });
        all.extend(mutants.filter(|_| name.contains(&filter)).map(|mutant| (name.clone(), mutant)));
    }
    // The slowest come last, so that a run that is cut short has covered the most.
    all.sort_by_key(|(name, _)| name.starts_with("flash"));
    println!("{} mutants, of which one in {every} is run", all.len());
    let mut counts = BTreeMap::<_, usize>::new();
    for (name, mutant) in all.iter().step_by(every) {
        print!("{name}, {}: ", mutant.change);
        let (theirs, ours) = verdicts(&mutant.text, name.starts_with("flash"));
        println!("Rumur {theirs:?}, para {ours:?}");
        *counts.entry((theirs, ours)).or_default() += 1;
    }
    println!("by the verdicts of Rumur and of para: {counts:?}");

    let violated = |ours| counts.get(&(Verdict::Violated, ours)).copied().unwrap_or(0);
    let (found, missed) = (violated(Verdict::Violated), violated(Verdict::Unknown));
    assert_eq!(violated(Verdict::Safe), 0, "violated mutants were proved");
    assert!(missed * 50 < found + missed, "{missed} violated mutants were missed, and {found} found");
}
