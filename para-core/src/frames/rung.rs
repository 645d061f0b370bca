//! One of the small instances on which induction is tried, with a solver.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Limit};
use crate::instance::{Valuation, Wire};
use crate::ir::{Expr, Local, Node, Rule, Sizes, Ty, Value, VarId, VarKind};
use crate::roam::encode::{Encoder, Table, Word};
use crate::roam::{Firing, Program, Snapshot, TOP};
use crate::sat::{CircuitSolver, Switch};
use crate::transition::System;
use crate::tuning::Work;
use crate::tuning::frames::{DENSE, SYMBOLS};

pub struct Rung<'a> {
    program: &'a Program<'a>,
    encoder: Encoder<'a>,
    solver: CircuitSolver<'a>,
    /// Words for the free locals of a query, by type.
    symbols: FxHashMap<Ty, Vec<Word>>,
    /// By the caller's number.
    hypotheses: FxHashMap<usize, Switch>,
    queries: FxHashMap<Expr, Switch>,
    budget: &'a Budget,
    /// What its refutations have taken.
    work: Work,
}

/// A state and values that meet a query.
pub struct Solution {
    pub state: Snapshot,
    pub values: Vec<(Local, Value)>,
    pub firing: Firing,
    /// Formulas that are true there, and together imply the query.
    pub reasons: Vec<Expr>,
}

impl<'a> Rung<'a> {
    /// The prefix of `sizes` is one above the greatest natural in a state.
    pub fn new(
        program: &'a Program<'a>,
        system: &System,
        sizes: Sizes,
        slots: usize,
        budget: &'a Budget,
    ) -> Self {
        let model = program.model;
        let mut encoder = Encoder::new(model, sizes.clone());
        for (var, id) in model.vars.iter().zip((0..).map(VarId)) {
            let table = if var.kind == VarKind::Temp {
                Table::Cells(Vec::new())
            } else if program.layout.is_listed(id) && sizes.count_tuples(&var.keys) > DENSE {
                let slot =
                    |_| (encoder.circuit.leaf(), var.keys.iter().map(|key| encoder.stored(key.ty)).collect());
                Table::Slots((0..slots).map(slot).collect())
            } else {
                Table::Cells(encoder.cells(id, &program.roles.orders))
            };
            encoder.tables.push(table);
        }
        let params = system
            .transitions()
            .flat_map(|step| &step.params)
            .chain(system.formulas().flat_map(|f| &f.params));
        let keys = model.vars.iter().flat_map(|var| &var.keys);
        let types =
            params.chain(keys).map(|local| local.ty).chain(model.sort_ids().map(Ty::Sort)).chain([Ty::Nat]);
        let mut symbols = FxHashMap::default();
        for ty in types.unique() {
            // Elements without an order can be renamed, so that each new one is the least unused.
            let is_symmetric = ty.sort().is_some_and(|sort| !program.roles.is_ordered(model, sort));
            let (values, count) =
                (sizes.values(ty), if ty.fixed_values().is_some() { SYMBOLS / 4 } else { SYMBOLS });
            let end = |at: usize| if is_symmetric { values.end.min(at as Value + 1) } else { values.end };
            symbols.insert(ty, (0..count).map(|at| encoder.leaves(values.start..end(at))).collect());
        }
        let solver = encoder.solver(system, budget);
        Rung {
            program,
            encoder,
            solver,
            symbols,
            hypotheses: FxHashMap::default(),
            queries: FxHashMap::default(),
            budget,
            work: 0,
        }
    }

    pub fn work(&self) -> Work {
        self.work
    }

    pub fn sizes(&self) -> &Sizes {
        &self.encoder.sizes
    }

    /// Gives each free local of `query` a word of its own. Past the last, they share one, and solutions may be missed.
    fn enter(&mut self, query: &Expr) {
        let mut used: FxHashMap<Ty, usize> = FxHashMap::default();
        let word = |local: &Local| {
            let (words, at) = (self.symbols.get(&local.ty)?, used.entry(local.ty).or_default());
            *at += 1;
            Some((local.id, words[(*at - 1).min(words.len() - 1)]))
        };
        self.encoder.scope = query.free().iter().filter_map(word).collect();
    }

    /// `None` if `query` can be true beside the closed `hypotheses`, with `values` for some of its free locals;
    /// otherwise enough of their numbers.
    pub fn refute(
        &mut self,
        query: &Expr,
        values: &[(Local, Value)],
        hypotheses: &[(usize, &Expr)],
    ) -> Result<Option<Vec<usize>>, Limit> {
        let before = self.budget.work();
        if !self.queries.contains_key(query) {
            self.enter(query);
            let switch = self.solver.assert_under_switch(self.encoder.formula(query));
            self.queries.insert(query.clone(), switch);
        }
        let mut switches = vec![self.queries[query]];
        for (number, formula) in hypotheses {
            let assert = || self.solver.assert_under_switch(self.encoder.formula(formula));
            switches.push(*self.hypotheses.entry(*number).or_insert_with(assert));
        }
        self.enter(query);
        let has =
            |(local, value): &(Local, Value)| Some(self.encoder.has(self.encoder.lookup(*local)?, *value));
        if self.solver.satisfiable(
            &self.encoder.circuit,
            &switches,
            &values.iter().filter_map(has).collect_vec(),
        )? {
            return Ok(None);
        }
        self.work += self.budget.work() - before;
        let core = self.solver.core();
        Ok(Some(
            hypotheses
                .iter()
                .map(|(number, _)| *number)
                .filter(|number| core.contains(&self.hypotheses[number]))
                .collect(),
        ))
    }

