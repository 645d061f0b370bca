//! The cases that a function tells apart.
//!
//! This is modified condition/decision coverage: each condition is true in one case and false in another,
//! while the conditions around it let it decide the result.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::subject::Subject;
use crate::ir::{Expr, Local, Model, Node, Quantifier, Ty};
use crate::transition::{System, Transition};

/// At most `most` formulas over the state and the arguments, outermost conditions first. Their other free
/// locals may have any value.
pub fn of(model: &Model, system: &System, subject: Subject, most: usize) -> Vec<Expr> {
    let (mut branches, always) = (Branches::default(), Expr::bool(true));
    branches.reach([&always]);
    match subject {
        Subject::Init(at) => branches.transition(model, &system.inits[at]),
        Subject::Rule(at) => branches.transition(model, &system.rules[at]),
        Subject::Property(at) => branches.visit([&always], &system.invariants[at].body),
    }
    while let Some((context, expr)) = branches.open.pop_front().filter(|_| branches.found.len() < most) {
        branches.split(&context, &expr);
    }
    branches.found.into_iter().take(most).collect()
}

#[derive(Default)]
struct Branches {
    found: IndexSet<Expr, FxBuildHasher>,
    /// Expressions, each after the context in which its value matters.
    open: VecDeque<(Expr, Expr)>,
    seen: FxHashSet<(Expr, Expr)>,
}

impl Branches {
    fn reach<const N: usize>(&mut self, conditions: [&Expr; N]) {
        self.found.extend(Some(Expr::and(conditions.map(Expr::clone))).filter(|case| !case.is_false()));
    }

    fn visit<const N: usize>(&mut self, context: [&Expr; N], expr: &Expr) {
        let entry = (Expr::and(context.map(Expr::clone)), expr.clone());
        if !entry.0.is_false() && self.seen.insert(entry.clone()) {
            self.open.push_back(entry);
        }
    }

    fn transition(&mut self, model: &Model, transition: &Transition) {
        let faults = Expr::or(transition.faults.iter().map(|(_, when)| when.clone()));
        let fires = Expr::and([transition.guard.clone(), !faults]);
        self.reach([&fires]);
        self.visit([], &transition.guard);
        for (_, when) in &transition.faults {
            self.reach([when]);
            self.visit([], when);
        }
        for (var, value) in &transition.updates {
            // A write shows only where it changes something.
            self.reach([&fires, &!Expr::equal(value.clone(), model.cell(*var))]);
            self.visit([&fires], value);
        }
    }

    fn both_ways(&mut self, context: &Expr, condition: &Expr) {
        self.reach([context, condition]);
        self.reach([context, &!condition.clone()]);
    }

    fn split(&mut self, context: &Expr, expr: &Expr) {
        match expr.node() {
            Node::Const(_) | Node::Any => {}
            Node::Not(inner) => self.visit([context], inner),
            Node::And(parts) | Node::Or(parts) => {
                let is_and = matches!(expr.node(), Node::And(_));
                for (at, part) in parts.iter().enumerate() {
                    let others = parts[..at].iter().chain(&parts[at + 1..]).cloned();
                    let neutral = if is_and { Expr::and(others) } else { !Expr::or(others) };
                    self.visit([context, &neutral], part);
                }
            }
            Node::Ite(test, then, otherwise) => {
                self.both_ways(context, test);
                self.visit([context, &!Expr::equal(then.clone(), otherwise.clone())], test);
                self.visit([context, test], then);
                self.visit([context, &!test.clone()], otherwise);
            }
            Node::Quantified(quantifier, bound, body) => {
                self.both_ways(context, expr);
                // Ids count up from zero, so the complement of one is free.
                let other = Local { id: !bound.id, ty: bound.ty };
                let there = body.substitute(&[*bound], &[other.into()]);
                let there = if *quantifier == Quantifier::Forall { there } else { !there };
                let neutral = Expr::or([Expr::equal(other.into(), (*bound).into()), there]);
                self.visit([context, &Expr::forall(&[other], neutral)], body);
            }
            Node::Local(_)
            | Node::Read(..)
            | Node::Eq(..)
            | Node::Lt(..)
            | Node::Arith(..)
            | Node::Count(..) => {
                if expr.ty() == Ty::Bool {
                    self.both_ways(context, expr);
                }
                if let Node::Lt(a, b) = expr.node() {
                    self.reach([context, &Expr::equal(a.clone(), b.clone())]);
                }
                expr.node().children().for_each(|child| self.visit([context], child));
            }
        }
    }
}
