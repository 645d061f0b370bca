//! One query, put to Z3 in as many ways as it takes. Only `unsat` discharges it.

use std::cell::{OnceCell, RefCell};

use itertools::Itertools;

use super::Fact;
use super::chase::Memory;
use super::help::{Likely, Obligation};
use super::instances::{self, Conclusion, Universal};
use super::orders::Orders;
use crate::budget::Limit;
use crate::ir::{Expr, Model, Node, Quantifier, Sizes};
use crate::smt::{Answer, FormulaSolver, Instantiation, Session, Tuning};
use crate::tuning::certify::{DEFEATS, EFFORT, GLANCE, SHARED_EFFORT};

/// Their position among the hypotheses.
const AXIOMS: usize = 0;

const FIRST: Tuning = Tuning { effort: SHARED_EFFORT, seed: 0, instantiation: Instantiation::Patterns };

/// Which hypotheses a try assumes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Likely,
    /// The same, and it is made even where Z3 is blind to counts: its `unsat` would still hold.
    LikelyIfBlind,
    All,
}

/// The tries at each level of effort.
const TRIES: [(Instantiation, Scope); 6] = [
    (Instantiation::None, Scope::Likely),
    (Instantiation::Models, Scope::Likely),
    (Instantiation::Patterns, Scope::LikelyIfBlind),
    (Instantiation::None, Scope::All),
    (Instantiation::Models, Scope::All),
    (Instantiation::Patterns, Scope::Likely),
];

pub enum Failure {
    /// An obligation has a counterexample.
    Refuted,
    /// Z3 gave up for this reason, on this obligation if it was a rule's.
    Undecided(String, Option<Obligation>),
    Stopped(Limit),
}

impl Failure {
    pub fn undecided(why: &str) -> Failure {
        Failure::Undecided(why.to_owned(), None)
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
    /// Those that the axioms give, once the chase has asked for them.
    orders: OnceCell<Orders>,
}

impl<'a> Checker<'a> {
    pub fn new(session: &'a Session<'a>, model: &'a Model, hypotheses: Vec<Expr>, stamina: u32) -> Self {
        let solver = shared_solver(session, model, &hypotheses);
        let (memory, orders) = Default::default();
        Checker { session, model, hypotheses, solver, stamina, defeats: 0, memory, orders }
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
            true => Err(Failure::undecided("it was not tried")),
            false => self.attempt(query, assumed, Some(sizes)),
        };
        for (level, seeds) in (0..=self.stamina).zip((1..).step_by(TRIES.len())) {
            if !matches!(result, Err(Failure::Undecided(..))) {
                break;
            }
            let mut few = match likely(level) {
                Likely::Unknown => None,
                Likely::Among(few) => Some(few),
                Likely::Refuted => return Err(Failure::Refuted),
                Likely::Doubtful => break,
            };
            for (seed, (instantiation, scope)) in (seeds..).zip(TRIES) {
                let wants_few = scope != Scope::All;
                let mut used = few.clone().filter(|_| wants_few).unwrap_or_else(|| assumed.to_vec());
                used.retain(|at| assumed.contains(at));
                let is_blind = instantiation != Instantiation::None && self.counts(query, &used);
                let is_whole = used.len() == assumed.len();
                // More effort on the likely hypotheses is worth more than any on all.
                let lag = u32::from(few.is_some() && !wants_few && level < self.stamina);
                if level < lag || (is_blind && (level > 0 || few.is_some() || scope != Scope::LikelyIfBlind))
                {
                    continue;
                }
                let tuning = Tuning { effort: EFFORT << (2 * (level - lag)), seed, instantiation };
                tracing::debug!(tuning.effort, hypotheses = used.len(), ?instantiation, "trying afresh");
                let sizes = (is_whole && !is_blind).then_some(&mut *sizes);
                match self.afresh(query, &used, assumed, tuning, sizes) {
                    Err(Failure::Refuted) if is_blind => {}
                    Err(Failure::Refuted) if !is_whole => few = None,
                    undecided @ Err(Failure::Undecided(..)) => result = undecided,
                    decided => return decided,
                }
            }
        }
        result
    }

    /// One short try by the chase.
    pub fn glance(&self, query: &Expr, used: &[usize]) -> Result<Shown, Failure> {
        self.afresh(query, used, used, chase(GLANCE), None)
    }

    /// One full try by it with the `likely` ones among `assumed`, and then one with more effort.
    pub fn pursue(&self, query: &Expr, likely: &[usize], assumed: &[usize]) -> Result<Shown, Failure> {
        match self.afresh(query, likely, assumed, chase(EFFORT), None) {
            Err(Failure::Undecided(..)) if self.stamina > 0 => {
                self.afresh(query, likely, assumed, Tuning { seed: 1, ..chase(EFFORT << 2) }, None)
            }
            decided => decided,
        }
    }

    /// Small instances often do without a hypothesis that is needed. So the chase has the plain ones in reserve.
    fn reserve(&self, used: &[usize], assumed: &[usize]) -> Vec<usize> {
        let is_plain = |formula: &Expr| {
            let is_forall = matches!(formula.node(), Node::Quantified(Quantifier::Forall, ..));
            is_forall
                && Universal::of(formula)
                    .is_some_and(|all| !all.body.has_quantifier() && !all.body.has_count())
        };
        assumed.iter().copied().filter(|at| !used.contains(at) && is_plain(&self.hypotheses[*at])).collect()
    }

