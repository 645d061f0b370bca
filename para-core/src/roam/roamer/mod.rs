//! Short random runs, each from a state that was new in some view and has seldom been gone on from.

mod run;
mod start;
mod trace;

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Join;
use super::eval::{Evaluator, values};
use super::novelty::{Novelty, mix};
use super::program::{Firing, Program};
use super::store::{Address, Snapshot, TABLE_MASK, cells_of};
use crate::budget::{Budget, Limit};
use crate::ir::{Rule, Sizes, Ty, Value};
use crate::oracle::walk::Random;
use crate::replay::{Replayed, Target};
use crate::transition::{Formula, System};
use crate::tuning::roam::{
    ARRIVALS, BARREN, BY_PATTERN, LATER_STARTS, MIXED, RIVALS, SPOTS, STARTS, STARTS_PER_SETTING,
};

/// How large the states of one roamer are.
#[derive(Clone, Debug)]
pub struct Extent {
    /// By sort of the finite model: its elements or, if it stands for numbers, the greatest that may be stored.
    pub sizes: Vec<u8>,
    /// Whether a step may rewrite the row of a menu that it takes. Such a run cannot be replayed, but its states
    /// are those of an instance with more rows.
    pub rewrites_menus: bool,
}

/// How a state was reached.
pub struct Path {
    before: Option<Rc<Path>>,
    /// An init, if nothing is before it.
    firing: Firing,
    length: u32,
    /// Which constants it began with. States with others are never alike.
    setting: u32,
}

pub struct Visit {
    pub state: Snapshot,
    pub path: Rc<Path>,
    /// The positions of the tuples that did nothing when they were last delivered.
    idle: u128,
}

impl Visit {
    pub fn new(state: Snapshot, path: Rc<Path>) -> Visit {
        Visit { state, path, idle: 0 }
    }
}

/// Why roaming stopped.
pub enum Found {
    Reached(Target, Box<Replayed>),
    Limit(Limit),
}

impl From<Limit> for Found {
    fn from(limit: Limit) -> Self {
        Found::Limit(limit)
    }
}

/// The states that look alike in one view.
struct Spot {
    visit: Rc<Visit>,
    /// Of two such states the one that has used up less of its numbers is kept.
    spent: u32,
    departures: u32,
    /// How often a run has come to it.
    arrivals: u32,
}

#[derive(Default)]
struct View {
    spots: Vec<Spot>,
    by_hash: FxHashMap<u64, usize>,
    /// The step at which it got its last spot.
    latest: u64,
}

/// A property, with the cells that it reads and the hashes of those that it has been checked on.
struct Watched {
    target: Target,
    breaks: Join,
    cells: Vec<std::ops::Range<usize>>,
    tables: Vec<Address>,
    checked: FxHashSet<u64>,
}

pub struct Roamer<'a> {
    program: &'a Program<'a>,
    extent: Extent,
    blank: Snapshot,
    /// The same sizes, for the interpreter.
    sizes: Sizes,
    rng: Random,
    eval: Evaluator,
    novelty: Novelty,
    /// Those of `novelty`, then one for its patterns of messages.
    views: Vec<View>,
    watched: Vec<Watched>,
    hashes: Vec<u64>,
    bytes: usize,
    /// The rules that have been enabled.
    pub fired: BTreeSet<usize>,
    /// The states that have become a spot, if someone collects them. With each, the most steps that one of its
    /// views went without a new spot before.
    pub news: Option<Vec<(u64, Rc<Visit>)>>,
    steps: u64,
    starts: u32,
    /// A state with the constants that starts now get.
    setting: Option<Snapshot>,
    last_start: Option<Firing>,
}

impl Path {
    pub fn first(init: Firing, setting: u32) -> Rc<Path> {
        Rc::new(Path { before: None, firing: init, length: 0, setting })
    }

    pub fn then(self: &Rc<Path>, firing: Firing) -> Rc<Path> {
        Rc::new(Path { before: Some(self.clone()), firing, length: self.length + 1, setting: self.setting })
    }

