//! Arrays, `vec!`, indices, and the methods that take a range or an iterator.

use para_syntax::{Adapter, Bounds, Consumer, Container, Kind, Receiver};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprIndex, Macro, RangeLimits, Type};

use super::expr::{bare, start};
use super::{Attributes, Describer, REFUSED};
use crate::grouping::Parenthesize;

impl Describer<'_> {
    /// `expr`, if it is a range.
    pub(super) fn bounds(&mut self, expr: &mut Expr) -> Option<Bounds> {
        let Expr::Range(range) = bare(expr) else { return None };
        let [from, to] = [&mut range.start, &mut range.end].map(|end| end.as_mut().map(|end| self.expr(end)));
        Some(Bounds { from, to, inclusive: matches!(range.limits, RangeLimits::Closed(_)) })
    }

    pub(super) fn index(&mut self, index: &mut ExprIndex) -> Kind {
        self.at(start(&index.expr));
        let base = self.expr(&mut index.expr);
        match self.bounds(&mut index.index) {
            Some(bounds) => Kind::Slice { base, bounds, checked: false },
            None => Kind::Index(base, self.expr(&mut index.index)),
        }
    }

    /// `[a, b]` or `[a; n]`, as an array or else as a `Vec`.
    pub(super) fn list(&mut self, list: &mut Expr, is_array: bool) -> Kind {
        let container = |length| if is_array { Container::Array(length) } else { Container::Vec };
        match list {
            Expr::Array(list) => Kind::List(container(list.elems.len()), self.exprs(&mut list.elems)),
            Expr::Repeat(list) if is_array => {
                let (value, length) = (self.expr(&mut list.expr), &list.len);
                let length = self
                    .evaluated(quote::quote!(::core::convert::identity::<::core::primitive::usize>(#length)));
                Kind::Repeat(container(0), value, self.node(length))
            }
            Expr::Repeat(list) => {
                Kind::Repeat(container(0), self.expr(&mut list.expr), self.expr(&mut list.len))
            }
            _ => REFUSED,
        }
    }

    pub(super) fn vec(&mut self, call: &Macro, at: Span) -> syn::Result<(Kind, TokenStream)> {
        let (span, tokens) = (self.private(at).1, &call.tokens);
        let mut list: Expr = syn::parse2(quote_spanned!(span=> [#tokens]))?;
        Parenthesize.visit_expr_mut(&mut list);
        Attributes(self.errors).visit_expr(&list);
        Ok((self.list(&mut list, false), quote_spanned!(span=> ::std::vec!#list)))
    }

    /// `Collection::from(..)` or `Collection::from_iter(..)`.
    pub(super) fn conversion(&mut self, owner: &Type, takes_iterator: bool, arg: &mut Expr) -> Kind {
        let source = if takes_iterator {
            self.loop_source(arg)
        } else {
            // It clones the entries of a slice.
            let source = self.collection(arg);
            self.adapted(source, Adapter::Copied)
        };
        Kind::Typed(self.ty(owner), self.node(Kind::Consume(source, Consumer::Collect)))
    }

    /// `expr`, if it is `extend(..)`, `get(a..b)` or `(a..b).contains(..)`.
    pub(super) fn list_method(&mut self, expr: &mut Expr) -> Option<Kind> {
        let Expr::MethodCall(call) = expr else { return None };
        let arg = call.args.first_mut()?;
        let has_range = matches!(bare(arg), Expr::Range(_));
        let kind = if call.method == "extend" && !self.has_method(&call.method) {
            self.at(call.method.span());
            let kind = Kind::Extend(self.expr(&mut call.receiver), self.loop_source(arg));
            self.seal_as(expr, Receiver::Mutable, false);
            return Some(kind);
        } else if call.method == "get" && has_range {
            Kind::Slice { base: self.expr(&mut call.receiver), bounds: self.bounds(arg)?, checked: true }
        } else if call.method == "contains" {
            let bounds = self.bounds(&mut call.receiver)?;
            let (value, span, range) = (self.expr(arg), self.private(call.method.span()).1, &call.receiver);
            *expr = Expr::Verbatim(quote_spanned!(span=> ::core::ops::RangeBounds::contains(&#range, #arg)));
            return Some(Kind::Between(bounds, value));
        } else {
            return None;
        };
        self.seal_method(expr);
        Some(kind)
    }
}
