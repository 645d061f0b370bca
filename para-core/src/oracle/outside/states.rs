//! A list of states, kept by column so that a formula is evaluated on 64 of them at once.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::ir::{Expr, Node, Value};

/// For each value of a term, a bit for each state in which it has that value. Missing words are zero.
type Column = BTreeMap<Value, Vec<u64>>;

pub(super) struct States {
    positions: FxHashMap<Expr, usize>,
    columns: Vec<Column>,
    count: usize,
}

impl States {
    pub fn new(cells: impl Iterator<Item = Expr>) -> Self {
        let positions: FxHashMap<Expr, usize> = cells.zip(0..).collect();
        States { columns: vec![Column::new(); positions.len()], positions, count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn push(&mut self, values: &[Value]) {
        for (column, value) in self.columns.iter_mut().zip(values) {
            let words = column.entry(*value).or_default();
            words.resize(self.count / 64 + 1, 0);
            words[self.count / 64] |= 1 << (self.count % 64);
        }
        self.count += 1;
    }

    /// `formula` is ground.
    pub fn any_meets(&self, formula: &Expr) -> bool {
        let column = self.column(formula, &mut FxHashMap::default());
        column.get(&1).is_some_and(|words| words.iter().any(|word| *word != 0))
    }

    fn constant(&self, value: Value) -> Column {
        let mut words = vec![u64::MAX; self.count / 64];
        words.push((1 << (self.count % 64)) - 1);
        Column::from([(value, words)])
    }

    fn column(&self, expr: &Expr, done: &mut FxHashMap<Expr, Column>) -> Column {
        if let Some(column) = self.positions.get(expr).map(|at| &self.columns[*at]).or(done.get(expr)) {
            return column.clone();
        }
        let operands: Vec<Column> = expr.node().children().map(|child| self.column(child, done)).collect();
        let fold = |op: &dyn Fn(Value, Value) -> Value| {
            operands[1..].iter().fold(operands[0].clone(), |a, b| combine(&a, b, &|x, y| Some(op(x, y))))
        };
        let column = match expr.node() {
            Node::Const(value) => self.constant(*value),
            Node::Not(_) => operands[0].iter().map(|(value, words)| (1 - value, words.clone())).collect(),
            Node::And(_) => fold(&|x, y| x & y),
            Node::Or(_) => fold(&|x, y| x | y),
            Node::Eq(..) => fold(&|x, y| (x == y).into()),
            Node::Lt(..) => fold(&|x, y| (x < y).into()),
            Node::Arith(op, ..) => fold(&|x, y| op.apply(x, y)),
            Node::Ite(..) => {
                let mut column =
                    combine(&operands[0], &operands[1], &|test, value| (test == 1).then_some(value));
                for (value, words) in
                    combine(&operands[0], &operands[2], &|test, value| (test == 0).then_some(value))
                {
                    add(&mut column, value, words.into_iter());
                }
                column
            }
            _ => self.constant(expr.ty().first()),
        };
        done.insert(expr.clone(), column.clone());
        column
    }
}

fn add(column: &mut Column, value: Value, states: impl ExactSizeIterator<Item = u64>) {
    let words = column.entry(value).or_default();
    words.resize(words.len().max(states.len()), 0);
    words.iter_mut().zip(states).for_each(|(word, more)| *word |= more);
}

fn combine(a: &Column, b: &Column, op: &dyn Fn(Value, Value) -> Option<Value>) -> Column {
    let mut column = Column::new();
    for ((x, left), (y, right)) in itertools::iproduct!(a, b) {
        if let Some(value) = op(*x, *y) {
            add(&mut column, value, left.iter().zip(right).map(|(left, right)| left & right));
        }
    }
    column
}
