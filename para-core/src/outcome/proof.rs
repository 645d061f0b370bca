//! A proof, and its lemmas.

use std::sync::Arc;

use super::{Argument, Stats};
use crate::certify::{self, Certificate, Claim};
use crate::exhaust::Exhausted;
use crate::ir::{Language, Model, Note, Span};
use crate::transition::{Formula, System};
use crate::write::{ivy, ivy_source};

/// An inductive invariant that Z3 has checked for all sizes or, for a model without a parameter, a list of
/// its states that the interpreter has checked.
///
/// It displays as a report: what was proved, for which sizes, and the lemmas.
#[derive(Clone, Debug)]
pub struct Proof {
    /// Of safety.
    evidence: Evidence,
    /// If the protocol has temporal claims: the protocol, and why those of progress hold.
    claims: Option<(Arc<Model>, Vec<Argument>)>,
    lemmas: Vec<Lemma>,
    obligations: Vec<Obligation>,
    warnings: Vec<Warning>,
    stats: Stats,
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "verify"), expect(dead_code, reason = "only the prover makes a proof"))]
enum Evidence {
    Induction(Certificate),
    Exhaustion(Exhausted),
}

/// An auxiliary invariant: one quantified clause.
///
/// It displays as an item that can be pasted into the model: a `#[lemma]` function for a Rust module,
/// and an `invariant` for a Murphi or an Ivy file.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub(crate) model: Arc<Model>,
    pub(crate) system: Arc<System>,
    /// Its body is a disjunction of literals; a literal may be quantified. A comparison that reads a
    /// cell that can be dead stands in a conjunction with that cell's `live`.
    pub(crate) formula: Formula,
}

/// One step of a proof: a rule keeps a claim true, given some claims before it fires.
///
/// A claim is an invariant, a hint or a lemma, and goes by its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obligation {
    rule: String,
    claim: Option<String>,
    support: Vec<String>,
}

/// A sign that the protocol may not do what its author meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// The rule of this name never fired in any run that was tried.
    RuleNeverFired(String),
    /// No state was found in which the `#[reachable]` of this name holds.
    NoWitness(String),
    /// A remark on how the model's file was read, with its place.
    Note(String),
}

impl Warning {
    /// What the reader of `model` remarked.
    pub(crate) fn notes(model: &Model) -> Vec<Warning> {
        let placed = |note: &Note| match model.locate(note.span) {
            (_, Span { line: 0, .. }) => note.text.clone(),
            (file, Span { line, .. }) => format!("{} ({file}:{line})", note.text),
        };
        model.notes.iter().map(placed).map(Warning::Note).collect()
    }
}

impl Proof {
    #[cfg_attr(not(feature = "verify"), expect(dead_code, reason = "only the prover makes a proof"))]
    pub(crate) fn new(certificate: Certificate, warnings: Vec<Warning>, stats: Stats) -> Self {
        let lemma = |formula: &Formula| Lemma {
            model: certificate.model().clone(),
            system: certificate.system().clone(),
            formula: formula.clone(),
        };
        let lemmas = certificate.lemmas().iter().map(lemma).collect();
        let name = |claim: &Claim| formula_of(&certificate, *claim).name.clone();
        let named = |obligation: &certify::Discharged| Obligation {
            rule: certificate.model().rules[obligation.rule].name.clone(),
            claim: obligation.claim.as_ref().map(name),
            support: obligation.support.iter().map(name).collect(),
        };
        let obligations = certificate.obligations().iter().map(named).collect();
        let warnings = [Warning::notes(certificate.model()), warnings].concat();
        Proof {
            evidence: Evidence::Induction(certificate),
            claims: None,
            lemmas,
            obligations,
            warnings,
            stats,
        }
    }

    #[cfg(feature = "verify")]
    pub(crate) fn by_exhaustion(evidence: Exhausted, stats: Stats) -> Self {
        let model = evidence.model();
        let idle = model.rules.iter().zip(&evidence.fired).filter(|(_, fired)| !**fired);
        let unmet = model.goals.iter().zip(&evidence.met).filter(|(_, met)| !**met);
        let mut warnings = Warning::notes(model);
        warnings.extend(idle.map(|(rule, _)| Warning::RuleNeverFired(rule.name.clone())));
        warnings.extend(unmet.map(|(goal, _)| Warning::NoWitness(goal.name.clone())));
        Proof {
            evidence: Evidence::Exhaustion(evidence),
            claims: None,
            lemmas: Vec::new(),
            obligations: Vec::new(),
            warnings,
            stats,
        }
    }

