//! The macros of [paraverify](https://docs.rs/paraverify). Use them through that crate.
//!
//! `module` sorts the items and `signature` checks the marked ones. `describe` checks each body, writes
//! it down for the lowering, and routes its `require!`s and faults to the machine. `calls` and `effects`
//! check what spans several functions. `types`, `finite` and `machine` generate the rest.

mod calls;
mod describe;
mod effects;
mod errors;
mod expand;
mod facade;
mod finite;
mod machine;
mod module;
mod names;
mod signature;
mod types;

use proc_macro::TokenStream;

/// Makes a module a protocol. See the documentation of `paraverify`.
#[proc_macro_attribute]
pub fn protocol(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::protocol(arguments.into(), item.into()).into()
}

/// Lets an enum or a struct that is defined outside a `#[protocol]` module be used in it.
#[proc_macro_derive(Finite)]
pub fn derive_finite(item: TokenStream) -> TokenStream {
    finite::derive(item.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}
