//! The paper's invFinder: each counterexample to induction becomes a short lemma, until the lemmas are
//! inductive on one instance. All of this is guesswork; `certify` and `replay` decide.
//!
//! A lemma with a sampled state one step before its cube is false: the walks go on from there, and it is
//! withdrawn. A counterexample that no lemma of the language in use can rule out is *assumed* reachable,
//! with the same effect. If assumed states break a property, that language holds no proof.

pub mod atoms;
mod cheapest;
mod claim;
pub mod cube;
mod generalize;
mod justify;
mod paper;
pub mod pool;
pub mod run;
mod vocabulary;
pub mod world;

use std::collections::VecDeque;

use self::atoms::{Atoms, TemplateId};
use self::claim::{Claim, Obligation, Subject};
use self::cube::Cube;
pub use self::generalize::Language;
pub use self::vocabulary::vocabulary;
use self::world::{Source, World};
use crate::Error;
use crate::instance::{Valuation, Wire};
use crate::interp::{Action, State, Trace};
use crate::ir::Sizes;
use crate::lift::Alternations;
use crate::options::Stage;
use crate::oracle::block::Block;
use crate::oracle::sample::{Origin, Place, Sample};
use crate::outcome::Reason;
use crate::replay::Target;
use crate::smt::Switch;

/// The sweeps of a walk from a state that refuted a lemma.
const FOLLOW_UP: usize = 7;
/// The traces that are offered for one violation.
const TRACES: usize = 3;

/// Why a search ended before its lemmas were inductive.
pub enum Stop {
    /// Runs that should reach the target, the most promising first.
    Reached(Target, Vec<Trace>),
    /// The language in use holds no proof on this instance.
    Stuck,
    Limit(Reason),
    Failed(Error),
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Stop {
        Stop::Limit(reason)
    }
}

/// A counterexample to induction, as the interpreter sees it.
#[derive(Clone)]
pub struct Open {
    pub sizes: Sizes,
    pub state: State,
    pub action: Action,
    /// The name of the property that the action breaks; none if it faults.
    pub broken: Option<String>,
}

pub struct Search<'s, 'a> {
    pub world: World<'a>,
    pub atoms: &'s mut Atoms<'a>,
    vocabulary: &'s [TemplateId],
    /// Those of the protocol itself.
    alternations: Alternations,
    /// What the user asks for comes first. Lemmas are only ever added, so positions are stable.
    claims: Vec<Claim>,
    asked: usize,
    /// The latest counterexample to the induction of a property.
    pub open: Option<Open>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(mut world: World<'a>, atoms: &'s mut Atoms<'a>, vocabulary: &'s [TemplateId]) -> Self {
        let system = world.instance.system;
        let invariants =
            system.invariants.iter().enumerate().map(|(at, formula)| (Subject::Invariant(at), formula));
        let hints = system.hints.iter().enumerate().map(|(at, formula)| (Subject::Hint(at), formula));
        let mut claims = vec![Claim::no_fault(&mut world)];
        claims.extend(
            invariants.chain(hints).map(|(subject, formula)| Claim::property(&mut world, subject, formula)),
        );
        let alternations = Alternations::of(world.run.model, system);
        Search { world, atoms, vocabulary, alternations, asked: claims.len(), claims, open: None }
    }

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

    /// Takes over a lemma from another instance, unless the sample refutes it.
    pub fn adopt(&mut self, cube: Cube) -> Result<(), Stop> {
        if self.world.sight_anywhere(self.atoms, &cube, 1)?.is_none() {
            self.claims.push(Claim::lemma(&mut self.world, self.atoms, cube));
        }
        Ok(())
    }

