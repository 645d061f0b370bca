//! Errors are collected, so that one build shows them all.

use std::fmt::Display;

use proc_macro2::TokenStream;
use quote::ToTokens;

#[derive(Default)]
pub struct Errors(Vec<syn::Error>);

impl Errors {
    pub fn at(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.push(syn::Error::new_spanned(tokens, message));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.0.push(error);
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// In the order of the source, whichever phase found them.
    pub fn into_tokens(mut self) -> TokenStream {
        self.0.sort_by_key(|error| crate::facade::position(error.span()));
        self.0.into_iter().map(syn::Error::into_compile_error).collect()
    }
}
