//! What a loop, `any` or `all` runs over.

use para_syntax::builtins::{self, Builtin};
use para_syntax::{Adapter, Container, Items, Source};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, RangeLimits};

use super::Describer;
use super::expr::bare;
use super::path::owner_of;
use crate::names::text;

const NO_SOURCE: &str = "a protocol runs over `Type::all()`, `set.iter()`, `map.iter()` or `map.values()`, each with \
                         any `.filter(..)`; a `for` also takes `a..b` and `[a, b]`";

impl Describer<'_> {
    pub(super) fn source_of(&mut self, items: Items) -> Source {
        Source { id: self.id(), items, adapters: Vec::new() }
    }

    fn no_source(&mut self, tokens: impl ToTokens) -> Source {
        self.error(tokens, NO_SOURCE);
        self.source_of(Items::List(Vec::new()))
    }

    /// What follows `for x in`.
    pub(super) fn loop_source(&mut self, source: &mut Expr) -> Source {
        let source = bare(source);
        let is_local = if let Expr::Path(path) = source { self.resolve(path).is_some() } else { false };
        let items = match source {
            Expr::Range(syn::ExprRange { start: Some(from), end: Some(to), limits, .. }) => {
                let inclusive = matches!(limits, RangeLimits::Closed(_));
                Items::Range { from: self.expr(from), to: self.expr(to), inclusive }
            }
            Expr::Array(list) => Items::List(self.exprs(&mut list.elems)),
            _ if is_local || matches!(source, Expr::Reference(_)) => {
                Items::Method(self.expr(source), "iter".to_owned())
            }
            _ => return self.source(source),
        };
        self.source_of(items)
    }

    pub(super) fn source(&mut self, source: &mut Expr) -> Source {
        let source = bare(source);
        match source {
            Expr::Call(call) if call.args.is_empty() => {
                let Expr::Path(path) = &*call.func else { return self.no_source(source) };
                let is_all = path.path.segments.last().is_some_and(|last| last.ident == "all");
                let Some(ty) = owner_of(path).filter(|_| is_all) else { return self.no_source(source) };
                // The type may have an `all` of its own, which would win over that of `Finite`.
                let ((private, span), root) = (self.private(path.span()), self.context.facade.root());
                // A type of the language has none, and may stand here without its arguments.
                let meant = match self.type_name(&ty) {
                    Some(name) if name == "Int" || Container::ALL.iter().any(|own| own.1 == name) => {
                        quote!(#path)
                    }
                    _ => quote!(<#ty as #root::Finite>::all),
                };
                *source = Expr::Verbatim(quote_spanned!(span=> #private::all_values(#meant, #call)));
                let items = Items::All(self.ty(&ty));
                self.source_of(items)
            }
            Expr::MethodCall(call) if call.method == "filter" && call.args.len() == 1 => {
                let mut inner = self.source(&mut call.receiver);
                inner.adapters.push(Adapter::Filter(self.closure(&mut call.args[0], 1)));
                inner
            }
            Expr::MethodCall(call) => {
                let name = text(&call.method);
                if !call.args.is_empty() || !builtins::methods(&name).any(Builtin::is_iterator) {
                    return self.no_source(&call.method);
                }
                let items = Items::Method(self.expr(&mut call.receiver), name);
                self.seal_method(source);
                self.source_of(items)
            }
            _ => self.no_source(source),
        }
    }
}
