//! Connectives, quantifiers and binders. Each evaluates from the left and stops early.

use itertools::Itertools;

use super::ast::{Binder, BitOperator, Form, Range, Term};
use super::lower::{Binding, Lowering, only_asserts};
use super::open::too_open;
use super::scalar::Scalar;
use super::types::Type;
use crate::ir::{Arith, Expr, Local, Quantifier, Span, Stmt, Ty};
use crate::read::Dialect;
use crate::read::flaw::{Flaw, Reading};

/// The values of a binder: `value`, for each `index` for which `within` holds.
pub struct Domain {
    pub index: Local,
    pub value: Scalar,
    pub within: Expr,
}

/// What follows if a formula is false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfFalse {
    Continue,
    /// The same as on a fault, so it does not matter which a quantifier meets first.
    Fail,
}

impl<'a> Lowering<'a> {
    pub fn formula(&mut self, term: &'a Term<'a>, if_false: IfFalse) -> Reading<Expr> {
        let value = self.formula_or_integer(term, if_false)?;
        self.expect_overlap(&[Ty::Bool], &[value.ty()], term.span).map(|()| value)
    }

    fn formula_or_integer(&mut self, term: &'a Term<'a>, if_false: IfFalse) -> Reading<Expr> {
        self.meter.enter(term.span)?;
        let value = match &*term.form {
            Form::And(parts) => self.chain(None, parts, true, if_false)?,
            Form::Or(parts) => self.chain(None, parts, false, if_false)?,
            Form::Bits(operator, parts) => self.bits(*operator, parts, if_false)?,
            Form::Implies(premise, conclusion) => {
                let premise = self.truth(premise)?;
                self.short_circuit(!premise, false, term.span, |this| this.formula(conclusion, if_false))?
            }
            Form::Quantified(quantifier, binder, body) => {
                self.scoped(|this| this.quantified(*quantifier, binder, body, if_false))?
            }
            _ => {
                let value = self.scalar(term)?;
                if value.types() == [Ty::Nat] {
                    return Err(too_open(term.span, "to take bits of"));
                } else if !matches!(value.types()[..], [Ty::Int(..)]) {
                    self.expect_overlap(&[Ty::Bool], &value.types(), term.span)?;
                }
                value.parts(&Type::Simple(value.types()[0], None)).swap_remove(0)
            }
        };
        self.meter.leave();
        Ok(value)
    }

