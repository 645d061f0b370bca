//! Reads the constant that sizes a scalarset as the number of its elements, whatever that is.
//!
//! That number is a natural, and so is a subrange that it bounds. Naturals have no negative values, so it is an
//! added fault to compute one. A model without that fault behaves as the file does, with the constant at each
//! size, so its proof is one of the file.

use std::rc::Rc;

use super::ast::{Binder, Name, Term};
use super::formula::Domain;
use super::lower::Lowering;
use super::types::{Counter, Type};
use crate::ir::{Arith, Expr, Span, Stmt, Ty, Value};
use crate::read::flaw::{Flaw, Reading};

/// A constant expression at any size.
pub struct Open {
    /// That no part of it is negative.
    checks: Vec<Stmt>,
    value: Expr,
}

impl Open {
    pub fn is_like(&self, other: &Open) -> bool {
        self.value == other.value
    }
}

impl<'a> Lowering<'a> {
    fn has_open_origin(&self, origins: &[&str]) -> bool {
        self.options.open.iter().any(|(constant, _)| origins.contains(&constant.as_str()))
    }

    fn open(&mut self, term: &'a Term<'a>) -> Reading<Open> {
        let outer = self.mentioned.take();
        let (checks, value) = self.capture(|this| this.scalar(term))?;
        self.mentioned = outer;
        let value = value.plain().ok_or_else(|| Flaw::invalid(term.span, "this must be a constant"))?;
        Ok(Open { checks, value: value.clone() })
    }

    /// The constant `name`, which `term` computes from `origins`, if it varies with a size.
    pub fn open_constant(
        &mut self,
        name: Name,
        term: &'a Term<'a>,
        origins: &[&str],
    ) -> Reading<Option<Rc<Open>>> {
        let sized = self.options.open.iter().find(|(constant, _)| constant == name.text);
        if let Some((_, sort)) = sized.filter(|_| self.scopes.is_empty()) {
            let value = Expr::count(&[self.model.add_local("k", Ty::Sort(*sort))], Expr::bool(true));
            return Ok(Some(Rc::new(Open { checks: Vec::new(), value })));
        }
        self.has_open_origin(origins).then(|| self.open(term).map(Rc::new)).transpose()
    }

    /// The subrange from `low` to `high`, if only its top varies with a size and it has no negative value.
    pub fn counter(
        &mut self,
        (low, low_origins): (Value, &[&str]),
        (high, origins): (&'a Term<'a>, &[&str]),
        name: Option<&str>,
    ) -> Reading<Option<Type<'a>>> {
        if low < 0 || self.has_open_origin(low_origins) || !self.has_open_origin(origins) {
            return Ok(None);
        }
        Ok(Some(Type::Counter(Rc::new(Counter { low, high: self.open(high)?, name: name.map(Rc::from) }))))
    }

    pub fn value_of(&mut self, open: &Open, span: Span) -> Reading<Expr> {
        self.meter.copy_all(&open.checks, span)?;
        self.meter.copy(&open.value, span)?;
        self.out.extend(open.checks.iter().cloned());
        Ok(open.value.clone())
    }

    /// That `number` lies in the subrange.
    pub fn is_within(&mut self, number: &Expr, counter: &Counter, span: Span) -> Reading<Expr> {
        Ok(between(Expr::int(counter.low), number, self.value_of(&counter.high, span)?))
    }

    /// Checks what [`Expr::arith`] takes for granted of naturals.
    pub fn expect_natural(&mut self, operator: Arith, a: &Expr, b: &Expr, span: Span) {
        if a.ty() == Ty::Nat || b.ty() == Ty::Nat {
            let least = if operator == Arith::Sub { b.clone() } else { Expr::int(0) };
            let test = Expr::and([a.fits(Ty::Nat), b.fits(Ty::Nat), Expr::at_most(least, a.clone())]);
            self.check(test, span, |_| "a number that grows with a scalarset is negative".to_owned());
        }
    }

    /// The naturals from `from` to `to`.
    pub fn open_domain(&mut self, binder: &Binder, from: Expr, to: Expr) -> Reading<Domain> {
        if from.ty().first() < 0 {
            return Err(too_open(binder.name.span, "a loop from a negative number to"));
        }
        let index = self.model.add_local(binder.name.text, Ty::Nat);
        Ok(Domain { index, value: Expr::local(index).into(), within: between(from, &index.into(), to) })
    }
}

fn between(low: Expr, number: &Expr, high: Expr) -> Expr {
    Expr::and([Expr::at_most(low, number.clone()), Expr::at_most(number.clone(), high)])
}

pub fn too_open(span: Span, what: &str) -> Flaw {
    Flaw::unsupported(span, &format!("in a proof for all sizes, {what} a number that grows with a scalarset"))
}
