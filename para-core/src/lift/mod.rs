//! The paper's Verifier, up to the check itself: concrete cubes become quantified lemmas, as strong, as
//! few and as plain as they can be.

mod fold;
mod formula;
mod join;
mod prune;
#[cfg(test)]
mod tests;

pub use formula::{formulas, named, rank};
pub use join::joined;
pub use prune::minimize;
