//! `Options::only`, and the assertions that take options.

use std::time::Duration;

use paraverify::prelude::*;
use paraverify::{ErrorKind, FailureKind};

use crate::{LOCK, ODOMETER, murphi};

#[protocol]
mod lock {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub inside: Set<Node>,
        pub served: Set<Node>,
        pub free: bool,
    }

    #[init]
    fn init() -> State {
        State { inside: Set::empty(), served: Set::empty(), free: true }
    }

    #[rule]
    fn enter(s: &mut State, n: Node) {
        require!(s.free);
        s.inside.insert(n);
        s.free = false;
    }

    #[rule]
    fn leave(s: &mut State, n: Node) {
        require!(s.inside.contains(n));
        s.inside.remove(n);
        s.served.insert(n);
        s.free = true;
    }

    /// False after one step.
    #[invariant]
    fn always_free(s: &State) -> bool {
        s.free
    }

    #[invariant]
    fn exclusive(s: &State, a: Node, b: Node) -> bool {
        implies(s.inside.contains(a) && s.inside.contains(b), a == b)
    }

    /// False after two, on a run that breaks `always_free` first.
    #[invariant]
    fn none_served(s: &State) -> bool {
        s.served.is_empty()
    }
}

fn only(names: &[&str]) -> Options {
    names.iter().copied().fold(Options::default(), Options::only)
}

#[test]
fn a_chosen_property_is_proved_beside_false_ones_and_the_report_names_no_other() {
    assert_eq!(lock::protocol().assert_violated().property(), Some("always_free"));
    let report = lock::protocol().assert_proved_with(&only(&["exclusive"])).to_string();
    assert!(report.starts_with("Proved: `exclusive` holds"), "{report}");
    assert!(!report.contains("always_free") && !report.contains("none_served"), "{report}");
}

#[test]
fn each_name_counts() {
    for names in [["exclusive", "none_served"], ["none_served", "exclusive"]] {
        let counterexample = lock::protocol().assert_violated_with(&only(&names));
        assert_eq!((counterexample.property(), counterexample.steps().len()), (Some("none_served"), 2));
    }
}

#[test]
fn the_counterexample_replays_past_a_property_that_was_not_chosen() {
    let replay =
        lock::Machine::replay(&lock::protocol().assert_violated_with(&only(&["none_served"]))).unwrap();
    assert_eq!((replay.failure().kind(), replay.failure().text()), (FailureKind::Invariant, "none_served"));
    assert_eq!(replay.states().len(), 3);
}

#[test]
fn an_unknown_name_is_an_error_that_lists_the_known_ones() {
    let error = lock::protocol().verify_with(&only(&["exclusive", "exclusiv"])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    let cause = "no property is named `exclusiv`; the model has `always_free`, `exclusive`, `none_served`";
    assert!(error.to_string().contains(cause), "{error}");
}

#[test]
fn assertions_are_checked_all_the_same() {
    let asserting = LOCK.replace("phase[c] := leaving;", "assert !lent; phase[c] := leaving;");
    assert_eq!(murphi(&asserting).assert_violated_with(&only(&["exclusive"])).property(), None);
}

#[test]
#[should_panic(expected = "expected a proof\n\nViolated: `none_served`")]
fn a_violation_is_no_proof() {
    lock::protocol().assert_proved_with(&only(&["none_served"]));
}

#[test]
#[should_panic(expected = "expected a violation\n\nProved: `exclusive`")]
fn a_proof_is_no_violation() {
    lock::protocol().assert_violated_with(&only(&["exclusive"]));
}

#[test]
#[should_panic(expected = "expected a proof\n\nUnknown: the time limit passed")]
fn a_timeout_is_no_proof() {
    murphi(LOCK).assert_proved_with(&Options::default().timeout(Duration::ZERO));
}

#[test]
#[should_panic(expected = "expected a violation\n\nUnknown: the time limit passed")]
fn a_timeout_is_no_violation() {
    murphi(ODOMETER).assert_violated_with(&Options::default().timeout(Duration::ZERO));
}