    /// Adds the lemma of `cube` if it is inductive relative to `assumed`, with no further lemma.
    pub fn offer(&mut self, cube: Cube, assumed: &[usize]) -> Result<Option<usize>, Stop> {
        let at = self.claims.len();
        self.adopt(cube)?;
        if self.claims.len() == at {
            return Ok(None);
        }
        let broken = self.claims[at].broken_at_start(&mut self.world);
        if self.world.solve(broken)?.is_none() {
            self.make_obligations(at);
            self.claims[at].support = self.preserved(at, &[assumed, &[at]].concat())?;
        }
        if self.claims[at].support.is_none() {
            self.withdraw(at);
        }
        Ok(self.claims[at].support.is_some().then_some(at))
    }

    /// A counterexample to the induction of what is asked, with no lemma to help.
    pub fn first_counterexample(&mut self) -> Result<Option<Open>, Reason> {
        let asked: Vec<usize> = (0..self.asked).collect();
        for claim in 0..self.asked {
            self.make_obligations(claim);
            if self.preserved(claim, &asked)?.is_none() {
                let (obligation, state) = self.counterexample(claim, &asked)?;
                return Ok(Some(self.describe(claim, &obligation, &state)));
            }
        }
        Ok(None)
    }

    pub fn cubes(&self, claims: impl IntoIterator<Item = usize>) -> Vec<Cube> {
        claims.into_iter().filter_map(|at| self.claims[at].cube().cloned()).collect()
    }

    /// The claims that have not been withdrawn.
    pub fn standing(&self) -> Vec<usize> {
        (0..self.claims.len()).filter(|at| !self.claims[*at].withdrawn).collect()
    }

    pub fn is_asked(&self, claim: usize) -> bool {
        claim < self.asked
    }

    pub fn support(&self, claim: usize) -> &[usize] {
        self.claims[claim].support.as_deref().unwrap_or_default()
    }

    pub fn set_support(&mut self, claim: usize, support: Vec<usize>) {
        self.claims[claim].support = Some(support);
    }

    /// What the user asks for and all that it leans on, breadth first.
    pub fn needed(&self) -> Vec<usize> {
        let mut needed: Vec<usize> = (0..self.asked).collect();
        let mut seen: Vec<bool> = (0..self.claims.len()).map(|at| self.is_asked(at)).collect();
        let mut queue: VecDeque<usize> = needed.iter().copied().collect();
        while let Some(claim) = queue.pop_front() {
            for &other in self.support(claim) {
                if !std::mem::replace(&mut seen[other], true) {
                    needed.push(other);
                    queue.push_back(other);
                }
            }
        }
        needed
    }

    /// Finds lemmas of `language` until all that is needed is inductive.
    pub fn close(&mut self, language: &Language) -> Result<(), Stop> {
        self.world.samples[Source::Assumed as usize] = Sample::default();
        for _ in 0..language.patience {
            let open: Vec<usize> =
                self.needed().into_iter().filter(|at| self.claims[*at].support.is_none()).collect();
            let standing = self.standing();
            self.world.run.report(Stage::Find, standing.len() - self.asked, open.len());
            let Some(&claim) = open.first() else { return Ok(()) };
            if self.claims[claim].obligations.is_none() && !self.initiate(claim)? {
                continue;
            }
            match self.preserved(claim, &standing)? {
                Some(support) => self.set_support(claim, support),
                None => self.block(claim, &standing, language)?,
            }
        }
        Err(Stop::Stuck)
    }

    /// Checks a claim on the initial states and, if it holds there, makes its obligations.
    fn initiate(&mut self, claim: usize) -> Result<bool, Stop> {
        let broken = self.claims[claim].broken_at_start(&mut self.world);
        if let Some(leaves) = self.world.solve(broken)? {
            let row = (0..self.world.instance.leaf_nodes)
                .map(|node| Block::splat(leaves.leaf(Wire::new(node, false))));
            self.follow(Source::Real, Origin::Starts(row.collect()))?;
            return Ok(false);
        }
        self.make_obligations(claim);
        Ok(true)
    }

