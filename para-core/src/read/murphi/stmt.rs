//! Statements.

use super::ast::{Action, Arm, Body, Form, Name, Statement, Term};
use super::dialect::Transfer;
use super::expr::{Operand, not_scalar, text};
use super::lower::{Binding, Lowering, Return, position};
use super::place::{Owner, Place};
use super::scalar::Scalar;
use crate::ir::{Expr, Mark, Shape, Span, Stmt, Ty, VarId};
use crate::read::flaw::{Flaw, Reading};

/// More arms than this are laid out in a row, not nested.
const NESTED_ARMS: usize = 8;

impl<'a> Lowering<'a> {
    /// The body of a rule or a routine. `at_end` runs unless it returns.
    pub fn body(
        &mut self,
        body: &'a Body<'a>,
        result: Option<Place<'a>>,
        at_end: Option<Stmt>,
    ) -> Reading<()> {
        let label = self.label();
        let outer = self.returns.replace(Return { label, result });
        let (mut stmts, ()) = self.capture(|this| {
            this.scoped(|this| {
                body.declarations.iter().try_for_each(|declaration| this.declare(declaration))?;
                this.statements(&body.statements)
            })
        })?;
        self.returns = outer;
        if matches!(stmts.last(), Some(Stmt::Exit(exit)) if *exit == label) {
            stmts.pop();
        } else {
            stmts.extend(at_end);
        }
        let mut returns = false;
        Stmt::visit(&stmts, &mut |stmt| returns |= matches!(stmt, Stmt::Exit(exit) if *exit == label));
        if returns {
            self.out.push(Stmt::Block(label, stmts));
        } else {
            self.out.extend(stmts);
        }
        Ok(())
    }

