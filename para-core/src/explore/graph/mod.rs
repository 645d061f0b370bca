//! The states of one instance with the steps between them, for claims about endless runs.
//!
//! There is no symmetry reduction: a loop up to renaming need not be a loop, nor a fair one.

#![cfg_attr(not(feature = "verify"), allow(dead_code, reason = "only the prover samples a graph"))]

mod cycles;
mod failure;
mod source;
mod strata;

use std::ops::Range;

use indexmap::IndexSet;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxBuildHasher;

pub use self::failure::Verdict;
use self::source::{Next, Source};
use super::code::Halt;
use super::effort::Effort;
use super::layout::Layout;
use super::machine::Machine;
use super::store::{NO_PARENT, StateId, Store, hash};
use crate::Options;
use crate::budget::{Budget, Limit};
use crate::interp::{Action, Interpreter, Trace};
use crate::ir::{Model, Property, Sizes, Value, VarId};
use crate::outcome::Reason;
use crate::replay::Target;

/// The steps of one random walk. Most protocols get through a few rounds in this many.
const WALK: usize = 120;

/// A step that changes the state.
#[derive(Clone, Copy)]
pub struct Edge {
    /// [`NOWHERE`] if the action faults, or leaves the prefix of the naturals.
    to: StateId,
    action: u32,
}

const NOWHERE: StateId = StateId::MAX;

impl Edge {
    pub fn to(self) -> Option<usize> {
        (self.to != NOWHERE).then_some(self.to as usize)
    }
}

/// How much of an instance is wanted.
#[derive(Clone, Copy)]
pub struct Extent<'a> {
    /// The states whose steps are taken. If that is not all, half are near the start and half on random walks.
    pub states: usize,
    /// A run that is followed first, and near whose end the search then stays.
    pub seed: Option<&'a Trace>,
}

pub struct Graph {
    pub sizes: Sizes,
    /// Every reachable state is here with all its steps, but for those that are cut off.
    pub is_complete: bool,
    /// Some run, or some argument of a property, passes the prefix of the naturals.
    pub is_cut_off: bool,
    /// An invariant is false in some state, or some rule faults.
    pub is_unsafe: bool,
    /// The first states are those of the seed: this many.
    pub seeded: usize,
    layout: Layout,
    store: Store,
    starts: Vec<(usize, Action)>,
    actions: IndexSet<Action, FxBuildHasher>,
    edges: Vec<Edge>,
    /// For each state, its part of `edges`, if its steps were taken.
    spans: Vec<Option<Range<usize>>>,
    expanded: usize,
    /// For each of [`conditions`], each tuple of its parameters, and each state: whether it holds, if known.
    truths: Vec<Vec<Vec<Option<bool>>>>,
}

/// Those of `never_stuck`, then the goals of `eventually`, then their conditions.
fn conditions(model: &Model) -> Vec<&Property> {
    let afters = model.temporal.eventually.iter().filter_map(|eventually| eventually.after.as_ref());
    model.temporal.liveness().chain(afters).collect()
}

impl Graph {
    pub fn build(
        model: &Model,
        sizes: &Sizes,
        extent: Extent,
        options: &Options,
        budget: &Budget,
    ) -> Result<Graph, Limit> {
        let (checked, effort) = (model.with_steps_asserted(), Effort::new(budget, options.memory));
        let stop = |reason| match reason {
            Reason::Memory => Limit::Memory,
            _ => budget.check().err().unwrap_or(Limit::Timeout),
        };
        let machine = match model.needs_lowering() {
            true => None,
            false => Some(
                Machine::new(&checked, sizes, Target::Violation, options.memory, &effort).map_err(stop)?,
            ),
        };
        let layout = Layout::new(model, sizes);
        let source = Source::new(model, Interpreter::new(&checked, sizes), machine.as_ref(), &effort, budget);
        effort.check().map_err(stop)?;
        let graph = Graph {
            sizes: sizes.clone(),
            is_complete: true,
            is_cut_off: false,
            is_unsafe: false,
            seeded: 0,
            store: Store::new(layout.words, options.memory / 2, usize::MAX),
            layout,
            starts: Vec::new(),
            actions: IndexSet::default(),
            edges: Vec::new(),
            spans: Vec::new(),
            expanded: 0,
            truths: Vec::new(),
        };
        let mut builder = Builder { model, graph, source, budget, memory: options.memory / 2 };
        builder.run(extent, options.seed)?;
        Ok(builder.graph)
    }

    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// `None` if the steps of `state` were not taken.
    pub fn edges(&self, state: usize) -> Option<&[Edge]> {
        self.spans[state].clone().map(|span| &self.edges[span])
    }

    pub fn action(&self, edge: Edge) -> &Action {
        &self.actions[edge.action as usize]
    }

    /// The cell of `var` at this position among the tuples of its keys.
    pub fn cell(&self, state: usize, var: VarId, position: usize) -> Value {
        self.layout.tables[var.0][position].get(self.store.state(state))
    }

    fn steps(&self, state: usize) -> impl Iterator<Item = (Edge, usize)> {
        self.edges(state).unwrap_or_default().iter().filter_map(|edge| Some((*edge, edge.to()?)))
    }

    fn add(&mut self, words: &[u64]) -> Result<usize, Limit> {
        let hash = hash(words);
        if let Some(known) = self.store.find(hash, words) {
            return Ok(known as usize);
        }
        self.store.insert(hash, words, NO_PARENT).map_err(|_| Limit::Memory)?;
        self.spans.push(None);
        Ok(self.len() - 1)
    }
}

