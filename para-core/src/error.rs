//! What stops a call before it has a verdict.

use annotate_snippets::{Level, Renderer, Snippet};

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
    /// The time limit passed while a file was read.
    Timeout,
    /// Reading a file was cancelled.
    Cancelled,
    /// A file, with its calls expanded, passes the memory budget.
    Memory,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error { kind, message: message.into() }
    }

    pub(crate) fn at(kind: ErrorKind, model: &Model, span: Span, cause: &str) -> Self {
        let (file, place) = model.locate(span);
        Error::on_line(kind, file, line_of(model.source.as_deref(), span), place, cause)
    }

    pub(crate) fn in_source(
        kind: ErrorKind,
        file: &str,
        source: Option<&str>,
        span: Span,
        cause: &str,
    ) -> Self {
        Error::on_line(kind, file, line_of(source, span), span, cause)
    }

    fn on_line(kind: ErrorKind, file: &str, line: Option<&str>, span: Span, cause: &str) -> Self {
        if span.line == 0 {
            return Error::new(kind, format!("{file}: {cause}"));
        }
        let excerpt = line.and_then(|line| excerpt(line, span)).unwrap_or_default();
        Error::new(kind, format!("{file}:{}:{}: {cause}{excerpt}", span.line, span.column))
    }

    pub(crate) fn unsupported(model: &Model, span: Span, cause: &str) -> Self {
        Error::at(ErrorKind::Unsupported, model, span, cause)
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

fn line_of(source: Option<&str>, span: Span) -> Option<&str> {
    source?.split('\n').nth((span.line as usize).checked_sub(1)?)
}

/// The line of `span` with a mark under the word there, after a line break.
fn excerpt(line: &str, span: Span) -> Option<String> {
    /// The characters shown on each side of the mark.
    const CONTEXT: usize = 70;
    let column = (span.column as usize).saturating_sub(1);
    let skipped = column.saturating_sub(CONTEXT);
    // A terminal would obey a control character.
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let mut chars = line.chars().skip(skipped).map(printable);
    let mut shown = String::from(if skipped > 0 { "..." } else { "" });
    shown.extend(chars.by_ref().take(column - skipped));
    let start = shown.len();
    shown.extend(chars.by_ref().take(CONTEXT));
    shown.push_str(if chars.next().is_some() { "..." } else { " " });
    let word = shown[start..].find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(0);
    let end = start + word.max(shown[start..].chars().next()?.len_utf8());

    let mark = Level::Error.span(start..end);
    let snippet = Snippet::source(&shown).line_start(span.line as usize).annotation(mark);
    let renderer = Renderer::plain().term_width(8 * CONTEXT);
    let rendered = renderer.render(Level::Error.title("").snippet(snippet)).to_string();
    // The first line is the renderer's own heading.
    Some(rendered.lines().skip(1).take(3).flat_map(|line| ["\n", line.trim_end()]).collect())
}
