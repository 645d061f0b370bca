use std::collections::BTreeSet;

use paraverify::{Lemma, Outcome};

use crate::protocols::{self, careless, courier, misled, murphi_lock, network, twice};

/// The line of `protocols.rs` that holds `text`.
fn line_of(text: &str) -> usize {
    1 + include_str!("protocols.rs").lines().position(|line| line.contains(text)).unwrap()
}

#[test]
fn a_trace_names_the_elements_and_only_what_changed() {
    let counterexample = careless::protocol().assert_violated();
    let [first, second] = counterexample.steps() else { panic!("{counterexample}") };
    let [a, b] = [first, second].map(|step| step.arguments()[0].value());
    let line = line_of("fn alone");
    let expected = format!(
        "Violated: `alone` (tests/reports/protocols.rs:{line}) is false for a = Node#0, b = Node#1 after 2 steps.
Sizes: Node = 2.

Start: init()
    inside = {{}}
    owner = None
    tired[_] = false

1. enter(n = {a})
      inside.insert({a})
      owner: None -> Some({a})
2. enter(n = {b})
      inside.insert({b})
      owner: Some({a}) -> Some({b})

In the last state:
    inside.contains(Node#0) = true
    inside.contains(Node#1) = true"
    );
    assert_eq!(counterexample.to_string(), expected);
    assert_eq!(second.state().unwrap()[0].to_string(), "inside = {Node#0, Node#1}");
    assert_eq!(counterexample.sizes().collect::<Vec<_>>(), [("Node", 2)]);
}

#[test]
fn keys_with_variants_are_shown_as_written() {
    let report = network::protocol().assert_violated().to_string();
    let expected = "Start: init(up)
    up = {Node#0}
    sent = {Ping}
    heard[_] = false

1. reply(n = Node#0)
      sent.insert(Pong(Node#0))
      heard[None]: false -> true

In the last state:
    heard[None] = true
    heard[Some(Node#0)] = false";
    assert!(report.ends_with(expected), "{report}");
}

#[test]
fn a_failed_assertion_is_the_last_step() {
    let counterexample = twice::protocol().assert_violated();
    let states: Vec<bool> = counterexample.steps().iter().map(|step| step.state().is_some()).collect();
    assert_eq!((states, counterexample.property()), (vec![true, false], None));
    let report = counterexample.to_string();
    let head = report.lines().next().unwrap();
    assert!(
        head.contains(&format!("protocols.rs:{}) fails in step 2", line_of("finished twice"))),
        "{report}"
    );
    assert!(head.contains("finished twice"), "{report}");
}

#[test]
fn every_verdict_says_which_sizes_it_covers() {
    let report = murphi_lock("Enter", "free").assert_proved().to_string();
    assert!(report.contains("This covers every size of `NODE`."), "{report}");
    assert!(report.contains("`BANK` is covered only at the file's size, 2 values"), "{report}");
    assert!(report.contains("--parameter BANK") && report.contains("invariant \"lemma_1\""), "{report}");

    let report = murphi_lock("Enter", "true").assert_violated().to_string();
    assert!(report.contains("Sizes: NODE = 2, BANK = 2.\nOnly this size of `BANK` was tried"), "{report}");
    assert!(report.contains("last: undefined -> NODE#"), "{report}");
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let report = murphi_lock("a\u{1b}[2Jb", "true").assert_violated().to_string();
    assert!(report.contains("a\\u{1b}[2Jb") && !report.contains('\u{1b}'), "{report}");
}

#[test]
fn every_lemma_is_leaned_on_by_another_claim() {
    let proof = courier::protocol().assert_proved();
    let mut needed = BTreeSet::new();
    for obligation in proof.obligations() {
        assert!(["grant", "deliver", "write", "give_back"].contains(&obligation.rule()));
        let others = obligation.support().iter().filter(|name| Some(name.as_str()) != obligation.claim());
        needed.extend(others.map(String::as_str));
    }
    needed.remove("fresh");
    assert_eq!(needed, proof.lemmas().iter().map(Lemma::name).collect());
}

#[test]
fn unknown_shows_the_lemmas_and_the_step_that_is_left_open() {
    let Outcome::Unknown(unknown) = protocols::unknown() else { panic!("it has no proof") };
    let (report, induction) = (unknown.to_string(), unknown.induction().unwrap());
    assert!(report.starts_with("Unknown: the run was cancelled."), "{report}");
    assert!(
        report.contains("every size of `Job` and `Worker`") && report.contains("Run it again"),
        "{report}"
    );
    assert!(report.contains(&unknown.lemmas()[0].to_string()), "{report}");
    assert!(report.contains(&format!("can make `{}` false", induction.broken())), "{report}");
    assert!(
        report.contains(&format!("Step: {}\n    {}", induction.step(), induction.step().changes()[0])),
        "{report}"
    );
    assert!(report.contains("\nAfter it:\n"), "{report}");
}

#[test]
fn a_false_hint_is_not_called_a_violation() {
    let report = misled::protocol().verify().unwrap().to_string();
    assert!(report.starts_with("Unknown: the hint `never_done` is false."), "{report}");
    assert!(report.contains("1. finish()") && !report.contains("Violated"), "{report}");
}
