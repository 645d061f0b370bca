//! What the prover says when its guesses are bad, when a proof would be empty, and under each strategy.

#![cfg(feature = "verify")]

use para_core::budget::Budget;
use para_core::ir::{Expr, Sizes};
use para_core::oracle::Reachability;
use paraverify::prelude::*;
use paraverify::{Error, ErrorKind, LoadOptions, Protocol, Quantifiers, Reason, Strategy, Warning};

const MUTEX: &str = r#"
    type NODE: scalarset(2); PHASE: enum { Idle, Critical, Exiting };
    var phase: array [NODE] of PHASE; free: boolean;
    startstate for i: NODE do phase[i] := Idle end; free := true end;
    ruleset i: NODE do
        rule "enter" phase[i] = Idle & free ==> phase[i] := Critical; free := false end;
        rule "exit" phase[i] = Critical ==> phase[i] := Exiting end;
        rule "release" phase[i] = Exiting ==> phase[i] := Idle; free := true end;
    end;
    invariant "exclusive"
        forall i: NODE do forall j: NODE do phase[i] = Critical & phase[j] = Critical -> i = j end end;
"#;

fn read(name: &str, text: &str) -> Protocol {
    Protocol::parse(name, text, &LoadOptions::default()).unwrap()
}

fn mutex_with(old: &str, new: &str) -> Protocol {
    assert!(MUTEX.contains(old));
    read("mutex.m", &MUTEX.replace(old, new))
}

fn lemmas(outcome: Result<Outcome, Error>) -> usize {
    match outcome.unwrap() {
        Outcome::Proved(proof) => proof.lemmas().len(),
        other => panic!("{other}"),
    }
}

/// Answers by a pattern of bits, whatever it is asked.
struct Liar(u64);

impl Reachability for Liar {
    fn reachable(&mut self, _: &Sizes, _: &Expr, _: &Budget) -> Result<bool, Error> {
        self.0 = self.0.rotate_left(1);
        Ok(self.0 & 1 == 1)
    }
}

/// A node climbs only beside another, so the top takes more nodes than the first instance has.
const LADDER: &str = r#"
    type NODE: scalarset(2);
    var level: array [NODE] of 0..3;
    startstate for i: NODE do level[i] := 0 end end;
    ruleset i: NODE; j: NODE do
        rule i != j & level[i] = level[j] & level[i] < 3 ==> level[i] := level[i] + 1 end;
    end;
    invariant forall i: NODE do level[i] < 3 end;
"#;

#[test]
fn a_lying_oracle_causes_no_wrong_verdict() {
    for pattern in [0, u64::MAX, 0x5a3c_96e1_0f87_d24b] {
        for strategy in [Strategy::Reuse, Strategy::HeuristicDecreasing] {
            let options = Options::default().strategy(strategy);
            let verdict =
                |protocol: Protocol| protocol.verify_with_oracle(&options, Box::new(Liar(pattern))).unwrap();
            assert!(!matches!(verdict(read("mutex.m", MUTEX)), Outcome::Violated(_)));
            assert!(matches!(verdict(mutex_with("; free := false", "")), Outcome::Violated(_)));
            assert!(!matches!(verdict(read("ladder.m", LADDER)), Outcome::Proved(_)));
        }
    }
}

#[test]
fn lemmas_that_hold_on_the_first_instance_only_prove_nothing() {
    let counterexample = read("ladder.m", LADDER).assert_violated();
    assert_eq!(counterexample.sizes().collect::<Vec<_>>(), [("NODE", 4)]);
    assert_eq!(counterexample.steps().len(), 6);
}

#[test]
fn every_strategy_finds_a_proof() {
    use Strategy::{Decreasing, HeuristicDecreasing, HeuristicIncreasing, Increasing, Reuse};
    for strategy in [Reuse, Increasing, Decreasing, HeuristicIncreasing, HeuristicDecreasing] {
        let count = lemmas(read("mutex.m", MUTEX).verify_with(&Options::default().strategy(strategy)));
        assert!((1..=4).contains(&count), "{strategy:?} took {count} lemmas");
    }
}

