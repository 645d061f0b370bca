//! An incremental SAT solver over the circuit of an instance. No verdict rests on its answers.
//!
//! A wire becomes clauses only when a query needs it, and only in the direction in which it is used. The
//! solver underneath is replaced whenever most of what it holds serves no query any more.

use std::cell::Cell;

use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, Var, lbool};
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Limit};
use crate::instance::{Circuit, Valuation, Wire};
use crate::tuning::sat::{BLOAT, DECISIONS, HARD, SMALL};
use crate::tuning::{Work, work};

/// What the solver keeps for one literal of a clause, with its share of watches and variables.
const BYTES_PER_LITERAL: usize = 48;

/// Names an assertion that counts only in the queries that assume it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Switch(usize);

/// Which variables a search may guess. Once the leaves have values, a gate that is false has been found so.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branching {
    /// Easy queries are quicker so, and hard ones much slower.
    OnLeaves,
    Anywhere,
}

struct Assertion {
    wire: Wire,
    /// What turns it on in the present solver, if that has it.
    literal: Option<Lit>,
    /// The literals that it added when it was last encoded.
    size: usize,
}

/// Stops a search after some decisions, so that the limits can be looked at.
struct Countdown(Cell<u32>);

impl Callbacks for Countdown {
    fn stop(&self) -> bool {
        self.0.replace(self.0.get().saturating_sub(1)) == 0
    }
}

pub struct CircuitSolver<'a> {
    budget: &'a Budget,
    leaf_nodes: usize,
    facts: Vec<Wire>,
    assertions: Vec<Assertion>,
    clauses: Option<Clauses>,
    /// The size of `facts` as clauses.
    base: usize,
    assumed: Vec<Switch>,
    branching: Branching,
}

impl<'a> CircuitSolver<'a> {
    /// The circuit's nodes below `leaf_nodes` are false and its leaves.
    pub fn new(budget: &'a Budget, leaf_nodes: usize) -> Self {
        let (facts, assertions, assumed) = Default::default();
        CircuitSolver {
            budget,
            leaf_nodes,
            facts,
            assertions,
            clauses: None,
            base: 0,
            assumed,
            branching: Branching::OnLeaves,
        }
    }

    /// For queries that are known to be hard.
    pub fn expect_hard(&mut self) {
        self.branching = Branching::Anywhere;
        self.reset();
    }

    pub fn assert(&mut self, wire: Wire) {
        self.facts.push(wire);
        self.reset();
    }

    pub fn assert_under_switch(&mut self, wire: Wire) -> Switch {
        self.assertions.push(Assertion { wire, literal: None, size: 0 });
        Switch(self.assertions.len() - 1)
    }

    /// Lets the solver forget what was asserted under `switch`.
    pub fn retire(&mut self, switch: Switch) {
        if let Some((clauses, literal)) = self.clauses.as_mut().zip(self.assertions[switch.0].literal.take())
        {
            clauses.add(vec![!literal]);
        }
    }

    fn reset(&mut self) {
        self.clauses = None;
        self.assertions.iter_mut().for_each(|assertion| assertion.literal = None);
    }

    /// Whether the assertions under `switches` and the `leaves`, or their negations, can hold together.
    pub fn satisfiable(
        &mut self,
        circuit: &Circuit,
        switches: &[Switch],
        leaves: &[Wire],
    ) -> Result<bool, Limit> {
        circuit.check()?;
        self.budget.count_query();
        let needed = self.base + switches.iter().map(|switch| self.assertions[switch.0].size).sum::<usize>();
        if self.clauses.as_ref().is_some_and(|clauses| clauses.size > SMALL.max(BLOAT * needed)) {
            self.reset();
        }
        let budget = self.budget;
        let clauses = match &mut self.clauses {
            Some(clauses) => clauses,
            none => {
                let mut clauses = Clauses::new(self.leaf_nodes, self.branching);
                self.facts.iter().try_for_each(|fact| clauses.assert(circuit, None, *fact, budget))?;
                self.base = clauses.size;
                none.insert(clauses)
            }
        };
        let mut assumptions = Vec::with_capacity(switches.len() + leaves.len());
        // The first switch is the query's own. Gates that it shares are better counted to the others.
        for switch in switches.iter().rev() {
            let assertion = &mut self.assertions[switch.0];
            if assertion.literal.is_none() {
                let (before, literal) =
                    (clauses.size, Lit::new(clauses.solver.new_var(lbool::FALSE, true), true));
                if let Err(limit) = clauses.assert(circuit, Some(literal), assertion.wire, budget) {
                    self.reset();
                    return Err(limit);
                }
                (assertion.literal, assertion.size) =
                    (Some(literal), assertion.size.max(clauses.size - before));
            }
            assumptions.extend(assertion.literal);
        }
        assumptions.reverse();
        assumptions.extend(leaves.iter().map(|leaf| clauses.literal(circuit, *leaf, &mut Vec::new())));
        switches.clone_into(&mut self.assumed);
        match clauses.solve(&assumptions, budget)? {
            Some(answer) => Ok(answer),
            None => {
                self.expect_hard();
                self.satisfiable(circuit, switches, leaves)
            }
        }
    }

