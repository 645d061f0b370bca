//! One lane's way to a proof: search on an instance, certify, and on failure start afresh, widen the
//! grammar or grow the instance.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use tracing::info;

use super::end::{Certified, End, Known, Partial};
use super::gates;
use super::schedule::{self, Plan};
use super::{parts, start, stock, vacuity};
use crate::budget::Limit;
use crate::certify::{Claim, Failure, Goal, Help, Likely, Obligation};
use crate::find::atoms::Atoms;
use crate::find::cube::Cube;
use crate::find::run::Run;
use crate::find::world::World;
use crate::find::{Grammar, Offer, Open, Search, Stop, vocabulary};
use crate::ir::Sizes;
use crate::lift;
use crate::outcome::Reason;
use crate::transition::System;
use crate::tuning::Work;
use crate::tuning::certify::STAMINA;
use crate::tuning::grammars::{QUOTA_GROWTH, SECOND_THOUGHTS};
use crate::tuning::lanes::STOCKTAKING;
use crate::tuning::lemmas::{LARGE_PROOF, SHORT};
use crate::tuning::sample::{BATCHES, SWEEPS};
use crate::tuning::sizes::{LARGER_BY, LARGER_WEIGHT, RETRIES, RETRY_WEIGHT, SEARCHED};

pub struct Prover<'a> {
    run: &'a Run<'a>,
    system: &'a System,
    plan: Plan,
    sizes: Sizes,
    /// The grammars that may still hold a proof, the next one first.
    grammars: VecDeque<Grammar>,
    quota: Work,
    /// How often every sort has grown for want of a better idea.
    retries: usize,
    /// How often lemmas that Z3 could not decide have been given up for others.
    second_thoughts: usize,
    /// The lemmas that stand, carried from one instance to the next.
    cubes: Vec<Cube>,
    open: Option<Open>,
    known: Known,
    has_taken_stock: bool,
    /// The sizes at which lemmas are first certified, while a smaller instance is searched.
    next: Option<Sizes>,
    /// The larger instance of the last round, while it is still larger.
    larger: Option<Box<World<'a>>>,
}

/// How the work on one instance ended, short of a [`Stop`].
enum Round {
    Proved(Certified),
    /// `sizes` has grown.
    Grown,
    /// Other lemmas are to be sought at the same sizes.
    Misled,
}

impl<'a> Prover<'a> {
    pub fn new(run: &'a Run<'a>, system: &'a System, plan: Plan) -> Self {
        let (cubes, open, known) = Default::default();
        let (sizes, grammars) =
            (schedule::first_sizes(run.model, system), plan.grammars.iter().cloned().collect());
        let quota = plan.quota;
        let reduced = schedule::reduced(run.model, &sizes);
        let (sizes, next) =
            if plan.is_wary && reduced != sizes { (reduced, Some(sizes)) } else { (sizes, None) };
        Prover {
            run,
            system,
            plan,
            sizes,
            grammars,
            quota,
            retries: 0,
            second_thoughts: 0,
            cubes,
            open,
            known,
            has_taken_stock: false,
            next,
            larger: None,
        }
    }

    pub fn search(mut self) -> End {
        let mut atoms = Atoms::new(self.run);
        let vocabulary = vocabulary(self.run.model, self.system, &mut atoms);
        let mut round = parts::prove(self.run, self.system, &self.plan)
            .map(|proof| proof.map_or(Round::Grown, Round::Proved));
        let reason = loop {
            match round {
                Ok(Round::Grown) => round = self.round(&mut atoms, &vocabulary),
                Ok(Round::Misled) => {
                    self.cubes.retain(|cube| cube.weight(&atoms) <= SHORT);
                    self.grammars.rotate_left(1);
                    round = self.round(&mut atoms, &vocabulary);
                }
                Ok(Round::Proved(certified)) => return End::Proved(certified),
                Err(Stop::Reached(target, traces)) => match gates::confirm(self.run, &traces, target) {
                    Ok(Some(run)) => return End::Reached(target, run),
                    Ok(None) => break Reason::LoopOrder,
                    Err(limit) => break limit.into(),
                },
                Err(Stop::Stuck) => break Reason::NoLemma,
                Err(Stop::Limit(limit)) => break limit.into(),
                Err(Stop::Failed(error)) => return End::Failed(error),
            }
        };
        info!(cause = ?reason, "giving up");
        let guesses = gates::raised(self.run, lift::formulas(self.run.model, &atoms, &self.cubes));
        End::Open(Box::new(Partial { reason, guesses, open: self.open, known: self.known }))
    }

