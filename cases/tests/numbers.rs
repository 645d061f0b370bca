//! Protocols that count, and keep counters.

#![cfg(feature = "verify")]

include!(concat!(env!("OUT_DIR"), "/numbers.rs"));

#[path = "../../tests/judges/mod.rs"]
mod judges;
#[path = "../../tests/exports/tools.rs"]
#[allow(dead_code)]
mod tools;

#[test]
#[ignore = "needs the z3 command and release speed"]
fn z3_accepts_each_proof_but_not_without_the_facts_about_counts() {
    let cases = [
        bakery::protocol(),
        bracha::protocol(),
        flexible_quorums::protocol(),
        msi::protocol(),
        narrow_flags::protocol(),
        rwlock::protocol(),
    ];
    for protocol in cases {
        let text = protocol.assert_proved().to_smtlib();
        assert!(tools::z3_refutes_all(&text), "{text}");
    }
    let text = rwlock::protocol().assert_proved().to_smtlib();
    let kept: Vec<&str> = text.lines().filter(|line| !line.ends_with("; pigeonhole")).collect();
    assert!(!tools::z3_refutes_all(&kept.join("\n")), "{text}");
}

#[test]
#[ignore = "needs Ivy and release speed"]
fn ivy_accepts_the_proofs_that_it_can_say() {
    for protocol in [bakery::protocol(), bracha::protocol()] {
        let text = protocol.assert_proved().try_to_ivy().unwrap();
        assert!(tools::ivy_accepts(&text), "{text}");
    }
    for faulty in [bakery_fault_1::protocol(), bracha_fault_1::protocol()] {
        assert!(!tools::ivy_accepts(&faulty.export(paraverify::Format::Ivy).unwrap()));
    }
    let why = rwlock::protocol().assert_proved().try_to_ivy().unwrap_err().to_string();
    assert!(why.contains("Ivy cannot count") && why.contains("SMT-LIB"), "{why}");
}

#[test]
fn an_exploration_states_its_cut_off() {
    let scope = paraverify::Scope::default().size("u64", 3);
    let exploration = bakery::protocol().explore(&scope, &Default::default()).unwrap();
    assert!(exploration.to_string().contains("whose naturals go up to 3"), "{exploration}");
    assert!(exploration.to_json().contains("\"cut_off\""), "{}", exploration.to_json());
}
