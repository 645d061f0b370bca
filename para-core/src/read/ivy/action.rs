//! Actions. Each call is expanded in place, and each choice becomes a parameter of the rule.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Action, Check, Mixin, Param, Path};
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
    /// The mark in `locals` after the action's parameters and results.
    formals: usize,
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
    old_locals: FxHashMap<(&'a str, Vec<Ty>, Ty), VarId>,
    /// The name by which isolates know the part that is running.
    owner: String,
}

impl Frame<'_> {
    pub fn at(context: Context) -> Self {
        Frame { context, ..Frame::default() }
    }

    /// Whether `name` is a local of the action's body.
    pub fn declares(&self, name: &str) -> bool {
        self.locals.came_since(self.formals, name)
    }

    pub fn assumes(&self, check: Check) -> bool {
        self.run.as_ref().is_some_and(|run| run.assumed.contains(&check))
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

    pub fn export(&mut self, path: &Path) -> Reading<usize> {
        // To export an action is not to use it.
        let at = match self.global(path)? {
            (_, Meaning::Action(at)) => at,
            _ => self.action_named(path)?,
        };
        self.actions[at].is_exported = true;
        Ok(at)
    }

    /// To Ivy, each mixin is an action too.
    pub fn export_all(&mut self) -> Reading<()> {
        for action in 0..self.actions.len() {
            for mixin in [None].into_iter().chain((0..self.actions[action].mixins.len()).map(Some)) {
                let rule = self.exported(action, mixin)?;
                self.model.rules.push(rule);
            }
        }
        Ok(())
    }

    /// The rule for an action, or for just one of its mixins.
    pub fn exported(&mut self, at: usize, mixin: Option<usize>) -> Reading<Rule> {
        let Callable { ref name, action, ref mixins, .. } = self.actions[at];
        let (name, span) = match mixin.map(|mixin| (mixin, mixins[mixin].2)) {
            Some((mixin, part)) => (format!("{name}_mixin_{}", mixin + 1), part.name.span),
            None => (name.clone(), action.name.span),
        };
        self.start_rule(name, span);
        self.frame = Frame::default();
        let (sorts, _) = self.action_signature(at)?;
        let arguments = action
            .params
            .iter()
            .zip(sorts)
            .map(|(param, ty)| self.choose(&param.name.text, &[], ty))
            .collect();
        self.out = self.guards(self.facts.before_steps.clone(), span)?;
        self.expand(at, mixin, arguments, true, span)?;
        let trusted = self.guards(self.facts.after_steps.clone(), span)?;
        let axioms = self.axioms_on(&Stmt::vars_written(&self.out), span)?;
        self.out.extend(trusted.into_iter().chain(axioms));
        Ok(self.finish_rule(false))
    }

    /// The blocks are one run, so `old` speaks of the state before the first.
    pub fn init_blocks(&mut self, blocks: &[(Context, &'a Action)], span: Span) -> Reading<()> {
        let (mut olds, mut written) = (BTreeMap::new(), BTreeSet::new());
        for &(context, block) in blocks {
            let owner = self.object_name(context);
            let is_trusted = self.isolates.is_trusted(&owner);
            let assumed = self.assumed(Mixin::Implement, true, is_trusted);
            let mut run = Run { assumed, is_environment: is_trusted, owner, olds, ..Run::default() };
            assigned(&block.body, &mut run.assigned);
            self.frame = Frame { run: Some(run), ..Frame::at(context) };
            let start = self.out.len();
            self.statements(&block.body)?;
            self.end_member(&mut written, start, block.name.span)?;
            olds = self.frame.run.take().unwrap_or_default().olds;
        }
        self.keep_olds(olds, 0, span);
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
        self.expand(at, None, arguments, is_environment, span)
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

    /// Runs an action with its mixins, or `only` one of those, and gives its results.
    fn expand(
        &mut self,
        at: usize,
        only: Option<usize>,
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
        let parts: Vec<_> = match only {
            Some(mixin) => vec![callable.mixins[mixin]],
            None => of_kind(Mixin::Before)
                .chain([(Mixin::Implement, context, action)])
                .chain(of_kind(Mixin::Implement))
                .chain(of_kind(Mixin::After))
                .collect(),
        };
        let (name, implementer) = (callable.name.clone(), of_kind(Mixin::Implement).next());
        // Without isolates, the older versions mix an action only once, for all its callers.
        let is_mixed_once = self.version.is_before_1_7() && self.isolates.is_empty();
        let from_outside = if is_mixed_once { self.actions[at].is_exported } else { from_outside };
        let is_trusted = self.isolates.is_trusted(&name);
        // An action belongs where it is implemented.
        let home = implementer.map_or_else(|| name.clone(), |(_, context, _)| self.object_name(context));
        let owner = |&(kind, context, _): &(Mixin, Context, &Action)| match kind {
            Mixin::Implement => home.clone(),
            Mixin::Before | Mixin::After => self.object_name(context),
        };
        let owners: Vec<String> = parts.iter().map(owner).collect();
        self.isolates.add_use(&home, &name, span);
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
        let mut written = BTreeSet::new();
        for ((kind, context, part), owner) in parts.into_iter().zip(&owners) {
            run.owner.clone_from(owner);
            run.assumed = self.assumed(kind, from_outside, is_trusted);
            if let Some(isolate) = self.isolates.alone {
                // It answers for its own claims, and for the `require`s of what it calls and sees.
                let is_caller =
                    outer.run.as_ref().is_some_and(|run| self.isolates.verifies(isolate, &run.owner));
                if !(is_caller && self.isolates.sees(isolate, owner)) {
                    run.assumed.push(Check::Require);
                }
                if !self.isolates.verifies(isolate, owner) {
                    run.assumed.extend([Check::Ensure, Check::Assert]);
                }
            }
            run.is_environment = is_trusted || (from_outside && kind != Mixin::Implement);
            self.frame = Frame { run: Some(run), ..Frame::at(context) };
            for (param, ty) in part.params.iter().zip(&inputs).chain(part.results.iter().zip(&results)) {
                let declared = self.sort_of(param)?;
                self.expect_sort(*ty, declared, param.name.span)?;
            }
            for (name, formal) in formal_names(action, part)?.into_iter().zip(&formals) {
                self.frame.locals.push(&name.text, formal.clone());
            }
            self.frame.formals = self.frame.locals.mark();
            self.sequence(&part.body, &mut written)?;
            run = self.frame.run.take().unwrap_or_default();
        }
        self.keep_olds(run.olds, start, span);
        if let Some(caller) = &outer.run {
            self.leave_isolates(at, &caller.owner, &owners, start, span)?;
        }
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

    pub fn declare_local(&mut self, name: &'a Path, keys: &[Ty], ty: Ty, value: Option<Expr>) -> Reading<()> {
        let changes = self.frame.run.as_ref().is_some_and(|run| run.assigned.contains(&*name.text));
        let local = self.local(name, keys, ty, value, changes)?;
        self.frame.locals.push(&name.text, local);
        Ok(())
    }

    pub fn old(&mut self, var: VarId, span: Span) -> Reading<VarId> {
        let run = self.frame.run.as_mut().ok_or_else(|| misplaced_old(span))?;
        let model = &mut self.model;
        Ok(*run.olds.entry(var).or_insert_with(|| {
            let keys: Vec<Ty> = model[var].keys.iter().map(|key| key.ty).collect();
            model.add_temp(&format!("old_{}", model[var].name), &shape(&keys, model[var].ty, true))[0]
        }))
    }

    /// A local has no value yet when its action starts, so `old` of it is a temporary that nothing writes.
    pub fn old_local(&mut self, name: &'a str, keys: Vec<Ty>, ty: Ty, span: Span) -> Reading<VarId> {
        let run = self.frame.run.as_mut().ok_or_else(|| misplaced_old(span))?;
        let (shape, model) = (shape(&keys, ty, true), &mut self.model);
        let unwritten = || model.add_temp(&format!("old_{name}"), &shape)[0];
        Ok(*run.old_locals.entry((name, keys, ty)).or_insert_with(unwritten))
    }

    /// The checks that are guards in one part of an action.
    fn assumed(&self, part: Mixin, from_outside: bool, is_trusted: bool) -> Vec<Check> {
        let asserts = match part {
            Mixin::Before => from_outside,
            Mixin::Implement | Mixin::After => is_trusted,
        };
        let ensures = is_trusted && !self.version.is_before_1_7();
        let checks = [(Check::Require, from_outside), (Check::Ensure, ensures), (Check::Assert, asserts)];
        checks.into_iter().filter(|(_, is_assumed)| *is_assumed).map(|(check, _)| check).collect()
    }

    fn keep_olds(&mut self, olds: BTreeMap<VarId, VarId>, start: usize, span: Span) {
        let copies = olds.into_iter().map(|(var, old)| {
            let key = self.model[old].keys.clone();
            let value = self.model.read(var, key.iter().copied().map(Expr::local).collect());
            Stmt::Fill { var: old, key, value, span }
        });
        self.out.splice(start..start, copies);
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

fn misplaced_old(span: Span) -> Flaw {
    Flaw::invalid(span, "`old` has a meaning only in an action")
}
