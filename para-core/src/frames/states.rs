//! The reachable states that guesses are held against.

use std::rc::Rc;

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use tracing::debug;

use crate::budget::{Budget, Limit};
use crate::find::run::Run;
use crate::ir::Value;
use crate::oracle::walk::Random;
use crate::replay::Target;
use crate::roam::{Evaluator, Extent, Found, Join, Program, Roamer, Snapshot, Visit};
use crate::tuning::Work;
use crate::tuning::frames::{ENOUGH, EXTENTS, FAVOURED, FILLING, KEPT, ROAMING, VISIT};
use crate::tuning::roam::Breadth;

pub struct States<'a> {
    program: &'a Program<'a>,
    budget: &'a Budget,
    /// For the sizes of counterexamples to induction.
    guests: Vec<Roamer<'a>>,
    roamers: Vec<Roamer<'a>>,
    /// For each roamer: the turns that it has had, and its claim to more.
    turns: Vec<(u32, u32)>,
    /// Those that have refuted a guess come first.
    pub real: Vec<Rc<Visit>>,
    sharp: usize,
    /// The rounds of turns that the first sample took.
    slowness: Work,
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
        let roamer = |breadth: Breadth| {
            let sizes =
                program.finite.sort_ids().map(|sort| program.roles.size(program.finite, sort, breadth) as u8);
            collector(program, sizes.collect(), run.random())
        };
        let (eval, rng) = (Evaluator::new(&program.layout), run.random());
        let (real, assumed) = Default::default();
        States {
            program,
            budget: run.budget(),
            guests: Vec::new(),
            roamers: EXTENTS.map(roamer).into(),
            turns: (0..EXTENTS.len()).map(|at| (0, if at == 0 { FAVOURED } else { 1 })).collect(),
            real,
            sharp: 0,
            slowness: 1,
            assumed,
            eval,
            rng,
        }
    }

    /// Lets each roamer begin, and go on for as long as states come slowly but steadily.
    pub fn fill(&mut self) -> Result<(), Found> {
        for round in 1..=FILLING {
            let before = self.real.len();
            for _ in 0..self.roamers.len() {
                let news = self.roam()?;
                self.keep(news, KEPT / self.roamers.len());
            }
            self.slowness = round;
            if self.real.len() >= ENOUGH || self.real.len() - before < ENOUGH / (2 * FILLING as usize) {
                break;
            }
        }
        debug!(states = self.real.len(), "sampled");
        Ok(())
    }

    /// The states that the next roamer finds new, the rarest first.
    pub fn roam(&mut self) -> Result<Vec<Rc<Visit>>, Found> {
        let (budget, count) = (self.budget, self.roamers.len());
        let next = self.turns.iter().position_min_by_key(|(turns, claim)| (turns << 8) / claim).unwrap_or(0);
        let roamer = &mut self.roamers[next];
        self.turns[next].0 += 1;
        if budget.hold(roamer.bytes() * count).is_err() {
            roamer.forget();
        }
        roamer.begin(budget)?;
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

    /// The states of a few runs with the sizes and the constants of `like`.
    pub fn roam_like(&mut self, like: &Snapshot) -> Result<Vec<Rc<Visit>>, Found> {
        let (program, budget) = (self.program, self.budget);
        let mut sizes =
            program.finite.sort_ids().map(|sort| like.sizes.get(sort.0).copied().unwrap_or(0)).collect_vec();
        sizes[program.model.sorts.len()..].fill(like.top);
        let at = self.guests.iter().position(|guest| guest.is_for(like)).unwrap_or_else(|| {
            self.guests.push(collector(program, sizes, Random::seed_from_u64(self.rng.random())));
            self.guests.len() - 1
        });
        let guest = &mut self.guests[at];
        match budget.within(VISIT * self.slowness, || guest.roam_with(like, budget)) {
            Ok(()) | Err(Found::Limit(Limit::Spent | Limit::Memory)) => Ok(rarest_first(guest).collect()),
            Err(found) => Err(found),
        }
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

    /// Gives more turns to the sizes at which `witness` has refuted a lemma.
    pub fn reward(&mut self, witness: &Visit) {
        if let Some(at) = self.roamers.iter().position(|roamer| roamer.is_for(&witness.state)) {
            self.turns[at].1 = FAVOURED.min(self.turns[at].1 + 1);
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

fn collector<'a>(program: &'a Program<'a>, sizes: Vec<u8>, rng: Random) -> Roamer<'a> {
    let mut roamer =
        Roamer::new(program, program.system, Target::Violation, Extent { sizes, rewrites_menus: true }, rng);
    roamer.news = Some(Vec::new());
    roamer
}

fn rarest_first(roamer: &mut Roamer) -> impl Iterator<Item = Rc<Visit>> + use<> {
    let news = roamer.news.replace(Vec::new()).unwrap_or_default();
    news.into_iter().sorted_by_key(|(rarity, _)| *rarity).rev().map(|(_, visit)| visit)
}
