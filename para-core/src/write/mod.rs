//! The writers. They know only the IR and the results.

pub mod json;
pub mod lemma;
pub(crate) mod state;
pub(crate) mod text;
pub mod value;
pub(crate) mod wording;
