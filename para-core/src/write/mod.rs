//! Models, formulas and states as text, in the user's language and in those of other tools.

pub(crate) mod ground;
pub(crate) mod ivy;
pub(crate) mod ivy_source;
pub mod lemma;
pub(crate) mod murphi;
pub(crate) mod names;
pub(crate) mod problem;
pub(crate) mod smtlib;
pub(crate) mod smv;
pub(crate) mod state;
pub mod value;

/// The language of another tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Ivy 1.7, for all sizes.
    Ivy,
    /// SMV as NuSMV reads it, at the protocol's sizes.
    Smv,
    /// Murphi as Rumur reads it, at the protocol's sizes.
    Murphi,
    /// SMT-LIB 2: whether the invariants and hints are inductive, for all sizes.
    SmtLib,
}
