//! The hunt for a violation, beside the proof: small instances to their end, random walks with many
//! elements, roaming with real numbers, and bounded model checking. Each gets a share of the work that doubles from round to round.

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
use crate::instance::Scale;
use crate::ir::{Sizes, SortId, Ty};
use crate::replay::Target;
use crate::roam::{ELEMENTS, Extent, Found, Program, Roamer};
use crate::transition::System;
use crate::tuning::Work;
use crate::tuning::hunt::{
    EXTENTS, FIRST_SHARE, FIRST_WEIGHT, INDEX_SLACK, NODES, OTHERS, SLACK, UNROLLED_SWEEPS,
};
use crate::tuning::lanes::EXHAUSTION_DELAY;
use crate::tuning::sample::SWEEPS;
use crate::tuning::sizes::{LARGEST, LIGHT, RETRY_WEIGHT, WIDE};

pub struct Hunt<'a> {
    run: &'a Run<'a>,
    system: &'a System,
    scale: Scale<'a>,
    /// What a run that breaks `system` shows to the gates.
    target: Target,
    program: Option<Program<'a>>,
    /// Only roaming can cope with it.
    is_wide: bool,
    /// The instances for bounded model checking, the smallest first. Each has the sweeps that it has passed.
    bounded: Vec<(Sizes, usize)>,
}

impl<'a> Hunt<'a> {
    pub fn new(run: &'a Run<'a>, system: &'a System, target: Target) -> Self {
        // An instance holds all smaller ones, so few are needed.
        let shapes = SHAPES.into_iter().filter(|(plain, ordered)| *plain > 1 && ordered > plain);
        let mut bounded: Vec<Sizes> = shapes.map(|(plain, ordered)| sizes(run, plain, ordered)).collect();
        let scale = Scale::new(run.model, system);
        bounded.sort_by_cached_key(|sizes| (scale.weight(sizes), sizes.clone()));
        bounded.dedup();
        let program =
            Program::new(run.lowered).filter(|_| target == Target::Violation && run.lowered.is_lowered());
        let is_wide = program.is_some() && schedule::first_weight(run.model, system) > WIDE;
        Hunt {
            run,
            system,
            scale,
            target,
            program,
            is_wide,
            bounded: bounded.into_iter().map(|sizes| (sizes, 0)).collect(),
        }
    }

    pub fn run(mut self) -> End {
        let budget = self.run.budget();
        let mut enumerator = Enumerator::new(&self.run.lowered.source, self.target, self.run.options, budget);
        for round in 0.. {
            // Beyond this, more of the same is better than more for one instance.
            let round = round.min(12);
            let (share, heaviest) = (FIRST_SHARE << round, (FIRST_WEIGHT << round).min(RETRY_WEIGHT));
            let began = budget.work();
            // Roaming gets further than bounded runs do, where it is possible.
            let bounded = if self.program.is_some() { share / 4 } else { share };
            let found = match self.is_wide {
                true => self.roam(4 * share),
                false => (enumerator.round(share, EXHAUSTION_DELAY))
                    .or_else(|| self.attempt(share, |hunt| hunt.walk(heaviest)))
                    .or_else(|| self.roam(3 * share))
                    .or_else(|| self.attempt(2 * bounded, |hunt| hunt.unroll(heaviest, bounded))),
            };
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

    /// Roams at a few sizes.
    fn roam(&self, share: Work) -> Option<End> {
        let (run, program, budget) = (self.run, self.program.as_ref()?, self.run.budget());
        for _ in 0..EXTENTS {
            let extent = self.extent(program);
            info!(sizes = ?extent.sizes, "roaming");
            let mut roamer =
                Roamer::new(program, &run.lowered.source_system, self.target, extent, run.random());
            let roamed =
                roamer.begin(budget).and_then(|()| budget.within(share / EXTENTS, || roamer.roam(budget)));
            if let Err(Found::Reached(target, run)) = roamed {
                return Some(End::Reached(target, *run));
            }
        }
        None
    }

    /// Sizes for a protocol with numbers. Bugs need three nodes, as a rule, but may need many rounds.
    fn extent(&self, program: &Program) -> Extent {
        let (run, mut rng) = (self.run, self.run.random());
        let mut draw = |choices: &[usize]| choices[rng.random_range(0..choices.len())];
        let size = |sort| match run.model.encoding.numerals(Ty::Sort(sort)) {
            Some(numerals) => {
                numerals.landmarks.last().map_or(0, |most| *most as usize).max(2)
                    + draw(if program.roles.indices.contains(&Ty::Sort(sort)) {
                        &INDEX_SLACK
                    } else {
                        &SLACK
                    })
            }
            None if program.roles.nodes.contains(&sort) => draw(&NODES),
            None if run.is_ordered(sort) => 3 + draw(&SLACK),
            None => draw(&OTHERS),
        };
        Extent {
            sizes: run.model.sort_ids().map(size).map(|size| size.min(ELEMENTS) as u8).collect(),
            rewrites_menus: false,
        }
    }

    /// Sorts get up to `2 * most` more elements at random, ordered ones twice as often.
    fn grown(&self, most: usize, heaviest: usize) -> Sizes {
        let (run, model, mut rng) = (self.run, self.run.model, self.run.random());
        let mut sizes = schedule::first_sizes(model, self.system);
        for sort in (0..2 * most).flat_map(|_| model.sort_ids()) {
            let mut larger = sizes.clone();
            larger[sort] += usize::from(run.is_ordered(sort) || rng.random());
            if larger[sort] <= LARGEST && self.scale.weight(&larger) <= heaviest / 4 {
                sizes = larger;
            }
        }
        sizes
    }

    /// Walks until the share is spent.
    fn walk(&mut self, heaviest: usize) -> Result<(), Stop> {
        let (run, model, mut rng) = (self.run, self.run.model, self.run.random());
        let most = (heaviest / FIRST_WEIGHT).ilog2() as usize + 1;
        let sizes = match self.program.as_ref().filter(|_| rng.random_ratio(3, 4)) {
            Some(program) => {
                let size = |(sort, size): (SortId, u8)| match model.encoding.numerals(Ty::Sort(sort)) {
                    Some(numerals) => numerals.landmarks.len().max(usize::from(size) + 1),
                    None => size.into(),
                };
                Sizes::new(model.sort_ids().zip(self.extent(program).sizes).map(size).collect())
            }
            None => self.grown(most, heaviest),
        };
        if self.scale.weight(&sizes) > heaviest.max(LIGHT) {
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
            self.bounded.iter_mut().filter(|(sizes, _)| self.scale.weight(sizes) <= heaviest)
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
