//! Fair loops in part of a graph, by the splitting of strongly connected components (Emerson and Lei).

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, Graph};
use crate::budget::{Budget, Limit};
use crate::ir::{Fairness, Model};

pub struct Cycles<'a> {
    graph: &'a Graph,
    budget: &'a Budget,
    /// For each action of the graph.
    fairness: Vec<Option<Fairness>>,
}

/// A set of states that is cheap to test, and to make anew.
struct Members {
    stamps: Vec<u32>,
    now: u32,
}

impl Members {
    fn set(&mut self, states: &[usize]) {
        self.now += 1;
        states.iter().for_each(|state| self.stamps[*state] = self.now);
    }

    fn has(&self, state: usize) -> bool {
        self.stamps[state] == self.now
    }
}

impl<'a> Cycles<'a> {
    pub fn new(model: &Model, graph: &'a Graph, budget: &'a Budget) -> Self {
        let fairness = graph.actions.iter().map(|action| model.temporal.fairness.get(&action.rule).copied());
        Cycles { graph, budget, fairness: fairness.collect() }
    }

    /// The fair actions that are enabled in `state`.
    pub fn owed(&self, state: usize) -> impl Iterator<Item = (u32, Fairness)> {
        let edges = self.graph.edges(state).unwrap_or_default().iter();
        edges.filter_map(|edge| Some((edge.action, self.fairness[edge.action as usize]?)))
    }

    pub fn enables(&self, state: usize, action: u32) -> bool {
        self.owed(state).any(|(other, _)| other == action)
    }

    /// Whether a fair run may stop here.
    pub fn is_stuck(&self, state: usize) -> bool {
        self.graph.edges(state).is_some() && self.owed(state).next().is_none()
    }

    /// The sets of states among `states` round which a fair run can go for ever.
    pub fn fair_components(&self, states: Vec<usize>) -> Result<Vec<Vec<usize>>, Limit> {
        let mut members = Members { stamps: vec![0; self.graph.len()], now: 0 };
        let mut order = vec![0; self.graph.len()];
        let (mut open, mut fair) = (vec![states], Vec::new());
        while let Some(states) = open.pop() {
            members.set(&states);
            for component in self.components(&states, &members, &mut order, 2)? {
                self.budget.check()?;
                members.set(&component);
                let inner = component
                    .iter()
                    .flat_map(|state| self.graph.steps(*state))
                    .filter(|(_, to)| members.has(*to));
                let fired: FxHashSet<u32> = inner.map(|(edge, _)| edge.action).collect();
                let starved = |state: &usize, kind| {
                    let owed = self.owed(*state).filter(move |(_, fairness)| *fairness == kind);
                    owed.map(|(action, _)| action).filter(|action| !fired.contains(action))
                };
                let is_always_enabled = |action| component.iter().all(|state| self.enables(*state, action));
                if starved(&component[0], Fairness::Weak).any(is_always_enabled) {
                    continue;
                }
                let spared = |state: &usize| starved(state, Fairness::Strong).next().is_none();
                let rest: Vec<usize> = component.iter().copied().filter(spared).collect();
                if rest.len() == component.len() { fair.push(rest) } else { open.push(rest) }
            }
        }
        Ok(fair)
    }

    /// The strongly connected components of `states`. Steps lead only to earlier ones.
    pub fn all_components(&self, states: &[usize]) -> Result<Vec<Vec<usize>>, Limit> {
        let mut members = Members { stamps: vec![0; self.graph.len()], now: 0 };
        members.set(states);
        self.components(states, &members, &mut vec![0; self.graph.len()], 1)
    }

