//! Rumur's `liveness`: from every reachable state, one that meets the condition can still be reached.

use super::code::Halt;
use super::machine::{Machine, Runner};
use super::store::{StateId, Store, hash};
use super::symmetry::Canonizer;
use crate::budget::Budget;
use crate::ir::Value;

/// A state from which this one of `Model::liveness` can never again hold for `args`.
pub struct Doom {
    pub state: StateId,
    pub property: usize,
    pub args: Vec<Value>,
}

pub enum Failure {
    Full,
    Halted(Halt),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        Failure::Halted(halt)
    }
}

const NO_STEP: u32 = u32::MAX;

/// The steps into each state, as linked lists.
struct Predecessors {
    first: Vec<u32>,
    /// Where a step comes from, and the next step into the same state.
    steps: Vec<(StateId, u32)>,
}

/// The earliest doomed state of `store`, which holds all that are reachable.
pub fn first_doom(
    machine: &Machine,
    store: &Store,
    runner: &mut Runner,
    canonizer: &mut Canonizer,
    budget: &Budget,
) -> Result<Option<Doom>, Failure> {
    if machine.model.liveness.is_empty() {
        return Ok(None);
    }
    let graph = predecessors(store, runner, canonizer)?;
    let mut first: Option<Doom> = None;
    for (property, claim) in machine.model.liveness.iter().enumerate() {
        for args in machine.sizes.tuples(&claim.params) {
            let meets = (0..store.len()).map(|id| runner.meets_liveness(property, &args, store.state(id)));
            let hopeful = graph.leading_to(meets.collect::<Result<_, _>>()?, budget)?;
            if let Some(state) = hopeful.iter().position(|hopeful| !hopeful).map(|id| id as StateId)
                && first.as_ref().is_none_or(|doom| state < doom.state)
            {
                first = Some(Doom { state, property, args });
            }
        }
    }
    Ok(first)
}

fn predecessors(
    store: &Store,
    runner: &mut Runner,
    canonizer: &mut Canonizer,
) -> Result<Predecessors, Failure> {
    /// For one state: its first step, its flag, and its place on the stack.
    const BYTES_PER_STATE: usize = 9;
    let room = store.room().checked_sub(store.len() * BYTES_PER_STATE).ok_or(Failure::Full)?;
    let most_steps = (room / size_of::<(StateId, u32)>()).min(NO_STEP as usize);
    let mut graph = Predecessors { first: vec![NO_STEP; store.len()], steps: Vec::new() };
    for from in 0..store.len() {
        let mut add = |next: &[u64]| {
            let next = canonizer.canonical(next)?;
            if graph.steps.len() >= most_steps || graph.steps.try_reserve(1).is_err() {
                return Err(Failure::Full);
            }
            if let Some(to) = store.find(hash(next), next) {
                let earlier = std::mem::replace(&mut graph.first[to as usize], graph.steps.len() as u32);
                graph.steps.push((from as StateId, earlier));
            }
            Ok(())
        };
        let mut result = Ok(());
        runner.successors(store.state(from), |firing| {
            result = firing.next.map_or(Ok(()), &mut add);
            result.is_ok()
        })?;
        result?;
    }
    Ok(graph)
}

impl Predecessors {
    /// `marked`, with every state that leads to a marked one.
    fn leading_to(&self, mut marked: Vec<bool>, budget: &Budget) -> Result<Vec<bool>, Halt> {
        let mut open: Vec<StateId> = (0..marked.len() as StateId).filter(|id| marked[*id as usize]).collect();
        let mut done: usize = 0;
        while let Some(state) = open.pop() {
            done += 1;
            if done.is_multiple_of(1 << 14) {
                budget.check().map_err(|_| Halt::Interrupted)?;
            }
            let mut step = self.first[state as usize];
            while let Some((from, next)) = self.steps.get(step as usize) {
                if !std::mem::replace(&mut marked[*from as usize], true) {
                    open.push(*from);
                }
                step = *next;
            }
        }
        Ok(marked)
    }
}
