//! Random protocols, judged by the plain interpreter.
//!
//! `PARA_RANDOM_COUNT` and `PARA_RANDOM_SEED` set the number of protocols and the first seed of a test,
//! and `PARA_RANDOM_SHRINKS` the tries that shrinking gets. `--nocapture` shows the counts by verdict.

mod explorer;
mod formulas;
mod generate;
mod listing;
mod plain;
mod subject;
mod tape;

use subject::campaign;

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
#[ignore = "needs release speed"]
fn the_explorer_and_formulas_agree_on_hundreds() {
    campaign(1000, 500, |subject, tally| {
        explorer::check(subject, tally).and(formulas::check(subject, tally))
    });
}
