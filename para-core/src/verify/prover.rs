//! The outer loop: search on an instance, certify, and grow the instance or the grammar on failure.

use std::sync::Arc;

use super::schedule::{self, BATCHES, SCOUT_WEIGHT, SWEEPS};
use super::shorten::shorten;
use super::{gates, parts, start, vacuity};
use crate::budget::Limit;
use crate::certify::{self, Certificate, Claim, Failure, Help};
use crate::explore::{self, shortest_trace};
use crate::find::atoms::Atoms;
use crate::find::cube::Cube;
use crate::find::run::Run;
use crate::find::world::World;
use crate::find::{Offer, Open, Search, Stop, vocabulary};
use crate::interp::{Interpreter, Refusal, Trace};
use crate::ir::{Model, Sizes};
use crate::lower::Lowered;
use crate::options::Stage;
use crate::outcome::{Counterexample, Induction, Lemma, Outcome, Proof, Reason, Unknown, Warning};
use crate::replay::Target;
use crate::transition::{Formula, System};
use crate::{Error, lift};

/// The weight up to which instances grow when no grammar holds a proof.
const RETRY_WEIGHT: usize = 2_000_000;
/// The most elements of one sort with which lemmas are sought.
const SEARCHED: usize = 6;
/// How often they do.
const RETRIES: usize = 2;

pub struct Prover<'a> {
    run: &'a Run<'a>,
    model: &'a Arc<Model>,
    system: &'a Arc<System>,
    sizes: Sizes,
    /// The lemmas that stand, carried from one instance to the next.
    cubes: Vec<Cube>,
    open: Option<Open>,
}

/// How the work on one instance ended, short of a [`Stop`].
enum Round {
    Proved(Certificate, Vec<Warning>),
    /// `sizes` has grown.
    Grown,
}

/// How far the search has had to go.
#[derive(Default)]
struct Escalation {
    grammar: usize,
    retries: usize,
    refuted: usize,
}

impl<'a> Prover<'a> {
    pub fn new(run: &'a Run<'a>, model: &'a Arc<Model>, system: &'a Arc<System>) -> Self {
        Prover {
            run,
            model,
            system,
            sizes: schedule::first_sizes(model, system),
            cubes: Vec::new(),
            open: None,
        }
    }

    pub fn search(mut self) -> Result<Outcome, Error> {
        let mut atoms = Atoms::new(self.run);
        let vocabulary = vocabulary(self.model, self.system, &mut atoms);
        let mut escalation = Escalation::default();
        let by_parts = parts::prove(self.run, self.model, self.system).transpose();
        let mut by_parts =
            by_parts.map(|proof| proof.map(|(certificate, warnings)| Round::Proved(certificate, warnings)));
        let reason = loop {
            match by_parts.take().unwrap_or_else(|| self.round(&mut atoms, &vocabulary, &mut escalation)) {
                Ok(Round::Grown) => {}
                Ok(Round::Proved(certificate, warnings)) => {
                    return Ok(Outcome::Proved(Proof::new(certificate, warnings, self.run.stats())));
                }
                Err(Stop::Reached(target, traces)) => match (self.counterexample(target, &traces), target) {
                    (Some(run), Target::Violation) => return Ok(Outcome::Violated(run)),
                    (Some(run), _) => break Reason::FalseHint(Box::new(run)),
                    (None, _) => {
                        break self.run.budget().check().err().map_or(Reason::LoopOrder, Reason::from);
                    }
                },
                Err(Stop::Stuck) => break Reason::NoLemma,
                Err(Stop::Limit(limit)) => break limit.into(),
                Err(Stop::Failed(error)) => return Err(error),
            }
        };
        let lemmas = lift::formulas(self.model, &atoms, &self.cubes);
        Ok(self.unknown(reason, gates::raised(self.run, lemmas)))
    }

