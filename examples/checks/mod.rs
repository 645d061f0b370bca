//! What the tests of the examples share.

#![allow(dead_code, reason = "each example uses some of these")]

mod faults;

use std::process::Command;

use paraverify::{Finding, Options, Outcome, Proof, Protocol, Quantifiers, Scope};

#[allow(unused_imports, reason = "each example uses some of these")]
pub use faults::{without_axioms, without_guard, without_write};

/// Counts the reachable states of one instance, without symmetry reduction.
#[track_caller]
pub fn states(protocol: &Protocol, sizes: &[(&str, usize)]) -> u64 {
    let scope = sizes.iter().fold(Scope::default(), |scope, (sort, size)| scope.size(sort, *size));
    let exploration = protocol.explore(&scope.symmetry(false), &Options::default()).unwrap();
    assert!(matches!(exploration.finding(), Finding::Safe), "{exploration}");
    exploration.states()
}

#[track_caller]
pub fn assert_proved(protocol: &Protocol, most_lemmas: usize) {
    let proof = protocol.assert_proved();
    assert!(proof.lemmas().len() <= most_lemmas, "more than {most_lemmas} lemmas:\n{proof}");
}

#[track_caller]
pub fn assert_proved_with_ten_seeds(protocol: &Protocol, most_lemmas: usize) {
    for seed in 1..=10 {
        let proof = proof(protocol, &Options::default().seed(seed));
        assert!(
            proof.lemmas().len() <= most_lemmas,
            "more than {most_lemmas} lemmas for seed {seed}:\n{proof}"
        );
    }
}

#[track_caller]
pub fn assert_proved_by_type_saturation(protocol: &Protocol) {
    proof(protocol, &Options::default().quantifiers(Quantifiers::TypeSaturation));
}

#[track_caller]
pub fn assert_ivy_accepts(protocol: &Protocol) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("proof.ivy"), protocol.assert_proved().to_ivy()).unwrap();
    let output = Command::new("ivy_check")
        .arg("proof.ivy")
        .current_dir(&folder)
        .output()
        .expect("ivy_check is on PATH");
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(text.trim_end().ends_with("\nOK"), "{text}{}", String::from_utf8_lossy(&output.stderr));
}

#[track_caller]
pub fn assert_z3_refutes_all(script: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("proof.smt2"), script).unwrap();
    let output = Command::new("z3")
        .args(["-T:300", "proof.smt2"])
        .current_dir(&folder)
        .output()
        .expect("z3 is on PATH");
    let text = String::from_utf8_lossy(&output.stdout);
    assert_eq!(
        text.lines().filter(|line| *line == "unsat").count(),
        script.matches("(check-sat)").count(),
        "{text}"
    );
}

#[track_caller]
fn proof(protocol: &Protocol, options: &Options) -> Proof {
    match protocol.verify_with(options).unwrap() {
        Outcome::Proved(proof) => proof,
        other => panic!("with {options:?}:\n{other}"),
    }
}
