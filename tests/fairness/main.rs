//! Random protocols with random fairness, judged by a plain search for fair cycles that shares no code with the
//! verifier.
//!
//! `PARA_RANDOM_COUNT` and `PARA_RANDOM_SEED` set the number of protocols and the first seed of a test.
//! `--nocapture` shows the counts.

#![cfg(feature = "verify")]

mod aids;
mod gates;
mod generate;
#[path = "../judges/mod.rs"]
mod judges;
mod lower;
mod nusmv;
mod plain;
mod usage;
mod written;

use std::collections::BTreeMap;
use std::time::Duration;

use generate::Spec;
use para_core::explore::{Finding, Scope};
use para_core::outcome::{Counterexample, Outcome};
use para_core::{Options, Protocol};
use plain::Space;

#[derive(Debug, Default)]
struct Tally(BTreeMap<String, usize>);

impl Tally {
    fn add(&mut self, what: &str) {
        *self.0.entry(what.to_owned()).or_default() += 1;
    }

    fn count(&self, prefix: &str) -> usize {
        self.0.iter().filter(|(what, _)| what.starts_with(prefix)).map(|(_, count)| count).sum()
    }
}

fn campaign(first: u64, count: u64, check: impl Fn(&Spec, &mut Tally) -> Result<(), String>) -> Tally {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().expect(name));
    let (first, mut tally) = (setting("PARA_RANDOM_SEED", first), Tally::default());
    for seed in first..first + setting("PARA_RANDOM_COUNT", count) {
        let spec = Spec::draw(seed);
        check(&spec, &mut tally).unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n\n{spec:#?}"));
    }
    println!("{:#?}", tally.0);
    tally
}

fn protocol(spec: &Spec) -> Protocol {
    Protocol::from_model(Ok(lower::Lowered::new(spec).model))
}

fn explore(spec: &Spec, tally: &mut Tally) -> Result<(), String> {
    for nodes in 1..=3 {
        let exploration =
            protocol(spec).explore(&Scope::default().size("Node", nodes), &Options::default().threads(1));
        let exploration = exploration.map_err(|error| error.to_string())?;
        match (exploration.finding(), Space::new(spec, nodes).holds()) {
            (Finding::Safe, true) => tally.add("holds"),
            (Finding::Violated(run), false) => tally.add(kind(spec, run)),
            (_, holds) => {
                return Err(format!("with {nodes} nodes the plain search says {holds}:\n{exploration}"));
            }
        }
    }
    Ok(())
}

fn kind(spec: &Spec, run: &Counterexample) -> &'static str {
    match (&spec.claim, run.loop_start()) {
        (generate::Claim::Step(..), _) => "violated by a step",
        (_, None) => "violated by a stop",
        (_, Some(_)) => "violated by a loop",
    }
}

fn verify(spec: &Spec, tally: &mut Tally) -> Result<(), String> {
    let options = Options::default().threads(1).timeout(Duration::from_secs(if cfg!(debug_assertions) {
        10
    } else {
        2
    }));
    let outcome = protocol(spec).verify_with(&options).map_err(|error| error.to_string())?;
    assert!([outcome.to_string(), outcome.to_json(), outcome.to_html()].iter().all(|text| !text.is_empty()));
    let fails_at = || (1..=4).find(|nodes| !Space::new(spec, *nodes).holds());
    match &outcome {
        Outcome::Proved(proof) => match fails_at() {
            Some(nodes) => return Err(format!("WRONG: it fails with {nodes} nodes:\n{outcome}")),
            None if proof.to_string().contains("would not change") => tally.add("proved with levels"),
            None => tally.add("proved without levels"),
        },
        Outcome::Violated(run) => {
            let nodes = run.run().trace().sizes.0[0];
            if nodes <= 5 && Space::new(spec, nodes).holds() {
                return Err(format!("WRONG: it holds with {nodes} nodes:\n{outcome}"));
            }
            tally.add(kind(spec, run));
        }
        Outcome::Unknown(unknown) => {
            println!("seed {}: {}", spec.seed, unknown.reason());
            tally.add(if fails_at().is_some() { "unknown, and false" } else { "unknown" });
        }
    }
    Ok(())
}

#[test]
fn exploration_agrees_with_the_plain_search() {
    let tally = campaign(0, 120, explore);
    for kind in ["holds", "violated by a step", "violated by a stop", "violated by a loop"] {
        assert!(tally.count(kind) > 0, "none {kind}");
    }
}

#[test]
fn verdicts_agree_with_the_plain_search() {
    let tally = campaign(200, 16, verify);
    assert!(tally.count("proved") > 0 && tally.count("violated") > 0);
}

#[test]
#[ignore = "needs release speed"]
fn hundreds_agree_with_the_plain_search() {
    let tally = campaign(1000, 250, |spec, tally| {
        explore(spec, &mut Tally::default()).and_then(|()| verify(spec, tally))
    });
    // A prover that always gave up would never be wrong.
    assert!(tally.count("unknown") * 10 < tally.count("proved"), "too few were proved");
}

#[test]
fn no_false_claim_meets_the_obligations_of_a_rank() {
    let tally = campaign(2000, 40, gates::ranks);
    assert!(tally.count("met") > 0 && tally.count("missed, and the claim is false") > 0);
}

#[test]
fn the_facts_of_finite_sorts_are_true() {
    assert!(campaign(5000, 12, aids::facts).count("true") > 0);
}

#[test]
fn history_changes_no_claim() {
    let tally = campaign(6000, 120, aids::history);
    assert!(tally.count("true") > 0 && tally.count("false") > 0);
}

#[test]
fn the_gate_takes_just_the_runs_that_are_fair() {
    let tally = campaign(3000, 60, gates::runs);
    for kind in ["taken: a loop", "taken: a stop", "refused: unfair", "refused: open", "refused: not awaited"]
    {
        assert!(tally.count(kind) > 0, "none {kind}");
    }
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees() {
    let tally = campaign(4000, 60, nusmv::check);
    assert!(tally.count("true") > 0 && tally.count("false") > 0);
}
