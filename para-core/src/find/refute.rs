//! What sampled states do to conjectures: they refute lemmas, and they show violations.

use std::collections::BTreeSet;

use super::conjecture::Threat;
use super::world::{Source, World};
use super::{Search, Stop};
use crate::instance::Wire;
use crate::interp::Trace;
use crate::options::Stage;
use crate::oracle::sample::{Origin, Place};
use crate::replay::Target;

/// The sweeps of a walk from a state that refuted a lemma.
const FOLLOW_UP: usize = 7;
/// The traces that are offered for one violation.
const TRACES: usize = 3;

impl Search<'_, '_> {
    /// Adds `batches` of walks from initial states to the sample. False if there is no initial state.
    pub fn sample(&mut self, batches: usize, sweeps: usize) -> Result<bool, Stop> {
        self.world.run.enter(Stage::Sample);
        let first = self.world.sample(Source::Real).rows();
        if first == 0
            && let Some(leaves) = self.world.solve(self.world.instance.start.faults)?
        {
            let instance = &self.world.instance;
            let trace = Trace {
                sizes: instance.sizes_in(&leaves),
                init: instance.init_in(&leaves),
                steps: Vec::new(),
            };
            return Err(Stop::Reached(Target::Violation, vec![trace]));
        }
        for _ in 0..batches {
            let Some(starts) = self.world.starts()? else { return Ok(false) };
            self.world.walk(Source::Real, Origin::Starts(starts), sweeps)?;
        }
        self.review(Source::Real, first).map(|()| true)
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
        self.review(source, first)?;
        // False guesses show that the sample is thin, so it grows with their number.
        if source == Source::Real {
            self.refuted += 1;
            if self.refuted.is_power_of_two() && (4..=64).contains(&self.refuted) {
                self.sample(2, 96)?;
            }
        }
        Ok(())
    }

    /// Holds every conjecture against the rows of a sample from `first` on.
    fn review(&mut self, source: Source, first: usize) -> Result<(), Stop> {
        let asked: Vec<Wire> =
            self.conjectures[..self.asked].iter().map(|conjecture| conjecture.broken).collect();
        let hints = self.world.instance.system.hints.len();
        let violated = self.world.instance.ground.circuit.any(&asked[..self.asked - hints]);
        let hints =
            asked[self.asked - hints..].iter().enumerate().map(|(at, wire)| (Target::Hint(at), *wire));
        for (target, wire) in [(Target::Violation, violated)].into_iter().chain(hints) {
            if self.world.sample(source).places(self.world.instance.circuit(), wire, first).next().is_some() {
                return Err(match source {
                    Source::Real => Stop::Reached(target, self.traces(wire, first)),
                    Source::Assumed => Stop::Stuck,
                });
            }
        }
        for at in self.standing() {
            self.world.run.budget().check()?;
            if let Some(cube) = self.conjectures[at].cube()
                && self.world.sight(self.atoms, cube, source, first, 1).is_some()
            {
                self.withdraw(at);
            }
        }
        Ok(())
    }

    /// Gives up a lemma, and reopens what leaned on it.
    pub(super) fn withdraw(&mut self, lemma: usize) {
        let conjecture = &mut self.conjectures[lemma];
        conjecture.withdrawn = true;
        for switch in
            conjecture.assumed.take().into_iter().chain(conjecture.threats.take().map(|(_, switch)| switch))
        {
            self.world.solver.retire(switch);
        }
        for conjecture in &mut self.conjectures {
            conjecture.support.take_if(|support| support.contains(&lemma));
        }
    }

    /// The rules that are enabled in some state of the sample.
    pub fn rules_fired(&self) -> BTreeSet<usize> {
        let (instance, sample, mut fired) =
            (&self.world.instance, self.world.sample(Source::Real), BTreeSet::new());
        for step in &instance.moves {
            if !fired.contains(&step.rule)
                && sample.places(instance.circuit(), step.fires, 0).next().is_some()
            {
                fired.insert(step.rule);
            }
        }
        fired
    }

    /// Runs to real states, from row `first` on, in which `wire` holds: those of the least sizes first.
    pub fn traces(&self, wire: Wire, first: usize) -> Vec<Trace> {
        let World { instance, walker, .. } = &self.world;
        let sample = self.world.sample(Source::Real);
        let mut places: Vec<Place> = sample.places(instance.circuit(), wire, first).take(4096).collect();
        places.sort_by_cached_key(|place| instance.sizes_in(&sample.state(*place)).0.iter().sum::<usize>());
        let trace = |place: Place| {
            let (mut trace, mut state) = (sample.trace(instance, walker, place)?, sample.state(place));
            let faulty = instance.moves.iter().find(|step| state.value(instance.circuit(), step.faults));
            trace.steps.extend(faulty.map(|step| instance.action_in(step, &state)));
            Some(trace)
        };
        places.into_iter().take(TRACES).filter_map(trace).collect()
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