    /// The init, then the steps.
    fn firings(&self) -> Vec<&Firing> {
        let mut firings = std::iter::successors(Some(self), |path| path.before.as_deref())
            .map(|path| &path.firing)
            .collect_vec();
        firings.reverse();
        firings
    }
}

impl<'a> Roamer<'a> {
    /// `target` is what a run that breaks an invariant of `system` shows.
    pub fn new(
        program: &'a Program<'a>,
        system: &System,
        target: Target,
        extent: Extent,
        mut rng: Random,
    ) -> Self {
        let (model, layout) = (program.model, &program.layout);
        let (sorts, numbers) = extent.sizes.split_at(model.sorts.len());
        let sizes = Sizes::new(sorts.iter().map(|size| usize::from(*size)).collect());
        let (blank, top) = (layout.blank(&sizes.0), numbers.iter().copied().max().unwrap_or(0));
        let novelty = Novelty::new(program, system, &Snapshot { top, ..blank.clone() }, &mut rng);
        let watch = |(target, formula): (Target, &Formula)| {
            let (listed, plain): (Vec<_>, Vec<_>) =
                formula.body.vars_read().into_iter().partition(|var| layout.is_listed(*var));
            let first = |var| layout.address(model, var, &[]);
            let cells = plain
                .into_iter()
                .map(|var| first(var) as usize..first(var) as usize + cells_of(&model[var].keys));
            let (tables, checked) = (listed.into_iter().map(first).collect(), FxHashSet::default());
            Watched { target, breaks: program.breaks(formula), cells: cells.collect(), tables, checked }
        };
        let hints = system.hints.iter().enumerate().map(|(at, hint)| (Target::Hint(at), hint));
        Roamer {
            watched: system
                .invariants
                .iter()
                .map(|invariant| (target, invariant))
                .chain(hints)
                .map(watch)
                .collect(),
            views: (0..=novelty.views()).map(|_| View::default()).collect(),
            eval: Evaluator::new(layout),
            sizes: sizes.with_prefix(top.into()),
            program,
            extent,
            blank,
            rng,
            novelty,
            hashes: Vec::new(),
            bytes: 0,
            fired: BTreeSet::new(),
            news: None,
            steps: 0,
            starts: 0,
            setting: None,
            last_start: None,
        }
    }

    pub fn is_for(&self, state: &Snapshot) -> bool {
        state.sizes == self.blank.sizes
    }

    /// Drops every state that it keeps, and begins again.
    pub fn forget(&mut self) {
        self.views.iter_mut().for_each(|view| *view = View::default());
        (self.bytes, self.starts, self.last_start) = (0, 0, None);
    }

    /// Adds some initial states.
    pub fn begin(&mut self, budget: &Budget) -> Result<(), Found> {
        for _ in 0..STARTS.saturating_sub(self.starts).max(LATER_STARTS) {
            self.start(budget)?;
            self.eval.charge(budget)?;
        }
        Ok(())
    }

    /// Roams until the budget's quota is spent. Ends at once if it has no initial state.
    pub fn roam(&mut self, budget: &Budget) -> Result<(), Found> {
        while self.bytes > 0 {
            self.exhaust(budget)?;
            // Some constants allow only a few steps, and then it takes many settings to see much.
            if self.program.has_settings() {
                self.starts = self.starts.next_multiple_of(STARTS_PER_SETTING);
                self.start(budget)?;
            }
        }
        Ok(())
    }

    /// Roams until some runs in a row have found nothing new.
    fn exhaust(&mut self, budget: &Budget) -> Result<(), Found> {
        let mut barren = 0;
        while let Some(visit) = self.departure().filter(|_| barren < BARREN) {
            let before = self.bytes;
            self.run_from(&visit)?;
            barren = if self.bytes == before { barren + 1 } else { 0 };
            budget.hold(self.bytes)?;
            self.eval.charge(budget)?;
        }
        Ok(())
    }

    fn draw(&mut self, ty: Ty, top: u8) -> Value {
        let values = if ty == Ty::Nat { 0..Value::from(top) + 2 } else { values(&self.blank, ty) };
        self.rng.random_range(values)
    }

