//! The obligations of a claim of progress, as assertions of the model.

use std::collections::{BTreeMap, BTreeSet};

use super::rank::{Helpful, Level, Position, Rank, Stage, Waiting, is_over, masked};
use super::{Fact, History, Subject, malformed};
use crate::Error;
use crate::budget::Budget;
use crate::ir::validate;
use crate::ir::{
    Eventually, Expr, Fairness, Field, Local, Model, Property, Rule, Shape, SortId, Span, Stmt, Temporal, Ty,
    Var, VarId, VarKind,
};
use crate::transition::{Enabled, Formula, exists};

/// What may make a reduction easier to prove. None of it has to be right.
#[derive(Clone, Debug, Default)]
pub struct Aids {
    /// They become hints, and are proved again.
    pub lemmas: Vec<Formula>,
    /// The lemmas that are sought may use these as atoms.
    pub atoms: Vec<Formula>,
    pub facts: Vec<Fact>,
    /// The rank, the lemmas and the facts may speak of it.
    pub history: Option<History>,
    /// For some sorts, the fewest elements with which lemmas are sought.
    pub least: Vec<(SortId, usize)>,
    /// How many more naturals than usual.
    pub spare: usize,
    pub form: Form,
}

/// How a claim about every reachable state is put.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// As the assertion of a further rule that does nothing else, so that lemmas must imply it.
    #[default]
    Assertion,
    /// As an invariant, so that it must also be inductive with them.
    Invariant,
}

pub(super) fn model(source: &Model, subject: &Subject, aids: &Aids, budget: &Budget) -> Result<Model, Error> {
    let bare = || Model { temporal: Temporal::default(), goals: Vec::new(), ..source.clone() };
    let (mut model, claim) = match subject {
        Subject::Safety => (source.with_steps_asserted(), None),
        Subject::NeverStuck(at) => {
            let property = &source.temporal.never_stuck[*at];
            let mut cases = vec![!Formula::implied_by(source, property, budget)?.body];
            for rule in source.temporal.fairness.keys().map(|rule| &source.rules[*rule]) {
                cases.push(exists(&rule.params, &Enabled::new(source, rule, budget)?.surely));
            }
            (bare(), Some((property, Expr::or(cases))))
        }
        Subject::Eventually(at, rank) => {
            let (mut model, eventually) = (bare(), &source.temporal.eventually[*at]);
            let conclusion = Argument::assert(source, &mut model, eventually, rank, budget)?;
            (model, Some((&eventually.goal, conclusion)))
        }
    };
    if let Some((property, value)) = claim {
        let facts = Expr::and(
            aids.facts.iter().filter_map(|fact| fact.formula(source, aids.history.as_ref(), &mut model)),
        );
        assert_always(
            &mut model,
            Property { prelude: Vec::new(), value, ..property.clone() },
            &facts,
            aids.form,
        );
    }
    let hint = |lemma: &Formula| Property {
        name: lemma.name.clone(),
        params: lemma.params.clone(),
        prelude: Vec::new(),
        value: lemma.body.clone(),
        span: Span::default(),
    };
    model.hints.extend(aids.lemmas.iter().map(hint));
    model.definitions.extend(aids.atoms.iter().map(hint));
    (model.encoding.least, model.encoding.spare) = (aids.least.clone(), aids.spare);
    // The prover refuses a model with nothing to prove, but that it can start is worth knowing.
    let trivial = Stmt::Assert { test: Expr::bool(true), message: String::new(), span: Span::default() };
    model.inits.iter_mut().for_each(|init| init.body.push(trivial.clone()));
    model.has_assertion = true;
    validate::check(&model).map_err(|defect| Error::unsupported(source, defect.span, &defect.cause))?;
    Ok(model)
}

/// `facts` hold in every reachable state.
fn assert_always(model: &mut Model, claim: Property, facts: &Expr, form: Form) {
    let known = Stmt::Require(facts.clone());
    for init in model.inits.iter_mut().filter(|_| !facts.is_true()) {
        init.body = vec![Stmt::scope(std::mem::take(&mut init.body)), known.clone()];
    }
    match form {
        Form::Assertion => {
            model.rules.iter_mut().for_each(|rule| rule.body.insert(0, known.clone()));
            let (name, span, test) = (claim.name, claim.span, Expr::forall(&claim.params, claim.value));
            let check = Stmt::Assert { test, message: "some fair rule is enabled".to_owned(), span };
            model.rules.push(Rule { name, body: vec![known, check], span, ..Rule::default() });
        }
        Form::Invariant => {
            for rule in &mut model.rules {
                rule.body = vec![known.clone(), Stmt::scope(std::mem::take(&mut rule.body)), known.clone()];
            }
            model.invariants.push(claim);
        }
    }
}

