//! How generated code names the `paraverify` crate, and places in the user's source.

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

/// The name under which the user's crate depends on `paraverify`.
pub struct Facade(String);

impl Facade {
    pub fn find() -> Self {
        match crate_name("paraverify") {
            Ok(FoundCrate::Name(name)) => Facade(name),
            // Its own examples and tests, and builds without Cargo.
            Ok(FoundCrate::Itself) | Err(_) => Facade("paraverify".to_owned()),
        }
    }

    pub fn name(&self) -> &str {
        &self.0
    }

    pub fn root(&self) -> TokenStream {
        let name = Ident::new(&self.0, Span::call_site());
        quote!(::#name)
    }

    /// The module that only generated code uses.
    pub fn private(&self) -> TokenStream {
        self.private_at(Span::call_site())
    }

    pub fn private_at(&self, span: Span) -> TokenStream {
        let name = Ident::new(&self.0, span);
        quote_spanned!(span=> ::#name::__private)
    }
}

/// Line and column, from 1.
pub fn position(span: Span) -> (u32, u32) {
    let span = span.unwrap();
    (span.line() as u32, span.column() as u32)
}

/// For generated code that stands for the user's at `span`: errors point there, and lints keep away.
pub fn generated(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

/// An expression for the file of the module named `module`.
pub fn file(module: &Ident) -> TokenStream {
    quote_spanned!(module.span()=> ::core::file!())
}
