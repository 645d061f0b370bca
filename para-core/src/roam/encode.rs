//! Formulas as wires, with any local standing for a value that the solver chooses. A wide set has a few slots
//! for its tuples in place of a leaf for each that it could hold.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::instance::{Circuit, Order, Valuation, Wire};
use crate::ir::{Expr, Local, Model, Node, Quantifier, Sizes, Ty, Value, VarId};
use crate::plan::{self, Column, Stage};
use crate::sat::CircuitSolver;
use crate::transition::System;

/// A value, as a position among the encoder's words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word(u32);

/// For each value that may be taken, rising, when it is. Exactly one wire is true.
type Cases = Vec<(Value, Wire)>;

pub enum Table {
    Cells(Vec<Word>),
    /// Whether each slot is in use, and its tuple.
    Slots(Vec<(Wire, Vec<Word>)>),
}

pub struct Encoder<'a> {
    model: &'a Model,
    pub sizes: Sizes,
    pub circuit: Circuit,
    pub tables: Vec<Table>,
    words: Vec<Cases>,
    /// Those of leaves.
    free: Vec<Word>,
    known: FxHashMap<Cases, Word>,
    pub scope: Vec<(usize, Word)>,
    done: FxHashMap<(Expr, Vec<Word>), Word>,
    plans: FxHashMap<Expr, std::rc::Rc<Vec<Vec<Stage>>>>,
}

impl<'a> Encoder<'a> {
    pub fn new(model: &'a Model, sizes: Sizes) -> Self {
        let (tables, words, free, known, scope, done, plans) = Default::default();
        Encoder { model, sizes, circuit: Circuit::new(), tables, words, free, known, scope, done, plans }
    }

    fn intern(&mut self, mut cases: Cases) -> Word {
        cases.retain(|(_, wire)| *wire != Wire::FALSE);
        if let [(_, only)] = &mut cases[..] {
            *only = Wire::TRUE;
        }
        let next = Word(self.words.len() as u32);
        *self.known.entry(cases).or_insert_with_key(|cases| {
            self.words.push(cases.clone());
            next
        })
    }

    pub fn cases(&self, word: Word) -> &[(Value, Wire)] {
        &self.words[word.0 as usize]
    }

    /// A word of new leaves. All are made before the [`Encoder::solver`].
    pub fn leaves(&mut self, values: std::ops::Range<Value>) -> Word {
        let cases = match values.end - values.start {
            2 => {
                let leaf = self.circuit.leaf();
                vec![(values.start, !leaf), (values.start + 1, leaf)]
            }
            _ => values.map(|value| (value, self.circuit.leaf())).collect(),
        };
        let word = self.intern(cases);
        self.free.push(word);
        word
    }

    /// A word for a value that is stored. The prefix is one above the greatest such natural.
    pub fn stored(&mut self, ty: Ty) -> Word {
        self.leaves(if ty == Ty::Nat { 0..self.sizes.prefix() as Value } else { self.sizes.values(ty) })
    }

    /// A word for each cell of `var`. An order is that of the positions.
    pub fn cells(&mut self, var: VarId, orders: &[Order]) -> Vec<Word> {
        let (own, order) =
            (&self.model[var], orders.iter().find(|order| [order.relation, order.input].contains(&var)));
        let keys = self.sizes.tuples(&own.keys);
        let cell = |key: Vec<Value>| match order {
            Some(order) => self.constant(order.relates(key[0], key[1]).into()),
            None => self.stored(own.ty),
        };
        keys.map(cell).collect()
    }

