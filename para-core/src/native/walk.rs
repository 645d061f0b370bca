//! Compares both sides along random runs, and in random states.

use super::compare::{Comparison, Stop};
use super::confirm::MOST_COST;
use super::subject::Subject;
use crate::budget::Budget;
use crate::interp::{Interpreter, State};
use crate::ir::Sizes;
use crate::read::rust::Sampler;

const WALKS: u64 = 4;
/// The calls of one walk, enabled or not, and what they may cost together.
const CALLS: usize = 80;
const WORK: usize = 10_000;

/// The random states in which one function is tried, and what those calls may cost together.
const STATES: usize = 200;
const STATES_WORK: usize = 100_000;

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

/// For a model of which no circuit can be made: one with naturals, or with a huge table.
pub fn scatter(comparison: &Comparison, budget: &Budget) -> Result<(), Stop> {
    let model = &comparison.model;
    for subject in Subject::all(model) {
        let (mut sampler, mut work) = (Sampler::new(subject.position() as u64), 0);
        let (params, inputs) = subject.parameters(model);
        for round in 0..STATES {
            let sizes =
                if round == 0 { Sizes::new(vec![1; model.sorts.len()]) } else { sampler.sizes(model) };
            let cost = subject.cost(model, &sizes);
            if work > STATES_WORK || cost > MOST_COST {
                break;
            }
            budget.check()?;
            work += cost;
            let state = sampler.state(model, &sizes);
            let call = sampler.call(model, &sizes, subject.position(), params, inputs);
            comparison.run(subject, &sizes, &state, &call)?;
        }
    }
    Ok(())
}
