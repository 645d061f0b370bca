//! The paper's invFinder: each counterexample to induction becomes a short lemma, until the lemmas are
//! inductive on one instance. All of this is guesswork; `certify` and `replay` decide.
//!
//! A lemma with a sampled state one step before its cube is false: the walks go on from there, and it is
//! withdrawn. A counterexample that no lemma of the grammar in use can rule out is *assumed* reachable,
//! with the same effect. If assumed states break a property, that grammar holds no proof.

mod alternations;
pub mod atoms;
mod cheapest;
mod conjecture;
pub mod cube;
mod equations;
mod generalize;
mod induction;
mod justify;
mod linear;
mod paper;
mod pool;
mod quorums;
mod refute;
pub mod run;
mod saturation;
mod sight;
mod strengthen;
#[cfg(test)]
mod tests;
pub mod thresholds;
mod vocabulary;
pub mod world;

use std::collections::VecDeque;

use rand::Rng;
use tracing::debug;

use self::alternations::Alternations;
use self::atoms::Atoms;
use self::conjecture::{Conjecture, Subject, Threat};
use self::cube::Cube;
pub use self::generalize::Grammar;
use self::refute::Probes;
pub use self::vocabulary::{Offer, vocabulary};
use self::world::{Source, World};
use crate::Error;
use crate::budget::Limit;
use crate::instance::{Scale, Valuation, Wire};
use crate::interp::{Action, State, Trace};
use crate::ir::Sizes;

use crate::options::Stage;
use crate::oracle::block::Block;
use crate::oracle::sample::{Origin, Sample};
use crate::replay::Target;
use crate::tuning::Work;
use crate::tuning::lemmas::{PATIENCE, SHORT};
use crate::tuning::sample::WORK_PER_WEIGHT;

/// Why a search ended before its lemmas were inductive.
pub enum Stop {
    /// Runs that should reach the target, the most promising first.
    Reached(Target, Vec<Trace>),
    /// The grammar in use holds no proof on this instance.
    Stuck,
    Limit(Limit),
    Failed(Error),
}

