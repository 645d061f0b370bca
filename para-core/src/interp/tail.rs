//! What holds of all the naturals past the prefix at once.
//!
//! They cannot be tried one by one, so a variable stands for them as an interval, and each expression gets an
//! interval that holds all its values. Where that is not a single value, the run is cut off.

use itertools::Itertools;

use super::Frame;
use crate::ir::{Arith, Expr, Local, Node, Quantifier, Stmt, Value};

const ENDLESS: Value = Value::MAX;

#[derive(Clone, Copy, PartialEq)]
struct Interval {
    low: Value,
    high: Value,
}

const FALSE: Interval = Interval::point(0);
const TRUE: Interval = Interval::point(1);

impl Interval {
    const fn point(value: Value) -> Interval {
        Interval { low: value, high: value }
    }

    fn truth(surely: bool, possibly: bool) -> Interval {
        Interval { low: surely.into(), high: possibly.into() }
    }

    fn value(self) -> Option<Value> {
        (self.low == self.high && self.high != ENDLESS).then_some(self.low)
    }

    fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn and(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    fn or(self, other: Interval) -> Interval {
        Interval { low: self.low.max(other.low), high: self.high.max(other.high) }
    }
}

pub(super) struct Tail<'f, 'a> {
    frame: &'f Frame<'a>,
    /// These shadow the frame's.
    locals: Vec<(usize, Interval)>,
}

impl<'f, 'a> Tail<'f, 'a> {
    /// Each of `locals` that has the key of the tail stands for all of it.
    pub fn new(frame: &'f Frame<'a>, locals: &[Local], key: &[Value]) -> Self {
        let mut tail = Tail { frame, locals: Vec::new() };
        tail.bind(locals, key);
        tail
    }

    fn bind(&mut self, locals: &[Local], key: &[Value]) {
        for (local, value) in locals.iter().zip(key) {
            let high = if self.frame.instance.sizes.is_in_tail(local.ty, *value) { ENDLESS } else { *value };
            self.locals.push((local.id, Interval { low: *value, high }));
        }
    }

    fn with<T>(&mut self, locals: &[Local], key: &[Value], f: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        self.bind(locals, key);
        let result = f(self);
        self.locals.truncate(outer);
        result
    }

    /// The value of `expr`, if it surely has just one.
    pub fn value(&mut self, expr: &Expr) -> Option<Value> {
        self.interval(expr).value()
    }

    /// Whether `body` surely does nothing but name values.
    pub fn is_inert(&mut self, body: &[Stmt]) -> bool {
        body.iter().all(|stmt| match stmt {
            Stmt::Let(local, value) => {
                let value = self.interval(value);
                self.locals.push((local.id, value));
                true
            }
            Stmt::If(test, then, otherwise) => {
                let test = self.interval(test);
                (test == FALSE || self.with(&[], &[], |tail| tail.is_inert(then)))
                    && (test == TRUE || self.with(&[], &[], |tail| tail.is_inert(otherwise)))
            }
            Stmt::For { index, body, .. } => {
                let mut values = self.frame.instance.sizes.values(index.ty);
                values.all(|value| self.with(&[*index], &[value], |tail| tail.is_inert(body)))
            }
            Stmt::Block(_, body) => self.with(&[], &[], |tail| tail.is_inert(body)),
            Stmt::Require(test) | Stmt::Assert { test, .. } => self.interval(test) == TRUE,
            Stmt::Pick(_) | Stmt::Assign { .. } | Stmt::Fill { .. } | Stmt::While { .. } | Stmt::Exit(_) => {
                false
            }
        })
    }