    /// The leaves of the last satisfiable query.
    pub fn solution(&self) -> Valuation {
        let clauses = self.clauses.as_ref();
        let value =
            |node| clauses.and_then(|c| Some(c.solver.value_var(c.vars.get(node).copied()??) == lbool::TRUE));
        Valuation::new((1..self.leaf_nodes).map(|node: usize| value(node).unwrap_or(false)))
    }

    /// Enough switches to make the last query unsatisfiable.
    pub fn core(&self) -> FxHashSet<Switch> {
        let is_in_core = |switch: &Switch| {
            let known = self.clauses.as_ref().zip(self.assertions[switch.0].literal);
            known.is_some_and(|(clauses, literal)| clauses.solver.unsat_core_contains_var(literal.var()))
        };
        self.assumed.iter().copied().filter(is_in_core).collect()
    }
}

/// One solver, with the part of the circuit that it has been told of.
struct Clauses {
    solver: batsat::Solver<Countdown>,
    /// By node.
    vars: Vec<Option<Var>>,
    /// By node and sign: whether that wire's literal implies the wire.
    defined: Vec<[bool; 2]>,
    /// The literals of all clauses.
    size: usize,
    branching: Branching,
}

impl Clauses {
    fn new(leaf_nodes: usize, branching: Branching) -> Self {
        let solver = batsat::Solver::new(SolverOpts::default(), Countdown(Cell::new(0)));
        Clauses { solver, vars: vec![None; leaf_nodes], defined: Vec::new(), size: 0, branching }
    }

    fn add(&mut self, mut clause: Vec<Lit>) {
        self.size += clause.len();
        self.solver.add_clause_reuse(&mut clause);
    }

    /// The literal of `wire`. If it is a gate that is still to be defined, it joins `pending`.
    fn literal(&mut self, circuit: &Circuit, wire: Wire, pending: &mut Vec<(Option<Lit>, Wire)>) -> Lit {
        let node = wire.node();
        if self.defined.len() <= node {
            self.vars.resize(circuit.nodes(), None);
            self.defined.resize(circuit.nodes(), [false; 2]);
        }
        // Leaves are tried as false first, which gives states with few messages.
        let var = *self.vars[node].get_or_insert_with(|| match circuit.gate(node) {
            None => self.solver.new_var(lbool::FALSE, true),
            Some(_) => self.solver.new_var(lbool::UNDEF, self.branching == Branching::Anywhere),
        });
        let literal = Lit::new(var, !wire.is_negated());
        if !std::mem::replace(&mut self.defined[node][usize::from(wire.is_negated())], true) {
            match circuit.gate(node) {
                Some(_) => pending.push((Some(literal), wire)),
                None if node == 0 => self.add(vec![Lit::new(var, false)]),
                None => {}
            }
        }
        literal
    }

