//! Models and proofs as files for other tools.

#[cfg(feature = "verify")]
mod gaps;

use crate::Error;
use crate::ir::{Language, Model};
use crate::outcome::Proof;
use crate::transition::System;
use crate::write::problem::Problem;
use crate::write::{Format, ivy, ivy_source, murphi, smtlib, smv};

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
        let (certificate, model) = (self.certificate(), self.certificate().model());
        on_deep_stack(|| match (model.language, &model.source) {
            (Language::Ivy, Some(source)) => {
                ivy_source::proof(model, source, certificate.system(), certificate.lemmas())
            }
            #[cfg(feature = "verify")]
            _ => ivy::proof(self.problem(), &gaps::first),
            #[cfg(not(feature = "verify"))]
            _ => ivy::model(self.problem()),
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
