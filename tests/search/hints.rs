//! A false hint, with and without a bug behind it.

use paraverify::prelude::*;
use paraverify::{FailureKind, Reason};
use serde_json::json;

use crate::unknown;

/// A lock with a true hint between two false ones. `$stays_free` is what `enter` leaves in `free`.
macro_rules! lock {
    ($name:ident, $stays_free:literal) => {
        #[protocol]
        mod $name {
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
                s.free = $stays_free;
            }

            #[rule]
            fn leave(s: &mut State, n: Node) {
                require!(s.inside.contains(n));
                s.inside.remove(n);
                s.served.insert(n);
                s.free = true;
            }

            #[invariant]
            fn exclusive(s: &State, a: Node, b: Node) -> bool {
                implies(s.inside.contains(a) && s.inside.contains(b), a == b)
            }

            #[lemma]
            fn nobody_enters(s: &State) -> bool {
                s.inside.is_empty()
            }

            #[lemma]
            fn free_or_held(s: &State) -> bool {
                s.free || !s.inside.is_empty()
            }

            #[lemma]
            fn none_served(s: &State) -> bool {
                s.served.is_empty()
            }
        }
    };
}

lock!(sound, false);
lock!(faulty, true);

#[test]
fn without_a_bug_the_hint_is_blamed_and_the_rest_is_proved() {
    let outcome = sound::protocol().verify().unwrap();
    let (unknown, json) = (unknown(&outcome), crate::json(&outcome));
    let Reason::FalseHint(run) = unknown.reason() else { panic!("{outcome}") };
    let replay = sound::Machine::replay(run).unwrap();
    assert_eq!((replay.failure().kind(), replay.failure().text()), (FailureKind::Lemma, "nobody_enters"));

    assert_eq!(unknown.proved(), ["exclusive", "free_or_held"]);
    let [lemma] = unknown.proved_lemmas() else { panic!("{outcome}") };
    assert_eq!(
        (&json["reason"], &json["false_hint"]["property"]),
        (&json!("false_hint"), &json!("nobody_enters"))
    );
    assert_eq!(
        (&json["proved"], &json["proved_lemmas"]),
        (&json!(unknown.proved()), &json!([lemma.to_string()]))
    );
    let report = outcome.to_string();
    assert!(report.contains("Proved all the same: `exclusive` and `free_or_held`."), "{report}");
    assert!(report.contains(&format!("1 lemma proved:\n\n{lemma}")), "{report}");
    assert!(outcome.to_html().contains("Proved all the same: <code>exclusive</code>"));
}

#[test]
fn a_bug_behind_false_hints_is_a_violation() {
    let replay = faulty::Machine::replay(&faulty::protocol().assert_violated()).unwrap();
    assert_eq!((replay.failure().kind(), replay.failure().text()), (FailureKind::Invariant, "exclusive"));
}
