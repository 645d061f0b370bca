//! The state of the lowering, and the statements that keep, write and choose values.

use std::any::TypeId;
use std::collections::BTreeSet;

use para_syntax as syntax;
use rustc_hash::FxHashMap;

use super::infer::Typing;
use super::resolve::Resolver;
use super::value::{Row, UNNAMED, Val};
use super::{Module, Type};
use crate::Error;
use crate::ir::{Expr, Field, Label, Local, Model, Node, Shape, Span, Stmt, Ty, VarId, VarKind};

/// Why an expression gives no value.
pub enum Stop {
    /// Control never gets past it.
    Diverged,
    Error(Error),
}

pub type Flow<T> = Result<T, Stop>;

/// Statements, and the value after them unless they diverge.
pub type Captured<T> = (Vec<Stmt>, Option<T>);

pub struct Lowering<'a> {
    pub module: &'a Module,
    pub resolver: Resolver<'a>,
    pub typings: &'a [Typing],
    pub model: Model,
    pub enums: FxHashMap<TypeId, Ty>,
    /// The variables of frozen tables. One cell of theirs may stand for many, so nothing else may write them.
    pub frozen: BTreeSet<VarId>,
    /// The first local of each pick for which it does not matter which of several equals wins.
    pub decisive: BTreeSet<Local>,
    /// The statements so far of the innermost list.
    pub out: Vec<Stmt>,
    pub span: Span,
    /// The functions being inlined, innermost last.
    pub calls: Vec<Call>,
    /// The functions and closures that a `return` could leave, innermost last.
    pub returns: Vec<Return>,
    pub loops: Vec<Loop>,
    /// What is being lowered, if it may not refuse.
    pub no_require: Option<&'static str>,
    pub labels: usize,
    /// The expressions lowered so far, to bound inlining.
    pub work: usize,
}

pub struct Call {
    /// A position among the typings.
    pub typing: usize,
    pub slots: Vec<Val>,
}

pub struct Return {
    pub ty: Type,
    /// Whether a copy may stand for each reference in the result, as no variable can hold one.
    pub copies: bool,
    /// Made by the first `return`: where it goes, and the variable for the result.
    pub exit: Option<(Label, Val)>,
}

/// Each label is made by the first jump to it.
#[derive(Default)]
pub struct Loop {
    pub end: Option<Label>,
    pub next: Option<Label>,
}

pub fn written_by(body: &[Stmt]) -> BTreeSet<VarId> {
    let mut vars = BTreeSet::new();
    Stmt::visit(body, &mut |stmt| vars.extend(stmt.var_written()));
    vars
}

fn only_names(body: &[Stmt]) -> bool {
    body.iter().all(|stmt| matches!(stmt, Stmt::Let(..)))
}

/// One leaf of a write: for all `bound`, `place` gets `value`.
struct Store {
    bound: Vec<Local>,
    place: Expr,
    value: Expr,
}

impl<'a> Lowering<'a> {
    pub fn refuse<T>(&self, cause: &str) -> Flow<T> {
        Err(Stop::Error(Error::unsupported(&self.model, self.span, cause)))
    }

