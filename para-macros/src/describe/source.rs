//! Iterators: what they start from, and their adapters.
//!
//! Natively each start goes through `items`, which gives an iterator over a set or a map the order and the
//! quantifiers that the proof has for it.

use para_syntax::builtins::{self, Builtin};
use para_syntax::{self as tree, Adapter, Consumer, Container, Items, Kind, Source};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Pat, RangeLimits};

use super::Describer;
use super::closure::first_jump;
use super::expr::bare;
use super::path::owner_of;
use crate::names::text;

const NO_SOURCE: &str = "an iterator starts where it is used: from `Type::all()`, `a..b`, or a method such as \
                         `iter()`, `keys()` or `values()`";

/// Each with its number of arguments.
#[rustfmt::skip]
const ADAPTERS: [(&str, usize); 15] = [
    ("filter", 1), ("map", 1), ("filter_map", 1), ("flat_map", 1), ("flatten", 0), ("copied", 0), ("cloned", 0),
    ("enumerate", 0), ("rev", 0), ("skip", 1), ("take", 1), ("zip", 1), ("chain", 1),
    ("skip_while", 1), ("take_while", 1),
];

pub fn is_adapter(call: &ExprMethodCall) -> bool {
    ADAPTERS.iter().any(|(name, count)| call.method == name && call.args.len() == *count)
}

fn starts_iterator(call: &ExprMethodCall) -> bool {
    let fits = |row: &Builtin| row.is_iterator() && row.params.len() == call.args.len();
    builtins::methods(&text(&call.method)).any(fits)
}