/// The assertions of one rank. Formulas read the state after a step, and [`Argument::before`] turns them back.
struct Argument<'a> {
    source: &'a Model,
    goal: &'a Property,
    /// For each variable that the rule in hand writes, the temporary with its earlier value.
    copies: BTreeMap<VarId, VarId>,
    /// Two new naturals, for a position before the step and after it.
    indices: [Local; 2],
}

impl Argument<'_> {
    /// Adds the obligations of steps to `model`, and gives the one that is left: that in every reachable state,
    /// for all parameters, a fact of `rank` is false.
    fn assert(
        source: &Model,
        model: &mut Model,
        eventually: &Eventually,
        rank: &Rank,
        budget: &Budget,
    ) -> Result<Expr, Error> {
        let Eventually { goal, after, .. } = eventually;
        let met = Formula::implying(source, goal, budget)?.body;
        let asked = match after {
            Some(after) => {
                Formula::implied_by(source, after, budget)?.body.renamed(&after.params, &goal.params)
            }
            None => Expr::bool(true),
        };
        let (waits, remember) = match rank.waiting {
            Waiting::Visible => (Expr::and([asked, !met.clone()]), None),
            Waiting::Remembered => {
                let ghost = add_ghost(model, goal);
                let waits = model.read(ghost, goal.params.iter().map(|param| (*param).into()).collect());
                let set = |earlier| {
                    let value = Expr::and([Expr::or([earlier, asked.clone()]), !met.clone()]);
                    Stmt::Fill { var: ghost, key: goal.params.clone(), value, span: goal.span }
                };
                for init in &mut model.inits {
                    init.body = vec![Stmt::scope(std::mem::take(&mut init.body)), set(Expr::bool(false))];
                }
                (waits.clone(), Some(set(waits)))
            }
        };
        let enabled: Vec<Enabled> =
            source.rules.iter().map(|rule| Enabled::new(source, rule, budget)).collect::<Result<_, _>>()?;
        let stages: Option<Vec<Stage>> =
            rank.stages.iter().map(|stage| checked(source, goal, stage)).collect();
        let stages = stages.ok_or_else(|| malformed(source, goal.span))?;

        let (mut temporaries, indices) =
            (BTreeMap::new(), ["old", "new"].map(|name| model.add_local(name, Ty::Nat)));
        for (at, rule) in source.rules.iter().enumerate() {
            let body: Vec<Stmt> =
                [Stmt::scope(rule.body.clone())].into_iter().chain(remember.clone()).collect();
            let written =
                Stmt::vars_written(&body).into_iter().filter(|var| model[*var].kind == VarKind::State);
            let written: Vec<VarId> = written.collect();
            let copy = |var: VarId| (var, *temporaries.entry(var).or_insert_with(|| add_copy(model, var)));
            let argument =
                Argument { source, goal, indices, copies: written.into_iter().map(copy).collect() };
            let lasts = Expr::implies(argument.before(&waits), Expr::or([waits.clone(), met.clone()]));
            let lasts = remember.is_none().then(|| argument.assertion("the wait lasts", lasts));
            let checks: Vec<Stmt> =
                lasts.into_iter().chain(argument.of_rule(at, &waits, &stages, &enabled)).collect();
            let read: BTreeSet<VarId> =
                checks.iter().flat_map(Stmt::exprs).flat_map(Expr::vars_read).collect();
            let copies = argument.copies.iter().filter(|(_, to)| read.contains(to));
            model.rules[at].body =
                copies.map(|(var, to)| model.copy(*var, *to)).chain(body).chain(checks).collect();
        }
        let helpful = stages.iter().filter_map(|stage| match stage {
            Stage::Helpful(helpful) => Some(is_ready(source, helpful, &enabled)),
            Stage::Level(_) | Stage::Position(_) => None,
        });
        Ok(Expr::implies(waits, Expr::or(helpful)))
    }

    fn before(&self, expr: &Expr) -> Expr {
        expr.replace_reads(&[], &mut |var, key| {
            let ty = self.source.vars.get(var.0).map_or(Ty::Bool, |var| var.ty);
            self.copies.get(&var).map(|copy| Expr::read(*copy, ty, key.to_vec()))
        })
    }

    fn assertion(&self, what: &str, test: Expr) -> Stmt {
        let Property { name, params, span, .. } = self.goal;
        Stmt::Assert { test: Expr::forall(params, test), message: format!("`{name}`: {what}"), span: *span }
    }

    /// What each stage asks of a firing of `rule` that changes something and has the facts of those before it.
    fn of_rule(&self, rule: usize, waits: &Expr, stages: &[Stage], enabled: &[Enabled]) -> Vec<Stmt> {
        let throughout = |fact: &Expr| Expr::and([self.before(fact), fact.clone()]);
        let mut left = Expr::and([self.before(&enabled[rule].possibly), throughout(waits)]);
        let mut checks = Vec::new();
        for (number, stage) in (1..).zip(stages) {
            let (claim, fact) = match stage {
                Stage::Level(Level { bound, value, rises }) => {
                    let (old, new) = (self.before(value), value.clone());
                    let (low, high) = if *rises { (&old, &new) } else { (&new, &old) };
                    (Expr::forall(bound, at_most(low, high)), Expr::forall(bound, at_most(high, low)))
                }
                Stage::Position(Position { index, test }) => {
                    let [old, new] = self.indices;
                    let [was, is] = self.indices.map(|at| test.renamed(&[*index], &[at]));
                    let is_matched = |order: fn(Expr, Expr) -> Expr| {
                        let lower =
                            Expr::exists(&[new], Expr::and([is.clone(), order(new.into(), old.into())]));
                        Expr::forall(&[old], Expr::implies(self.before(&was), lower))
                    };
                    let falls = Expr::and([Expr::exists(&[new], is.clone()), is_matched(Expr::less)]);
                    (is_matched(Expr::at_most), !falls)
                }
                Stage::Helpful(helpful) => {
                    let lasting = match helpful.fairness {
                        Fairness::Weak => {
                            Expr::and([helpful.when.clone(), enabled[helpful.rule].surely.clone()])
                        }
                        Fairness::Strong => helpful.when.clone(),
                    };
                    let params = &self.source.rules[helpful.rule].params;
                    let lasts = Expr::forall(params, at_most(&self.before(&lasting), &lasting));
                    let fires = Expr::and([Expr::bool(helpful.rule == rule), self.before(&lasting)]);
                    (Expr::and([lasts, !fires]), throughout(&!is_ready(self.source, helpful, enabled)))
                }
            };
            let test = Expr::implies(left.clone(), claim);
            checks.extend((!test.is_true()).then(|| self.assertion(&format!("stage {number}"), test)));
            left = Expr::and([left, fact]);
        }
        checks
    }
}

