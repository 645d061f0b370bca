//! Turns the statements of a closure into formulas, which can stand under a quantifier or a count.

use std::collections::BTreeMap;

use super::emit::{Captured, Flow, Lowering};
use super::value::{UNNAMED, Val};
use crate::ir::{Expr, Label, Local, Model, Pick, Span, Stmt, VarId};

/// A value, and what must be so for it to be computed.
pub struct Pure {
    pub value: Val,
    pub checks: Vec<Check>,
    /// They bind locals that the value and the checks may mention.
    picks: Vec<Pick>,
}

/// An assertion. It presumes those before it.
pub struct Check {
    pub test: Expr,
    message: String,
    span: Span,
}

/// Runs statements on formulas.
struct Runner<'a> {
    model: &'a Model,
    /// The variables from this one on were made for these statements.
    own: usize,
    names: (Vec<Local>, Vec<Expr>),
    /// Each over its variable's keys.
    cells: BTreeMap<VarId, Expr>,
    /// When control is here.
    path: Expr,
    exits: Vec<(Label, Expr)>,
    checks: Vec<Check>,
    picks: Vec<Pick>,
}

impl Runner<'_> {
    fn now(&self, expr: &Expr) -> Expr {
        let incoming: Vec<Local> = self.cells.values().flat_map(Expr::free).copied().collect();
        let read = expr.replace_reads(&incoming, &mut |var, key| {
            self.cells.get(&var).map(|cell| cell.substitute(&self.model[var].keys, key))
        });
        read.substitute(&self.names.0, &self.names.1)
    }

    fn store(&mut self, var: VarId, here: Expr, value: Expr) -> Option<()> {
        let value = match self.cells.get(&var) {
            Some(old) => Expr::ite(Expr::and([self.path.clone(), here]), value, old.clone()),
            // A cell is written before it is read.
            None => value,
        };
        self.cells.insert(var, value);
        (var.0 >= self.own).then_some(())
    }

    fn run(&mut self, body: &[Stmt]) -> Option<()> {
        body.iter().try_for_each(|stmt| self.step(stmt))
    }

    fn step(&mut self, stmt: &Stmt) -> Option<()> {
        match stmt {
            Stmt::Let(local, value) => {
                let value = self.now(value);
                self.names.0.push(*local);
                self.names.1.push(value);
            }
            Stmt::Pick(pick) => {
                let key = pick.key.iter().map(|part| self.now(part)).collect();
                self.picks.push(Pick { test: self.now(&pick.test), key, ..pick.clone() });
            }
            Stmt::Assign { var, key, value, .. } => {
                let here = self.model[*var]
                    .keys
                    .iter()
                    .zip(key)
                    .map(|(own, at)| Expr::equal((*own).into(), self.now(at)));
                self.store(*var, Expr::and(here), self.now(value))?;
            }
            Stmt::Fill { var, key, value, .. } => {
                self.store(*var, Expr::bool(true), self.now(value).renamed(key, &self.model[*var].keys))?;
            }
            Stmt::If(test, then, otherwise) => {
                let (test, before, exits) = (self.now(test), self.path.clone(), self.exits.len());
                self.path = Expr::and([before.clone(), test.clone()]);
                self.run(then)?;
                let first = std::mem::replace(&mut self.path, Expr::and([before.clone(), !test]));
                self.run(otherwise)?;
                self.path =
                    if self.exits.len() == exits { before } else { Expr::or([first, self.path.clone()]) };
            }
            // Only a loop that does nothing but check.
            Stmt::For { index, body, .. } => {
                let before = (self.checks.len(), self.exits.len(), self.picks.len());
                Stmt::vars_written(body).is_empty().then_some(())?;
                self.run(body)?;
                (before.1 == self.exits.len() && before.2 == self.picks.len()).then_some(())?;
                for check in &mut self.checks[before.0..] {
                    check.test = Expr::forall(&[*index], check.test.clone());
                }
            }
            Stmt::Block(label, body) => {
                let (before, exits) = (self.path.clone(), self.exits.len());
                self.run(body)?;
                let taken: Vec<Expr> =
                    self.exits.extract_if(.., |(own, _)| own == label).map(|exit| exit.1).collect();
                let arrives = Expr::or(taken.into_iter().chain([self.path.clone()]));
                self.path = if self.exits.len() == exits { before } else { arrives };
            }
            Stmt::Exit(label) => {
                self.exits.push((*label, std::mem::replace(&mut self.path, Expr::bool(false))))
            }
            Stmt::Assert { test, message, span } => {
                let test = Expr::implies(self.path.clone(), self.now(test));
                self.checks.extend((!test.is_true()).then(|| Check {
                    test,
                    message: message.clone(),
                    span: *span,
                }));
            }
            Stmt::While { .. } | Stmt::Require(_) => return None,
        }
        Some(())
    }
}

