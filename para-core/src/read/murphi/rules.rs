//! Rules, start states and properties.

use super::ast::{Binder, Context, Form, Item, Name, Range, Role, Term};
use super::expr::{Domain, IfFalse};
use super::lower::{Binding, Lowering, Scope};
use super::scalar::Scalar;
use crate::ir::{Expr, Field, Note, Property, Quantifier, Rule, Shape, SizeUse, Slot, Span, Stmt, Ty, VarId};
use crate::read::flaw::{Flaw, Reading};

impl<'a> Lowering<'a> {
    pub fn file(&mut self, items: &'a [Item<'a>]) -> Reading<()> {
        self.items(items, &mut Vec::new())?;
        if self.model.inits.is_empty() {
            return Err(Flaw::invalid(Span::default(), "the model has no `startstate`"));
        }
        for mut init in std::mem::take(&mut self.model.inits) {
            let (before, ()) = self.capture(|this| this.before_start(&mut init))?;
            let guards = self.model.axiom_guards(&init.body);
            init.body.splice(..0, before.into_iter().chain(guards));
            self.model.inits.push(init);
        }
        for at in self.plan.arbitrary.iter().flatten() {
            let Name { text, span, .. } = self.globals[*at].name;
            let text =
                format!("`{text}` is read and never assigned, so it is taken as an arbitrary constant");
            self.model.notes.push(Note { span, text });
        }
        self.note_size_uses()
    }

    fn note_size_uses(&mut self) -> Reading<()> {
        for &(constant, sort) in &self.sizing {
            for in_expression in [true, false] {
                let Some(&span) = self.uses.get(&(constant, in_expression)) else { continue };
                if in_expression && self.parameters.contains(&sort) {
                    let name = &self.model[sort].name;
                    let cause = format!(
                        "`{name}` cannot be a parameter: this line uses `{constant}`, which gives its size"
                    );
                    return Err(Flaw::invalid(span, cause));
                }
                self.model.size_uses.push(SizeUse {
                    sort,
                    size: self.model[sort].size,
                    constant: constant.to_owned(),
                    in_expression,
                    span,
                });
            }
        }
        Ok(())
    }

    fn items(&mut self, items: &'a [Item<'a>], groups: &mut Vec<&'a [Context<'a>]>) -> Reading<()> {
        for item in items {
            match item {
                Item::Declaration(declaration) => self.declare(declaration)?,
                Item::Routine(routine) => self.declare_routine(routine)?,
                Item::Group(contexts, inner) => {
                    groups.push(contexts);
                    self.items(inner, groups)?;
                    groups.pop();
                }
                Item::Rule { is_start, name, guard, body, span } => {
                    let (word, count) = match is_start {
                        true => ("startstate", self.model.inits.len()),
                        false => ("rule", self.model.rules.len()),
                    };
                    let mut rule = self.enter(groups, name_or(*name, word, count), *span)?;
                    if let Some(guard) = guard {
                        let test = self.truth(guard)?;
                        self.expect_no_effect("a guard", guard.span)?;
                        self.out.push(Stmt::Require(test));
                    }
                    self.body(body, None, None)?;
                    rule.body = self.leave();
                    if *is_start { self.model.inits.push(rule) } else { self.model.rules.push(rule) }
                }
                Item::Property { role, name, test, span } => {
                    self.property(groups, *role, *name, test, *span)?
                }
            }
        }
        Ok(())
    }

    /// Opens the rulesets and aliases around a rule.
    fn enter(&mut self, groups: &[&'a [Context<'a>]], name: String, span: Span) -> Reading<Rule> {
        let mut rule = Rule { name, span, ..Rule::default() };
        for group in groups {
            self.scopes.push(Scope::default());
            for context in *group {
                match context {
                    Context::Parameter(binder) => self.parameter(&mut rule, binder)?,
                    Context::Alias(name, value) => self.alias(*name, value)?,
                }
            }
        }
        self.scopes.push(Scope::default());
        Ok(rule)
    }

    fn leave(&mut self) -> Vec<Stmt> {
        self.scopes.clear();
        std::mem::take(&mut self.out)
    }

    fn parameter(&mut self, rule: &mut Rule, binder: &'a Binder<'a>) -> Reading<()> {
        let name = binder.name;
        let value = if let Range::Type(term) = &binder.range {
            let ty = self.range_type(term)?;
            let shape = ty.shape(&self.model, &mut || false);
            let first = rule.params.len();
            self.model.add_param(rule, name.text, shape);
            let parts: Vec<Expr> = rule.params[first..].iter().copied().map(Expr::local).collect();
            Scalar::from_parts(&ty, &parts)
        } else {
            let Domain { index, value, within } = self.domains(binder)?.swap_remove(0);
            let value = value.plain().cloned().unwrap_or(index.into());
            if value.free().len() > 1 || within.free().len() > 1 {
                return Err(Flaw::invalid(name.span, "the bounds of a ruleset must be constants"));
            }
            // The parameter is the value itself, so that a trace shows it.
            let param = self.model.add_local(name.text, value.ty());
            rule.params.push(param);
            rule.signature.push(Field { name: name.text.to_owned(), shape: Shape::Scalar(param.ty) });
            if value != index.into() {
                let hit = Expr::and([within, Expr::equal(value, param.into())]);
                self.out.push(Stmt::Require(Expr::exists(&[index], hit)));
            }
            Expr::local(param).into()
        };
        self.bind(name, Binding::Value(value, Expr::bool(true)))
    }

    /// Checks the statements so far. A `Require` at their top level is a ruleset's.
    fn expect_no_effect(&self, what: &str, span: Span) -> Reading<()> {
        let mut others =
            self.out.iter().filter(|stmt| !matches!(stmt, Stmt::Require(_))).map(std::slice::from_ref);
        match others.find_map(|stmt| self.effect_of(stmt)) {
            Some(effect) => {
                Err(Flaw::invalid(span, format!("{what} must have no effect, but this {effect}")))
            }
            None => Ok(()),
        }
    }

    fn property(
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
        };
        let mut head = self.enter(groups, name_or(name, word, count), span)?;
        // Outer quantifiers become parameters, so that a violation names its witnesses.
        while let Form::Quantified(Quantifier::Forall, binder, body) = &*test.form
            && matches!(binder.range, Range::Type(_))
            && role != Role::Cover
        {
            self.scopes.push(Scope::default());
            self.parameter(&mut head, binder)?;
            test = body;
        }
        let value = self.formula(test, IfFalse::Fail)?;
        let prelude = self.leave();
        if let Some(effect) = self.effect_of(&prelude) {
            let cause = "a property must have no effect, and its rulesets no step, but this";
            return Err(Flaw::invalid(span, format!("{cause} {effect}")));
        }
        let property = Property { name: head.name, params: head.params, prelude, value, span };
        match role {
            Role::Invariant => self.model.invariants.push(property),
            Role::Assume => self.model.axioms.push(property),
            Role::Cover => self.model.goals.push(property),
        }
        Ok(())
    }

    /// The variables that are read and never assigned: arbitrary constants.
    pub fn arbitrary(&self) -> impl Iterator<Item = usize> {
        (0..self.globals.len()).filter(|at| self.globals[*at].is_read && !self.globals[*at].is_assigned)
    }

    /// Chooses the arbitrary constants, and makes all else undefined.
    fn before_start(&mut self, init: &mut Rule) -> Reading<()> {
        let arbitrary = self.plan.arbitrary.clone().unwrap_or_else(|| self.arbitrary().collect());
        for at in 0..self.globals.len() {
            let (name, place) = (self.globals[at].name, self.globals[at].place.clone());
            let (values, flags) = place.storage();
            self.meter.spend(values.len() + flags.len(), init.span)?;
            let is_arbitrary = arbitrary.contains(&at);
            if is_arbitrary {
                place.ty.cells().iter().for_each(|ty| self.keep_whole(ty));
                let shape = place.ty.shape(&self.model, &mut || false);
                self.choose(init, name.text, shape, &values, name.span);
            }
            for flag in flags {
                self.fill(flag, name.span, |_, _| Expr::bool(is_arbitrary));
            }
        }
        for (sort, var) in self.firsts.clone() {
            self.choose(
                init,
                &self.model[var].name.clone(),
                Shape::Scalar(Ty::Sort(sort)),
                &[var],
                init.span,
            );
            let other = self.model.add_local("k", Ty::Sort(sort));
            self.out.push(Stmt::Require(Expr::forall(
                &[other],
                Expr::at_most(self.model.cell(var), other.into()),
            )));
        }
        Ok(())
    }

    fn choose(&mut self, init: &mut Rule, name: &str, shape: Shape, vars: &[VarId], span: Span) {
        for (slot, var) in self.model.add_param(init, name, shape).into_iter().zip(vars) {
            self.fill(*var, span, |this, key| match slot {
                Slot::Param(param) => param.into(),
                Slot::Input(input) => this.model.read(input, key),
            });
        }
    }
}

fn name_or(name: Option<&str>, word: &str, count: usize) -> String {
    name.filter(|name| !name.is_empty()).map_or_else(|| format!("{word}_{}", count + 1), str::to_owned)
}
