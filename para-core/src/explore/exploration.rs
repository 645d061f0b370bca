//! The result of exploring one instance.

use std::sync::Arc;

use crate::ir::{Model, Note, Sizes, SortId};
use crate::outcome::{Counterexample, Reason, Warning};

/// What the exploration of one instance found. It says nothing of other sizes.
#[derive(Clone, Debug)]
pub struct Exploration {
    pub(super) model: Arc<Model>,
    pub(super) sizes: Sizes,
    /// The sorts under symmetry reduction, if it was asked for.
    pub(super) symmetric: Option<Vec<SortId>>,
    pub(super) states: u64,
    pub(super) finding: Finding,
    pub(super) warnings: Vec<Warning>,
}

/// How an exploration ended.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one for a whole run")]
pub enum Finding {
    /// Every reachable state was seen: none breaks an invariant, and no assertion fails.
    Safe,
    /// A shortest run that breaks an invariant or an assertion, or that ends where a Murphi `liveness` can
    /// no longer be met, or in a deadlock if those count. For a Murphi `cover` that is never met, a start.
    Violated(Counterexample),
    /// A limit ended the search before it found a violation.
    Stopped(Reason),
}

impl Exploration {
    /// How it ended.
    pub fn finding(&self) -> &Finding {
        &self.finding
    }

    /// The states seen: all that are reachable if the finding is [`Finding::Safe`]. Under symmetry
    /// reduction, the renamings of a state count as one.
    pub fn states(&self) -> u64 {
        self.states
    }

    /// The notes on how the file was read. If every state was seen, also the rules that never fire, and
    /// each `#[reachable]` that never holds.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Adds a remark on the run, if there is one.
    pub(crate) fn annotate(&mut self, remark: impl FnOnce(&mut Counterexample) -> Vec<Note>) {
        if let Finding::Violated(run) = &mut self.finding {
            let notes = remark(run);
            run.annotate(notes);
            self.warnings = Warning::notes(run.model());
        }
    }

    #[doc(hidden)]
    pub fn symmetric_sorts(&self) -> &[SortId] {
        self.symmetric.as_deref().unwrap_or_default()
    }
}
