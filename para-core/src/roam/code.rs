//! Formulas and statements as trees in which each name is resolved.

use super::store::{Address, Layout, Table, shift, span};
use crate::ir::{Arith, Expr, Extreme, Label, Local, Model, Node, Quantifier, Stmt, Ty, Value, VarId};
use crate::plan::{self, Column, plans};

/// Where the value of a local is kept.
pub type Slot = usize;

pub enum Term {
    Const(Value),
    Local(Slot),
    Read(Place),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
    Ite(Box<[Term; 3]>),
    Eq(Box<[Term; 2]>),
    Lt(Box<[Term; 2]>),
    Arith(Arith, Box<[Term; 2]>),
    Exists(Join),
    Count(Join),
}

pub struct Place {
    pub table: Table,
    /// Each with the values that have a cell.
    pub key: Vec<(Term, usize)>,
}

/// A search for values of some locals: [`plans`], compiled.
pub struct Join(pub(super) Vec<Vec<Stage>>);

pub enum Stage {
    Test(Term),
    Let(Slot, Term),
    Scan { table: Address, equals: Vec<(u32, Term)>, binds: Vec<(u32, Slot)> },
    Each(Slot, Ty),
}

pub enum Op {
    Let(Slot, Term),
    Pick {
        slots: Vec<Slot>,
        candidates: Join,
        key: Vec<Term>,
        extreme: Extreme,
    },
    Assign(VarId, Place, Term),
    /// For a table with cells: the slot and the type of each key, and the value.
    Fill(VarId, Vec<(Slot, Ty)>, Term),
    /// For a listed one: the slot of each key, and the search for the new tuples.
    Refill(VarId, Vec<Slot>, Join),
    If(Term, Vec<Op>, Vec<Op>),
    For(Slot, Ty, Vec<Op>),
    Block(Label, Vec<Op>),
    Exit(Label),
    Require(Term),
    Assert(Term),
}

pub struct Compiler<'a> {
    model: &'a Model,
    layout: &'a Layout,
    /// The id of the local in each slot.
    scope: Vec<usize>,
}

impl<'a> Compiler<'a> {
    /// `params` take the first slots.
    pub fn new(model: &'a Model, layout: &'a Layout, params: &[Local]) -> Self {
        Compiler { model, layout, scope: params.iter().map(|param| param.id).collect() }
    }

    fn slot(&self, local: Local) -> Option<Slot> {
        self.scope.iter().rposition(|id| *id == local.id)
    }

    fn bind(&mut self, locals: &[Local]) -> Vec<Slot> {
        let first = self.scope.len();
        self.scope.extend(locals.iter().map(|local| local.id));
        (first..self.scope.len()).collect()
    }

    fn within<T>(&mut self, locals: &[Local], work: impl FnOnce(&mut Self, Vec<Slot>) -> T) -> T {
        let outer = self.scope.len();
        let slots = self.bind(locals);
        let result = work(self, slots);
        self.scope.truncate(outer);
        result
    }

    pub fn term(&mut self, expr: &Expr) -> Term {
        match expr.node() {
            Node::Const(value) => Term::Const(*value),
            Node::Any => Term::Const(0),
            Node::Local(local) => self.slot(*local).map_or(Term::Const(0), Term::Local),
            Node::Read(var, key) => Term::Read(self.place(*var, key)),
            Node::Not(inner) => Term::Not(Box::new(self.term(inner))),
            Node::And(parts) => Term::All(parts.iter().map(|part| self.term(part)).collect()),
            Node::Or(parts) => Term::Any(parts.iter().map(|part| self.term(part)).collect()),
            Node::Ite(a, b, c) => Term::Ite(Box::new([a, b, c].map(|part| self.term(part)))),
            Node::Eq(a, b) => Term::Eq(Box::new([a, b].map(|part| self.term(part)))),
            Node::Lt(a, b) => Term::Lt(Box::new([a, b].map(|part| self.term(part)))),
            Node::Arith(op, a, b) => Term::Arith(*op, Box::new([a, b].map(|part| self.term(part)))),
            Node::Quantified(..) => match plan::sought(expr) {
                Some((Quantifier::Exists, bound, body)) => Term::Exists(self.join(&bound, &body)),
                Some((Quantifier::Forall, bound, body)) => {
                    Term::Not(Box::new(Term::Exists(self.join(&bound, &body))))
                }
                None => Term::Const(0),
            },
            Node::Count(bound, body) => Term::Count(
                self.within(bound, |this, _| this.stages(vec![plan::every(bound, &body.negation_normal())])),
            ),
        }
    }

    /// The search for values of `bound` that meet `body`. It leaves them in the next free slots.
    pub fn join(&mut self, bound: &[Local], body: &Expr) -> Join {
        let plans = plans(bound, body, &|var| self.layout.is_listed(var));
        self.within(bound, |this, _| this.stages(plans))
    }

