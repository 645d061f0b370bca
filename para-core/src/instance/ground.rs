//! From formulas to wires.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Wire};
use super::tables;
use super::word::{self, Word};
use crate::ir::{Expr, Local, Model, Node, Quantifier, Sizes, SortId, Ty, Value, VarId};
use crate::tuning::sizes::REMEMBERED;

/// The leaves that hold a state, and the translation of formulas over them.
pub struct Grounder<'a> {
    pub model: &'a Model,
    /// The greatest sizes.
    pub sizes: Sizes,
    pub circuit: Circuit,
    /// By sort and element: whether it exists. Those that do come first.
    pub present: Vec<Vec<Wire>>,
    /// By variable and cell.
    pub cells: Vec<Vec<Word>>,
    /// Locals that stand for leaves rather than for values: the parameters of inits.
    pub symbols: Vec<(Local, Word)>,
    scope: Vec<(usize, Value)>,
    done: FxHashMap<(Expr, Vec<Option<Value>>), Word>,
}

impl<'a> Grounder<'a> {
    pub fn new(model: &'a Model, sizes: &Sizes) -> Self {
        let mut circuit = Circuit::new();
        let elements = |sort: SortId| {
            let certain = if model.encoding.numerals(Ty::Sort(sort)).is_some() { sizes[sort] } else { 1 };
            (0..sizes[sort]).map(|at| if at < certain { Wire::TRUE } else { circuit.leaf() }).collect()
        };
        let present = model.sort_ids().map(elements).collect();
        let mut cells = vec![Vec::new(); model.vars.len()];
        for table in &model.encoding.tables {
            let values = tables::cells(model, sizes, table).into_iter();
            cells[table.var.0] =
                values.map(|value| word::constant(model[table.var].ty, sizes, value)).collect();
        }
        Grounder {
            model,
            sizes: sizes.clone(),
            circuit,
            present,
            cells,
            symbols: Vec::new(),
            scope: Vec::new(),
            done: FxHashMap::default(),
        }
    }

    pub fn leaves(&mut self, ty: Ty) -> Word {
        (0..word::length(ty, &self.sizes)).map(|_| self.circuit.leaf()).collect()
    }

    /// Gives leaves to the cells of `var`, unless they are fixed already.
    pub fn allocate(&mut self, var: VarId) {
        if !self.cells[var.0].is_empty() {
            return;
        }
        let (count, ty) = (self.sizes.count_tuples(&self.model[var].keys), self.model[var].ty);
        self.cells[var.0] = (0..count).map(|_| self.leaves(ty)).collect();
    }

    pub fn is_present(&self, ty: Ty, value: Value) -> Wire {
        ty.sort().map_or(Wire::TRUE, |SortId(sort)| self.present[sort][value as usize])
    }

    /// That the elements among `values` exist.
    pub fn all_present(&mut self, locals: &[Local], values: &[Value]) -> Wire {
        let mut wires: Word =
            locals.iter().zip(values).map(|(l, value)| self.is_present(l.ty, *value)).collect();
        wires.sort_unstable();
        wires.dedup();
        self.circuit.all(&wires)
    }

    /// That a word of leaves holds a value that exists.
    pub fn valid(&mut self, ty: Ty, word: &[Wire]) -> Wire {
        let mut facts = vec![self.circuit.well_formed(ty, word)];
        if let Some(sort) = ty.sort() {
            facts.extend(
                word.iter().zip(&self.present[sort.0]).map(|(is, exists)| self.circuit.or(!*is, *exists)),
            );
        }
        self.circuit.all(&facts)
    }

    /// The wire of a formula whose `locals` have `values`.
    pub fn formula(&mut self, expr: &Expr, locals: &[Local], values: &[Value]) -> Wire {
        self.term(expr, locals, values)[0]
    }

    pub fn term(&mut self, expr: &Expr, locals: &[Local], values: &[Value]) -> Word {
        self.scope = locals.iter().map(|local| local.id).zip(values.iter().copied()).collect();
        self.word(expr)
    }

    /// Makes `symbols` the locals that stand for leaves.
    pub fn set_symbols(&mut self, symbols: Vec<(Local, Word)>) {
        self.done.retain(|(_, values), _| values.iter().all(Option::is_some));
        self.symbols = symbols;
    }

    fn lookup(&self, local: Local) -> Option<Value> {
        self.scope.iter().rfind(|(id, _)| *id == local.id).map(|bound| bound.1)
    }

    /// The value of a term that depends on no leaf, where that is plain to see.
    fn known(&self, expr: &Expr) -> Option<Value> {
        match expr.node() {
            Node::Const(value) => Some(*value),
            Node::Any => Some(expr.ty().first()),
            Node::Local(local) => self.lookup(*local),
            _ => None,
        }
    }

    fn wire(&mut self, expr: &Expr) -> Wire {
        match expr.node() {
            Node::Not(inner) => !self.wire(inner),
            Node::Eq(a, b) => match (self.known(a), self.known(b)) {
                (Some(a), Some(b)) => Wire::constant(a == b),
                _ => self.word(expr)[0],
            },
            _ => self.word(expr)[0],
        }
    }

