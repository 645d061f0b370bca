//! Finite models for the back ends, so that a natural is taught to this stage and to the gates, and to nothing
//! else. Nothing here is trusted: what the back ends find is raised to the reader's model, and checked there.
//!
//! For the search, each group of naturals becomes an ordered sort or a short counter ([`Lowered`]). For
//! exploration and the exports of one instance, each becomes a narrow integer ([`bounded()`]).

mod bounded;
mod cutoff;
mod finite;
mod groups;
mod raise;
mod ranges;
mod terms;

use std::sync::Arc;

pub use self::bounded::{CutOff, bounded, ranges_over_naturals};
use crate::ir::Model;
use crate::transition::System;

/// The model that the search runs on, with the way back.
///
/// It has the reader's sorts, variables, rules and properties in their positions, and no place of type
/// [`Nat`](crate::ir::Ty::Nat). Where it differs from the reader's it has no statements, so the interpreter can
/// evaluate formulas in its states, but only `source` can be run.
pub struct Lowered {
    pub source: Arc<Model>,
    pub source_system: Arc<System>,
    pub model: Arc<Model>,
    pub system: Arc<System>,
    ranges: ranges::Ranges,
}

impl Lowered {
    pub fn new(model: &Arc<Model>, system: &Arc<System>) -> Lowered {
        let unchanged = Lowered::unchanged(model, system);
        match finite::lower(model, system) {
            Some((model, system, ranges)) => {
                Lowered { model: model.into(), system: system.into(), ranges, ..unchanged }
            }
            None => unchanged,
        }
    }

    /// For a model without naturals.
    pub fn unchanged(model: &Arc<Model>, system: &Arc<System>) -> Lowered {
        let (source, source_system) = (model.clone(), system.clone());
        Lowered {
            source,
            source_system,
            model: model.clone(),
            system: system.clone(),
            ranges: Default::default(),
        }
    }

    pub fn is_lowered(&self) -> bool {
        !Arc::ptr_eq(&self.model, &self.source)
    }
}
