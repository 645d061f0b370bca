//! The writers. They know only the IR and the results.

mod html;
pub mod json;
pub mod lemma;
pub(crate) mod state;
pub(crate) mod text;
pub mod value;
pub(crate) mod wording;
