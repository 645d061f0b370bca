//! Sizes and parameters.

use paraverify::{Error, LoadOptions, Protocol};

use crate::states;

const ORDERED: &str = include_str!("murphi/ordered_subrange.m");

const COUNTER: &str = "const N: 2; type Node: scalarset(N);
    var done: array [Node] of boolean; count: 0..N;
    startstate clear done; count := 0 end;
    ruleset n: Node do rule !done[n] ==> done[n] := true; count := count + 1 end end;\n";

fn murphi(text: &str, options: LoadOptions) -> Result<Protocol, Error> {
    Protocol::parse("m.m", text, &options)
}

fn sized(name: &str, size: usize) -> LoadOptions {
    LoadOptions::default().size(name, size)
}

#[test]
fn a_size_applies_to_subranges_scalarsets_and_ivy_types() {
    assert_eq!(states(murphi(ORDERED, sized("P", 2).size("P", 5))), 5);
    assert_eq!(states(murphi(ORDERED, sized("P", 4).parameter("P"))), 4);
    assert_eq!(states(Protocol::parse("m.ivy", include_str!("ivy/lock.ivy"), &sized("node", 3))), 6);
}

#[test]
fn what_is_bounded_by_the_same_constant_follows_a_size_but_another_scalarset_does_not() {
    assert_eq!(states(murphi(COUNTER, sized("Node", 4))), 16);
    let two = "const N: 2; type A: scalarset(N); B: scalarset(N); var a: A; b: B;
               ruleset x: A; y: B do startstate a := x; b := y end end";
    assert_eq!(states(murphi(two, sized("A", 3))), 6);
}

#[test]
fn a_wrong_option_is_an_error() {
    let message = |options| murphi(ORDERED, options).unwrap_err().to_string();
    assert_eq!(message(sized("Q", 2)), "m.m: no sort or subrange is named `Q`; the model has P");
    assert_eq!(message(LoadOptions::default().parameter("Q")), message(sized("Q", 2)));
    assert!(message(sized("P", 0)).contains("must be from 1 to"));
    assert!(message(sized("P", usize::MAX)).contains("must be from 1 to"));
}

#[test]
fn a_parameter_is_ordered_only_if_its_values_are_compared() {
    let is_ordered =
        |text| murphi(text, LoadOptions::default().parameter("P")).unwrap().model().unwrap().sorts[0].ordered;
    assert!(is_ordered(ORDERED));
    assert!(!is_ordered("type P: 1..2; var p: P; ruleset q: P do startstate p := q end end"));
}

#[test]
fn the_line_that_forbids_a_parameter_is_named() {
    let line = ORDERED.lines().count() + 1;
    let uses = ["top := 1", "top := top + 1", "seen[N] := true", "assert top > 1", "for i := 1 to N do end"];
    for forbidden in uses {
        let text = format!("{ORDERED}rule {forbidden} end");
        let message = murphi(&text, LoadOptions::default().parameter("P")).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("m.m:{line}:")) && message.contains("`P` cannot be a parameter"),
            "{message}"
        );
    }
}

#[cfg(feature = "verify")]
#[test]
fn a_proof_says_whether_it_covers_every_size_of_a_subrange() {
    let report = |options| murphi(ORDERED, options).unwrap().assert_proved().to_string();
    assert!(report(LoadOptions::default()).contains("--parameter P"));
    assert!(report(LoadOptions::default().parameter("P")).contains("every size of `P`"));
}

#[cfg(feature = "verify")]
#[test]
fn no_verdict_rests_on_a_size_constant_that_kept_its_value() {
    let verify = |text: String| murphi(&text, LoadOptions::default()).unwrap().verify();
    // There are too few slots only if the nodes are more than `N`.
    let slots = |bounds: &str, invariant: &str| {
        verify(format!(
            "const N: 2; type Node: scalarset(N); Slot: {bounds};
             var has: array [Node] of boolean; used: array [Slot] of boolean;
             startstate clear has; clear used end;
             ruleset n: Node; s: Slot do rule !has[n] & !used[s] ==> has[n] := true; used[s] := true end end;
             invariant {invariant}"
        ))
    };
    let room = "forall n: Node do has[n] | exists s: Slot do !used[s] end end";
    // With one node and `N` slots, a slot stays free.
    let full = "(forall n: Node do has[n] end) -> forall s: Slot do used[s] end";
    for refused in [slots("1..N", room), slots("-N..-1", room), slots("1..N", full)] {
        assert!(refused.unwrap_err().to_string().contains("`N` gives the size of `Node`"));
    }
    let three = "forall a: Node do forall b: Node do forall c: Node do
                   has[a] & has[b] & has[c] -> a = b | b = c | a = c end end end";
    for (real, nodes) in
        [(verify(format!("{COUNTER}invariant count = 0")), 1), (slots("1..N", "!used[1]"), 1)]
            .into_iter()
            .chain([(slots("0..N", three), 3)])
    {
        let paraverify::Outcome::Violated(run) = real.unwrap() else { panic!("no violation") };
        assert_eq!(run.sizes().next(), Some(("Node", nodes)), "{run}");
    }
}
