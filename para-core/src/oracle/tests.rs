//! Bounded model checking, with no walks beside it.

use itertools::Itertools;

use super::unroll::reach;
use crate::Options;
use crate::budget::Budget;
use crate::instance::Instance;
use crate::interp::Trace;
use crate::ir::Sizes;
use crate::replay::{Target, replay};
use crate::tests::{LOCK, read};
use crate::transition::System;

/// A run of so many sweeps, over the moves as they are written, that breaks the first invariant. It must
/// replay.
fn violation(text: &str, size: usize, sweeps: usize) -> Option<Trace> {
    let (model, budget) = (read(text), Budget::begin(&Options::default()));
    let (system, sizes) = (System::new(&model).unwrap(), Sizes::new(vec![size; model.sorts.len()]));
    let mut instance = Instance::new(&model, &system, &[], &sizes, &budget).unwrap();
    let broken = !instance.ground.formula(&system.invariants[0].closed(), &[], &[]);
    let order = (0..instance.moves.len()).collect_vec();
    let (trace, mut last) = reach(&instance, &order, broken, sweeps, &budget).unwrap()?;
    assert!(last.value(instance.circuit(), broken));
    assert!(replay(&model, &trace, Target::Violation).is_some(), "{trace:?}");
    Some(trace)
}

#[test]
fn a_sweep_takes_each_move_once_and_in_order() {
    let chain = |values: [u8; 3]| {
        let rules = values.map(|x| format!("rule x = {x} ==> x := x + 1 end;")).concat();
        format!("var x: 0..3; startstate x := 0 end; {rules} invariant x != 3;")
    };
    assert_eq!(violation(&chain([0, 1, 2]), 1, 1).unwrap().steps.len(), 3);
    assert_eq!(violation(&chain([2, 1, 0]), 1, 2), None);
    assert_eq!(violation(&chain([2, 1, 0]), 1, 3).unwrap().steps.len(), 3);
}

#[test]
fn a_move_may_be_left_out() {
    let text = "var x: 0..15; startstate x := 0 end;
        rule x < 15 ==> x := x + 1 end; rule x < 14 ==> x := x + 2 end; rule x < 12 ==> x := x + 4 end;
        invariant x != 5;";
    assert_eq!(violation(text, 1, 1).unwrap().steps.iter().map(|step| step.rule).collect_vec(), [0, 2]);
}

#[test]
fn only_a_faulty_lock_with_two_nodes_has_a_run() {
    let faulty = LOCK.replace("; free := false", "");
    assert_eq!(violation(LOCK, 3, 4), None);
    assert_eq!(violation(&faulty, 1, 4), None);
    assert_eq!(violation(&faulty, 2, 1).unwrap().sizes.0, [2]);
}

#[test]
fn a_run_starts_as_the_axioms_allow() {
    let text = |axiom: &str| {
        format!(
            "#lang ivy1.7\ntype t relation may(X: t) relation done(X: t) {axiom}
             after init {{ done(X) := false }}
             export action go(x: t) = {{ require may(x); done(x) := true }}
             invariant done(X) & done(Y) -> X = Y"
        )
    };
    assert!(violation(&text(""), 2, 1).is_some());
    assert_eq!(violation(&text("axiom may(X) & may(Y) -> X = Y"), 2, 3), None);
}

#[test]
fn each_sweep_chooses_the_tables_of_a_rule_anew() {
    let text = "#lang ivy1.7\ntype t relation r(X: t) relation was_full relation was_empty
        after init { r(X) := false; was_full := false; was_empty := false }
        export action draw = { r(X) := *; if forall X. r(X) { was_full := true } else { was_empty := true } }
        invariant ~(was_full & was_empty)";
    assert_eq!(violation(text, 2, 1), None);
    assert_eq!(violation(text, 2, 2).unwrap().steps.len(), 2);
}
