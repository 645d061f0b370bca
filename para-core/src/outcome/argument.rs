//! Why a claim that depends on fairness holds.

use super::{Lemma, Proof};
use crate::certify::progress::Reduction;

/// The proof of one `#[never_stuck]` or `#[eventually]`.
///
/// It displays as the argument in words: for an `#[eventually]`, the stages of its rank.
#[derive(Clone, Debug)]
pub struct Argument {
    property: String,
    pub(crate) sentences: Vec<String>,
    pub(crate) reduction: Reduction,
    /// Of the reduction's model.
    pub(crate) proof: Proof,
    lemmas: Vec<Lemma>,
}

impl Argument {
    /// `guesses` are hints of the reduction that the user has not seen.
    #[cfg(feature = "verify")]
    pub(crate) fn new(
        property: &str,
        sentences: Vec<String>,
        reduction: Reduction,
        proof: Proof,
        guesses: &[crate::transition::Formula],
    ) -> Self {
        let is_used = |name: &str| {
            let mut others = proof.obligations().iter().filter(|obligation| obligation.claim() != Some(name));
            others.any(|obligation| obligation.support().iter().any(|used| used == name))
        };
        let used = guesses.iter().filter(|guess| is_used(&guess.name)).filter_map(|formula| {
            let (model, system) = (proof.model().clone(), proof.certificate()?.system().clone());
            Some(Lemma { model, system, formula: formula.clone() })
        });
        let lemmas = used.chain(proof.lemmas().iter().cloned()).collect();
        Argument { property: property.to_owned(), sentences, reduction, proof, lemmas }
    }

    /// The name of the property.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// The lemmas over the user's own state, or those that also speak of what only the proof remembers.
    pub(crate) fn lemmas(&self, with_ghost: bool) -> impl Iterator<Item = &Lemma> {
        let own = self.reduction.source().vars.len();
        let has_ghost =
            move |lemma: &Lemma| lemma.formula.body.vars_read().last().is_some_and(|var| var.0 >= own);
        self.lemmas.iter().filter(move |lemma| has_ghost(lemma) == with_ghost)
    }
}
