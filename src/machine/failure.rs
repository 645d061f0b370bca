//! Why a machine did not do what it was asked.

use std::borrow::Cow;
use std::fmt;

use crate::language::stop::{Site, Stop};

/// The kinds of [`Failure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// A `require!` is false, so the action is not enabled.
    Refused,
    /// An assertion fails, or an integer overflows.
    Fault,
    /// An `#[invariant]` is false.
    Invariant,
    /// A `#[lemma]` is false. Only a replay checks those.
    Lemma,
    /// An `#[axiom]` is false of the initial state.
    Axiom,
    /// A size is 0, or an argument is not a value of the instance.
    OutOfRange,
    /// A counterexample is not one of this protocol.
    Mismatch,
    /// A `#[never_stuck]` holds, but no fair rule is enabled. Only a replay checks those.
    Stuck,
    /// A fair run never meets an `#[eventually]`. Only a replay checks those.
    Starved,
}

/// Why a `Machine` did not start, refused an action, or failed a check. It displays with its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    kind: FailureKind,
    file: &'static str,
    position: Option<(u32, u32)>,
    text: Cow<'static, str>,
    /// The arguments for which a property is false.
    witness: Box<str>,
    /// The position in a log, and the action there.
    step: Option<Box<(usize, String)>>,
}

impl Failure {
    pub(crate) fn new(
        kind: FailureKind,
        file: &'static str,
        site: Option<&Site>,
        text: Cow<'static, str>,
    ) -> Self {
        let (file, position) = (site.map_or(file, |site| site.3), site.map(|site| (site.0, site.1)));
        Failure { kind, file, position, text, witness: Box::default(), step: None }
    }

    pub(crate) fn stopped(file: &'static str, stop: Stop) -> Self {
        match stop {
            Stop::Refused(site) => Failure::new(FailureKind::Refused, file, Some(site), site.2.into()),
            Stop::Fault(site, message) => Failure::new(FailureKind::Fault, file, site, message),
        }
    }

    pub(crate) fn with_witness(self, witness: String) -> Self {
        Failure { witness: witness.into(), ..self }
    }

    pub(crate) fn at_step(self, step: usize, action: &impl fmt::Debug) -> Self {
        Failure { step: Some(Box::new((step, format!("{action:?}")))), ..self }
    }

    /// What kind of failure this is.
    #[must_use]
    pub fn kind(&self) -> FailureKind {
        self.kind
    }

    /// The condition of the `require!`, the name of the property, or else the message.
    #[must_use]
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file, line and column of the `require!`, the assertion or the property.
    #[must_use]
    pub fn location(&self) -> Option<(&'static str, u32, u32)> {
        self.position.map(|(line, column)| (self.file, line, column))
    }

    /// In a log or a replay, the position from 0 of the action that failed or broke the property.
    #[must_use]
    pub fn step(&self) -> Option<usize> {
        self.step.as_ref().map(|step| step.0)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((file, line, column)) = self.location() {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        let Failure { text, witness, .. } = self;
        match self.kind {
            FailureKind::Refused => write!(f, "refused by `require!({text})`")?,
            FailureKind::Invariant => write!(f, "the invariant `{text}` is false{witness}")?,
            FailureKind::Lemma => write!(f, "the lemma `{text}` is false{witness}")?,
            FailureKind::Axiom => write!(f, "the axiom `{text}` is false{witness}")?,
            FailureKind::Stuck => write!(f, "`{text}` holds{witness}, but no fair rule is enabled")?,
            FailureKind::Starved => write!(f, "`{text}` never holds{witness}")?,
            FailureKind::Fault | FailureKind::OutOfRange | FailureKind::Mismatch => f.write_str(text)?,
        }
        self.step.iter().try_for_each(|step| write!(f, ", at step {}: {}", step.0, step.1))
    }
}

impl std::error::Error for Failure {}
