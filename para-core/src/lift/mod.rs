//! The paper's Verifier, up to the check itself: concrete cubes become quantified lemmas, as strong, as
//! few and as plain as they can be.

mod alternations;
mod fold;
mod formula;
mod prune;
mod saturation;
mod strengthen;

pub use alternations::Alternations;
pub use formula::{formulas, named, rank};
pub use prune::minimize;
pub use saturation::{desaturate, is_saturated};
pub use strengthen::strengthen;
