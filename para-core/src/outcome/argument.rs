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
}

impl Argument {
    #[cfg(feature = "verify")]
    pub(crate) fn new(property: &str, sentences: Vec<String>, reduction: Reduction, proof: Proof) -> Self {
        Argument { property: property.to_owned(), sentences, reduction, proof }
    }

    /// The name of the property.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// The lemmas over the user's own state, or those that also speak of whether the goal is awaited.
    pub(crate) fn lemmas(&self, with_ghost: bool) -> impl Iterator<Item = &Lemma> {
        let own = self.reduction.source().vars.len();
        let has_ghost =
            move |lemma: &Lemma| lemma.formula.body.vars_read().last().is_some_and(|var| var.0 >= own);
        self.proof.lemmas().iter().filter(move |lemma| has_ghost(lemma) == with_ghost)
    }
}