impl From<Limit> for Stop {
    fn from(reason: Limit) -> Stop {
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
    vocabulary: &'s [Offer],
    /// Those of the protocol itself.
    alternations: Alternations,
    /// What the user asks for comes first. Lemmas are only ever added, so positions are stable.
    conjectures: Vec<Conjecture>,
    asked: usize,
    /// How often a reachable state has refuted a lemma.
    refuted: usize,
    /// As in the grammar in use.
    first_order: bool,
    /// The lane's work when this search began.
    began: Work,
    probes: Probes,
    /// Decides which kinds of atom cost a little more; 0 for none.
    jitter: u64,
    /// The latest counterexample to the induction of a property.
    pub open: Option<Open>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(mut world: World<'a>, atoms: &'s mut Atoms<'a>, vocabulary: &'s [Offer]) -> Self {
        let system = world.instance.system;
        let invariants =
            system.invariants.iter().enumerate().map(|(at, formula)| (Subject::Invariant(at), formula));
        let hints = system.hints.iter().enumerate().map(|(at, formula)| (Subject::Hint(at), formula));
        let mut conjectures = vec![Conjecture::no_fault(&mut world)];
        conjectures.extend(
            invariants
                .chain(hints)
                .map(|(subject, formula)| Conjecture::property(&mut world, subject, formula)),
        );
        let alternations = Alternations::of(world.run.model, system);
        Search {
            began: world.run.budget().work(),
            probes: Probes::default(),
            jitter: 0,
            world,
            atoms,
            vocabulary,
            alternations,
            asked: conjectures.len(),
            refuted: 0,
            first_order: false,
            conjectures,
            open: None,
        }
    }

    /// Has guesses tested at `sizes` too, once the search has gone on for long enough to be worth it.
    pub fn test_at(&mut self, sizes: Option<Sizes>) {
        let scale = Scale::new(self.world.run.model, self.world.instance.system);
        self.probes.larger = sizes.map(|sizes| {
            let due = scale.weight(&sizes) as Work * WORK_PER_WEIGHT;
            (sizes, due)
        });
    }

    /// Takes over a lemma from another instance, unless the sample refutes it.
    pub fn adopt(&mut self, cube: Cube) -> Result<(), Stop> {
        if self.world.can_hold(&cube) && self.world.sight_anywhere(self.atoms, &cube)?.is_none() {
            self.conjectures.push(Conjecture::lemma(&mut self.world, self.atoms, cube));
        }
        Ok(())
    }

    /// Adds the lemma of `cube` if it is inductive relative to `assumed`, with no further lemma.
    pub fn offer(&mut self, cube: Cube, assumed: &[usize]) -> Result<Option<usize>, Stop> {
        let at = self.conjectures.len();
        self.adopt(cube)?;
        if self.conjectures.len() == at {
            return Ok(None);
        }
        let broken = self.conjectures[at].broken_at_start(&mut self.world);
        if self.world.solve(broken)?.is_none() {
            self.make_threats(at)?;
            self.conjectures[at].support = self.preserved(at, &[assumed, &[at]].concat())?;
        }
        if self.conjectures[at].support.is_none() {
            self.withdraw(at, "it is not inductive");
        }
        Ok(self.conjectures[at].support.is_some().then_some(at))
    }

    pub fn cubes(&self, conjectures: impl IntoIterator<Item = usize>) -> Vec<Cube> {
        conjectures.into_iter().filter_map(|at| self.conjectures[at].cube().cloned()).collect()
    }

    /// The conjectures that have not been withdrawn, the lightest first: the solver's cores favour the
    /// assumptions that it is given first.
    pub fn standing(&self) -> Vec<usize> {
        let mut standing: Vec<usize> =
            (0..self.conjectures.len()).filter(|at| !self.conjectures[*at].withdrawn).collect();
        standing.sort_by_key(|at| self.conjectures[*at].weight);
        standing
    }

    /// Gives up the long lemmas that are not inductive by themselves: they are mostly attempts to make do.
    /// The samples stay, and so does all that they have refuted.
    pub fn forget(&mut self) -> Result<(), Limit> {
        let established = self.established()?;
        for at in self.standing() {
            if self.conjectures[at].weight > SHORT && !established.contains(&at) {
                self.withdraw(at, "the search starts afresh");
            }
        }
        Ok(())
    }

    /// Changes which of the nearly cheapest lemmas are guessed.
    pub fn shuffle(&mut self) {
        self.jitter = self.world.run.random().random();
    }

    /// The position in `System::invariants` of a conjecture that is one.
    pub fn invariant(&self, conjecture: usize) -> Option<usize> {
        if let Subject::Invariant(at) = self.conjectures[conjecture].subject { Some(at) } else { None }
    }

    /// The same in `System::hints`.
    pub fn hint(&self, conjecture: usize) -> Option<usize> {
        if let Subject::Hint(at) = self.conjectures[conjecture].subject { Some(at) } else { None }
    }

    pub fn is_asked(&self, conjecture: usize) -> bool {
        conjecture < self.asked
    }

    pub fn support(&self, conjecture: usize) -> &[usize] {
        self.conjectures[conjecture].support.as_deref().unwrap_or_default()
    }

    pub fn set_support(&mut self, conjecture: usize, support: Vec<usize>) {
        self.conjectures[conjecture].support = Some(support);
    }

    /// What the user asks for and all that it leans on, breadth first.
    pub fn needed(&self) -> Vec<usize> {
        self.closure((0..self.asked).collect())
    }

    /// `needed`, and then all that it leans on, breadth first.
    pub fn closure(&self, mut needed: Vec<usize>) -> Vec<usize> {
        let mut seen = vec![false; self.conjectures.len()];
        needed.retain(|at| !std::mem::replace(&mut seen[*at], true));
        let mut queue: VecDeque<usize> = needed.iter().copied().collect();
        while let Some(conjecture) = queue.pop_front() {
            for &other in self.support(conjecture) {
                if !std::mem::replace(&mut seen[other], true) {
                    needed.push(other);
                    queue.push_back(other);
                }
            }
        }
        needed
    }

    /// Finds lemmas of `grammar` until all that is needed is inductive. Whenever `is_spent` says so, it
    /// stops with [`Limit::Spent`], in a state from which it can go on.
    pub fn close(&mut self, grammar: &Grammar, is_spent: &dyn Fn() -> bool) -> Result<(), Stop> {
        self.world.samples[Source::Assumed as usize] = Sample::new(self.world.run.budget());
        self.first_order = grammar.first_order;
        for _ in 0..PATIENCE {
            self.probe()?;
            let open: Vec<usize> =
                self.needed().into_iter().filter(|at| self.conjectures[*at].support.is_none()).collect();
            let standing = self.standing();
            self.world.run.report(Stage::Find, standing.len() - self.asked, open.len());
            let Some(&conjecture) = open.first() else { return Ok(()) };
            if is_spent() {
                return Err(Limit::Spent.into());
            }
            if self.conjectures[conjecture].threats.is_none() && !self.initiate(conjecture)? {
                continue;
            }
            match self.preserved(conjecture, &standing)? {
                Some(support) => self.set_support(conjecture, support),
                None => self.block(conjecture, &standing, grammar)?,
            }
        }
        Err(Stop::Stuck)
    }

    /// Checks a conjecture on the initial states and, if it holds there, makes its threats.
    fn initiate(&mut self, conjecture: usize) -> Result<bool, Stop> {
        let broken = self.conjectures[conjecture].broken_at_start(&mut self.world);
        if let Some(leaves) = self.world.solve(broken)? {
            let row = (0..self.world.instance.leaf_nodes)
                .map(|node| Block::splat(leaves.leaf(Wire::new(node, false))));
            self.follow(Source::Real, Origin::Starts(row.collect()))?;
            return Ok(false);
        }
        self.make_threats(conjecture)?;
        Ok(true)
    }

    /// Deals with the counterexample to induction that the last query found.
    fn block(&mut self, conjecture: usize, standing: &[usize], grammar: &Grammar) -> Result<(), Stop> {
        let (threat, state) = self.counterexample(conjecture, standing)?;
        if self.is_asked(conjecture) {
            self.open = Some(self.describe(conjecture, &threat, &state));
            if let Subject::NoFault = self.conjectures[conjecture].subject {
                return self.learn(conjecture, &threat, state, grammar);
            }
        }
        if self.refute(threat.wire, threat.step)? {
            return Ok(());
        }
        self.learn(conjecture, &threat, state, grammar)
    }

    fn learn(
        &mut self,
        conjecture: usize,
        threat: &Threat,
        mut state: Valuation,
        grammar: &Grammar,
    ) -> Result<(), Stop> {
        let cube = self.generalize(conjecture, threat, &mut state, grammar)?;
        if let Some(cube) = cube.filter(|cube| self.world.can_hold(cube)) {
            let (lemma, world) = (Conjecture::lemma(&mut self.world, self.atoms, cube), &self.world);
            let rule = &world.run.model.rules[world.instance.moves[threat.step].rule].name;
            debug!(
                lemma = self.conjectures.len(),
                protects = conjecture,
                rule,
                "learned {}",
                lemma.text(world)
            );
            self.conjectures.push(lemma);
            return Ok(());
        }
        if let Subject::NoFault = self.conjectures[conjecture].subject {
            return Err(Stop::Stuck);
        }
        if self.refute_renamed(conjecture, threat)? {
            return Ok(());
        }
        debug!(conjecture, "no lemma rules out a counterexample to induction; it is assumed reachable");
        self.follow(Source::Assumed, Origin::Assumed(state, threat.step))
    }
}
