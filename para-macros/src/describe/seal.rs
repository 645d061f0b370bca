//! Rewrites operators and method calls, so that rustc runs what the lowering reads or refuses the call.
//!
//! A `const fn` is left as it is: it can call no method of a trait.

use para_syntax::{Receiver, builtins};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprMethodCall, Stmt, UnOp};

use super::Describer;
use super::expr::bare;
use crate::names::text;
use crate::rivals::borrows_but;

/// Whether to evaluate `expr` twice is to name the same thing twice, where to bind it could move it.
fn is_place(expr: &mut Expr) -> bool {
    match bare(expr) {
        Expr::Path(path) => path.path.segments.last().is_some_and(|last| last.ident != "None"),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        other => matches!(other, Expr::Field(_) | Expr::Index(_)),
    }
}

impl Describer<'_> {
    fn is_const(&self) -> bool {
        self.function.sig.constness.is_some()
    }

    /// `==` or `!=`, field by field, whatever `PartialEq` the operands have.
    pub(super) fn sealed_equality(&self, binary: &mut ExprBinary) -> Option<Expr> {
        let is_constant = |operand: &mut Expr| match bare(operand) {
            Expr::Path(path) => self.resolve(path).is_none(),
            _ => false,
        };
        // No user can implement `==` for a literal's type. Two constants compare alike in every run, so one
        // run settles it, and their type may be one that only `verify` refuses.
        let has_literal =
            [&mut binary.left, &mut binary.right].into_iter().any(|side| matches!(bare(side), Expr::Lit(_)));
        if self.is_const() || has_literal || (is_constant(&mut binary.left) && is_constant(&mut binary.right))
        {
            return None;
        }
        let ((private, span), ExprBinary { left, op, right, .. }) =
            (self.private(binary.op.span()), &*binary);
        let not = matches!(op, BinOp::Ne(_)).then(|| quote_spanned!(span=> !));
        let borrowed = |operand: &Expr| quote_spanned!(self.private(operand.span()).1=> &(#operand));
        let (left, right) = (borrowed(left), borrowed(right));
        Some(Expr::Verbatim(quote_spanned!(span=> (#not #private::equal(#private::left(#left), #right)))))
    }

    /// Every sort has `Ord`, to key a `BTreeSet`. This makes `<` an error unless the sort is ordered.
    pub(super) fn seal_order(&self, binary: &mut ExprBinary) {
        let has_literal =
            [&mut binary.left, &mut binary.right].into_iter().any(|side| matches!(bare(side), Expr::Lit(_)));
        let is_generic = !self.function.type_params().is_empty();
        if has_literal || is_generic || self.context.module.sorts.iter().all(|sort| sort.ordered) {
            return;
        }
        let ((private, span), right) = (self.private(binary.op.span()), &binary.right);
        *binary.right = Expr::Verbatim(quote_spanned!(span=> *#private::ordered(&(#right))));
    }

    /// For a call that has been described. `expr` is the call.
    pub(super) fn seal_method(&mut self, expr: &mut Expr) {
        let Expr::MethodCall(call) = expr else { return };
        if self.is_const() {
            return;
        }
        if call.method == "clone" {
            call.method = Ident::new("__clone", self.private(call.method.span()).1);
        } else if call.method == "min" || call.method == "max" {
            // Any other trait's method of these names is ambiguous with that of `Ord` already.
            self.ordered_calls.insert(call.method.to_string());
        } else {
            let (name, is_own) = (call.method.clone(), self.has_method(&call.method));
            let rows: Vec<_> =
                builtins::methods(&text(&name)).filter(|row| row.params.len() == call.args.len()).collect();
            let (private, span) = self.private(name.span());
            if !is_own && rows.iter().any(|row| row.needs_top()) {
                let operand = &call.args[0];
                call.args[0] = Expr::Verbatim(quote_spanned!(span=> #private::has_top(#operand)));
            }
            if let Some(receiver) = builtins::sealed_receiver(&text(&name), call.args.len()) {
                self.seal_as(expr, receiver, rows.iter().any(|row| row.is_of_slices()));
            } else if !is_own && builtins::methods(&text(&name)).next().is_none() {
                *expr = Expr::Verbatim(self.against_traits(call, |own| self.shared_method_check(&name, own)));
            }
        }
    }

    /// The same, for a built-in method with this receiver.
    pub(super) fn seal_as(&self, expr: &mut Expr, own: Receiver, of_slices: bool) {
        let Expr::MethodCall(call) = expr else { return };
        if !self.context.names.may_have_traits() {
            return;
        }
        let ((private, span), name) = (self.private(call.method.span()), call.method.clone());
        let others = borrows_but(own, span);
        // Unless the module has a method of this name, one that another module shares may be meant.
        let stand_in = Ident::new(if self.has_method(&name) { "builtin" } else { "behind" }, span);
        let check = |receiver: &dyn ToTokens| {
            // A slice's method comes after any trait's for the `Vec` or the array itself.
            let slices = of_slices.then(|| {
                let borrow = if own == Receiver::Mutable {
                    quote_spanned!(span=> &mut)
                } else {
                    quote_spanned!(span=> &)
                };
                let borrows = others.iter().filter(|borrow| !borrow.is_empty());
                quote_spanned! {span=>
                    let (mut __whole, __slice) = #private::sliced(&(#receiver));
                    (#borrow __whole).#name();
                    #((#borrows *__slice).#name();)*
                }
            });
            let setup = quote_spanned! {span=>
                #[allow(unused_mut)]
                let mut __builtin = #private::#stand_in(&(#receiver));
            };
            (setup, quote_spanned!(span=> #slices #((#others __builtin).#name();)*))
        };
        *expr = Expr::Verbatim(self.against_traits(call, check));
    }

    /// A trait's method wins over a type's own where it fits the receiver better. So, in code that never runs,
    /// one more trait has the method for each other kind of receiver, and a rival is an ambiguity. `tries` makes
    /// those receivers of the real one, and the calls on them.
    fn against_traits(
        &self,
        call: &mut ExprMethodCall,
        tries: impl Fn(&dyn ToTokens) -> (TokenStream, TokenStream),
    ) -> TokenStream {
        let ((private, span), name) = (self.private(call.method.span()), call.method.clone());
        let check = |receiver: &dyn ToTokens| {
            let (setup, calls) = tries(receiver);
            quote_spanned! {span=>
                if false {
                    #setup
                    #[allow(warnings, clippy::all, clippy::pedantic)]
                    {
                        trait RenameTheMethodThatATraitHasToo: ::core::marker::Sized { fn #name(self) {} }
                        impl<__T> RenameTheMethodThatATraitHasToo for __T {}
                        #calls
                    }
                    ::core::unreachable!()
                }
            }
        };
        if is_place(&mut call.receiver) {
            let check = check(&call.receiver);
            return quote_spanned!(span=> #private::after(#check, #call));
        }
        let (receiver, bound) = (&call.receiver, Ident::new("__receiver", span));
        let check = check(&bound);
        *call.receiver =
            Expr::Verbatim(quote_spanned!(span=> (match (#receiver) { #bound => { #check #bound } })));
        call.to_token_stream()
    }

    /// On a reference, `Ord::max` wins over a type's own `max`. These items, for the top of the body, make
    /// such a call ambiguous.
    pub(super) fn against_ord(&self) -> Vec<Stmt> {
        let guard = |name: &String| {
            let name = Ident::new(name, proc_macro2::Span::call_site());
            let methods = self.named(&name).filter(|(_, method)| method.sig.receiver().is_some());
            let owners: Vec<_> = methods.filter_map(|(_, method)| method.owner.as_ref()).collect();
            let advice = quote::format_ident!("DereferenceToCallYourOwn_{name}");
            let allow = quote!(#[allow(warnings, clippy::all, clippy::pedantic)]);
            // The binder makes rustc accept a bound that is false.
            let items = quote! {
                #allow trait #advice: ::core::marker::Sized { fn #name(self, _: Self) -> Self { self } }
                #allow impl<__T: #advice> #advice for &__T {}
                #allow impl<__T: #advice> #advice for &mut __T {}
                #(
                    #allow impl #advice for &#owners where for<'__a> #owners: ::core::cmp::Ord {}
                    #allow impl #advice for &mut #owners where for<'__a> #owners: ::core::cmp::Ord {}
                )*
            };
            (!owners.is_empty()).then_some(Stmt::Item(syn::Item::Verbatim(items)))
        };
        self.ordered_calls.iter().filter_map(guard).collect()
    }
}