struct Builder<'a> {
    model: &'a Model,
    graph: Graph,
    source: Source<'a>,
    budget: &'a Budget,
    /// For what is not in the store.
    memory: usize,
}

impl Builder<'_> {
    fn run(&mut self, extent: Extent, seed: u64) -> Result<(), Limit> {
        match extent.seed {
            Some(trace) => self.follow(trace)?,
            None => self.start(extent.states / 4)?,
        }
        self.breadth_first(extent.states / 2)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let origins = if extent.seed.is_some() { self.graph.seeded } else { self.graph.starts.len() };
        for _ in 0..extent.states / WALK * 4 {
            if self.graph.expanded == self.graph.len() || self.graph.expanded >= extent.states {
                break;
            }
            let mut state = rng.random_range(0..origins);
            for _ in 0..WALK {
                self.expand(state)?;
                let steps = self.graph.steps(state).count();
                let Some((_, next)) = self.graph.steps(state).nth(rng.random_range(0..steps.max(1))) else {
                    break;
                };
                state = next;
            }
        }
        self.breadth_first(extent.states)?;
        self.graph.is_complete &= self.graph.expanded == self.graph.len();
        self.evaluate()
    }

    /// The initial states come first, so their positions are those in `starts`.
    fn start(&mut self, most: usize) -> Result<(), Limit> {
        let (graph, mut result) = (&mut self.graph, Ok(()));
        let ended = self.source.starts(&mut |init, next| {
            match next {
                Next::State(words) => match graph.add(words) {
                    Ok(state) if state == graph.starts.len() => graph.starts.push((state, init)),
                    added => result = added.map(drop),
                },
                Next::Fault => graph.is_unsafe = true,
                Next::CutOff => graph.is_cut_off = true,
            }
            graph.is_complete &= graph.len() <= most;
            result.is_ok() && graph.len() <= most
        });
        result.and(self.ended(ended))
    }

    fn follow(&mut self, trace: &Trace) -> Result<(), Limit> {
        let interpreter = Interpreter::new(self.model, &trace.sizes);
        let (mut next, mut steps) = (interpreter.start(&trace.init).ok(), trace.steps.iter());
        while let Some(state) = next {
            let Some(words) = source::packed(&self.graph.layout, interpreter, &state) else { break };
            if self.graph.add(&words)? == 0 && self.graph.starts.is_empty() {
                self.graph.starts.push((0, trace.init.clone()));
            }
            next = steps.next().and_then(|step| interpreter.step(&state, step).ok());
        }
        (self.graph.seeded, self.graph.is_complete) = (self.graph.len(), false);
        (0..self.graph.seeded).rev().try_for_each(|state| self.expand(state))
    }

    fn breadth_first(&mut self, most: usize) -> Result<(), Limit> {
        let mut state = 0;
        while state < self.graph.len() && self.graph.expanded < most {
            self.expand(state)?;
            state += 1;
        }
        Ok(())
    }

    fn expand(&mut self, state: usize) -> Result<(), Limit> {
        if self.graph.spans[state].is_some() {
            return Ok(());
        }
        self.budget.check()?;
        let (graph, memory, mut result) = (&mut self.graph, self.memory, Ok(()));
        let (words, first) = (graph.store.state(state).to_vec(), graph.edges.len());
        let ended = self.source.successors(&words, &mut |action, next| {
            let to = match next {
                Next::State(next) if next == words => return true,
                Next::State(next) => graph.add(next).map(|to| to as StateId),
                Next::Fault | Next::CutOff => Ok(NOWHERE),
            };
            graph.is_unsafe |= matches!(next, Next::Fault);
            graph.is_cut_off |= matches!(next, Next::CutOff);
            let action = graph.actions.insert_full(action).0 as u32;
            result = to.map(|to| graph.edges.push(Edge { to, action }));
            // Vectors double, and the search for loops keeps a few words for each state.
            if 2 * graph.edges.len() * size_of::<Edge>() + 96 * graph.len() + 128 * graph.actions.len()
                > memory
            {
                result = Err(Limit::Memory);
            }
            result.is_ok()
        });
        result?;
        self.graph.is_unsafe |= self.source.breaks_an_invariant(&words);
        self.graph.spans[state] = Some(first..self.graph.edges.len());
        self.graph.expanded += 1;
        self.ended(ended)
    }

    fn ended(&mut self, result: Result<(), Halt>) -> Result<(), Limit> {
        self.budget.check()?;
        // A `while` that does not end is for the check of safety to report.
        self.graph.is_unsafe |= result.is_err();
        self.graph.is_complete &= result.is_ok();
        Ok(())
    }

    fn evaluate(&mut self) -> Result<(), Limit> {
        let graph = &mut self.graph;
        for (at, property) in conditions(self.model).into_iter().enumerate() {
            let bytes = graph.sizes.count_tuples(&property.params).saturating_mul(graph.len() + 24);
            self.memory = self.memory.checked_sub(bytes).ok_or(Limit::Memory)?;
            let mut tables = Vec::new();
            for args in graph.sizes.tuples(&property.params) {
                let mut table = Vec::with_capacity(graph.len());
                for state in 0..graph.len() {
                    if state % 64 == 0 {
                        self.budget.check()?;
                    }
                    table.push(self.source.holds(at, &args, graph.store.state(state)));
                }
                graph.is_cut_off |=
                    table.contains(&None) || graph.sizes.reaches_tail(&property.params, &args);
                tables.push(table);
            }
            graph.truths.push(tables);
        }
        self.budget.check()
    }
}
