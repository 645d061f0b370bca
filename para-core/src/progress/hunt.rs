//! The search of small instances for runs that get stuck or wait for ever.

use std::collections::BTreeMap;

use crate::Options;
use crate::budget::{Budget, Limit};
use crate::explore::graph::{Extent, Graph, Verdict};
use crate::interp::Trace;
use crate::ir::{Expr, Model, Node, Sizes, SortId, Stmt, Ty};
use crate::replay::Replayed;
use crate::tuning::progress::{
    FIRST_SIZE, FIRST_STATES, LAST_SIZE, LAST_STATES, LONGEST_PREFIX, SEED_STATES,
};

pub struct Hunt<'a> {
    model: &'a Model,
    /// That of `graphs`, if a rank is sought.
    traced: &'a Model,
    options: &'a Options,
    budget: &'a Budget,
    /// What was seen of the first instances, and around the runs that refuted a rank.
    pub graphs: Vec<Graph>,
    /// The instances that were searched to the end, and in which no run fails; each with whether some were cut off.
    pub clear: BTreeMap<Sizes, bool>,
    /// A state was seen that breaks an invariant, or in which a rule faults.
    pub saw_unsafe: bool,
}

impl<'a> Hunt<'a> {
    pub fn new(model: &'a Model, traced: &'a Model, options: &'a Options, budget: &'a Budget) -> Self {
        Hunt { model, traced, options, budget, graphs: Vec::new(), clear: BTreeMap::new(), saw_unsafe: false }
    }

    /// A brief search, before any proof is tried.
    pub fn first(&mut self) -> Result<Option<Replayed>, Limit> {
        for sizes in instances(self.model, FIRST_SIZE) {
            if let Some(run) = self.search(&sizes, Extent { states: FIRST_STATES, seed: None }, true)? {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    /// A longer one, once a proof has failed. It ends with the third instance that is too large.
    pub fn last(&mut self) -> Result<Option<Replayed>, Limit> {
        // The plain interpreter, which follows naturals, is slower by about this much.
        let states = if self.model.needs_lowering() { LAST_STATES / 10 } else { LAST_STATES };
        let mut open = instances(self.model, LAST_SIZE);
        open.retain(|sizes| !self.clear.contains_key(sizes));
        let mut unfinished = 0;
        for sizes in open {
            if let Some(run) = self.search(&sizes, Extent { states, seed: None }, false)? {
                return Ok(Some(run));
            }
            unfinished += usize::from(!self.clear.contains_key(&sizes));
            if unfinished == 3 {
                break;
            }
        }
        Ok(None)
    }

    /// Searches around `trace`, and keeps its steps for the sample.
    pub fn around(&mut self, trace: &Trace) -> Result<Option<Replayed>, Limit> {
        self.search(&trace.sizes, Extent { states: SEED_STATES, seed: Some(trace) }, true)
    }

    fn build(&self, model: &Model, sizes: &Sizes, extent: Extent) -> Result<Option<Graph>, Limit> {
        tracing::info!(sizes = ?sizes.0, "listing states");
        match Graph::build(model, sizes, extent, self.options, self.budget) {
            Err(Limit::Memory) => Ok(None),
            graph => graph.map(Some),
        }
    }

    fn search(&mut self, sizes: &Sizes, extent: Extent, keep: bool) -> Result<Option<Replayed>, Limit> {
        let Some(graph) = self.build(self.model, sizes, extent)? else { return Ok(None) };
        self.saw_unsafe |= graph.is_unsafe;
        match graph.verdict(self.model, self.budget)? {
            Verdict::Fails(run) => return Ok(Some(run)),
            Verdict::Holds if graph.is_complete && graph.len() > 0 => {
                self.clear.insert(sizes.clone(), graph.is_cut_off);
            }
            Verdict::Holds | Verdict::Unconfirmed => {}
        }
        if !keep {
            return Ok(None);
        }
        match self.traced.vars.len() == self.model.vars.len() || self.model.temporal.eventually.is_empty() {
            true => self.graphs.push(graph),
            false => self.graphs.extend(self.build(self.traced, sizes, extent)?),
        }
        Ok(None)
    }
}

/// Instances with up to `most` elements of a sort, the smallest first. A sort that keys nothing and has no
/// order is mostly data, and gets more than two only last.
fn instances(model: &Model, most: usize) -> Vec<Sizes> {
    let is_data = |sort: SortId| {
        !model[sort].ordered
            && model.state_vars().all(|var| model[var].keys.iter().all(|key| key.ty != Ty::Sort(sort)))
    };
    let sized = |size: usize, data: usize| {
        let mut sizes =
            Sizes::new(model.sort_ids().map(|sort| if is_data(sort) { data } else { size }).collect());
        // Where a Murphi file uses a sort's size as a number, it means nothing at another size.
        model.size_uses.iter().for_each(|size_use| sizes[size_use.sort] = size_use.size);
        match model.needs_lowering() {
            true => sizes.with_prefix((greatest_numeral(model) + 1).clamp(size + 2, LONGEST_PREFIX + size)),
            false => sizes,
        }
    };
    let mut instances = Vec::new();
    for size in (1..=most).filter(|_| model.temporal.has_liveness()) {
        let data =
            [size.min(2) - usize::from(size == 2), size.min(2), if size == most { 3 } else { size.min(2) }];
        for sizes in data.map(|data| sized(size, data)) {
            if !instances.contains(&sizes) {
                instances.push(sizes);
            }
        }
    }
    instances
}

/// The greatest constant that the rules compare with, or store in, a natural.
fn greatest_numeral(model: &Model) -> usize {
    let mut greatest = 0;
    let mut see =
        |expr: &Expr| greatest = greatest.max(expr.as_const().map_or(0, |value| value.max(0) as usize));
    for rule in model.rules.iter().chain(&model.inits) {
        Stmt::visit(&rule.body, &mut |stmt| {
            if stmt.var_written().is_some_and(|var| model[var].ty == Ty::Nat) {
                stmt.exprs().into_iter().for_each(&mut see);
            }
            for expr in stmt.exprs() {
                expr.visit(&mut |part| {
                    let compares = matches!(part.node(), Node::Eq(..) | Node::Lt(..));
                    if compares && part.node().children().any(|side| side.ty() == Ty::Nat) {
                        part.node().children().for_each(&mut see);
                    }
                });
            }
        });
    }
    greatest
}
