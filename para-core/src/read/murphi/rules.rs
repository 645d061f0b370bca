//! Rules and start states, and the groups around them.

use itertools::Itertools;

use super::ast::{Binder, Context, Item, Range};
use super::formula::Domain;
use super::last_round;
use super::lower::{Binding, Lowering, Scope};
use super::multiset::Wear;
use super::open::too_open;
use super::scalar::Scalar;
use super::types::Type;
use crate::ir::{Expr, Field, Local, Rule, Shape, SizeUse, Span, Stmt, Ty, Value};
use crate::read::flaw::{Flaw, Reading};

/// A rule's priority, and how many of its statements decide whether it is enabled.
type Rank = (Value, usize);

impl<'a> Lowering<'a> {
    pub fn file(&mut self, items: &'a [Item<'a>]) -> Reading<()> {
        let mut ranks = Vec::new();
        self.items(items, &mut Vec::new(), &mut ranks)?;
        self.apply_priorities(&ranks)?;
        self.complete_starts()?;
        self.append_assumptions()?;
        last_round::hoist(&mut self.model);
        tell_apart(&mut self.model.inits);
        tell_apart(&mut self.model.rules);
        for mark in &self.plan.marks {
            self.mark(&mark.name, mark.span);
        }
        self.note_size_uses()
    }

    /// Disables each rule while one with a lower number is enabled.
    fn apply_priorities(&mut self, ranks: &[Rank]) -> Reading<()> {
        if ranks.iter().map(|(priority, _)| priority).all_equal() {
            return Ok(());
        }
        let veto = |(rule, (_, head)): (&Rule, &Rank)| {
            let stmts =
                rule.body[..*head].iter().rfold(vec![Stmt::Require(Expr::bool(false))], |mut rest, stmt| {
                    match stmt {
                        Stmt::Require(test) => return vec![Stmt::If(test.clone(), rest, Vec::new())],
                        _ => rest.insert(0, stmt.clone()),
                    }
                    rest
                });
            for_each(&rule.params, stmts, rule.span)
        };
        let vetoes: Vec<Vec<Stmt>> = self.model.rules.iter().zip(ranks).map(veto).collect();
        for (rule, (priority, head)) in self.model.rules.iter_mut().zip(ranks) {
            self.meter.tick(ranks.len())?;
            let urgent = vetoes.iter().zip(ranks).filter(|(_, (other, _))| other < priority);
            let stmts: Vec<Stmt> = urgent.flat_map(|(veto, _)| veto.clone()).collect();
            self.meter.copy_all(&stmts, rule.span)?;
            rule.body.splice(*head..*head, stmts);
        }
        Ok(())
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
                    in_capacity: in_expression && self.capacities.contains(constant),
                    span,
                });
            }
        }
        Ok(())
    }

    fn items(
        &mut self,
        items: &'a [Item<'a>],
        groups: &mut Vec<&'a [Context<'a>]>,
        ranks: &mut Vec<Rank>,
    ) -> Reading<()> {
        for item in items {
            match item {
                Item::Declaration(declaration) => self.declare(declaration)?,
                Item::Routine(routine) => self.declare_routine(routine)?,
                Item::Group(contexts, inner) => {
                    groups.push(contexts);
                    self.items(inner, groups, ranks)?;
                    groups.pop();
                }
                Item::Rule { is_start, priority, name, guard, body, span } => {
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
                    if *is_start && !self.chosen.is_empty() {
                        return Err(Flaw::invalid(*span, "only rules can stand inside `choose`"));
                    }
                    ranks.extend((!is_start).then_some((*priority, self.out.len())));
                    self.body(body, None, None)?;
                    rule.body = self.leave();
                    rule.signature.append(&mut self.hidden.signature);
                    rule.params.append(&mut self.hidden.params);
                    rule.inputs.append(&mut self.hidden.inputs);
                    if *is_start { self.model.inits.push(rule) } else { self.model.rules.push(rule) }
                }
                Item::Property { role, name, test, span } => {
                    self.property(groups, *role, *name, test, *span)?
                }
            }
        }
        Ok(())
    }

    /// Opens the groups around a rule.
    pub fn enter(&mut self, groups: &[&'a [Context<'a>]], name: String, span: Span) -> Reading<Rule> {
        let mut rule = Rule { name, span, ..Rule::default() };
        self.hidden = Rule::default();
        for group in groups {
            self.scopes.push(Scope::default());
            for context in *group {
                match context {
                    Context::Parameter(binder) => self.parameter(&mut rule, binder)?,
                    Context::Alias(name, value) => self.alias(*name, value)?,
                    Context::Choice(name, from) => self.choice(&mut rule, *name, from)?,
                }
            }
        }
        self.scopes.push(Scope::default());
        Ok(rule)
    }

    pub fn leave(&mut self) -> Vec<Stmt> {
        self.scopes.clear();
        self.chosen.clear();
        self.wear = Wear::Intact;
        std::mem::take(&mut self.out)
    }

    pub fn parameter(&mut self, rule: &mut Rule, binder: &'a Binder<'a>) -> Reading<()> {
        let name = binder.name;
        let value = if let Range::Type(term) = &binder.range {
            let ty = self.range_type(term)?;
            let shape = ty.shape(&self.model, &mut || false);
            let first = rule.params.len();
            self.model.add_param(rule, name.text, shape);
            let parts: Vec<Expr> = rule.params[first..].iter().copied().map(Expr::local).collect();
            if let Type::Counter(counter) = &ty {
                let is_within = self.is_within(&parts[0], counter, term.span)?;
                self.out.push(Stmt::Require(is_within));
            }
            Scalar::from_parts(&ty, &parts)
        } else {
            let Domain { index, value, within } = self.domains(binder)?.swap_remove(0);
            let value = value.plain().cloned().unwrap_or(index.into());
            if index.ty == Ty::Nat {
                return Err(too_open(name.span, "a ruleset with `to` and"));
            }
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

    /// Checks the statements so far. A `Require` at their top level is a group's.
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
}

/// `body`, for all values of `locals`.
pub fn for_each(locals: &[Local], body: Vec<Stmt>, span: Span) -> Vec<Stmt> {
    locals.iter().rfold(body, |body, index| vec![Stmt::For { index: *index, body, span }])
}

/// Adds its place to each name that several rules have.
fn tell_apart(rules: &mut [Rule]) {
    let names = rules.iter().map(|rule| rule.name.clone()).counts();
    let lines = rules.iter().map(|rule| (rule.name.clone(), rule.span.line)).counts();
    for Rule { name, span: Span { line, column }, .. } in
        rules.iter_mut().filter(|rule| names[&rule.name] > 1)
    {
        *name = match lines[&(name.clone(), *line)] {
            1 => format!("{name} [line {line}]"),
            _ => format!("{name} [line {line}, column {column}]"),
        };
    }
}

pub fn name_or(name: Option<&str>, word: &str, count: usize) -> String {
    name.filter(|name| !name.is_empty()).map_or_else(|| format!("{word}_{}", count + 1), str::to_owned)
}
