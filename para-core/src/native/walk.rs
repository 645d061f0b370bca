//! Compares both sides along random runs.

use super::compare::{Comparison, Stop};
use super::subject::Subject;
use crate::budget::Budget;
use crate::interp::{Interpreter, State};
use crate::read::rust::Sampler;

const WALKS: u64 = 4;
/// The calls of one walk, enabled or not, and what they may cost together.
const CALLS: usize = 80;
const WORK: usize = 10_000;

pub fn compare(comparison: &Comparison, budget: &Budget) -> Result<(), Stop> {
    let model = &comparison.model;
    for seed in 0..WALKS {
        let mut sampler = Sampler::new(seed);
        let sizes = sampler.sizes(model);
        let priced = Subject::all(model).map(|subject| (subject, subject.cost(model, &sizes)));
        let (inits, others): (Vec<_>, Vec<_>) = priced
            .filter(|(_, cost)| *cost <= WORK)
            .partition(|(subject, _)| matches!(subject, Subject::Init(_)));
        let (mut state, mut work): (Option<State>, _) = (None, 0);
        for _ in 0..CALLS {
            let choice = sampler.choose(if state.is_some() { &others } else { &inits });
            let Some(&(subject, cost)) = choice.filter(|_| work < WORK) else { break };
            budget.check()?;
            work += cost;
            let (params, inputs) = subject.parameters(model);
            let call = sampler.call(model, &sizes, subject.position(), params, inputs);
            let next = match &state {
                Some(state) => comparison.run(subject, &sizes, state, &call)?,
                None => comparison.run(subject, &sizes, &Interpreter::new(model, &sizes).blank(), &call)?,
            };
            state = next.or(state);
        }
    }
    Ok(())
}
