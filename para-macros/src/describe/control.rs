//! Blocks, branches, loops and jumps.

use para_syntax::{self as tree, Kind, Statement, TypeExpr};
use proc_macro2::Span;
use syn::{Block, Expr, ExprMacro, Lifetime, Local, Pat, Stmt};

use super::closure::STRAY_CLOSURE;
use super::{Describer, REFUSED};

impl Describer<'_> {
    pub(super) fn block(&mut self, block: &mut Block) -> tree::Expr {
        let kind = self.statements(block);
        self.node(kind)
    }

    fn statements(&mut self, block: &mut Block) -> Kind {
        for stmt in &mut block.stmts {
            if let Stmt::Macro(call) = stmt {
                let expr = Expr::Macro(ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() });
                *stmt = Stmt::Expr(expr, call.semi_token);
            }
        }
        let (statements, tail) = match &mut block.stmts[..] {
            [statements @ .., Stmt::Expr(tail, None)] => (statements, Some(tail)),
            statements => (statements, None),
        };
        self.scoped(|describer| {
            let statements = statements.iter_mut().filter_map(|each| describer.statement(each)).collect();
            Kind::Block(statements, tail.map(|tail| describer.expr(tail)))
        })
    }

    fn statement(&mut self, statement: &mut Stmt) -> Option<Statement> {
        match statement {
            Stmt::Local(local) => self.local(local),
            Stmt::Expr(expr, _) => {
                Some(Statement::Expr(self.drained(expr).unwrap_or_else(|| self.expr(expr))))
            }
            _ => {
                self.error(statement, "move this item out of the function, to the top of the module");
                None
            }
        }
    }

    fn local(&mut self, local: &mut Local) -> Option<Statement> {
        if let (Pat::Ident(name), Some(init)) = (&local.pat, &mut local.init)
            && let Expr::Closure(closure) = &*init.expr
        {
            let arity = closure.inputs.len();
            return Some(self.named_closure(&name.ident, &mut init.expr, arity));
        }
        let (pattern, ty) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, self.ty(&typed.ty)),
            pattern => (pattern, TypeExpr::Inferred),
        };
        let Some(init) = &mut local.init else {
            let (value, pattern) = (self.node(Kind::Unset), self.unset(pattern)?);
            return Some(Statement::Let { ty, value, otherwise: None, pattern });
        };
        let outer = self.position;
        self.at(local.let_token.span);
        let value = self.expr(&mut init.expr);
        self.position = outer;
        let otherwise = init.diverge.as_mut().map(|(_, otherwise)| self.expr(otherwise));
        let pattern = if otherwise.is_some() { self.pattern(pattern) } else { self.irrefutable(pattern) };
        Some(Statement::Let { ty, value, otherwise, pattern })
    }

    /// The pattern of `let x;`. rustc sees to it that `x` is written before it is read.
    fn unset(&mut self, pattern: &Pat) -> Option<tree::Pattern> {
        match pattern {
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => {
                let mutable = syn::PatIdent { mutability: Some(Default::default()), ..name.clone() };
                Some(self.irrefutable(&Pat::Ident(mutable)))
            }
            _ => {
                self.error(pattern, "give these variables their values here, or declare each by itself");
                None
            }
        }
    }

    pub(super) fn control(&mut self, expr: &mut Expr) -> Kind {
        match expr {
            Expr::Block(block) => {
                if let Some(label) = &block.label {
                    self.error(
                        label,
                        "a protocol has no labelled blocks; move this one into a helper, and `return`",
                    );
                }
                self.statements(&mut block.block)
            }
            Expr::If(branch) => {
                self.at(branch.if_token.span);
                let (test, then) = self.scoped(|describer| {
                    (describer.expr(&mut branch.cond), describer.block(&mut branch.then_branch))
                });
                Kind::If(test, then, branch.else_branch.as_mut().map(|(_, otherwise)| self.expr(otherwise)))
            }
            Expr::Let(test) => Kind::Let(self.expr(&mut test.expr), self.pattern(&test.pat)),
            Expr::Match(choice) => {
                self.at(choice.match_token.span);
                let scrutinee = self.expr(&mut choice.expr);
                let arm = |arm: &mut syn::Arm| {
                    self.scoped(|describer| tree::Arm {
                        pattern: describer.pattern(&arm.pat),
                        guard: arm.guard.as_mut().map(|(_, guard)| describer.expr(guard)),
                        body: describer.expr(&mut arm.body),
                    })
                };
                Kind::Match(scrutinee, choice.arms.iter_mut().map(arm).collect())
            }
            Expr::ForLoop(each) => {
                self.at(each.for_token.span);
                let source = self.loop_source(&mut each.expr);
                self.loops.push(each.label.as_ref().map(|label| label.name.clone()));
                let (pattern, body) = self
                    .scoped(|describer| (describer.irrefutable(&each.pat), describer.block(&mut each.body)));
                self.loops.pop();
                Kind::For(source, pattern, body)
            }
            Expr::Break(jump) => Kind::Break(self.depth(jump.label.as_mut(), jump.break_token.span)),
            Expr::Continue(jump) => Kind::Continue(self.depth(jump.label.as_mut(), jump.continue_token.span)),
            Expr::Return(jump) => {
                self.at(jump.return_token.span);
                Kind::Return(jump.expr.as_mut().map(|value| self.expr(value)))
            }
            Expr::Try(option) => {
                self.at(option.question_token.span);
                Kind::Try(self.expr(&mut option.expr))
            }
            _ => {
                self.unsupported(expr);
                REFUSED
            }
        }
    }

    fn unsupported(&mut self, expr: &Expr) {
        const LOOP: &str = "a protocol has no unbounded loops; write `for` over a sort, a range or a collection, or a \
                            rule that takes one step";
        match expr {
            Expr::While(each) => self.error(each.while_token, LOOP),
            Expr::Loop(each) => self.error(each.loop_token, LOOP),
            Expr::Closure(_) => self.error(expr, STRAY_CLOSURE),
            Expr::Range(_) => self.error(
                expr,
                "a range is no value in a protocol; write it where it is used, in a loop, an iterator or an index",
            ),
            Expr::Unsafe(block) => self.error(block.unsafe_token, "a protocol cannot be `unsafe`"),
            Expr::Async(_) | Expr::Await(_) => {
                self.error(expr, "a rule is one atomic step, so nothing in a protocol is `async`; write a rule for each step");
            }
            _ => self.error(expr, "a protocol cannot use this kind of expression"),
        }
    }

    /// The number of loops between a jump and its own. A jump that has none is rustc's to report.
    fn depth(&mut self, label: Option<&mut Lifetime>, at: Span) -> usize {
        self.at(at);
        let Some(label) = label else { return 0 };
        let mut labelled =
            self.loops.iter().rev().enumerate().filter_map(|(at, own)| Some((at, own.as_ref()?)));
        let Some((depth, own)) = labelled.find(|(_, own)| *own == label) else { return 0 };
        // Inside `macro_rules!`, hygiene could make rustc choose another loop of this label.
        label.set_span(label.span().resolved_at(own.ident.span()));
        depth
    }
}