    fn word(&mut self, expr: &Expr) -> Word {
        if let Some(value) = self.known(expr).or_else(|| (!self.circuit.step()).then(|| expr.ty().first())) {
            return word::constant(expr.ty(), &self.sizes, value);
        }
        // Shallow terms are cheaper to redo than to remember.
        if expr.depth() <= 3 {
            return self.compute(expr);
        }
        let key = (expr.clone(), expr.free().iter().map(|local| self.lookup(*local)).collect());
        if let Some(word) = self.done.get(&key) {
            return word.clone();
        }
        let word = self.compute(expr);
        // The circuit shares equal gates, so to forget costs only time.
        if self.done.len() >= REMEMBERED {
            self.done.clear();
        }
        self.done.insert(key, word.clone());
        word
    }

    fn compute(&mut self, expr: &Expr) -> Word {
        let wire = match expr.node() {
            Node::Const(_) | Node::Any | Node::Local(_) => {
                let symbol = self.symbols.iter().find(|(local, _)| expr.mentions(*local));
                let first = || word::constant(expr.ty(), &self.sizes, expr.ty().first());
                return symbol.map_or_else(first, |(_, word)| word.clone());
            }
            Node::Read(var, key) => return self.read(*var, key, 0, 0),
            Node::Not(inner) => !self.wire(inner),
            Node::And(parts) | Node::Or(parts) => {
                let is_or = matches!(expr.node(), Node::Or(_));
                let mut wires = Vec::with_capacity(parts.len());
                for part in parts {
                    match self.wire(part).negated_if(is_or) {
                        Wire::FALSE => return vec![Wire::constant(is_or)],
                        Wire::TRUE => {}
                        wire => wires.push(wire),
                    }
                }
                self.circuit.all(&wires).negated_if(is_or)
            }
            Node::Ite(test, then, otherwise) => {
                return match self.wire(test) {
                    Wire::TRUE => self.word(then),
                    Wire::FALSE => self.word(otherwise),
                    test => {
                        let (then, otherwise) = (self.word(then), self.word(otherwise));
                        self.circuit.choose(test, &then, &otherwise)
                    }
                };
            }
            Node::Eq(a, b) | Node::Lt(a, b) => {
                let (x, y) = (self.word(a), self.word(b));
                match expr.node() {
                    Node::Eq(..) => self.circuit.equal(a.ty(), &x, &y),
                    _ => self.circuit.less(a.ty(), &x, &y),
                }
            }
            Node::Arith(op, a, b) => {
                let (a, b) = (self.word(a), self.word(b));
                return self.circuit.arith(*op, expr.ty(), &a, &b);
            }
            Node::Count(bound, body) => {
                let mut members = Vec::new();
                for values in self.sizes.tuples(bound) {
                    let outer = self.scope.len();
                    self.scope.extend(bound.iter().map(|local| local.id).zip(values.iter().copied()));
                    let (holds, present) = (self.wire(body), self.all_present(bound, &values));
                    self.scope.truncate(outer);
                    members.push(self.circuit.and(present, holds));
                }
                return self.circuit.count(&members);
            }
            Node::Quantified(quantifier, bound, body) => {
                let is_forall = *quantifier == Quantifier::Forall;
                let mut cases = Vec::new();
                for value in self.sizes.values(bound.ty) {
                    self.scope.push((bound.id, value));
                    let (holds, present) = (self.wire(body), self.is_present(bound.ty, value));
                    self.scope.pop();
                    cases.push(self.circuit.and(present, holds.negated_if(is_forall)));
                }
                self.circuit.any(&cases).negated_if(is_forall)
            }
        };
        vec![wire]
    }

    /// The cell at `key`, of which the first `done` parts select the cells from `base`.
    fn read(&mut self, var: VarId, key: &[Expr], done: usize, base: usize) -> Word {
        let Some(part) = key.get(done) else {
            return self.cells[var.0][base].clone();
        };
        let ty = self.model[var].keys[done].ty;
        let values = self.sizes.values(ty);
        let (first, count) = (values.start, self.sizes.count(ty));
        let row = |value: Value| base * count + (value - first) as usize;
        if let Some(value) = self.known(part).filter(|value| values.contains(value)) {
            return self.read(var, key, done + 1, row(value));
        }
        let index = self.word(part);
        let mut result: Option<Word> = None;
        for value in values {
            let here = self.circuit.has_value(ty, &index, value);
            if here != Wire::FALSE {
                let cell = self.read(var, key, done + 1, row(value));
                result = Some(
                    result.map_or_else(|| cell.clone(), |other| self.circuit.choose(here, &cell, &other)),
                );
            }
        }
        let ty = self.model[var].ty;
        result.unwrap_or_else(|| word::constant(ty, &self.sizes, ty.first()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::read;
    use crate::transition::System;

    #[test]
    fn a_full_memory_is_emptied_and_the_wires_stay_the_same() {
        let model = read(
            "type T: scalarset(2); var p: array [T] of array [T] of boolean; startstate end;
             invariant forall a: T do forall b: T do forall c: T do
             p[a][b] | (p[b][c] & (p[c][a] | !p[a][c])) end end end;",
        );
        let claim = System::new(&model).unwrap().invariants[0].closed();
        let mut ground = Grounder::new(&model, &Sizes::new(vec![3]));
        ground.allocate(VarId(0));
        let first = (ground.formula(&claim, &[], &[]), ground.circuit.nodes());
        let needed = ground.done.len();
        // It fills up halfway through the claim.
        let filler = |at| ((Expr::bool(true), vec![Some(at as Value)]), Word::new());
        ground.done = (0..REMEMBERED - needed / 2).map(filler).collect();
        assert_eq!((ground.formula(&claim, &[], &[]), ground.circuit.nodes()), first);
        assert!((1..needed).contains(&ground.done.len()));
    }
}
