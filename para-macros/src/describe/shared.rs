//! Calls of what another `#[protocol]` module defines. Whether it does is left to rustc.

use para_syntax::Kind;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprPath, Path, Type};

use super::Describer;
use crate::library::{companions, name_code};
use crate::names::{Named, is_capital, text};

impl Describer<'_> {
    /// The module in which to look for the function `path`, and its name there.
    fn home_of(&self, path: &ExprPath) -> Option<(Path, String)> {
        let names = self.context.names;
        let mut segments: Vec<Ident> = path.path.segments.iter().map(|own| own.ident.clone()).collect();
        if let [only] = &segments[..] {
            segments = match names.get(&text(only)) {
                Some(Named::Import(full)) => {
                    let full: Path = syn::parse_str(&full.join("::")).ok()?;
                    full.segments.into_iter().map(|own| own.ident).collect()
                }
                None if names.has_glob() => vec![Ident::new("self", Span::call_site()), only.clone()],
                _ => return None,
            };
        }
        let (name, home) = segments.split_last()?;
        let is_module = home.last().is_some_and(|last| !is_capital(last) && !is_primitive(last));
        let colon = path.path.leading_colon;
        (path.qself.is_none() && is_module && !names.is_from_std(&text(&home[0])))
            .then(|| (syn::parse_quote!(#colon #(#home)::*), text(name)))
    }

    /// `call`, if it may be of a helper of another module.
    pub(super) fn shared_helper(&mut self, call: &mut ExprCall, path: &ExprPath) -> Option<Kind> {
        let (home, name) = self.home_of(path)?;
        let (private, span) = self.private(path.path.segments.last()?.ident.span());
        let [tree, alias] = companions(&name).map(|own| Ident::new(&own.to_string(), span));
        // The glob wins over the stand-in around it, if it has the name.
        let found = |name: &Ident| quote_spanned!(span=> { #[allow(warnings, clippy::all, clippy::pedantic)] use #home::*; #name });
        let (found_tree, found_alias) = (found(&tree), found(&alias));
        let types = Ident::new("__types", Span::call_site());
        let probe = self.probes.add(quote_spanned! {span=>
            { #[allow(non_camel_case_types)] struct #tree; let __helper = #found_tree; #types.helper(__helper) }
        });
        // The path could lead to another function that has the helper's name.
        *call.func = Expr::Verbatim(quote_spanned! {span=>
            (match #path { __callee => {
                #[allow(unused_variables, clippy::all, clippy::pedantic)]
                let #alias = __callee;
                *#private::same_function(&#found_alias, &__callee)
            } })
        });
        Some(Kind::Shared(probe, self.exprs(&mut call.args)))
    }

    /// Whether `owner::name` may be a function of a type that another module defines. If so, rustc will check.
    pub(super) fn is_shared_function(&mut self, owner: &Type, type_name: &str, name: &Ident) -> bool {
        let (names, Type::Path(ty)) = (self.context.names, owner) else { return false };
        let is_foreign = matches!(names.get(type_name), Some(Named::Import(_)) | None)
            && names.reaches_out()
            && type_name.starts_with(char::is_uppercase)
            && type_name != "Int"
            && name != "all"
            && para_syntax::Container::named(type_name).is_none()
            && !self.function.type_params().iter().any(|param| param == type_name);
        if is_foreign {
            let ((private, span), code, ty) =
                (self.private(owner.span()), name_code(name), self.opened(&ty.path));
            self.probes.check(self.without_self(quote_spanned!(span=> #private::shares::<#code, #ty>();)));
        }
        is_foreign
    }

    /// For code that never runs: the method `name` of `receiver` must be shared, and no trait may win over it.
    pub(super) fn shared_method_check(
        &self,
        name: &Ident,
        receiver: &dyn ToTokens,
    ) -> (TokenStream, TokenStream) {
        let ((private, span), code) = (self.private(name.span()), name_code(name));
        let setup = quote_spanned! {span=>
            #[allow(unused_mut)]
            let (mut __owner, __first, __second) = #private::receivers::<#code, _>(&(#receiver));
        };
        let calls = quote_spanned! {span=>
            __first.#name();
            __second.#name();
            (&&__owner).#name();
            (&mut &__owner).#name();
            (&&mut __owner).#name();
            (&mut &mut __owner).#name();
        };
        (setup, calls)
    }
}

fn is_primitive(name: &Ident) -> bool {
    let name = text(name);
    let width = name.strip_prefix(['u', 'i', 'f']);
    name == "bool" || width.is_some_and(|width| width == "size" || width.parse::<u8>().is_ok())
}
