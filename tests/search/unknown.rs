//! What is known when the time runs out.

use std::time::Duration;

use paraverify::{Finding, Options, Outcome, Scope};
use serde_json::{Value, json};

use crate::{murphi, unknown};

/// A lock, and beside it a ladder whose top takes 31 nodes: no search gets there.
const LADDER: &str = r#"
    type Node: scalarset(2);
    var level: array [Node] of 0..30; inside: array [Node] of boolean; free: boolean;
    startstate clear level; clear inside; free := true end;
    ruleset i: Node do
        rule "enter" free ==> inside[i] := true; free := false end;
        rule "leave" inside[i] ==> inside[i] := false; free := true end;
        ruleset j: Node do
            rule "climb" i != j & level[i] = level[j] & level[i] < 30 ==> level[i] := level[i] + 1 end;
        end;
    end;
    invariant "low" forall i: Node do level[i] < 30 end;
    invariant "exclusive" forall i: Node do forall j: Node do inside[i] & inside[j] -> i = j end end;
"#;

#[test]
fn nothing_is_claimed_without_time() {
    let outcome = murphi(LADDER).verify_with(&Options::default().timeout(Duration::ZERO)).unwrap();
    let (unknown, json) = (unknown(&outcome), crate::json(&outcome));
    assert!(
        unknown.proved().is_empty() && unknown.proved_lemmas().is_empty() && unknown.explored().is_empty()
    );
    assert_eq!([&json["proved"], &json["proved_lemmas"], &json["explored"]], [&json!([]); 3]);
    assert!(!outcome.to_string().contains("all the same") && !outcome.to_string().contains("No violation"));
}

#[test]
#[ignore = "needs release speed"]
fn what_is_true_is_proved_beside_what_stays_open() {
    let protocol = murphi(LADDER);
    // A busy machine gets more time.
    let mut outcomes = [3, 12, 48].into_iter().map(|seconds| {
        protocol.verify_with(&Options::default().timeout(Duration::from_secs(seconds))).unwrap()
    });
    let knows =
        |outcome: &Outcome| !unknown(outcome).proved().is_empty() && !unknown(outcome).explored().is_empty();
    let outcome = outcomes.find(knows).expect("nothing is known");
    let (unknown, json) = (unknown(&outcome), crate::json(&outcome));
    assert_eq!(unknown.proved(), ["exclusive"]);
    assert_eq!(json["proved"], json!(["exclusive"]));

    let exclusive = Options::default().only("exclusive");
    assert!(matches!(protocol.recheck(unknown.proved_lemmas(), &exclusive), Ok(Outcome::Proved(_))));
    assert!(matches!(protocol.recheck(&[], &exclusive), Ok(Outcome::Unknown(_))));
    assert_eq!(
        json["proved_lemmas"],
        unknown.proved_lemmas().iter().map(ToString::to_string).collect::<Value>()
    );

    let sizes: Vec<usize> = unknown.explored().iter().map(|sizes| sizes[0].1).collect();
    for size in &sizes {
        let exploration =
            protocol.explore(&Scope::default().size("Node", *size), &Options::default()).unwrap();
        assert!(matches!(exploration.finding(), Finding::Safe), "{exploration}");
    }
    assert_eq!(json["explored"], sizes.iter().map(|size| json!({ "Node": size })).collect::<Value>());
    let largest = sizes.iter().max().unwrap();
    assert!(outcome.to_string().contains(&format!("No violation exists at Node = {largest}.")), "{outcome}");
}
