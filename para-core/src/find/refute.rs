//! What sampled states do to lemmas: they refute them.

use std::collections::BTreeSet;

use tracing::{debug, info};

use super::conjecture::Threat;
use super::world::{Source, World};
use super::{Search, Stop};
use crate::instance::Wire;
use crate::ir::Sizes;
use crate::oracle::sample::Origin;
use crate::tuning::Work;
use crate::tuning::sample::{BATCHES, FIRST_PROBE, FOLLOW_UP, PROBE_SHARE, SWEEPS, THIN};

/// The tests of the standing lemmas on further walks.
#[derive(Default)]
pub struct Probes {
    /// The sizes of the larger world and the work at which it is due, until it is built.
    pub larger: Option<(Sizes, Work)>,
    count: usize,
    work: Work,
}

impl Search<'_, '_> {
    /// Adds `batches` of walks from initial states to the sample. False if there is no initial state.
    pub fn sample(&mut self, batches: usize, sweeps: usize) -> Result<bool, Stop> {
        let first = self.world.sample(Source::Real).rows();
        let has_start = self.world.walk_from_start(batches, sweeps)?;
        self.review(Source::Real, first, false).map(|_| has_start)
    }

    /// From now on, guesses are tested on `batches` of walks at `sizes` too.
    pub fn build_larger(&mut self, sizes: &Sizes, batches: usize) -> Result<(), Stop> {
        info!(sizes = ?sizes.0, "testing guesses on a larger instance");
        let mut larger = World::new(self.world.run, self.world.instance.system, sizes)?;
        larger.breed();
        if larger.walk_from_start(batches, SWEEPS)? {
            self.world.larger = Some(Box::new(larger));
            self.review(Source::Real, 0, true)?;
        }
        Ok(())
    }

    /// Tests the lemmas on new walks, here and with more elements in turn, until that has had its share of
    /// the work. Only the rows that refute a lemma are kept, so the sample stays small and grows sharp.
    pub(super) fn probe(&mut self) -> Result<(), Stop> {
        let budget = self.world.run.budget();
        while budget.work() - self.began > FIRST_PROBE.max(PROBE_SHARE * self.probes.work) {
            let before = budget.work();
            self.probes.count += 1;
            self.world.breed();
            if let Some((sizes, _)) = self.probes.larger.take_if(|(_, due)| *due <= before) {
                self.build_larger(&sizes, 1)?;
            } else {
                let is_larger = self.world.larger.is_some() && self.probes.count.is_multiple_of(2);
                let first = self.world.here_or_larger(is_larger).sample(Source::Real).rows();
                let sweeps = SWEEPS << (self.probes.count / 2 % 3) >> 1;
                self.world.here_or_larger(is_larger).walk_from_start(1, sweeps)?;
                let useful = self.review(Source::Real, first, is_larger)?;
                self.world.here_or_larger(is_larger).samples[Source::Real as usize].thin(first, &useful);
            }
            budget.check()?;
            self.probes.work += budget.work() - before;
        }
        Ok(())
    }

    /// Takes `step` from a sampled state in which `wire` holds, if there is one.
    pub(super) fn refute(&mut self, wire: Wire, step: usize) -> Result<bool, Stop> {
        for source in [Source::Real, Source::Assumed] {
            let place = self.world.sample(source).places(self.world.instance.circuit(), wire, 0).next();
            if let Some(place) = place {
                return self.follow(source, Origin::Successor(place, step)).map(|()| true);
            }
        }
        Ok(false)
    }

    pub(super) fn follow(&mut self, source: Source, origin: Origin) -> Result<(), Stop> {
        let first = self.world.walk(source, origin, FOLLOW_UP)?;
        self.world.look_for_targets(source, first)?;
        self.review(source, first, false)?;
        // False guesses show that the sample is thin, so it grows with their number.
        if source == Source::Real {
            self.refuted += 1;
            if self.refuted.is_power_of_two() && THIN.contains(&self.refuted) {
                self.sample(BATCHES, 2 * SWEEPS)?;
            }
        }
        Ok(())
    }

    /// Holds every lemma against the rows of a sample from `first` on, and gives those that refuted one.
    fn review(&mut self, source: Source, first: usize, is_larger: bool) -> Result<BTreeSet<usize>, Stop> {
        let mut useful = BTreeSet::new();
        for at in self.standing() {
            self.world.run.budget().check()?;
            let world = self.world.here_or_larger(is_larger);
            if let Some(cube) = self.conjectures[at].cube()
                && let Some(sighting) = world.sight(self.atoms, cube, source, first)?
            {
                useful.extend(sighting.states.rows.into_iter().take(2));
                self.withdraw(
                    at,
                    match (source, is_larger) {
                        (Source::Real, false) => "a reachable state breaks it",
                        (Source::Real, true) => "a reachable state of a larger instance breaks it",
                        (Source::Assumed, _) => "no lemma of this grammar keeps it true",
                    },
                );
            }
        }
        Ok(useful)
    }

    /// Gives up a lemma, and reopens what leaned on it.
    pub(super) fn withdraw(&mut self, lemma: usize, cause: &str) {
        let conjecture = &mut self.conjectures[lemma];
        debug!(lemma, cause, "withdrawn");
        conjecture.withdrawn = true;
        conjecture.images = Vec::new();
        for switch in
            conjecture.assumed.take().into_iter().chain(conjecture.threats.take().map(|(_, switch)| switch))
        {
            self.world.solver.retire(switch);
        }
        for conjecture in &mut self.conjectures {
            conjecture.support.take_if(|support| support.contains(&lemma));
        }
    }

    /// As `refute`, for the same failure under any other names for its elements.
    pub(super) fn refute_renamed(&mut self, conjecture: usize, threat: &Threat) -> Result<bool, Stop> {
        let (broken, rule) =
            (self.conjectures[conjecture].broken, self.world.instance.moves[threat.step].rule);
        let cone = self.world.instance.circuit().cone(&[broken]);
        for step in (0..self.world.instance.moves.len()).rev() {
            let instance = &mut self.world.instance;
            if instance.moves[step].rule == rule {
                self.world.run.budget().check()?;
                let before = instance.ground.circuit.compose(broken, &cone, &instance.moves[step].updates);
                let wire = instance.ground.circuit.and(instance.moves[step].fires, before);
                if before != broken && self.refute(wire, step)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
