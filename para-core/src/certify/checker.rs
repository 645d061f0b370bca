//! One query, put to Z3 in as many ways as it takes. Only `unsat` discharges it.

use std::cell::RefCell;

use super::Fact;
use super::chase::Memory;
use super::instances::{self, Conclusion};
use crate::budget::Limit;
use crate::ir::{Expr, Model, Sizes};
use crate::smt::{Answer, FormulaSolver, Instantiation, Session, Tuning};
use crate::tuning::certify::{DEFEATS, EFFORT, GLANCE, SHARED_EFFORT};

const FIRST: Tuning = Tuning { effort: SHARED_EFFORT, seed: 0, instantiation: Instantiation::Patterns };

/// The tries at each level of effort, and whether each assumes only the likely hypotheses.
const TRIES: [(Instantiation, bool); 6] = [
    (Instantiation::None, true),
    (Instantiation::Models, true),
    (Instantiation::Patterns, true),
    (Instantiation::None, false),
    (Instantiation::Models, false),
    (Instantiation::Patterns, true),
];

pub enum Failure {
    /// An obligation has a counterexample.
    Refuted,
    /// Z3 gave up on an obligation, for this reason.
    Undecided(String),
    Stopped(Limit),
}

/// What the search expects of an obligation, after as hard a look as is asked of it.
pub enum Likely<T> {
    Unknown,
    /// It rests on these.
    Among(Vec<T>),
    /// It has a counterexample.
    Refuted,
}

impl<T> Likely<T> {
    pub fn map<U>(self, change: impl FnOnce(&[T]) -> Vec<U>) -> Likely<U> {
        match self {
            Likely::Unknown => Likely::Unknown,
            Likely::Among(some) => Likely::Among(change(&some)),
            Likely::Refuted => Likely::Refuted,
        }
    }
}

/// How a query was refuted.
#[derive(Default)]
pub struct Shown {
    /// Enough of the hypotheses.
    pub core: Vec<usize>,
    /// What Z3 was told, if it did not find its own instances.
    pub facts: Option<Vec<Fact>>,
}

pub struct Checker<'a> {
    session: &'a Session<'a>,
    model: &'a Model,
    /// The axioms, as they hold in any state, then the claims.
    hypotheses: Vec<Expr>,
    solver: FormulaSolver<'a>,
    stamina: u32,
    /// How often `solver` has given up.
    defeats: u32,
    memory: RefCell<Memory>,
}

impl<'a> Checker<'a> {
    pub fn new(session: &'a Session<'a>, model: &'a Model, hypotheses: Vec<Expr>, stamina: u32) -> Self {
        Checker::tuned(session, model, hypotheses, FIRST, stamina)
    }

    fn tuned(
        session: &'a Session<'a>,
        model: &'a Model,
        hypotheses: Vec<Expr>,
        tuning: Tuning,
        stamina: u32,
    ) -> Self {
        let mut solver = FormulaSolver::new(session, model, tuning);
        hypotheses.iter().for_each(|hypothesis| solver.add_hypothesis(hypothesis));
        Checker { session, model, hypotheses, solver, stamina, defeats: 0, memory: RefCell::default() }
    }

    /// Shows that `query` contradicts the hypotheses in `assumed`, and gives those that it took. Outside
    /// the decidable fragment luck matters more than effort, so there are many short tries, most of them
    /// with only the `likely` hypotheses.
    pub fn refute(
        &mut self,
        query: &Expr,
        assumed: &[usize],
        likely: &mut dyn FnMut(u32) -> Likely<usize>,
        sizes: &mut Sizes,
    ) -> Result<Shown, Failure> {
        if query.is_false() {
            return Ok(Shown::default());
        }
        // The chase is quick with few hypotheses, and may never end with all.
        let mut result = match self.counts(query, assumed) || self.defeats >= DEFEATS {
            true => Err(Failure::Undecided("it was not tried".to_owned())),
            false => self.attempt(query, assumed, Some(sizes)),
        };
        for (level, seeds) in (0..=self.stamina).zip((1..).step_by(TRIES.len())) {
            if !matches!(result, Err(Failure::Undecided(_))) {
                break;
            }
            let mut few = match likely(level) {
                Likely::Unknown => None,
                Likely::Among(few) => Some(few),
                Likely::Refuted => return Err(Failure::Refuted),
            };
            for (seed, (instantiation, wants_few)) in (seeds..).zip(TRIES) {
                let mut used = few.clone().filter(|_| wants_few).unwrap_or_else(|| assumed.to_vec());
                used.retain(|at| assumed.contains(at));
                // Z3 knows nothing of counts, so there only its `unsat` says anything. That is worth a short try.
                let is_blind = instantiation != Instantiation::None && self.counts(query, &used);
                let is_whole = used.len() == assumed.len();
                // More effort on the likely hypotheses is worth more than any on all.
                let lag = u32::from(few.is_some() && !wants_few && level < self.stamina);
                if level < lag || (is_blind && (level > 0 || few.is_some() || seed != seeds + 2)) {
                    continue;
                }
                let tuning = Tuning { effort: EFFORT << (2 * (level - lag)), seed, instantiation };
                tracing::debug!(tuning.effort, hypotheses = used.len(), ?instantiation, "trying afresh");
                match self.attempt_afresh(query, &used, tuning, (is_whole && !is_blind).then_some(sizes)) {
                    Err(Failure::Refuted) if is_blind => {}
                    Err(Failure::Refuted) if !is_whole => few = None,
                    undecided @ Err(Failure::Undecided(_)) => result = undecided,
                    decided => return decided,
                }
            }
        }
        result
    }

