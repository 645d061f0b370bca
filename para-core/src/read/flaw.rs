//! What is wrong with a text, and the limits that both readers keep.

use crate::budget::{Budget, Limit};
use crate::ir::{Expr, Model, Span, Stmt, validate};
use crate::{Error, ErrorKind};

/// The bytes of a file, with all that it includes.
pub const FILE_LIMIT: usize = 8 << 20;
/// How deep the text may nest.
pub const NESTING_LIMIT: usize = 200;
/// The operands of one chain of `&` or `|`, and the values of one enum.
pub const LIST_LIMIT: usize = 4096;
/// The expressions, statements and variables of a model, with calls and modules expanded.
const WORK_LIMIT: usize = 4_000_000;
/// What a call, or a declaration in an instance of a module, counts for.
pub const EXPANSION_COST: usize = 64;
/// An upper estimate of the bytes that one unit of work leaves behind.
const BYTES_PER_WORK: usize = 256;
/// The work between two looks at the clock. A text that takes less is read under any limits.
const WORK_PER_LOOK: usize = 1 << 12;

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

    fn stopped(limit: &Limit) -> Flaw {
        let (kind, what) = match limit {
            Limit::Cancelled => (ErrorKind::Cancelled, "the run was cancelled"),
            Limit::Memory | Limit::TooLarge => (ErrorKind::Memory, "the memory budget was used up"),
            Limit::Timeout | Limit::Spent | Limit::Outrun | Limit::Solver(_) => {
                (ErrorKind::Timeout, "the time limit passed")
            }
        };
        Flaw { kind, span: Span::default(), cause: format!("{what} while the model was read") }
    }

    pub fn into_error(self, file: &str, source: &str) -> Error {
        Error::in_source(self.kind, file, Some(source), self.span, &self.cause)
    }

    /// For a place in the source of `model`, which may join several files.
    pub fn into_error_in(self, model: &Model) -> Error {
        Error::at(self.kind, model, self.span, &self.cause)
    }
}

/// The time and the bytes that a reading may take.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub budget: Budget,
    pub memory: usize,
}

/// Bounds what a short text can expand to.
#[derive(Default)]
pub struct Meter {
    work: usize,
    depth: usize,
    allowance: Option<Allowance>,
    /// The work and the steps since the last look at the allowance.
    unseen: usize,
}

impl Meter {
    pub fn new(allowance: Option<Allowance>) -> Self {
        Meter { allowance, ..Meter::default() }
    }

    /// Counts steps that take time and leave nothing behind.
    pub fn tick(&mut self, steps: usize) -> Reading<()> {
        self.unseen = self.unseen.saturating_add(steps);
        let Some(allowance) = self.allowance.as_ref().filter(|_| self.unseen >= WORK_PER_LOOK) else {
            return Ok(());
        };
        self.unseen = 0;
        if self.work.saturating_mul(BYTES_PER_WORK) > allowance.memory {
            return Err(Flaw::stopped(&Limit::Memory));
        }
        allowance.budget.check().map_err(|limit| Flaw::stopped(&limit))
    }

    pub fn spend(&mut self, work: usize, span: Span) -> Reading<()> {
        self.work = self.work.saturating_add(work);
        if self.work > WORK_LIMIT {
            let cause = format!("with its calls expanded, the model passes the limit of {WORK_LIMIT} terms");
            return Err(Flaw::invalid(span, cause));
        }
        self.tick(work)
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

    /// Pays for another copy of `body`.
    pub fn copy_all(&mut self, body: &[Stmt], span: Span) -> Reading<()> {
        let mut stmts = Vec::new();
        Stmt::visit(body, &mut |stmt| stmts.push(stmt));
        self.spend(stmts.len(), span)?;
        stmts.into_iter().flat_map(Stmt::exprs).try_for_each(|expr| self.copy(expr, span))
    }

    /// Pays for another copy of `expr`, written out as a tree.
    pub fn copy(&mut self, expr: &Expr, span: Span) -> Reading<()> {
        if expr.depth() > validate::EXPR_DEPTH_LIMIT {
            return Err(Flaw::too_deep(span));
        }
        self.spend(validate::tree_size(expr, WORK_LIMIT + 1), span)
    }
}
