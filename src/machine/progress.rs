//! Checks on the compiled rules that a run gets stuck, or waits for ever.

use para_core::ir::{Fairness, Property as Lowered, Value};
use para_core::outcome::Counterexample;
use para_core::read::rust::Bridge;
use para_core::replay::Ending;
use para_core::replay::progress::actions;

use super::program::Program;
use super::{Failure, FailureKind};
use crate::language::Finite;
use crate::language::finite::{Words, from_words};
use crate::language::stop::{self, Stop};

impl<S: Finite, A: Finite> Program<S, A> {
    /// How `counterexample` fails, if it is one to progress and does so with `states`, which the compiled
    /// rules gave for `steps`.
    pub(super) fn lack_of_progress(
        &self,
        bridge: &Bridge,
        counterexample: &Counterexample,
        states: &[S],
        steps: &[A],
    ) -> Option<Failure> {
        let (temporal, sizes) = (&counterexample.model().temporal, &counterexample.run().trace().sizes);
        let position = |lowered: &Lowered| bridge.properties().position(|other| other.name == lowered.name);
        let holds = |lowered: &Lowered, args: &[Value], state: &S| {
            let at = position(lowered)?;
            let words = bridge.property_words(sizes, at, args);
            Some(
                stop::run(|| (self.properties[at].holds)(state, state, &mut Words::new(&words)))
                    .unwrap_or(false),
            )
        };
        let first = counterexample.loop_start().unwrap_or(steps.len());
        let is_fair = |(rule, fairness): (&usize, &Fairness)| {
            actions(&bridge.model, sizes, &bridge.model.rules, *rule).into_iter().flatten().all(|action| {
                let action: A = from_words(&bridge.action_words(sizes, &action));
                let mut enabled = states[first..].iter().map(|state| self.is_enabled(state, action.clone()));
                (first..steps.len()).any(|at| steps[at] == action && states[at] != states[at + 1])
                    || if *fairness == Fairness::Strong {
                        !enabled.any(|is| is)
                    } else {
                        !enabled.all(|is| is)
                    }
            })
        };
        self.instance(sizes).scope(|| {
            let (kind, property, args) = match counterexample.run().ending() {
                Ending::Stuck(at, args) => {
                    let property = &temporal.never_stuck[*at];
                    holds(property, args, states.last()?)?.then_some((FailureKind::Stuck, property, args))?
                }
                Ending::Starved(run) => {
                    let claim = &temporal.eventually[run.property];
                    let is_asked = |after| holds(after, &run.args, &states[run.since]) == Some(true);
                    let is_unmet = |state| holds(&claim.goal, &run.args, state) == Some(false);
                    (claim.after.as_ref().is_none_or(is_asked)
                        && states[run.since.min(first)..].iter().all(is_unmet))
                    .then_some((FailureKind::Starved, &claim.goal, &run.args))?
                }
                _ => return None,
            };
            let at = position(property)?;
            let (site, shown) = (&self.properties[at].site, bridge.show_property(sizes, at, args));
            let witness = if args.is_empty() { String::new() } else { format!(" for {shown}") };
            (states.get(first) == states.last() && temporal.fairness.iter().all(is_fair)).then(|| {
                Failure::new(kind, self.library.file, Some(site), site.2.into()).with_witness(witness)
            })
        })
    }

    fn is_enabled(&self, state: &S, action: A) -> bool {
        let mut next = state.clone();
        match stop::run(|| (self.fire)(&mut next, action)) {
            Ok(()) => next != *state,
            Err(stop) => !matches!(stop, Stop::Refused(_)),
        }
    }
}
