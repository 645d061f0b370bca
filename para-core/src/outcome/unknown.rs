//! A run that ended without a verdict.

use std::sync::Arc;

use super::{Binding, Breach, Counterexample, Lemma, Stats, Step};
use crate::budget::Limit;
use crate::interp::{Action, State};
use crate::ir::{Model, Sizes};
use crate::write::state::Values;

/// Why there is no verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reason {
    /// The time limit passed.
    Timeout,
    /// The run was cancelled.
    Cancelled,
    /// The memory budget would have been passed.
    Memory,
    /// Even the smallest instance on which lemmas could be sought is too large to build, with any memory.
    TooLarge,
    /// The search found no lemma that rules out a counterexample to induction.
    NoLemma,
    /// The lemmas that were given to be checked are not inductive.
    NotInductive,
    /// Z3 could not decide the check for all sizes; this is its reason.
    Solver(String),
    /// A `#[lemma]` hint is false, as this run shows. That is no fault of the protocol.
    FalseHint(Box<Counterexample>),
    /// A violation was found only by running a loop's iterations in another order than the model does.
    LoopOrder,
    /// An exploration went only as far as this natural, and the protocol may go further.
    CutOff(usize),
    /// A Murphi multiset grows with a scalarset, and this stands in the way of a proof.
    Capacity(String),
    /// For a claim of progress, neither an argument nor a run that fails was found.
    NoRank,
}

impl From<Limit> for Reason {
    fn from(limit: Limit) -> Self {
        match limit {
            Limit::Timeout | Limit::Spent | Limit::Outrun => Reason::Timeout,
            Limit::TooLarge => Reason::TooLarge,
            Limit::Cancelled => Reason::Cancelled,
            Limit::Memory => Reason::Memory,
            Limit::Solver(why) => Reason::Solver(why),
        }
    }
}

/// What is known when a run gives up.
///
/// It displays as a report: the reason, what to do, the lemmas so far and a counterexample to induction.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub(crate) model: Arc<Model>,
    pub(crate) reason: Reason,
    pub(crate) lemmas: Vec<Lemma>,
    pub(crate) induction: Option<Box<Induction>>,
    pub(crate) proved: Vec<String>,
    pub(crate) proved_lemmas: Vec<Lemma>,
    pub(crate) explored: Vec<Sizes>,
    /// Sentences on the claims of progress that are open.
    pub(crate) remarks: Vec<String>,
    pub(crate) stats: Stats,
}

/// A counterexample to induction: a step that breaks a property or a lemma, from a state that meets
/// all those known at the time. The state need not be reachable.
#[derive(Clone, Debug)]
pub struct Induction {
    pub(crate) model: Arc<Model>,
    pub(crate) sizes: Sizes,
    pub(crate) before: State,
    pub(crate) action: Action,
    /// `None` if the action faults.
    pub(crate) after: Option<State>,
    /// The name of the property or lemma that breaks, or the message of the fault.
    pub(crate) broken: String,
}

impl Unknown {
    #[cfg(feature = "verify")]
    pub(crate) fn new(model: Arc<Model>, reason: Reason, stats: Stats) -> Self {
        let (lemmas, induction, proved, proved_lemmas, explored) = Default::default();
        Unknown {
            model,
            reason,
            lemmas,
            induction,
            proved,
            proved_lemmas,
            explored,
            remarks: Vec::new(),
            stats,
        }
    }

    /// Why there is no verdict.
    pub fn reason(&self) -> &Reason {
        &self.reason
    }

    /// The lemmas found so far. They are guesses; [`Unknown::proved_lemmas`] has those known to be true.
    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }

    /// The names of the properties that are proved all the same, for every size.
    pub fn proved(&self) -> &[String] {
        &self.proved
    }

    /// The guesses that are proved all the same, for every size. They make good hints.
    pub fn proved_lemmas(&self) -> &[Lemma] {
        &self.proved_lemmas
    }

    /// The instances whose every state was seen, with no violation: each sort with its number of elements.
    pub fn explored(&self) -> Vec<Vec<(&str, usize)>> {
        let names = || self.model.sorts.iter().map(|sort| sort.name.as_str());
        self.explored.iter().map(|sizes| names().zip(sizes.0.iter().copied()).collect()).collect()
    }

    /// A counterexample to induction that was still open.
    pub fn induction(&self) -> Option<&Induction> {
        self.induction.as_deref()
    }

    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl Induction {
    /// The name of the property or lemma that breaks, or the message of the assertion that fails.
    pub fn broken(&self) -> &str {
        &self.broken
    }

    /// The state before the step, in the form of [`Step::state`].
    pub fn state(&self) -> Vec<Binding> {
        Binding::list(Values::of_state(&self.model, &self.sizes, &self.before).summary())
    }

    /// The step that does the harm.
    pub fn step(&self) -> Step {
        let rule = &self.model.rules[self.action.rule];
        Step::new(&self.model, &self.sizes, rule, &self.action, Some(&self.before), self.after.as_ref())
    }

    /// What breaks may be one of `lemmas`. Their variables have no names of the user's.
    pub(crate) fn breach(&self, lemmas: &[Lemma]) -> Breach {
        let (model, sizes) = (&*self.model, &self.sizes);
        let Some(after) = &self.after else { return Breach::default() };
        let mut properties = model.invariants.iter().chain(&model.hints).filter(|p| p.name == self.broken);
        if let Some(property) = properties.next() {
            return Breach::of_property(model, sizes, after, property, &[]);
        }
        let lemma = lemmas.iter().find(|lemma| lemma.name() == self.broken);
        let breach = lemma.map(|lemma| Breach::new(model, sizes, after, &lemma.formula.closed(), Vec::new()));
        Breach { elements: Vec::new(), ..breach.unwrap_or_default() }
    }
}
