//! Models and proofs as files for other tools.

#[cfg(feature = "verify")]
mod gaps;

use crate::certify::Certificate;
use crate::ir::{Language, Model};
use crate::outcome::Proof;
use crate::transition::System;
use crate::write::problem::Problem;
use crate::write::{Format, ivy, ivy_source, murphi, smtlib, smv};
use crate::{Error, stack};

pub fn model(model: &Model, format: Format) -> Result<String, Error> {
    if model.needs_lowering() {
        return Err(Error::unsupported(
            model,
            Default::default(),
            "naturals and counts cannot be exported yet",
        ));
    }
    let problem = || Ok::<_, Error>(Problem::new(model, &System::new(model)?, &[]));
    on_deep_stack(|| match format {
        Format::Ivy => Ok(ivy::model(problem()?)),
        Format::Smv => smv::export(model),
        Format::Murphi => murphi::export(model),
        Format::SmtLib => Ok(smtlib::model(problem()?)),
    })
}

impl Proof {
    /// The model, its properties and the lemmas, as one file for `ivy_check`. A model that was read
    /// from Ivy keeps its own text.
    pub fn to_ivy(&self) -> String {
        let Some(certificate) = self.certificate() else { return format!("# {NO_OBLIGATIONS}\n") };
        let model = certificate.model();
        on_deep_stack(|| match (model.language, &model.source) {
            (Language::Ivy, Some(source)) => {
                ivy_source::proof(model, source, certificate.system(), certificate.lemmas())
            }
            #[cfg(feature = "verify")]
            _ => ivy::proof(problem(certificate), &gaps::first),
            #[cfg(not(feature = "verify"))]
            _ => ivy::model(problem(certificate)),
        })
    }

    /// Every obligation of the proof, as one SMT-LIB script. The proof holds if a solver answers
    /// `unsat` to each `check-sat`.
    pub fn to_smtlib(&self) -> String {
        let Some(certificate) = self.certificate() else { return format!("; {NO_OBLIGATIONS}\n") };
        on_deep_stack(|| smtlib::proof(problem(certificate)))
    }
}

const NO_OBLIGATIONS: &str = "The proof is by exhaustion, so there is no inductive invariant to check.";

fn problem(certificate: &Certificate) -> Problem {
    Problem::new(certificate.model(), certificate.system(), certificate.lemmas())
}

/// The writers recurse over formulas, which may nest deeper than the caller's stack allows.
fn on_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    stack::deep(&work).unwrap_or_else(|_| work())
}
