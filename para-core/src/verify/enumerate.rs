//! Explores small instances to their end. It needs no formulas, so it also serves what cannot be proved.

use std::sync::Arc;

use tracing::info;

use super::end::End;
use crate::Options;
use crate::budget::Budget;
use crate::exhaust::{exhaust, is_finite};
use crate::explore::{Shortest, shortest_trace};
use crate::ir::{Model, Sizes};
use crate::replay::Target;
use crate::tuning::Work;
use crate::tuning::hunt::FIRST_SHARE;

/// The elements of each unordered and each ordered sort. Bugs need few nodes, but often several rounds.
pub const SHAPES: [(usize, usize); 12] =
    [(1, 1), (2, 2), (1, 3), (2, 3), (2, 4), (3, 3), (1, 5), (3, 4), (2, 6), (3, 5), (4, 4), (5, 5)];

pub struct Enumerator<'a> {
    model: &'a Arc<Model>,
    target: Target,
    options: &'a Options,
    budget: &'a Budget,
    /// The instances whose end has not been seen, the smallest first.
    open: Vec<Sizes>,
    /// The others, each with the position at which it was.
    pub explored: Vec<(Work, Sizes)>,
}

impl<'a> Enumerator<'a> {
    pub fn new(model: &'a Arc<Model>, target: Target, options: &'a Options, budget: &'a Budget) -> Self {
        let sizes = |(plain, ordered)| {
            Sizes::new(model.sorts.iter().map(|sort| if sort.ordered { ordered } else { plain }).collect())
        };
        let mut open: Vec<Sizes> = Vec::new();
        for sizes in SHAPES.map(sizes).into_iter().chain([model.sizes()]) {
            if !open.contains(&sizes) {
                open.push(sizes);
            }
        }
        open.sort_by_key(|sizes| {
            model
                .state_vars()
                .fold(0_usize, |cells, var| cells.saturating_add(sizes.count_tuples(&model[var].keys)))
        });
        Enumerator { model, target, options, budget, open, explored: Vec::new() }
    }

    /// Works for about `share` on the smallest instances that are open. A proof by exhaustion is given only
    /// from the position `earliest` on.
    pub fn round(&mut self, share: Work, earliest: Work) -> Option<End> {
        let (model, budget) = (self.model, self.budget);
        for sizes in self.open.clone() {
            let explore = || shortest_trace(model, &sizes, self.target, usize::MAX, self.options, budget);
            match budget.within(share / 2, explore) {
                Shortest::Found(run) => return Some(End::Reached(self.target, run)),
                Shortest::Absent => {
                    info!(sizes = ?sizes.0, "no violation in any state");
                    self.open.retain(|other| *other != sizes);
                    // Of the naturals, only the first few were tried.
                    self.explored.extend((!model.needs_lowering()).then(|| (budget.position(), sizes)));
                }
                Shortest::Inconclusive => self.open.retain(|other| *other != sizes),
                // One that is too large may stand before another that is not.
                Shortest::Stopped(_) if self.open.first() == Some(&sizes) => {}
                Shortest::Stopped(_) => break,
            }
        }
        let is_listed = self.target == Target::Violation && is_finite(model) && !self.explored.is_empty();
        if is_listed && budget.position() >= earliest {
            return exhaust(model, budget)
                .ok()
                .flatten()
                .map(End::Exhausted)
                .or(Some(End::Explored(self.explored.clone())));
        }
        None
    }

    /// Rounds until one decides, none is open, or the budget ends.
    pub fn run(mut self) -> End {
        for round in 0..u64::BITS / 2 {
            if let Some(end) = self.round(FIRST_SHARE << round, 0) {
                return end;
            }
            if self.open.is_empty() || self.budget.check().is_err() {
                break;
            }
        }
        End::Explored(self.explored)
    }
}