#[test]
fn a_proof_has_no_needless_lemma() {
    let protocol = read("mutex.m", MUTEX);
    let proof = protocol.assert_proved();
    assert_eq!(lemmas(protocol.recheck(proof.lemmas(), &Options::default())), proof.lemmas().len());
    for gone in 0..proof.lemmas().len() {
        let mut fewer = proof.lemmas().to_vec();
        fewer.remove(gone);
        let Outcome::Unknown(unknown) = protocol.recheck(&fewer, &Options::default()).unwrap() else {
            panic!("lemma {gone} is needless")
        };
        assert!(matches!(unknown.reason(), Reason::NotInductive));
        assert!(unknown.induction().is_some());
    }
}

#[test]
fn lemmas_do_not_carry_over_to_a_faulty_version_or_to_another_state() {
    let (proof, options) = (read("mutex.m", MUTEX).assert_proved(), Options::default());
    for faulty in [
        mutex_with("; free := false", ""),
        mutex_with("phase[i] := Idle end; free", "phase[i] := Exiting end; free"),
    ] {
        assert!(matches!(faulty.recheck(proof.lemmas(), &options), Ok(Outcome::Unknown(_))));
    }
    let error = read("ladder.m", LADDER).recheck(proof.lemmas(), &options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
}

#[test]
fn an_assertion_is_an_obligation_too() {
    let faulty = mutex_with("==> phase[i] := Exiting", "==> assert free; phase[i] := Exiting");
    let proof = read("mutex.m", MUTEX).assert_proved();
    assert!(matches!(faulty.recheck(proof.lemmas(), &Options::default()), Ok(Outcome::Unknown(_))));
    assert_eq!(faulty.assert_violated().steps().len(), 2);
}

#[test]
fn a_loop_is_proved_only_if_its_flag_or_its_skip_is_sound() {
    let first = include_str!("read/murphi/loop_serves_the_first_match.m");
    let skip = include_str!("read/murphi/loop_skips_an_element.m");
    for (text, old, new) in [
        (first, "busy := true; phase[n] := Inside", "busy := true; phase[n] := Inside; busy := false"),
        (first, "if !busy then", "if true then"),
        (first, "Inside end end end", "Inside end else phase[n] := Inside end end"),
        (skip, "q != p & valid[q]", "q != p"),
        (skip, "copy[q] := copy[owner]", "copy[owner] := copy[q]"),
    ] {
        assert!(text.contains(old), "{old}");
        let protocol = read("loop.m", &text.replace(old, new)).with_size("Node", 3).unwrap();
        let explored = protocol.explore(&Default::default(), &Options::default()).unwrap();
        assert!(matches!(explored.finding(), paraverify::Finding::Violated(_)), "{new}");
        assert!(!matches!(protocol.verify(), Ok(Outcome::Proved(_))), "{new}");
    }
}

#[test]
fn certification_sees_every_write_of_every_rule() {
    for broken in ["a", "b", "c"] {
        let text = format!(
            "var a, b, c: boolean; startstate a := true; b := true; c := true end;
             rule true ==> a := true end; rule true ==> a := true; b := true; c := true; {broken} := false end;
             invariant a; invariant b; invariant c;"
        );
        let outcome = read("writes.m", &text).recheck(&[], &Options::default()).unwrap();
        assert!(
            matches!(&outcome, Outcome::Unknown(why) if matches!(why.reason(), Reason::NotInductive)),
            "{outcome}"
        );
    }
}

#[test]
fn an_empty_proof_is_an_error() {
    let ivy = |rest: &str| {
        read("empty.ivy", &format!("#lang ivy1.7\ntype t\nrelation r(X: t)\nrelation s\n{rest}\n"))
    };
    for (protocol, cause) in [
        (ivy("axiom r(X)\naxiom exists X. ~r(X)\ninvariant s"), "axioms"),
        (ivy("after init { s := false; assume s }\ninvariant s"), "no initial state"),
        (ivy("after init { s := false }"), "nothing to prove"),
    ] {
        let error = protocol.verify().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Vacuous);
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn axioms_that_need_many_elements_are_not_taken_for_contradictory() {
    let text = "#lang ivy1.7\ntype t\nindividual a: t\nindividual b: t\nindividual c: t\nindividual d: t\n\
                axiom a ~= b & a ~= c & a ~= d & b ~= c & b ~= d & c ~= d\n\
                relation s\nafter init { s := false }\ninvariant s\n";
    assert_eq!(read("four.ivy", text).assert_violated().sizes().collect::<Vec<_>>(), [("t", 4)]);
}

#[test]
fn a_rule_that_never_fires_is_a_warning() {
    let proof = mutex_with("phase[i] = Exiting ==>", "phase[i] = Exiting & free ==>").assert_proved();
    assert_eq!(proof.warnings(), [Warning::RuleNeverFired("release".to_owned())]);
}

#[protocol]
mod stuck {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub asked: Set<Node>,
        pub served: Set<Node>,
    }

    #[init]
    fn init() -> State {
        State { asked: Set::empty(), served: Set::empty() }
    }

    #[rule]
    fn serve(s: &mut State, n: Node) {
        require!(s.asked.contains(n));
        s.served.insert(n);
    }

    #[invariant]
    fn only_on_request(s: &State, n: Node) -> bool {
        implies(s.served.contains(n), s.asked.contains(n))
    }

    #[reachable]
    fn someone_is_served(s: &State) -> bool {
        !s.served.is_empty()
    }
}

#[test]
#[should_panic(expected = "has no witness")]
fn a_goal_without_a_witness_fails_the_assertion() {
    stuck::protocol().assert_proved();
}

#[test]
fn each_source_of_existential_quantifiers_works_alone() {
    let text = "#lang ivy1.7\ntype node\ntype key\nrelation fits(N: node, K: key)\nrelation holds(K: key)\n\
                relation opened(N: node)\nrelation inside(N: node)\n\
                after init { holds(K) := false; opened(N) := false; inside(N) := false }\n\
                action buy(k: key) = { holds(k) := true }\n\
                action open(n: node, k: key) = { require holds(k) & fits(n, k); opened(n) := true }\n\
                action enter(n: node) = { require opened(n); inside(n) := true }\n\
                export buy\nexport open\nexport enter\n\
                invariant inside(N) -> exists K. holds(K) & fits(N, K)\n";
    for quantifiers in [Quantifiers::Auto, Quantifiers::DerivedAtoms, Quantifiers::TypeSaturation] {
        assert_eq!(
            lemmas(read("doors.ivy", text).verify_with(&Options::default().quantifiers(quantifiers))),
            1
        );
    }
}

#[test]
fn independent_parts_are_proved_or_refuted_together() {
    let twins = |second: &str| {
        let text = format!(
            "#lang ivy1.7\ntype node\nmodule lock(keeps) = {{\nrelation holds(N: node)\nrelation free\n\
             after init {{ holds(N) := false; free := true }}\n\
             action take(n: node) = {{ require free; holds(n) := true; free := keeps }}\n\
             action give(n: node) = {{ require holds(n); holds(n) := false; free := true }}\n\
             export take\nexport give\ninvariant holds(X) & holds(Y) -> X = Y\n}}\n\
             individual no: bool\naxiom ~no\nindividual other: bool\naxiom {second}\n\
             instantiate a: lock(no)\ninstantiate b: lock(other)\n"
        );
        read("twins.ivy", &text)
    };
    assert_eq!(twins("~other").assert_proved().lemmas().len(), 2);
    assert_eq!(twins("other").assert_violated().steps().len(), 2);
}
