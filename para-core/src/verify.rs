//! The way from a protocol to a verdict.

use crate::outcome::{Counterexample, Outcome, Proof, Warning};
use crate::{Error, Options, Protocol};

impl Protocol {
    /// Verifies the protocol for all sizes, with default options.
    pub fn verify(&self) -> Result<Outcome, Error> {
        self.verify_with(&Options::default())
    }

    /// Verifies the protocol for all sizes.
    pub fn verify_with(&self, _options: &Options) -> Result<Outcome, Error> {
        Err(Error::unsupported(self.model()?, Default::default(), "the search is not built yet"))
    }

    /// The proof; panics with the report on any other outcome, or if a `#[reachable]` has no witness.
    #[track_caller]
    pub fn assert_proved(&self) -> Proof {
        match self.verify() {
            Ok(Outcome::Proved(proof))
                if !proof.warnings().iter().any(|w| matches!(w, Warning::NoWitness(_))) =>
            {
                proof
            }
            other => panic!("{other:?}"),
        }
    }

    /// The counterexample; panics with the report on any other outcome.
    #[track_caller]
    pub fn assert_violated(&self) -> Counterexample {
        match self.verify() {
            Ok(Outcome::Violated(counterexample)) => counterexample,
            other => panic!("{other:?}"),
        }
    }
}
