//! Tests that the compiled rules and the IR mean the same, on seeded random runs.

use para_core::interp::{Interpreter, Refusal, State};
use para_core::ir::{Sizes, Ty};
use para_core::read::rust::{Bridge, Sampler};

use super::engine::Engine;
use super::program::{Program, Role};
use super::{Failure, FailureKind};
use crate::language::Finite;
use crate::language::finite::from_words;

/// How often a run tries to start, since axioms may refuse most arguments.
const STARTS: usize = 200;

/// What the runs met, so that a test can tell that they showed something.
#[derive(Debug, Default)]
pub struct Coverage {
    pub fired: usize,
    pub refused: usize,
    pub faults: usize,
    /// The rules that never fired.
    pub idle: Vec<String>,
}

impl<S: Finite, A: Finite> Program<S, A> {
    /// Makes `runs` runs, each at random sizes and of `steps` random actions, enabled or not.
    ///
    /// # Panics
    ///
    /// If the two differ in a state, a refusal, a fault or the truth of a property, or if nothing fires.
    #[track_caller]
    pub fn assert_agrees(&'static self, runs: u64, steps: usize) -> Coverage {
        let bridge = self.bridge().unwrap_or_else(|error| panic!("{error}"));
        let model = &*bridge.model;
        let idle = model.rules.iter().map(|rule| rule.name.clone()).collect();
        let mut coverage = Coverage { idle, ..Coverage::default() };
        for seed in 0..runs {
            let mut sampler = Sampler::new(seed);
            let sizes = sampler.sizes(model);
            let interpreter = Interpreter::new(model, &sizes);
            let started = (0..STARTS).find_map(|_| {
                let init = sampler.action(model, &sizes, &model.inits)?;
                let context = || format!("seed {seed}, {sizes:?}, {init:?}");
                let read = Some(interpreter.start(&init)).filter(|read| *read != Err(Refusal::CutOff))?;
                both(self.library.file, self.start_as(bridge, &sizes, &init), read, &mut coverage, context)
            });
            let Some((mut engine, mut state)) = started else { continue };
            self.compare(bridge, &sizes, &engine, &state, || format!("seed {seed}, after `init`"));
            for _ in 0..steps {
                let Some(step) = sampler.action(model, &sizes, &model.rules) else { break };
                let read = interpreter.step(&state, &step);
                if read == Err(Refusal::CutOff) {
                    continue;
                }
                let (before, action) =
                    (engine.state().clone(), from_words::<A>(&bridge.action_words(&sizes, &step)));
                let context = || format!("seed {seed}, {action:?} in {before:?}");
                match both(self.library.file, engine.apply(action.clone()), read, &mut coverage, context) {
                    Some(((), next)) => {
                        state = next;
                        coverage.fired += 1;
                        coverage.idle.retain(|rule| *rule != model.rules[step.rule].name);
                        self.compare(bridge, &sizes, &engine, &state, context);
                    }
                    None => {
                        assert_eq!(*engine.state(), before, "what fails must change nothing: {}", context())
                    }
                }
            }
        }
        assert!(coverage.fired > 0, "no rule fired, so the runs show nothing");
        coverage
    }

    #[track_caller]
    fn compare(
        &self,
        bridge: &Bridge,
        sizes: &Sizes,
        engine: &Engine<S, A>,
        state: &State,
        context: impl Fn() -> String,
    ) {
        let interpreted: S = from_words(&bridge.state_words(sizes, state));
        assert_eq!(*engine.state(), interpreted, "native (left) and IR (right) differ: {}", context());
        let model = &*bridge.model;
        for (role, lowered) in [
            (Role::Invariant, &model.invariants),
            (Role::Lemma, &model.hints),
            (Role::Reachable, &model.goals),
            (Role::NeverStuck, &model.temporal.never_stuck),
        ] {
            for ((native, lowered), wanted) in
                self.with_role(role).zip(lowered).flat_map(|pair| [(pair, false), (pair, true)])
            {
                let read =
                    Interpreter::new(model, sizes).find(lowered, state, wanted).map(|found| found.is_some());
                // The machine tries more naturals than the interpreter does.
                let is_endless = lowered.params.iter().any(|param| param.ty == Ty::Nat);
                if read == Err(Refusal::CutOff) || (is_endless && read == Ok(false)) {
                    continue;
                }
                assert_eq!(
                    Ok(engine.find(native, wanted).is_some()),
                    read,
                    "native (left) and IR (right) differ on whether `{}` can be {wanted} in {interpreted:?}",
                    lowered.name
                );
            }
        }
    }
}

/// Both results if both went on, and nothing if both stopped alike.
#[track_caller]
fn both<T>(
    file: &str,
    native: Result<T, Failure>,
    interpreted: Result<State, Refusal>,
    coverage: &mut Coverage,
    context: impl Fn() -> String,
) -> Option<(T, State)> {
    match (native, interpreted) {
        (Ok(native), Ok(state)) => return Some((native, state)),
        (Err(failure), Err(Refusal::Disabled))
            if matches!(failure.kind(), FailureKind::Refused | FailureKind::Axiom) =>
        {
            coverage.refused += 1;
        }
        (Err(failure), Err(Refusal::Fault(fault)))
            if failure.kind() == FailureKind::Fault
                && failure.location().is_none_or(|(own, line, column)| {
                    // The IR has a fault in another file at the call.
                    own != file || (line, column) == (fault.span.line, fault.span.column)
                }) =>
        {
            coverage.faults += 1;
        }
        (native, interpreted) => {
            panic!(
                "natively {:?}, but in the IR {:?}: {}",
                native.map(drop),
                interpreted.map(drop),
                context()
            )
        }
    }
    None
}
