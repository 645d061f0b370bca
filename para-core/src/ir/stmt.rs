//! Statements. They run in order: a read after a write sees the new value.

use std::collections::BTreeSet;

use super::{Expr, Local, Span, VarId};

/// Names an enclosing [`Stmt::Block`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub usize);

#[derive(Clone, Debug)]
pub enum Stmt {
    /// Names the value that the expression has now, for the rest of the enclosing list.
    Let(Local, Expr),
    /// Writes one cell. A key or a value outside its type is a fault. Writing `Any` does nothing.
    Assign {
        var: VarId,
        key: Vec<Expr>,
        value: Expr,
        span: Span,
    },
    /// Writes every cell at once. `value` may mention `key`, and reads the state before the statement.
    /// A value outside the variable's type is a fault.
    Fill {
        var: VarId,
        key: Vec<Local>,
        value: Expr,
        span: Span,
    },
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// Runs the body for each value of the index's type, in rising order. Over a sort it has a
    /// meaning for all sizes only if the iterations commute; `transition` decides that.
    For {
        index: Local,
        body: Vec<Stmt>,
        span: Span,
    },
    /// Can be explored, but not proved.
    While {
        test: Expr,
        body: Vec<Stmt>,
        span: Span,
    },
    /// With `Exit`, this expresses `return`, `break` and `continue`.
    Block(Label, Vec<Stmt>),
    /// Goes on after the enclosing block of this label.
    Exit(Label),
    /// If false, the rule is disabled and has changed nothing.
    Require(Expr),
    /// If false, the protocol is violated: a fault.
    Assert {
        test: Expr,
        message: String,
        span: Span,
    },
}

impl Stmt {
    /// Calls `f` on each statement of `body` at any depth, parents first.
    pub fn visit<'a>(body: &'a [Stmt], f: &mut dyn FnMut(&'a Stmt)) {
        for stmt in body {
            f(stmt);
            match stmt {
                Stmt::If(_, then, otherwise) => {
                    Stmt::visit(then, f);
                    Stmt::visit(otherwise, f);
                }
                Stmt::For { body, .. } | Stmt::While { body, .. } | Stmt::Block(_, body) => {
                    Stmt::visit(body, f)
                }
                _ => {}
            }
        }
    }

    /// The variables that `body` may write, at any depth.
    pub fn vars_written(body: &[Stmt]) -> BTreeSet<VarId> {
        let mut vars = BTreeSet::new();
        Stmt::visit(body, &mut |stmt| vars.extend(stmt.var_written()));
        vars
    }

    /// The expressions of this statement itself, not of those inside it.
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Stmt::Assign { key, value, .. } => key.iter().chain([value]).collect(),
            Stmt::Let(_, expr)
            | Stmt::Fill { value: expr, .. }
            | Stmt::If(expr, ..)
            | Stmt::While { test: expr, .. }
            | Stmt::Require(expr)
            | Stmt::Assert { test: expr, .. } => vec![expr],
            Stmt::For { .. } | Stmt::Block(..) | Stmt::Exit(_) => Vec::new(),
        }
    }

    pub fn var_written(&self) -> Option<VarId> {
        match self {
            Stmt::Assign { var, .. } | Stmt::Fill { var, .. } => Some(*var),
            _ => None,
        }
    }
}