    fn interval(&mut self, expr: &Expr) -> Interval {
        let sizes = self.frame.instance.sizes;
        match expr.node() {
            Node::Const(value) => Interval::point(*value),
            Node::Any => Interval::point(expr.ty().first()),
            Node::Local(local) => match self.locals.iter().rfind(|(id, _)| *id == local.id) {
                Some((_, interval)) => *interval,
                None => Interval::point(self.frame.local(*local)),
            },
            Node::Read(var, key) => {
                let (keys, first) = (&self.frame.instance.model[*var].keys, expr.ty().first());
                // One value on either side of a narrow key's range stands for all that are out of it.
                let cases = keys.iter().zip(key).map(|(own, part)| {
                    let (part, values) = (self.interval(part), sizes.values(own.ty));
                    let near = |value: Value| value.clamp(values.start - 1, values.end);
                    near(part.low)..=near(part.high)
                });
                let cases = cases.collect_vec();
                let cell = |key: Vec<Value>| {
                    let cell = sizes.position(keys, &key).and_then(|at| self.frame.state.0[var.0].get(at));
                    Interval::point(cell.copied().unwrap_or(first))
                };
                let cells = cases.into_iter().multi_cartesian_product().map(cell);
                cells.reduce(Interval::hull).unwrap_or(Interval::point(first))
            }
            Node::Not(inner) => {
                let inner = self.interval(inner);
                Interval::truth(inner == FALSE, inner != TRUE)
            }
            Node::And(parts) => parts.iter().map(|part| self.interval(part)).fold(TRUE, Interval::and),
            Node::Or(parts) => parts.iter().map(|part| self.interval(part)).fold(FALSE, Interval::or),
            Node::Ite(test, then, otherwise) => match self.value(test) {
                Some(truth) => self.interval(if truth != 0 { then } else { otherwise }),
                None => self.interval(then).hull(self.interval(otherwise)),
            },
            Node::Eq(a, b) => {
                let (a, b) = (self.interval(a), self.interval(b));
                Interval::truth(a == b && a.value().is_some(), a.low <= b.high && b.low <= a.high)
            }
            Node::Lt(a, b) => {
                let (a, b) = (self.interval(a), self.interval(b));
                Interval::truth(a.high < b.low, a.low < b.high || b.high == ENDLESS)
            }
            Node::Arith(op, a, b) => arith(*op, self.interval(a), self.interval(b), expr),
            Node::Quantified(quantifier, bound, body) => {
                let case = |value| self.with(&[*bound], &[value], |tail| tail.interval(body));
                match quantifier {
                    Quantifier::Forall => sizes.values(bound.ty).map(case).fold(TRUE, Interval::and),
                    Quantifier::Exists => sizes.values(bound.ty).map(case).fold(FALSE, Interval::or),
                }
            }
            Node::Count(bound, body) => sizes.tuples(bound).fold(Interval::point(0), |sum, key| {
                let case = self.with(bound, &key, |tail| tail.interval(body));
                let is_endless = case != FALSE && sizes.reaches_tail(bound, &key);
                let high = if is_endless { ENDLESS } else { sum.high.saturating_add(case.high) };
                Interval { low: sum.low + case.low, high }
            }),
        }
    }
}

fn arith(op: Arith, a: Interval, b: Interval, result: &Expr) -> Interval {
    if let (Some(a), Some(b)) = (a.value(), b.value()) {
        return Interval::point(op.apply(a, b));
    }
    let (low, high) = result.ty().bounds().unwrap_or_default();
    let rising = |low, high| Interval { low: op.apply(a.low, low), high: op.apply(a.high, high) };
    let endless_with_a =
        |found: Interval| if a.high == ENDLESS { Interval { high: ENDLESS, ..found } } else { found };
    let whole = Interval { low, high: high.unwrap_or(ENDLESS) };
    match op {
        _ if a.low < 0 || b.low < 0 => whole,
        Arith::Add | Arith::Min | Arith::Mul => rising(b.low, b.high),
        Arith::Monus => endless_with_a(rising(b.high, b.low)),
        Arith::Div if b.low > 0 => endless_with_a(rising(b.high, b.low)),
        Arith::Sub | Arith::Div | Arith::Rem => whole,
    }
}
