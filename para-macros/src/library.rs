//! Generates the description of a module's functions, and what lets other modules call them.

use std::collections::BTreeSet;

use para_syntax::{Receiver, Role};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use syn::Visibility;

use crate::calls::Mentions;
use crate::facade::{Facade, file};
use crate::generics::bounded;
use crate::module::{Function, Module};
use crate::names::{Named, Names, last_name, text};

/// The encoded trees of the functions, and the code that makes their probes.
pub struct Description {
    pub functions: Literal,
    pub probes: TokenStream,
}

/// Stands for the name of a method in `Shares<NAME>`. It is the hash FNV-1a.
pub fn name_code(name: &Ident) -> u64 {
    text(name)
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// The two items that stand beside a shared function: where its tree is, and a second name of it.
pub fn companions(name: &str) -> [Ident; 2] {
    [format_ident!("__tree_of_{name}"), format_ident!("__same_as_{name}")]
}

/// A caller in another module could not tell that it must return after a refusal. And where a method is not
/// visible, rustc would take a trait's.
pub fn is_shared(function: &Function, names: &Names, mentions: &Mentions) -> bool {
    let is_visible = match function.owner.as_ref() {
        None => function.vis != Visibility::Inherited,
        Some(owner) => {
            let named = last_name(owner).and_then(|last| names.get(&names.unalias(last)));
            matches!(function.vis, Visibility::Public(_))
                && matches!(named, Some(Named::Struct | Named::Enum(_)))
        }
    };
    is_visible
        && matches!(function.role, Role::Helper | Role::Condition)
        && !mentions.refusing.contains(&function.name())
}

/// Without a description, because there are errors, the items are there but describe nothing.
pub fn generate(
    module: &Module,
    names: &Names,
    mentions: &Mentions,
    description: Option<Description>,
    facade: &Facade,
) -> TokenStream {
    let (private, file) = (facade.private(), file(&module.name));
    let Description { functions, probes } =
        description.unwrap_or(Description { functions: Literal::byte_string(&[]), probes: quote!() });
    let mut seen = BTreeSet::new();
    let shared = (mentions.used.iter().map(|at| &module.functions[*at]).enumerate())
        .filter(|(_, function)| is_shared(function, names, mentions))
        .filter(|(_, function)| function.owner.is_some() || seen.insert(function.name()))
        .map(|(position, function)| match function.owner {
            Some(_) => method(function, facade),
            None => helper(function, position, facade),
        });
    quote! {
        #[allow(clippy::all, clippy::pedantic, deprecated, unused)]
        static __LIBRARY: #private::Library = #private::Library {
            file: #file,
            module_path: ::core::module_path!(),
            functions: #functions,
            probe: |__types| { #probes },
        };
        #(#shared)*
    }
}

fn helper(function: &Function, position: usize, facade: &Facade) -> TokenStream {
    let (private, vis, [tree, alias]) = (facade.private(), &function.vis, companions(&function.name()));
    let mut name = function.sig.ident.clone();
    name.set_span(proc_macro2::Span::call_site());
    let quiet = quote! {
        #[doc(hidden)]
        #[allow(clippy::all, clippy::pedantic, deprecated, non_upper_case_globals, unreachable_pub, unused)]
    };
    quote! {
        #quiet #vis const #tree: #private::Helper = #private::Helper(&__LIBRARY, #position);
        #quiet #vis use self::#name as #alias;
    }
}

fn method(function: &Function, facade: &Facade) -> TokenStream {
    let (private, owner, code) = (facade.private(), &function.owner, name_code(&function.sig.ident));
    let (by_value, shared, mutable) = (quote!(Self), quote!(&'static Self), quote!(&'static mut Self));
    let (first, second) = match function.receiver() {
        Some(Receiver::Shared) => (by_value, mutable),
        Some(Receiver::Mutable) => (by_value, shared),
        Some(Receiver::Value) | None => (shared, mutable),
    };
    let generics = bounded(&function.owner_generics, [quote!(Self: 'static)]);
    let (params, _, clause) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        #[allow(deprecated)]
        impl #params #private::Shares<#code> for #owner #clause {
            type Owner = Self;
            type First = #first;
            type Second = #second;
        }
    }
}
