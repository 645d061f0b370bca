//! The reachable states that guesses are held against.

use std::rc::Rc;

use itertools::Itertools;
use rand::Rng;
use tracing::debug;

use crate::budget::{Budget, Limit};
use crate::find::run::Run;
use crate::ir::{Ty, Value};
use crate::oracle::walk::Random;
use crate::replay::Target;
use crate::roam::{Evaluator, Extent, Found, Join, Program, Roamer, Snapshot, TOP, Visit};
use crate::tuning::frames::{EXTENTS, KEPT, ROAMING};

pub struct States<'a> {
    budget: &'a Budget,
    roamers: Vec<Roamer<'a>>,
    turn: usize,
    /// Those that have refuted a guess come first.
    pub real: Vec<Rc<Visit>>,
    sharp: usize,
    /// Those that no lemma within the bound in use can rule out.
    pub assumed: Vec<Snapshot>,
    pub eval: Evaluator,
    pub rng: Random,
}

/// Where a state is kept.
#[derive(Clone, Copy)]
pub enum Place {
    Real(usize),
    Assumed(usize),
}

impl<'a> States<'a> {
    pub fn new(run: &Run<'a>, program: &'a Program<'a>) -> Self {
        let roamer = |(nodes, others, top): (u8, u8, u8)| {
            let size = |sort| match program.finite.encoding.numerals(Ty::Sort(sort)) {
                Some(numerals) => {
                    numerals.landmarks.last().map_or(0, |most| (most + 1).min(TOP) as u8).max(top)
                }
                None if program.nodes.contains(&sort) => nodes,
                None if program.finite[sort].ordered => top + 1,
                None => others,
            };
            let extent = Extent { sizes: program.finite.sort_ids().map(size).collect() };
            let mut roamer =
                Roamer::new(program, &run.lowered.source_system, Target::Violation, extent, run.random());
            roamer.news = Some(Vec::new());
            roamer
        };
        let (eval, rng) = (Evaluator::new(&program.layout), run.random());
        let (real, assumed) = Default::default();
        States {
            budget: run.budget(),
            roamers: EXTENTS.map(roamer).into(),
            turn: 0,
            real,
            sharp: 0,
            assumed,
            eval,
            rng,
        }
    }

    /// Lets each roamer begin.
    pub fn fill(&mut self) -> Result<(), Found> {
        for _ in 0..self.roamers.len() {
            let news = self.roam()?;
            self.keep(news, KEPT / self.roamers.len());
        }
        debug!(states = self.real.len(), "sampled");
        Ok(())
    }

    /// The states that the next roamer finds new, the rarest first.
    pub fn roam(&mut self) -> Result<Vec<Rc<Visit>>, Found> {
        let (budget, count) = (self.budget, self.roamers.len());
        // After a turn each, the first gets every other one: deep states come soonest at its sizes.
        let roamer = &mut self.roamers
            [if self.turn < count { self.turn } else { self.turn % 2 * (self.turn / 2 % count) }];
        self.turn += 1;
        if budget.hold(roamer.bytes() * count).is_err() {
            roamer.forget();
        }
        match budget.within(ROAMING, || roamer.roam(budget)) {
            Ok(()) | Err(Found::Limit(Limit::Spent | Limit::Memory)) => budget.check()?,
            Err(found) => return Err(found),
        }
        Ok(rarest_first(roamer).collect())
    }

    /// `visit`, and the states that are new on a few runs from it.
    pub fn roam_from(&mut self, visit: Rc<Visit>) -> Result<Vec<Rc<Visit>>, Found> {
        let mut news = vec![visit.clone()];
        if let Some(roamer) = self.roamers.iter_mut().find(|roamer| roamer.is_for(&visit.state)) {
            roamer.arrive(&visit, 0)?;
            (0..16).try_for_each(|_| roamer.run_from(&visit))?;
            news.extend(rarest_first(roamer));
        }
        Ok(news)
    }

    /// Takes the first `most` of `news` into the sample, in place of others once it is full.
    pub fn keep(&mut self, news: Vec<Rc<Visit>>, most: usize) {
        for visit in news.into_iter().take(most) {
            let at = self.rng.random_range(self.sharp..=self.real.len());
            self.real.push(visit);
            let last = self.real.len() - 1;
            self.real.swap(at, last);
            self.real.truncate(self.sharp + KEPT);
        }
    }

    /// Keeps a state that has refuted a guess, for good.
    pub fn sharpen(&mut self, visit: Rc<Visit>) {
        self.real.retain(|other| !Rc::ptr_eq(other, &visit));
        self.real.insert(0, visit);
        self.sharp = (self.sharp + 1).min(self.real.len());
    }

    pub fn get(&self, place: Place) -> &Snapshot {
        match place {
            Place::Real(at) => &self.real[at].state,
            Place::Assumed(at) => &self.assumed[at],
        }
    }

    /// A state, assumed or among the first `most` real ones, in which `join` finds values, with the first
    /// `count` of those.
    pub fn find(
        &mut self,
        join: &Join,
        count: usize,
        most: usize,
    ) -> Result<Option<(Place, Vec<Value>)>, Limit> {
        let most = most.min(self.real.len());
        for (at, visit) in self.real[..most].iter().enumerate() {
            if self.eval.find(join, &visit.state) {
                return Ok(Some((Place::Real(at), self.eval.slots[..count].to_vec())));
            }
            if at % 64 == 63 {
                self.eval.charge(self.budget)?;
            }
        }
        let at = self.assumed.iter().position(|state| self.eval.find(join, state));
        self.eval.charge(self.budget)?;
        Ok(at.map(|at| (Place::Assumed(at), self.eval.slots[..count].to_vec())))
    }

    pub fn rules_fired(&self) -> std::collections::BTreeSet<usize> {
        self.roamers.iter().flat_map(|roamer| &roamer.fired).copied().collect()
    }
}

fn rarest_first(roamer: &mut Roamer) -> impl Iterator<Item = Rc<Visit>> + use<> {
    let news = roamer.news.replace(Vec::new()).unwrap_or_default();
    news.into_iter().sorted_by_key(|(rarity, _)| *rarity).rev().map(|(_, visit)| visit)
}
