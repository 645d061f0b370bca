//! What each case is held to. `--nocapture` shows its report and its time.
//!
//! `PARA_CASE_SECONDS` sets the time limit and `PARA_CASE_SEED` the seed. `PARA_CASE_ONLY` names the one property
//! to prove, and `PARA_CASE_JSON` a file for the report, which the benchmark reads.

#![cfg(feature = "verify")]

use std::env;
use std::time::{Duration, Instant};

use paraverify::{Counterexample, Failure, Options, Outcome, Protocol};

/// So generous that a busy machine fails no test.
const SECONDS: u64 = 300;
/// For a case that would use all the time that it is given.
const UNDECIDED_SECONDS: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Proved,
    Violated,
    NotProved,
}

/// Runs a counterexample on the compiled rules.
pub type Replay = fn(&Counterexample) -> Result<(), Failure>;

#[track_caller]
pub fn gets_its_answer(protocol: &Protocol, answer: Answer, replay: Replay) {
    let is_decided = !matches!(judged(protocol, answer, replay, SECONDS), Outcome::Unknown(_));
    assert!(is_decided || answer == Answer::NotProved, "there is no verdict, but the answer is {answer:?}");
}

#[track_caller]
pub fn gets_no_wrong_answer(protocol: &Protocol, answer: Answer, replay: Replay) {
    let _unknown_or_right = judged(protocol, answer, replay, UNDECIDED_SECONDS);
}

/// Panics on an error, on a wrong verdict, and on a counterexample that does not replay.
#[track_caller]
fn judged(protocol: &Protocol, answer: Answer, replay: Replay, seconds: u64) -> Outcome {
    let number = |name, default| env::var(name).map_or(default, |text| text.parse().expect(name));
    let timeout = Duration::from_secs(number("PARA_CASE_SECONDS", seconds));
    let began = Instant::now();
    let options = Options::default().timeout(timeout).seed(number("PARA_CASE_SEED", 0));
    let outcome = protocol.verify_with(&env::var("PARA_CASE_ONLY").into_iter().fold(options, Options::only));
    let outcome = outcome.unwrap_or_else(|error| panic!("{error}"));
    println!("{outcome}\n\n{}: {:.2?}", std::thread::current().name().unwrap_or_default(), began.elapsed());
    match (&outcome, answer) {
        (Outcome::Proved(_), Answer::Proved) | (Outcome::Unknown(_), _) => {}
        (Outcome::Violated(run), Answer::Violated | Answer::NotProved) => {
            replay(run).unwrap_or_else(|failure| panic!("{failure}"));
        }
        _ => panic!("WRONG VERDICT: the answer is {answer:?}"),
    }
    if let Some(path) = env::var_os("PARA_CASE_JSON") {
        std::fs::write(path, outcome.to_json()).unwrap();
    }
    outcome
}
