//! The justification of a formula: the few literals that make it true in a state.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::thresholds::{counts_in, settled};
use crate::interp::Frame;
use crate::ir::{Application, Expr, Model, Node, Quantifier, Sizes, Ty, VarKind};
use crate::tuning::lemmas::NUMBERS;

/// Atoms over cells with constant keys, each with its truth.
pub type Facts = IndexSet<(Expr, bool), FxBuildHasher>;

struct Justifier<'a, 'm> {
    model: &'m Model,
    sizes: &'a Sizes,
    frame: &'a mut Frame<'m>,
    facts: Facts,
    seen: FxHashSet<Expr>,
    /// The integer cells that are compared.
    numbers: IndexSet<Expr, FxBuildHasher>,
}

/// `formula` is closed. Where several operands decide a connective, all are kept, to leave the choice
/// among them to generalization.
pub fn justify<'m>(model: &'m Model, sizes: &Sizes, frame: &mut Frame<'m>, formula: &Expr) -> Facts {
    let (facts, seen, numbers) = Default::default();
    let mut justifier = Justifier { model, sizes, frame, facts, seen, numbers };
    justifier.formula(formula);
    let numbers: Vec<Expr> = justifier.numbers.iter().take(NUMBERS).cloned().collect();
    for (a, b) in numbers.into_iter().tuple_combinations() {
        justifier.note(Expr::less(a.clone(), b.clone()));
        justifier.note(Expr::less(b.clone(), a.clone()));
        justifier.note(Expr::equal(a, b));
    }
    justifier.facts
}

impl Justifier<'_, '_> {
    fn holds(&mut self, formula: &Expr) -> bool {
        self.frame.eval(formula) != 0
    }

    fn formula(&mut self, formula: &Expr) {
        if !self.seen.insert(formula.clone()) {
            return;
        }
        let truth = self.holds(formula);
        match formula.node() {
            Node::Const(_) => {}
            Node::Not(inner) => self.formula(inner),
            Node::And(parts) | Node::Or(parts) => {
                for part in parts {
                    if self.holds(part) == truth {
                        self.formula(part);
                    }
                }
            }
            Node::Ite(test, then, otherwise) => {
                self.formula(test);
                let branch = if self.holds(test) { then } else { otherwise };
                self.formula(branch);
            }
            Node::Eq(a, b) if a.ty() == Ty::Bool => {
                self.formula(a);
                self.formula(b);
            }
            Node::Quantified(quantifier, bound, body) => {
                for value in self.sizes.values(bound.ty) {
                    let case = body.substitute(&[*bound], &[Expr::constant(bound.ty, value)]);
                    if self.holds(&case) == truth {
                        self.formula(&case);
                        if truth == (*quantifier == Quantifier::Exists) {
                            break;
                        }
                    }
                }
            }
            Node::Read(..) => {
                let cell = self.term(formula);
                self.note(cell);
            }
            _ if formula.node().children().any(|side| !counts_in(side).is_empty()) => self.threshold(formula),
            _ => self.comparison(formula),
        }
    }

    /// Facts about each member of a set would hold at one size only, so there are none but about the elements
    /// that a step adds or takes out.
    fn threshold(&mut self, comparison: &Expr) {
        for count in comparison.node().children().flat_map(counts_in) {
            let Application { args, .. } = Application::of(count);
            for arg in args {
                match count.binding() {
                    _ if arg.ty() == Ty::Bool => self.formula(&arg),
                    Some((&[own], body)) if own.ty == arg.ty() && settled(body, &[own]) != *body => {
                        self.formula(&body.substitute(&[own], &[arg]));
                    }
                    _ => drop(self.key(&arg)),
                }
            }
        }
    }

    fn comparison(&mut self, comparison: &Expr) {
        let atom = comparison.map_children(|side| self.term(side));
        let mut cells = Vec::new();
        atom.visit(&mut |part| {
            if let Node::Read(..) = part.node() {
                cells.push(part.clone());
            }
        });
        // `x + 1 == 3` would grow a term at every step back, where `x == 2` does not.
        if cells.len() > 1 || cells.iter().all(|cell| !matches!(cell.ty(), Ty::Int(..))) {
            self.note(atom);
        }
        for cell in cells {
            let value = self.value_of(&cell);
            if let Ty::Int(..) = cell.ty() {
                self.note(Expr::less(cell.clone(), value.clone()));
                self.note(Expr::less(value, cell.clone()));
                self.numbers.insert(cell);
            }
        }
    }

    /// `term` without conditionals, and with constant keys.
    fn term(&mut self, term: &Expr) -> Expr {
        match term.node() {
            Node::Ite(test, then, otherwise) => {
                self.formula(test);
                let branch = if self.holds(test) { then } else { otherwise };
                self.term(branch)
            }
            Node::Read(var, _) if self.model[*var].kind != VarKind::State => {
                Expr::constant(term.ty(), self.frame.eval(term))
            }
            Node::Read(..) => term.map_children(|key| self.key(key)),
            Node::Count(..) => Expr::int(self.frame.eval(term)),
            Node::Any => Expr::constant(term.ty(), term.ty().first()),
            _ => term.map_children(|part| self.term(part)),
        }
    }

    fn key(&mut self, key: &Expr) -> Expr {
        if key.ty() == Ty::Bool {
            self.formula(key);
            return Expr::bool(self.holds(key));
        }
        let plain = self.term(key);
        self.value_of(&plain)
    }

    fn value_of(&mut self, term: &Expr) -> Expr {
        let value = Expr::constant(term.ty(), self.frame.eval(term));
        self.note(Expr::equal(term.clone(), value.clone()));
        value
    }

    fn note(&mut self, atom: Expr) {
        if atom.as_const().is_none() {
            let truth = self.holds(&atom);
            self.facts.insert((atom, truth));
        }
    }
}
