//! Progress as safety. Each claim becomes a model with further assertions, and a certificate of that model is
//! a proof of the claim. The search chooses the rank; the assertions are made here.

mod finite;
mod history;
mod rank;
mod reduce;

use std::sync::Arc;

pub use self::finite::Fact;
pub use self::history::History;
pub use self::rank::{Helpful, Level, Position, Rank, Stage, Waiting, masked};
pub use self::reduce::{Aids, Form};
use crate::budget::Budget;
use crate::ir::validate::MALFORMED;
use crate::ir::{Model, Span};
use crate::{Error, ErrorKind};

/// What a [`Reduction`] shows.
#[derive(Clone, Debug)]
pub enum Subject {
    /// The invariants, those of steps, and that nothing faults.
    Safety,
    /// This one of `Temporal::never_stuck`.
    NeverStuck(usize),
    /// This one of `Temporal::eventually`.
    Eventually(usize, Rank),
}

/// A model without temporal claims. If it is safe at some sizes, `subject` holds of the source at those.
#[derive(Clone, Debug)]
pub struct Reduction {
    source: Arc<Model>,
    subject: Subject,
    model: Arc<Model>,
}

impl Reduction {
    /// Fails on what has no meaning for all sizes, and on a rank that is not well formed.
    pub fn new(
        source: &Arc<Model>,
        subject: Subject,
        aids: &Aids,
        budget: &Budget,
    ) -> Result<Reduction, Error> {
        let traced = aids.history.as_ref().map(|history| history.added_to(source, budget)).transpose()?;
        let model = Arc::new(reduce::model(traced.as_ref().unwrap_or(source), &subject, aids, budget)?);
        Ok(Reduction { source: source.clone(), subject, model })
    }

    pub fn source(&self) -> &Arc<Model> {
        &self.source
    }

    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// It has the rules and inits of the source, at their positions and with their parameters.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }
}

fn malformed(source: &Model, span: Span) -> Error {
    Error::at(
        ErrorKind::Invalid,
        source,
        span,
        &format!("{MALFORMED}: an argument for progress is well formed"),
    )
}

/// Whether every claim of `source` is the subject of one of `proofs`: reductions, each with the model that a
/// certificate is of.
pub fn covers(source: &Arc<Model>, proofs: &[(&Reduction, &Arc<Model>)]) -> bool {
    let (mut safety, temporal) = (false, &source.temporal);
    let (mut stuck, mut starved) =
        (vec![true; temporal.never_stuck.len()], vec![true; temporal.eventually.len()]);
    for (reduction, certified) in proofs {
        if Arc::ptr_eq(&reduction.source, source) && Arc::ptr_eq(&reduction.model, certified) {
            match reduction.subject {
                Subject::Safety => safety = true,
                Subject::NeverStuck(at) => stuck[at] = false,
                Subject::Eventually(at, _) => starved[at] = false,
            }
        }
    }
    safety && !stuck.contains(&true) && !starved.contains(&true)
}
