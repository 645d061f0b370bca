//! Compares both sides in states that a solver makes, one for each branch.
//!
//! A solver leaves what it does not care about at zero, which would hide many a difference. So only the
//! cells that its answer needs are kept, and all others are drawn at random.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::branches;
use super::compare::{Comparison, Stop};
use super::confirm::MOST_COST;
use super::subject::Subject;
use crate::budget::Budget;
use crate::instance::{Circuit, Grounder, Valuation, Wire, word};
use crate::interp::{Action, State};
use crate::ir::{Expr, Local, Model, Sizes, Ty, Value, VarId, VarKind};
use crate::read::rust::Sampler;
use crate::sat::CircuitSolver;
use crate::transition::System;

/// Each sort gets the first of these sizes at which the function costs at most the amount beside it.
const SIZES: [(usize, usize); 3] = [(3, 2_000), (2, 20_000), (1, MOST_COST)];
/// What the branches of one function may cost together.
const MOST_WORK: usize = 2 * MOST_COST;
const MOST_BRANCHES: usize = 1_000;
/// The branches of a function that costs less than this in all are each tried in several states.
const SPARE_WORK: usize = 8_000;
const MOST_REPEATS: usize = 8;

pub fn compare(
    comparison: &Comparison,
    system: &System,
    subject: Subject,
    budget: &Budget,
) -> Result<(), Stop> {
    let model = &comparison.model;
    let affordable = SIZES.iter().find_map(|&(size, most)| {
        let sizes = Sizes::new(vec![size; model.sorts.len()]);
        Some(subject.cost(model, &sizes)).filter(|cost| *cost <= most).map(|cost| (sizes, cost))
    });
    let Some((sizes, cost)) = affordable else { return Ok(()) };
    let branches = branches::of(model, system, subject, MOST_BRANCHES.min(MOST_WORK / cost));
    let repeats = (SPARE_WORK / (cost * branches.len())).clamp(1, MOST_REPEATS);

    let mut ground = with_leaves(model, &sizes, &branches);
    let leaf_nodes = ground.circuit.nodes();
    let scalars = scalars(&ground);
    let mut open = Vec::new();
    for branch in &branches {
        budget.check()?;
        open.push(ground.formula(branch, &[], &[]));
    }
    // Each branch, with the number of states that it still wants. One state serves all that it reaches.
    let mut open: Vec<_> =
        open.into_iter().unique().filter(|wire| *wire != Wire::FALSE).map(|wire| (wire, repeats)).collect();
    open.reverse();
    let (mut solver, mut sampler) = (None, Sampler::new(subject.position() as u64));
    while let Some((wire, wanted)) = open.pop() {
        let (mut solution, mut needed) = (Valuation::new([]), FxHashSet::default());
        if wire != Wire::TRUE {
            let solver = solver.get_or_insert_with(|| {
                let facts: Vec<Wire> = scalars.iter().map(|(ty, wires)| ground.valid(*ty, wires)).collect();
                let (valid, mut solver) =
                    (ground.circuit.all(&facts), CircuitSolver::new(budget, leaf_nodes));
                solver.assert(valid);
                solver
            });
            let switch = solver.assert_under_switch(wire);
            let found = solver.satisfiable(&ground.circuit, &[switch], &[])?.then(|| solver.solution());
            solver.retire(switch);
            let Some(found) = found else { continue };
            solution = found;
            needed = needed_nodes(&ground.circuit, &mut solution, wire);
        }
        for _ in 0..wanted {
            budget.check()?;
            let mut leaves = vec![false; leaf_nodes];
            for (ty, wires) in &scalars {
                let is_needed = wires.iter().any(|wire| needed.contains(&wire.node()));
                let value =
                    if is_needed { word::decode(*ty, wires, &solution) } else { sampler.value(&sizes, *ty) };
                let bits = word::constant(*ty, &sizes, value);
                wires
                    .iter()
                    .enumerate()
                    .for_each(|(at, leaf)| leaves[leaf.node()] = word::bit(&bits, at) == Wire::TRUE);
            }
            let mut leaves = Valuation::new(leaves.into_iter().skip(1));
            let (state, call) = Witness { ground: &ground, leaves: &leaves }.complete(subject, &mut sampler);
            comparison.run(subject, &sizes, &state, &call)?;
            open.retain_mut(|(other, wanted)| {
                *wanted -= usize::from(leaves.value(&ground.circuit, *other));
                *wanted > 0
            });
        }
    }
    Ok(())
}

