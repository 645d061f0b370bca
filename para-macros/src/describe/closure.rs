//! Closures, and the quantifiers that take them.

use para_syntax::{self as tree, Items, Kind, Quantifier, Statement};
use proc_macro2::{Ident, Span};
use quote::{format_ident, quote_spanned};
use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, ExprClosure, ExprPath, Pat, Type, parse_quote};

use super::expr::bare;
use super::{Describer, Local, REFUSED};

pub const STRAY_CLOSURE: &str = "a closure can only be bound with `let` and called, or given to a function of the \
                                 language; to pass behaviour around, pass an enum and `match` on it";

impl Describer<'_> {
    /// `forall(|a, b| ..)` runs over the tuples of its parameters.
    pub(super) fn quantifier(&mut self, quantifier: Quantifier, name: &Ident, call: &mut ExprCall) -> Kind {
        if let Some(Expr::Path(path)) = call.args.first_mut().map(bare)
            && let Some(Local::Closure { arity, .. }) = self.resolve(path)
        {
            let mut call: ExprCall = parse_quote!(quantifier());
            call.args.push(forwarding(path, arity));
            return self.quantifier(quantifier, name, &mut call);
        }
        let Some(Expr::Closure(closure)) = call.args.first_mut().map(bare) else {
            return self.refuse(call, format!("`{name}` takes a closure: `{name}(|n: Node| ..)`"));
        };
        if closure.inputs.is_empty() || closure.inputs.len() > 12 {
            self.error(
                closure.or1_token,
                format!("`{name}` binds from one to twelve variables, as in `|n: Node|`"),
            );
        }
        let (patterns, types): (Vec<_>, Vec<_>) = closure.inputs.iter().map(parameter).unzip();
        let items = Items::Domain(self.ty(&parse_quote!((#(#types,)*))));
        let params = vec![(parse_quote!((#(#patterns,)*)), parse_quote!(_))];
        Kind::Quantified(quantifier, self.source_of(items), self.closure_with(closure, params))
    }

    /// An argument that is called with `arity` values: a closure, or the name of a function.
    pub(super) fn closure(&mut self, arg: &mut Expr, arity: usize) -> tree::Expr {
        match bare(arg) {
            Expr::Closure(closure) => {
                let params = closure.inputs.iter().map(parameter).collect();
                self.closure_with(closure, params)
            }
            Expr::Path(path) => {
                self.resolve(path);
                let mut closure = forwarding(path, arity);
                let described = self.closure(&mut closure, arity);
                let is_sealed = matches!(&closure, Expr::Closure(own) if matches!(&*own.body, Expr::Call(call) if matches!(*call.func, Expr::Verbatim(_))));
                if is_sealed || path.path.segments.last().is_some_and(|last| last.ident == "new") {
                    *arg = closure;
                }
                described
            }
            other => {
                self.error(other, "write a closure here, or the name of a function");
                self.node(REFUSED)
            }
        }
    }

    /// `let name = |..| ..`. Its body is lowered at each call, where its captures still hold what they did.
    pub(super) fn named_closure(&mut self, name: &Ident, closure: &mut Expr, arity: usize) -> Statement {
        let described = self.closure(closure, arity);
        let number = self.closures.len();
        self.closures.push(described);
        self.probes.binding(name);
        self.scope.push((name.clone(), Local::Closure { number, arity }));
        // That is not so of a closure that consumes a capture: the variable could be given a new value.
        let (private, span) = self.private(name.span());
        *closure = Expr::Verbatim(quote_spanned! {span=>
            match (#closure) { __closure => { #private::is_reusable(&__closure); __closure } }
        });
        Statement::Closure(number)
    }

    fn closure_with(&mut self, closure: &mut ExprClosure, params: Vec<(Pat, Type)>) -> tree::Expr {
        if let Some(token) = closure.capture {
            self.error(
                token,
                "remove `move`: the closure would work on copies, which the proof does not see",
            );
        }
        let kind = self.within_closure(|describer| {
            let params =
                params.iter().map(|(pat, ty)| (describer.irrefutable(pat), describer.ty(ty))).collect();
            let mut body = describer.expr(&mut closure.body);
            if let syn::ReturnType::Type(_, ty) = &closure.output {
                let typed = Kind::Typed(describer.ty(ty), body);
                body = describer.node(typed);
            }
            Kind::Closure(params, body)
        });
        self.node(kind)
    }

    pub(super) fn within_closure<T>(&mut self, f: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.in_closure, true), std::mem::take(&mut self.loops));
        let result = self.scoped(f);
        (self.in_closure, self.loops) = outer;
        result
    }
}

/// The first `return` or `?` that would leave the closure whose body this is.
pub fn first_jump(body: &Expr) -> Option<Expr> {
    struct Finder(Option<Expr>);

    impl Visit<'_> for Finder {
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::Return(_) | Expr::Try(_) => drop(self.0.get_or_insert_with(|| expr.clone())),
                Expr::Closure(_) => {}
                _ => visit::visit_expr(self, expr),
            }
        }
    }

    let mut finder = Finder(None);
    finder.visit_expr(body);
    finder.0
}

fn parameter(input: &Pat) -> (Pat, Type) {
    match input {
        Pat::Type(typed) => ((*typed.pat).clone(), (*typed.ty).clone()),
        _ => (input.clone(), parse_quote!(_)),
    }
}

/// `|a, b| path(a, b)`.
fn forwarding(path: &ExprPath, arity: usize) -> Expr {
    let params: Vec<_> = (0..arity).map(|at| format_ident!("__x{at}", span = Span::mixed_site())).collect();
    parse_quote!(|#(#params),*| #path(#(#params),*))
}
