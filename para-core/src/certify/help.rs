//! What the search tells the gate about obligations that Z3 finds hard. It changes what is tried, never what counts as shown.

use rustc_hash::FxHashMap;

use super::{Claim, Precedents};
use crate::ir::{Local, Value};

pub struct Help<'a> {
    /// How many times the effort is raised.
    pub stamina: u32,
    /// For some claims, the others that they lean on under any rule. Z3 is faster with only these.
    pub leans_on: FxHashMap<Claim, Vec<Claim>>,
    pub precedents: &'a mut Precedents,
    /// The claims on which a goal probably rests, by the level of effort.
    pub support: &'a mut dyn FnMut(Goal, u32) -> Likely<Claim>,
}

impl Help<'_> {
    /// Runs `work` with no help but `stamina`.
    pub fn none<T>(stamina: u32, work: impl FnOnce(Help) -> T) -> T {
        let precedents = &mut Precedents::default();
        work(Help {
            stamina,
            leans_on: FxHashMap::default(),
            precedents,
            support: &mut |_, _| Likely::Unknown,
        })
    }
}

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// That a rule, with these values for some of its parameters, does no harm.
    Harmless(Obligation, &'a [(Local, Value)]),
    /// That a claim follows from some of these others, in any state.
    Corollary(Claim, &'a [Claim]),
}

#[derive(Clone, Copy, Debug)]
pub struct Obligation {
    pub rule: usize,
    /// `None` for the rule's own assertions.
    pub claim: Option<Claim>,
}

/// What the search expects of a goal, after as hard a look as is asked of it.
pub enum Likely<T> {
    Unknown,
    /// It rests on these.
    Among(Vec<T>),
    /// It has a counterexample.
    Refuted,
    /// Other lemmas are a better bet than more effort.
    Doubtful,
}

impl<T> Likely<T> {
    pub fn map<U>(self, change: impl FnOnce(&[T]) -> Vec<U>) -> Likely<U> {
        match self {
            Likely::Unknown => Likely::Unknown,
            Likely::Among(some) => Likely::Among(change(&some)),
            Likely::Refuted => Likely::Refuted,
            Likely::Doubtful => Likely::Doubtful,
        }
    }
}
