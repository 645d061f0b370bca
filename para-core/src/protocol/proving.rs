//! The operations that need the prover.

use super::Protocol;
use super::murphi;
use crate::budget::Budget;
use crate::ir::{Language, Model, Span};
use crate::oracle::OutsideOracle;
use crate::outcome::{Counterexample, Lemma, Outcome, Proof, Warning};
use crate::verify::{self, Task};
use crate::{Error, ErrorKind, Options, native, progress, unoptimized};

impl Protocol {
    /// Verifies the protocol for all sizes, with default options.
    pub fn verify(&self) -> Result<Outcome, Error> {
        self.verify_with(&Options::default())
    }

    /// Verifies the protocol for all sizes.
    pub fn verify_with(&self, options: &Options) -> Result<Outcome, Error> {
        self.decide(Task::Search(None), options)
    }

    /// Verifies the protocol with `oracle` in the place of an outside tool.
    #[doc(hidden)]
    pub fn verify_with_oracle(&self, options: &Options, oracle: OutsideOracle) -> Result<Outcome, Error> {
        self.decide(Task::Search(Some(oracle)), options)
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
        self.decide(Task::Recheck(formulas), options)
    }

    /// Every verdict passes through here.
    fn decide(&self, task: Task, options: &Options) -> Result<Outcome, Error> {
        let _watch = unoptimized::Watch::begin();
        let search = || match self.model()? {
            model if options.deadlock || model.temporal.claims().next().is_some() => progress::verify(
                &super::remarks::with_omissions(model.clone()),
                &self.read_with,
                task,
                options,
            ),
            model if model.language == Language::Murphi => {
                murphi::verify(model, &self.read_with, task, options)
            }
            model => verify::verify(model, &self.read_with, task, options),
        };
        match self.compiled {
            Some(compiled) => native::confirm(compiled, options, search),
            None => search(),
        }
    }

    /// Compares the compiled code with the IR as for a proof, whatever the verdict would be.
    #[doc(hidden)]
    #[track_caller]
    pub fn assert_runs_as_read(&self) {
        let compiled = self.compiled.expect("only a Rust protocol is compiled");
        let limit = native::compare(compiled, &Budget::begin(&Options::default()));
        assert_eq!(limit.unwrap_or_else(|error| panic!("{error}")), None);
    }

    /// The proof of the protocol.
    ///
    /// # Panics
    ///
    /// With the report, on any other outcome, or if no state was found that meets a `#[reachable]`.
    #[track_caller]
    pub fn assert_proved(&self) -> Proof {
        self.assert_proved_with(&Options::default())
    }

    /// Like [`Protocol::assert_proved`], with options.
    #[track_caller]
    pub fn assert_proved_with(&self, options: &Options) -> Proof {
        match self.verify_with(options) {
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
        self.assert_violated_with(&Options::default())
    }

    /// Like [`Protocol::assert_violated`], with options.
    #[track_caller]
    pub fn assert_violated_with(&self, options: &Options) -> Counterexample {
        match self.verify_with(options) {
            Ok(Outcome::Violated(counterexample)) => counterexample,
            Ok(other) => panic!("expected a violation\n\n{other}"),
            Err(error) => panic!("expected a violation\n\n{error}"),
        }
    }
}

/// Whether a formula over the state of `a` is one over that of `b`.
fn same_state(a: &Model, b: &Model) -> bool {
    let sorts =
        |model: &Model| model.sorts.iter().map(|sort| (sort.name.clone(), sort.ordered)).collect::<Vec<_>>();
    a.layout == b.layout && a.state_vars().eq(b.state_vars()) && sorts(a) == sorts(b)
}
