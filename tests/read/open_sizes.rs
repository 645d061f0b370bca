//! A scalarset's size as a number. The judge is the file, read at each small size.

use para_core::read::load::with_open_sizes;
use paraverify::{Finding, LoadOptions, Options, Outcome, Protocol};

use crate::{explore, parse};

const VOTES: &str = "const N: 3; Most: N / 2 + 1; Rest: N - Most;
    type P: scalarset(N); Count: 0..N;
    var yes: array [P] of boolean; acks: Count; won: boolean;
    function votes(): Count; var c: Count; begin
      c := 0; for p: P do if yes[p] then c := c + 1 end end; return c
    end;
    startstate clear yes; clear acks; won := false end;
    ruleset p: P do rule !yes[p] ==> yes[p] := true; acks := acks + 1 end end;
    rule acks >= Most ==> won := true end;\n";

/// Each with the least size at which it is violated.
const CLAIMS: [(&str, Option<usize>); 17] = [
    ("invariant acks = votes()", None),
    ("invariant acks = N -> forall p: P do yes[p] end", None),
    ("invariant won -> N - votes() <= Rest", None),
    ("invariant won -> 2 * acks > N + 1", Some(1)),
    ("invariant won -> acks = N", Some(3)),
    ("invariant N < 4", Some(4)),
    ("invariant acks <= 3", Some(4)),
    ("var small: 0..3; rule small := acks end; invariant true", Some(4)),
    ("var below: 0..N - 1; rule below := acks end; invariant true", Some(1)),
    ("var some: 1..N; rule clear some; assert some = 1 end", None),
    ("var some: 1..N; rule some := acks end; invariant true", Some(1)),
    ("ruleset k: Count do rule assert k <= N end end", None),
    ("ruleset k: Count do rule assert k < N end end", Some(1)),
    ("invariant ismember(2, Count)", Some(1)),
    ("invariant exists k: Count do k = acks end", None),
    ("invariant forall k := 1 to acks do k != 2 end", Some(2)),
    ("rule for k := acks to N do assert k != 4 end end", Some(4)),
];

fn is_safe(protocol: &Protocol) -> bool {
    !matches!(explore(protocol).finding(), Finding::Violated(_))
}

fn open(text: &str) -> Result<Protocol, paraverify::Error> {
    let model = with_open_sizes(parse("m.m", text)?.model()?, &LoadOptions::default())?;
    Ok(Protocol::from_model(Ok(model)))
}

#[test]
fn the_open_reading_behaves_as_the_file_does_at_each_size() {
    for (claim, least) in CLAIMS {
        let text = format!("{VOTES}{claim}");
        for size in 1..=4 {
            let file = Protocol::parse("m.m", &text, &LoadOptions::default().size("P", size)).unwrap();
            let open = open(&text).and_then(|open| open.with_size("P", size)?.with_size("u64", 6)).unwrap();
            assert_eq!(is_safe(&open), is_safe(&file), "{claim} at {size}");
            assert!(least.is_some_and(|least| least < size) || is_safe(&file) == (least != Some(size)));
        }
    }
}

#[test]
fn a_verdict_covers_every_size() {
    for (claim, least) in [0, 1, 4, 6].map(|at| CLAIMS[at]) {
        match (parse("m.m", &format!("{VOTES}{claim}")).unwrap().verify().unwrap(), least) {
            (Outcome::Proved(proof), None) => assert!(!proof.to_string().contains("file's value"), "{proof}"),
            (Outcome::Violated(run), Some(least)) => assert!(run.sizes().all(|(_, n)| n >= least), "{run}"),
            (other, _) => panic!("{claim}\n{other}"),
        }
    }
}

#[test]
fn a_counter_is_not_taken_to_overflow_because_its_bound_stays() {
    let text = "const N: 2; type P: scalarset(N); var done: array [P] of boolean; count: 0..N;
        startstate clear done; count := 0 end;
        ruleset p: P do rule !done[p] ==> done[p] := true; count := count + 1 end end;
        invariant count >= 0";
    let lemmas: String = parse("m.m", text)
        .unwrap()
        .assert_proved()
        .lemmas()
        .iter()
        .map(|lemma| format!(";\n{lemma}"))
        .collect();
    let pasted = parse("m.m", &format!("{text}{lemmas}")).unwrap();
    assert!(matches!(pasted.verify().unwrap(), Outcome::Proved(_)), "{lemmas}");
}

#[test]
fn what_naturals_cannot_say_is_refused_and_never_a_verdict() {
    for (claim, cause) in [
        ("invariant acks - 1 < N", "is negative"),
        ("invariant (won ? N : -1) != 0", "to choose between a negative number"),
        ("invariant (N & 1) < 2", "bits of a number that grows"),
        ("invariant acks * N >= acks", "only by a constant"),
        ("var seen: array [Count] of boolean; invariant acks <= N", "an array whose length"),
        ("var debt: -1..N; invariant acks <= N", "`N` gives the size of `P`"),
    ] {
        let error = parse("m.m", &format!("{VOTES}{claim}")).unwrap().verify().unwrap_err().to_string();
        assert!(error.contains(cause), "{claim}\n{error}");
    }
}

#[test]
fn a_constant_that_a_size_is_computed_from_is_not_taken_for_fixed() {
    let chain: String = (1..40).map(|at| format!("C{at}: C{};", at - 1)).collect();
    let far = format!("const C0: 2; {chain} type P: scalarset(C0); var x: 0..3; startstate x := 1 end;");
    parse("m.m", &format!("{far} invariant x < C39")).unwrap().assert_violated();
    // It holds at every size, if `Size` follows `N`.
    let derived =
        "const N: 2; Size: N + 1; type P: scalarset(Size); var on: array [P] of boolean; n: 0..N + 1;
        startstate clear on; n := 0 end;
        ruleset p: P do rule !on[p] ==> on[p] := true; n := n + 1 end end;
        invariant (forall p: P do on[p] end) -> n = N + 1";
    assert!(parse("m.m", derived).unwrap().verify().unwrap_err().to_string().contains("gives the size"));
}

#[test]
fn only_a_chosen_property_is_reported() {
    let text = format!("{VOTES}invariant \"early\" acks = 0; invariant \"late\" acks < 4");
    let run = parse("m.m", &text).unwrap().assert_violated_with(&Options::default().only("late"));
    assert_eq!(run.property(), Some("late"));
}
