//! Evaluates a formula on many states at once, one in each bit.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Model, Node, Quantifier, Sizes, Value};

pub type Bits = Vec<u64>;

/// The values that a scalar takes, each with the states in which it does.
#[derive(Clone, Default)]
pub struct Column(BTreeMap<Value, Bits>);

impl Column {
    pub fn of(values: impl Iterator<Item = Value>, words: usize) -> Column {
        let mut column = Column::default();
        for (at, value) in values.enumerate() {
            column.0.entry(value).or_insert_with(|| vec![0; words])[at / 64] |= 1 << (at % 64);
        }
        column
    }

    /// Gives `value` to the states that are in both sets.
    fn add(&mut self, value: Value, a: &[u64], b: &[u64]) {
        if a.iter().zip(b).any(|(a, b)| a & b != 0) {
            let bits = self.0.entry(value).or_insert_with(|| vec![0; a.len()]);
            bits.iter_mut().zip(a).zip(b).for_each(|((bits, a), b)| *bits |= a & b);
        }
    }

    pub fn combine(&self, other: &Column, op: impl Fn(Value, Value) -> Value) -> Column {
        let mut result = Column::default();
        for ((x, a), (y, b)) in self.0.iter().cartesian_product(&other.0) {
            result.add(op(*x, *y), a, b);
        }
        result
    }

    pub fn takes(&self, value: Value) -> bool {
        self.0.get(&value).is_some_and(|states| states.iter().any(|word| *word != 0))
    }

    /// The states in which the value passes `test`.
    pub fn such_that(&self, words: usize, test: impl Fn(Value) -> bool) -> Bits {
        let mut all = vec![0; words];
        for (_, bits) in self.0.iter().filter(|(value, _)| test(**value)) {
            all.iter_mut().zip(bits).for_each(|(all, bits)| *all |= bits);
        }
        all
    }
}

/// States of one instance, by column. Quantifiers over the naturals see only the prefix.
pub struct States<'a> {
    model: &'a Model,
    sizes: Sizes,
    /// The bits that stand for a state.
    used: Bits,
    /// For each variable, its cells.
    cells: Vec<Vec<Column>>,
    /// Locals whose value goes with the state.
    given: Vec<(Local, Rc<Column>)>,
    bound: Vec<(Local, Value)>,
    known: FxHashMap<(Expr, Vec<Option<Value>>), Rc<Column>>,
}

impl<'a> States<'a> {
    pub fn new(
        model: &'a Model,
        sizes: Sizes,
        used: Bits,
        cells: Vec<Vec<Column>>,
        given: Vec<(Local, Rc<Column>)>,
    ) -> Self {
        States { model, sizes, used, cells, given, bound: Vec::new(), known: FxHashMap::default() }
    }

    pub fn value(&mut self, expr: &Expr, locals: &[Local], values: &[Value]) -> Rc<Column> {
        let outer = self.bound.len();
        self.bound.extend(locals.iter().copied().zip(values.iter().copied()));
        let column = self.eval(expr);
        self.bound.truncate(outer);
        column
    }

    pub fn forget(&mut self) {
        self.known.clear();
    }

    fn lookup(&self, local: Local) -> Option<Value> {
        self.bound.iter().rfind(|(other, _)| other.id == local.id).map(|(_, value)| *value)
    }

    fn constant(&self, value: Value) -> Column {
        Column(BTreeMap::from([(value, self.used.clone())]))
    }

    fn eval(&mut self, expr: &Expr) -> Rc<Column> {
        let key = (expr.clone(), expr.free().iter().map(|local| self.lookup(*local)).collect());
        if let Some(column) = self.known.get(&key) {
            return column.clone();
        }
        let column = Rc::new(self.compute(expr));
        self.known.insert(key, column.clone());
        column
    }

    fn compute(&mut self, expr: &Expr) -> Column {
        let first = expr.ty().first();
        match expr.node() {
            Node::Const(value) => self.constant(*value),
            Node::Any => self.constant(first),
            Node::Local(local) => {
                match (self.lookup(*local), self.given.iter().find(|(own, _)| own == local)) {
                    (None, Some((_, column))) => Column::clone(column),
                    (value, _) => self.constant(value.unwrap_or(first)),
                }
            }
            Node::Read(var, key) => {
                let parts: Vec<Rc<Column>> = key.iter().map(|part| self.eval(part)).collect();
                let (mut result, outside) = (Column::default(), self.constant(first));
                for case in parts.iter().map(|part| part.0.iter()).multi_cartesian_product() {
                    let (key, mut here): (Vec<Value>, _) =
                        (case.iter().map(|(v, _)| **v).collect(), self.used.clone());
                    case.iter().for_each(|(_, bits)| {
                        here.iter_mut().zip(*bits).for_each(|(here, bits)| *here &= bits)
                    });
                    let position = self.sizes.position(&self.model[*var].keys, &key);
                    let cell = position.and_then(|at| self.cells[var.0].get(at)).unwrap_or(&outside);
                    cell.0.iter().for_each(|(value, bits)| result.add(*value, bits, &here));
                }
                result
            }
            Node::Not(inner) => {
                Column(self.eval(inner).0.iter().map(|(value, bits)| (1 - value, bits.clone())).collect())
            }
            Node::And(parts) => {
                parts.iter().fold(self.constant(1), |all, part| all.combine(&self.eval(part), Value::min))
            }
            Node::Or(parts) => {
                parts.iter().fold(self.constant(0), |any, part| any.combine(&self.eval(part), Value::max))
            }
            Node::Ite(test, then, otherwise) => {
                let mut result = Column::default();
                for (truth, here) in &self.eval(test).0 {
                    let branch = self.eval(if *truth != 0 { then } else { otherwise });
                    branch.0.iter().for_each(|(value, bits)| result.add(*value, bits, here));
                }
                result
            }
            Node::Eq(a, b) => self.eval(a).combine(&self.eval(b), |a, b| (a == b).into()),
            Node::Lt(a, b) => self.eval(a).combine(&self.eval(b), |a, b| (a < b).into()),
            Node::Arith(op, a, b) => self.eval(a).combine(&self.eval(b), |a, b| op.apply(a, b)),
            Node::Quantified(Quantifier::Forall, bound, body) => self.fold(&[*bound], body, 1, Value::min),
            Node::Quantified(Quantifier::Exists, bound, body) => self.fold(&[*bound], body, 0, Value::max),
            Node::Count(bound, body) => self.fold(bound, body, 0, Value::saturating_add),
        }
    }

    fn fold(
        &mut self,
        bound: &[Local],
        body: &Expr,
        neutral: Value,
        op: fn(Value, Value) -> Value,
    ) -> Column {
        let tuples = self.sizes.tuples(bound);
        tuples.fold(self.constant(neutral), |sum, values| sum.combine(&self.value(body, bound, &values), op))
    }
}