    /// The proof of a model with temporal claims, if each of them is proved here.
    #[cfg(feature = "verify")]
    pub(crate) fn of_claims(
        model: &Arc<Model>,
        (reduction, safety): (certify::progress::Reduction, Proof),
        mut arguments: Vec<Argument>,
        stats: Stats,
    ) -> Option<Self> {
        let proofs = arguments.iter().map(|argument| (&argument.reduction, argument.proof.model()));
        if !certify::progress::covers(
            model,
            &proofs.chain([(&reduction, safety.model())]).collect::<Vec<_>>(),
        ) {
            return None;
        }
        arguments.sort_by_key(|argument| {
            model.temporal.liveness().position(|claim| claim.name == argument.property())
        });
        let mut lemmas = safety.lemmas.clone();
        for argument in &arguments {
            for (number, lemma) in (1..).zip(argument.lemmas(false)) {
                let name = format!("{}_lemma_{number}", argument.property().replace(' ', "_"));
                if lemmas.iter().all(|known| known.formula.closed() != lemma.formula.closed()) {
                    lemmas
                        .push(Lemma { formula: Formula { name, ..lemma.formula.clone() }, ..lemma.clone() });
                }
            }
        }
        Some(Proof { claims: Some((model.clone(), arguments)), lemmas, stats, ..safety })
    }

    /// Why each `#[never_stuck]` and each `#[eventually]` holds.
    pub fn arguments(&self) -> &[Argument] {
        self.claims.as_ref().map_or(&[], |(_, arguments)| arguments)
    }

    /// That of safety. A proof by exhaustion has none.
    pub(crate) fn certificate(&self) -> Option<&Certificate> {
        if let Evidence::Induction(certificate) = &self.evidence { Some(certificate) } else { None }
    }

    pub(crate) fn model(&self) -> &Arc<Model> {
        match (&self.claims, &self.evidence) {
            (Some((model, _)), _) => model,
            (None, Evidence::Induction(certificate)) => certificate.model(),
            (None, Evidence::Exhaustion(evidence)) => evidence.model(),
        }
    }

    /// If the proof is by exhaustion, the number of reachable states. It then has no lemmas and no obligations.
    pub fn states(&self) -> Option<u64> {
        if let Evidence::Exhaustion(evidence) = &self.evidence {
            Some(evidence.states() as u64)
        } else {
            None
        }
    }

    /// The auxiliary invariants that were found. The user's own `#[lemma]` hints are not among them.
    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }

    /// The proof graph. A rule that writes nothing that a claim reads has no obligation towards it.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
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

fn formula_of(certificate: &Certificate, claim: Claim) -> &Formula {
    match claim {
        Claim::Invariant(at) => &certificate.system().invariants[at],
        Claim::Hint(at) => &certificate.system().hints[at],
        Claim::Lemma(at) => &certificate.lemmas()[at],
    }
}

impl Lemma {
    /// The name under which it is displayed, and by which an [`Obligation`] refers to it.
    pub fn name(&self) -> &str {
        &self.formula.name
    }

    /// The lemma as an Ivy `invariant`, for reading. [`Proof::to_ivy`] may state it over relations in
    /// place of functions, to keep the check decidable.
    pub fn to_ivy(&self) -> String {
        match self.model.language {
            Language::Ivy => ivy_source::invariant(&self.model, &self.system, &self.formula),
            _ => ivy::invariant(&self.model, &self.formula),
        }
    }
}

impl Obligation {
    /// The rule that fires.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The claim that must hold afterwards, or `None` for the rule's own assertions.
    pub fn claim(&self) -> Option<&str> {
        self.claim.as_deref()
    }

    /// The claims that this step leans on. They suffice, but one may be more than it needs.
    pub fn support(&self) -> &[String] {
        &self.support
    }
}
