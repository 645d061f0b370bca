//! The gate to `Violated`: a trace counts only once the plain interpreter has run it.

use crate::interp::{Action, Fault, Interpreter, Refusal, State, Trace};
use crate::ir::{Model, Property, Sizes, Value};

/// What a trace is to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A false invariant, or a fault.
    Violation,
    /// That this one of `Model::hints` is false.
    Hint(usize),
    /// That this one of `Model::goals` holds.
    Goal(usize),
}

/// How a replayed trace ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// This one of `Model::invariants` is false for these arguments.
    Invariant(usize, Vec<Value>),
    /// The last action faults, so it has no state after it.
    Fault(Fault),
    Hint(usize, Vec<Value>),
    Goal(usize, Vec<Value>),
}

/// A trace that ran from an initial state to its target. Only [`replay`] makes one.
#[derive(Clone, Debug)]
pub struct Replayed {
    trace: Trace,
    states: Vec<State>,
    ending: Ending,
}

impl Replayed {
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The initial state, then the state after each step; normalized.
    pub fn states(&self) -> &[State] {
        &self.states
    }

    pub fn ending(&self) -> &Ending {
        &self.ending
    }
}

/// Evidence that a model has an initial state, so that a proof of it says something.
#[derive(Clone, Copy, Debug)]
pub struct CanStart(());

impl CanStart {
    /// If `init` runs to its end at `sizes`, and its state meets the axioms.
    pub fn by(model: &Model, sizes: &Sizes, init: &Action) -> Option<CanStart> {
        let is_instance = sizes.0.len() == model.sorts.len() && !sizes.0.contains(&0);
        (is_instance && Interpreter::new(model, sizes).start(init).is_ok()).then_some(CanStart(()))
    }
}

/// Runs `trace` up to the first point at which it shows `target`, if it does.
pub fn replay(model: &Model, trace: &Trace, target: Target) -> Option<Replayed> {
    if trace.sizes.0.len() != model.sorts.len() || trace.sizes.0.contains(&0) {
        return None;
    }
    let interpreter = Interpreter::new(model, &trace.sizes);
    let mut states = Vec::new();
    let mut fired = 0;
    let mut next = interpreter.start(&trace.init);
    let ending = loop {
        let state = match next {
            Ok(state) => state,
            Err(Refusal::Fault(fault)) if target == Target::Violation => break Ending::Fault(fault),
            Err(_) => return None,
        };
        states.push(interpreter.normalize(&state));
        if let Some(ending) = ending_in(interpreter, &state, target) {
            break ending;
        }
        next = interpreter.step(&state, trace.steps.get(fired)?);
        fired += 1;
    };
    let trace =
        Trace { sizes: trace.sizes.clone(), init: trace.init.clone(), steps: trace.steps[..fired].to_vec() };
    Some(Replayed { trace, states, ending })
}

fn ending_in(interpreter: Interpreter, state: &State, target: Target) -> Option<Ending> {
    let model = interpreter.model;
    let find = |property: &Property, wanted| interpreter.find(property, state, wanted).ok().flatten();
    match target {
        Target::Violation => {
            model.invariants.iter().enumerate().find_map(|(i, p)| Some(Ending::Invariant(i, find(p, false)?)))
        }
        Target::Hint(i) => Some(Ending::Hint(i, find(&model.hints[i], false)?)),
        Target::Goal(i) => Some(Ending::Goal(i, find(&model.goals[i], true)?)),
    }
}
