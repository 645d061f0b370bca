//! The gate to `Proved`: initiation and consecution of the quantified properties and lemmas, over
//! uninterpreted sorts. It shares no logic with the search.

#![deny(clippy::wildcard_enum_match_arm)]

#[cfg(feature = "verify")]
#[expect(clippy::wildcard_enum_match_arm, reason = "it only guesses")]
mod chase;
#[cfg(feature = "verify")]
mod checker;
#[cfg(feature = "verify")]
mod cuts;
#[cfg(feature = "verify")]
mod discharge;
#[cfg(feature = "verify")]
mod help;
#[cfg(feature = "verify")]
mod instances;
#[cfg(all(test, feature = "verify"))]
mod misled;
#[cfg(feature = "verify")]
mod obligations;
#[cfg(feature = "verify")]
mod orders;
#[cfg(feature = "verify")]
mod pigeonhole;
#[cfg(feature = "verify")]
mod precedents;
pub mod progress;
#[cfg(all(test, feature = "verify"))]
mod tests;

use std::sync::Arc;

#[cfg(feature = "verify")]
pub(crate) use self::{
    checker::Failure,
    discharge::{certify, may_start},
    help::{Goal, Help, Likely, Obligation},
    precedents::Precedents,
};

use crate::ir::{Expr, Local, Model, Value, Var};
use crate::transition::{Formula, System};

/// A formula that a proof establishes, by its position in its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Claim {
    Invariant(usize),
    Hint(usize),
    Lemma(usize),
}

/// A rule that writes what a claim reads, or that can fault, and why it does no harm.
#[derive(Clone, Debug)]
pub struct Discharged {
    pub rule: usize,
    /// `None` for the rule's own assertions.
    pub claim: Option<Claim>,
    /// Enough of the claims, assumed before the step, to show it: an unsat core.
    pub support: Vec<Claim>,
}

/// An init or a rule, by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Init(usize),
    Rule(usize),
    /// For a *corollary*: a claim that others imply in any state, and so after any rule that preserves those.
    AnyRule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactKind {
    /// What holds for all holds for these.
    Instance,
    /// If something exists, a new constant names it.
    Witness,
    /// If the sizes of some sets add up to more than those of others, an element is in more of the former.
    Pigeonhole,
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub kind: FactKind,
    pub formula: Expr,
}

/// An obligation about naturals or counts, with the facts that refute it. A solver would not find them alone.
/// An obligation that is split into cases has one for each.
#[derive(Clone, Debug)]
pub struct Refutation {
    pub step: Step,
    /// `None` for the step's own assertions.
    pub claim: Option<Claim>,
    /// The values of the step's parameters in this case.
    pub fixed: Vec<(Local, Value)>,
    pub premises: Vec<Claim>,
    /// The axioms and those claims, which hold before the step, and the laws of the orders.
    pub assumed: Vec<Expr>,
    /// That the step does harm, or that the corollary is false.
    pub query: Expr,
    pub facts: Vec<Fact>,
}

/// Evidence that there is an initial state, and that Z3 answered `unsat` to every obligation. Only this module makes one.
#[derive(Clone, Debug)]
pub struct Certificate {
    model: Arc<Model>,
    system: Arc<System>,
    lemmas: Vec<Formula>,
    obligations: Vec<Discharged>,
    refutations: Vec<Refutation>,
    vars: Vec<Var>,
}

impl Certificate {
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    pub fn lemmas(&self) -> &[Formula] {
        &self.lemmas
    }

    pub fn refutations(&self) -> &[Refutation] {
        &self.refutations
    }

    /// The model's variables, then the constants that the refutations have for dead values.
    pub fn vars(&self) -> &[Var] {
        &self.vars
    }

    pub fn obligations(&self) -> &[Discharged] {
        &self.obligations
    }
}
