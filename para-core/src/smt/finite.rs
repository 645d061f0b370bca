//! One incremental solver over the circuit of an instance.

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};
use z3::Solver;
use z3::ast::Bool;

use super::{Answer, Session, base_params};
use crate::budget::Limit;
use crate::instance::{Circuit, Valuation, Wire};

/// A query is hard if it takes Z3 more steps than this, and more than all those before it would take at
/// `USUAL` steps each.
const EASY: u32 = 1_000_000;
const USUAL: u32 = 4_000;

/// An activation literal: what was asserted under it counts only when it is assumed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Switch(usize);

pub struct CircuitSolver<'a> {
    session: &'a Session<'a>,
    /// Z3's SMT core answers many easy queries sooner than its SAT solver does.
    smt: Solver,
    /// The SAT solver takes over at the first hard one.
    sat: OnceCell<Solver>,
    queries: Cell<u32>,
    leaves: Vec<Bool>,
    gates: FxHashMap<usize, Bool>,
    switches: Vec<Bool>,
    switch_of: FxHashMap<Bool, Switch>,
}

impl<'a> CircuitSolver<'a> {
    /// The circuit's nodes below `leaf_nodes` are false and its leaves.
    pub fn new(session: &'a Session<'a>, leaf_nodes: usize) -> Self {
        let leaves = (1..leaf_nodes).map(|_| Bool::fresh_const("b"));
        let leaves = [Bool::from_bool(false)].into_iter().chain(leaves).collect();
        let (gates, switch_of) = Default::default();
        CircuitSolver {
            session,
            smt: Solver::new(),
            queries: Cell::new(0),
            sat: OnceCell::new(),
            leaves,
            gates,
            switches: Vec::new(),
            switch_of,
        }
    }

    fn solver(&self) -> &Solver {
        self.sat.get().unwrap_or(&self.smt)
    }

    fn sat_solver(&self) -> Solver {
        let solver = Solver::new_for_logic("QF_FD").unwrap_or_default();
        solver.set_params(&base_params());
        self.smt.get_assertions().iter().for_each(|clause| solver.assert(clause));
        solver
    }

    fn term(&mut self, circuit: &Circuit, wire: Wire) -> Bool {
        let term = match (circuit.gate(wire.node()), self.gates.get(&wire.node())) {
            (None, _) => self.leaves[wire.node()].clone(),
            (_, Some(term)) => term.clone(),
            (Some([a, b]), None) => {
                let term = Bool::and(&[self.term(circuit, a), self.term(circuit, b)]);
                self.gates.insert(wire.node(), term.clone());
                term
            }
        };
        if wire.is_negated() { term.not() } else { term }
    }

    /// Asserts `wire` as clauses, each weakened by `unless`.
    fn assert_clauses(&mut self, circuit: &Circuit, wire: Wire, unless: Option<&Bool>) {
        for conjunct in conjuncts(circuit, wire) {
            let negated = conjuncts(circuit, !conjunct);
            let mut clause: Vec<Bool> = negated.into_iter().map(|wire| self.term(circuit, !wire)).collect();
            clause.extend(unless.cloned());
            self.solver().assert(Bool::or(&clause));
        }
    }

    pub fn assert(&mut self, circuit: &Circuit, wire: Wire) {
        self.assert_clauses(circuit, wire, None);
    }

    pub fn assert_under_switch(&mut self, circuit: &Circuit, wire: Wire) -> Switch {
        let (term, switch) = (Bool::fresh_const("s"), Switch(self.switches.len()));
        self.assert_clauses(circuit, wire, Some(&term.not()));
        self.switch_of.insert(term.clone(), switch);
        self.switches.push(term);
        switch
    }

    /// Lets the solver forget what was asserted under `switch`.
    pub fn retire(&mut self, switch: Switch) {
        self.solver().assert(self.switches[switch.0].not());
    }

    /// Whether the assertions under `switches` and the `leaves`, or their negations, can hold together.
    pub fn satisfiable(&self, switches: &[Switch], leaves: &[Wire]) -> Result<bool, Limit> {
        let leaf = |wire: &Wire| match &self.leaves[wire.node()] {
            term if wire.is_negated() => term.not(),
            term => term.clone(),
        };
        let switches = switches.iter().map(|switch| self.switches[switch.0].clone());
        let assumptions: Vec<Bool> = switches.chain(leaves.iter().map(leaf)).collect();
        let earlier = self.queries.replace(self.queries.get().saturating_add(1));
        if earlier.is_multiple_of(EASY / USUAL) && self.sat.get().is_none() {
            let mut params = base_params();
            params.set_u32("rlimit", earlier.saturating_mul(USUAL).max(EASY));
            self.smt.set_params(&params);
        }
        let mut answer = self.session.check(self.solver(), &assumptions)?;
        if matches!(answer, Answer::Unknown(_)) && self.sat.get().is_none() {
            answer = self.session.check(self.sat.get_or_init(|| self.sat_solver()), &assumptions)?;
        }
        match answer {
            Answer::Unknown(why) => Err(Limit::Solver(why)),
            answer => Ok(answer == Answer::Sat),
        }
    }

    /// The steps that Z3 has taken on this thread: a measure of time that does not depend on the load.
    pub fn work(&self) -> u64 {
        match self.solver().get_statistics().value("rlimit count") {
            Some(z3::StatisticsValue::UInt(steps)) => steps.into(),
            Some(z3::StatisticsValue::Double(steps)) => steps as u64,
            None => 0,
        }
    }

    /// The leaves of the last satisfiable query.
    pub fn solution(&self) -> Result<Valuation, Limit> {
        let model = self.solver().get_model().ok_or_else(|| Limit::Solver("no model".to_owned()))?;
        let truth = Bool::from_bool(true);
        Ok(Valuation::new(
            self.leaves[1..].iter().map(|leaf| model.get_const_interp(leaf).as_ref() == Some(&truth)),
        ))
    }

    /// Enough switches to make the last query unsatisfiable.
    pub fn core(&self) -> FxHashSet<Switch> {
        self.solver().get_unsat_core().iter().filter_map(|term| self.switch_of.get(term).copied()).collect()
    }
}

/// The operands of the tree of and-gates at `wire`.
fn conjuncts(circuit: &Circuit, wire: Wire) -> Vec<Wire> {
    let (mut found, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![wire]);
    while let Some(wire) = stack.pop() {
        match circuit.gate(wire.node()) {
            _ if wire == Wire::TRUE || !seen.insert(wire) => {}
            Some([a, b]) if !wire.is_negated() => stack.extend([b, a]),
            _ => found.push(wire),
        }
    }
    found
}