/// Leaves for all that `branches` read, in an instance in which every element exists.
fn with_leaves<'a>(model: &'a Model, sizes: &Sizes, branches: &[Expr]) -> Grounder<'a> {
    let mut ground = Grounder::new(model, sizes);
    ground.present.iter_mut().for_each(|sort| sort.fill(Wire::TRUE));
    Expr::vars_read_by(branches).into_iter().for_each(|var| ground.allocate(var));
    let locals: BTreeSet<Local> = branches.iter().flat_map(Expr::free).copied().collect();
    let symbols = locals.into_iter().map(|local| (local, ground.leaves(local.ty))).collect();
    ground.set_symbols(symbols);
    ground
}

/// The leaves, in groups that each hold one value.
fn scalars(ground: &Grounder) -> Vec<(Ty, Vec<Wire>)> {
    let tables = ground.model.vars.iter().zip(&ground.cells);
    let cells = tables.flat_map(|(var, cells)| cells.iter().map(|cell| (var.ty, cell.clone())));
    cells.chain(ground.symbols.iter().map(|(local, wires)| (local.ty, wires.clone()))).collect()
}

/// Nodes whose values in `solution` are enough to give `root` its own.
fn needed_nodes(circuit: &Circuit, solution: &mut Valuation, root: Wire) -> FxHashSet<usize> {
    let (mut needed, mut open) = (FxHashSet::default(), vec![root]);
    while let Some(wire) = open.pop() {
        if let (true, Some(operands)) = (needed.insert(wire.node()), circuit.gate(wire.node())) {
            match operands.into_iter().find(|operand| !solution.value(circuit, *operand)) {
                Some(deciding) => open.push(deciding),
                None => open.extend(operands),
            }
        }
    }
    needed
}

/// Values for all that the branches read. The rest is drawn at random.
struct Witness<'a> {
    ground: &'a Grounder<'a>,
    leaves: &'a Valuation,
}

impl Witness<'_> {
    fn complete(&self, subject: Subject, sampler: &mut Sampler) -> (State, Action) {
        let model = self.ground.model;
        let table = |(at, var): (usize, &crate::ir::Var)| match var.kind {
            VarKind::State => self.table(VarId(at), sampler),
            VarKind::Temp | VarKind::Input => Vec::new(),
        };
        let state = State(model.vars.iter().enumerate().map(table).collect());
        let (params, inputs) = subject.parameters(model);
        let argument = |param: &Local| {
            let symbol = self.ground.symbols.iter().find(|(local, _)| local == param);
            self.scalar(param.ty, symbol.map(|(_, wires)| &wires[..]), sampler)
        };
        let args = params.iter().map(argument).collect();
        let inputs = inputs.iter().map(|var| self.table(*var, sampler)).collect();
        (state, Action { rule: subject.position(), args, inputs })
    }

    fn table(&self, var: VarId, sampler: &mut Sampler) -> Vec<Value> {
        let Grounder { model, sizes, cells, .. } = self.ground;
        let cell = |at| self.scalar(model[var].ty, cells[var.0].get(at).map(Vec::as_slice), sampler);
        (0..sizes.count_tuples(&model[var].keys)).map(cell).collect()
    }

    fn scalar(&self, ty: Ty, wires: Option<&[Wire]>, sampler: &mut Sampler) -> Value {
        match wires {
            Some(wires) => word::decode(ty, wires, self.leaves),
            None => sampler.value(&self.ground.sizes, ty),
        }
    }
}
