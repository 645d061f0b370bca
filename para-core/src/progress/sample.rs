//! Reachable steps during which a goal is awaited, one in each bit. A state counts as a step that fires nothing.

use std::rc::Rc;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::columns::{Bits, Column, States};
use crate::budget::{Budget, Limit};
use crate::certify::progress::Waiting;
use crate::explore::graph::Graph;
use crate::interp::Action;
use crate::ir::{Model, Sizes, Value, VarId, VarKind};
use crate::tuning::progress::{STEPS, TUPLES};

/// The steps from one instance.
pub struct Part<'a> {
    pub sizes: Sizes,
    /// Where its words lie among those of the sample.
    pub words: std::ops::Range<usize>,
    pub before: States<'a>,
    pub after: States<'a>,
    pub actions: Vec<Option<&'a Action>>,
}

pub struct Sample<'a> {
    pub parts: Vec<Part<'a>>,
    /// The bits that stand for a step.
    pub used: Bits,
    pub waiting: Waiting,
}

#[derive(Clone, Copy)]
struct Step<'a> {
    /// Of the property's parameters.
    tuple: usize,
    from: usize,
    to: usize,
    action: Option<&'a Action>,
}

impl<'a> Sample<'a> {
    pub fn new(
        model: &'a Model,
        property: usize,
        graphs: &'a [Graph],
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let mut sample = Sample { parts: Vec::new(), used: Vec::new(), waiting: Waiting::Visible };
        for graph in graphs {
            let steps = sample.choose(model, property, graph, budget)?;
            if !steps.is_empty() {
                sample.add(model, property, graph, &steps, budget)?;
            }
        }
        Ok(sample)
    }

    /// Each rule gets an equal share, so that rare ones are seen. The steps of a seed all go in.
    fn choose(
        &mut self,
        model: &Model,
        property: usize,
        graph: &'a Graph,
        budget: &Budget,
    ) -> Result<Vec<Step<'a>>, Limit> {
        let tuples = graph.sizes.count_tuples(&model.temporal.eventually[property].goal.params);
        let mut by_rule = vec![Vec::new(); model.rules.len() + 1];
        let stride = if graph.seeded > 0 { 1 } else { tuples.div_ceil(TUPLES) };
        for tuple in (0..tuples).step_by(stride) {
            let (waiting, mut is_waiting) =
                (graph.waiting(model, property, tuple, budget)?, vec![false; graph.len()]);
            waiting.iter().for_each(|state| is_waiting[*state] = true);
            for from in waiting {
                if !graph.is_asked(model, property, tuple, from) {
                    self.waiting = Waiting::Remembered;
                }
                by_rule[model.rules.len()].push(Step { tuple, from, to: from, action: None });
                for edge in graph.edges(from).unwrap_or_default() {
                    let action = graph.action(*edge);
                    let to = edge.to().filter(|to| is_waiting[*to]);
                    by_rule[action.rule].extend(to.map(|to| Step { tuple, from, to, action: Some(action) }));
                }
            }
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        by_rule.sort_by_key(Vec::len);
        let mut chosen = Vec::new();
        for (done, steps) in by_rule.iter_mut().enumerate() {
            budget.check()?;
            let share = STEPS.saturating_sub(chosen.len()) / (model.rules.len() + 1 - done);
            let (seeded, mut others): (Vec<Step>, Vec<Step>) =
                steps.iter().partition(|step| step.from < graph.seeded);
            chosen.extend(seeded);
            chosen.extend_from_slice(others.partial_shuffle(&mut rng, share).0);
        }
        Ok(chosen)
    }

    fn add(
        &mut self,
        model: &'a Model,
        property: usize,
        graph: &Graph,
        steps: &[Step<'a>],
        budget: &Budget,
    ) -> Result<(), Limit> {
        let (sizes, words) = (&graph.sizes, steps.len().div_ceil(64));
        let used = Column::of(steps.iter().map(|_| 1), words).such_that(words, |_| true);
        let params = &model.temporal.eventually[property].goal.params;
        let tuples: Vec<Vec<Value>> = sizes.tuples(params).collect();
        let given = |(at, param): (usize, _)| {
            (param, Rc::new(Column::of(steps.iter().map(|s| tuples[s.tuple][at]), words)))
        };
        let given: Vec<_> = params.iter().copied().enumerate().map(given).collect();
        let side = |state: fn(&Step) -> usize| {
            let table = |var: VarId| {
                let cells =
                    if model[var].kind == VarKind::State { sizes.count_tuples(&model[var].keys) } else { 0 };
                let cell = |at| {
                    budget.check().map(|()| {
                        Column::of(steps.iter().map(|step| graph.cell(state(step), var, at)), words)
                    })
                };
                (0..cells).map(cell).collect()
            };
            let cells = (0..model.vars.len()).map(VarId).map(table).collect::<Result<_, Limit>>()?;
            Ok::<_, Limit>(States::new(model, sizes.clone(), used.clone(), cells, given.clone()))
        };
        self.parts.push(Part {
            sizes: sizes.clone(),
            words: self.used.len()..self.used.len() + words,
            before: side(|step| step.from)?,
            after: side(|step| step.to)?,
            actions: steps.iter().map(|step| step.action).collect(),
        });
        self.used.extend(used);
        Ok(())
    }

    /// The rules that fire in `steps`, in order.
    pub fn rules_in(&self, steps: &[u64]) -> Vec<usize> {
        let mut rules = std::collections::BTreeSet::new();
        for part in &self.parts {
            let is_in = |at: usize| steps[part.words.start + at / 64] >> (at % 64) & 1 == 1;
            let actions = part.actions.iter().enumerate().filter(|(at, _)| is_in(*at));
            rules.extend(actions.filter_map(|(_, action)| Some(action.as_ref()?.rule)));
        }
        rules.into_iter().collect()
    }
}
