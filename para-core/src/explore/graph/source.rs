//! Where a graph's states come from: compiled code or, for a model with naturals, the plain interpreter,
//! which knows where their prefix ends.

use super::super::code::{Choice, Halt, Op};
use super::super::compile::Compiler;
use super::super::effort::Effort;
use super::super::layout::Layout;
use super::super::machine::{Firing, Machine, Runner};
use super::super::run::{Frame, Meter};
use super::conditions;
use crate::budget::Budget;
use crate::interp::{Action, Interpreter, Refusal, State};
use crate::ir::{Model, Property, Rule, Value};
use crate::replay::progress::{actions, refuses_the_tail, truth};

#[derive(Clone, Copy)]
pub enum Next<'a> {
    State(&'a [u64]),
    Fault,
    /// The action may be enabled, but the instance cannot follow it.
    CutOff,
}

/// Takes each action that is not refused, and says whether to go on.
pub type Found<'f> = &'f mut dyn FnMut(Action, Next) -> bool;

pub enum Source<'a> {
    Compiled(Box<Compiled<'a>>),
    Plain(Plain<'a>),
}

pub struct Compiled<'a> {
    /// With its fairness.
    model: &'a Model,
    machine: &'a Machine<'a>,
    runner: Runner<'a>,
    conditions: Vec<(Vec<Choice>, Vec<Op>)>,
    frame: Frame<'a>,
}

pub struct Plain<'a> {
    interpreter: Interpreter<'a>,
    layout: Layout,
    conditions: Vec<&'a Property>,
    /// For each rule, its actions, if they can be listed.
    actions: Vec<Option<Vec<Action>>>,
    budget: &'a Budget,
}

impl<'a> Source<'a> {
    /// `interpreter` and `machine` run `model` with its steps asserted.
    pub fn new(
        model: &'a Model,
        interpreter: Interpreter<'a>,
        machine: Option<&'a Machine<'a>>,
        effort: &Effort,
        budget: &'a Budget,
    ) -> Self {
        let sizes = interpreter.sizes;
        let Some(machine) = machine else {
            let actions =
                (0..model.rules.len()).map(|rule| actions(model, sizes, &model.rules, rule)).collect();
            let (layout, conditions) = (Layout::new(model, sizes), conditions(model));
            return Source::Plain(Plain { interpreter, layout, conditions, actions, budget });
        };
        let mut compiler = Compiler::new(model, sizes, &machine.layout, effort, machine.layout.words);
        let conditions =
            conditions(model).into_iter().map(|property| compiler.at_choices(property)).collect();
        let frame = Frame::new(compiler.words(), model.marks.len(), Meter::new(budget));
        Source::Compiled(Box::new(Compiled {
            model,
            machine,
            runner: machine.runner(budget),
            conditions,
            frame,
        }))
    }

    pub fn starts(&mut self, found: Found) -> Result<(), Halt> {
        match self {
            Source::Compiled(compiled) => {
                let Machine { model, sizes, .. } = compiled.machine;
                compiled
                    .runner
                    .starts(|firing| found(firing.action(sizes, model, &model.inits), next(&firing)))
            }
            Source::Plain(plain) => plain.starts(found),
        }
    }

    pub fn successors(&mut self, state: &[u64], found: Found) -> Result<(), Halt> {
        match self {
            Source::Compiled(compiled) => {
                let (Machine { model, sizes, .. }, fairness) =
                    (compiled.machine, &compiled.model.temporal.fairness);
                compiled.runner.successors(state, |firing| match fairness.contains_key(&firing.rule()) {
                    // Fairness is owed to each tuple, even where an argument makes no difference.
                    true => firing.all_actions(sizes, model).all(|action| found(action, next(&firing))),
                    false => found(firing.action(sizes, model, &model.rules), next(&firing)),
                })
            }
            Source::Plain(plain) => plain.successors(state, found),
        }
    }

    pub fn breaks_an_invariant(&mut self, state: &[u64]) -> bool {
        match self {
            Source::Compiled(compiled) => compiled.runner.is_target(state) != Ok(false),
            Source::Plain(plain) => {
                let (interpreter, state) = (plain.interpreter, plain.unpacked(state));
                interpreter
                    .model
                    .invariants
                    .iter()
                    .any(|p| matches!(interpreter.find(p, &state, false), Ok(Some(_))))
            }
        }
    }

