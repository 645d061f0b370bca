//! The atoms that a lemma may use although no obligation mentions them: the cells of the state,
//! equations between them, and the derived atoms, which are the protocol's own quantified formulas.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::atoms::{Atoms, Kind, TemplateId, variable};
use crate::ir::{Expr, Local, Model, Node, Quantifier, Sizes, Ty, VarId, VarKind};
use crate::transition::{System, Transition};

/// A fixed type with more values than this gets atoms only from justifications.
const FEW: usize = 16;
/// The most nodes, written out as a tree, of a derived atom.
const SIZE_LIMIT: usize = 150;

struct Collector<'a, 'm> {
    model: &'m Model,
    atoms: &'a mut Atoms<'m>,
    found: IndexSet<TemplateId, FxBuildHasher>,
}

pub fn vocabulary<'m>(model: &'m Model, system: &System, atoms: &mut Atoms<'m>) -> Vec<TemplateId> {
    let mut collector = Collector { model, atoms, found: IndexSet::default() };
    collector.cells();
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
        let fixed: Vec<Local> =
            atom.free().iter().copied().filter(|local| local.ty.sort().is_none()).collect();
        let no_sorts = Sizes(Vec::new());
        let is_state = |var: &VarId| self.model[*var].kind == VarKind::State;
        if no_sorts.count_tuples(&fixed) > FEW || !atom.vars_read().iter().all(is_state) {
            return;
        }
        for values in no_sorts.tuples(&fixed) {
            let values: Vec<Expr> =
                fixed.iter().zip(values).map(|(l, value)| Expr::constant(l.ty, value)).collect();
            let interned = self.atoms.intern(&atom.substitute(&fixed, &values)).map(|(template, _)| template);
            self.found.extend(interned.filter(|template| self.atoms[*template].kind != Kind::Saturated));
        }
    }

    fn cells(&mut self) {
        for var in self.model.state_vars() {
            let (read, ty) = (cell(self.model, var, 1), self.model[var].ty);
            match (ty, ty.fixed_values()) {
                (Ty::Bool, _) => self.add(&read),
                (Ty::Sort(sort), _) => self.add(&Expr::equal(read, variable(0, sort).into())),
                (_, Some(values)) if values.end - values.start <= FEW as i64 => {
                    values.for_each(|value| self.add(&Expr::equal(read.clone(), Expr::constant(ty, value))));
                }
                _ => {}
            }
        }
        for sort in self.model.sort_ids().filter(|sort| self.model[*sort].ordered) {
            self.add(&Expr::less(variable(0, sort).into(), variable(1, sort).into()));
        }
    }

    /// Equations between cells of one sort, if values flow between them or are compared.
    fn equations(&mut self, system: &System) {
        let model = self.model;
        let mut family: Vec<usize> = (0..model.vars.len()).collect();
        let mut unite = |vars: Vec<VarId>| {
            for (a, b) in vars.into_iter().tuple_combinations().filter(|(a, b)| model[*a].ty == model[*b].ty)
            {
                let (from, to) = (family[a.0], family[b.0]);
                family.iter_mut().filter(|member| **member == from).for_each(|member| *member = to);
            }
        };
        let holds_elements = |var: &VarId| model[*var].ty.sort().is_some();
        for rule in &system.rules {
            let reads = rule.updates.values().chain([&rule.guard]).flat_map(Expr::vars_read);
            unite(rule.updates.keys().copied().chain(reads).filter(holds_elements).unique().collect());
        }
        for formula in system.invariants.iter().chain(&system.hints) {
            unite(formula.body.vars_read().into_iter().filter(holds_elements).collect());
        }
        let vars: Vec<VarId> = model.state_vars().filter(holds_elements).collect();
        for (at, a) in vars.iter().enumerate() {
            for b in vars[at..].iter().filter(|b| family[b.0] == family[a.0]) {
                self.add(&Expr::equal(cell(model, *a, 0), cell(model, *b, model[*a].keys.len())));
            }
        }
    }

    fn derived(&mut self, formula: &Expr) {
        if !is_small(formula, &mut { SIZE_LIMIT }) {
            return;
        }
        let normal = formula.negation_normal();
        match normal.node() {
            Node::Quantified(Quantifier::Forall, ..) => self.add(&normal),
            Node::Quantified(Quantifier::Exists, ..) => self.add(&(!normal).negation_normal()),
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
        quantified.into_iter().for_each(|part| self.derived(part));
    }

    /// What a rule's guard says of a parameter, with that parameter closed by `exists`.
    fn closures(&mut self, rule: &Transition) {
        let guard = rule.guard.negation_normal();
        for param in rule.params.iter().filter(|param| param.ty.sort().is_some()) {
            let about: Vec<&Expr> = guard.conjuncts().iter().filter(|part| part.mentions(*param)).collect();
            // A formula that relates the parameter to no other says little about what the rule did.
            if about.iter().all(|part| part.free().len() == 1) {
                continue;
            }
            self.derived(&Expr::exists(&[*param], Expr::and(about.iter().copied().cloned())));
            for part in about.into_iter().filter(|part| part.free().len() > 1 && !part.vars_read().is_empty())
            {
                self.derived(&Expr::exists(&[*param], part.clone()));
            }
        }
    }
}