    fn round(&mut self, atoms: &mut Atoms<'a>, vocabulary: &[Offer]) -> Result<Round, Stop> {
        let (run, system) = (self.run, self.system);
        if !schedule::is_affordable(run.model, system, &self.sizes) {
            return Err(if self.open.is_some() { Stop::Stuck } else { Limit::TooLarge.into() });
        }
        info!(sizes = ?self.sizes.0, "grounding");
        let mut search = Search::new(World::new(run, system, &self.sizes)?, atoms, vocabulary);
        if self.plan.is_wary {
            search.world.breed();
        }
        if !search.sample(BATCHES << usize::from(self.plan.is_wary), SWEEPS)? {
            let (_, needed) = start::find(run)?;
            let before = self.sizes.clone();
            self.sizes.0.iter_mut().zip(needed.0).for_each(|(size, needed)| *size = needed.max(*size));
            info!(cause = "there is no initial state at these sizes", "growing");
            return if self.sizes == before { Err(Stop::Stuck) } else { Ok(Round::Grown) };
        }
        let full = self.next.as_ref().unwrap_or(&self.sizes);
        let exceeds = |larger: &World| larger.instance.sizes().0.iter().zip(&full.0).all(|(a, b)| a > b);
        search.world.larger = self.larger.take().filter(|larger| exceeds(larger));
        match schedule::enlarged(run.model, system, full, LARGER_BY, LARGER_WEIGHT) {
            _ if search.world.larger.is_some() => {}
            Some(sizes) if self.plan.is_wary => search.build_larger(&sizes, BATCHES)?,
            sizes => search.test_at(sizes),
        }
        for cube in self.cubes.clone() {
            search.adopt(cube)?;
        }
        search.guess_numbers()?;
        let round = self.close(&mut search);
        self.cubes = search.cubes(search.needed());
        self.open = search.open.take().or(self.open.take());
        if let Err(Stop::Stuck | Stop::Limit(Limit::Solver(_))) = round {
            stock::take(&mut search, &mut self.known)?;
        }
        self.larger = search.world.larger.take();
        round
    }

    fn close(&mut self, search: &mut Search<'_, 'a>) -> Result<Round, Stop> {
        let budget = self.run.budget();
        let mut last_resorts = self.plan.last_resorts.clone().into_iter();
        while let Some(grammar) = self.grammars.pop_front().or_else(|| last_resorts.next()) {
            self.grammars.push_front(grammar.clone());
            info!(grammar = grammar.name, "searching");
            let end = budget.work() + self.quota;
            let is_late = || !self.has_taken_stock && budget.time_used() > STOCKTAKING;
            match search.close(&grammar, &|| budget.work() > end || is_late()) {
                Ok(()) => return self.certify(search),
                Err(Stop::Stuck) => {
                    info!(grammar = grammar.name, cause = "it holds no proof on this instance", "leaving");
                    self.grammars.pop_front();
                }
                Err(Stop::Limit(Limit::Spent)) if is_late() => {
                    self.has_taken_stock = true;
                    stock::take(search, &mut self.known)?;
                    continue;
                }
                Err(Stop::Limit(Limit::Spent)) => {
                    info!(grammar = grammar.name, cause = "its share of the work is used up", "restarting");
                    self.grammars.rotate_left(1);
                    self.quota += self.quota / QUOTA_GROWTH;
                    search.shuffle();
                }
                Err(stop) => return Err(stop),
            }
            search.forget()?;
        }
        self.grammars.extend(self.plan.grammars.iter().cloned());
        self.grow("no grammar holds a proof", Stop::Stuck)
    }

