//! What one strategy shares across its instances: settings, limits, counters and progress.

use std::cell::{Cell, RefCell};
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rustc_hash::FxHashMap;

use super::Stop;
use crate::Options;
use crate::budget::{Budget, Limit};
use crate::instance::{Order, total_orders};
use crate::ir::{Expr, Model, Sizes, SortId};
use crate::lower::Lowered;
use crate::options::{Progress, Stage};
use crate::oracle::OutsideOracle;
use crate::oracle::walk::Random;
use crate::outcome::Stats;

pub struct Run<'a> {
    /// The finite model that the search runs on. `lowered` leads back to the reader's.
    pub model: &'a Model,
    pub lowered: &'a Lowered,
    pub orders: Vec<Order>,
    pub options: &'a Options,
    budget: &'a Budget,
    rng: RefCell<Random>,
    outside: Option<RefCell<OutsideOracle>>,
    answers: RefCell<FxHashMap<(Sizes, Expr), bool>>,
    stats: RefCell<Stats>,
    stage: Cell<(Stage, Instant)>,
    /// The lemmas found, and the conjectures open.
    counts: Cell<(usize, usize)>,
}

impl<'a> Run<'a> {
    pub fn new(
        lowered: &'a Lowered,
        options: &'a Options,
        budget: &'a Budget,
        outside: Option<OutsideOracle>,
    ) -> Self {
        let (answers, stats, counts) = Default::default();
        let (outside, stage) = (outside.map(RefCell::new), Cell::new((Stage::Ground, Instant::now())));
        Run {
            model: &lowered.model,
            lowered,
            orders: total_orders(&lowered.model, &lowered.system),
            options,
            budget,
            rng: RefCell::new(Random::seed_from_u64(options.seed)),
            outside,
            answers,
            stats,
            stage,
            counts,
        }
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }

    /// Whether `sort` has an order of its own, or one by the axioms.
    pub fn is_ordered(&self, sort: SortId) -> bool {
        self.model[sort].ordered || self.orders.iter().any(|order| order.sort == sort)
    }

    /// A generator that no other user has.
    pub fn random(&self) -> Random {
        Random::seed_from_u64(self.rng.borrow_mut().random())
    }

    fn book_time(&self, next: Stage) {
        let (stage, since) = self.stage.replace((next, Instant::now()));
        let times = &mut self.stats.borrow_mut().times;
        match times.iter_mut().find(|(other, _)| *other == stage) {
            Some((_, time)) => *time += since.elapsed(),
            None => times.push((stage, since.elapsed())),
        }
    }

    pub fn enter(&self, stage: Stage) {
        self.book_time(stage);
        if let Some(callback) = &self.options.progress {
            let (lemmas, open) = self.counts.get();
            callback(&Progress { stage, lemmas, open, states: 0, elapsed: self.budget().elapsed() });
        }
    }

    pub fn report(&self, stage: Stage, lemmas: usize, open: usize) {
        self.counts.set((lemmas, open));
        self.enter(stage);
    }

    pub fn count_oracle_call(&self) {
        self.stats.borrow_mut().oracle_calls += 1;
    }

    pub fn stats(&self) -> Stats {
        self.book_time(self.stage.get().0);
        Stats { solver_calls: self.budget.queries(), ..self.stats.borrow().clone() }
    }

    pub fn has_outside_oracle(&self) -> bool {
        self.outside.is_some()
    }

    pub fn ask_outside(&self, sizes: &Sizes, cube: &Expr) -> Result<bool, Stop> {
        let Some(oracle) = self.outside.as_ref().filter(|_| !cube.is_false()) else {
            return Ok(false);
        };
        let question = (sizes.clone(), cube.clone());
        if let Some(answer) = self.answers.borrow().get(&question) {
            return Ok(*answer);
        }
        let answer = oracle.borrow_mut().reachable(sizes, cube, self.budget());
        // A tool that is still silent at the time limit is reported by name; a cancelled run is not its fault.
        match self.budget().check() {
            Err(Limit::Timeout) if answer.is_err() => {}
            ended => ended?,
        }
        Ok(*self.answers.borrow_mut().entry(question).or_insert(answer.map_err(Stop::Failed)?))
    }
}
