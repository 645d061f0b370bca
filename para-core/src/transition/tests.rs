//! The formulas of a rule against its statements, from every state of an instance.

use std::collections::BTreeSet;

use itertools::iproduct;

use super::System;
use crate::ErrorKind;
use crate::interp::{Frame, Interpreter, Refusal};
use crate::ir::Sizes;
use crate::tests::{LOCK, actions, all_states, holds, read, var};

const HEAD: &str = "type Node: scalarset(2); var on: array [Node] of boolean; x, y: 0..2;
    startstate clear on; x := 0; y := 0 end; invariant x <= y;";

/// Checks the rule with these statements, and counts the steps that fire, are disabled, and fault.
#[track_caller]
fn steps(guard: &str, body: &str) -> [usize; 3] {
    let model = read(&format!("{HEAD} ruleset a: Node; b: Node do rule {guard} ==> {body} end end;"));
    let (system, sizes, mut tally) = (System::new(&model).unwrap(), Sizes::new(vec![2]), [0; 3]);
    let (rule, interpreter) = (&system.rules[0], Interpreter::new(&model, &sizes));
    let invariant = system.invariants[0].closed();
    for (state, action) in iproduct!(all_states(&model, &sizes), actions(&model.rules, &sizes)) {
        let mut frame = Frame::new(interpreter, state.clone(), &rule.params, &action.args);
        let faults = rule.faults.iter().any(|(_, when)| frame.eval(when) != 0);
        let fires = !faults && frame.eval(&rule.guard) != 0;
        let next = interpreter.step(&state, &action);
        assert_eq!((fires, faults), (next.is_ok(), matches!(next, Err(Refusal::Fault(_)))), "{state:?}");
        tally[usize::from(!fires) + usize::from(faults)] += 1;
        let Ok(next) = next else { continue };
        assert_eq!(
            frame.eval(&rule.before(&model, &invariant)) != 0,
            holds(&model, &sizes, &next, &invariant)
        );
        for id in model.state_vars() {
            let (keys, cell) = (&model[id].keys, model.cell(id));
            let value = |key: Vec<_>| {
                frame.bind_all(&[&rule.params[..], keys].concat(), &[&action.args[..], &key].concat());
                frame.eval(rule.updates.get(&id).unwrap_or(&cell))
            };
            assert_eq!(
                sizes.tuples(keys).map(value).collect::<Vec<_>>(),
                next.0[id.0],
                "{state:?} {action:?}"
            );
        }
    }
    tally
}

#[test]
fn a_later_statement_reads_what_an_earlier_one_wrote() {
    assert_eq!(steps("true", "x := y; y := 2 - x; if x = y then on[a] := true end"), [144, 0, 0]);
}

#[test]
fn two_keys_may_be_one_element() {
    assert_eq!(steps("on[a]", "on[a] := false; on[b] := !on[b]; if on[a] then x := 1 end"), [72, 72, 0]);
}

#[test]
fn a_loop_updates_every_element_at_once() {
    assert_eq!(steps("a != b", "for n: Node do if n != a then on[n] := !on[n] end end"), [72, 72, 0]);
}

#[test]
fn a_fault_counts_only_where_it_is_reached() {
    assert_eq!(steps("on[a]", "x := x + 1"), [48, 72, 24]);
    assert_eq!(steps("true", "if y = 0 then return end; assert x != 0; x := x - 1"), [112, 0, 32]);
}

#[test]
fn what_has_no_meaning_for_all_sizes_is_refused_with_its_place() {
    let model = read(&format!("{HEAD}\nrule true ==> while x < y do x := x + 1 end end;"));
    let error = System::new(&model).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.to_string().contains("m.m:3:"), "{error}");
}

#[test]
fn parts_share_no_variable_and_keep_their_positions() {
    let text = LOCK.replace("free: boolean;", "free, lamp: boolean;").replacen(
        "true end",
        "true; lamp := true end",
        1,
    );
    let model = read(&format!("{text} rule true ==> lamp := !lamp end;"));
    let (system, [phase, free, lamp]) =
        (System::new(&model).unwrap(), ["phase", "free", "lamp"].map(|name| var(&model, name)));
    assert_eq!(system.parts(), [BTreeSet::from([phase, free]), BTreeSet::from([lamp])]);

    let alone = system.restricted(&BTreeSet::from([lamp]));
    assert_eq!(
        alone.rules.iter().map(|rule| rule.guard.is_false()).collect::<Vec<_>>(),
        [true, true, true, false]
    );
    assert!(alone.state == [lamp] && alone.invariants[0].body.is_true());
}
