//! The graph of quantifier alternations between sorts. While it has no cycle, the check for all sizes is
//! decidable, for Z3 and for Ivy.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::atoms::{Atoms, Kind, Literal};
use crate::ir::{Expr, Local, Model, Node, Quantifier, SortId};
use crate::transition::System;

/// An edge from `a` to `b` is a function, or an `exists` under a `forall`, that makes a `b` of an `a`.
#[derive(Clone, Default)]
pub struct Alternations(BTreeSet<(SortId, SortId)>);

impl Alternations {
    pub fn of(model: &Model, system: &System) -> Self {
        let mut graph = Alternations::default();
        for var in model.state_vars().map(|var| &model[var]) {
            graph.0.extend(var.keys.iter().filter_map(|key| key.ty.sort().zip(var.ty.sort())));
        }
        system.axioms.iter().for_each(|axiom| graph.add(&axiom.body, &axiom.params));
        for property in system.invariants.iter().chain(&system.hints) {
            graph.add(&property.body, &property.params);
            graph.add(&!property.body.clone(), &[]);
        }
        system.rules.iter().for_each(|rule| graph.add(&rule.guard, &[]));
        graph
    }

    /// Adds a formula that is asserted for all values of `universal`.
    fn add(&mut self, formula: &Expr, universal: &[Local]) {
        self.walk(&formula.negation_normal(), &mut universal.to_vec(), &mut FxHashSet::default());
    }

    fn walk(&mut self, formula: &Expr, varying: &mut Vec<Local>, seen: &mut FxHashSet<Expr>) {
        match formula.node() {
            _ if !seen.insert(formula.clone()) => {}
            Node::Quantified(quantifier, bound, body) => {
                let outer = varying.len();
                let sources: Vec<&Local> =
                    formula.free().iter().filter(|local| varying.contains(local)).collect();
                if *quantifier == Quantifier::Exists {
                    self.0.extend(sources.iter().filter_map(|source| source.ty.sort().zip(bound.ty.sort())));
                }
                if *quantifier == Quantifier::Forall || !sources.is_empty() {
                    varying.push(*bound);
                }
                self.walk(body, varying, seen);
                varying.truncate(outer);
            }
            node => node.children().for_each(|part| self.walk(part, varying, seen)),
        }
    }

    /// Adds a lemma's literal, both as it is assumed and as it is to be shown.
    pub fn add_literal(&mut self, atoms: &Atoms, literal: &Literal) {
        let template = &atoms[literal.template];
        if template.kind == Kind::Derived {
            let in_cube = if literal.positive { template.expr.clone() } else { !template.expr.clone() };
            self.add(&in_cube, &[]);
            self.add(&!in_cube, &template.holes);
        }
    }

    /// Whether `formula`, asserted for all values of `universal`, makes a new element of an `ordered` sort
    /// from an old one. A finite instance lets such a formula stand in for induction over the order.
    pub fn descends(formula: &Expr, universal: &[Local], ordered: &[bool]) -> bool {
        let mut graph = Alternations::default();
        graph.add(formula, universal);
        graph.0.iter().any(|(from, to)| from == to && ordered[from.0])
    }

    /// Whether a lemma with `literal` in its cube does.
    pub fn literal_descends(atoms: &Atoms, literal: &Literal, ordered: &[bool]) -> bool {
        let template = &atoms[literal.template];
        let in_lemma = if literal.positive { !template.expr.clone() } else { template.expr.clone() };
        Alternations::descends(&in_lemma, &template.holes, ordered)
    }

    /// Whether `literal` closes no cycle.
    pub fn admits(&self, atoms: &Atoms, literal: &Literal) -> bool {
        let mut with = self.clone();
        with.add_literal(atoms, literal);
        with.0.difference(&self.0).all(|(from, to)| !with.reaches(*to, *from))
    }

    fn reaches(&self, from: SortId, to: SortId) -> bool {
        let mut reached = BTreeSet::from([from]);
        while let Some((_, next)) = self.0.iter().find(|(a, b)| reached.contains(a) && !reached.contains(b)) {
            reached.insert(*next);
        }
        reached.contains(&to)
    }
}
