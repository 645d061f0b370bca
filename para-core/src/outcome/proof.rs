//! A proof, and its lemmas.

use std::sync::Arc;

use super::Stats;
use crate::certify::Certificate;
use crate::ir::Model;
use crate::transition::{Formula, System};

/// An inductive invariant that Z3 has checked for all sizes.
#[derive(Clone, Debug)]
pub struct Proof {
    certificate: Certificate,
    lemmas: Vec<Lemma>,
    warnings: Vec<Warning>,
    stats: Stats,
}

/// An auxiliary invariant: one quantified clause.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub(crate) model: Arc<Model>,
    pub(crate) system: Arc<System>,
    /// Its body is a disjunction of literals; a literal may be quantified. A comparison that reads a
    /// cell that can be dead stands in a conjunction with that cell's `live`.
    pub(crate) formula: Formula,
}

/// A sign that the protocol may not do what its author meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The rule of this name never fired in any run that was tried.
    RuleNeverFired(String),
    /// No state was found in which the `#[reachable]` of this name holds.
    NoWitness(String),
}

impl Proof {
    pub(crate) fn new(certificate: Certificate, warnings: Vec<Warning>, stats: Stats) -> Self {
        let lemma = |formula: &Formula| Lemma {
            model: certificate.model().clone(),
            system: certificate.system().clone(),
            formula: formula.clone(),
        };
        let lemmas = certificate.lemmas().iter().map(lemma).collect();
        Proof { certificate, lemmas, warnings, stats }
    }

    pub(crate) fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// The auxiliary invariants that were found. The user's own `#[lemma]` hints are not among them.
    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }

    /// What looks amiss although the proof holds.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl std::fmt::Display for Lemma {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::write::lemma::declaration(&self.model, &self.system, &self.formula))
    }
}
