//! Runs a counterexample on the compiled rules.

use std::sync::Arc;

use para_core::interp::Action;
use para_core::ir::{Model, Sizes};
use para_core::outcome::Counterexample;
use para_core::read::rust::Bridge;
use para_core::replay::Ending;

use super::engine::Engine;
use super::program::{Program, Role};
use super::{Failure, FailureKind};
use crate::language::Finite;
use crate::language::finite::{Words, from_words};

/// A counterexample in the protocol's own types, as the compiled rules ran it.
#[derive(Clone, Debug)]
pub struct Replay<S, A> {
    states: Vec<S>,
    actions: Vec<A>,
    loop_start: Option<usize>,
    failure: Failure,
}

impl<S, A> Replay<S, A> {
    /// The initial state, then the state after each action. What faults has no state after it.
    #[must_use]
    pub fn states(&self) -> &[S] {
        &self.states
    }

    /// The actions, in order.
    #[must_use]
    pub fn actions(&self) -> &[A] {
        &self.actions
    }

    /// If the run goes round for ever, the position of the first action of its loop.
    #[must_use]
    pub fn loop_start(&self) -> Option<usize> {
        self.loop_start
    }

    /// What goes wrong at the end.
    #[must_use]
    pub fn failure(&self) -> &Failure {
        &self.failure
    }
}

/// Whether `Options::only` passed over this invariant. The run may break it on its way.
fn is_left_out(counterexample: &Counterexample, name: &str) -> bool {
    let has = |model: &Model| model.invariants.iter().any(|invariant| invariant.name == name);
    has(counterexample.origin()) && !has(counterexample.model())
}

impl<S: Finite, A: Finite> Program<S, A> {
    /// Starts natively as the interpreter does with `init`.
    pub(crate) fn start_as(
        &'static self,
        bridge: &Bridge,
        sizes: &Sizes,
        init: &Action,
    ) -> Result<Engine<S, A>, Failure> {
        let words = bridge.init_words(sizes, init);
        Engine::start(self, self.instance(sizes), || Some((self.start)(&mut Words::new(&words))))
    }

    #[doc(hidden)]
    pub fn replay(&'static self, counterexample: &Counterexample) -> Result<Replay<S, A>, Failure> {
        let mismatch =
            |text: String| Failure::new(FailureKind::Mismatch, self.library.file, None, text.into());
        let Some(bridge) =
            self.bridge().ok().filter(|bridge| Arc::ptr_eq(&bridge.model, counterexample.origin()))
        else {
            return Err(mismatch(format!("the counterexample is not one of the protocol `{}`", self.name)));
        };
        let (trace, ending) = (counterexample.run().trace(), counterexample.run().ending());
        let actions: Vec<A> =
            trace.steps.iter().map(|step| from_words(&bridge.action_words(&trace.sizes, step))).collect();
        let check = |engine: &Engine<S, A>| match ending {
            Ending::Hint(hint, _) => (self.with_role(Role::Lemma).nth(*hint))
                .map_or(Ok(()), |lemma| engine.check_one(lemma, FailureKind::Lemma)),
            Ending::Stuck(..) | Ending::Starved(_) => Ok(()),
            _ => engine.check_those(|property| !is_left_out(counterexample, property.site.2)),
        };
        let mut states = Vec::new();
        let result = self.start_as(bridge, &trace.sizes, &trace.init).and_then(|mut engine| {
            states.push(engine.state().clone());
            check(&engine)?;
            actions.iter().enumerate().try_for_each(|(step, action)| {
                let result = engine.apply(action.clone()).and_then(|()| {
                    states.push(engine.state().clone());
                    check(&engine)
                });
                result.map_err(|failure| failure.at_step(step, action))
            })
        });
        let loop_start = counterexample.loop_start();
        match result {
            Err(failure)
                if matches!(
                    failure.kind(),
                    FailureKind::Fault | FailureKind::Invariant | FailureKind::Lemma
                ) =>
            {
                Ok(Replay { states, actions, loop_start, failure })
            }
            Err(failure) => {
                Err(mismatch(format!("the compiled rules do not follow the counterexample: {failure}")))
            }
            Ok(()) => match self.lack_of_progress(bridge, counterexample, &states, &actions) {
                Some(failure) => Ok(Replay { states, actions, loop_start, failure }),
                None => {
                    Err(mismatch("the compiled rules run the counterexample without a failure".to_owned()))
                }
            },
        }
    }
}
