//! A Murphi rule has its condition in front. This moves there the `Require`s that no write precedes.

use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Model, Stmt, VarKind};

/// With its `Let`s written out, a condition could be exponential. A longer one stays in the body.
const LONGEST: usize = 10_000;

/// A guard, and the statements to run if it holds. It holds where an assertion fails before any
/// `Require` does, so that the fault is seen.
pub(super) fn split(model: &Model, body: &[Stmt]) -> (Expr, Vec<Stmt>) {
    let mut splitter = Splitter { model, lets: Vec::new(), sizes: FxHashMap::default() };
    let prefix = splitter.prefix(body);
    (prefix.guard, prefix.rest)
}

struct Prefix {
    guard: Expr,
    /// That an assertion has failed so far.
    faulted: Expr,
    rest: Vec<Stmt>,
    /// Whether all the statements were looked at: none writes, loops or leaves.
    is_whole: bool,
}

struct Splitter<'a> {
    model: &'a Model,
    lets: Vec<(Local, Expr)>,
    sizes: FxHashMap<Expr, usize>,
}

impl Splitter<'_> {
    fn size(&mut self, expr: &Expr) -> usize {
        if let Some(size) = self.sizes.get(expr) {
            return *size;
        }
        let size = expr.node().children().fold(1, |size: usize, child| size.saturating_add(self.size(child)));
        self.sizes.insert(expr.clone(), size);
        size
    }

    /// `expr` in terms of the state and the parameters, if a guard can say it.
    fn at_entry(&mut self, expr: &Expr) -> Option<Expr> {
        let (locals, values): (Vec<_>, Vec<_>) = self.lets.iter().rev().cloned().unzip();
        let expr = expr.substitute(&locals, &values);
        let reads_state = expr.vars_read().iter().all(|var| self.model[*var].kind == VarKind::State);
        (reads_state && self.size(&expr) <= LONGEST).then_some(expr)
    }

    fn prefix(&mut self, body: &[Stmt]) -> Prefix {
        let outer = self.lets.len();
        let mut prefix =
            Prefix { guard: Expr::bool(true), faulted: Expr::bool(false), rest: Vec::new(), is_whole: true };
        for stmt in body {
            if !(prefix.is_whole && self.take(stmt, &mut prefix).is_some()) {
                prefix.is_whole = false;
                prefix.rest.push(stmt.clone());
            }
        }
        self.lets.truncate(outer);
        prefix
    }

    /// Adds `stmt` to `prefix`, unless the prefix must end before it.
    fn take(&mut self, stmt: &Stmt, prefix: &mut Prefix) -> Option<()> {
        let (mut guard, mut faults) = (Expr::bool(true), Expr::bool(false));
        match stmt {
            Stmt::Let(local, value) => {
                let value = self.at_entry(value)?;
                self.lets.push((*local, value));
                prefix.rest.push(stmt.clone());
            }
            Stmt::Require(test) => guard = self.at_entry(test)?,
            Stmt::Assert { test, .. } => {
                faults = !self.at_entry(test)?;
                prefix.rest.push(stmt.clone());
            }
            Stmt::If(test, then, otherwise) => {
                let taken = self.at_entry(test)?;
                let (then, otherwise) = (self.prefix(then), self.prefix(otherwise));
                guard = Expr::ite(taken.clone(), then.guard, otherwise.guard);
                faults = Expr::ite(taken, then.faulted, otherwise.faulted);
                prefix.is_whole = then.is_whole && otherwise.is_whole;
                prefix.rest.push(Stmt::If(test.clone(), then.rest, otherwise.rest));
            }
            _ => return None,
        }
        prefix.guard = Expr::and([prefix.guard.clone(), Expr::or([prefix.faulted.clone(), guard])]);
        prefix.faulted = Expr::or([prefix.faulted.clone(), faults]);
        Some(())
    }
}
