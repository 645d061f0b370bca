//! Runs in a graph that get stuck, or wait for ever.

use std::collections::VecDeque;

use super::cycles::Cycles;
use super::{Edge, Graph};
use crate::budget::{Budget, Limit};
use crate::interp::Trace;
use crate::ir::Model;
use crate::replay::Replayed;
use crate::replay::progress::{replay_starved, replay_stuck};

/// What a graph shows of the claims that depend on fairness.
pub enum Verdict {
    /// None fails in the part that the graph has.
    Holds,
    Fails(Replayed),
    /// One seems to fail, but the gate cannot tell that the run is fair.
    Unconfirmed,
}

/// Shortest ways to pairs of a state and whether a goal is awaited there. A pair is `2 * state + awaited`.
struct Reach {
    /// The pairs that are reached, nearest first.
    order: Vec<usize>,
    parents: Vec<Option<(usize, Edge)>>,
}

impl Graph {
    pub fn verdict(&self, model: &Model, budget: &Budget) -> Result<Verdict, Limit> {
        let (cycles, temporal, mut verdict) =
            (Cycles::new(model, self, budget), &model.temporal, Verdict::Holds);
        for property in 0..temporal.never_stuck.len() {
            let reach = self.reach(&|_, _| false, budget)?;
            let holds = |state: usize| self.truths[property].iter().any(|table| table[state] == Some(true));
            if let Some(pair) =
                reach.order.iter().find(|pair| cycles.is_stuck(**pair / 2) && holds(**pair / 2))
            {
                match replay_stuck(model, &self.trace(&reach, *pair, &[]), property) {
                    Some(run) => return Ok(Verdict::Fails(run)),
                    None => verdict = Verdict::Unconfirmed,
                }
            }
        }
        for (property, eventually) in temporal.eventually.iter().enumerate() {
            for (tuple, args) in self.sizes.tuples(&eventually.goal.params).enumerate() {
                let Some((trace, loop_start)) = self.starvation(&cycles, model, property, tuple, budget)?
                else {
                    continue;
                };
                match replay_starved(model, &trace, property, &args, loop_start) {
                    Some(run) => return Ok(Verdict::Fails(run)),
                    None => verdict = Verdict::Unconfirmed,
                }
            }
        }
        Ok(verdict)
    }

    /// The states in which one of `Temporal::eventually` may be awaited, for one tuple of its parameters.
    pub fn waiting(
        &self,
        model: &Model,
        property: usize,
        tuple: usize,
        budget: &Budget,
    ) -> Result<Vec<usize>, Limit> {
        Ok(self.awaited(model, property, tuple, budget)?.waiting().collect())
    }

    /// Whether the condition of one of `Temporal::eventually` holds in `state`.
    pub fn is_asked(&self, model: &Model, property: usize, tuple: usize, state: usize) -> bool {
        let claims = &model.temporal.eventually;
        let earlier = claims[..property].iter().filter(|claim| claim.after.is_some()).count();
        claims[property].after.is_none()
            || self.truths[model.temporal.never_stuck.len() + claims.len() + earlier][tuple][state]
                == Some(true)
    }

    fn awaited(&self, model: &Model, property: usize, tuple: usize, budget: &Budget) -> Result<Reach, Limit> {
        let goal = &self.truths[model.temporal.never_stuck.len() + property][tuple];
        let awaits = |state: usize, did| {
            goal[state] == Some(false) && (did || self.is_asked(model, property, tuple, state))
        };
        self.reach(&awaits, budget)
    }

    fn starvation(
        &self,
        cycles: &Cycles,
        model: &Model,
        property: usize,
        tuple: usize,
        budget: &Budget,
    ) -> Result<Option<(Trace, Option<usize>)>, Limit> {
        let reach = self.awaited(model, property, tuple, budget)?;
        if let Some(state) = reach.waiting().find(|state| cycles.is_stuck(*state)) {
            return Ok(Some((self.trace(&reach, 2 * state + 1, &[]), None)));
        }
        let components = cycles.fair_components(reach.waiting().collect())?;
        let mut homes = vec![None; self.len()];
        for component in &components {
            component.iter().for_each(|state| homes[*state] = Some(component));
        }
        let Some((entry, component)) = reach.waiting().find_map(|state| Some((state, homes[state]?))) else {
            return Ok(None);
        };
        // A fair component has a fair loop. Were none found, the gate would refuse the empty one.
        let round = cycles.round(component, entry)?.unwrap_or_default();
        let trace = self.trace(&reach, 2 * entry + 1, &round);
        let loop_start = trace.steps.len() - round.len();
        Ok(Some((trace, Some(loop_start))))
    }

    /// `awaits` says whether the goal is awaited in a state, given whether it was before.
    fn reach(&self, awaits: &dyn Fn(usize, bool) -> bool, budget: &Budget) -> Result<Reach, Limit> {
        let pair = |state: usize, did| 2 * state + usize::from(awaits(state, did));
        let mut reach = Reach { order: Vec::new(), parents: vec![None; 2 * self.len()] };
        let mut queue: VecDeque<usize> = self.starts.iter().map(|(state, _)| pair(*state, false)).collect();
        let mut seen = vec![false; 2 * self.len()];
        queue.iter().for_each(|pair| seen[*pair] = true);
        while let Some(from) = queue.pop_front() {
            if reach.order.len().is_multiple_of(1024) {
                budget.check()?;
            }
            reach.order.push(from);
            for (edge, to) in self.steps(from / 2) {
                let to = pair(to, from % 2 == 1);
                if !std::mem::replace(&mut seen[to], true) {
                    reach.parents[to] = Some((from, edge));
                    queue.push_back(to);
                }
            }
        }
        Ok(reach)
    }

    /// The way to `pair`, and then `more`.
    fn trace(&self, reach: &Reach, mut pair: usize, more: &[Edge]) -> Trace {
        let mut edges = Vec::new();
        while let Some((parent, edge)) = reach.parents[pair] {
            edges.push(edge);
            pair = parent;
        }
        let steps = edges.iter().rev().chain(more).map(|edge| self.action(*edge).clone()).collect();
        Trace { sizes: self.sizes.clone(), init: self.starts[pair / 2].1.clone(), steps }
    }
}

impl Reach {
    fn waiting(&self) -> impl Iterator<Item = usize> {
        self.order.iter().filter(|pair| **pair % 2 == 1).map(|pair| pair / 2)
    }
}
