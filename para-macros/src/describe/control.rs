//! Blocks, branches, loops and jumps.

use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Block, Expr, ExprMacro, Lifetime, Local, Pat, RangeLimits, Stmt};

use super::Describer;
use super::call::STRAY_CLOSURE;
use super::expr::bare;
use super::path::owner_of;

impl Describer<'_> {
    pub(super) fn block(&mut self, block: &mut Block) {
        for stmt in &mut block.stmts {
            if let Stmt::Macro(call) = stmt {
                let expr = Expr::Macro(ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() });
                *stmt = Stmt::Expr(expr, call.semi_token);
            }
        }
        let count = block.stmts.len() - usize::from(matches!(block.stmts.last(), Some(Stmt::Expr(_, None))));
        let (statements, tail) = block.stmts.split_at_mut(count);
        self.word("block");
        self.word(count);
        self.scoped(|describer| {
            statements.iter_mut().for_each(|statement| describer.statement(statement));
            describer.word(tail.len());
            if let [Stmt::Expr(tail, _)] = tail {
                describer.expr(tail);
            }
        });
    }

    fn statement(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Local(local) => self.local(local),
            Stmt::Expr(expr, _) => {
                self.word("do");
                self.expr(expr);
            }
            _ => self.error(statement, "move this item out of the function, to the top of the module"),
        }
    }

    fn local(&mut self, local: &mut Local) {
        self.attributes(&local.attrs);
        if let (Pat::Ident(name), Some(init)) = (&local.pat, &mut local.init)
            && let Expr::Closure(_) = *init.expr
        {
            return self.named_closure(&name.ident, &mut init.expr);
        }
        self.word("let");
        let pattern = match &local.pat {
            Pat::Type(typed) => {
                self.ty(&typed.ty);
                &*typed.pat
            }
            pattern => {
                self.word("_");
                pattern
            }
        };
        match &mut local.init {
            Some(init) => {
                self.at(local.let_token.span);
                self.expr(&mut init.expr);
                self.optional(init.diverge.as_mut(), |describer, (_, otherwise)| describer.expr(otherwise));
            }
            None => {
                self.word("unset\t0");
                return self.unset(pattern);
            }
        }
        match local.init.as_ref().and_then(|init| init.diverge.as_ref()) {
            Some(_) => self.pattern(pattern),
            None => self.irrefutable(pattern),
        }
    }

    /// The pattern of `let x;`. rustc sees to it that `x` is written before it is read.
    fn unset(&mut self, pattern: &Pat) {
        match pattern {
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => {
                self.irrefutable(&Pat::Ident(syn::PatIdent {
                    mutability: Some(Default::default()),
                    ..name.clone()
                }));
            }
            _ => self.error(pattern, "give these variables their values here, or declare each by itself"),
        }
    }

    pub(super) fn control(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Block(block) => {
                if let Some(label) = &block.label {
                    self.error(
                        label,
                        "a protocol has no labelled blocks; move this one into a helper, and `return`",
                    );
                }
                self.block(&mut block.block);
            }
            Expr::If(branch) => {
                self.at(branch.if_token.span);
                self.word("if");
                self.scoped(|describer| {
                    describer.expr(&mut branch.cond);
                    describer.block(&mut branch.then_branch);
                });
                self.optional(branch.else_branch.as_mut(), |describer, (_, otherwise)| {
                    describer.expr(otherwise)
                });
            }
            Expr::Let(test) => {
                self.word("let");
                self.expr(&mut test.expr);
                self.pattern(&test.pat);
            }
            Expr::Match(choice) => {
                self.at(choice.match_token.span);
                self.word("match");
                self.expr(&mut choice.expr);
                self.word(choice.arms.len());
                for arm in &mut choice.arms {
                    self.attributes(&arm.attrs);
                    self.scoped(|describer| {
                        describer.pattern(&arm.pat);
                        describer.optional(arm.guard.as_mut(), |describer, (_, guard)| describer.expr(guard));
                        describer.expr(&mut arm.body);
                    });
                }
            }
            Expr::ForLoop(each) => {
                self.at(each.for_token.span);
                self.word("for");
                self.loop_source(&mut each.expr);
                self.loops.push(each.label.as_ref().map(|label| label.name.clone()));
                self.scoped(|describer| {
                    describer.irrefutable(&each.pat);
                    describer.block(&mut each.body);
                });
                self.loops.pop();
            }
            Expr::Break(jump) => self.jump("break", jump.label.as_ref(), jump.break_token.span),
            Expr::Continue(jump) => self.jump("continue", jump.label.as_ref(), jump.continue_token.span),
            Expr::Return(jump) => {
                self.at(jump.return_token.span);
                self.word("return");
                self.optional(jump.expr.as_deref_mut(), Self::expr);
            }
            Expr::Try(option) => {
                self.at(option.question_token.span);
                self.word("try");
                self.expr(&mut option.expr);
            }
            _ => self.unsupported(expr),
        }
    }

    fn unsupported(&mut self, expr: &Expr) {
        const LOOP: &str =
            "a protocol has no unbounded loops; write `for x in Sort::all()`, or a rule that takes one step";
        match expr {
            Expr::While(each) => self.error(each.while_token, LOOP),
            Expr::Loop(each) => self.error(each.loop_token, LOOP),
            Expr::Closure(_) => self.error(expr, STRAY_CLOSURE),

            Expr::Array(_) | Expr::Repeat(_) => {
                self.error(expr, "a protocol has no arrays; use a `Map` or a tuple, or `matches!(x, A | B)`");
            }
            Expr::Range(_) => {
                self.error(expr, "a range can only follow `for x in`; compare with `<=` or `matches!`")
            }
            Expr::Unsafe(block) => self.error(block.unsafe_token, "a protocol cannot be `unsafe`"),
            Expr::Async(_) | Expr::Await(_) => {
                self.error(expr, "a rule is one atomic step, so nothing in a protocol is `async`; write a rule for each step");
            }
            _ => self.error(expr, "a protocol cannot use this kind of expression"),
        }
    }

    /// A jump that has no loop is rustc's to report.
    fn jump(&mut self, tag: &str, label: Option<&Lifetime>, at: proc_macro2::Span) {
        let depth = self.loops.iter().rev().position(|own| label.is_none() || own.as_ref() == label);
        self.at(at);
        self.word(tag);
        self.word(depth.unwrap_or(0));
    }

    /// What follows `for x in`.
    fn loop_source(&mut self, source: &mut Expr) {
        match bare(source) {
            Expr::Range(syn::ExprRange { start: Some(from), end: Some(to), limits, .. }) => {
                self.word("range");
                self.expr(from);
                self.expr(to);
                self.word(matches!(limits, RangeLimits::Closed(_)));
            }
            Expr::Array(list) => {
                self.word("list");
                self.exprs(list.elems.iter_mut());
            }
            table @ Expr::Reference(_) => {
                self.word("entries");
                self.expr(table);
            }
            other => {
                let is_local =
                    if let Expr::Path(path) = other { self.resolve(path).is_some() } else { false };
                if is_local {
                    self.word("entries");
                    self.expr(other);
                } else {
                    self.source(other);
                }
            }
        }
    }

    /// What a loop, `any` or `all` runs over.
    pub(super) fn source(&mut self, source: &mut Expr) {
        let source = bare(source);
        match source {
            Expr::Call(call) if call.args.is_empty() => {
                if let Expr::Path(path) = &*call.func
                    && path.path.segments.last().is_some_and(|last| last.ident == "all")
                    && let Some(ty) = owner_of(path)
                {
                    self.word("all");
                    self.ty(&ty);
                    // The type may have an `all` of its own, which would win over that of `Finite`.
                    let (private, span) = self.private(path.span());
                    let root = self.context.facade.root();
                    // A type of the language has none, and may stand here without its arguments.
                    let meant = match self.type_name(&ty) {
                        Some(name) if ["Option", "Map", "Set", "Int"].contains(&&*name) => quote!(#path),
                        _ => quote!(<#ty as #root::Finite>::all),
                    };
                    *source = Expr::Verbatim(quote_spanned!(span=> #private::all_values(#meant, #call)));
                    return;
                }
            }
            Expr::MethodCall(call) => {
                let tag = match (call.method.to_string().as_str(), call.args.len()) {
                    ("filter", 1) => {
                        self.word("filter");
                        self.source(&mut call.receiver);
                        return self.closure(&mut call.args[0], 1);
                    }
                    ("iter", 0) => "entries",
                    ("values" | "values_mut", 0) => "values",
                    _ => return self.error(&call.method, NO_SOURCE),
                };
                self.word(tag);
                self.expr(&mut call.receiver);
                return self.seal_method(source);
            }
            _ => {}
        }
        self.error(source, NO_SOURCE);
    }
}

const NO_SOURCE: &str = "a protocol runs over `Type::all()`, `set.iter()`, `map.iter()` or `map.values()`, each with \
                         any `.filter(..)`; a `for` also takes `a..b` and `[a, b]`";
