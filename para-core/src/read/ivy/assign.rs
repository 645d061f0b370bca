//! Assignments. A variable among the arguments on the left stands for all its values at once.

use super::ast::{Form, Term};
use super::formula::refuse_free;
use super::infer::{Inference, Sort};
use super::lower::{Lowering, Meaning};
use crate::ir::{Expr, Local, Node, Span, Stmt};
use crate::read::flaw::{Flaw, Reading};

/// What is assigned.
pub enum Source<'a> {
    Any,
    Term(&'a Term),
    Result(Expr),
}

impl<'a> Lowering<'a> {
    pub fn assign(&mut self, target: &'a Term, source: Source<'a>, span: Span) -> Reading<()> {
        let not_assignable =
            || Flaw::invalid(target.span, "only a relation, a function or an individual can be assigned");
        let Form::Apply { name, arguments, is_old: false } = &*target.form else {
            return Err(not_assignable());
        };
        let var = match self.meaning(name)? {
            Meaning::Table(var) => var,
            Meaning::Derived(_) => {
                return Err(Flaw::invalid(
                    name.span,
                    format!("`{}` has a definition, so it cannot be assigned", name.text),
                ));
            }
            _ => return Err(not_assignable()),
        };
        let (ty, mut inference) = (self.model[var].ty, Inference::default());
        self.infer(&mut inference, target)?;
        match &source {
            Source::Term(value) => drop(self.require_sort(&mut inference, value, Sort::Known(ty))?),
            Source::Result(value) => {
                refuse_free(&inference).and_then(|()| self.expect_sort(ty, value.ty(), span))?
            }
            Source::Any => {}
        }
        let outer = self.frame.locals.mark();
        let variables = self.bind_free(&mut inference)?;
        let cell = self.terms(&mut inference, arguments)?;
        for (variable, (name, span)) in variables.iter().zip(&inference.free) {
            match cell.iter().filter(|part| *part.node() == Node::Local(*variable)).count() {
                0 => {
                    return Err(Flaw::invalid(
                        *span,
                        format!("the variable `{name}` must be an argument of the left side"),
                    ));
                }
                1 => {}
                // Ivy assigns to `r(X, X)` as if it were `r(Y, X)`, which few authors can mean.
                _ => {
                    return Err(Flaw::unsupported(
                        *span,
                        &format!("`{name}` as two arguments of the left side"),
                    ));
                }
            }
        }
        let value = match source {
            Source::Term(value) => self.term(&mut inference, value)?,
            Source::Result(value) => value,
            Source::Any => self.choose(&name.text, &variables, ty),
        };
        self.frame.locals.pop_to(outer);
        self.facts.assigned.insert(var);
        if variables.is_empty() {
            self.out.push(Stmt::Assign { var, key: cell, value, span });
            return Ok(());
        }
        let key_for = |part: &Expr| match part.node() {
            Node::Local(local) if variables.contains(local) => *local,
            _ => self.model.add_local("K", part.ty()),
        };
        let key: Vec<Local> = cell.iter().map(key_for).collect();
        let keys: Vec<Expr> = key.iter().copied().map(Expr::local).collect();
        let here = Expr::and(keys.iter().cloned().zip(cell).map(|(key, part)| Expr::equal(key, part)));
        let value = Expr::ite(here, value, self.model.read(var, keys));
        self.out.push(Stmt::Fill { var, key, value, span });
        Ok(())
    }
}
