//! A run that breaks a property.

use std::sync::Arc;

use super::Stats;
use crate::ir::Model;
use crate::replay::Replayed;

/// A run from an initial state that breaks a property, replayed by the interpreter.
#[derive(Clone, Debug)]
pub struct Counterexample {
    model: Arc<Model>,
    run: Replayed,
    stats: Stats,
}

impl Counterexample {
    pub(crate) fn new(model: Arc<Model>, run: Replayed, stats: Stats) -> Self {
        Counterexample { model, run, stats }
    }

    #[doc(hidden)]
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    #[doc(hidden)]
    pub fn run(&self) -> &Replayed {
        &self.run
    }

    /// What the run cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}
