//! The sentences about runs that get stuck, or wait for ever.

use super::wording::{count, names};
use crate::interp::Interpreter;
use crate::outcome::Counterexample;
use crate::replay::Ending;
use crate::replay::progress::actions;

/// The pairs of a state and an action that are tried, to tell which rules a run passes over.
const MOST_TRIES: usize = 20_000;

/// How the run fails, if it is no state that does. `property` and `elements` are as the reports give them.
pub fn violation(counterexample: &Counterexample, property: &str, elements: &str) -> Option<String> {
    let steps = counterexample.run().trace().steps.len();
    let after = |steps| {
        if steps == 0 { "at the start".to_owned() } else { format!("after {}", count(steps, "step")) }
    };
    Some(match counterexample.run().ending() {
        Ending::Step(..) => format!("{property} is false{elements} of step {steps}."),
        Ending::Stuck(..) => {
            format!("{property} holds{elements} {}, but no fair rule is enabled.", after(steps))
        }
        Ending::Starved(run) => {
            let end = match run.loop_start {
                None => format!("the run can stop {}, where no fair rule is enabled", after(steps)),
                Some(first) => {
                    format!("steps {} to {steps} can repeat for ever, and that is fair", first + 1)
                }
            };
            format!("{property} is due {} and never holds{elements}: {end}.", after(run.since))
        }
        _ => return None,
    })
}

/// The rules that are enabled where the run stops or loops, but need not fire.
pub fn passed_over(counterexample: &Counterexample) -> Vec<String> {
    let (model, run) = (counterexample.model(), counterexample.run());
    if !matches!(run.ending(), Ending::Stuck(..) | Ending::Starved(_)) {
        return Vec::new();
    }
    let (trace, first) = (run.trace(), counterexample.loop_start().unwrap_or(run.trace().steps.len()));
    let (interpreter, states) = (Interpreter::new(model, &trace.sizes), &run.states()[first..]);
    let is_passed_over = |rule: &usize| {
        let tuples = trace.sizes.count_tuples(&model.rules[*rule].params);
        let is_cheap = tuples.saturating_mul(states.len() * model.rules.len()) <= MOST_TRIES;
        let all = (is_cheap && model.rules[*rule].inputs.is_empty())
            .then(|| actions(model, &trace.sizes, &model.rules, *rule));
        all.flatten().into_iter().flatten().filter(|action| !trace.steps[first..].contains(action)).any(
            |action| {
                let changes = |state| {
                    interpreter.step(state, &action).is_ok_and(|next| interpreter.normalize(&next) != *state)
                };
                states.iter().any(changes)
            },
        )
    };
    let (weak, unfair): (Vec<_>, Vec<_>) = (0..model.rules.len())
        .filter(is_passed_over)
        .partition(|rule| model.temporal.fairness.contains_key(rule));
    let sentence = |rules: Vec<usize>, head: &str| {
        (!rules.is_empty())
            .then(|| format!("{head}: {}.", names(rules.iter().map(|rule| &model.rules[*rule].name))))
    };
    let weak = sentence(weak, "Passed over, since it is enabled only now and then and its fairness is weak");
    weak.into_iter().chain(sentence(unfair, "Passed over, since it is not fair")).collect()
}