    /// A solver that knows the axioms, and that each word has one value.
    pub fn solver<'b>(&mut self, system: &System, budget: &'b Budget) -> CircuitSolver<'b> {
        let mut solver = CircuitSolver::new(budget, self.circuit.nodes());
        solver.expect_hard();
        self.circuit.charge_to(budget);
        for word in std::mem::take(&mut self.free) {
            let wires = self.cases(word).iter().map(|(_, wire)| *wire).collect_vec();
            if wires.len() > 2 {
                solver.assert(self.circuit.exactly_one(&wires));
            }
        }
        system.axioms.iter().for_each(|axiom| solver.assert(self.formula(&axiom.closed())));
        solver
    }

    pub fn decode(&self, word: Word, leaves: &mut Valuation) -> Value {
        self.cases(word)
            .iter()
            .find(|(_, wire)| leaves.value(&self.circuit, *wire))
            .map_or(0, |(value, _)| *value)
    }

    fn constant(&mut self, value: Value) -> Word {
        self.intern(vec![(value, Wire::TRUE)])
    }

    pub fn has(&self, word: Word, value: Value) -> Wire {
        self.cases(word).iter().find(|(own, _)| *own == value).map_or(Wire::FALSE, |(_, wire)| *wire)
    }

    /// The word that has each value when one of its wires is true.
    fn gather(&mut self, all: impl IntoIterator<Item = (Value, Wire)>) -> Word {
        let mut by_value: BTreeMap<Value, Vec<Wire>> = BTreeMap::new();
        all.into_iter().for_each(|(value, wire)| by_value.entry(value).or_default().push(wire));
        let cases = by_value.into_iter().map(|(value, wires)| (value, self.circuit.any(&wires))).collect();
        self.intern(cases)
    }

    /// One of `options`, of whose wires exactly one is true.
    fn choose(&mut self, ty: Ty, options: &[(Wire, Word)]) -> Word {
        let mut all = Vec::new();
        for (when, word) in options {
            let cases = self
                .cases(*word)
                .iter()
                .filter(|(value, _)| ty != Ty::Bool || *value == 1)
                .copied()
                .collect_vec();
            all.extend(cases.into_iter().map(|(value, wire)| (value, self.circuit.and(*when, wire))));
        }
        if ty != Ty::Bool {
            return self.gather(all);
        }
        let wire = self.circuit.any(&all.into_iter().map(|(_, wire)| wire).collect_vec());
        self.intern(vec![(0, !wire), (1, wire)])
    }

    fn relate(&mut self, a: Word, b: Word, holds: fn(&Value, &Value) -> bool) -> Wire {
        let (a, b) = (self.cases(a).to_vec(), self.cases(b).to_vec());
        let ways = a.iter().map(|(x, when)| {
            let others = b.iter().filter(|(y, _)| holds(x, y)).map(|(_, wire)| *wire).collect_vec();
            let other = if others.len() == b.len() { Wire::TRUE } else { self.circuit.any(&others) };
            self.circuit.and(*when, other)
        });
        let ways = ways.collect_vec();
        self.circuit.any(&ways)
    }

    fn equal(&mut self, a: Word, b: Word) -> Wire {
        if a == b {
            Wire::TRUE
        } else if a.0 < b.0 {
            self.relate(a, b, Value::eq)
        } else {
            self.relate(b, a, Value::eq)
        }
    }

    pub fn formula(&mut self, expr: &Expr) -> Wire {
        match expr.node() {
            Node::Not(inner) => !self.formula(inner),
            _ => {
                let word = self.word(expr);
                self.has(word, 1)
            }
        }
    }

    pub fn lookup(&self, local: Local) -> Option<Word> {
        self.scope.iter().rfind(|(id, _)| *id == local.id).map(|(_, word)| *word)
    }

    fn word(&mut self, expr: &Expr) -> Word {
        match expr.node() {
            Node::Const(value) => return self.constant(*value),
            Node::Local(local) => {
                return self.lookup(*local).unwrap_or_else(|| self.constant(local.ty.first()));
            }
            _ if *expr.node() == Node::Any || !self.circuit.step() => {
                return self.constant(expr.ty().first());
            }
            _ => {}
        }
        let key = (expr.clone(), expr.free().iter().filter_map(|local| self.lookup(*local)).collect());
        if let Some(word) = self.done.get(&key) {
            return *word;
        }
        let word = self.compute(expr);
        self.done.insert(key, word);
        word
    }

    fn compute(&mut self, expr: &Expr) -> Word {
        let wire = match expr.node() {
            Node::Const(_) | Node::Any | Node::Local(_) => return self.word(expr),
            Node::Read(var, key) => {
                let key = key.iter().map(|part| self.word(part)).collect_vec();
                return self.read(*var, &key);
            }
            Node::Not(inner) => !self.formula(inner),
            Node::And(parts) | Node::Or(parts) => {
                let (is_or, mut wires) = (matches!(expr.node(), Node::Or(_)), Vec::new());
                for part in parts {
                    wires.push(self.formula(part).negated_if(is_or));
                    if wires.last() == Some(&Wire::FALSE) {
                        return self.constant(is_or.into());
                    }
                }
                self.circuit.all(&wires).negated_if(is_or)
            }
            Node::Ite(test, then, otherwise) => {
                let test = self.formula(test);
                let options =
                    [(test, then), (!test, otherwise)].into_iter().filter(|(when, _)| *when != Wire::FALSE);
                let options = options.map(|(when, branch)| (when, self.word(branch))).collect_vec();
                return self.choose(expr.ty(), &options);
            }
            Node::Eq(a, b) | Node::Lt(a, b) => {
                let (a, b) = (self.word(a), self.word(b));
                if matches!(expr.node(), Node::Eq(..)) {
                    self.equal(a, b)
                } else {
                    self.relate(a, b, Value::lt)
                }
            }
            Node::Arith(op, a, b) => {
                let (a, b) = (self.word(a), self.word(b));
                let pairs = self
                    .cases(a)
                    .iter()
                    .copied()
                    .cartesian_product(self.cases(b).iter().copied())
                    .collect_vec();
                let all = pairs
                    .into_iter()
                    .map(|((x, p), (y, q))| (op.apply(x, y), self.circuit.and(p, q)))
                    .collect_vec();
                return self.gather(all);
            }
            Node::Count(bound, body) => return self.count(bound, body),
            Node::Quantified(quantifier, ..) => {
                let is_listed = |var: VarId| matches!(self.tables[var.0], Table::Slots(_));
                let plan = || {
                    plan::sought(expr)
                        .map(|(_, bound, body)| plan::plans(&bound, &body, &is_listed))
                        .unwrap_or_default()
                        .into()
                };
                let plans = self.plans.entry(expr.clone()).or_insert_with(plan).clone();
                let ways = plans.iter().map(|stages| self.exists(stages)).collect_vec();
                self.circuit.any(&ways).negated_if(*quantifier == Quantifier::Forall)
            }
        };
        self.intern(vec![(0, !wire), (1, wire)])
    }

    fn read(&mut self, var: VarId, key: &[Word]) -> Word {
        let own = &self.model[var];
        let options = match &self.tables[var.0] {
            Table::Cells(_) => return self.row(var, key, 0, 0),
            Table::Slots(slots) => slots.clone(),
        };
        let holds = options.into_iter().map(|(used, tuple)| {
            let same = key.iter().zip(tuple).map(|(a, b)| self.equal(*a, b)).chain([used]).collect_vec();
            self.circuit.all(&same)
        });
        let holds = holds.collect_vec();
        let wire = self.circuit.any(&holds);
        debug_assert_eq!(own.ty, Ty::Bool);
        self.intern(vec![(0, !wire), (1, wire)])
    }

    /// The cell at `key`, of which the first `done` parts select the cells from `base`.
    fn row(&mut self, var: VarId, key: &[Word], done: usize, base: usize) -> Word {
        let (Some(part), Table::Cells(_)) = (key.get(done), &self.tables[var.0]) else {
            return if let Table::Cells(cells) = &self.tables[var.0] {
                cells[base]
            } else {
                self.constant(0)
            };
        };
        let count = self.sizes.count(self.model[var].keys[done].ty);
        let options = self.cases(*part).to_vec().into_iter().map(|(value, when)| {
            (when, self.row(var, key, done + 1, base * count + (value.max(0) as usize).min(count - 1)))
        });
        match &options.collect_vec()[..] {
            [(_, only)] => *only,
            options => self.choose(self.model[var].ty, options),
        }
    }

    fn count(&mut self, bound: &[Local], body: &Expr) -> Word {
        // That at least so many are members.
        let mut least = vec![Wire::TRUE];
        for values in self.sizes.tuples(bound) {
            let outer = self.scope.len();
            for (local, value) in bound.iter().zip(values) {
                let word = self.constant(value);
                self.scope.push((local.id, word));
            }
            let member = self.formula(body);
            self.scope.truncate(outer);
            least.push(Wire::FALSE);
            for at in (1..least.len()).rev() {
                let more = self.circuit.and(least[at - 1], member);
                least[at] = self.circuit.or(least[at], more);
            }
        }
        least.push(Wire::FALSE);
        let cases = (0..)
            .zip(least.windows(2))
            .map(|(count, pair)| (count, self.circuit.and(pair[0], !pair[1])))
            .collect();
        self.intern(cases)
    }

    fn exists(&mut self, stages: &[Stage]) -> Wire {
        let [stage, rest @ ..] = stages else { return Wire::TRUE };
        let mut ways: Vec<(Wire, Vec<(usize, Word)>)> = Vec::new();
        match stage {
            Stage::Test(test) => ways.push((self.formula(test), Vec::new())),
            Stage::Let(local, value) => ways.push((Wire::TRUE, vec![(local.id, self.word(value))])),
            Stage::Each(local) => ways.extend(
                self.sizes.values(local.ty).map(|value| (Wire::TRUE, vec![(local.id, self.constant(value))])),
            ),
            Stage::Any(local) => ways.push((Wire::TRUE, vec![(local.id, self.constant(local.ty.first()))])),
            Stage::Scan(var, columns) => {
                let slots =
                    if let Table::Slots(slots) = &self.tables[var.0] { slots.clone() } else { Vec::new() };
                for (mut when, tuple) in slots {
                    let mut bound = Vec::new();
                    for (column, word) in columns.iter().zip(tuple) {
                        match column {
                            Column::Equals(value) => {
                                let value = self.word(value);
                                let same = self.equal(value, word);
                                when = self.circuit.and(when, same);
                            }
                            Column::Binds(local) => bound.push((local.id, word)),
                            Column::Ignored => {}
                        }
                    }
                    ways.push((when, bound));
                }
            }
        }
        let mut wires = Vec::new();
        for (when, bound) in ways.into_iter().filter(|(when, _)| *when != Wire::FALSE) {
            let outer = self.scope.len();
            self.scope.extend(bound);
            let holds = if self.circuit.step() { self.exists(rest) } else { Wire::FALSE };
            self.scope.truncate(outer);
            wires.push(self.circuit.and(when, holds));
        }
        self.circuit.any(&wires)
    }
}