impl Describer<'_> {
    pub(super) fn source_of(&mut self, items: Items) -> Source {
        Source { id: self.id(), items, adapters: Vec::new() }
    }

    pub(super) fn adapted(&mut self, mut source: Source, adapter: Adapter) -> Source {
        source.adapters.push((self.id(), adapter));
        source
    }

    /// Whether `expr` is an iterator, as far as its names tell.
    pub(super) fn is_source(&self, expr: &mut Expr) -> bool {
        match bare(expr) {
            Expr::Range(_) => true,
            Expr::Call(call) if call.args.is_empty() => {
                let Expr::Path(path) = &*call.func else { return false };
                let name = path.path.segments.last().map(|last| &last.ident).filter(|name| *name == "all");
                let owner = owner_of(path).and_then(|owner| self.type_name(&owner));
                name.zip(owner).is_some_and(|(name, owner)| self.function_of(&owner, name).is_none())
            }
            Expr::MethodCall(call) if is_adapter(call) => self.is_source(&mut call.receiver),
            Expr::MethodCall(call) => starts_iterator(call) && !self.has_method(&call.method),
            _ => false,
        }
    }

    fn no_source(&mut self, source: &mut Expr) -> Source {
        // What is wrong inside it, or with a variable that it uses, is the first cause.
        let tokens = source.to_token_stream();
        self.expr(source);
        if !self.has_failed {
            self.error(tokens, NO_SOURCE);
        }
        self.source_of(Items::List(Vec::new()))
    }

    /// What follows `for x in`, or anything else that takes an `IntoIterator`.
    pub(super) fn loop_source(&mut self, source: &mut Expr) -> Source {
        let source = bare(source);
        let may_be_builtin =
            matches!(source, Expr::MethodCall(call) if call.args.is_empty() && starts_iterator(call));
        if may_be_builtin || self.is_source(source) {
            return self.source(source);
        }
        let items = self.collection(source);
        let (private, span) = self.private(source.span());
        *source = Expr::Verbatim(quote_spanned!(span=> #private::each(#source)));
        items
    }

    /// The items of a collection, or of a reference to one.
    pub(super) fn collection(&mut self, collection: &mut Expr) -> Source {
        let items = match bare(collection) {
            Expr::Array(list) => Items::List(self.exprs(&mut list.elems)),
            other => Items::Each(self.expr(other)),
        };
        self.source_of(items)
    }

    pub(super) fn source(&mut self, source: &mut Expr) -> Source {
        let source = bare(source);
        match source {
            Expr::Range(syn::ExprRange { start: Some(from), end: Some(to), limits, .. }) => {
                let inclusive = matches!(limits, RangeLimits::Closed(_));
                let items = Items::Range { from: self.expr(from), to: self.expr(to), inclusive };
                self.source_of(items)
            }
            Expr::Range(_) => {
                self.error(&*source, "a protocol has no unbounded loops; give this range both of its ends");
                self.source_of(Items::List(Vec::new()))
            }
            Expr::Call(call) if call.args.is_empty() => {
                let Expr::Path(path) = &*call.func else { return self.no_source(source) };
                let is_all = path.path.segments.last().is_some_and(|last| last.ident == "all");
                let Some(ty) = owner_of(path).filter(|_| is_all) else { return self.no_source(source) };
                // The type may have an `all` of its own, which would win over that of `Finite`.
                let ((private, span), root) = (self.private(path.span()), self.context.facade.root());
                // A type of the language has none, and may stand here without its arguments.
                let meant = match self.type_name(&ty) {
                    Some(name) if name == "Int" || Container::named(&name).is_some() => quote!(#path),
                    _ => quote!(<#ty as #root::Finite>::all),
                };
                *source = Expr::Verbatim(quote_spanned!(span=> #private::all_values(#meant, #call)));
                let items = Items::All(self.ty(&ty));
                self.source_of(items)
            }
            Expr::MethodCall(call) if is_adapter(call) => {
                let inner = self.source(&mut call.receiver);
                let adapter = self.adapter(call);
                self.adapted(inner, adapter)
            }
            Expr::MethodCall(call) if starts_iterator(call) => {
                let items = self.view(call);
                let (private, span) = self.private(call.method.span());
                // The values of a `HashMap` can be put in order only along with their keys.
                if ["values", "values_mut", "into_values"].iter().any(|name| call.method == name) {
                    call.method = format_ident!("__{}", call.method, span = span);
                } else {
                    self.seal_method(source);
                    *source = Expr::Verbatim(quote_spanned!(span=> #private::items(#source)));
                }
                self.source_of(items)
            }
            _ => self.no_source(source),
        }
    }

    /// The statement `expr`, if it is a `drain` whose items are dropped.
    pub(super) fn drained(&mut self, expr: &mut Expr) -> Option<tree::Expr> {
        let Expr::MethodCall(call) = expr else { return None };
        if call.method != "drain" || !starts_iterator(call) || self.has_method(&call.method) {
            return None;
        }
        let (outer, at) = (self.position, call.method.span());
        self.at(at);
        let kind = Kind::Consume(self.source(expr), Consumer::Count);
        let described = self.node(kind);
        self.position = outer;
        *expr = Expr::Verbatim(quote_spanned!(self.private(at).1=> ::core::mem::drop(#expr)));
        Some(described)
    }

    fn view(&mut self, call: &mut ExprMethodCall) -> Items {
        self.no_turbofish(call);
        let (collection, name) = (self.expr(&mut call.receiver), text(&call.method));
        if call.args.is_empty() || (name != "range" && name != "drain") {
            return Items::Method(collection, name, self.exprs(&mut call.args));
        }
        let bounds = self.bounds(&mut call.args[0]).unwrap_or_else(|| {
            self.error(&call.args, "write the range out here, as in `a..b`, `a..` or `..=b`");
            Default::default()
        });
        if name == "range" && bounds.ends().count() == 2 {
            let ((private, span), range) = (self.private(call.method.span()), &call.args[0]);
            call.args[0] = Expr::Verbatim(quote_spanned!(span=> #private::forwards(#range)));
        }
        Items::Within(collection, name, bounds)
    }

    fn adapter(&mut self, call: &mut ExprMethodCall) -> Adapter {
        self.no_turbofish(call);
        match (text(&call.method).as_str(), call.args.first_mut()) {
            ("filter", Some(test)) => Adapter::Filter(self.closure(test, 1)),
            ("map", Some(function)) => Adapter::Map(self.closure(function, 1)),
            ("filter_map", Some(function)) => Adapter::FilterMap(self.closure(function, 1)),
            ("flat_map", Some(function)) => self.flat_map(function),
            ("skip", Some(count)) => Adapter::Skip(self.expr(count)),
            ("take", Some(count)) => Adapter::Take(self.expr(count)),
            ("skip_while", Some(test)) => Adapter::SkipWhile(self.closure(test, 1)),
            ("take_while", Some(test)) => Adapter::TakeWhile(self.closure(test, 1)),
            ("zip", Some(other)) => Adapter::Zip(self.loop_source(other)),
            (_, Some(other)) => Adapter::Chain(self.loop_source(other)),
            ("flatten", None) => Adapter::Flatten,
            ("enumerate", None) => Adapter::Enumerate,
            ("rev", None) => Adapter::Reverse,
            (_, None) => Adapter::Copied,
        }
    }

    fn flat_map(&mut self, function: &mut Expr) -> Adapter {
        let closure = match bare(function) {
            Expr::Closure(closure) if closure.inputs.len() == 1 && closure.capture.is_none() => closure,
            other => {
                self.error(other, "write a closure without `move` here, as in `|x| x.iter()`");
                return Adapter::Flatten;
            }
        };
        if let Some(jump) = first_jump(&closure.body) {
            self.error(jump, "the closure of a `flat_map` is one iterator; use `filter` before it");
        }
        self.within_closure(|describer| {
            let input =
                if let Pat::Type(typed) = &closure.inputs[0] { &typed.pat } else { &closure.inputs[0] };
            Adapter::FlatMap(describer.irrefutable(input), describer.loop_source(&mut closure.body))
        })
    }
}
