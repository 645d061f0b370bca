//! `invariant`, `assume`, `cover` and `liveness`.

use rustc_hash::FxHashSet;

use super::ast::{Context, Form, Range, Role, Term};
use super::formula::IfFalse;
use super::lower::{Lowering, Position, Scope, position};
use super::rules::{for_each, name_or};
use crate::ir::{Expr, Property, Quantifier, Span, Stmt, VarKind};
use crate::read::flaw::{Flaw, Reading};

impl<'a> Lowering<'a> {
    pub fn property(
        &mut self,
        groups: &[&'a [Context<'a>]],
        role: Role,
        name: Option<&str>,
        mut test: &'a Term<'a>,
        span: Span,
    ) -> Reading<()> {
        let (word, count) = match role {
            Role::Invariant => ("invariant", self.model.invariants.len()),
            Role::Assume => ("assume", self.model.axioms.len()),
            Role::Cover => ("cover", self.model.goals.len()),
            Role::Liveness => ("liveness", self.model.liveness.len()),
        };
        let mut head = self.enter(groups, name_or(name, word, count), span)?;
        if !self.chosen.is_empty() {
            return Err(Flaw::invalid(span, "only rules can stand inside `choose`"));
        }
        let is_on_state = role == Role::Assume && self.plan.assumed.contains(&position(span));
        let faults_as_false = role == Role::Invariant || (role == Role::Assume && !is_on_state);
        // Outer quantifiers become parameters, so that a violation names its witnesses.
        while let Form::Quantified(Quantifier::Forall, binder, body) = &*test.form
            && matches!(binder.range, Range::Type(_))
            && faults_as_false
        {
            self.scopes.push(Scope::default());
            self.parameter(&mut head, binder)?;
            test = body;
        }
        // A ruleset with a step leaves out some values of its parameter.
        let (steps, aliases): (Vec<_>, _) =
            self.out.drain(..).partition(|stmt| matches!(stmt, Stmt::Require(_)));
        let applies = Expr::and(steps.iter().flat_map(Stmt::exprs).cloned());
        self.out = aliases;
        let mut value =
            self.formula(test, if faults_as_false { IfFalse::Fail } else { IfFalse::Continue })?;
        if !applies.is_true() {
            if !applies.free().iter().all(|local| head.params.contains(local))
                || !applies.vars_read().is_empty()
            {
                return Err(Flaw::invalid(span, "a property must have no effect, but this has an `assume`"));
            }
            let stmts = std::mem::take(&mut self.out);
            self.only_if(&applies, stmts, vec![&mut value], span)?;
            value =
                if role == Role::Cover { Expr::and([applies, value]) } else { Expr::implies(applies, value) };
        }
        let prelude = self.leave();
        if let Some(effect) = self.effect_of(&prelude) {
            return Err(Flaw::invalid(span, format!("a property must have no effect, but this {effect}")));
        }
        let mut property = Property { name: head.name, params: head.params, prelude, value, span };
        if matches!(role, Role::Cover | Role::Liveness) {
            self.expect_no_fault(&property);
        }
        match role {
            Role::Invariant => self.model.invariants.push(property),
            Role::Assume if is_on_state => {
                property.prelude.push(Stmt::Require(property.value));
                self.assumptions.extend(for_each(&property.params, property.prelude, span));
            }
            Role::Assume => self.model.axioms.push(property),
            Role::Cover => self.model.goals.push(property),
            Role::Liveness => self.model.liveness.push(property),
        }
        Ok(())
    }

    /// A fault is a violation also in a property that need not hold.
    fn expect_no_fault(&mut self, property: &Property) {
        let mut can_fault = false;
        Stmt::visit(&property.prelude, &mut |stmt| can_fault |= matches!(stmt, Stmt::Assert { .. }));
        if can_fault {
            let name = format!("{} has a value", property.name);
            self.model.invariants.push(Property { name, value: Expr::bool(true), ..property.clone() });
        }
    }

    /// The axioms that read what a rule changes.
    pub fn assumed(&self) -> FxHashSet<Position> {
        let written = self.model.written_vars();
        let is_on_state = |axiom: &&Property| {
            let mut read = axiom.value.vars_read();
            Stmt::visit(&axiom.prelude, &mut |stmt| {
                read.extend(stmt.exprs().into_iter().flat_map(Expr::vars_read))
            });
            read.iter().any(|var| written.contains(var) && self.model[*var].kind == VarKind::State)
        };
        self.model.axioms.iter().filter(is_on_state).map(|axiom| position(axiom.span)).collect()
    }

    /// Ends each rule and start state with the assumptions on the state.
    pub fn append_assumptions(&mut self) -> Reading<()> {
        if self.assumptions.is_empty() {
            return Ok(());
        }
        let label = self.label();
        self.model.assumed = Some(label);
        for rule in self.model.inits.iter_mut().chain(&mut self.model.rules) {
            self.meter.copy_all(&self.assumptions, rule.span)?;
            rule.body.push(Stmt::Block(label, self.assumptions.clone()));
        }
        Ok(())
    }
}
