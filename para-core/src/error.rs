//! What stops a call before it has a verdict.

use crate::ir::{Model, Span};

/// Bad input, or a tool that failed. It displays as a message for the user, with its place and cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// The model or an option is malformed.
    Invalid,
    /// The model is well formed, but this operation cannot take it.
    Unsupported,
    /// A proof would say nothing: there is no invariant, or no initial state.
    Vacuous,
    /// An outside tool is missing, died or hung.
    Tool,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error { kind, message: message.into() }
    }

    pub(crate) fn at(kind: ErrorKind, model: &Model, span: Span, cause: &str) -> Self {
        match span.line {
            0 => Error::new(kind, format!("{}: {cause}", model.file)),
            line => Error::new(kind, format!("{}:{line}:{}: {cause}", model.file, span.column)),
        }
    }

    pub(crate) fn unsupported(model: &Model, span: Span, cause: &str) -> Self {
        Error::at(ErrorKind::Unsupported, model, span, cause)
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}
