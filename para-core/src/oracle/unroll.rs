//! Bounded model checking on the circuit of an instance.
//!
//! One sweep offers every move once, in a fixed order, and each may be taken or not. That is no larger than
//! a choice of one move, and a run of twenty steps often fits in three sweeps.

use crate::budget::{Budget, Limit};
use crate::instance::{Circuit, Instance, Updates, Valuation, Wire};
use crate::interp::Trace;
use crate::sat::CircuitSolver;
use crate::tuning::hunt::UNROLLED_GATES;

/// The leaves that one sweep has of its own.
struct Sweep {
    /// For each move of the order: whether to take it, if it is enabled.
    takes: Vec<Wire>,
    /// For each leaf of a rule's input, its copy.
    inputs: Vec<(usize, Wire)>,
}

/// A run of at most `sweeps` sweeps through `order`, after which `target` holds; with its last state.
pub fn reach(
    instance: &Instance,
    order: &[usize],
    target: Wire,
    sweeps: usize,
    budget: &Budget,
) -> Result<Option<(Trace, Valuation)>, Limit> {
    let (source, mut circuit) = (instance.circuit(), Circuit::new());
    circuit.charge_to(budget);
    // What each node of the instance stands for at the point that the unrolling has reached.
    let mut now = vec![Wire::FALSE; source.nodes()];
    (1..instance.leaf_nodes).for_each(|leaf| now[leaf] = circuit.leaf());
    let sweep = |_| Sweep {
        takes: order.iter().map(|_| circuit.leaf()).collect(),
        inputs: instance.input_leaves().map(|leaf| (leaf, circuit.leaf())).collect(),
    };
    let plan: Vec<Sweep> = (0..sweeps).map(sweep).collect();
    let mut solver = CircuitSolver::new(budget, circuit.nodes());
    solver.expect_hard();

    let image = |now: &[Wire], wire: Wire| now[wire.node()].negated_if(wire.is_negated());
    let copy = |circuit: &mut Circuit, now: &mut [Wire], cone: &[usize]| {
        for &node in cone {
            if let Some([a, b]) = source.gate(node) {
                now[node] = circuit.and(image(now, a), image(now, b));
            }
        }
    };
    let require = |solver: &mut CircuitSolver, circuit: &mut Circuit, now: &mut [Wire], wire: Wire| {
        copy(circuit, now, &source.cone(&[wire]));
        solver.assert(image(now, wire));
    };
    let apply = |circuit: &mut Circuit, now: &mut [Wire], when: Wire, updates: &Updates| {
        let new: Vec<(usize, Wire)> = updates.iter().map(|(leaf, wire)| (*leaf, image(now, *wire))).collect();
        new.into_iter().for_each(|(leaf, wire)| now[leaf] = circuit.ite(when, wire, now[leaf]));
    };
    let cone = |fires: Wire, updates: &Updates| {
        source.cone(&updates.values().copied().chain([fires]).collect::<Vec<_>>())
    };

    require(&mut solver, &mut circuit, &mut now, instance.valid);
    copy(&mut circuit, &mut now, &cone(instance.start.fires, &instance.start.updates));
    solver.assert(image(&now, instance.start.fires));
    apply(&mut circuit, &mut now, Wire::TRUE, &instance.start.updates);
    let moves = || order.iter().map(|at| &instance.moves[*at]);
    let cones: Vec<Vec<usize>> = moves().map(|step| cone(step.fires, &step.updates)).collect();
    for sweep in &plan {
        if !sweep.inputs.is_empty() {
            sweep.inputs.iter().for_each(|(leaf, copy)| now[*leaf] = *copy);
            require(&mut solver, &mut circuit, &mut now, instance.valid);
        }
        for ((step, cone), take) in moves().zip(&cones).zip(&sweep.takes) {
            budget.check()?;
            if circuit.nodes() > UNROLLED_GATES {
                return Err(Limit::TooLarge);
            }
            copy(&mut circuit, &mut now, cone);
            if image(&now, step.fires) != Wire::FALSE {
                solver.assert(circuit.or(!*take, image(&now, step.fires)));
                apply(&mut circuit, &mut now, *take, &step.updates);
            }
        }
    }
    require(&mut solver, &mut circuit, &mut now, target);
    Ok(solver.satisfiable(&circuit, &[], &[])?.then(|| follow(instance, order, &plan, &solver.solution())))
}

/// Runs the moves that `choices` take.
fn follow(instance: &Instance, order: &[usize], plan: &[Sweep], choices: &Valuation) -> (Trace, Valuation) {
    let mut leaves: Vec<bool> =
        (0..instance.leaf_nodes).map(|leaf| choices.leaf(Wire::new(leaf, false))).collect();
    let valuation = |leaves: &[bool]| Valuation::new(leaves[1..].iter().copied());
    let apply = |leaves: &mut [bool], mut state: Valuation, updates: &Updates| {
        updates.iter().for_each(|(leaf, wire)| leaves[*leaf] = state.value(instance.circuit(), *wire));
    };
    let start = valuation(&leaves);
    let mut trace =
        Trace { sizes: instance.sizes_in(&start), init: instance.init_in(&start), steps: Vec::new() };
    apply(&mut leaves, start, &instance.start.updates);
    for sweep in plan {
        sweep.inputs.iter().for_each(|(leaf, copy)| leaves[*leaf] = choices.leaf(*copy));
        for (at, _) in order.iter().zip(&sweep.takes).filter(|(_, take)| choices.leaf(**take)) {
            let (step, mut state) = (&instance.moves[*at], valuation(&leaves));
            if state.value(instance.circuit(), step.fires) {
                trace.steps.push(instance.action_in(step, &state));
                apply(&mut leaves, state, &step.updates);
            }
        }
    }
    (trace, valuation(&leaves))
}