    fn statements(&mut self, statements: &'a [Statement<'a>]) -> Reading<()> {
        for Statement { action, span } in statements {
            self.meter.enter(*span)?;
            self.statement(action, *span)?;
            self.meter.leave();
        }
        Ok(())
    }

    fn block(&mut self, statements: &'a [Statement<'a>]) -> Reading<Vec<Stmt>> {
        Ok(self.capture(|this| this.statements(statements))?.0)
    }

    fn statement(&mut self, action: &'a Action<'a>, span: Span) -> Reading<()> {
        if let Action::Assert(_, Some(message)) | Action::Error(message) = action {
            self.meter.spend(message.len() / 16, span)?;
        }
        self.model.has_assertion |= matches!(action, Action::Assert(..) | Action::Error(_));
        match action {
            Action::Assign(target, value) => {
                let place = self.target(target)?;
                self.assign(
                    place,
                    &format!("the value for `{}`", text(target)),
                    value,
                    Transfer::Assignment,
                    span,
                )?;
            }
            Action::Call(name, arguments)
                if name.eq_ignore_ascii_case("cover")
                    && arguments.len() == 1
                    && self.look_up(name, span).is_err() =>
            {
                self.cover(&arguments[0], None, span)?;
            }
            Action::Cover(test, name) => self.cover(test, *name, span)?,
            Action::Add(value, multiset) => self.add(value, multiset, span)?,
            Action::Remove(index, multiset) => self.remove(index, multiset, span)?,
            Action::RemoveAll(selection) => self.remove_all(selection, span)?,
            Action::Call(name, arguments) => drop(self.call(name, arguments, span)?),
            Action::Branch(subject, arms, otherwise) => self.branch(subject.as_ref(), arms, otherwise)?,
            Action::For(binder, body) => self.scoped(|this| {
                for domain in this.domains(binder)? {
                    let (mut body, ()) =
                        this.repeated(|this| this.within(binder, &domain, |this| this.statements(body)))?;
                    if !domain.within.is_true() {
                        body = vec![Stmt::If(domain.within, body, Vec::new())];
                    }
                    this.out.push(Stmt::For { index: domain.index, body, span });
                }
                Ok(())
            })?,
            Action::While(test, body) => {
                let ((mut round, test), body) =
                    self.repeated(|this| Ok((this.capture(|this| this.truth(test))?, this.block(body)?)))?;
                if round.is_empty() {
                    self.out.push(Stmt::While { test, body, span });
                } else {
                    let label = self.label();
                    round.push(Stmt::If(test, body, vec![Stmt::Exit(label)]));
                    self.out.push(Stmt::Block(
                        label,
                        vec![Stmt::While { test: Expr::bool(true), body: round, span }],
                    ));
                }
            }
            Action::Alias(aliases, body) => self.scoped(|this| {
                aliases.iter().try_for_each(|(name, value)| this.alias(*name, value))?;
                this.statements(body)
            })?,
            Action::Clear(target) | Action::Undefine(target) => {
                let place = self.target(target)?;
                match action {
                    Action::Clear(_) => self.clear(place.clone(), span)?,
                    _ => self.undefine(place.clone(), span)?,
                }
                self.note_removal(&place);
            }
            Action::Assert(term, message) => {
                let test = self.truth(term)?;
                let is_room_test =
                    self.room_test == Some(term.span) && matches!(*term.form, Form::Compare(..));
                match is_room_test && self.assumes_room() {
                    true => self.out.push(Stmt::Require(test)),
                    false => self.check(test, span, |_| message.unwrap_or("an assertion fails").to_owned()),
                }
            }
            Action::Assume(test) => {
                let test = self.truth(test)?;
                self.out.push(Stmt::Require(test));
            }
            Action::Error(message) => self.check(Expr::bool(false), span, |_| (*message).to_owned()),
            // Nothing is printed, but an index or a call in the operand can still fault.
            Action::Put(value) => drop(value.as_ref().map(|value| self.operand(value)).transpose()?),
            Action::Return(value) => {
                let Some(Return { label, result }) = self.returns.clone() else { return Ok(()) };
                match (result, value) {
                    (Some(result), Some(value)) => {
                        self.assign(result, "the result", value, Transfer::Result, span)?
                    }
                    (Some(_), None) => return Err(Flaw::invalid(span, "a function must return a value")),
                    (None, Some(_)) => return Err(Flaw::invalid(span, "only a function returns a value")),
                    (None, None) => {}
                }
                self.out.push(Stmt::Exit(label));
            }
        }
        Ok(())
    }

    /// Lowers the body of a loop, in which a round may follow one that removed a chosen element.
    fn repeated<T>(&mut self, lower: impl Fn(&mut Self) -> Reading<T>) -> Reading<T> {
        let before = self.wear;
        let result = lower(self)?;
        if self.wear == before { Ok(result) } else { self.repeated(lower) }
    }

    fn cover(&mut self, test: &'a Term<'a>, name: Option<&str>, span: Span) -> Reading<()> {
        let (test, var) = (self.truth(test)?, self.mark(name.unwrap_or("cover"), span));
        let mark = Stmt::Assign { var, key: Vec::new(), value: Expr::bool(true), span };
        self.out.push(Stmt::If(test, vec![mark], Vec::new()));
        Ok(())
    }

    /// The one temporary of the `cover` statement at `span`, however often it is expanded.
    pub fn mark(&mut self, name: &str, span: Span) -> VarId {
        *self.marks.entry(position(span)).or_insert_with(|| {
            let var = self.model.add_temp("covered", &Shape::Scalar(Ty::Bool))[0];
            self.model.marks.push(Mark { name: name.to_owned(), var, span });
            var
        })
    }

    pub fn alias(&mut self, name: Name<'a>, value: &'a Term<'a>) -> Reading<()> {
        if let Some(index) = self.as_index(value) {
            return self.bind(name, Binding::Index(index));
        }
        let mut operand = self.operand(value)?;
        self.pin(operand.exprs());
        match operand {
            Operand::Value(value, defined) => self.bind(name, Binding::Value(value, defined)),
            Operand::Place(place) => self.bind(name, Binding::Place(place)),
        }
    }

    pub fn writable(&mut self, term: &'a Term<'a>) -> Reading<Place<'a>> {
        match self.operand(term)? {
            Operand::Place(place) if place.owner != Owner::ReadOnly => Ok(place),
            _ => {
                let cause = "cannot be changed: it is not a variable or a `var` parameter";
                Err(Flaw::invalid(term.span, format!("`{}` {cause}", text(term))))
            }
        }
    }

    pub fn target(&mut self, term: &'a Term<'a>) -> Reading<Place<'a>> {
        let place = self.writable(term)?;
        if let Owner::Global(global) = place.owner {
            self.globals[global].is_assigned = true;
        }
        Ok(place)
    }

    /// Whether this is CMurphi's `UNDEFINED`, and not a name of the model's.
    pub fn is_undefined_literal(&self, term: &Term) -> bool {
        matches!(*term.form, Form::Name(name) if name.eq_ignore_ascii_case("undefined") && self.look_up(name, term.span).is_err())
    }

    pub fn assign(
        &mut self,
        mut place: Place<'a>,
        what: &str,
        term: &'a Term<'a>,
        why: Transfer,
        span: Span,
    ) -> Reading<()> {
        if place.owner != Owner::ReadOnly && self.is_undefined_literal(term) {
            self.note_removal(&place);
            return self.undefine(place, span);
        }
        let (stmts, value) = self.capture(|this| this.transferred(term, &place.ty, why))?;
        let written = Stmt::vars_written(&stmts);
        if place.exprs().into_iter().any(|index| !index.vars_read().is_disjoint(&written)) {
            return Err(Flaw::unsupported(span, "a right side that changes an index of the left side"));
        }
        self.out.extend(stmts);
        self.put(place.clone(), value, what, term.span, span)?;
        if why == Transfer::Assignment {
            self.note_removal(&place);
        }
        Ok(())
    }

    /// Writes `value`, which stands at `from`, to `place`.
    pub fn put(
        &mut self,
        place: Place<'a>,
        value: Operand<'a>,
        what: &str,
        from: Span,
        span: Span,
    ) -> Reading<()> {
        match value {
            Operand::Place(source) => self.copy(place, source, from),
            Operand::Value(value, defined) if place.ty.is_scalar() => {
                let value = self.convert_any(&value, &defined, &place.ty, what, from)?;
                self.store_any(place, &value, &defined, span);
                Ok(())
            }
            Operand::Value(..) => Err(Flaw::invalid(
                from,
                format!("expected `{}`, found a scalar", place.ty.describe(&self.model)),
            )),
        }
    }

    fn branch(
        &mut self,
        subject: Option<&'a Term<'a>>,
        arms: &'a [Arm<'a>],
        otherwise: &'a [Statement<'a>],
    ) -> Reading<()> {
        let (mut value, mut defined) = (None, Expr::bool(true));
        if let Some(term) = subject {
            let Operand::Value(scalar, is_defined) = self.compared(term)? else {
                return Err(not_scalar(term));
            };
            (value, defined) = (Some(scalar), is_defined);
        }
        self.pin(value.iter_mut().flat_map(Scalar::exprs).chain([&mut defined]).collect());
        let mut lowered = Vec::new();
        // What one arm removes is still there in the others.
        let mut worst = self.wear;
        for arm in arms {
            let (before, test) = self.capture(|this| this.any_of(value.as_ref(), &arm.tests))?;
            let outside = self.wear;
            lowered.push((before, Expr::and([defined.clone(), test]), self.block(&arm.body)?));
            worst = worst.max(std::mem::replace(&mut self.wear, outside));
        }
        let mut rest = self.block(otherwise)?;
        self.wear = self.wear.max(worst);
        if arms.len() <= NESTED_ARMS {
            for (mut before, test, body) in lowered.into_iter().rev() {
                before.push(Stmt::If(test, body, rest));
                rest = before;
            }
            self.out.extend(rest);
            return Ok(());
        }
        let label = self.label();
        let mut row = Vec::new();
        for (before, test, mut body) in lowered {
            body.push(Stmt::Exit(label));
            row.extend(before);
            row.push(Stmt::If(test, body, Vec::new()));
        }
        row.extend(rest);
        self.out.push(Stmt::Block(label, row));
        Ok(())
    }

    /// Whether `subject` equals one of `tests`; without a subject, whether one is true.
    fn any_of(&mut self, subject: Option<&Scalar>, tests: &'a [Term<'a>]) -> Reading<Expr> {
        match (subject, tests) {
            (None, [test]) => self.truth(test),
            (Some(subject), [test]) => {
                self.scalar(test).and_then(|value| self.equal(subject, &value, test.span))
            }
            _ => {
                let (first, second) = tests.split_at(tests.len() / 2);
                let first = self.any_of(subject, first)?;
                self.short_circuit(first, false, second[0].span, |this| this.any_of(subject, second))
            }
        }
    }
}