    /// The orders that the chase may take for granted: it must have the axioms. Facts about numbers are exported, and so
    /// keep to the model's own terms.
    fn orders(&self, query: &Expr, used: &[usize]) -> Result<Option<&Orders>, Limit> {
        if !used.contains(&AXIOMS) || self.hypotheses.iter().chain([query]).any(Expr::has_natural) {
            return Ok(None);
        }
        if self.orders.get().is_none() {
            let orders = Orders::of(self.session, self.model, &self.hypotheses[AXIOMS], chase(GLANCE))?;
            self.orders.get_or_init(|| orders);
        }
        Ok(self.orders.get().filter(|orders| !orders.is_empty()))
    }

    /// One try by a solver of its own, with the `likely` ones among `assumed`.
    pub fn afresh(
        &self,
        query: &Expr,
        likely: &[usize],
        assumed: &[usize],
        tuning: Tuning,
        sizes: Option<&mut Sizes>,
    ) -> Result<Shown, Failure> {
        if tuning.instantiation != Instantiation::None {
            let mut fresh = FormulaSolver::once(self.session, self.model, tuning);
            likely
                .iter()
                .map(|at| &self.hypotheses[*at])
                .chain([query])
                .for_each(|formula| fresh.assert(formula));
            return decide(&mut fresh, self.model, &[], sizes)
                .map(|_| Shown { core: likely.to_vec(), facts: None });
        }
        let used = &[likely, &self.reserve(likely, assumed)].concat();
        let orders = self.orders(query, used).map_err(Failure::Stopped)?;
        let read = |formula: &Expr| orders.map_or_else(|| formula.clone(), |orders| orders.read(formula));
        let hypotheses: Vec<Expr> = used.iter().map(|at| read(&self.hypotheses[*at])).collect();
        let (model, memory) =
            (orders.map_or(self.model, |orders| &orders.signature), &mut self.memory.borrow_mut());
        match instances::refute(
            self.session,
            model,
            (&hypotheses, likely.len()),
            &read(query),
            tuning,
            memory,
        )
        .map_err(Failure::Stopped)?
        {
            // Its facts are not in the model's terms, and its core may leave out the axioms that gave the orders.
            Conclusion::Unsat(core, _) if orders.is_some() => {
                let core = core.into_iter().map(|at| used[at]).chain([AXIOMS]).sorted().dedup().collect();
                Ok(Shown { core, facts: None })
            }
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
                Err(Failure::undecided("no instances were found that settle it"))
            }
        }
    }

    /// One try by the shared solver or, with counts, by the chase.
    pub fn attempt(
        &mut self,
        query: &Expr,
        assumed: &[usize],
        sizes: Option<&mut Sizes>,
    ) -> Result<Shown, Failure> {
        if self.counts(query, assumed) {
            return self.afresh(query, assumed, assumed, chase(EFFORT), sizes);
        }
        self.solver.push();
        self.solver.assert(query);
        let result = decide(&mut self.solver, self.model, assumed, sizes);
        // A solver that was cut short takes no more calls.
        match result {
            Ok(_) => self.solver.pop(),
            Err(Failure::Stopped(_)) => {}
            Err(Failure::Refuted | Failure::Undecided(..)) => {
                self.defeats += u32::from(matches!(result, Err(Failure::Undecided(..))));
                self.solver = shared_solver(self.session, self.model, &self.hypotheses);
            }
        }
        result
    }

    /// Whether a count is involved. Only the chase knows what counts mean.
    fn counts(&self, query: &Expr, assumed: &[usize]) -> bool {
        query.has_count() || assumed.iter().any(|at| self.hypotheses[*at].has_count())
    }
}

fn chase(effort: u32) -> Tuning {
    Tuning { effort, instantiation: Instantiation::None, ..FIRST }
}

fn shared_solver<'a>(session: &'a Session<'a>, model: &'a Model, hypotheses: &[Expr]) -> FormulaSolver<'a> {
    let mut solver = FormulaSolver::new(session, model, FIRST);
    hypotheses.iter().for_each(|hypothesis| solver.add_hypothesis(hypothesis));
    solver
}

fn decide(
    solver: &mut FormulaSolver,
    model: &Model,
    assumed: &[usize],
    sizes: Option<&mut Sizes>,
) -> Result<Shown, Failure> {
    match solver.check(assumed).map_err(Failure::Stopped)? {
        Answer::Unsat => Ok(Shown { core: solver.core(), facts: None }),
        Answer::Unknown(why) => Err(Failure::undecided(&why)),
        Answer::Sat => {
            sizes.map_or(Ok(()), |sizes| grow(solver, model, assumed, sizes)).map_err(Failure::Stopped)?;
            Err(Failure::Refuted)
        }
    }
}

/// Adds an element to each sort whose size keeps the satisfiable query from having a model.
fn grow(
    solver: &mut FormulaSolver,
    model: &Model,
    assumed: &[usize],
    sizes: &mut Sizes,
) -> Result<(), Limit> {
    for sort in model.sort_ids() {
        solver.push();
        solver.assert_at_most(sort, sizes[sort]);
        let answer = solver.check(assumed)?;
        sizes[sort] += usize::from(answer != Answer::Sat);
        match answer {
            Answer::Sat => {}
            Answer::Unsat => solver.pop(),
            Answer::Unknown(_) => break,
        }
    }
    Ok(())
}

fn exceeds(a: &Sizes, b: &Sizes) -> bool {
    a.0.iter().zip(&b.0).any(|(a, b)| a > b) || a.prefix() > b.prefix()
}