    pub fn typing(&self) -> &'a Typing {
        &self.typings[self.calls.last().map_or(0, |call| call.typing)]
    }

    pub fn type_of(&self, expr: &syntax::Expr) -> &'a Type {
        &self.typing().exprs[expr.id]
    }

    pub fn slot(&mut self, slot: syntax::Slot) -> &mut Val {
        let innermost = self.calls.len() - 1;
        &mut self.calls[innermost].slots[slot]
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn assert(&mut self, test: Expr, message: &str) -> Flow<()> {
        let diverges = test.is_false();
        if !test.is_true() {
            self.out.push(Stmt::Assert { test, message: message.to_owned(), span: self.span });
        }
        if diverges { Err(Stop::Diverged) } else { Ok(()) }
    }

    /// Runs `f`, and gives its statements instead of emitting them.
    pub fn capture<T>(&mut self, f: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<Captured<T>> {
        let outer = std::mem::take(&mut self.out);
        let result = f(self);
        let body = std::mem::replace(&mut self.out, outer);
        match result {
            Ok(value) => Ok((body, Some(value))),
            Err(Stop::Diverged) => Ok((body, None)),
            Err(error) => Err(error),
        }
    }

    pub fn release<T>(&mut self, (body, value): Captured<T>) -> Flow<T> {
        self.out.extend(body);
        value.ok_or(Stop::Diverged)
    }

    /// Runs `f`, and keeps `earlier` from being changed by what it writes.
    pub fn after<T>(&mut self, earlier: &mut [Val], f: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        let captured = self.capture(f)?;
        let written = written_by(&captured.0);
        if !written.is_empty() {
            for value in earlier {
                *value = self.freeze_leaves(value, "before", &[], Some(&written));
            }
        }
        self.release(captured)
    }

    /// What `value` is now, whatever is written later.
    pub fn freeze(&mut self, value: &Val, name: &str) -> Val {
        self.freeze_leaves(value, name, &[], None)
    }

    fn freeze_leaves(
        &mut self,
        value: &Val,
        name: &str,
        keys: &[Local],
        written: Option<&BTreeSet<VarId>>,
    ) -> Val {
        let each = |lowering: &mut Self, parts: &[Val]| {
            parts.iter().map(|part| lowering.freeze_leaves(part, name, keys, written)).collect()
        };
        match value {
            Val::Ref(_) => value.clone(),
            Val::Scalar(expr) => self.freeze_leaf(expr, name, keys, written).into(),
            Val::Record(fields) => Val::Record(each(self, fields)),
            Val::Sum(tag, variants) => {
                Val::Sum(self.freeze_leaf(tag, name, keys, written), each(self, variants))
            }
            Val::Sequence(length, row) => {
                let Row { key, cell } = row.open(&mut self.model);
                let entry = self.freeze_leaves(&cell, name, &[keys, &key.locals].concat(), written);
                Val::sequence(self.freeze_leaf(length, name, keys, written), key.locals[0], entry)
            }
            Val::Table(rows) => {
                let row = |row: &Row| {
                    let Row { key, cell } = row.open(&mut self.model);
                    Row { cell: self.freeze_leaves(&cell, name, &[keys, &key.locals].concat(), written), key }
                };
                Val::Table(rows.iter().map(row).collect())
            }
        }
    }

    fn freeze_leaf(
        &mut self,
        leaf: &Expr,
        name: &str,
        keys: &[Local],
        written: Option<&BTreeSet<VarId>>,
    ) -> Expr {
        let may_change =
            |var: &VarId| written.map_or(self.model[*var].kind != VarKind::Input, |w| w.contains(var));
        if !leaf.vars_read().iter().any(may_change) {
            return leaf.clone();
        }
        let keys: Vec<Local> = keys.iter().copied().filter(|key| leaf.mentions(*key)).collect();
        if keys.is_empty() {
            let local = self.model.add_local(name, leaf.ty());
            self.out.push(Stmt::Let(local, leaf.clone()));
            return local.into();
        }
        let field = |(at, key): (usize, &Local)| Field { name: at.to_string(), shape: Shape::Scalar(key.ty) };
        let key = Shape::Record { name: String::new(), fields: keys.iter().enumerate().map(field).collect() };
        let shape = Shape::Map { key: Box::new(key), value: Box::new(Shape::Scalar(leaf.ty())) };
        let var = self.model.add_temp(name, &shape)[0];
        self.frozen.insert(var);
        let copy = self.model.read(var, keys.iter().copied().map(Expr::local).collect());
        self.out.push(Stmt::Fill { var, key: keys, value: leaf.clone(), span: self.span });
        copy
    }

    /// A new mutable variable that holds `value`.
    pub fn materialize(&mut self, name: &str, ty: &Type, value: &Val) -> Flow<Val> {
        let temp = self.temp(name, ty)?;
        self.keep(&temp, value)?;
        Ok(temp)
    }

    /// Writes to a temporary, which cannot hold a reference.
    pub fn keep(&mut self, temp: &Val, value: &Val) -> Flow<()> {
        if value.has_ref() {
            return self.refuse(
                "a reference cannot be kept in a mutable variable, or leave a branch that has an effect or an \
                 early return; choose the key first, and borrow afterwards",
            );
        }
        self.write(temp, value)
    }

    /// Refuses to borrow what holds a reference mutably: that would let the reference be changed.
    pub fn borrow_mutably(&self, place: &Val) -> Flow<Val> {
        if place.has_ref() {
            return self.refuse(
                "a reference cannot itself be borrowed mutably; use it as it is, or write `&mut *r`",
            );
        }
        Ok(place.clone().borrowed())
    }

    /// Writes all leaves at once.
    pub fn write(&mut self, place: &Val, value: &Val) -> Flow<()> {
        if place.has_ref() || value.has_ref() {
            return self.refuse("a reference cannot be assigned; bind a new one with `let`");
        }
        let mut stores = Vec::new();
        self.pair(place, value, &[], &mut stores);
        // A dead cell may keep its value, but in a temporary that would look like one carried round a loop.
        stores.retain(|store| {
            store.place != store.value
                && (*store.value.node() != Node::Any || self.is_scalar_temp(&store.place))
        });
        let mut written = BTreeSet::new();
        for store in &mut stores {
            if !written.is_empty() {
                store.value = self.freeze_leaf(&store.value, "new", &store.bound, Some(&written));
            }
            written.extend(store.place.vars_read());
        }
        for store in stores {
            let stmt = self.store(&store.bound, &store.place, &store.value)?;
            self.out.push(stmt);
        }
        Ok(())
    }

    fn is_scalar_temp(&self, place: &Expr) -> bool {
        matches!(place.node(), Node::Read(var, key) if key.is_empty() && self.model[*var].kind == VarKind::Temp)
    }

    fn pair(&mut self, place: &Val, value: &Val, bound: &[Local], stores: &mut Vec<Store>) {
        if let Val::Scalar(leaf) | Val::Sum(leaf, _) = place {
            stores.push(Store { bound: bound.to_vec(), place: leaf.clone(), value: value.scalar() });
        }
        match (place, value.target()) {
            (Val::Record(places), Val::Record(values)) | (Val::Sum(_, places), Val::Sum(_, values)) => {
                places.iter().zip(values).for_each(|(place, value)| self.pair(place, value, bound, stores));
            }
            (Val::Table(places), Val::Table(values)) => {
                for (place, value) in places.iter().zip(values) {
                    let Row { key, cell } = place.open(&mut self.model);
                    self.pair(&cell, &value.at(&key.locals), &[bound, &key.locals].concat(), stores);
                }
            }
            // The length comes last, since the entries are often worked out from it.
            (Val::Sequence(length, row), value @ Val::Sequence(new, _)) => {
                if new.as_const() != Some(0) {
                    let Row { key, cell } = row.open(&mut self.model);
                    self.pair(
                        &cell,
                        &value.entry(&key.locals[0].into()),
                        &[bound, &key.locals].concat(),
                        stores,
                    );
                }
                stores.push(Store { bound: bound.to_vec(), place: length.clone(), value: new.clone() });
            }
            _ => {}
        }
    }

    fn store(&mut self, bound: &[Local], place: &Expr, value: &Expr) -> Flow<Stmt> {
        let (span, value) = (self.span, value.clone());
        let (var, key) = match place.node() {
            Node::Read(var, key) if self.model[*var].kind != VarKind::Input && !self.frozen.contains(var) => {
                (*var, key.clone())
            }
            Node::Ite(test, then, otherwise) => {
                let (then, otherwise) =
                    (self.store(bound, then, &value)?, self.store(bound, otherwise, &value)?);
                return Ok(Stmt::If(test.clone(), vec![then], vec![otherwise]));
            }
            Node::Const(_)
            | Node::Any
            | Node::Local(_)
            | Node::Read(..)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_)
            | Node::Eq(..)
            | Node::Lt(..)
            | Node::Arith(..)
            | Node::Quantified(..)
            | Node::Count(..) => {
                return self.refuse("this writes to a temporary value; bind it with `let mut` first");
            }
        };
        if *value.node() == Node::Any {
            return Ok(Stmt::Fill { var, key: Vec::new(), value, span });
        }
        let fixed = key.len().saturating_sub(bound.len());
        if !key[fixed..].iter().cloned().eq(bound.iter().copied().map(Expr::local)) {
            return self.refuse("a protocol cannot write all of a slice that starts past 0; write a loop");
        }
        let is_endless = bound.iter().any(|local| local.ty == Ty::Nat);
        if bound.is_empty() || (fixed > 0 && !is_endless && !value.vars_read().contains(&var)) {
            let assign = Stmt::Assign { var, key, value, span };
            return Ok(bound.iter().rfold(assign, |stmt, index| Stmt::For {
                index: *index,
                body: vec![stmt],
                span,
            }));
        }
        let types: Vec<Ty> = self.model[var].keys[..fixed].iter().map(|key| key.ty).collect();
        let mut all: Vec<Local> = types.into_iter().map(|ty| self.model.add_local(UNNAMED, ty)).collect();
        let here = Expr::and(all.iter().zip(key).map(|(any, own)| Expr::equal((*any).into(), own)));
        all.extend(bound);
        let old = self.model.read(var, all.iter().copied().map(Expr::local).collect());
        Ok(Stmt::Fill { var, key: all, value: Expr::ite(here, value, old), span })
    }

    /// `if`, with a value of type `ty`.
    pub fn branch(
        &mut self,
        test: Expr,
        ty: &Type,
        then: impl FnOnce(&mut Self) -> Flow<Val>,
        otherwise: impl FnOnce(&mut Self) -> Flow<Val>,
    ) -> Flow<Val> {
        match test.as_const() {
            Some(0) => return otherwise(self),
            Some(_) => return then(self),
            None => {}
        }
        match (self.capture(then)?, self.capture(otherwise)?) {
            // Naming a value has no effect, so it need not wait for the test.
            ((first, Some(a)), (second, Some(b))) if only_names(&first) && only_names(&second) => {
                self.out.extend(first.into_iter().chain(second));
                let test = if a.has_ref() || b.has_ref() {
                    self.freeze(&test.into(), "test").scalar()
                } else {
                    test
                };
                Ok(Val::ite(&test, &a, &b, &mut self.model))
            }
            // No variable can hold a reference, but a check can have its test as a premise.
            ((first, Some(a)), (second, Some(b)))
                if (a.has_ref() || b.has_ref()) && self.only_checks(&first) && self.only_checks(&second) =>
            {
                let test = self.freeze(&test.into(), "test").scalar();
                self.hoist(&test, first);
                self.hoist(&!test.clone(), second);
                Ok(Val::ite(&test, &a, &b, &mut self.model))
            }
            ((first, a), (second, b)) if *ty == Type::UNIT || (a.is_none() && b.is_none()) => {
                self.out.push(Stmt::If(test, first, second));
                a.or(b).map(|_| Val::UNIT).ok_or(Stop::Diverged)
            }
            ((leaving, None), staying) => {
                self.out.push(Stmt::If(test, leaving, Vec::new()));
                self.release(staying)
            }
            (staying, (leaving, None)) => {
                self.out.push(Stmt::If(!test, leaving, Vec::new()));
                self.release(staying)
            }
            (first, second) => {
                let result = self.temp("result", ty)?;
                let (first, second) = (self.ending_in(&result, first)?, self.ending_in(&result, second)?);
                self.out.push(Stmt::If(test, first, second));
                Ok(result)
            }
        }
    }

    fn only_checks(&self, body: &[Stmt]) -> bool {
        let mut all = true;
        Stmt::visit(body, &mut |stmt| {
            all &= matches!(stmt, Stmt::Let(..) | Stmt::Pick(_) | Stmt::Assert { .. } | Stmt::If(..))
                || matches!(stmt, Stmt::Fill { var, .. } if self.frozen.contains(var));
        });
        all
    }

    /// Emits statements that only check and name values, so that they check only where `test` holds.
    fn hoist(&mut self, test: &Expr, body: Vec<Stmt>) {
        for stmt in body {
            if let Stmt::If(inner, then, otherwise) = stmt {
                self.hoist(&Expr::and([test.clone(), inner.clone()]), then);
                self.hoist(&Expr::and([test.clone(), !inner]), otherwise);
            } else if let Stmt::Assert { test: own, message, span } = stmt {
                self.out.push(Stmt::Assert { test: Expr::implies(test.clone(), own), message, span });
            } else {
                self.out.push(stmt);
            }
        }
    }

    /// The captured statements, followed by a write of their value to `result`.
    pub fn ending_in(&mut self, result: &Val, captured: Captured<Val>) -> Flow<Vec<Stmt>> {
        let (body, _) = self.capture(|lowering| {
            let value = lowering.release(captured)?;
            lowering.keep(result, &value)
        })?;
        Ok(body)
    }

    /// Runs `f`. If all that it does is to name values, the names are replaced in its result, so that
    /// no statement is left and the result can stand under a binder.
    pub fn capture_pure(
        &mut self,
        f: impl FnOnce(&mut Self) -> Flow<Val>,
    ) -> Flow<Result<Val, Captured<Val>>> {
        let own = self.model.vars.len();
        let (body, value) = self.capture(f)?;
        let Some(mut pure) = value.clone() else { return Ok(Err((body, value))) };
        for stmt in body.iter().rev() {
            pure = match stmt {
                Stmt::Let(local, named) => {
                    pure.map_leaves(&mut |leaf| leaf.substitute(&[*local], std::slice::from_ref(named)))
                }
                Stmt::Fill { var, key, value, .. } if var.0 >= own => pure.map_leaves(&mut |leaf| {
                    leaf.replace_reads(value.free(), &mut |read, at| {
                        (read == *var).then(|| value.substitute(key, at))
                    })
                }),
                Stmt::Pick(_)
                | Stmt::Assign { .. }
                | Stmt::Fill { .. }
                | Stmt::If(..)
                | Stmt::For { .. }
                | Stmt::While { .. }
                | Stmt::Block(..)
                | Stmt::Exit(_)
                | Stmt::Require(_)
                | Stmt::Assert { .. } => return Ok(Err((body, value))),
            };
        }
        Ok(Ok(pure))
    }
}