    fn make_obligations(&mut self, claim: usize) {
        let obligations = self.claims[claim].list_obligations(&mut self.world);
        let circuit = &mut self.world.instance.ground.circuit;
        let fails = circuit.any(&obligations.iter().map(|obligation| obligation.wire).collect::<Vec<_>>());
        self.claims[claim].obligations =
            Some((obligations, self.world.solver.assert_under_switch(circuit, fails)));
    }

    fn switches(&self, claim: usize, assumed: &[usize]) -> Vec<Switch> {
        let fails = self.claims[claim].obligations.iter().map(|(_, switch)| *switch);
        fails.chain(assumed.iter().filter_map(|at| self.claims[*at].assumed)).collect()
    }

    /// Enough of `assumed` for every step to preserve `claim`, which has been initiated.
    pub fn preserved(&self, claim: usize, assumed: &[usize]) -> Result<Option<Vec<usize>>, Reason> {
        if self.claims[claim].obligations.as_ref().is_some_and(|(list, _)| list.is_empty()) {
            return Ok(Some(Vec::new()));
        }
        if self.world.solver.satisfiable(&self.switches(claim, assumed), &[])? {
            return Ok(None);
        }
        let core = self.world.solver.core();
        let in_core = |at: &usize| self.claims[*at].assumed.is_some_and(|switch| core.contains(&switch));
        Ok(Some(assumed.iter().copied().filter(in_core).collect()))
    }

    /// The counterexample of the last query, shrunk sort by sort: small ones give general lemmas.
    fn counterexample(&self, claim: usize, assumed: &[usize]) -> Result<(Obligation, Valuation), Reason> {
        let (solver, instance) = (&self.world.solver, &self.world.instance);
        let (switches, mut state, mut absent) =
            (self.switches(claim, assumed), solver.solution()?, Vec::new());
        for (sort, present) in instance.ground.present.iter().enumerate() {
            let needs = |(image, _): &(Vec<i64>, Wire)| {
                let of_sort = self.claims[claim]
                    .variables
                    .iter()
                    .zip(image)
                    .filter(|(v, _)| v.ty.sort().is_some_and(|s| s.0 == sort));
                of_sort.map(|(_, element)| *element as usize + 1).max().unwrap_or(1)
            };
            let least = self.claims[claim].images.iter().map(needs).min().unwrap_or(1);
            for size in least..instance.sizes_in(&state).0[sort] {
                if solver.satisfiable(&switches, &[&absent[..], &[!present[size]]].concat())? {
                    state = solver.solution()?;
                    break;
                }
            }
            absent.extend(present.get(instance.sizes_in(&state).0[sort]).map(|wire| !*wire));
        }
        let mut obligations = self.claims[claim].obligations.iter().flat_map(|(list, _)| list);
        match obligations.find(|obligation| state.value(instance.circuit(), obligation.wire)) {
            Some(obligation) => Ok((obligation.clone(), state)),
            None => Err(Reason::Solver("its model does not meet the query".to_owned())),
        }
    }

    /// Deals with the counterexample to induction that the last query found.
    fn block(&mut self, claim: usize, standing: &[usize], language: &Language) -> Result<(), Stop> {
        let (obligation, state) = self.counterexample(claim, standing)?;
        if self.is_asked(claim) {
            self.open = Some(self.describe(claim, &obligation, &state));
            if let Subject::NoFault = self.claims[claim].subject {
                return self.learn(claim, &obligation, state, language);
            }
        }
        if self.refute(obligation.wire, obligation.step)? {
            return Ok(());
        }
        self.learn(claim, &obligation, state, language)
    }

