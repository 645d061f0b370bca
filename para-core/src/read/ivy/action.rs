//! Actions. Each call is expanded in place, and each choice becomes a parameter of the rule.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::assign::Source;
use super::ast::{Action, Check, Condition, Form, Mixin, Param, Path, Statement, Step, Symbol};
use super::formula::refuse_free;
use super::infer::{Inference, Sort};
use super::lower::{Callable, Lowering, Meaning, shape};
use super::names::{Context, wrong_count};
use super::parse_action::assigned;
use super::parse_term::is_variable;
use super::scopes::Scopes;
use crate::ir::{Expr, Node, Rule, Span, Stmt, Ty, VarId};
use crate::read::flaw::{EXPANSION_COST, Flaw, Reading};

/// Where lowering stands in the text.
#[derive(Default)]
pub struct Frame<'a> {
    pub context: Context,
    pub locals: Scopes<'a, Meaning>,
    /// Absent in a property or a definition.
    run: Option<Run<'a>>,
}

/// One run of an action.
#[derive(Default)]
struct Run<'a> {
    assigned: FxHashSet<&'a str>,
    /// The checks that are guards, and not assertions. So is every `assume`.
    assumed: Vec<Check>,
    /// Whether an action that is called from here may assume its `require`s.
    is_environment: bool,
    /// The copy of each variable as it was when the action started.
    olds: BTreeMap<VarId, VarId>,
}

impl Frame<'_> {
    pub fn at(context: Context) -> Self {
        Frame { context, ..Frame::default() }
    }
}

impl<'a> Lowering<'a> {
    pub fn action_signature(&mut self, at: usize) -> Reading<(Vec<Ty>, Vec<Ty>)> {
        let Callable { context, action, .. } = self.actions[at];
        let outer = std::mem::replace(&mut self.frame.context, context);
        let mut sorts =
            |params: &[Param]| params.iter().map(|param| self.sort_of(param)).collect::<Reading<_>>();
        let signature = (sorts(&action.params)?, sorts(&action.results)?);
        self.frame.context = outer;
        Ok(signature)
    }

    pub fn exported(&mut self, at: usize) -> Reading<Rule> {
        let (name, action) = (self.actions[at].name.clone(), self.actions[at].action);
        self.start_rule(name, action.name.span);
        let (sorts, _) = self.action_signature(at)?;
        let arguments = action
            .params
            .iter()
            .zip(sorts)
            .map(|(param, ty)| self.choose(&param.name.text, &[], ty))
            .collect();
        self.expand(at, arguments, true, action.name.span)?;
        Ok(self.finish_rule(false))
    }