    /// Asserts `wire`, if `premise` holds.
    fn assert(
        &mut self,
        circuit: &Circuit,
        premise: Option<Lit>,
        wire: Wire,
        budget: &Budget,
    ) -> Result<(), Limit> {
        let (mut pending, mut charged) = (vec![(premise, wire)], self.size);
        let (mut conjuncts, mut cases) = (Vec::new(), Vec::new());
        while let Some((premise, wire)) = pending.pop() {
            operands(circuit, wire, &mut conjuncts);
            for &conjunct in &conjuncts {
                if conjunct == wire || is_inlined(circuit, conjunct) {
                    operands(circuit, !conjunct, &mut cases);
                } else {
                    cases.clear();
                    cases.push(!conjunct);
                }
                let clause = cases.iter().map(|case| self.literal(circuit, !*case, &mut pending));
                let clause = clause.chain(premise.map(|premise| !premise)).collect();
                self.add(clause);
            }
            if pending.is_empty() || self.size - charged > SMALL {
                budget
                    .spend((self.size - std::mem::replace(&mut charged, self.size)) as Work * work::LITERAL);
                budget.check()?;
                budget.hold(self.size * BYTES_PER_LITERAL)?;
            }
        }
        Ok(())
    }

    /// `None` if the query is too hard for its way of branching.
    fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Result<Option<bool>, Limit> {
        let conflicts = self.solver.num_conflicts();
        loop {
            budget.check()?;
            let before = self.solver.num_propagations();
            self.solver.cb().0.set(DECISIONS);
            let answer = self.solver.solve_limited(assumptions);
            budget.spend((self.solver.num_propagations() - before) * work::PROPAGATION);
            if answer != lbool::UNDEF {
                return Ok(Some(answer == lbool::TRUE));
            }
            if self.branching == Branching::OnLeaves && self.solver.num_conflicts() - conflicts > HARD {
                return Ok(None);
            }
        }
    }
}

/// Whether a gate is written out where it is used, in place of a variable of its own.
fn is_inlined(circuit: &Circuit, wire: Wire) -> bool {
    let is_leaf = |wire: Wire| circuit.gate(wire.node()).is_none();
    circuit
        .gate(wire.node())
        .is_some_and(|[a, b]| !circuit.is_shared(wire.node()) || (is_leaf(a) && is_leaf(b)))
}

/// Sets `found` to the operands of the tree of and-gates at `root`.
fn operands(circuit: &Circuit, root: Wire, found: &mut Vec<Wire>) {
    found.clear();
    found.extend(Some(root).filter(|root| *root != Wire::TRUE));
    let mut at = 0;
    while let Some(&wire) = found.get(at) {
        match circuit.gate(wire.node()) {
            Some([a, b]) if !wire.is_negated() && (wire == root || is_inlined(circuit, wire)) => {
                found[at] = a;
                found.push(b);
            }
            _ => at += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::Options;

    #[test]
    fn answers_models_and_cores_agree_with_a_truth_table() {
        const LEAVES: usize = 6;
        let (budget, mut rng) =
            (Budget::begin(&Options::default()), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
        let mut circuit = Circuit::new();
        let mut wires: Vec<Wire> = (0..LEAVES).map(|_| circuit.leaf()).chain([Wire::TRUE]).collect();
        let (mut solver, mut asserted, mut unsatisfiable) =
            (CircuitSolver::new(&budget, LEAVES + 1), Vec::new(), 0);
        for round in 0..300 {
            let [a, b, c] = [0; 3].map(|_| wires[rng.random_range(0..wires.len())].negated_if(rng.random()));
            wires.push(circuit.ite(a, b, c));
            asserted.push((solver.assert_under_switch(wires[wires.len() - 1]), wires[wires.len() - 1]));
            let query: Vec<(Switch, Wire)> =
                (0..3).map(|_| asserted[rng.random_range(0..asserted.len())]).collect();
            let meets = |mut leaves: Valuation, query: &[(Switch, Wire)]| {
                query.iter().all(|(_, wire)| leaves.value(&circuit, *wire))
            };
            let has_model = |query: &[(Switch, Wire)]| {
                (0..1 << LEAVES)
                    .any(|bits| meets(Valuation::new((0..LEAVES).map(|at| bits >> at & 1 == 1)), query))
            };
            let switches: Vec<Switch> = query.iter().map(|(switch, _)| *switch).collect();
            if solver.satisfiable(&circuit, &switches, &[]).unwrap() {
                assert!(meets(solver.solution(), &query));
            } else {
                let core = solver.core();
                assert!(!has_model(
                    &query.into_iter().filter(|(switch, _)| core.contains(switch)).collect::<Vec<_>>()
                ));
                unsatisfiable += 1;
            }
            if round % 100 == 50 {
                solver.reset();
            }
        }
        assert!((30..270).contains(&unsatisfiable));
    }
}
