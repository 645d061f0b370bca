//! The macros of [paraverify](https://docs.rs/paraverify). Use them through that crate.
//!
//! `module` sorts the items and `signature` checks the marked ones. `describe` checks each body, builds
//! its tree for the lowering, and routes its `require!`s and faults to the machine. `calls` and `effects`
//! check what spans several functions. `types`, `finite`, `rivals`, `library` and `machine` generate the rest.

mod attributes;
mod calls;
mod describe;
mod effects;
mod errors;
mod expand;
mod facade;
mod finite;
mod foreign;
mod generics;
mod grouping;
mod library;
mod machine;
mod markers;
mod module;
mod names;
mod rivals;
mod signature;
mod types;

use proc_macro::TokenStream;

/// Makes a module a protocol. Its functions stay Rust, and mean in a proof what they mean natively.
///
/// | Marker | Goes on | Meaning |
/// | --- | --- | --- |
/// | `#[sort]`, `#[sort(ordered)]` | `struct Name;` | a parameter: a proof covers any number of elements |
/// | `#[state]` | one struct | the whole state |
/// | `#[init]` | one `fn(..) -> State` | the initial states, for any arguments |
/// | `#[rule]` | `fn(s: &mut State, ..)` | an atomic step, enabled unless a `require!` fails |
/// | `#[invariant]` | `fn(s: &State, ..) -> bool` | to be proved, for all arguments |
/// | `#[axiom]` | the same | assumed, of fields that no rule writes |
/// | `#[lemma]` | the same | a hint, which is proved too |
/// | `#[reachable]` | the same | must hold in some reachable state, for some arguments |
///
/// Other functions are helpers. The module gains `protocol()`, which gives its `Protocol`, and the types
/// `Action`, `Sizes` and `Machine`, which run it natively. A module without any marker gains none of them:
/// it holds types and helpers for protocols to share. `docs/language.md` has the whole language.
#[proc_macro_attribute]
pub fn protocol(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand::protocol(arguments.into(), item.into()).into()
}

/// Lets an enum or a struct that is defined outside a `#[protocol]` module be used in it.
#[proc_macro_derive(Finite)]
pub fn derive_finite(item: TokenStream) -> TokenStream {
    finite::derive(item.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}