    pub fn forget_query(&mut self, query: &Expr) {
        self.queries.remove(query).into_iter().for_each(|switch| self.solver.retire(switch));
    }

    pub fn forget_hypothesis(&mut self, number: usize) {
        self.hypotheses.remove(&number).into_iter().for_each(|switch| self.solver.retire(switch));
    }

    /// What met the last `query`, which is about a firing of `rule`.
    pub fn solution(
        &mut self,
        query: &Expr,
        (position, rule): (usize, &Rule),
        fixed: &[(Local, Value)],
    ) -> Solution {
        let (mut leaves, Program { model, layout, .. }) = (self.solver.solution(), self.program);
        self.enter(query);
        let (encoder, sizes) = (&self.encoder, &self.encoder.sizes);
        let mut state =
            Snapshot { top: (sizes.prefix() as Value - 1).min(TOP) as u8, ..layout.blank(&sizes.0) };
        for var in model.state_vars() {
            match &encoder.tables[var.0] {
                Table::Cells(cells) => (sizes.tuples(&model[var].keys).zip(cells)).for_each(|(key, cell)| {
                    layout.set(model, &mut state, var, &key, encoder.decode(*cell, &mut leaves))
                }),
                Table::Slots(slots) => {
                    for (_, tuple) in slots.iter().filter(|(used, _)| leaves.leaf(*used)).collect_vec() {
                        let key = tuple.iter().map(|word| encoder.decode(*word, &mut leaves)).collect_vec();
                        layout.set(model, &mut state, var, &key, 1);
                    }
                }
            }
        }
        let word = |local: &Local| Some((*local, encoder.scope.iter().find(|(id, _)| *id == local.id)?.1));
        let values = query
            .free()
            .iter()
            .filter_map(word)
            .map(|(local, word)| (local, encoder.decode(word, &mut leaves)))
            .collect_vec();
        let arg = |param: &Local| {
            values
                .iter()
                .chain(fixed)
                .find(|(local, _)| local == param)
                .map_or(param.ty.first(), |(_, value)| *value)
        };
        let inputs = self.program.inputs(rule, sizes, |var, key| {
            match (&encoder.tables[var.0], sizes.position(&model[var].keys, key)) {
                (Table::Cells(cells), Some(at)) => encoder.decode(cells[at], &mut leaves),
                _ => 0,
            }
        });
        let firing = Firing { rule: position, args: rule.params.iter().map(arg).collect(), inputs };
        let mut reasoner =
            Reasoner { encoder: &mut self.encoder, leaves, reasons: Vec::new(), seen: FxHashSet::default() };
        reasoner.formula(query);
        Solution { state, values, firing, reasons: reasoner.reasons }
    }
}

/// Follows a formula along the cases that decide it.
struct Reasoner<'r, 'a> {
    encoder: &'r mut Encoder<'a>,
    leaves: Valuation,
    reasons: Vec<Expr>,
    seen: FxHashSet<Expr>,
}

impl Reasoner<'_, '_> {
    fn holds(&mut self, formula: &Expr) -> bool {
        let wire: Wire = self.encoder.formula(formula);
        self.leaves.value(&self.encoder.circuit, wire)
    }

    fn formula(&mut self, formula: &Expr) {
        if !self.seen.insert(formula.clone()) {
            return;
        }
        let truth = self.holds(formula);
        match formula.node() {
            Node::Const(_) => {}
            Node::Not(inner) => self.formula(inner),
            Node::And(parts) | Node::Or(parts) if truth == matches!(formula.node(), Node::And(_)) => {
                parts.iter().for_each(|part| self.formula(part));
            }
            Node::And(parts) | Node::Or(parts) => {
                let causes = parts.iter().filter(|part| self.holds(part) == truth).collect_vec();
                let cause = causes.into_iter().min_by_key(|part| (!self.seen.contains(*part), part.depth()));
                cause.into_iter().for_each(|cause| self.formula(cause));
            }
            Node::Ite(..) => {
                let branch = self.term(formula);
                self.formula(&branch);
            }
            _ => {
                let atom = if formula.binding().is_some() {
                    formula.clone()
                } else {
                    formula.map_children(|part| self.term(part))
                };
                self.reasons.push(if truth { atom } else { !atom });
            }
        }
    }

    /// `term` without conditionals.
    fn term(&mut self, term: &Expr) -> Expr {
        match term.node() {
            Node::Ite(test, then, otherwise) => {
                self.formula(test);
                let branch = if self.holds(test) { then } else { otherwise };
                self.term(branch)
            }
            _ if term.binding().is_some() || term.ty() == Ty::Bool => term.clone(),
            _ => term.map_children(|part| self.term(part)),
        }
    }
}
