//! A run that breaks a property.

use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::breach::Breach;
use super::{Stats, Step};
use crate::interp::{Fault, Interpreter, State};
use crate::ir::{Language, Model, Note, Property, Value};
use crate::replay::progress::joined;
use crate::replay::{Ending, Replayed};

/// A run from an initial state that breaks a property, replayed by the interpreter.
///
/// It displays as a report: the property, the sizes, the initial state, and what each step changed.
#[derive(Clone, Debug)]
pub struct Counterexample {
    model: Arc<Model>,
    origin: Arc<Model>,
    run: Replayed,
    steps: OnceCell<Vec<Step>>,
    stats: Stats,
}

impl Counterexample {
    pub(crate) fn new(model: Arc<Model>, run: Replayed, stats: Stats) -> Self {
        Counterexample { origin: model.clone(), model, run, steps: OnceCell::new(), stats }
    }

    /// Notes that the model is `origin` with some properties left out.
    #[cfg(feature = "verify")]
    pub(crate) fn derived_from(self, origin: &Arc<Model>) -> Self {
        Counterexample { origin: origin.clone(), ..self }
    }

    /// The model of the protocol that was verified, with all its properties.
    #[doc(hidden)]
    pub fn origin(&self) -> &Arc<Model> {
        &self.origin
    }

    #[doc(hidden)]
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    #[doc(hidden)]
    pub fn run(&self) -> &Replayed {
        &self.run
    }

    /// The name of the property that breaks, or `None` if an assertion fails or the run ends in a deadlock.
    pub fn property(&self) -> Option<&str> {
        if let Ending::Unmet(name, _) = self.run.ending() {
            return Some(name);
        }
        self.broken().map(|(property, _)| property.name.as_str())
    }

    /// Whether the run ends in a state that no rule changes, and that is the violation.
    pub fn is_deadlock(&self) -> bool {
        *self.run.ending() == Ending::Deadlock
    }

    /// Each sort, with its number of elements in this run.
    pub fn sizes(&self) -> impl Iterator<Item = (&str, usize)> {
        self.model.sorts.iter().map(|sort| sort.name.as_str()).zip(self.run.trace().sizes.0.iter().copied())
    }

    /// How the run starts: the init with its arguments, and the initial state.
    pub fn start(&self) -> Step {
        let trace = self.run.trace();
        let init = &self.model.inits[trace.init.rule];
        Step::new(&self.model, &trace.sizes, init, &trace.init, None, self.run.states().first())
    }

    /// The rules fired, in order. If an assertion fails, the last is the one in which it does.
    pub fn steps(&self) -> &[Step] {
        let (model, trace, states) = (&self.model, self.run.trace(), self.run.states());
        self.steps.get_or_init(|| {
            let steps = trace.steps.iter().enumerate().map(|(at, action)| {
                Step::new(
                    model,
                    &trace.sizes,
                    &model.rules[action.rule],
                    action,
                    states.get(at),
                    states.get(at + 1),
                )
            });
            steps.collect()
        })
    }

    /// If the run fails by going round for ever, the position among [`Self::steps`] of the first step of its
    /// loop. The last step leads back to the state before that one.
    pub fn loop_start(&self) -> Option<usize> {
        if let Ending::Starved(starvation) = self.run.ending() { starvation.loop_start } else { None }
    }

    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub(crate) fn broken(&self) -> Option<(&Property, &[Value])> {
        match self.run.ending() {
            Ending::Invariant(at, args) => Some((&self.model.invariants[*at], args)),
            Ending::Hint(at, args) => Some((&self.model.hints[*at], args)),
            Ending::Goal(at, args) => Some((&self.model.goals[*at], args)),
            Ending::Step(at, args) => Some((&self.model.temporal.steps[*at], args)),
            Ending::Stuck(at, args) => Some((&self.model.temporal.never_stuck[*at], args)),
            Ending::Starved(run) => Some((&self.model.temporal.eventually[run.property].goal, &run.args)),
            Ending::Doomed(at, args) => Some((&self.model.liveness[*at], args)),
            Ending::Fault(_) | Ending::Deadlock | Ending::Unmet(..) => None,
        }
    }

    /// Why the Murphi invariant that breaks has no value at all, if it has none.
    pub(crate) fn fault_in_property(&self) -> Option<Fault> {
        let (property, args) = self.broken().filter(|_| self.model.language == Language::Murphi)?;
        Interpreter::new(&self.model, &self.run.trace().sizes).fault(
            property,
            self.run.states().last()?,
            args,
        )
    }

    /// Gives the fault that ends the run another message.
    pub(crate) fn reword(&mut self, message: String) {
        self.run.reword(message);
    }

    /// Adds remarks on this run to those that every report shows.
    pub(crate) fn annotate(&mut self, notes: Vec<Note>) {
        if !notes.is_empty() {
            Arc::make_mut(&mut self.model).notes.extend(notes);
        }
    }

    /// As the broken property reads it: for one of two states, with the state before.
    pub(crate) fn last_state(&self) -> Option<State> {
        match (self.run.ending(), self.run.states()) {
            (Ending::Step(..), [.., before, after]) => Some(joined(&self.model, before, after)),
            (_, states) => states.last().cloned(),
        }
    }

    pub(crate) fn breach(&self) -> Breach {
        let sizes = &self.run.trace().sizes;
        let Some(((property, args), state)) = self.broken().zip(self.last_state()) else {
            return Breach::default();
        };
        // The condition of a run that is stuck is to blame for being true.
        let is_true = matches!(self.run.ending(), Ending::Stuck(..));
        let value = if is_true { !property.value.clone() } else { property.value.clone() };
        Breach::of_property(&self.model, sizes, &state, &Property { value, ..property.clone() }, args)
    }
}
