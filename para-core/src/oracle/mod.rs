//! Is this cube reachable? The search asks; no verdict rests on the answer.

#[cfg(feature = "verify")]
pub(crate) mod block;
#[cfg(feature = "verify")]
pub(crate) mod breed;
pub mod outside;
#[cfg(feature = "verify")]
pub(crate) mod sample;
#[cfg(feature = "verify")]
pub(crate) mod starts;
#[cfg(all(test, feature = "verify"))]
mod tests;
#[cfg(feature = "verify")]
pub(crate) mod unroll;
#[cfg(feature = "verify")]
pub(crate) mod walk;

use crate::Error;
use crate::budget::Budget;
use crate::ir::{Expr, Sizes};

/// A model checker for single instances of one model.
pub trait Reachability {
    /// Whether some reachable state at `sizes` meets `cube`, a closed formula that may name elements.
    /// Thousands of questions come, at a few sizes. When `budget` runs out this returns at once, with
    /// any answer or error.
    fn reachable(&mut self, sizes: &Sizes, cube: &Expr, budget: &Budget) -> Result<bool, Error>;
}

pub type OutsideOracle = Box<dyn Reachability + Send>;