    /// One short try by the chase.
    pub fn glance(&self, query: &Expr, used: &[usize]) -> Result<Shown, Failure> {
        self.attempt_afresh(
            query,
            used,
            Tuning { effort: GLANCE, instantiation: Instantiation::None, ..FIRST },
            None,
        )
    }

    pub fn attempt_afresh(
        &self,
        query: &Expr,
        used: &[usize],
        tuning: Tuning,
        sizes: Option<&mut Sizes>,
    ) -> Result<Shown, Failure> {
        let hypotheses: Vec<Expr> = used.iter().map(|at| self.hypotheses[*at].clone()).collect();
        if tuning.instantiation != Instantiation::None {
            let mut fresh = Checker::tuned(self.session, self.model, Vec::new(), tuning, 0);
            hypotheses.iter().chain([query]).for_each(|formula| fresh.solver.assert(formula));
            return fresh.decide(&[], sizes).map(|_| Shown { core: used.to_vec(), facts: None });
        }
        match instances::refute(
            self.session,
            self.model,
            &hypotheses,
            query,
            tuning,
            &mut self.memory.borrow_mut(),
        )
        .map_err(Failure::Stopped)?
        {
            Conclusion::Unsat(core, facts) => {
                Ok(Shown { core: core.into_iter().map(|at| used[at]).collect(), facts: Some(facts) })
            }
            // A model that fits the instance would have been found there, so it is not believed. One with
            // counts stands for a larger one.
            Conclusion::Sat(found)
                if self.counts(query, used) || sizes.as_ref().is_none_or(|own| exceeds(&found, own)) =>
            {
                if let Some(sizes) = sizes {
                    let grown = |own: usize, needed: usize| own + usize::from(needed > own);
                    let sorts = sizes.0.iter().zip(&found.0).map(|(own, needed)| grown(*own, *needed));
                    *sizes = Sizes::new(sorts.collect()).with_prefix(grown(sizes.prefix(), found.prefix()));
                }
                Err(Failure::Refuted)
            }
            Conclusion::Sat(_) | Conclusion::Unknown => {
                Err(Failure::Undecided("no instances were found that settle it".to_owned()))
            }
        }
    }

    pub fn attempt(
        &mut self,
        query: &Expr,
        assumed: &[usize],
        sizes: Option<&mut Sizes>,
    ) -> Result<Shown, Failure> {
        if self.counts(query, assumed) {
            let tuning = Tuning { effort: EFFORT, instantiation: Instantiation::None, ..FIRST };
            return self.attempt_afresh(query, assumed, tuning, sizes);
        }
        self.solver.push();
        self.solver.assert(query);
        let result = self.decide(assumed, sizes);
        // A solver that was cut short takes no more calls.
        match result {
            Ok(_) => self.solver.pop(),
            Err(Failure::Stopped(_)) => {}
            Err(Failure::Refuted | Failure::Undecided(_)) => {
                self.defeats += u32::from(matches!(result, Err(Failure::Undecided(_))));
                self.solver =
                    Checker::new(self.session, self.model, self.hypotheses.clone(), self.stamina).solver;
            }
        }
        result
    }

    /// Whether a count is involved. Only the chase knows what counts mean.
    fn counts(&self, query: &Expr, assumed: &[usize]) -> bool {
        query.has_count() || assumed.iter().any(|at| self.hypotheses[*at].has_count())
    }

    fn decide(&mut self, assumed: &[usize], sizes: Option<&mut Sizes>) -> Result<Shown, Failure> {
        match self.solver.check(assumed).map_err(Failure::Stopped)? {
            Answer::Unsat => Ok(Shown { core: self.solver.core(), facts: None }),
            Answer::Unknown(why) => Err(Failure::Undecided(why)),
            Answer::Sat => {
                sizes.map_or(Ok(()), |sizes| self.grow(assumed, sizes)).map_err(Failure::Stopped)?;
                Err(Failure::Refuted)
            }
        }
    }

    /// Adds an element to each sort whose size keeps the satisfiable query from having a model.
    fn grow(&mut self, assumed: &[usize], sizes: &mut Sizes) -> Result<(), Limit> {
        for sort in self.model.sort_ids() {
            self.solver.push();
            self.solver.assert_at_most(sort, sizes[sort]);
            let answer = self.solver.check(assumed)?;
            sizes[sort] += usize::from(answer != Answer::Sat);
            match answer {
                Answer::Sat => {}
                Answer::Unsat => self.solver.pop(),
                Answer::Unknown(_) => break,
            }
        }
        Ok(())
    }
}

fn exceeds(a: &Sizes, b: &Sizes) -> bool {
    a.0.iter().zip(&b.0).any(|(a, b)| a > b) || a.prefix() > b.prefix()
}