/// `stage` with its formulas masked, if it is well formed.
fn checked(source: &Model, goal: &Property, stage: &Stage) -> Option<Stage> {
    // The obligations stand under a quantifier over the goal's parameters, and speak of a rule's.
    let are_apart =
        source.rules.iter().all(|rule| is_over(source, &Expr::bool(true), [&goal.params, &rule.params]));
    let over = |expr: &Expr, locals: &[Local]| {
        (are_apart && is_over(source, expr, [&goal.params, locals])).then(|| masked(source, expr))
    };
    match stage {
        Stage::Level(level) if level.value.ty() != Ty::Bool && !level.value.ty().is_number() => None,
        Stage::Level(level) => {
            let level = Level { value: over(&level.value, &level.bound)?, ..level.clone() };
            level.is_well_founded().then_some(Stage::Level(level))
        }
        Stage::Position(Position { index, test }) => {
            let test = over(test, &[*index])?;
            (index.ty == Ty::Nat).then_some(Stage::Position(Position { index: *index, test }))
        }
        Stage::Helpful(helpful) => {
            let when = over(&helpful.when, &source.rules.get(helpful.rule)?.params)?;
            helpful.is_granted(source).then(|| Stage::Helpful(Helpful { when, ..helpful.clone() }))
        }
    }
}

fn is_ready(source: &Model, Helpful { rule, when, .. }: &Helpful, enabled: &[Enabled]) -> Expr {
    exists(&source.rules[*rule].params, &Expr::and([when.clone(), enabled[*rule].surely.clone()]))
}

fn at_most(a: &Expr, b: &Expr) -> Expr {
    if a.ty() == Ty::Bool {
        if a == b { Expr::bool(true) } else { Expr::implies(a.clone(), b.clone()) }
    } else {
        Expr::at_most(a.clone(), b.clone())
    }
}

fn add_ghost(model: &mut Model, goal: &Property) -> VarId {
    let field = |(at, param): (usize, &Local)| Field { name: at.to_string(), shape: Shape::Scalar(param.ty) };
    let shape = match &goal.params[..] {
        [] => Shape::Scalar(Ty::Bool),
        [only] => Shape::Set { key: Box::new(Shape::Scalar(only.ty)) },
        several => {
            let fields = several.iter().enumerate().map(field).collect();
            Shape::Set { key: Box::new(Shape::Record { name: String::new(), fields }) }
        }
    };
    model.add_state(&format!("awaits_{}", goal.name), shape)[0]
}

fn add_copy(model: &mut Model, var: VarId) -> VarId {
    model.vars.push(Var { kind: VarKind::Temp, live: Expr::bool(true), ..model[var].clone() });
    VarId(model.vars.len() - 1)
}