    fn learn(
        &mut self,
        claim: usize,
        obligation: &Obligation,
        mut state: Valuation,
        language: &Language,
    ) -> Result<(), Stop> {
        if let Some(cube) = self.generalize(claim, obligation, &mut state, language)? {
            let lemma = Claim::lemma(&mut self.world, self.atoms, cube);
            if pool::knob("TRACE", 0) > 0 {
                eprintln!(
                    "[{}] from {claim} {}: {}",
                    self.claims.len(),
                    self.world.run.model.rules[self.world.instance.moves[obligation.step].rule].name,
                    crate::write::lemma::line(
                        self.world.run.model,
                        self.world.instance.system,
                        &crate::lift::formula(self.atoms, lemma.cube().unwrap())
                    )
                );
            }
            self.claims.push(lemma);
            return Ok(());
        }
        if let Subject::NoFault = self.claims[claim].subject {
            return Err(Stop::Stuck);
        }
        // The sample may hold the counterexample under other names.
        let (broken, rule) = (self.claims[claim].broken, self.world.instance.moves[obligation.step].rule);
        let cone = self.world.instance.circuit().cone(&[broken]);
        for step in (0..self.world.instance.moves.len()).rev() {
            let instance = &mut self.world.instance;
            if instance.moves[step].rule == rule && pool::knob("RENAMED", 1) > 0 {
                self.world.run.budget().check()?;
                let before = instance.ground.circuit.compose(broken, &cone, &instance.moves[step].updates);
                let wire = instance.ground.circuit.and(instance.moves[step].fires, before);
                if before != broken && self.refute(wire, step)? {
                    return Ok(());
                }
            }
        }
        if pool::knob("TRACE", 0) > 0 {
            eprintln!("assume for {claim} {}", self.world.run.model.rules[rule].name);
        }
        self.follow(Source::Assumed, Origin::Assumed(state, obligation.step))
    }

    /// Takes `step` from a sampled state in which `wire` holds, if there is one.
    fn refute(&mut self, wire: Wire, step: usize) -> Result<bool, Stop> {
        for source in [Source::Real, Source::Assumed] {
            let place = self.world.sample(source).places(self.world.instance.circuit(), wire, 0).next();
            if let Some(place) = place {
                return self.follow(source, Origin::Successor(place, step)).map(|()| true);
            }
        }
        Ok(false)
    }

    fn follow(&mut self, source: Source, origin: Origin) -> Result<(), Stop> {
        let first = self.world.walk(source, origin, FOLLOW_UP)?;
        self.review(source, first)
    }

    /// Holds every claim against the rows of a sample from `first` on.
    fn review(&mut self, source: Source, first: usize) -> Result<(), Stop> {
        let asked: Vec<Wire> = self.claims[..self.asked].iter().map(|claim| claim.broken).collect();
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
            if let Some(cube) = self.claims[at].cube()
                && self.world.sight(self.atoms, cube, source, first, 1).is_some()
            {
                if pool::knob("TRACE", 0) > 0 {
                    eprintln!("withdraw {at} {source:?}");
                }
                self.withdraw(at);
            }
        }
        Ok(())
    }

    /// Gives up a lemma, and reopens what leaned on it.
    fn withdraw(&mut self, lemma: usize) {
        let claim = &mut self.claims[lemma];
        claim.withdrawn = true;
        for switch in
            claim.assumed.take().into_iter().chain(claim.obligations.take().map(|(_, switch)| switch))
        {
            self.world.solver.retire(switch);
        }
        for claim in &mut self.claims {
            claim.support.take_if(|support| support.contains(&lemma));
        }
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

    fn describe(&self, claim: usize, obligation: &Obligation, state: &Valuation) -> Open {
        let instance = &self.world.instance;
        let broken = match self.claims[claim].subject {
            Subject::Invariant(at) => Some(instance.system.invariants[at].name.clone()),
            Subject::Hint(at) => Some(instance.system.hints[at].name.clone()),
            Subject::NoFault | Subject::Lemma(_) => None,
        };
        let action = instance.action_in(&instance.moves[obligation.step], state);
        Open { sizes: instance.sizes_in(state), state: instance.state_in(state), action, broken }
    }
}