    /// The same, with each value even of a variable that does not matter.
    pub fn list(&mut self, bound: &[Local], body: &Expr) -> Join {
        let mut plans = plans(bound, body, &|var| self.layout.is_listed(var));
        for stage in plans.iter_mut().flatten() {
            if let plan::Stage::Any(local) = *stage {
                *stage = plan::Stage::Each(local);
            }
        }
        self.within(bound, |this, _| this.stages(plans))
    }

    /// The same for a guard.
    pub fn aim(&mut self, bound: &[Local], guard: &Expr) -> Join {
        let plan = plan::as_written(bound, guard, &|var| self.layout.is_listed(var));
        self.within(bound, |this, _| this.stages(vec![plan]))
    }

    fn stages(&mut self, plans: Vec<Vec<plan::Stage>>) -> Join {
        Join(plans.iter().map(|plan| plan.iter().map(|stage| self.stage(stage)).collect()).collect())
    }

    fn stage(&mut self, stage: &plan::Stage) -> Stage {
        let slot = |this: &Self, local: &Local| this.slot(*local).unwrap_or_default();
        match stage {
            plan::Stage::Test(test) => Stage::Test(self.term(test)),
            plan::Stage::Let(local, value) => Stage::Let(slot(self, local), self.term(value)),
            plan::Stage::Each(local) => Stage::Each(slot(self, local), local.ty),
            plan::Stage::Any(local) => Stage::Let(slot(self, local), Term::Const(local.ty.first())),
            plan::Stage::Scan(var, columns) => {
                let (mut equals, mut binds) = (Vec::new(), Vec::new());
                for (at, column) in columns.iter().enumerate() {
                    match column {
                        Column::Equals(value) => equals.push((shift(at), self.term(value))),
                        Column::Binds(local) => binds.push((shift(at), slot(self, local))),
                        Column::Ignored => {}
                    }
                }
                Stage::Scan { table: self.layout.address(self.model, *var, &[]), equals, binds }
            }
        }
    }

    fn place(&mut self, var: VarId, key: &[Expr]) -> Place {
        let spans = self.model[var].keys.iter().map(|key| span(key.ty));
        Place {
            table: self.layout.tables[var.0],
            key: key.iter().map(|part| self.term(part)).zip(spans).collect(),
        }
    }

    /// `None` for a `while`.
    pub fn block(&mut self, body: &[Stmt]) -> Option<Vec<Op>> {
        let does_nothing =
            |stmt: &&Stmt| matches!(stmt, Stmt::Assign { value, .. } if *value.node() == Node::Any);
        self.within(&[], |this, _| {
            body.iter().filter(|stmt| !does_nothing(stmt)).map(|stmt| this.op(stmt)).collect()
        })
    }

    fn op(&mut self, stmt: &Stmt) -> Option<Op> {
        Some(match stmt {
            Stmt::Let(local, value) => {
                let value = self.term(value);
                Op::Let(self.bind(&[*local])[0], value)
            }
            Stmt::Pick(pick) => {
                let slots = self.bind(&pick.bound);
                // In rising order, so that ties are broken as the interpreter breaks them.
                let each = pick.bound.iter().map(|local| plan::Stage::Each(*local));
                let candidates =
                    self.stages(vec![each.chain([plan::Stage::Test(pick.test.clone())]).collect()]);
                let key = pick.key.iter().map(|part| self.term(part)).collect();
                Op::Pick { slots, candidates, key, extreme: pick.extreme }
            }
            Stmt::Assign { var, key, value, .. } => Op::Assign(*var, self.place(*var, key), self.term(value)),
            Stmt::Fill { var, key, value, .. } if self.layout.is_listed(*var) => {
                Op::Refill(*var, self.within(key, |_, slots| slots), self.list(key, value))
            }
            Stmt::Fill { var, key, value, .. } => self.within(key, |this, slots| {
                Op::Fill(
                    *var,
                    slots.into_iter().zip(key.iter().map(|local| local.ty)).collect(),
                    this.term(value),
                )
            }),
            Stmt::If(test, then, otherwise) => {
                Op::If(self.term(test), self.block(then)?, self.block(otherwise)?)
            }
            Stmt::For { index, body, .. } => {
                self.within(&[*index], |this, slots| Some(Op::For(slots[0], index.ty, this.block(body)?)))?
            }
            Stmt::While { .. } => return None,
            Stmt::Block(label, body) => Op::Block(*label, self.block(body)?),
            Stmt::Exit(label) => Op::Exit(*label),
            Stmt::Require(test) => Op::Require(self.term(test)),
            Stmt::Assert { test, .. } => Op::Assert(self.term(test)),
        })
    }
}
