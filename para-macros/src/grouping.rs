//! Keeps the grouping of what `macro_rules!` has put into a module.
//!
//! An `$e:expr` arrives in an invisible group. syn respects it, but rustc ignores one that a procedural
//! macro gives back, and would run `!$e` as `!a || b`. So such groups become parentheses.

use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, ExprParen, GenericArgument, Pat, Stmt, token};

use crate::facade::generated;

pub struct Parenthesize;

impl VisitMut for Parenthesize {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        let Expr::Group(group) = expr else { return };
        let inner = std::mem::replace(&mut *group.expr, Expr::PLACEHOLDER);
        let is_atom = matches!(
            inner,
            Expr::Path(_)
                | Expr::Lit(_)
                | Expr::Paren(_)
                | Expr::Tuple(_)
                | Expr::Call(_)
                | Expr::MethodCall(_)
        );
        *expr = if is_atom && group.attrs.is_empty() {
            inner
        } else {
            let (attrs, paren_token) = (group.attrs.clone(), token::Paren(generated(group.group_token.span)));
            Expr::Paren(ExprParen { attrs, paren_token, expr: Box::new(inner) })
        };
    }

    /// A block in parentheses would need a `;` after it.
    fn visit_stmt_mut(&mut self, stmt: &mut Stmt) {
        while let Stmt::Expr(expr, None) = stmt
            && let Expr::Group(group) = expr
            && group.attrs.is_empty()
        {
            *expr = std::mem::replace(&mut *group.expr, Expr::PLACEHOLDER);
        }
        visit_mut::visit_stmt_mut(self, stmt);
    }

    // These three take no parentheses around a literal, and have no operator beside it.
    fn visit_attribute_mut(&mut self, _: &mut Attribute) {}
    fn visit_generic_argument_mut(&mut self, _: &mut GenericArgument) {}
    fn visit_pat_mut(&mut self, _: &mut Pat) {}
}
