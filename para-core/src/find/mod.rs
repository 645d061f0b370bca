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
mod induction;
mod justify;
mod paper;
mod pool;
mod refute;
pub mod run;
mod vocabulary;
pub mod world;

use std::collections::VecDeque;

use self::atoms::Atoms;
use self::claim::{Claim, Obligation, Subject};
use self::cube::Cube;
pub use self::generalize::Language;
pub use self::vocabulary::{Word, vocabulary};
use self::world::{Source, World};
use crate::Error;
use crate::instance::{Valuation, Wire};
use crate::interp::{Action, State, Trace};
use crate::ir::Sizes;
use crate::lift::Alternations;
use crate::options::Stage;
use crate::oracle::block::Block;
use crate::oracle::sample::{Origin, Sample};
use crate::outcome::Reason;
use crate::replay::Target;

/// The weight of a lemma of two literals.
const SHORT: usize = 22;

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
    vocabulary: &'s [Word],
    /// Those of the protocol itself.
    alternations: Alternations,
    /// What the user asks for comes first. Lemmas are only ever added, so positions are stable.
    claims: Vec<Claim>,
    asked: usize,
    /// How often a reachable state has refuted a lemma.
    refuted: usize,
    /// As in the language in use.
    first_order: bool,
    /// The latest counterexample to the induction of a property.
    pub open: Option<Open>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(mut world: World<'a>, atoms: &'s mut Atoms<'a>, vocabulary: &'s [Word]) -> Self {
        let system = world.instance.system;
        let invariants =
            system.invariants.iter().enumerate().map(|(at, formula)| (Subject::Invariant(at), formula));
        let hints = system.hints.iter().enumerate().map(|(at, formula)| (Subject::Hint(at), formula));
        let mut claims = vec![Claim::no_fault(&mut world)];
        claims.extend(
            invariants.chain(hints).map(|(subject, formula)| Claim::property(&mut world, subject, formula)),
        );
        let alternations = Alternations::of(world.run.model, system);
        Search {
            world,
            atoms,
            vocabulary,
            alternations,
            asked: claims.len(),
            refuted: 0,
            first_order: false,
            claims,
            open: None,
        }
    }

    /// Takes over a lemma from another instance, unless the sample refutes it.
    pub fn adopt(&mut self, cube: Cube) -> Result<(), Stop> {
        if self.world.can_hold(&cube) && self.world.sight_anywhere(self.atoms, &cube, 1)?.is_none() {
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

    pub fn cubes(&self, claims: impl IntoIterator<Item = usize>) -> Vec<Cube> {
        claims.into_iter().filter_map(|at| self.claims[at].cube().cloned()).collect()
    }

    /// The claims that have not been withdrawn, the lightest first: the solver's cores favour the
    /// assumptions that it is given first.
    pub fn standing(&self) -> Vec<usize> {
        let mut standing: Vec<usize> =
            (0..self.claims.len()).filter(|at| !self.claims[*at].withdrawn).collect();
        standing.sort_by_key(|at| self.claims[*at].weight);
        standing
    }

    /// Gives up the long lemmas. After a language has failed, they are mostly its attempts to make do.
    pub fn forget(&mut self) {
        for at in self.standing() {
            if self.claims[at].weight > SHORT {
                self.withdraw(at);
            }
        }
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
        self.first_order = language.first_order;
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
        let cube = self.generalize(claim, obligation, &mut state, language)?;
        if let Some(cube) = cube.filter(|cube| self.world.can_hold(cube)) {
            self.claims.push(Claim::lemma(&mut self.world, self.atoms, cube));
            return Ok(());
        }
        if let Subject::NoFault = self.claims[claim].subject {
            return Err(Stop::Stuck);
        }
        if self.refute_renamed(claim, obligation)? {
            return Ok(());
        }
        self.follow(Source::Assumed, Origin::Assumed(state, obligation.step))
    }
}
