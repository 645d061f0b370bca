//! The way from a protocol to a verdict.

mod parts;
mod prover;
mod schedule;
mod shorten;
mod size_uses;
mod vacuity;

use std::sync::Arc;

use self::prover::Prover;
use crate::find::run::{OutsideOracle, Run};
use crate::ir::{Language, Model, Span, Stmt};
use crate::options::{Budget, Oracle};
use crate::outcome::{Counterexample, Lemma, Outcome, Proof, Warning};
use crate::transition::System;
use crate::{Error, ErrorKind, Options, Protocol, smt};

impl Protocol {
    /// Verifies the protocol for all sizes, with default options.
    pub fn verify(&self) -> Result<Outcome, Error> {
        self.verify_with(&Options::default())
    }

    /// Verifies the protocol for all sizes.
    pub fn verify_with(&self, options: &Options) -> Result<Outcome, Error> {
        let open = |model: &Arc<Model>, system: &System| match options.oracle {
            Oracle::BuiltIn => Ok(None),
            outside => crate::oracle::outside::open(outside, model, system).map(Some),
        };
        self.run(options, open, |prover| prover.search())
    }

    /// Verifies the protocol with `oracle` in the place of an outside tool.
    #[doc(hidden)]
    pub fn verify_with_oracle(&self, options: &Options, oracle: OutsideOracle) -> Result<Outcome, Error> {
        self.run(options, |_, _| Ok(Some(oracle)), |prover| prover.search())
    }

    /// Checks, without a search, that the invariants, the `#[lemma]` hints and `lemmas` are inductive at all
    /// sizes. The outcome is a proof or, if they are not, [`Outcome::Unknown`].
    ///
    /// `lemmas` may come from another protocol with the same state, such as an earlier version of this one.
    pub fn recheck(&self, lemmas: &[Lemma], options: &Options) -> Result<Outcome, Error> {
        let model = self.model()?;
        if let Some(foreign) = lemmas.iter().find(|lemma| !same_state(&lemma.model, model)) {
            let cause = format!("`{}` is a lemma of a protocol with another state", foreign.formula.name);
            return Err(Error::at(ErrorKind::Invalid, model, Span::default(), &cause));
        }
        let formulas = lemmas.iter().map(|lemma| lemma.formula.clone()).collect();
        self.run(options, |_, _| Ok(None), |prover| prover.recheck(formulas))
    }

    fn run(
        &self,
        options: &Options,
        open: impl FnOnce(&Arc<Model>, &System) -> Result<Option<OutsideOracle>, Error> + Send,
        work: impl FnOnce(Prover) -> Result<Outcome, Error> + Send,
    ) -> Result<Outcome, Error> {
        let (model, budget) = (self.model()?, Budget::begin(options));
        if !has_something_to_prove(model) {
            let cause = "nothing to prove: the model has no invariant";
            return Err(Error::at(ErrorKind::Vacuous, model, Span::default(), cause));
        }
        let outcome = smt::session(&budget, |session| {
            let system = Arc::new(System::new(model)?);
            let run = Run::new(model, &system, options, session, open(model, &system)?);
            let outcome = work(Prover::new(&run, model, &system))?;
            size_uses::check(self, outcome, options, &budget)
        });
        outcome.map_err(|error| Error::new(ErrorKind::Io, format!("cannot start a thread: {error}")))?
    }

    /// The proof of the protocol.
    ///
    /// # Panics
    ///
    /// With the report, on any other outcome, or if no state was found that meets a `#[reachable]`.
    #[track_caller]
    pub fn assert_proved(&self) -> Proof {
        match self.verify() {
            Ok(Outcome::Proved(proof))
                if proof.warnings().iter().any(|w| matches!(w, Warning::NoWitness(_))) =>
            {
                panic!("a `#[reachable]` has no witness, so the proof may say nothing\n\n{proof}")
            }
            Ok(Outcome::Proved(proof)) => proof,
            Ok(other) => panic!("expected a proof\n\n{other}"),
            Err(error) => panic!("expected a proof\n\n{error}"),
        }
    }

    /// A counterexample to the protocol.
    ///
    /// # Panics
    ///
    /// With the report, on any other outcome.
    #[track_caller]
    pub fn assert_violated(&self) -> Counterexample {
        match self.verify() {
            Ok(Outcome::Violated(counterexample)) => counterexample,
            Ok(other) => panic!("expected a violation\n\n{other}"),
            Err(error) => panic!("expected a violation\n\n{error}"),
        }
    }
}

/// Assertions count. In Murphi every read of what may be undefined is one, so only the author's do.
fn has_something_to_prove(model: &Model) -> bool {
    let mut asserts = false;
    for rule in model.rules.iter().chain(&model.inits) {
        Stmt::visit(&rule.body, &mut |stmt| asserts |= matches!(stmt, Stmt::Assert { .. }));
    }
    !model.invariants.is_empty()
        || if model.language == Language::Murphi { model.has_assertion } else { asserts }
}

/// Whether a formula over the state of `a` is one over that of `b`.
fn same_state(a: &Model, b: &Model) -> bool {
    let sorts =
        |model: &Model| model.sorts.iter().map(|sort| (sort.name.clone(), sort.ordered)).collect::<Vec<_>>();
    a.layout == b.layout && a.state_vars().eq(b.state_vars()) && sorts(a) == sorts(b)
}
