//! A second search for lemmas, for protocols with rounds, quorums, logs and wide messages. Like `find`, it is guesswork.
//!
//! A lemma here speaks of up to three *items*, such as a message, an entry of a log or a node: its *frame*. It
//! says that a few comparisons between their fields are never true together. Counterexamples to induction come
//! from small instances with a few slots for messages, and guesses are held against states of any size.

mod cover;
mod focus;
mod frame;
mod learn;
mod lexicon;
mod measure;
mod mine;
mod origins;
mod provenance;
mod rung;
mod search;
mod states;
mod tallies;
#[cfg(test)]
mod tests;

pub use self::search::{Halt, Harm, Search};
