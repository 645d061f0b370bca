//! Makes rustc reject a method call that it would resolve otherwise than the lowering does.
//!
//! The lowering knows the methods in the module's own `impl` blocks, and those of the standard traits. It
//! knows no other trait, and no `impl` block that stands elsewhere or under `#[cfg]`.

use para_syntax::Receiver;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Generics, Item};

use crate::attributes::{derives, may_remove};
use crate::calls::Mentions;
use crate::facade::Facade;
use crate::generics::without;
use crate::module::{Function, Module};
use crate::names::{Names, last_name, text};

pub fn guards(module: &Module, names: &Names, mentions: &Mentions, facade: &Facade) -> TokenStream {
    let methods = mentions.used.iter().filter_map(|at| against_traits(&module.functions[*at], facade));
    let types = module.items.iter().filter_map(|item| {
        let (Item::Struct(syn::ItemStruct { ident, attrs, generics, .. })
        | Item::Enum(syn::ItemEnum { ident, attrs, generics, .. })) = item
        else {
            return None;
        };
        let is_own = |function: &&Function| {
            function.owner.as_ref().and_then(last_name).is_some_and(|last| names.unalias(last) == text(ident))
        };
        let is_standard = |name: &str| {
            mentions.names.contains(name)
                && !module.functions.iter().filter(is_own).any(|own| own.name() == name)
        };
        let is_ordered = derives(attrs).iter().any(|derived| derived == "Ord");
        let is_there = !attrs.iter().any(may_remove);
        is_there.then(|| against_inherent(ident, generics, is_ordered, is_standard))
    });
    methods.chain(types).collect()
}

/// The ways to borrow a receiver that rustc may try before it comes to `own`. To borrow nothing comes last,
/// since that moves the value.
pub fn borrows_but(own: Receiver, span: Span) -> Vec<TokenStream> {
    let borrows = [
        (None, quote_spanned!(span=> &&)),
        (None, quote_spanned!(span=> &mut &)),
        (None, quote_spanned!(span=> &&mut)),
        (None, quote_spanned!(span=> &mut &mut)),
        (Some(Receiver::Shared), quote_spanned!(span=> &)),
        (Some(Receiver::Mutable), quote_spanned!(span=> &mut)),
        (Some(Receiver::Value), TokenStream::new()),
    ];
    borrows.into_iter().filter(|(kind, _)| *kind != Some(own)).map(|(_, borrow)| borrow).collect()
}

/// A trait's method wins over a type's own where it fits the receiver better. So one more trait gets the
/// method, for each other kind of receiver, and a rival makes a call of it ambiguous.
fn against_traits(method: &Function, facade: &Facade) -> Option<TokenStream> {
    let (owner, name) = (method.owner.as_ref()?, &method.sig.ident);
    let owner = without(quote!(#owner), &method.type_params(), facade);
    // `Ord` has these two for references as well, but with a reference as the argument too.
    let own = method.receiver().filter(|_| name != "min" && name != "max")?;
    let others: Vec<_> =
        borrows_but(own, Span::call_site()).iter().map(|borrow| quote!(#borrow #owner)).collect();
    Some(quote! {
        #[allow(warnings, clippy::all, clippy::pedantic)]
        const _: () = {
            trait RenameTheMethodThatATraitHasToo: ::core::marker::Sized { fn #name(self) {} }
            #(
                impl RenameTheMethodThatATraitHasToo for #others {}
                let _ = |__receiver: #others| __receiver.#name();
            )*
        };
    })
}

/// A type's own method wins over a standard trait's. So the type gets that method here, and a rival is a
/// second definition.
fn against_inherent(
    ty: &Ident,
    generics: &Generics,
    is_ordered: bool,
    is_standard: impl Fn(&str) -> bool,
) -> TokenStream {
    let named = |name| Ident::new(name, crate::facade::generated(ty.span()));
    let mut methods = TokenStream::new();
    if is_standard("clone") {
        let name = named("clone");
        methods.extend(quote!(#[inline] fn #name(&self) -> Self where Self: ::core::clone::Clone { ::core::clone::Clone::clone(self) }));
    }
    for name in ["min", "max"].into_iter().filter(|name| is_ordered && is_standard(name)).map(named) {
        // The binder makes rustc accept the bound where a `cfg_attr` leaves `Ord` out.
        methods.extend(quote! {
            #[inline]
            fn #name(self, __other: Self) -> Self where for<'__a> Self: ::core::cmp::Ord {
                ::core::cmp::Ord::#name(self, __other)
            }
        });
    }
    if methods.is_empty() {
        return methods;
    }
    let (params, args, clause) = generics.split_for_impl();
    quote!(#[allow(dead_code, clippy::all, clippy::pedantic)] impl #params #ty #args #clause { #methods })
}