    /// The truth of one of [`conditions`], if it can be told.
    pub fn holds(&mut self, condition: usize, args: &[Value], state: &[u64]) -> Option<bool> {
        match self {
            Source::Compiled(compiled) => {
                let ((choices, code), frame) = (&compiled.conditions[condition], &mut compiled.frame);
                frame.words.fill(0);
                frame.words[..state.len()].copy_from_slice(state);
                choices.iter().zip(args).for_each(|(choice, arg)| choice.cell.set(&mut frame.words, *arg));
                match frame.run(code) {
                    Ok(()) => Some(true),
                    Err(Halt::Disabled | Halt::Fault | Halt::Exit(_)) => Some(false),
                    Err(Halt::Diverged(_) | Halt::Interrupted) => None,
                }
            }
            Source::Plain(plain) => {
                truth(plain.interpreter, plain.conditions[condition], &plain.unpacked(state), args)
            }
        }
    }
}

fn next<'a>(firing: &Firing<'a>) -> Next<'a> {
    firing.next.map_or(Next::Fault, Next::State)
}

/// `None` if a natural in `state` is past the prefix.
pub fn packed(layout: &Layout, interpreter: Interpreter, state: &State) -> Option<Vec<u64>> {
    let (state, mut words) = (interpreter.normalize(state), vec![0; layout.words]);
    for var in &layout.vars {
        let values = interpreter.sizes.values(interpreter.model[*var].ty);
        for (cell, value) in layout.tables[var.0].iter().zip(&state.0[var.0]) {
            cell.set(&mut words, values.contains(value).then_some(*value)?);
        }
    }
    Some(words)
}

impl Plain<'_> {
    fn unpacked(&self, words: &[u64]) -> State {
        State(
            self.layout
                .tables
                .iter()
                .map(|table| table.iter().map(|cell| cell.get(words)).collect())
                .collect(),
        )
    }

    fn starts(&self, found: Found) -> Result<(), Halt> {
        let Interpreter { model, sizes } = self.interpreter;
        for (at, init) in model.inits.iter().enumerate() {
            let Some(actions) = actions(model, sizes, &model.inits, at) else {
                return Err(Halt::Interrupted);
            };
            for action in actions {
                let is_tail = sizes.reaches_tail(&init.params, &action.args);
                let result = if is_tail { Err(Refusal::CutOff) } else { self.interpreter.start(&action) };
                if !self.report(action, result, found)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn successors(&self, words: &[u64], found: Found) -> Result<(), Halt> {
        let (interpreter, state) = (self.interpreter, self.unpacked(words));
        for (at, (rule, actions)) in interpreter.model.rules.iter().zip(&self.actions).enumerate() {
            if actions.is_none() && !found(unlisted(at), Next::CutOff) {
                return Ok(());
            }
            for action in actions.iter().flatten() {
                let result = self.step(&state, rule, action);
                if result != Err(Refusal::Disabled) && !self.report(action.clone(), result, found)? {
                    return Ok(());
                }
            }
            self.budget.check().map_err(|_| Halt::Interrupted)?;
        }
        Ok(())
    }

    fn step(&self, state: &State, rule: &Rule, action: &Action) -> Result<State, Refusal> {
        if !self.interpreter.sizes.reaches_tail(&rule.params, &action.args) {
            return self.interpreter.step(state, action);
        }
        Err(if refuses_the_tail(self.interpreter, state, rule, &action.args) {
            Refusal::Disabled
        } else {
            Refusal::CutOff
        })
    }

    fn report(&self, action: Action, result: Result<State, Refusal>, found: Found) -> Result<bool, Halt> {
        self.budget.check().map_err(|_| Halt::Interrupted)?;
        Ok(match result.map(|state| packed(&self.layout, self.interpreter, &state)) {
            Ok(Some(words)) => found(action, Next::State(&words)),
            Ok(None) | Err(Refusal::CutOff) => found(action, Next::CutOff),
            Err(Refusal::Fault(_)) => found(action, Next::Fault),
            Err(Refusal::Disabled) => true,
            Err(Refusal::Diverged(span)) => return Err(Halt::Diverged(span)),
        })
    }
}

/// Stands for all the actions of a rule that has too many.
fn unlisted(rule: usize) -> Action {
    Action { rule, args: Vec::new(), inputs: Vec::new() }
}
