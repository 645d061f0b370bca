//! `para verify`.

use crate::{Desk, LOCK, ODOMETER, faulty_lock, steps};

#[test]
fn a_proof_exits_0_and_says_what_it_covers() {
    let desk = Desk::new(LOCK);
    assert_eq!(desk.para("verify model.m").exits(0).prints("Proved").prints("Client").stderr, "");
    let result = desk.para("verify model.m --json --timeout inf").exits(0).json();
    assert_eq!(result["verdict"], "proved");
    assert!(!result["lemmas"].as_array().unwrap().is_empty());
}

#[test]
fn a_violation_exits_1_with_its_trace() {
    let desk = Desk::new(&faulty_lock());
    desk.para("verify model.m").exits(1).prints("exclusive").prints("take(");
    let result = desk.para("verify model.m --json").exits(1).json();
    assert_eq!((&result["verdict"], steps(&result)), (&"violated".into(), 4));
    assert_eq!(result["trace"]["sizes"]["Client"], 2);
}

#[test]
fn a_timeout_exits_3() {
    let result = Desk::new(ODOMETER).para("verify model.m --json --timeout 0.1").exits(3).json();
    assert_eq!([&result["verdict"], &result["reason"]], ["unknown", "timeout"]);
}

#[test]
fn no_invariant_is_no_proof() {
    Desk::new(LOCK.split("invariant").next().unwrap()).para("verify model.m").refuses("nothing to prove");
}

#[test]
fn a_subrange_is_covered_at_any_size_only_as_a_parameter() {
    let desk = Desk::new(&faulty_lock().replace("scalarset(2)", "1..1"));
    desk.para("verify model.m").exits(0).prints("--parameter");
    desk.para("verify model.m --parameter Client").exits(1);
}

#[test]
fn every_strategy_and_source_of_quantifiers_proves_the_lock() {
    let desk = Desk::new(LOCK);
    for option in [
        "--strategy increasing",
        "--strategy decreasing",
        "--strategy heuristic-increasing",
        "--strategy heuristic-decreasing",
        "--quantifiers derived-atoms --seed 7",
        "--quantifiers type-saturation --oracle built-in",
    ] {
        desk.para(&format!("verify model.m {option}")).exits(0);
    }
}

#[test]
fn a_missing_oracle_is_named() {
    let desk = Desk::new(LOCK);
    for (oracle, tool) in [("nusmv", "NuSMV"), ("nusmv-bmc", "NuSMV"), ("murphi", "rumur")] {
        let mut command = desk.command(&format!("verify model.m --oracle {oracle}"));
        crate::Ran::from(command.env("PATH", desk.path("")).output().unwrap()).refuses(tool);
    }
}