impl Lowering<'_> {
    /// Nothing if the statements write a variable from before `own`, jump out, or have a loop that writes.
    pub fn purify(&self, (body, value): &Captured<Val>, own: usize) -> Option<Pure> {
        let mut runner = Runner {
            model: &self.model,
            own,
            names: Default::default(),
            cells: BTreeMap::new(),
            path: Expr::bool(true),
            exits: Vec::new(),
            checks: Vec::new(),
            picks: Vec::new(),
        };
        runner.run(body)?;
        let value = value.as_ref()?.map_leaves(&mut |leaf| runner.now(leaf));
        runner.exits.is_empty().then_some(Pure { value, checks: runner.checks, picks: runner.picks })
    }

    /// Leaves no pick in `pure`, which is to stand under a binder of `locals`. One that is the same for all of
    /// them is emitted. In a formula, one whose winner does not matter among equals becomes a quantifier.
    pub fn settle_picks(&mut self, mut pure: Pure, locals: &[Local], is_formula: bool) -> Option<Pure> {
        let (mut varying, mut inner, mut outer) = (locals.to_vec(), Vec::new(), Vec::new());
        for pick in std::mem::take(&mut pure.picks) {
            if pick
                .key
                .iter()
                .chain([&pick.test])
                .any(|part| varying.iter().any(|local| part.mentions(*local)))
            {
                varying.extend(&pick.bound);
                (is_formula && self.decisive.contains(&pick.bound[0])).then_some(())?;
                inner.push(pick);
            } else {
                outer.push(Stmt::Pick(pick));
            }
        }
        self.out.extend(outer);
        for pick in inner.iter().rev() {
            let rivals: Vec<Local> =
                pick.bound.iter().map(|own| self.model.add_local(UNNAMED, own.ty)).collect();
            let chosen = Expr::or([
                pick.wins(&rivals),
                !Expr::exists(&rivals, pick.test.renamed(&pick.bound, &rivals)),
            ]);
            let close = |formula: &Expr| match pick.bound.iter().any(|local| formula.mentions(*local)) {
                true => Expr::forall(&pick.bound, Expr::implies(chosen.clone(), formula.clone())),
                false => formula.clone(),
            };
            pure.value = close(&pure.value.scalar()).into();
            pure.checks.iter_mut().for_each(|check| check.test = close(&check.test));
        }
        Some(pure)
    }

    /// What `f` gives, in terms of `locals` and the present state.
    pub fn pure(&mut self, locals: &[Local], f: impl FnOnce(&mut Self) -> Flow<Val>) -> Flow<Pure> {
        let own = self.model.vars.len();
        let captured = self.capture(f)?;
        let is_formula = matches!(&captured.1, Some(Val::Scalar(value)) if value.ty() == crate::ir::Ty::Bool);
        match self.purify(&captured, own).and_then(|pure| self.settle_picks(pure, locals, is_formula)) {
            Some(pure) => Ok(pure),
            None => self.refuse(
                "a closure here can only compute a value: it cannot write, run a loop that does, or choose an \
                 element; write a `for` loop, or say it with `forall` and `exists`",
            ),
        }
    }

    /// The same, once it is asserted that it faults for no value of `locals`.
    pub fn computed(&mut self, locals: &[Local], f: impl FnOnce(&mut Self) -> Flow<Val>) -> Flow<Val> {
        let Pure { value, checks, .. } = self.pure(locals, f)?;
        self.check_all(locals, &Expr::bool(true), checks);
        Ok(value)
    }

    /// Asserts `checks` for all `locals` that are `reached`.
    pub fn check_all(&mut self, locals: &[Local], reached: &Expr, checks: Vec<Check>) {
        for Check { test, message, span } in checks {
            self.out.push(Stmt::Assert {
                test: Expr::forall(locals, Expr::implies(reached.clone(), test)),
                message,
                span,
            });
        }
    }
}
