use paraverify::Outcome;
use serde_json::{Value, json};

use crate::protocols::{self, courier, murphi_lock, twice};

fn parsed(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.to_json()).unwrap()
}

#[test]
fn a_proof_lists_its_lemmas_and_only_its_stats_vary() {
    let proof = courier::protocol().assert_proved();
    let lemmas: Vec<String> = proof.lemmas().iter().map(ToString::to_string).collect();
    let mut first = parsed(&Outcome::Proved(proof));
    assert_eq!(
        (&first["version"], &first["verdict"], &first["lemmas"]),
        (&json!(1), &json!("proved"), &json!(lemmas))
    );
    let mut second = parsed(&courier::protocol().verify().unwrap());
    assert!(first["stats"].take()["solver_calls"].as_u64() > Some(0));
    second["stats"].take();
    assert_eq!(first, second);
}

#[test]
fn a_trace_has_its_sizes_and_one_entry_for_each_rule_fired() {
    let name = "tab\t{'x'}";
    let report = parsed(&murphi_lock(name, "true").verify().unwrap());
    assert_eq!(report["verdict"], "violated");
    assert_eq!(report["covers"], json!({ "any_size": ["NODE"], "one_size": { "BANK": 2 } }));
    assert_eq!(report["trace"]["sizes"], json!({ "NODE": 2, "BANK": 2 }));
    let rules: Vec<_> =
        report["trace"]["steps"].as_array().unwrap().iter().map(|step| &step["rule"]).collect();
    assert_eq!(rules, [name, name]);

    let trace = &parsed(&twice::protocol().verify().unwrap())["trace"];
    assert_eq!(
        trace["steps"][0]["changes"],
        json!([{ "place": "done", "before": "false", "after": "true" }])
    );
    assert_eq!(trace["steps"][1]["rule"], "finish");
}

#[test]
fn guesses_are_not_listed_as_lemmas() {
    let report = parsed(&protocols::unknown());
    assert_eq!((&report["verdict"], &report["reason"]), (&json!("unknown"), &json!("cancelled")));
    assert!(report.get("lemmas").is_none() && report["guesses"][0].is_string(), "{report}");
    assert!(report["induction"]["step"]["rule"].is_string(), "{report}");
}
