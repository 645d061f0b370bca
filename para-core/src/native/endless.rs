//! A run that gets stuck or waits for ever also rests on what is not enabled, and on what does not hold.

use super::compare::{Comparison, Stop};
use super::confirm::MOST_COST;
use super::subject::Subject;
use crate::budget::Budget;
use crate::outcome::Counterexample;
use crate::replay::Ending;
use crate::replay::progress::actions;

pub fn compare(
    comparison: &Comparison,
    counterexample: &Counterexample,
    budget: &Budget,
) -> Result<(), Stop> {
    let (model, temporal, run) = (&comparison.model, &counterexample.model().temporal, counterexample.run());
    let (sizes, states) = (&run.trace().sizes, run.states());
    let is_affordable = |subject: Subject| subject.cost(model, sizes) <= MOST_COST;
    if let Ending::Starved(starvation) = run.ending() {
        let claim = &temporal.eventually[starvation.property];
        let is_part = |at: &usize| {
            claim.after.iter().chain([&claim.goal]).any(|p| p.name == model.invariants[*at].name)
        };
        for at in
            (0..model.invariants.len()).filter(is_part).filter(|at| is_affordable(Subject::Property(*at)))
        {
            for state in states {
                budget.check()?;
                comparison.property(at, sizes, state, &starvation.args)?;
            }
        }
    } else if !matches!(run.ending(), Ending::Stuck(..) | Ending::Deadlock) {
        return Ok(());
    }
    let last = &states[counterexample.loop_start().unwrap_or(states.len() - 1)..];
    for rule in temporal.fairness.keys().copied().filter(|rule| is_affordable(Subject::Rule(*rule))) {
        for action in actions(model, sizes, &model.rules, rule).into_iter().flatten() {
            for state in last {
                budget.check()?;
                comparison.run(Subject::Rule(rule), sizes, state, &action)?;
            }
        }
    }
    Ok(())
}
