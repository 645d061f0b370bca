//! The questions that the generated code puts to rustc: what a type, a constant or a constructor is.

use std::collections::{BTreeMap, BTreeSet};

use para_syntax::ProbeId;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Path, PathArguments};

use crate::facade::Facade;
use crate::names::text;

#[derive(Default)]
pub struct Probes {
    positions: BTreeMap<String, ProbeId>,
    code: TokenStream,
    /// The names that were taken for bindings in patterns.
    bindings: BTreeMap<String, Span>,
    /// By path: the check that it names the standard function or variant that it was taken for.
    functions: BTreeMap<String, TokenStream>,
    /// What rustc is left to report, and the lowering if rustc does not.
    problems: BTreeSet<String>,
}

impl Probes {
    /// `call` adds one answer to `__types`. Gives its position.
    pub fn add(&mut self, call: TokenStream) -> ProbeId {
        let next = ProbeId(self.positions.len());
        *self.positions.entry(call.to_string()).or_insert_with(|| {
            self.code.extend(quote!(#call;));
            next
        })
    }

    pub fn binding(&mut self, name: &Ident) {
        self.bindings.entry(name.to_string()).or_insert(name.span());
    }

    /// `path` was taken for the function of the language, or the variant of `Option`, that it ends in.
    pub fn function(&mut self, path: &Path, facade: &Facade) {
        let mut path = path.clone();
        path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
        let Some(name) = path.segments.last().map(|last| &last.ident) else { return };
        let (root, private) = (facade.root(), facade.private());
        let found = quote_spanned!(path.span()=> &#path);
        // The call gives rustc the types that the function is generic in.
        let same = |module, args| quote!(let _ = #private::same_function(&#module::#name, #found)(#args););
        let check = match text(name).as_str() {
            "None" => quote!(#private::is_of_option(#path);),
            "Some" => same(quote!(::core::option::Option), quote!(())),
            "swap" => same(quote!(::core::mem), quote!(&mut (), &mut ())),
            "replace" => same(quote!(::core::mem), quote!(&mut (), ())),
            "take" => same(quote!(::core::mem), quote!(&mut ())),
            "min" | "max" => same(quote!(::core::cmp), quote!((), ())),
            "default" => {
                quote!(let () = #private::same_function(&<() as ::core::default::Default>::default, #found)();)
            }
            "implies" => same(root, quote!(true, true)),
            _ => same(root, quote!(|_: ::core::primitive::bool| true)),
        };
        self.functions.entry(quote!(#path).to_string()).or_insert(check);
    }

    /// `path` was taken for std's collection of the name that it ends in, which has `arity` parameters.
    pub fn collection(&mut self, path: &Path, arity: usize) {
        let mut path = path.clone();
        path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
        let Some(name) = path.segments.last().map(|last| &last.ident) else { return };
        let (module, args) =
            (if name == "Vec" { quote!(vec) } else { quote!(collections) }, vec![quote!(()); arity]);
        let check = quote_spanned!(path.span()=> let _ = |__own: #path<#(#args),*>| -> ::std::#module::#name<#(#args),*> { __own };);
        self.functions.entry(quote!(#path).to_string()).or_insert(check);
    }

    /// A statement that only has to compile.
    pub fn check(&mut self, check: TokenStream) {
        self.functions.entry(check.to_string()).or_insert(check);
    }

    pub fn problem(&mut self, problem: String) {
        self.problems.insert(problem);
    }

    /// The body of a closure over `__types`. It compiles only if no glob import gives another meaning
    /// to a name than the description does.
    pub fn into_tokens(self, facade: &Facade) -> TokenStream {
        let Probes { code, bindings, functions, problems, .. } = self;
        let private = facade.private();
        let spelled = |(name, span): (String, Span)| match name.strip_prefix("r#") {
            Some(raw) => Ident::new_raw(raw, span),
            None => Ident::new(&name, span),
        };
        let bindings = bindings.into_iter().map(spelled);
        let functions = functions.into_values();
        quote! {
            use #private::{ProbeFinite as _, ProbeOther as _};
            #code
            #(__types.problem(#problems);)*
            #(#functions)*
            #({ #[allow(nonstandard_style)] let #bindings @ _ = (); })*
        }
    }
}
