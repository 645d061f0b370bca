//! Makes a trace small: no needless step, no needless element and, where the instance is small enough
//! to search, no shorter trace. Each candidate is replayed, so nothing here can make one wrong.

use crate::Options;
use crate::budget::Budget;
use crate::explore::{Shortest, shortest_trace};
use crate::interp::{Action, Interpreter, Refusal, Trace};
use crate::ir::{Model, Rule, Sizes, SortId, Ty, Value};
use crate::replay::{Replayed, Target, replay};
use crate::tuning::hunt::{SHORTENING, SHORTENING_STATES, SHORTENING_STEPS, STEP_CELLS};

struct Shortener<'a> {
    model: &'a Model,
    target: Target,
    budget: &'a Budget,
    best: Replayed,
    steps_left: usize,
}

pub fn shorten(model: &Model, run: Replayed, target: Target, options: &Options, budget: &Budget) -> Replayed {
    let mut shortener = Shortener { model, target, budget, best: run, steps_left: SHORTENING_STEPS };
    shortener.reduce();
    // A second element can make a shorter trace than one that has to play every part.
    let own = shortener.best.trace().sizes.clone();
    let roomy = Sizes::new(own.0.iter().map(|size| (*size).max(2)).collect()).with_prefix(own.prefix());
    for sizes in [Some(&own), Some(&roomy).filter(|roomy| **roomy != own)].into_iter().flatten() {
        if shortener.length() > 1
            && let Shortest::Found(run) = budget.within(SHORTENING, || {
                shortest_trace(model, sizes, target, SHORTENING_STATES, options, budget)
            })
            && run.trace().steps.len() < shortener.length()
        {
            shortener.best = run;
            shortener.reduce();
        }
    }
    shortener.best
}

impl Shortener<'_> {
    fn length(&self) -> usize {
        self.best.trace().steps.len()
    }

    fn reduce(&mut self) {
        loop {
            self.delete_steps();
            if !self.merge_elements() {
                return;
            }
        }
    }

    /// Adopts `trace`, without the steps that it can no longer take, if it still reaches the target.
    fn attempt(&mut self, mut trace: Trace) -> bool {
        if self.steps_left == 0 || self.budget.check().is_err() {
            return false;
        }
        let cells: usize =
            self.model.state_vars().map(|var| trace.sizes.count_tuples(&self.model[var].keys)).sum();
        self.steps_left =
            self.steps_left.saturating_sub((trace.steps.len() + 1) * cells.div_ceil(STEP_CELLS).max(1));
        let interpreter = Interpreter::new(self.model, &trace.sizes);
        if let Ok(mut state) = interpreter.start(&trace.init) {
            trace.steps.retain(|step| match interpreter.step(&state, step) {
                Ok(next) => std::mem::replace(&mut state, next) != state,
                Err(refusal) => matches!(refusal, Refusal::Fault(_)),
            });
        }
        replay(self.model, &trace, self.target).map(|run| self.best = run).is_some()
    }

    /// Deletes runs of steps, from long ones to single steps, until no single step can go.
    fn delete_steps(&mut self) {
        let mut width = self.length().div_ceil(2);
        while width > 0 {
            let (before, mut at) = (self.length(), 0);
            while at < self.length() {
                let mut trace = self.best.trace().clone();
                trace.steps.drain(at..(at + width).min(self.length()));
                if !self.attempt(trace) {
                    at += width;
                }
            }
            if width > 1 || self.length() == before {
                width /= 2;
            }
        }
    }

    /// Does without one element, by letting another play its part.
    fn merge_elements(&mut self) -> bool {
        let trace = self.best.trace().clone();
        self.model.sort_ids().any(|sort| {
            let elements = || trace.sizes.values(Ty::Sort(sort));
            let mut pairs = elements().rev().flat_map(|gone| elements().map(move |heir| (gone, heir)));
            pairs.any(|(gone, heir)| {
                gone != heir && self.attempt(merged(self.model, &trace, sort, gone, heir))
            })
        })
    }
}

fn merged(model: &Model, trace: &Trace, sort: SortId, gone: Value, heir: Value) -> Trace {
    let is_gone = |ty: Ty, value: Value| ty == Ty::Sort(sort) && value == gone;
    let rename = |ty: Ty, value: Value| {
        let value = if is_gone(ty, value) { heir } else { value };
        value - Value::from(ty == Ty::Sort(sort) && value > gone)
    };
    let action = |rules: &[Rule], action: &Action| {
        let rule = &rules[action.rule];
        let table = |(input, table): (&crate::ir::VarId, &Vec<Value>)| {
            let var = &model[*input];
            let cells = trace.sizes.tuples(&var.keys).zip(table);
            let kept =
                cells.filter(|(key, _)| !var.keys.iter().zip(key).any(|(k, part)| is_gone(k.ty, *part)));
            kept.map(|(_, value)| rename(var.ty, *value)).collect()
        };
        Action {
            rule: action.rule,
            args: rule.params.iter().zip(&action.args).map(|(param, arg)| rename(param.ty, *arg)).collect(),
            inputs: rule.inputs.iter().zip(&action.inputs).map(table).collect(),
        }
    };
    let mut sizes = trace.sizes.clone();
    sizes[sort] -= 1;
    let steps = trace.steps.iter().map(|step| action(&model.rules, step)).collect();
    Trace { sizes, init: action(&model.inits, &trace.init), steps }
}