    /// Those of at least `fewest` states, by the path-based algorithm and without recursion.
    fn components(
        &self,
        states: &[usize],
        members: &Members,
        order: &mut [usize],
        fewest: usize,
    ) -> Result<Vec<Vec<usize>>, Limit> {
        const NEW: usize = usize::MAX;
        const DONE: usize = usize::MAX - 1;
        states.iter().for_each(|state| order[*state] = NEW);
        let (mut components, mut stack, mut roots) = (Vec::new(), Vec::new(), Vec::new());
        // Each state on the path, with the number of its edges that were followed.
        let mut path: Vec<(usize, usize)> = Vec::new();
        let mut entered = 0_usize;
        for first in states {
            let mut next = Some(*first);
            loop {
                match next.take().filter(|state| members.has(*state)).map(|state| (state, order[state])) {
                    Some((state, NEW)) => {
                        entered += 1;
                        if entered.is_multiple_of(1024) {
                            self.budget.check()?;
                        }
                        order[state] = stack.len();
                        roots.push(stack.len());
                        stack.push(state);
                        path.push((state, 0));
                    }
                    Some((_, DONE)) | None => {}
                    Some((_, position)) => while roots.pop_if(|root| *root > position).is_some() {},
                }
                let Some((state, followed)) = path.last_mut() else { break };
                if let Some(edge) = self.graph.edges(*state).unwrap_or_default().get(*followed) {
                    *followed += 1;
                    next = edge.to();
                    continue;
                }
                if let Some(root) = roots.pop_if(|root| *root == order[*state]) {
                    let component = stack.split_off(root);
                    component.iter().for_each(|state| order[*state] = DONE);
                    components.extend(Some(component).filter(|component| component.len() >= fewest));
                }
                path.pop();
            }
        }
        Ok(components)
    }

    /// The steps of a fair loop from `entry`, within one of [`Self::fair_components`]. It goes to the nearest
    /// place that meets an action's fairness, until none is unmet.
    pub fn round(&self, component: &[usize], entry: usize) -> Result<Option<Vec<Edge>>, Limit> {
        let inside: FxHashSet<usize> = component.iter().copied().collect();
        let (mut states, mut steps): (Vec<usize>, Vec<Edge>) = (vec![entry], Vec::new());
        loop {
            self.budget.check()?;
            let is_unmet = |(action, fairness): &(u32, Fairness)| {
                steps.iter().all(|step| step.action != *action)
                    && (*fairness == Fairness::Strong
                        || states.iter().all(|state| self.enables(*state, *action)))
            };
            let here = states[states.len() - 1];
            let leg = match states.iter().flat_map(|state| self.owed(*state)).find(is_unmet) {
                Some((action, fairness)) => self.path(&inside, here, &|edge, to| {
                    edge.action == action || (fairness == Fairness::Weak && !self.enables(to, action))
                }),
                None if here == entry && !steps.is_empty() => return Ok(Some(steps)),
                None => self.path(&inside, here, &|_, to| to == entry),
            };
            let Some(leg) = leg? else { return Ok(None) };
            states.extend(leg.iter().filter_map(|edge| edge.to()));
            steps.extend(leg);
        }
    }

    /// The fewest steps from `from` that end with one that is `wanted`.
    fn path(
        &self,
        inside: &FxHashSet<usize>,
        from: usize,
        wanted: &dyn Fn(Edge, usize) -> bool,
    ) -> Result<Option<Vec<Edge>>, Limit> {
        let (mut parents, mut queue) = (FxHashMap::from_iter([(from, None)]), VecDeque::from([from]));
        while let Some(state) = queue.pop_front() {
            self.budget.check()?;
            for (edge, to) in self.graph.steps(state).filter(|(_, to)| inside.contains(to)) {
                if wanted(edge, to) {
                    let back = std::iter::successors(Some((state, edge)), |(state, _)| parents[state]);
                    let mut steps: Vec<Edge> = back.map(|(_, edge)| edge).collect();
                    steps.reverse();
                    return Ok(Some(steps));
                }
                parents.entry(to).or_insert_with(|| {
                    queue.push_back(to);
                    Some((state, edge))
                });
            }
        }
        Ok(None)
    }
}
