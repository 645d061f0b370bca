//! Compares both sides in states that a solver makes, one for each branch.
//!
//! A solver leaves what it does not care about at zero, which would hide many a difference. So only the
//! cells that its answer needs are kept, and all others are drawn at random.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::branches;
use super::compare::{Comparison, Stop};
use super::confirm::MOST_COST;
use super::subject::Subject;
use crate::instance::{Circuit, Grounder, Valuation, Wire, word};
use crate::interp::{Action, State};
use crate::ir::{Expr, Local, Model, Sizes, Ty, Value, VarId, VarKind};
use crate::read::rust::Sampler;
use crate::smt::{CircuitSolver, Session};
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
    session: &Session,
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
    let mut solver = CircuitSolver::new(session, ground.circuit.nodes());
    let valid = validity(&mut ground);
    solver.assert(&ground.circuit, valid);
    let (mut solutions, mut tried) = (Vec::<Valuation>::new(), FxHashSet::default());
    let mut sampler = Sampler::new(subject.position() as u64);
    for branch in &branches {
        session.budget().check()?;
        let wire = ground.formula(branch, &[], &[]);
        if wire == Wire::FALSE || !tried.insert(wire) {
            continue;
        }
        let earlier = solutions.iter_mut().rposition(|solution| solution.value(&ground.circuit, wire));
        if earlier.is_none() {
            let switch = solver.assert_under_switch(&ground.circuit, wire);
            let solution = solver.satisfiable(&[switch], &[])?.then(|| solver.solution()).transpose()?;
            solver.retire(switch);
            let Some(solution) = solution else { continue };
            solutions.push(solution);
        }
        let chosen = earlier.unwrap_or(solutions.len() - 1);
        let needed = needed_nodes(&ground.circuit, &mut solutions[chosen], wire);
        let witness = Witness { ground: &ground, solution: &solutions[chosen], needed };
        for _ in 0..repeats {
            let (state, call) = witness.complete(subject, &mut sampler);
            comparison.run(subject, &sizes, &state, &call)?;
        }
    }
    Ok(())
}

/// Leaves for all that `branches` read, in an instance in which every element exists.
fn with_leaves<'a>(model: &'a Model, sizes: &Sizes, branches: &[Expr]) -> Grounder<'a> {
    let mut ground = Grounder::new(model, sizes);
    ground.present.iter_mut().for_each(|sort| sort.fill(Wire::TRUE));
    let vars: BTreeSet<VarId> = branches.iter().flat_map(Expr::vars_read).collect();
    vars.into_iter().for_each(|var| ground.allocate(var));
    let locals: BTreeSet<Local> = branches.iter().flat_map(Expr::free).copied().collect();
    let symbols = locals.into_iter().map(|local| (local, ground.leaves(local.ty))).collect();
    ground.set_symbols(symbols);
    ground
}

/// That the leaves encode values.
fn validity(ground: &mut Grounder) -> Wire {
    let tables = ground.model.vars.iter().zip(&ground.cells);
    let cells = tables.flat_map(|(var, cells)| cells.iter().map(|cell| (var.ty, cell.clone())));
    let symbols = ground.symbols.iter().map(|(local, wires)| (local.ty, wires.clone()));
    let scalars: Vec<_> = cells.chain(symbols).collect();
    let facts: Vec<Wire> = scalars.iter().map(|(ty, wires)| ground.valid(*ty, wires)).collect();
    ground.circuit.all(&facts)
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

/// The part of a solution that reaches one branch.
struct Witness<'a> {
    ground: &'a Grounder<'a>,
    solution: &'a Valuation,
    needed: FxHashSet<usize>,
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
        match wires.filter(|wires| wires.iter().any(|wire| self.needed.contains(&wire.node()))) {
            Some(wires) => word::decode(ty, wires, self.solution),
            None => sampler.value(&self.ground.sizes, ty),
        }
    }
}