    pub fn initializer(&mut self, blocks: &[(Context, &'a Action)]) -> Reading<Rule> {
        self.start_rule(
            "init".to_owned(),
            blocks.first().map(|(_, block)| block.name.span).unwrap_or_default(),
        );
        for &(context, block) in blocks {
            let is_trusted = self.in_trusted(context);
            let mut run = Run {
                assumed: assumed(Mixin::Implement, true, is_trusted),
                is_environment: is_trusted,
                ..Run::default()
            };
            assigned(&block.body, &mut run.assigned);
            self.frame = Frame { run: Some(run), ..Frame::at(context) };
            let start = self.out.len();
            self.statements(&block.body)?;
            self.keep_olds(start, block.name.span);
        }
        self.refuse_writes_under_axioms()?;
        let guards = self.model.axiom_guards(&self.out);
        self.out.splice(..0, guards);
        Ok(self.finish_rule(true))
    }

    fn refuse_writes_under_axioms(&self) -> Reading<()> {
        let written = Stmt::vars_written(&self.out);
        for axiom in &self.model.axioms {
            if let Some(var) = axiom.value.vars_read().into_iter().find(|var| written.contains(var)) {
                let cause =
                    format!("this axiom reads `{}`, which `after init` assigns", self.model[var].name);
                return Err(Flaw::invalid(axiom.span, cause));
            }
        }
        Ok(())
    }

    pub fn call(&mut self, at: usize, mut arguments: Vec<Expr>, span: Span) -> Reading<Vec<Expr>> {
        let Some(Run { is_environment, .. }) = self.frame.run else {
            return Err(Flaw::invalid(span, "an action can be called only from an action"));
        };
        for argument in &mut arguments {
            if argument.free().iter().any(|local| is_variable(self.model.local_name(*local))) {
                return Err(Flaw::invalid(span, "the arguments of a call must not contain a variable"));
            }
            *argument = self.named("argument", argument.clone());
        }
        self.expand(at, arguments, is_environment, span)
    }

    /// A name for the value that `value` has now.
    fn named(&mut self, name: &str, value: Expr) -> Expr {
        if matches!(value.node(), Node::Const(_) | Node::Local(_)) {
            return value;
        }
        let local = self.model.add_local(name, value.ty());
        self.out.push(Stmt::Let(local, value));
        local.into()
    }

    /// Runs an action with its mixins, and gives its results.
    fn expand(
        &mut self,
        at: usize,
        arguments: Vec<Expr>,
        from_outside: bool,
        span: Span,
    ) -> Reading<Vec<Expr>> {
        let callable = &mut self.actions[at];
        if std::mem::replace(&mut callable.is_running, true) {
            return Err(Flaw::unsupported(span, &format!("the recursive call of `{}`", callable.name)));
        }
        callable.is_checked = true;
        let Callable { context, action, .. } = *callable;
        let of_kind = |kind| callable.mixins.iter().copied().filter(move |mixin| mixin.0 == kind);
        // Ivy wraps each mixin around those declared before it.
        let mut parts: Vec<_> = of_kind(Mixin::Before).rev().collect();
        parts.push((Mixin::Implement, context, action));
        parts.extend(of_kind(Mixin::Implement).chain(of_kind(Mixin::After)));
        let is_trusted = self.is_trusted(&self.actions[at].name);
        self.meter.enter(span)?;
        self.meter
            .spend(parts.len() * (EXPANSION_COST + action.params.len() + action.results.len()), span)?;

        let mut run = Run::default();
        let mut changed = FxHashSet::default();
        for (_, _, part) in &parts {
            assigned(&part.body, &mut run.assigned);
            let names = formal_names(action, part)?.into_iter().enumerate();
            changed.extend(names.filter(|(_, name)| run.assigned.contains(&*name.text)).map(|(at, _)| at));
        }
        let (inputs, results) = self.action_signature(at)?;
        let values = arguments.into_iter().map(Some).chain(std::iter::repeat(None));
        // A result with the name of a parameter is that parameter.
        let twin = |at: usize| {
            let result = action.results.get(at.checked_sub(inputs.len())?)?;
            action.params.iter().position(|param| param.name.text == result.name.text)
        };
        let changed: FxHashSet<usize> = changed.into_iter().map(|at| twin(at).unwrap_or(at)).collect();
        let mut formals: Vec<Meaning> = Vec::new();
        for (at, ((param, ty), value)) in action
            .params
            .iter()
            .chain(&action.results)
            .zip(inputs.iter().chain(&results))
            .zip(values)
            .enumerate()
        {
            let formal = match twin(at) {
                Some(input) => {
                    self.expect_sort(inputs[input], *ty, param.name.span)?;
                    formals[input].clone()
                }
                None => self.local(&param.name, &[], *ty, value, changed.contains(&at))?,
            };
            formals.push(formal);
        }

        let start = self.out.len();
        let outer = std::mem::take(&mut self.frame);
        for (kind, context, part) in parts {
            run.assumed = assumed(kind, from_outside, is_trusted);
            run.is_environment = is_trusted || (from_outside && kind != Mixin::Implement);
            self.frame = Frame { run: Some(run), ..Frame::at(context) };
            for (param, ty) in part.params.iter().zip(&inputs).chain(part.results.iter().zip(&results)) {
                let declared = self.sort_of(param)?;
                self.expect_sort(*ty, declared, param.name.span)?;
            }
            for (name, formal) in formal_names(action, part)?.into_iter().zip(&formals) {
                self.frame.locals.push(&name.text, formal.clone());
            }
            self.statements(&part.body)?;
            run = self.frame.run.take().unwrap_or_default();
        }
        self.frame.run = Some(run);
        self.keep_olds(start, span);
        self.frame = outer;
        self.meter.leave();
        self.actions[at].is_running = false;
        Ok(formals[inputs.len()..].iter().filter_map(|formal| self.value_of(formal)).collect())
    }

    fn value_of(&self, local: &Meaning) -> Option<Expr> {
        match local {
            Meaning::Value(value) => Some(value.clone()),
            Meaning::Table(var) => Some(self.model.cell(*var)),
            _ => None,
        }
    }

    /// A local that starts as `value`, or else arbitrary.
    fn local(
        &mut self,
        name: &Path,
        keys: &[Ty],
        ty: Ty,
        value: Option<Expr>,
        changes: bool,
    ) -> Reading<Meaning> {
        if is_variable(&name.text) {
            return Err(Flaw::invalid(name.span, "only a variable may start with a capital letter"));
        }
        self.meter.spend(1 + keys.len() + name.text.len() / 16, name.span)?;
        if !changes && keys.is_empty() {
            let value = value.unwrap_or_else(|| self.choose(&name.text, &[], ty));
            return Ok(Meaning::Value(self.named(&name.text, value)));
        }
        let var = self.model.add_temp(&name.text, &shape(keys, ty, true))[0];
        self.out.extend(value.map(|value| Stmt::Assign { var, key: Vec::new(), value, span: name.span }));
        Ok(Meaning::Table(var))
    }

    fn declare_local(&mut self, name: &'a Path, keys: &[Ty], ty: Ty, value: Option<Expr>) -> Reading<()> {
        let changes = self.frame.run.as_ref().is_some_and(|run| run.assigned.contains(&*name.text));
        let local = self.local(name, keys, ty, value, changes)?;
        self.frame.locals.push(&name.text, local);
        Ok(())
    }

    pub fn old(&mut self, var: VarId, span: Span) -> Reading<VarId> {
        let run = self
            .frame
            .run
            .as_mut()
            .ok_or_else(|| Flaw::invalid(span, "`old` has a meaning only in an action"))?;
        let model = &mut self.model;
        Ok(*run.olds.entry(var).or_insert_with(|| {
            let keys: Vec<Ty> = model[var].keys.iter().map(|key| key.ty).collect();
            model.add_temp(&format!("old_{}", model[var].name), &shape(&keys, model[var].ty, true))[0]
        }))
    }

    fn keep_olds(&mut self, start: usize, span: Span) {
        let olds = self.frame.run.take().unwrap_or_default().olds;
        let copies = olds.into_iter().map(|(var, old)| {
            let key = self.model[old].keys.clone();
            let value = self.model.read(var, key.iter().copied().map(Expr::local).collect());
            Stmt::Fill { var: old, key, value, span }
        });
        self.out.splice(start..start, copies);
    }

    fn statements(&mut self, statements: &'a [Statement]) -> Reading<()> {
        let outer = self.frame.locals.mark();
        for Statement { step, span } in statements {
            self.meter.enter(*span)?;
            self.statement(step, *span)?;
            self.meter.leave();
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
                let is_assumed = self.frame.run.as_ref().is_some_and(|run| run.assumed.contains(check));
                let what = match check {
                    _ if is_assumed => None,
                    Check::Assume => None,
                    Check::Require => Some("the `require` of a called action"),
                    Check::Ensure => Some("an `ensure`"),
                    Check::Assert => Some("an `assert`"),
                };
                let label = label.as_ref().map(|label| format!(" [{}]", label.text)).unwrap_or_default();
                self.out.push(match what {
                    Some(what) => Stmt::Assert { test, message: format!("{what}{label} fails"), span },
                    None => Stmt::Require(test),
                });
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

/// The names by which a mixin knows the action's parameters and results: its own, or else the action's.
fn formal_names<'a>(action: &'a Action, part: &'a Action) -> Reading<Vec<&'a Path>> {
    let mut names = Vec::new();
    for (own, declared) in [(&part.params, &action.params), (&part.results, &action.results)] {
        if own.len() > declared.len() {
            return Err(wrong_count(&part.name, declared.len(), own.len()));
        }
        names.extend(own.iter().chain(&declared[own.len()..]).map(|param| &param.name));
    }
    Ok(names)
}

/// The checks that are guards in one part of an action.
fn assumed(part: Mixin, from_outside: bool, is_trusted: bool) -> Vec<Check> {
    let asserts = match part {
        Mixin::Before => from_outside,
        Mixin::Implement | Mixin::After => is_trusted,
    };
    let checks = [(Check::Require, from_outside), (Check::Ensure, is_trusted), (Check::Assert, asserts)];
    checks.into_iter().filter(|(_, is_assumed)| *is_assumed).map(|(check, _)| check).collect()
}
