//! The writers. They know only the IR and the results.

mod export;
pub(crate) mod ground;
mod html;
mod ivy;
mod ivy_source;
pub mod json;
pub mod lemma;
pub(crate) mod murphi;
pub(crate) mod names;
mod problem;
mod smtlib;
pub(crate) mod smv;
pub(crate) mod state;
pub(crate) mod text;
pub mod value;
pub(crate) mod wording;

pub use export::Format;
