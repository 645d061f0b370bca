//! The hunt for a violation, beside the proof: small instances to their end, random walks with many
//! elements, and bounded model checking. Each gets a share of the work that doubles from round to round.

use rand::Rng;
use tracing::info;

use super::end::End;
use super::enumerate::{Enumerator, SHAPES};
use super::gates;
use super::schedule;
use crate::budget::Limit;
use crate::find::Stop;
use crate::find::run::Run;
use crate::find::world::{Source, World};
use crate::instance::weight;
use crate::ir::Sizes;
use crate::replay::Target;
use crate::transition::System;
use crate::tuning::Work;
use crate::tuning::hunt::{FIRST_SHARE, FIRST_WEIGHT, UNROLLED_SWEEPS};
use crate::tuning::lanes::EXHAUSTION_DELAY;
use crate::tuning::sample::SWEEPS;
use crate::tuning::sizes::{LARGEST, RETRY_WEIGHT};

pub struct Hunt<'a> {
    run: &'a Run<'a>,
    system: &'a System,
    /// What a run that breaks `system` shows to the gates.
    target: Target,
    /// The instances for bounded model checking, the smallest first. Each has the sweeps that it has passed.
    bounded: Vec<(Sizes, usize)>,
}

impl<'a> Hunt<'a> {
    pub fn new(run: &'a Run<'a>, system: &'a System, target: Target) -> Self {
        // An instance holds all smaller ones, so few are needed.
        let shapes = SHAPES.into_iter().filter(|(plain, ordered)| *plain > 1 && ordered > plain);
        let mut bounded: Vec<Sizes> = shapes.map(|(plain, ordered)| sizes(run, plain, ordered)).collect();
        bounded.sort_by_cached_key(|sizes| (weight(run.model, system, sizes), sizes.clone()));
        bounded.dedup();
        Hunt { run, system, target, bounded: bounded.into_iter().map(|sizes| (sizes, 0)).collect() }
    }

    pub fn run(mut self) -> End {
        let budget = self.run.budget();
        let mut enumerator = Enumerator::new(&self.run.lowered.source, self.target, self.run.options, budget);
        for round in 0.. {
            // Beyond this, more of the same is better than more for one instance.
            let round = round.min(12);
            let (share, heaviest) = (FIRST_SHARE << round, (FIRST_WEIGHT << round).min(RETRY_WEIGHT));
            let began = budget.work();
            let m = crate::tuning::knob("M", 7);
            let found = if m & 1 == 1 { enumerator.round(share, EXHAUSTION_DELAY) } else { None };
            let found = found.or_else(|| self.attempt(share * (m >> 1 & 1), |hunt| hunt.walk(heaviest)));
            let found =
                found.or_else(|| self.attempt(2 * share * (m >> 2 & 1), |hunt| hunt.unroll(heaviest, share)));
            if let Some(end) = found {
                return end;
            }
            // A round with little to do still moves on.
            budget.spend(share.saturating_sub(budget.work() - began));
            if budget.check().is_err() {
                break;
            }
        }
        End::Explored(enumerator.explored)
    }

    fn attempt(&mut self, share: Work, method: impl FnOnce(&mut Self) -> Result<(), Stop>) -> Option<End> {
        let Err(Stop::Reached(target, traces)) = self.run.budget().within(share, || method(self)) else {
            return None;
        };
        let target = if target == Target::Violation { self.target } else { target };
        gates::replay(self.run, &traces, target).map(|run| End::Reached(target, run))
    }

    /// Walks until the share is spent. Sorts get their elements at random, ordered ones twice as often.
    fn walk(&mut self, heaviest: usize) -> Result<(), Stop> {
        let (run, model, mut rng) = (self.run, self.run.model, self.run.random());
        let mut sizes = schedule::first_sizes(model, self.system);
        let most = (heaviest / FIRST_WEIGHT).ilog2() as usize + 1;
        for _ in 0..2 * most {
            for sort in model.sort_ids() {
                let mut larger = sizes.clone();
                larger[sort] += usize::from(run.is_ordered(sort) || rng.random());
                if larger[sort] <= LARGEST && weight(model, self.system, &larger) <= heaviest / 4 {
                    sizes = larger;
                }
            }
        }
        if !schedule::is_affordable(model, self.system, &sizes) {
            return Ok(());
        }
        info!(sizes = ?sizes.0, "walking");
        let mut world = World::new(run, self.system, &sizes)?;
        world.breed();
        while world.walk_from_start(1, SWEEPS << rng.random_range(0..most.min(5)) >> 1)? {
            world.samples[Source::Real as usize].thin(0, &Default::default());
            run.budget().check()?;
        }
        Ok(())
    }

    /// Gives each instance that is light enough its next numbers of sweeps, while each takes under `share`.
    fn unroll(&mut self, heaviest: usize, share: Work) -> Result<(), Stop> {
        let (run, system) = (self.run, self.system);
        // The shallowest come first, so that a hard one keeps no other waiting.
        self.bounded.sort_by_key(|(_, passed)| *passed);
        for (sizes, passed) in
            self.bounded.iter_mut().filter(|(sizes, _)| weight(run.model, system, sizes) <= heaviest)
        {
            let Some(mut next) = UNROLLED_SWEEPS.iter().position(|sweeps| sweeps > passed) else { continue };
            let world = World::new(run, system, sizes)?;
            let checked = run.budget().within(share, || {
                while let Some(&sweeps) = UNROLLED_SWEEPS.get(next) {
                    info!(sizes = ?sizes.0, sweeps, "checking bounded runs");
                    // One that is too hard to rule out is left for a longer one, which holds all its runs.
                    (*passed, next) = (sweeps, next + 1);
                    world.check_bounded(sweeps)?;
                }
                Ok(())
            });
            match checked {
                Err(Stop::Limit(Limit::Spent | Limit::TooLarge | Limit::Memory)) => run.budget().check()?,
                other => other?,
            }
        }
        if self.bounded.iter().all(|(_, passed)| Some(passed) == UNROLLED_SWEEPS.last()) {
            self.bounded.iter_mut().for_each(|(_, passed)| *passed = 0);
        }
        Ok(())
    }
}

fn sizes(run: &Run, plain: usize, ordered: usize) -> Sizes {
    let mut sizes = Sizes::new(
        run.model.sort_ids().map(|sort| if run.is_ordered(sort) { ordered } else { plain }).collect(),
    );
    run.model.encoding.least.iter().for_each(|(sort, least)| sizes[*sort] = sizes[*sort].max(*least));
    sizes
}
