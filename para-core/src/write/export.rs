//! The ways into the writers of other tools' languages.

use super::problem::Problem;
use super::{ivy, ivy_source, murphi, smtlib, smv};
use crate::explore::Scope;
use crate::ir::{Language, Model};
use crate::outcome::{Lemma, Proof};
use crate::transition::System;
use crate::{Error, Protocol};

/// The language of another tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Ivy 1.7, for all sizes.
    Ivy,
    /// SMV as NuSMV reads it, at the protocol's sizes.
    Smv,
    /// Murphi as Rumur reads it, at the protocol's sizes.
    Murphi,
    /// SMT-LIB 2: whether the invariants and hints are inductive, for all sizes.
    SmtLib,
}

impl Protocol {
    /// The protocol and its properties as the text of a file for another tool.
    ///
    /// Fails on what the format cannot say, such as a `while` loop in any but Murphi.
    pub fn export(&self, format: Format) -> Result<String, Error> {
        let model = self.model()?;
        let problem = || Ok::<_, Error>(Problem::new(model, &System::new(model)?, &[]));
        on_deep_stack(|| match format {
            Format::Ivy => Ok(ivy::model(problem()?)),
            Format::Smv => smv::export(model),
            Format::Murphi => murphi::export(model),
            Format::SmtLib => Ok(smtlib::model(problem()?)),
        })
    }

    /// The protocol with `size` elements in the sort of this name, for exports and exploration. A proof
    /// covers all sizes either way.
    pub fn with_size(&self, sort: &str, size: usize) -> Result<Protocol, Error> {
        let mut model = Model::clone(self.model()?);
        let sizes = Scope::default().size(sort, size).sizes(&model)?;
        model.sorts.iter_mut().zip(sizes.0).for_each(|(sort, size)| sort.size = size);
        Ok(Protocol::from_model(Ok(model)))
    }
}

impl Proof {
    /// The model, its properties and the lemmas, as one file for `ivy_check`. A model that was read
    /// from Ivy keeps its own text.
    pub fn to_ivy(&self) -> String {
        let (certificate, model) = (self.certificate(), self.certificate().model());
        on_deep_stack(|| match (model.language, &model.source) {
            (Language::Ivy, Some(source)) => {
                ivy_source::proof(model, source, certificate.system(), certificate.lemmas())
            }
            _ => ivy::proof(self.problem()),
        })
    }

    /// Every obligation of the proof, as one SMT-LIB script. The proof holds if a solver answers
    /// `unsat` to each `check-sat`.
    pub fn to_smtlib(&self) -> String {
        on_deep_stack(|| smtlib::proof(self.problem()))
    }

    fn problem(&self) -> Problem {
        let certificate = self.certificate();
        Problem::new(certificate.model(), certificate.system(), certificate.lemmas())
    }
}

impl Lemma {
    /// The lemma as an Ivy `invariant`, for reading. [`Proof::to_ivy`] may state it over relations in
    /// place of functions, to keep the check decidable.
    pub fn to_ivy(&self) -> String {
        match self.model.language {
            Language::Ivy => ivy_source::invariant(&self.model, &self.system, &self.formula),
            _ => ivy::invariant(&self.model, &self.formula),
        }
    }
}

/// The writers recurse over formulas, which may nest deeper than the caller's stack allows.
fn on_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    const STACK_BYTES: usize = 256 << 20;
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, &work) {
            Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(),
        }
    })
}
