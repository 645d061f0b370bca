//! The writers. They know only the IR and the results.

pub mod lemma;
pub mod value;
