//! Other tools accept what is proved, and reject what is not.

use paraverify::{ErrorKind, Finding, Format, Options, Protocol, Scope};

use crate::protocols::{medley, overflow, pointers, wanderer};
use crate::tools::{self, Checked};

/// What our own explorer makes of the instance that an export stands for.
pub fn explored(protocol: &Protocol) -> Checked {
    let exploration = protocol.explore(&Scope::default().symmetry(false), &Options::default()).unwrap();
    match exploration.finding() {
        Finding::Safe => Checked::Safe { states: exploration.states() },
        Finding::Violated(_) => Checked::Violated,
        Finding::Stopped(reason) => panic!("{reason}"),
    }
}

/// Without the lines that begin with `start`, of which there must be some.
fn without(text: &str, start: &str) -> String {
    let kept: Vec<&str> = text.lines().filter(|line| !line.starts_with(start)).collect();
    assert!(kept.len() < text.lines().count(), "no line begins with `{start}`:\n{text}");
    kept.join("\n") + "\n"
}

#[test]
fn a_cycle_of_functions_is_written_with_relations() {
    let text = pointers::protocol().assert_proved().to_ivy();
    assert!(text.contains("relation partner(") && !text.contains("complete = fo"), "{text}");
}

#[test]
fn a_constant_has_a_real_axiom() {
    let text = medley::protocol().export(Format::Ivy).unwrap();
    assert!(text.contains("\naxiom [someone_is_trusted]") && !text.contains("trusted2(K) :="), "{text}");
}

#[test]
fn a_size_must_be_of_a_sort_and_fit_a_file() {
    let protocol = pointers::protocol();
    assert!(protocol.with_size("Node", 5).unwrap().export(Format::Murphi).unwrap().contains("scalarset(5)"));
    assert_eq!(protocol.with_size("Nod", 2).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(protocol.with_size("Node", 0).unwrap_err().kind(), ErrorKind::Invalid);
    for format in [Format::Smv, Format::Murphi] {
        let error = protocol.with_size("Node", 1 << 30).unwrap().export(format).unwrap_err();
        assert!(error.to_string().contains("too large"), "{error}");
    }
}

#[test]
#[ignore = "needs Ivy and the z3 command"]
fn a_proof_is_accepted_only_with_its_lemmas() {
    for protocol in [pointers::protocol(), medley::protocol()] {
        let proof = protocol.assert_proved();
        let (ivy, smtlib) = (proof.to_ivy(), proof.to_smtlib());
        assert!(tools::ivy_accepts(&ivy) && !ivy.contains("complete = fo"), "{ivy}");
        assert!(tools::z3_refutes_all(&smtlib), "{smtlib}");
        let lemma = proof.lemmas()[0].name();
        assert!(!tools::ivy_accepts(&without(&ivy, &format!("invariant [{lemma}]"))));
    }
    // Z3 may not end on a satisfiable query with a cycle of functions, so not for `pointers`.
    let proof = medley::protocol().assert_proved();
    assert!(!tools::z3_refutes_all(&without(
        &proof.to_smtlib(),
        &format!("(assert {})", proof.lemmas()[0].name())
    )));
}

#[test]
#[ignore = "needs Ivy and the z3 command"]
fn a_broken_protocol_is_rejected() {
    for protocol in [wanderer::protocol(), overflow::protocol()] {
        assert!(!tools::ivy_accepts(&protocol.export(Format::Ivy).unwrap()));
        assert!(!tools::z3_refutes_all(&protocol.export(Format::SmtLib).unwrap()));
    }
}

#[test]
#[ignore = "needs NuSMV and Rumur"]
fn model_checkers_find_what_the_explorer_finds() {
    let lonely = wanderer::protocol().with_size("Node", 1).unwrap();
    for protocol in
        [pointers::protocol(), medley::protocol(), wanderer::protocol(), lonely, overflow::protocol()]
    {
        assert_eq!(tools::nusmv(&protocol.export(Format::Smv).unwrap()), explored(&protocol));
        assert_eq!(tools::rumur(&protocol.export(Format::Murphi).unwrap()), explored(&protocol));
    }
}
