//! The statements of an action.

use std::collections::BTreeSet;

use super::assign::Source;
use super::ast::{Check, Condition, Form, Param, Statement, Step, Symbol};
use super::formula::refuse_free;
use super::infer::{Inference, Sort};
use super::lower::Lowering;
use crate::ir::{Expr, Span, Stmt, Ty, VarId};
use crate::read::flaw::{Flaw, Reading};

impl<'a> Lowering<'a> {
    pub fn statements(&mut self, statements: &'a [Statement]) -> Reading<()> {
        self.sequence(statements, &mut BTreeSet::new())
    }

    /// Goes on with a sequence that has `written` some variables so far.
    pub fn sequence(&mut self, statements: &'a [Statement], written: &mut BTreeSet<VarId>) -> Reading<()> {
        let (outer, mut scopes) = (self.frame.locals.mark(), Vec::new());
        for Statement { step, span } in statements {
            let start = self.out.len();
            // To Ivy, a `var` with all that follows it is one member of the sequence.
            if matches!(step, Step::Var(_)) {
                scopes.push((std::mem::take(written), start, *span));
            }
            self.meter.enter(*span)?;
            self.statement(step, *span)?;
            self.meter.leave();
            self.end_member(written, start, *span)?;
        }
        for (before, start, span) in scopes.into_iter().rev() {
            *written = before;
            self.end_member(written, start, span)?;
        }
        self.frame.locals.pop_to(outer);
        Ok(())
    }

    fn block(&mut self, lower: impl FnOnce(&mut Self) -> Reading<()>) -> Reading<Vec<Stmt>> {
        let (outer, mark) = (std::mem::take(&mut self.out), self.frame.locals.mark());
        lower(self)?;
        self.frame.locals.pop_to(mark);
        Ok(std::mem::replace(&mut self.out, outer))
    }

    fn statement(&mut self, step: &'a Step, span: Span) -> Reading<()> {
        match step {
            Step::Block(body) => self.statements(body)?,
            Step::Check(check, label, formula) => {
                let (free, test) = self.closed_formula(formula)?;
                let test = Expr::forall(&free, test);
                let is_assumed = self.frame.assumes(*check);
                let what = match check {
                    _ if is_assumed => None,
                    Check::Assume => None,
                    Check::Require => Some("the `require` of a called action"),
                    Check::Ensure => Some("an `ensure`"),
                    Check::Assert => Some("an `assert`"),
                };
                let label = label.as_ref().map(|label| format!(" [{}]", label.text)).unwrap_or_default();
                let check = match what {
                    Some(what) => {
                        let test = self.excused_by_axioms(test, span)?;
                        Stmt::Assert { test, message: format!("{what}{label} fails"), span }
                    }
                    None => Stmt::Require(test),
                };
                self.out.push(check);
            }
            Step::Assign(target, value) => {
                self.assign(target, value.as_ref().map_or(Source::Any, Source::Term), span)?
            }
            Step::Call(targets, call) => {
                let Form::Apply { name, arguments, .. } = &*call.form else {
                    return Err(Flaw::invalid(call.span, "expected the call of an action"));
                };
                let (action, mut inference) = (self.action_named(name)?, Inference::default());
                let results = self.infer_arguments(&mut inference, name, arguments)?;
                if results.len() != targets.len() {
                    let cause =
                        format!("`{}` returns {} value(s), not {}", name.text, results.len(), targets.len());
                    return Err(Flaw::invalid(call.span, cause));
                }
                refuse_free(&inference)?;
                let arguments = self.terms(&mut inference, arguments)?;
                for (target, result) in targets.iter().zip(self.call(action, arguments, call.span)?) {
                    self.assign(target, Source::Result(result), span)?;
                }
            }
            Step::If(condition, then, otherwise) => self.branch(condition, then, otherwise)?,
            Step::Var(symbol @ Symbol { name, params, sort, value, .. }) => match value {
                Some(_) if !params.is_empty() => {
                    return Err(Flaw::unsupported(span, "a local function with an initial value"));
                }
                // There Ivy takes the name for the new local, not for what it hides.
                Some(value) if value.mentions(&name.text) => {
                    return Err(Flaw::unsupported(name.span, "a local whose initial value has its own name"));
                }
                Some(value) => {
                    let ty = sort.as_ref().map(|sort| self.sort(sort)).transpose()?;
                    let value = self.ground_term(value, ty)?;
                    self.declare_local(name, &[], value.ty(), Some(value))?;
                }
                None => {
                    self.signature(symbol).and_then(|(keys, ty)| self.declare_local(name, &keys, ty, None))?
                }
            },
        }
        Ok(())
    }

    fn branch(
        &mut self,
        condition: &'a Condition,
        then: &'a [Statement],
        otherwise: &'a [Statement],
    ) -> Reading<()> {
        let (params, bound, body): (&[Param], _, _) = match condition {
            Condition::Any => (&[], Vec::new(), self.choose("branch", &[], Ty::Bool)),
            Condition::Formula(test) => (&[], Vec::new(), self.ground_term(test, Some(Ty::Bool))?),
            Condition::Some(params, test) => {
                let mut inference = Inference::default();
                params.iter().try_for_each(|param| self.introduce(&mut inference, param).map(drop))?;
                self.require_sort(&mut inference, test, Sort::Known(Ty::Bool))?;
                refuse_free(&inference)?;
                let (outer, emitted) = (self.frame.locals.mark(), self.out.len() + self.rule.params.len());
                let bound = self.bind_params(&mut inference, params)?;
                let body = self.term(&mut inference, test)?;
                if self.out.len() + self.rule.params.len() > emitted {
                    return Err(Flaw::unsupported(test.span, "a call in the condition of `if some`"));
                }
                self.frame.locals.pop_to(outer);
                (params, bound, body)
            }
        };
        let then = self.block(|this| {
            let witnesses: Vec<Expr> = params
                .iter()
                .zip(&bound)
                .map(|(param, local)| this.choose(&param.name.text, &[], local.ty))
                .collect();
            if !params.is_empty() {
                this.out.push(Stmt::Require(body.substitute(&bound, &witnesses)));
            }
            for (param, witness) in params.iter().zip(witnesses) {
                this.declare_local(&param.name, &[], witness.ty(), Some(witness))?;
            }
            this.statements(then)
        })?;
        let otherwise = self.block(|this| this.statements(otherwise))?;
        self.out.push(Stmt::If(Expr::exists(&bound, body), then, otherwise));
        Ok(())
    }
}
