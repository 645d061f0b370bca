//! Reads attributes, and looks through `cfg_attr` as rustc will.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Path, Token, parse_quote};

/// Attributes that leave the meaning of what they stand on alone.
#[rustfmt::skip]
const HARMLESS: [&str; 13] = [
    "doc", "allow", "expect", "warn", "deny", "forbid", "inline", "cold", "must_use", "deprecated",
    "track_caller", "rustfmt", "clippy",
];

/// The condition of a `cfg_attr`, and what stands under it.
fn conditional(meta: &Meta) -> Option<(TokenStream, Vec<Meta>)> {
    let mut tokens =
        meta.require_list().ok().filter(|list| list.path.is_ident("cfg_attr"))?.tokens.clone().into_iter();
    let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ',');
    let condition = tokens.by_ref().take_while(|token| !is_comma(token)).collect();
    let inner = syn::parse::Parser::parse2(Punctuated::<Meta, Token![,]>::parse_terminated, tokens.collect());
    Some((condition, inner.ok()?.into_iter().collect()))
}

/// Each attribute that may be in force, with the conditions under which it is.
fn flatten<'a>(
    metas: impl IntoIterator<Item = &'a Meta>,
    outer: &[TokenStream],
) -> Vec<(Vec<TokenStream>, Meta)> {
    let expand = |meta: &Meta| match conditional(meta) {
        Some((condition, inner)) => flatten(&inner, &[outer, &[condition]].concat()),
        None => vec![(outer.to_vec(), meta.clone())],
    };
    metas.into_iter().flat_map(expand).collect()
}

fn possible(attrs: &[Attribute]) -> Vec<(Vec<TokenStream>, Meta)> {
    flatten(attrs.iter().map(|attr| &attr.meta), &[])
}

pub fn is_harmless(attr: &Attribute) -> bool {
    flatten([&attr.meta], &[]).iter().all(|(_, meta)| {
        meta.path().segments.first().is_some_and(|first| HARMLESS.iter().any(|name| first.ident == name))
    })
}

/// Whether rustc may remove what `attr` stands on.
pub fn may_remove(attr: &Attribute) -> bool {
    flatten([&attr.meta], &[])
        .iter()
        .any(|(_, meta)| ["cfg", "test"].iter().any(|name| meta.path().is_ident(name)))
}

fn derived_paths(meta: &Meta) -> Option<Vec<Path>> {
    let list = meta.require_list().ok().filter(|list| list.path.is_ident("derive"))?;
    Some(list.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated).ok()?.into_iter().collect())
}

fn derived_names(meta: &Meta) -> Vec<Ident> {
    let paths = derived_paths(meta).unwrap_or_default();
    paths.iter().filter_map(|path| Some(path.segments.last()?.ident.clone())).collect()
}

/// The traits that `attrs` derive in some configuration.
pub fn derives(attrs: &[Attribute]) -> Vec<Ident> {
    possible(attrs).iter().flat_map(|(_, meta)| derived_names(meta)).collect()
}

/// An expression that tells whether `attrs` derive the trait `name` in this configuration.
pub fn is_derived(attrs: &[Attribute], name: &str) -> TokenStream {
    let cases =
        possible(attrs).into_iter().filter(|(_, meta)| derived_names(meta).iter().any(|own| own == name));
    let cases = cases.map(|(conditions, _)| quote!(all(#(#conditions),*)));
    quote!(::core::cfg!(any(#(#cases),*)))
}

/// Replaces each derived trait by what `rewrite` makes of its name and its path, if anything.
pub fn rewrite_derives(attrs: &mut [Attribute], rewrite: &dyn Fn(&Ident, &Path) -> Option<Path>) {
    fn apply(meta: &mut Meta, rewrite: &dyn Fn(&Ident, &Path) -> Option<Path>) {
        if let Some((condition, mut inner)) = conditional(meta) {
            let before = inner.clone();
            inner.iter_mut().for_each(|meta| apply(meta, rewrite));
            if inner != before {
                *meta = parse_quote!(cfg_attr(#condition, #(#inner),*));
            }
        } else if let Some(paths) = derived_paths(meta) {
            let kept: Vec<_> =
                paths.iter().filter_map(|path| rewrite(&path.segments.last()?.ident, path)).collect();
            if kept != paths {
                *meta = parse_quote!(derive(#(#kept),*));
            }
        }
    }
    attrs.iter_mut().for_each(|attr| apply(&mut attr.meta, rewrite));
}
