//! The atoms that a lemma may use although no threat mentions them: the cells of the state,
//! equations between them, and the derived atoms, which are the protocol's own quantified formulas.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::atoms::{Atoms, Kind, TemplateId, variable};
use super::{quorums, thresholds};
use crate::ir::{Expr, Local, Model, Node, Quantifier, Sizes, Ty, VarId, VarKind};
use crate::transition::{System, Transition};
use crate::tuning::cost::{CLOSED, Cost, FORESEEN, INNER, NAMED, PART, USUAL_PARTS};
use crate::tuning::lemmas::{ATOM_SIZE, FEW_VALUES};

/// An atom on offer, with how far-fetched it is.
pub type Offer = (TemplateId, Cost);

struct Collector<'a, 'm> {
    model: &'m Model,
    atoms: &'a mut Atoms<'m>,
    written: BTreeSet<VarId>,
    found: IndexMap<TemplateId, Cost, FxBuildHasher>,
}

pub fn vocabulary<'m>(model: &'m Model, system: &System, atoms: &mut Atoms<'m>) -> Vec<Offer> {
    let mut collector = Collector {
        model,
        atoms,
        written: system.rules.iter().flat_map(|rule| rule.updates.keys().copied()).collect(),
        found: IndexMap::default(),
    };
    collector.cells(system);
    collector.equations(system);
    for formula in
        [&system.definitions, &system.invariants, &system.hints, &system.axioms].into_iter().flatten()
    {
        collector.subformulas(&formula.body);
    }
    for rule in &system.rules {
        rule.updates
            .values()
            .chain(rule.faults.iter().map(|(_, when)| when))
            .for_each(|e| collector.subformulas(e));
        collector.subformulas(&rule.guard);
        collector.closures(rule);
    }
    let known: Vec<Offer> = collector.found.clone().into_iter().collect();
    system.rules.iter().for_each(|rule| collector.foresight(rule, &known));
    thresholds::atoms(model, system).into_iter().for_each(|(atom, cost)| collector.add_at(&atom, cost));
    let offers: Vec<Offer> = collector.found.clone().into_iter().collect();
    for (atom, cost) in quorums::atoms(model, collector.atoms, &offers) {
        collector.derived(&atom, cost);
    }
    collector.found.into_iter().collect()
}

/// The read of `var` at locals of their own, the first of which is numbered `first`.
fn cell(model: &Model, var: VarId, first: usize) -> Expr {
    let key = |(at, key): (usize, &Local)| {
        Local { ty: key.ty, ..variable(first + at, crate::ir::SortId(0)) }.into()
    };
    model.read(var, model[var].keys.iter().enumerate().map(key).collect())
}

fn is_small(expr: &Expr, room: &mut usize) -> bool {
    *room = room.saturating_sub(1);
    *room > 0 && *expr.node() != Node::Any && expr.node().children().all(|child| is_small(child, room))
}

impl Collector<'_, '_> {
    /// Adds `atom` for each value of those of its free locals that are not elements.
    fn add(&mut self, atom: &Expr) {
        self.add_at(atom, NAMED);
    }

    fn add_at(&mut self, atom: &Expr, cost: Cost) {
        let fixed: Vec<Local> =
            atom.free().iter().copied().filter(|local| local.ty.sort().is_none()).collect();
        let no_sorts = Sizes::new(Vec::new());
        let is_state = |var: &VarId| self.model[*var].kind == VarKind::State;
        if no_sorts.count_tuples(&fixed) > FEW_VALUES || !atom.vars_read().iter().all(is_state) {
            return;
        }
        for values in no_sorts.tuples(&fixed) {
            let values: Vec<Expr> =
                fixed.iter().zip(values).map(|(l, value)| Expr::constant(l.ty, value)).collect();
            let interned = self.atoms.intern(&atom.substitute(&fixed, &values)).map(|(template, _)| template);
            if let Some(template) = interned.filter(|template| self.atoms[*template].kind != Kind::Saturated)
            {
                self.found.entry(template).and_modify(|known| *known = cost.min(*known)).or_insert(cost);
            }
        }
    }

