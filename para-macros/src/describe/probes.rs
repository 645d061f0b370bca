//! The questions that the generated code puts to rustc: what a type, a constant or a constructor is.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::facade::Facade;

#[derive(Default)]
pub struct Probes {
    positions: BTreeMap<String, usize>,
    code: TokenStream,
    /// The names that were taken for bindings in patterns.
    bindings: BTreeMap<String, Span>,
    /// Those of `Option`, `Some` and `None` that were taken for the standard ones.
    options: BTreeMap<String, Span>,
    /// What rustc is left to report, and the lowering if rustc does not.
    problems: BTreeSet<String>,
}

impl Probes {
    /// `call` adds one answer to `__types`. Gives its position.
    pub fn add(&mut self, call: TokenStream) -> usize {
        let next = self.positions.len();
        *self.positions.entry(call.to_string()).or_insert_with(|| {
            self.code.extend(quote!(#call;));
            next
        })
    }

    pub fn binding(&mut self, name: &Ident) {
        self.bindings.entry(name.to_string()).or_insert(name.span());
    }

    pub fn option(&mut self, name: &Ident) {
        self.options.entry(name.to_string()).or_insert(name.span());
    }

    pub fn problem(&mut self, problem: String) {
        self.problems.insert(problem);
    }

    /// The body of a closure over `__types`. It compiles only if no glob import gives another meaning
    /// to a name than the description does.
    pub fn into_tokens(self, facade: &Facade) -> TokenStream {
        let Probes { code, bindings, options, problems, .. } = self;
        let private = facade.private();
        let spelled = |(name, span): (String, Span)| match name.strip_prefix("r#") {
            Some(raw) => Ident::new_raw(raw, span),
            None => Ident::new(&name, span),
        };
        let bindings = bindings.into_iter().map(spelled);
        let options = options.into_iter().map(spelled).map(|name| match name.to_string().as_str() {
            "Option" => quote!(#private::is_of_option(#name::None);),
            "Some" => quote!(#private::is_of_option(#name(()));),
            _ => quote!(#private::is_of_option(#name);),
        });
        quote! {
            use #private::{ProbeFinite as _, ProbeOther as _};
            #code
            #(__types.problem(#problems);)*
            #(#options)*
            #({ #[allow(nonstandard_style)] let #bindings @ _ = (); })*
        }
    }
}