    pub fn recheck(mut self, lemmas: Vec<Formula>) -> Result<Outcome, Error> {
        self.run.enter(Stage::Certify);
        let (session, lowered) = (self.run.session, self.run.lowered);
        let certificate = match start::find(self.run, self.system) {
            Ok(start) => Help::none(2, |help| {
                lowered.with_raised_sizes(&mut self.sizes, |sizes| {
                    certify::certify(
                        session,
                        &lowered.source,
                        &lowered.source_system,
                        start,
                        lemmas.clone(),
                        sizes,
                        help,
                    )
                })
            }),
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Limit(limit)) => Err(Failure::Stopped(limit)),
            Err(Stop::Stuck | Stop::Reached(..)) => Err(Failure::Refuted),
        };
        let reason = match certificate {
            Ok(certificate) => {
                return Ok(Outcome::Proved(Proof::new(certificate, Vec::new(), self.run.stats())));
            }
            Err(Failure::Refuted) => {
                self.open = self.counterexample_to(&lemmas);
                Reason::NotInductive
            }
            Err(Failure::Undecided(why)) => Reason::Solver(why),
            Err(Failure::Stopped(limit)) => limit.into(),
        };
        Ok(self.unknown(reason, lemmas))
    }

    /// A step that breaks a property or one of `lemmas`, if the instance that was reached has one.
    fn counterexample_to(&self, lemmas: &[Formula]) -> Option<Open> {
        let system = System { hints: [&self.system.hints, lemmas].concat(), ..System::clone(self.system) };
        // The lemmas speak of the reader's numbers.
        let affordable = (lemmas.is_empty() || !self.run.lowered.is_lowered())
            && schedule::is_affordable(self.model, &system, &self.sizes);
        let world = affordable.then(|| World::new(self.run, &system, &self.sizes).ok())??;
        Search::new(world, &mut Atoms::new(self.run), &[]).first_counterexample().ok()?
    }

    fn round(
        &mut self,
        atoms: &mut Atoms<'a>,
        vocabulary: &[Offer],
        escalation: &mut Escalation,
    ) -> Result<Round, Stop> {
        if !schedule::is_affordable(self.model, self.system, &self.sizes) {
            return Err(if self.open.is_some() { Stop::Stuck } else { Limit::Memory.into() });
        }
        let mut search = Search::new(World::new(self.run, self.system, &self.sizes)?, atoms, vocabulary);
        if !search.sample(BATCHES, SWEEPS)? {
            let before = self.sizes.clone();
            return match gates::may_start(self.run, &mut self.sizes) {
                Ok(false) => Err(Stop::Failed(start::vacuous(self.model))),
                Ok(true) if self.sizes != before => Ok(Round::Grown),
                Ok(true) => Err(Stop::Stuck),
                Err(Failure::Stopped(reason)) => Err(reason.into()),
                Err(_) => self.grow(escalation, Limit::Solver("it found no initial state".to_owned()).into()),
            };
        }
        for cube in self.cubes.clone() {
            search.adopt(cube)?;
        }
        search.guess_numbers()?;
        let round = self.close(&mut search, escalation);
        self.cubes = search.cubes(search.needed());
        self.open = search.open.take().or(self.open.take());
        round
    }

    fn close(&mut self, search: &mut Search<'_, 'a>, escalation: &mut Escalation) -> Result<Round, Stop> {
        let grammars = schedule::grammars(self.run.options.quantifiers);
        while let Some(grammar) = grammars.get(escalation.grammar) {
            match search.close(grammar) {
                Err(Stop::Stuck) => {}
                Err(stop) => return Err(stop),
                Ok(()) => return self.certify(search, escalation),
            }
            escalation.grammar += 1;
            search.forget();
            if escalation.grammar > 2 {
                search.sample(BATCHES, SWEEPS << (escalation.grammar - 2))?;
                self.scout(3 * (escalation.grammar - 2 + 3 * escalation.retries))?;
            }
        }
        escalation.grammar = 0;
        self.grow(escalation, Stop::Stuck)
    }

    fn certify(&mut self, search: &mut Search<'_, 'a>, escalation: &mut Escalation) -> Result<Round, Stop> {
        lift::minimize(search)?;
        let mut order = search.needed();
        let asked = order.iter().filter(|claim| search.is_asked(**claim)).count();
        order[asked..].sort_by_cached_key(|claim| {
            search.cubes([*claim]).pop().map(|cube| lift::rank(search.atoms, &cube))
        });
        let lemmas = lift::formulas(self.model, search.atoms, &search.cubes(order.iter().copied()));
        // The certificate's name for each claim of `order`.
        let invariants = (0..self.system.invariants.len()).map(Claim::Invariant);
        let hints = (0..self.system.hints.len()).map(Claim::Hint);
        let claims = invariants.chain(hints).chain((0..lemmas.len()).map(Claim::Lemma));
        let names: Vec<Option<Claim>> = [None].into_iter().chain(claims.map(Some)).collect();
        let named = |some: &[usize]| -> Vec<Claim> {
            order
                .iter()
                .zip(&names)
                .filter(|(at, _)| some.contains(at))
                .filter_map(|(_, name)| *name)
                .collect()
        };
        let leans_on = order
            .iter()
            .zip(&names)
            .filter_map(|(at, name)| Some(((*name)?, named(&[search.support(*at), &[*at]].concat()))));
        let leans_on = leans_on.collect();
        let support = &mut |rule, claim| {
            let support =
                search.support_in_rule(order[names.iter().position(|name| *name == claim)?], rule).ok()??;
            Some(named(&support))
        };
        let help = Help { stamina: escalation.retries as u32 + 1, leans_on, support };
        self.run.report(Stage::Certify, lemmas.len(), 0);
        let before = self.sizes.clone();
        let start = start::find(self.run, self.system)?;
        match gates::certify(self.run, start, lemmas, &mut self.sizes, help) {
            Ok(certificate) => Ok(Round::Proved(certificate, vacuity::warnings(search)?)),
            Err(Failure::Stopped(reason)) => Err(reason.into()),
            Err(Failure::Refuted) if self.sizes != before => {
                escalation.refuted += 1;
                if escalation.refuted > 1 {
                    self.scout(1 << escalation.refuted.min(5))?;
                }
                // Lemmas that count elements hold at each size and fail at the next, without end.
                if self.sizes.0.iter().any(|size| *size > SEARCHED) {
                    Err(Stop::Stuck)
                } else {
                    Ok(Round::Grown)
                }
            }
            Err(Failure::Refuted) => self.grow(escalation, Stop::Stuck),
            Err(Failure::Undecided(why)) => self.grow(escalation, Limit::Solver(why).into()),
        }
    }

    /// Goes on with one more element of each sort, unless that has been tried enough.
    fn grow(&mut self, escalation: &mut Escalation, otherwise: Stop) -> Result<Round, Stop> {
        escalation.retries += 1;
        let larger = schedule::enlarged(self.model, self.system, &self.sizes, 1, RETRY_WEIGHT);
        self.sizes = larger.filter(|_| escalation.retries <= RETRIES).ok_or(otherwise)?;
        Ok(Round::Grown)
    }

    /// Looks for a violation with up to `more` further elements of each sort.
    fn scout(&self, more: usize) -> Result<(), Stop> {
        if let Some(sizes) = schedule::enlarged(self.model, self.system, &self.sizes, more, SCOUT_WEIGHT) {
            let world = World::new(self.run, self.system, &sizes)?;
            Search::new(world, &mut Atoms::new(self.run), &[]).sample(BATCHES, SWEEPS)?;
        }
        Ok(())
    }

    fn counterexample(&self, target: Target, traces: &[Trace]) -> Option<Counterexample> {
        self.run.enter(Stage::Replay);
        let (options, budget, lowered) = (self.run.options, self.run.budget(), self.run.lowered);
        // The walks let any iteration win a loop; the explorer runs the loop as it is written.
        let explored = |trace: &Trace| match shortest_trace(
            &lowered.source,
            &lowered.raise_sizes(&trace.sizes),
            target,
            1_000_000,
            options,
            budget,
        ) {
            explore::Shortest::Found(run) => Some(run),
            _ => None,
        };
        let run = traces
            .iter()
            .find_map(|trace| lowered.replay(trace, target))
            .or_else(|| explored(traces.last()?))?;
        let run = shorten(&lowered.source, run, target, options, budget);
        Some(Counterexample::new(lowered.source.clone(), run, self.run.stats()))
    }

    fn unknown(&self, reason: Reason, lemmas: Vec<Formula>) -> Outcome {
        let Lowered { source: model, source_system: system, .. } = self.run.lowered;
        let lemma = |formula| Lemma { model: model.clone(), system: system.clone(), formula };
        let induction =
            self.open.clone().filter(|_| !matches!(reason, Reason::FalseHint(_))).and_then(|open| {
                let (sizes, state, action) =
                    self.run.lowered.raise_step(&open.sizes, &open.state, &open.action);
                let open = Open { sizes, state, action, ..open };
                let interpreter = Interpreter::new(model, &open.sizes);
                let (after, broken) = match interpreter.step(&open.state, &open.action) {
                    Ok(after) => (Some(interpreter.normalize(&after)), open.broken?),
                    Err(Refusal::Fault(fault)) => (None, fault.message),
                    Err(_) => return None,
                };
                let (model, before) = (model.clone(), interpreter.normalize(&open.state));
                Some(Box::new(Induction {
                    model,
                    sizes: open.sizes,
                    before,
                    action: open.action,
                    after,
                    broken,
                }))
            });
        let lemmas = lemmas.into_iter().map(lemma).collect();
        Outcome::Unknown(Unknown { model: model.clone(), reason, lemmas, induction, stats: self.run.stats() })
    }
}