    /// Each way to compare `a` with `b`. An atom is false where a cell is dead, and so is not the negation of
    /// the opposite one.
    fn add_order(&mut self, a: &Expr, b: &Expr) {
        for less in [Expr::less(a.clone(), b.clone()), Expr::less(b.clone(), a.clone())] {
            self.add(&less);
            if !self.atoms.live(&less).is_true() {
                self.add(&!less);
            }
        }
    }

    fn cells(&mut self, system: &System) {
        for var in system.state.iter().copied().filter(|var| self.model.encoding.table(*var).is_none()) {
            let (read, ty) = (cell(self.model, var, 1), self.model[var].ty);
            match (ty, ty.fixed_values()) {
                (Ty::Bool, _) => self.add(&read),
                (Ty::Sort(sort), _) => {
                    let element = Expr::local(variable(0, sort));
                    self.add(&Expr::equal(read.clone(), element.clone()));
                    if self.model[sort].ordered && self.model.encoding.table(var).is_none() {
                        self.add_order(&read, &element);
                    }
                }
                (_, Some(values)) if values.end - values.start <= FEW_VALUES as i64 => {
                    values.for_each(|value| self.add(&Expr::equal(read.clone(), Expr::constant(ty, value))));
                }
                _ => {}
            }
        }
        // Without these, "not 0" is said by naming all the numbers that an instance has above it.
        for table in self.model.encoding.tables.iter().filter(|table| table.params.is_empty()) {
            if let Some(sort) = self.model[table.var].ty.sort() {
                self.add(&Expr::equal(self.model.cell(table.var), variable(0, sort).into()));
            }
        }
        for sort in self.model.sort_ids().filter(|sort| self.model[*sort].ordered) {
            self.add(&Expr::less(variable(0, sort).into(), variable(1, sort).into()));
        }
    }

    /// Comparisons between cells of one sort, or between integers, if values flow between them or are compared.
    fn equations(&mut self, system: &System) {
        let model = self.model;
        let is_integer = |var: VarId| matches!(model[var].ty, Ty::Int(..));
        let are_alike = |a: VarId, b: VarId| model[a].ty == model[b].ty || (is_integer(a) && is_integer(b));
        let mut family: Vec<usize> = (0..model.vars.len()).collect();
        let mut unite = |vars: Vec<VarId>| {
            for (a, b) in vars.into_iter().tuple_combinations().filter(|(a, b)| are_alike(*a, *b)) {
                let (from, to) = (family[a.0], family[b.0]);
                family.iter_mut().filter(|member| **member == from).for_each(|member| *member = to);
            }
        };
        let is_function = |var: VarId| model.encoding.table(var).is_some() && !model[var].keys.is_empty();
        let is_compared =
            |var: &VarId| (model[*var].ty.sort().is_some() || is_integer(*var)) && !is_function(*var);
        for rule in &system.rules {
            let reads = rule.updates.values().chain([&rule.guard]).flat_map(Expr::vars_read);
            unite(rule.updates.keys().copied().chain(reads).filter(is_compared).unique().collect());
        }
        for formula in system.invariants.iter().chain(&system.hints) {
            unite(formula.body.vars_read().into_iter().filter(is_compared).collect());
        }
        let vars: Vec<VarId> = system.state.iter().copied().filter(is_compared).collect();
        for (at, a) in vars.iter().enumerate() {
            for b in vars[at..].iter().filter(|b| family[b.0] == family[a.0]) {
                let (left, right) = (cell(model, *a, 0), cell(model, *b, model[*a].keys.len()));
                self.add(&Expr::equal(left.clone(), right.clone()));
                if is_integer(*a) || left.ty().sort().is_some_and(|sort| model[sort].ordered) {
                    self.add_order(&left, &right);
                }
            }
        }
    }

    fn derived(&mut self, formula: &Expr, cost: Cost) {
        if !is_small(formula, &mut { ATOM_SIZE }) {
            return;
        }
        let (normal, mut parts) = (formula.negation_normal(), 0);
        normal.visit(&mut |part| {
            parts += Cost::from(matches!(part.node(), Node::Read(..) | Node::Quantified(..)))
        });
        let is_constant = normal.vars_read().is_disjoint(&self.written);
        let cost = cost + PART * parts.saturating_sub(USUAL_PARTS) + if is_constant { INNER } else { 0 };
        match normal.node() {
            Node::Quantified(Quantifier::Forall, ..) => self.add_at(&normal, cost),
            Node::Quantified(Quantifier::Exists, ..) => self.add_at(&(!normal).negation_normal(), cost),
            _ => {}
        }
    }

