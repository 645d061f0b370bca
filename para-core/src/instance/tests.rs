//! The circuit against the interpreter, at every value of its leaves.

use std::collections::HashSet;

use itertools::{Itertools, iproduct};

use super::{Circuit, Instance, Updates, Valuation, Wire, total_orders, word};
use crate::Options;
use crate::budget::{Budget, Limit};
use crate::interp::{Interpreter, Refusal, State};
use crate::ir::{Arith, Expr, Local, Sizes, Ty};
use crate::tests::{LOCK, all_states, read, successors};
use crate::transition::System;

/// A pointer, a number that can overflow, and a parameter that only the guard reads.
const RELAY: &str = r#"
    type Node: scalarset(2); var holder: Node; hops: 0..2; seen: array [Node] of boolean;
    ruleset n: Node do startstate holder := n; hops := 0; clear seen end end;
    ruleset n: Node do
        rule "pass" n != holder ==> seen[holder] := true; holder := n; hops := hops + 1 end;
        rule "reset" seen[n] ==> hops := 0 end;
    end;
    invariant true;
"#;

fn with_instance(text: &str, size: usize, test: impl FnOnce(&Instance)) {
    let (model, budget) = (read(text), Budget::begin(&Options::default()));
    test(
        &Instance::new(&model, &System::new(&model).unwrap(), &[], &Sizes::new(vec![size]), &budget).unwrap(),
    );
}

fn valuations(leaves: usize) -> impl Iterator<Item = Valuation> {
    (0..1_u32 << leaves).map(move |bits| Valuation::new((0..leaves).map(|at| bits >> at & 1 == 1)))
}

fn valid(instance: &Instance) -> Vec<Valuation> {
    let is_valid = |leaves: &Valuation| leaves.clone().value(instance.circuit(), instance.valid);
    valuations(instance.leaf_nodes - 1).filter(is_valid).collect()
}

fn after(instance: &Instance, leaves: &mut Valuation, updates: &Updates) -> State {
    let new = |leaf| {
        leaves.value(instance.circuit(), updates.get(&leaf).copied().unwrap_or(Wire::new(leaf, false)))
    };
    instance.state_in(&Valuation::new((1..instance.leaf_nodes).map(new)))
}

#[test]
fn one_instance_holds_the_states_of_every_smaller_one() {
    for text in [LOCK, RELAY] {
        with_instance(text, 2, |instance| {
            let held = valid(instance).into_iter().map(|leaves| instance.state_in(&leaves));
            let wanted = (1..=2).flat_map(|size| all_states(instance.model(), &Sizes::new(vec![size])));
            assert_eq!(held.collect::<HashSet<_>>(), wanted.collect());
        });
    }
}

#[test]
fn the_starts_and_the_moves_are_the_interpreters() {
    for text in [LOCK, RELAY] {
        with_instance(text, 2, |instance| {
            let (model, circuit) = (instance.model(), instance.circuit());
            for mut leaves in valid(instance) {
                let (sizes, state) = (instance.sizes_in(&leaves), instance.state_in(&leaves));
                let (interpreter, mut reached) = (Interpreter::new(model, &sizes), HashSet::new());
                let start = interpreter.start(&instance.init_in(&leaves));
                assert!(leaves.value(circuit, instance.start.fires));
                assert_eq!(start, Ok(after(instance, &mut leaves, &instance.start.updates)));
                for step in &instance.moves {
                    let next = interpreter.step(&state, &instance.action_in(step, &leaves));
                    assert_eq!(leaves.value(circuit, step.faults), matches!(next, Err(Refusal::Fault(_))));
                    let fires = leaves.value(circuit, step.fires);
                    assert_eq!(fires.then(|| after(instance, &mut leaves, &step.updates)), next.clone().ok());
                    reached.extend(next);
                }
                assert_eq!(reached, successors(model, &sizes, &state).into_iter().collect());
            }
        });
    }
}

#[test]
fn a_parameter_that_only_the_guard_reads_makes_no_more_moves() {
    with_instance(RELAY, 3, |instance| {
        assert_eq!(instance.moves.iter().map(|step| step.rule).collect_vec(), [0, 0, 0, 1]);
    });
}

#[test]
fn words_do_signed_arithmetic() {
    use Arith::{Add, Div, Min, Monus, Mul, Rem, Sub};
    let (ty, sizes, mut circuit) = (Ty::Int(-4, 3), Sizes::new(Vec::new()), Circuit::new());
    let [a, b] = [(); 2].map(|()| (0..word::length(ty, &sizes)).map(|_| circuit.leaf()).collect_vec());
    let [x, y] = [0, 1].map(|id| Expr::local(Local { id, ty }));
    for (op, mut leaves) in
        iproduct!([Add, Sub, Monus, Min, Mul, Div, Rem], valuations(2 * a.len()).collect_vec())
    {
        let result = circuit.arith(op, Expr::arith(op, x.clone(), y.clone()).ty(), &a, &b);
        let (left, right) = (word::decode(ty, &a, &leaves), word::decode(ty, &b, &leaves));
        let bits = result.iter().map(|wire| Wire::constant(leaves.value(&circuit, *wire))).collect_vec();
        assert_eq!(word::decode(ty, &bits, &leaves), op.apply(left, right), "{left} {op:?} {right}");
        let less = circuit.less(ty, &a, &b);
        assert_eq!(leaves.value(&circuit, less), left < right);
    }
}

#[test]
fn a_relation_is_fixed_only_if_the_axioms_make_it_a_total_order() {
    let axioms = ["le(X, Y) & le(Y, Z) -> le(X, Z)", "le(X, Y) & le(Y, X) -> X = Y", "le(X, Y) | le(Y, X)"];
    for chosen in axioms.iter().powerset() {
        let stated = chosen.iter().map(|axiom| format!("axiom {axiom}\n")).join("");
        let model = read(&format!("#lang ivy1.7\ntype t\nrelation le(X: t, Y: t)\naxiom le(X, X)\n{stated}"));
        let orders = total_orders(&model, &System::new(&model).unwrap());
        assert_eq!(orders.len(), usize::from(chosen.len() == axioms.len()), "{stated}");
    }
}

#[test]
fn grounding_keeps_within_the_memory_budget() {
    let (model, budget) = (read(LOCK), Budget::begin(&Options::default().memory(1000)));
    let system = System::new(&model).unwrap();
    assert_eq!(
        Instance::new(&model, &system, &[], &Sizes::new(vec![20]), &budget).err(),
        Some(Limit::Memory)
    );
}
