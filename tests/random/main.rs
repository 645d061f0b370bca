//! Random protocols, judged by the plain interpreter.
//!
//! `PARA_RANDOM_COUNT` and `PARA_RANDOM_SEED` set the number of protocols and the first seed of a test,
//! `PARA_RANDOM_MILLIS` the time limit of each, and `PARA_RANDOM_SHRINKS` the tries that shrinking gets.
//! `--nocapture` shows the counts by verdict.

#![cfg(feature = "verify")]

mod explorer;
mod formulas;
mod generate;
#[path = "../judges/mod.rs"]
mod judges;
mod listing;
mod plain;
mod round_trip;
mod subject;
mod tape;
mod tools;
mod verdicts;

use generate::Family;
use subject::{campaign, campaign_of};

#[test]
fn the_explorer_agrees_with_the_interpreter() {
    let tally = campaign(0, 24, explorer::check);
    assert!(tally.count("instances reduced by symmetry") > 0);
}

#[test]
fn formulas_agree_with_the_interpreter() {
    let tally = campaign(100, 16, formulas::check);
    assert!(tally.count("with formulas") > tally.count("without formulas"));
}

#[test]
fn shrinking_keeps_only_what_fails() {
    let fails = |tape: &[u8]| tape.contains(&7) && tape.contains(&90);
    assert_eq!(tape::shrink((0..200).collect(), 2000, fails), [7, 90]);
}

#[test]
fn verdicts_agree_with_exploration() {
    let tally = campaign(200, 24, verdicts::check);
    assert!(tally.count("proved with lemmas") > 0 && tally.count("violated") > 0);
}

#[test]
fn with_numbers_formulas_and_exploration_agree_with_the_interpreter() {
    let tally = campaign_of(Family::Numeric, 300, 12, |subject, tally| {
        formulas::check(subject, tally).and_then(|()| explorer::check_cut_off(subject, tally))
    });
    assert!(tally.count("with formulas") > 0 && tally.count("instances cut off") > 0);
}

#[test]
fn with_numbers_verdicts_agree_with_exploration() {
    let tally = campaign_of(Family::Numeric, 400, 10, verdicts::check);
    assert!(
        tally.count("proved with lemmas") + tally.count("proved without lemmas") > 0
            && tally.count("violated") > 0
    );
}

#[test]
#[ignore = "needs release speed"]
fn hundreds_with_numbers_pass_every_check() {
    let tally = campaign_of(Family::Numeric, 2000, 300, |subject, tally| {
        let checks = [explorer::check_cut_off, formulas::check, verdicts::check];
        checks.iter().try_for_each(|check| check(subject, tally))
    });
    for verdict in ["proved with lemmas", "violated"] {
        assert!(tally.count(verdict) * 12 > tally.count("protocols"), "too few were {verdict}");
    }
}

/// For long campaigns: it leaves out the checks of the explorer and of the formulas.
#[test]
#[ignore = "needs release speed"]
fn more_with_numbers_get_no_wrong_verdict() {
    assert!(campaign_of(Family::Numeric, 10_000, 100, verdicts::check).count("proved with lemmas") > 0);
}

#[test]
#[ignore = "needs release speed"]
fn hundreds_pass_every_check() {
    let tally = campaign(1000, 300, |subject, tally| {
        let checks = [explorer::check, formulas::check, verdicts::check];
        checks.iter().try_for_each(|check| check(subject, tally))
    });
    // A prover that always gave up would never be wrong.
    for verdict in ["proved with lemmas", "violated"] {
        assert!(tally.count(verdict) * 8 > tally.count("protocols"), "too few were {verdict}");
    }
}