    fn subformulas(&mut self, formula: &Expr) {
        let mut quantified = Vec::new();
        formula.visit(&mut |part| {
            if matches!(part.node(), Node::Quantified(_, bound, _) if bound.ty.sort().is_some()) {
                quantified.push(part);
            }
        });
        let mut inner = FxHashSet::default();
        for part in quantified {
            self.derived(part, if inner.contains(part) { INNER } else { NAMED });
            part.visit(&mut |below| {
                inner.insert(below);
            });
        }
    }

    /// A guard that waits for `r(x)` of every `x` may still come true while each `x` either has `r` or can
    /// get it from `rule`. Proofs about quorums turn on such atoms: "this value can still be chosen".
    fn foresight(&mut self, rule: &Transition, known: &[Offer]) {
        let guard = rule.guard.negation_normal();
        for &(template, _) in known {
            let atom = self.atoms[template].core.clone();
            let Node::Quantified(Quantifier::Forall, each, body) = atom.node() else { continue };
            let cases =
                if let Node::Or(cases) = body.node() { &cases[..] } else { std::slice::from_ref(body) };
            for case in cases.iter().filter(|_| !body.has_quantifier()) {
                let Node::Read(var, key) = case.node() else { continue };
                let Some(params) = self.written_at(rule, *var) else { continue };
                let conditions =
                    guard.conjuncts().iter().filter(|part| part.free().iter().all(|l| params.contains(l)));
                for condition in conditions.map(|part| part.substitute(&params, key)) {
                    if condition.mentions(*each)
                        && !condition.has_quantifier()
                        && !condition.vars_read().contains(var)
                    {
                        self.derived(&Expr::forall(&[*each], Expr::or([body.clone(), condition])), FORESEEN);
                    }
                }
            }
        }
    }

    /// The parameters of `rule` that are the key of the cell of `var` that it writes.
    fn written_at(&self, rule: &Transition, var: VarId) -> Option<Vec<Local>> {
        let mut equations = Vec::new();
        rule.updates.get(&var)?.visit(&mut |part| {
            if let Node::Eq(a, b) = part.node()
                && let (Node::Local(a), Node::Local(b)) = (a.node(), b.node())
            {
                equations.extend([(*a, *b), (*b, *a)]);
            }
        });
        let param = |key: &Local| {
            equations.iter().find(|(a, b)| a == key && rule.params.contains(b)).map(|pair| pair.1)
        };
        self.model[var].keys.iter().map(param).collect()
    }

    /// What a rule's guard says of a parameter, with that parameter closed by `exists`.
    fn closures(&mut self, rule: &Transition) {
        let guard = rule.guard.negation_normal();
        // What a rule leaves behind says only that the rest of its arguments existed.
        let is_hidden = |param: &&Local| !rule.updates.values().any(|value| value.mentions(**param));
        for part in guard.conjuncts().iter().filter(|part| !part.vars_read().is_empty()) {
            let hidden = part.free().iter().filter(is_hidden).copied().collect_vec();
            if (2..part.free().len()).contains(&hidden.len()) {
                self.derived(&Expr::exists(&hidden, part.clone()), NAMED);
            }
        }
        for param in rule.params.iter().filter(|param| param.ty.sort().is_some()) {
            let about: Vec<&Expr> = guard.conjuncts().iter().filter(|part| part.mentions(*param)).collect();
            // A formula that relates the parameter to no other says little about what the rule did.
            if about.iter().all(|part| part.free().len() == 1) {
                continue;
            }
            self.derived(&Expr::exists(&[*param], Expr::and(about.iter().copied().cloned())), CLOSED);
            for part in about.into_iter().filter(|part| part.free().len() > 1 && !part.vars_read().is_empty())
            {
                self.derived(&Expr::exists(&[*param], part.clone()), CLOSED);
            }
        }
    }
}