    /// The type of the first operand tells whether `&` and `|` join formulas or bits.
    pub fn bits(&mut self, operator: BitOperator, parts: &'a [Term<'a>], if_false: IfFalse) -> Reading<Expr> {
        let is_and = operator == BitOperator::And;
        let first = match operator {
            BitOperator::And => self.formula_or_integer(&parts[0], if_false)?,
            BitOperator::Or => self.formula_or_integer(&parts[0], IfFalse::Continue)?,
            BitOperator::Xor => self.integer(&parts[0])?,
        };
        match first.ty() == Ty::Bool {
            true => self.chain(Some(first), parts, is_and, if_false),
            false => self.bitwise(operator, first, &parts[1..]),
        }
    }

    /// Splits in halves, so that the conditions of checks stay short in a long chain. `head` is the first
    /// of `parts`, if it is lowered already.
    fn chain(
        &mut self,
        head: Option<Expr>,
        parts: &'a [Term<'a>],
        is_and: bool,
        if_false: IfFalse,
    ) -> Reading<Expr> {
        if let [only] = parts {
            return head.map_or_else(|| self.formula(only, if_false), Ok);
        }
        let (first, second) = parts.split_at(parts.len() / 2);
        let left = self.chain(head, first, is_and, if is_and { if_false } else { IfFalse::Continue })?;
        self.short_circuit(left, is_and, second[0].span, |this| this.chain(None, second, is_and, if_false))
    }

    pub fn short_circuit(
        &mut self,
        mut left: Expr,
        is_and: bool,
        span: Span,
        right: impl FnOnce(&mut Self) -> Reading<Expr>,
    ) -> Reading<Expr> {
        let (stmts, mut right) = self.capture(right)?;
        if !only_asserts(&stmts) {
            self.pin(vec![&mut left]);
        }
        let goes_on = if is_and { left.clone() } else { !left.clone() };
        self.only_if(&goes_on, stmts, vec![&mut right], span)?;
        Ok(if is_and { Expr::and([left, right]) } else { Expr::or([left, right]) })
    }

    /// One domain for each member of a union, and else one.
    pub fn domains(&mut self, binder: &'a Binder<'a>) -> Reading<Vec<Domain>> {
        let whole = |this: &mut Self, ty| {
            let index = this.model.add_local(binder.name.text, ty);
            Domain { index, value: Expr::local(index).into(), within: Expr::bool(true) }
        };
        let (from, to, by) = match &binder.range {
            Range::Type(term) => {
                let ty = self.range_type(term)?;
                if let Type::Counter(counter) = &ty {
                    let high = self.value_of(&counter.high, term.span)?;
                    return Ok(vec![self.open_domain(binder, Expr::int(counter.low), high)?]);
                }
                // CMurphi takes the members of a union in the order of their declarations.
                let members = ty.members().iter().sorted_by_key(|member| self.order.get(member).copied());
                let domains = members.map(|member| whole(self, *member));
                return Ok(domains
                    .map(|domain| Domain { value: domain.value.as_type(&ty), ..domain })
                    .collect());
            }
            Range::Steps { from, to, by } => (from, to, by),
        };
        // Only on request, since many files that Rumur can read were written for CMurphi.
        let counts_down = self.options.dialect == Some(Dialect::Rumur);
        let bound = if by.is_none() && !counts_down { Self::number } else { Self::integer };
        let mut from = bound(self, from)?;
        let mut to = self.after(vec![&mut from], |this| bound(this, to))?;
        self.pin(vec![&mut from, &mut to]);
        if from.ty() == Ty::Nat || to.ty() == Ty::Nat {
            return Ok(vec![self.open_domain(binder, from, to)?]);
        }
        let step = match by {
            Some(by) => self.integer(by)?,
            None if counts_down => {
                Expr::ite(Expr::less(to.clone(), from.clone()), Expr::int(-1), Expr::int(1))
            }
            None => Expr::int(1),
        };
        if by.is_some() && (counts_down || step.as_const().is_none()) {
            self.check_step(&from, &to, &step, binder.name.span);
        }
        let Some(step) = step.as_const() else { return Ok(vec![self.stride(binder, from, to, step)]) };
        let distance = match step {
            0 => return Err(Flaw::invalid(binder.name.span, "the step must not be 0")),
            1.. => Expr::arith(Arith::Sub, to, from.clone()),
            _ => Expr::arith(Arith::Sub, from.clone(), to),
        };
        let farthest = distance.ty().fixed_values().map_or(0, |values| values.end - 1);
        if let (Some(low), Some(length @ 0..), 1) = (from.as_const(), distance.as_const(), step) {
            return Ok(vec![whole(self, Ty::Int(low, low + length))]);
        }
        let index = self.model.add_local(binder.name.text, Ty::Int(0, farthest.max(0) / step.abs()));
        let times = |factor| match factor {
            1 => index.into(),
            _ => Expr::arith(Arith::Mul, index.into(), Expr::int(factor)),
        };
        let value = Expr::arith(Arith::Add, from, times(step)).into();
        Ok(vec![Domain { index, value, within: Expr::at_most(times(step.abs()), distance) }])
    }

    fn check_step(&mut self, from: &Expr, to: &Expr, step: &Expr, span: Span) {
        let less = |a: &Expr, b: &Expr| Expr::less(a.clone(), b.clone());
        let (up, down) = (less(&Expr::int(0), step), less(step, &Expr::int(0)));
        let arrives = Expr::or([Expr::and([up, !less(to, from)]), Expr::and([down, !less(from, to)])]);
        self.check(arrives, span, |_| "the step is 0, or leads away from the last value".to_owned());
    }

    /// For a step that is known only at run time, and that leads from `from` towards `to`.
    fn stride(&mut self, binder: &Binder, from: Expr, to: Expr, mut step: Expr) -> Domain {
        self.pin(vec![&mut step]);
        let gap = Expr::arith(Arith::Sub, to, from.clone());
        let widest = gap.ty().fixed_values().map_or(0, |gaps| gaps.start.saturating_neg().max(gaps.end - 1));
        let index = self.model.add_local(binder.name.text, Ty::Int(0, widest));
        let within = Expr::at_most(index.into(), Expr::arith(Arith::Div, gap, step.clone()));
        let value = Expr::arith(Arith::Add, from, Expr::arith(Arith::Mul, index.into(), step));
        Domain { index, value: value.into(), within }
    }

    /// Emits `checks`, which are assertions, for all values of `index`.
    pub fn check_for_all(&mut self, index: Local, checks: Vec<Stmt>) {
        for stmt in checks {
            if let Stmt::Assert { test, message, span } = stmt {
                self.check(Expr::forall(&[index], test), span, |_| message);
            }
        }
    }

    /// Lowers `inner` with the binder's name bound to the domain's value.
    pub fn within<T>(
        &mut self,
        binder: &'a Binder<'a>,
        domain: &Domain,
        inner: impl FnOnce(&mut Self) -> Reading<T>,
    ) -> Reading<(Vec<Stmt>, T)> {
        self.scoped(|this| {
            this.bind(binder.name, Binding::Value(domain.value.clone(), Expr::bool(true)))?;
            this.loops.push(domain.index);
            let result = this.capture(inner);
            this.loops.pop();
            result
        })
    }

    /// `exists` is lowered as `!forall !`.
    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &'a Binder<'a>,
        body: &'a Term<'a>,
        if_false: IfFalse,
    ) -> Reading<Expr> {
        let (span, is_forall) = (binder.name.span, quantifier == Quantifier::Forall);
        let if_false = if is_forall { if_false } else { IfFalse::Continue };
        let mut rounds = Vec::new();
        for domain in self.domains(binder)? {
            let (stmts, holds) = self.within(binder, &domain, |this| {
                this.short_circuit(!domain.within.clone(), false, span, |this| {
                    this.formula(body, if_false).map(|holds| if is_forall { holds } else { !holds })
                })
            })?;
            rounds.push((domain.index, stmts, holds));
        }
        let is_pure = |stmts: &[Stmt]| stmts.is_empty() || (if_false == IfFalse::Fail && only_asserts(stmts));
        if rounds.iter().all(|(_, stmts, _)| is_pure(stmts)) {
            let mut parts = Vec::new();
            for (index, stmts, holds) in rounds {
                self.check_for_all(index, stmts);
                parts.push(Expr::quantified(quantifier, index, if is_forall { holds } else { !holds }));
            }
            return Ok(if is_forall { Expr::and(parts) } else { Expr::or(parts) });
        }
        let (var, label) = (self.temporary("holds", Expr::bool(is_forall), Ty::Bool, span), self.label());
        let stop = vec![
            Stmt::Assign { var, key: Vec::new(), value: Expr::bool(!is_forall), span },
            Stmt::Exit(label),
        ];
        let loops = rounds.into_iter().map(|(index, mut body, holds)| {
            body.push(Stmt::If(!holds, stop.clone(), Vec::new()));
            Stmt::For { index, body, span }
        });
        self.out.push(Stmt::Block(label, loops.collect()));
        Ok(self.model.cell(var))
    }
}