    fn certify(&mut self, search: &mut Search<'_, 'a>) -> Result<Round, Stop> {
        if let Some(sizes) = self.next.take() {
            info!(cause = "the lemmas are inductive on the smallest instance", "growing");
            self.sizes.0.iter_mut().zip(sizes.0).for_each(|(size, next)| *size = next.max(*size));
            return Ok(Round::Grown);
        }
        if self.make_room(search) {
            info!(cause = "a lemma tells all elements apart", "growing");
            return Ok(Round::Grown);
        }
        lift::minimize(search)?;
        let mut order = search.needed();
        let asked = order.iter().filter(|at| search.is_asked(**at)).count();
        order[asked..]
            .sort_by_cached_key(|at| search.cubes([*at]).pop().map(|cube| lift::rank(search.atoms, &cube)));
        let lemmas = lift::formulas(self.run.model, search.atoms, &search.cubes(order.iter().copied()));
        let (lemmas, places) = lift::joined(&lemmas);
        let lemmas = lift::named(self.run.model, lemmas);
        // The certificate's name for each conjecture of `order`.
        let name = |(position, at): (usize, &usize)| {
            let property = search.invariant(*at).map(Claim::Invariant).or(search.hint(*at).map(Claim::Hint));
            property.or(position.checked_sub(asked).map(|at| Claim::Lemma(places[at])))
        };
        let names: Vec<Option<Claim>> = order.iter().enumerate().map(name).collect();
        let named = |some: &[usize]| -> Vec<Claim> {
            order
                .iter()
                .zip(&names)
                .filter(|(at, _)| some.contains(at))
                .filter_map(|(_, name)| *name)
                .collect()
        };
        let mut leans_on = FxHashMap::<Claim, Vec<Claim>>::default();
        for (at, name) in order.iter().zip(&names).filter_map(|(at, name)| Some((*at, (*name)?))) {
            leans_on.entry(name).or_default().extend(named(&[search.support(at), &[at]].concat()));
        }
        let support = &mut |goal: Goal, _| {
            let Goal::Harmless(Obligation { rule, claim }, _) = goal else { return Likely::Unknown };
            let own = order.iter().zip(&names).filter(|(_, name)| **name == claim);
            let supports: Option<Vec<_>> =
                own.map(|(at, _)| search.support_in_rule(*at, rule).ok()?).collect();
            supports
                .filter(|supports| !supports.is_empty())
                .map_or(Likely::Unknown, |supports| Likely::Among(named(&supports.concat())))
        };
        let help = Help {
            precedents: &mut Default::default(),
            stamina: if self.plan.is_wary {
                u32::from(self.retries + self.second_thoughts > 0)
            } else {
                STAMINA.min(self.retries as u32 + 1)
            },
            leans_on,
            support,
        };
        let before = self.sizes.clone();
        match gates::certify(self.run, lemmas, &mut self.sizes, help)? {
            Ok(certificate) => {
                let warnings = vacuity::idle_rules(self.run.model, &search.world.rules_fired());
                let unmet = vacuity::unmet_goals(&mut search.world);
                Ok(Round::Proved(Certified { certificate, warnings, unmet }))
            }
            Err(Failure::Refuted) if self.sizes.0.iter().any(|size| *size > SEARCHED) => Err(Stop::Stuck),
            Err(Failure::Refuted) if self.sizes != before => {
                info!(cause = "the lemmas fail with more elements", "growing");
                Ok(Round::Grown)
            }
            Err(Failure::Refuted) => self.grow("the lemmas fail at some other size", Stop::Stuck),
            Err(Failure::Undecided(..))
                if self.plan.is_wary && self.second_thoughts < SECOND_THOUGHTS && order.len() > asked =>
            {
                info!(cause = "Z3 cannot decide the lemmas", "restarting");
                self.second_thoughts += 1;
                Ok(Round::Misled)
            }
            Err(Failure::Undecided(why, _)) => {
                self.grow("Z3 cannot decide the lemmas", Limit::Solver(why).into())
            }
            Err(Failure::Stopped(limit)) => Err(limit.into()),
        }
    }

    /// Grows each sort of which a lemma names every element, once. No step by a further element has been tried
    /// against such a lemma, and to learn that here is cheaper than to prune the proof and ask Z3.
    fn make_room(&mut self, search: &Search) -> bool {
        let (first, mut sizes) = (schedule::first_sizes(self.run.model, self.system), self.sizes.clone());
        let cubes = search.cubes(search.needed());
        for sort in cubes.iter().flat_map(|cube| cube.filled_sorts(&self.sizes)) {
            if !self.run.is_ordered(sort) && self.sizes[sort] == first[sort] && cubes.len() > LARGE_PROOF {
                sizes[sort] = first[sort] + 1;
            }
        }
        std::mem::replace(&mut self.sizes, sizes) != self.sizes
    }

    /// Goes on with one more element of each sort, unless that has been tried enough.
    fn grow(&mut self, cause: &str, otherwise: Stop) -> Result<Round, Stop> {
        self.retries += 1;
        let larger = schedule::enlarged(self.run.model, self.system, &self.sizes, 1, RETRY_WEIGHT);
        self.sizes = larger.filter(|_| self.retries <= RETRIES).ok_or(otherwise)?;
        info!(cause, "growing");
        Ok(Round::Grown)
    }
}
