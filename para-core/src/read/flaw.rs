//! What is wrong with a text, and the limits that both readers keep.

use crate::ir::{Expr, Span, validate};
use crate::{Error, ErrorKind};

/// How deep the text may nest.
pub const NESTING_LIMIT: usize = 200;
/// The operands of one chain of `&` or `|`, and the values of one enum.
pub const LIST_LIMIT: usize = 4096;
/// The expressions, statements and variables of a model, with calls and modules expanded.
const WORK_LIMIT: usize = 4_000_000;
/// What a call, or a declaration in an instance of a module, counts for.
pub const EXPANSION_COST: usize = 64;

pub type Reading<T> = Result<T, Flaw>;

#[derive(Debug)]
pub struct Flaw {
    kind: ErrorKind,
    span: Span,
    cause: String,
}

impl Flaw {
    pub fn invalid(span: Span, cause: impl Into<String>) -> Flaw {
        Flaw { kind: ErrorKind::Invalid, span, cause: cause.into() }
    }

    pub fn unsupported(span: Span, what: &str) -> Flaw {
        Flaw { kind: ErrorKind::Unsupported, span, cause: format!("{what} is not supported") }
    }

    pub fn too_deep(span: Span) -> Flaw {
        Flaw::invalid(span, format!("this is nested deeper than the limit of {NESTING_LIMIT} levels"))
    }

    pub fn into_error(self, file: &str, source: &str) -> Error {
        Error::in_source(self.kind, file, Some(source), self.span, &self.cause)
    }
}

/// Bounds what a short text can expand to.
#[derive(Default)]
pub struct Meter {
    work: usize,
    depth: usize,
}

impl Meter {
    pub fn spend(&mut self, work: usize, span: Span) -> Reading<()> {
        self.work = self.work.saturating_add(work);
        if self.work > WORK_LIMIT {
            let cause = format!("with its calls expanded, the model passes the limit of {WORK_LIMIT} terms");
            return Err(Flaw::invalid(span, cause));
        }
        Ok(())
    }

    /// Goes one level down, until the matching [`Meter::leave`]. Expanded calls add up.
    pub fn enter(&mut self, span: Span) -> Reading<()> {
        self.depth += 1;
        if self.depth > 4 * NESTING_LIMIT {
            return Err(Flaw::too_deep(span));
        }
        self.spend(1, span)
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    /// Pays for another copy of `expr`, written out as a tree.
    pub fn copy(&mut self, expr: &Expr, span: Span) -> Reading<()> {
        if expr.depth() > validate::EXPR_DEPTH_LIMIT {
            return Err(Flaw::too_deep(span));
        }
        self.spend(validate::tree_size(expr, WORK_LIMIT + 1), span)
    }
}
