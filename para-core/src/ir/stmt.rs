//! Statements. They run in order: a read after a write sees the new value.

use std::collections::BTreeSet;

use super::{Expr, Local, Span, VarId};

/// Names an enclosing [`Stmt::Block`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    /// Among equals, the interpreter takes the first, as `min_by_key` and `find` do.
    Least,
    /// Among equals, the interpreter takes the last, as `max_by_key` and `last` do.
    Greatest,
}

/// A choice of the values of `bound` with the least or greatest `key`, among those that meet `test`.
///
/// A proof lets any of several with equal keys win. If none meets the test, nothing may depend on the choice.
/// If one of `bound` is a natural, the front end sees to it that finitely many do.
#[derive(Clone, Debug)]
pub struct Pick {
    pub bound: Vec<Local>,
    pub test: Expr,
    /// Numbers and elements of ordered sorts, compared as in a dictionary. It may be empty.
    pub key: Vec<Expr>,
    pub extreme: Extreme,
    pub span: Span,
}

impl Pick {
    /// That `bound` meets the test, and that no `rivals` that do have a better key. `rivals` are new
    /// locals of the types of `bound`. Where no statement can stand, this serves under a quantifier.
    pub fn wins(&self, rivals: &[Local]) -> Expr {
        let theirs: Vec<Expr> = self.key.iter().map(|part| part.renamed(&self.bound, rivals)).collect();
        let better = match self.extreme {
            Extreme::Least => Expr::precedes(&theirs, &self.key),
            Extreme::Greatest => Expr::precedes(&self.key, &theirs),
        };
        let beaten = Expr::and([self.test.renamed(&self.bound, rivals), better]);
        Expr::and([self.test.clone(), !Expr::exists(rivals, beaten)])
    }
}

#[derive(Clone, Debug)]
pub enum Stmt {
    /// Names the value that the expression has now, for the rest of the enclosing list.
    Let(Local, Expr),
    /// Names the winner, as `bound`, for the rest of the enclosing list. It cannot be proved inside a loop
    /// over a sort or the naturals.
    Pick(Pick),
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
    /// meaning for all sizes only if the iterations commute; `transition` decides that. They may count:
    /// add a constant to a number that they do not otherwise read.
    ///
    /// Over the naturals, the body must be an `If` whose test holds for finitely many, such as `i < length`.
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
                Stmt::Let(..)
                | Stmt::Pick(_)
                | Stmt::Assign { .. }
                | Stmt::Fill { .. }
                | Stmt::Exit(_)
                | Stmt::Require(_)
                | Stmt::Assert { .. } => {}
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
            Stmt::Pick(pick) => pick.key.iter().chain([&pick.test]).collect(),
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
        if let Stmt::Assign { var, .. } | Stmt::Fill { var, .. } = self { Some(*var) } else { None }
    }

    /// The locals that this statement itself binds.
    pub fn binders(&self) -> &[Local] {
        match self {
            Stmt::Let(local, _) | Stmt::For { index: local, .. } => std::slice::from_ref(local),
            Stmt::Pick(Pick { bound, .. }) | Stmt::Fill { key: bound, .. } => bound,
            Stmt::Assign { .. }
            | Stmt::If(..)
            | Stmt::While { .. }
            | Stmt::Block(..)
            | Stmt::Exit(_)
            | Stmt::Require(_)
            | Stmt::Assert { .. } => &[],
        }
    }
}
