//! Verifies a Murphi model in which the capacity of a multiset grows with a scalarset.
//!
//! The file's capacity means nothing at other sizes. So a proof is sought in layouts that hold for all sizes,
//! and a violation with the file read anew for each size. No violation is taken from such a layout.

use std::sync::Arc;

use itertools::Itertools;
use tracing::info;

use super::remarks::with_omissions;
use crate::budget::Budget;
use crate::explore::{Shortest, shortest_trace};
use crate::ir::{Field, Model, Note, SizeUse};
use crate::outcome::{Counterexample, Outcome, Reason, Stats, Unknown};
use crate::read::load::{self, Pooled, Spread};
use crate::replay::{Ending, Target};
use crate::transition::System;
use crate::verify::{self, Task, only};
use crate::{Error, LoadOptions, Options};

/// The states in which a violation is sought at one size.
const STATES: usize = 4_000_000;
/// The sizes that are explored beyond the largest that anything points to.
const FURTHER_SIZES: usize = 2;

struct Attempts<'a> {
    model: &'a Arc<Model>,
    growth: &'a SizeUse,
    read_with: &'a LoadOptions,
    options: &'a Options,
    budget: &'a Budget,
    tried: Vec<(bool, Vec<Field>)>,
    /// The largest size at which some layout broke.
    largest: usize,
    /// Why the latest layout gave no proof.
    obstacle: String,
    stats: Stats,
}

pub fn verify(
    model: &Arc<Model>,
    growth: &SizeUse,
    read_with: &LoadOptions,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let model = &only::chosen(model, &options.only)?;
    let (tried, obstacle, stats) = Default::default();
    let mut attempts =
        Attempts { model, growth, read_with, options, budget, tried, largest: growth.size, obstacle, stats };
    // One attempt can be long, so what the smallest sizes show comes first.
    let mut explored = Vec::new();
    if let Some(run) = attempts.explore(2, STATES / 100, &mut explored) {
        return Ok(run);
    }
    if let Some(proof) = attempts.prove(&[Pooled::None, Pooled::Records, Pooled::All], false) {
        return Ok(proof);
    }
    let is_safe_with_room = attempts.prove(&[Pooled::Records, Pooled::All], true).is_some();
    if let Some(run) = attempts.explore(attempts.largest + FURTHER_SIZES, STATES, &mut explored) {
        return Ok(run);
    }
    let sort = &model[growth.sort].name;
    let why = match is_safe_with_room {
        true => format!("all is proved but that the multisets, which grow with `{sort}`, always have room"),
        false => {
            format!("a multiset grows with `{sort}`, and no layout of it gave a proof: {}", attempts.obstacle)
        }
    };
    // An overflow ends a run, so the invariants hold whether or not there is one.
    let proved =
        model.invariants.iter().filter(|_| is_safe_with_room).map(|invariant| invariant.name.clone());
    let sizes = |size| {
        let mut sizes = model.sizes();
        sizes[growth.sort] = size;
        sizes
    };
    Ok(Outcome::Unknown(Unknown {
        remarks: Vec::new(),
        model: with_omissions(Arc::new(Model { size_uses: Vec::new(), ..Model::clone(model) })),
        reason: budget.check().err().map_or(Reason::Capacity(why), Reason::from),
        lemmas: Vec::new(),
        induction: None,
        proved: proved.unique().collect(),
        proved_lemmas: Vec::new(),
        explored: explored.into_iter().map(sizes).collect(),
        stats: attempts.stats,
    }))
}

impl Attempts<'_> {
    fn prove(&mut self, layouts: &[Pooled], assumes_room: bool) -> Option<Outcome> {
        let sort = &self.model[self.growth.sort].name;
        for pooled in layouts.iter().copied() {
            self.budget.check().ok()?;
            let Some(outcome) = self.attempt(Spread { pooled, assumes_room }).transpose() else { continue };
            self.stats = outcome.as_ref().map_or(&self.stats, Outcome::stats).clone();
            self.obstacle = match outcome {
                Ok(proof @ Outcome::Proved(_)) => return Some(proof),
                Ok(Outcome::Violated(run)) => {
                    let sizes = run.sizes().filter(|(name, _)| name == sort).map(|(_, size)| size);
                    self.largest = sizes.fold(self.largest, usize::max);
                    match run.run().ending() {
                        Ending::Fault(fault) => {
                            format!("line {} can fault: {}", fault.span.line, fault.message)
                        }
                        _ => format!("`{}` can fail", run.property().unwrap_or_default()),
                    }
                }
                Ok(Outcome::Unknown(unknown)) => unknown.reason().to_string(),
                Err(error) => error.to_string().lines().take(1).collect(),
            };
            info!(?pooled, assumes_room, why = self.obstacle, "this layout of the multisets gives no proof");
        }
        None
    }

    /// Gives nothing for a layout that has been tried.
    fn attempt(&mut self, spread: Spread) -> Result<Option<Outcome>, Error> {
        let mut model = load::with_spread(self.model, self.read_with, spread)?;
        let has_pool = model.sorts.len() > self.model.sorts.len();
        let key = (spread.assumes_room && has_pool, model.layout.clone());
        if self.tried.contains(&key) {
            return Ok(None);
        }
        self.tried.push(key);
        // A subrange that keeps its bound can spoil only a violation, and none is taken from this model.
        for SizeUse { sort, constant, in_expression, span, .. } in std::mem::take(&mut model.size_uses) {
            if in_expression {
                let cause =
                    format!("`{constant}` gives the size of `{}`, and is a number here", model[sort].name);
                return Err(Error::unsupported(&model, span, &cause));
            }
            model
                .notes
                .push(Note { span, text: format!("`{constant}` keeps the file's value at every size") });
        }
        // That a multiset has room is something to prove.
        model.has_assertion = true;
        let left = self.options.timeout.saturating_sub(self.budget.elapsed());
        // Most layouts that fail do so at once, and leave their time to the later ones.
        let options = self.options.clone().timeout(left / 2);
        let budget = Budget::begin(&options);
        // Without formulas the layout would be explored, for a violation that is of no use.
        System::within(&model, &budget)?;
        verify::within(
            &with_omissions(Arc::new(model)),
            self.read_with,
            Task::Search(None),
            &options,
            &budget,
        )
        .map(Some)
    }

    /// Seeks a violation with the constant at each value up to `last`, and adds the safe sizes to `explored`.
    fn explore(&self, last: usize, states: usize, explored: &mut Vec<usize>) -> Option<Outcome> {
        for value in 1..=last {
            let constants = vec![(self.growth.constant.clone(), value)];
            let Some(sized) = load::with_constants(self.model, self.read_with, constants) else { continue };
            let sized = only::chosen(&Arc::new(sized), &self.options.only).ok()?;
            let sizes = sized.sizes();
            if explored.contains(&sizes[self.growth.sort]) {
                continue;
            }
            match shortest_trace(&sized, &sizes, Target::Violation, states, self.options, self.budget) {
                Shortest::Found(run) => {
                    let model = with_omissions(sized);
                    return Some(Outcome::Violated(Counterexample::new(model, run, self.stats.clone())));
                }
                Shortest::Absent => explored.push(sizes[self.growth.sort]),
                Shortest::Inconclusive | Shortest::Stopped(_) => break,
            }
        }
        None
    }
}