    /// Tables that are sparse, dense or neither.
    fn draw_inputs(&mut self, rule: &Rule, top: u8) -> Vec<Value> {
        if rule.inputs.is_empty() {
            return Vec::new();
        }
        let (program, sizes, density) = (self.program, self.sizes.clone(), self.rng.random_range(1..=5));
        self.eval.steps += 60;
        program.inputs(rule, &sizes, |var, _| match program.model[var].ty {
            Ty::Bool => self.rng.random_ratio(density, 6).into(),
            ty => self.draw(ty, top),
        })
    }

    /// The least used of a few spots, which are of one view or of several.
    fn departure(&mut self) -> Option<Rc<Visit>> {
        let views = self.views.iter().positions(|view| !view.spots.is_empty()).collect_vec();
        let (mut view, is_mixed) = (*views.choose(&mut self.rng)?, self.rng.random_ratio(MIXED, 8));
        if self.rng.random_ratio(BY_PATTERN, 8) {
            view = *views.last()?;
        }
        let mut best = (u32::MAX, view, 0);
        for _ in 0..RIVALS {
            let spots = &self.views[view].spots;
            let at = self.rng.random_range(0..spots.len());
            best = best.min((spots[at].departures + spots[at].arrivals / ARRIVALS, view, at));
            view = if is_mixed { *views.choose(&mut self.rng)? } else { view };
        }
        let spot = &mut self.views[best.1].spots[best.2];
        spot.departures += 1;
        Some(spot.visit.clone())
    }

    /// Checks a state, and keeps it wherever it is new. Its first `known` tuples are not.
    pub fn arrive(&mut self, Visit { state, path, idle }: &Visit, known: usize) -> Result<(), Found> {
        for at in 0..self.watched.len() {
            let Watched { target, breaks, cells, tables, checked } = &mut self.watched[at];
            let mut hasher = rustc_hash::FxHasher::default();
            cells.iter().for_each(|range| std::hash::Hasher::write(&mut hasher, &state.cells[range.clone()]));
            let tuples = state.tuples.iter().filter(|tuple| tables.contains(&(**tuple & TABLE_MASK)));
            let hash = tuples
                .fold(std::hash::Hasher::finish(&hasher), |sum, tuple| sum.wrapping_add(mix(*tuple, 1)));
            if checked.len() > 4 * SPOTS {
                checked.clear();
            }
            self.eval.steps += 8;
            if checked.insert(hash) && self.eval.find(breaks, state) {
                let target = *target;
                self.reached(target, path, Some(at))?;
            }
        }
        let round = self.novelty.look(&mut self.eval, state, known, &mut self.hashes);
        let spent =
            4 * (state.cells.iter().map(|cell| u32::from(*cell)).sum::<u32>() + 4 * round) + path.length;
        let (mut kept, mut rarity) = (None, 0);
        self.steps += 1;
        let last = self.views.len() - 1;
        for (view, hash) in
            self.hashes.iter().enumerate().map(|(at, hash)| (at.min(last), hash ^ u64::from(path.setting)))
        {
            let View { spots, by_hash, latest } = &mut self.views[view];
            let mut visit = || {
                kept.get_or_insert_with(|| {
                    Rc::new(Visit { state: state.clone(), path: path.clone(), idle: *idle })
                })
                .clone()
            };
            match by_hash.get(&hash) {
                Some(at) if spots[*at].spent <= spent => {
                    spots[*at].arrivals = spots[*at].arrivals.saturating_add(1)
                }
                Some(at) => {
                    spots[*at] =
                        Spot { visit: visit(), spent, departures: spots[*at].departures / 2, ..spots[*at] }
                }
                None if spots.len() < SPOTS => {
                    by_hash.insert(hash, spots.len());
                    spots.push(Spot { visit: visit(), spent, departures: 0, arrivals: 0 });
                    rarity = rarity.max(self.steps - std::mem::replace(latest, self.steps) + 1);
                }
                None => {}
            }
        }
        if rarity > 0 {
            self.bytes += 2 * state.bytes();
            self.news.iter_mut().for_each(|news| news.extend(kept.clone().map(|visit| (rarity, visit))));
        }
        Ok(())
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
