//! The gate to `Violated`: a trace counts only once the plain interpreter has run it.

pub mod progress;

use itertools::Itertools;

use self::progress::{Starvation, broken_step};
use crate::interp::{Action, Fault, Interpreter, Refusal, State, Trace};
use crate::ir::{Model, Property, Sizes, Span, Ty, Value, Var};

/// What a trace is to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A false invariant, of one state or of two, or a fault.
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
    /// No rule faults in the last state, and none changes it.
    Deadlock,
    /// This one of `Model::liveness` holds for these arguments in no state that can follow.
    Doomed(usize, Vec<Value>),
    /// No run meets the `cover` of this name and place. The trace is only a start.
    Unmet(String, Span),
    /// This one of `Temporal::steps` is false of the last step.
    Step(usize, Vec<Value>),
    /// This one of `Temporal::never_stuck` holds, and no fair rule is enabled.
    Stuck(usize, Vec<Value>),
    Starved(Starvation),
}

/// A trace that ran from an initial state to its target. Only this module makes one.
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

    pub(crate) fn reword(&mut self, message: String) {
        if let Ending::Fault(fault) = &mut self.ending {
            fault.message = message;
        }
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
        if let (Target::Violation, [.., before, after]) = (target, &states[..])
            && let Some(ending) = broken_step(interpreter, before, after)
        {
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

/// Runs all of `trace`, and then every rule with all arguments, as long as `go_on` allows.
pub fn to_deadlock(model: &Model, trace: &Trace, go_on: &dyn Fn() -> bool) -> Option<Replayed> {
    let states = run_through(model, trace)?;
    let (last, sizes) = (states.last()?, &trace.sizes);
    let model = &Model { rules: model.rules_without_assumptions(), ..model.clone() };
    let interpreter = Interpreter::new(model, sizes);
    let here = contents(interpreter, last);
    for (rule, definition) in model.rules.iter().enumerate() {
        let tables = || definition.inputs.iter().map(|input| &model[*input]);
        let keys = tables().flat_map(|table| &table.keys).chain(&definition.params).map(|local| local.ty);
        // No list of naturals is complete.
        if keys.chain(tables().map(|table| table.ty)).any(|ty| ty == Ty::Nat) {
            return None;
        }
        let cells = |table: &Var| {
            std::iter::repeat_n(sizes.values(table.ty), sizes.count_tuples(&table.keys))
                .multi_cartesian_product()
        };
        for args in sizes.tuples(&definition.params) {
            for inputs in tables().map(cells).multi_cartesian_product() {
                let is_idle = match interpreter.step(last, &Action { rule, args: args.clone(), inputs }) {
                    Ok(next) => contents(interpreter, &next) == here,
                    Err(refusal) => refusal == Refusal::Disabled,
                };
                if !is_idle || !go_on() {
                    return None;
                }
            }
        }
    }
    Some(Replayed { trace: trace.clone(), states, ending: Ending::Deadlock })
}

/// A run for an `ending` that no one run can show. That part rests on an exploration that saw every state, as
/// its verdict of safety does. What a run can show is checked here.
pub(crate) fn after_exhaustion(model: &Model, trace: &Trace, ending: Ending) -> Option<Replayed> {
    let states = run_through(model, trace)?;
    if let Ending::Doomed(at, args) = &ending
        && Interpreter::new(model, &trace.sizes).holds(&model.liveness[*at], states.last()?, args)
    {
        return None;
    }
    Some(Replayed { trace: trace.clone(), states, ending })
}

/// The normalized states of `trace`, if each of its actions fires.
fn run_through(model: &Model, trace: &Trace) -> Option<Vec<State>> {
    if trace.sizes.0.len() != model.sorts.len() || trace.sizes.0.contains(&0) {
        return None;
    }
    let interpreter = Interpreter::new(model, &trace.sizes);
    let mut states = vec![interpreter.normalize(&interpreter.start(&trace.init).ok()?)];
    for action in &trace.steps {
        states.push(interpreter.normalize(&interpreter.step(states.last()?, action).ok()?));
    }
    Some(states)
}

/// `state`, normalized and with its multisets in order: equal for states that count as one.
fn contents(interpreter: Interpreter, state: &State) -> State {
    let Interpreter { model, sizes } = interpreter;
    let mut state = interpreter.normalize(state);
    for slots in model.multisets().iter().flat_map(|multiset| multiset.cells(model, sizes)) {
        let elements =
            slots.iter().map(|slot| slot.iter().map(|(var, at)| state.0[var.0][*at]).collect_vec());
        for ((var, at), value) in slots.iter().flatten().zip(elements.sorted().flatten()) {
            state.0[var.0][*at] = value;
        }
    }
    state
}
