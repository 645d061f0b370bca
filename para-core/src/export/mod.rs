//! Models and proofs as files for other tools.

#[cfg(feature = "verify")]
mod gaps;

use crate::certify::Certificate;
use crate::ir::{Language, Model, Span};
use crate::lower::{CutOff, bounded};
use crate::outcome::Proof;
use crate::transition::System;
use crate::write::names::plain_text;
use crate::write::problem::Problem;
use crate::write::{Format, ivy, ivy_source, murphi, smtlib, smv};
use crate::{Error, stack};

pub fn model(model: &Model, format: Format) -> Result<String, Error> {
    if model.temporal.claims().next().is_some() {
        return Ok(self::model(&model.with_steps_asserted(), format)? + &left_out(model, format));
    }
    let problem = || Ok::<_, Error>(Problem::new(model, &System::new(model)?, &[]));
    on_deep_stack(|| match format {
        Format::Ivy => ivy::model(problem()?).map_err(|why| unsayable(model, why)),
        Format::Smv => one_instance(model, smv::export),
        Format::Murphi => one_instance(model, murphi::export),
        Format::SmtLib => Ok(smtlib::model(problem()?)),
    })
}

/// Both formats begin a comment with `--`.
fn one_instance(model: &Model, write: fn(&Model) -> Result<String, Error>) -> Result<String, Error> {
    if !model.needs_lowering() {
        return write(model);
    }
    let sizes = model.sizes();
    let text = write(&bounded(model, &sizes, CutOff::Disabled))?;
    Ok(format!(
        "-- Naturals go up to {}. A step that needs a greater one is cut off, so a check of this file may miss\n\
         -- states, and a state without a step need not be stuck.\n{text}",
        sizes.prefix()
    ))
}

fn unsayable(model: &Model, why: &str) -> Error {
    Error::unsupported(model, Span::default(), &format!("{why}; the export to SMT-LIB has no such limit"))
}

/// A last line that names the claims which depend on fairness, if there are any: no file states them.
fn left_out(model: &Model, format: Format) -> String {
    let comment = match format {
        Format::Ivy => "#",
        Format::Smv | Format::Murphi => "--",
        Format::SmtLib => ";",
    };
    let names: Vec<String> = model.temporal.liveness().map(|claim| plain_text(&claim.name)).collect();
    match names.is_empty() {
        true => String::new(),
        false => format!("\n{comment} Left out, since they depend on fairness: {}\n", names.join(", ")),
    }
}

impl Proof {
    /// The model, its properties and the lemmas, as one file for `ivy_check`. A model that was read
    /// from Ivy keeps its own text.
    ///
    /// Where [`Proof::try_to_ivy`] fails, the text says why, and `ivy_check` rejects it.
    pub fn to_ivy(&self) -> String {
        self.try_to_ivy().unwrap_or_else(|error| {
            let why =
                error.to_string().lines().map(|line| format!("# {}\n", plain_text(line))).collect::<String>();
            format!("#lang ivy1.7\n{why}there is no proof here\n")
        })
    }

    /// Like [`Proof::to_ivy`]. Fails if the proof counts in a way that Ivy cannot say.
    pub fn try_to_ivy(&self) -> Result<String, Error> {
        let Some(certificate) = self.certificate() else { return Ok(format!("# {NO_OBLIGATIONS}\n")) };
        let model = certificate.model();
        let file = on_deep_stack(|| match (model.language, &model.source) {
            (Language::Ivy, Some(source)) => {
                Ok(ivy_source::proof(model, source, certificate.system(), certificate.lemmas()))
            }
            #[cfg(feature = "verify")]
            _ => ivy::proof(problem(certificate), &gaps::first),
            #[cfg(not(feature = "verify"))]
            _ => ivy::model(problem(certificate)),
        });
        Ok(file.map_err(|why| unsayable(model, why))? + &left_out(self.model(), Format::Ivy))
    }

    /// Every obligation of the proof, as one SMT-LIB script. The proof holds if a solver answers
    /// `unsat` to each `check-sat`. Each claim of progress has a part of its own, after a `reset`.
    pub fn to_smtlib(&self) -> String {
        let parts = self.arguments().iter().map(|argument| {
            let comments = argument.sentences.iter().map(|sentence| format!("; {}\n", plain_text(sentence)));
            format!("\n(reset)\n{}{}", comments.collect::<String>(), argument.proof.safety_to_smtlib())
        });
        [self.safety_to_smtlib()].into_iter().chain(parts).collect()
    }

    fn safety_to_smtlib(&self) -> String {
        let Some(certificate) = self.certificate() else { return format!("; {NO_OBLIGATIONS}\n") };
        let model = Model { vars: certificate.vars().to_vec(), ..Model::clone(certificate.model()) };
        let (system, lemmas, refutations) =
            (certificate.system(), certificate.lemmas(), certificate.refutations());
        on_deep_stack(|| {
            smtlib::proof(Problem::with_refutations(&model, system, lemmas, refutations.to_vec()))
        })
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
