//! Completes the module's types: sorts get their elements, and the others the traits that they lack.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Attribute, Fields, Item, ItemStruct, Path, Type, Visibility, parse_quote};

use crate::attributes::{derives, is_derived, may_remove, rewrite_derives};
use crate::errors::Errors;
use crate::facade::Facade;
use crate::finite::{self, Shape};
use crate::module::{Module, Sort};
use crate::names::{last_name, text};

fn last(path: &Path) -> Option<Ident> {
    path.segments.last().map(|segment| segment.ident.clone())
}

fn remove_derives(attrs: &mut [Attribute], unwanted: &[&str]) {
    rewrite_derives(attrs, &|name, path| (!unwanted.iter().any(|other| name == other)).then(|| path.clone()));
}

/// Gives the impls to add to the module.
pub fn complete(module: &mut Module, facade: &Facade, errors: &mut Errors) -> TokenStream {
    let by_hand: Vec<(String, String)> = (module.items.iter())
        .filter_map(|item| {
            let Item::Impl(item) = item else { return None };
            Some((text(last_name(&item.self_ty)?), text(&last(&item.trait_.as_ref()?.1)?)))
        })
        .collect();
    let mut impls = TokenStream::new();
    for item in &mut module.items {
        let (attrs, vis, mut shape, plain_order, default) = match item {
            Item::Struct(item) => match module.sorts.iter().find(|sort| sort.name == item.ident) {
                Some(sort) => {
                    let has_debug = by_hand.contains(&(text(&sort.name), "Debug".into()));
                    impls.extend(complete_sort(item, sort, has_debug, facade, errors));
                    continue;
                }
                None => {
                    check_conditions(item.fields.iter().flat_map(|field| &field.attrs), errors);
                    (
                        &mut item.attrs,
                        &mut item.vis,
                        Shape::of_struct(&item.ident, &item.generics, &item.fields),
                        true,
                        Some(0),
                    )
                }
            },
            Item::Enum(item) => {
                let inner = |v: &'_ syn::Variant| {
                    v.fields.iter().flat_map(|f| f.attrs.clone()).chain(v.attrs.clone()).collect::<Vec<_>>()
                };
                check_conditions(&item.variants.iter().flat_map(inner).collect::<Vec<_>>(), errors);
                let plain_order = item.variants.iter().all(|variant| variant.discriminant.is_none());
                (
                    &mut item.attrs,
                    &mut item.vis,
                    Shape::of_enum(&item.ident, &item.generics, &item.variants),
                    plain_order,
                    item.variants
                        .iter()
                        .position(|own| own.attrs.iter().any(|attr| attr.path().is_ident("default"))),
                )
            }
            _ => continue,
        };
        if attrs.iter().any(may_remove) {
            continue;
        }
        if let Err(error) = shape.check() {
            errors.push(error);
            continue;
        }
        publish(vis);
        // A derive macro of another crate could go by one of these names, and skip a field.
        remove_derives(attrs, &["Finite", "Clone", "PartialEq"]);
        rewrite_derives(attrs, &|name, path| {
            Some(if name == "PartialOrd" || name == "Ord" {
                parse_quote!(::core::cmp::#name)
            } else if name == "Default" {
                parse_quote!(::core::default::#name)
            } else {
                path.clone()
            })
        });
        let mut present: BTreeSet<String> = derives(attrs).iter().map(text).collect();
        let own = |name: &str| by_hand.contains(&(text(shape.name), name.to_owned()));
        if plain_order && !own("Ord") {
            shape.ordered = is_derived(attrs, "PartialOrd");
        }
        if let Some(variant) = default {
            let is_derived = is_derived(attrs, "Default");
            shape.default = quote!(#is_derived.then_some(#variant));
        }
        shape.total = is_derived(attrs, "Ord");
        present
            .extend(by_hand.iter().filter(|(ty, _)| *ty == text(shape.name)).map(|(_, name)| name.clone()));
        if module.state.as_ref() == Some(shape.name) {
            // A state that is copied by mistake would swallow a rule's writes.
            present.insert("Copy".into());
        }
        impls.extend(add_traits(attrs, &shape, &present, facade));
    }
    impls
}

fn check_conditions<'a>(attrs: impl IntoIterator<Item = &'a Attribute>, errors: &mut Errors) {
    for attr in attrs.into_iter().filter(|attr| may_remove(attr)) {
        errors.at(attr, "a field or a variant cannot stand under `#[cfg]` here; define the type outside the module, with `#[derive(Finite)]`");
    }
}

/// `Action` and `Machine` show the module's types to their users.
fn publish(vis: &mut Visibility) {
    if let Visibility::Inherited = vis {
        *vis = parse_quote!(pub(crate));
    }
}

/// Derives or implements what is not `present`. Nothing is asked of a field that `Finite` does not ask.
pub fn add_traits(
    attrs: &mut Vec<Attribute>,
    shape: &Shape,
    present: &BTreeSet<String>,
    facade: &Facade,
) -> TokenStream {
    let (root, private) = (facade.root(), facade.private());
    let own = |bound: TokenStream| (!shape.generics.params.is_empty()).then(|| quote!(Self: #bound));
    let derivable = [
        ("Clone", quote!(::core::clone::Clone)),
        ("Debug", quote!(::core::fmt::Debug)),
        ("PartialEq", quote!(::core::cmp::PartialEq)),
    ];
    let missing = derivable.iter().filter(|(name, _)| !present.contains(*name)).map(|(_, path)| path);
    attrs.insert(0, parse_quote!(#[derive(#(#missing),*)]));
    let mut seen = BTreeSet::new();
    let fields: Vec<&Type> =
        shape.field_types().filter(|ty| seen.insert(ty.to_token_stream().to_string())).collect();
    add_serde(attrs, &fields, present, facade);
    let mut impls = finite::implement(shape, false, facade);
    if !present.contains("Copy") {
        // The binder makes rustc accept a bound that is false.
        let bounds = fields.iter().map(|field| quote!(for<'__a> #field: ::core::marker::Copy));
        let head = shape.head(&quote!(::core::marker::Copy), bounds.chain(own(quote!(::core::clone::Clone))));
        impls.extend(quote!(#[automatically_derived] #head {}));
    }
    if !present.contains("Eq") {
        let head = shape.head(&quote!(::core::cmp::Eq), own(quote!(::core::cmp::PartialEq)));
        impls.extend(quote!(#[automatically_derived] #head {}));
    }
    if !present.contains("Hash") {
        let head = shape.head(&quote!(::core::hash::Hash), own(quote!(#root::Finite)));
        impls.extend(quote! {
            #[automatically_derived]
            #head {
                fn hash<__H: ::core::hash::Hasher>(&self, __hasher: &mut __H) { #private::hash(self, __hasher); }
            }
        });
    }
    impls
}

/// Another crate may turn the feature on, so a field without serde must only cost the impl.
pub fn add_serde(attrs: &mut Vec<Attribute>, fields: &[&Type], present: &BTreeSet<String>, facade: &Facade) {
    if !cfg!(feature = "serde") || present.contains("Serialize") || present.contains("Deserialize") {
        return;
    }
    let serde = facade.private().into_iter().chain(quote!(::serde)).collect::<TokenStream>();
    let path = serde.to_string();
    let serialize = quote!(#(for<'__a> #fields: #serde::Serialize),*).to_string();
    let deserialize = quote!(#(#fields: #serde::Deserialize<'de>),*).to_string();
    attrs.insert(0, parse_quote!(#[derive(#serde::Serialize, #serde::Deserialize)]));
    attrs.insert(
        1,
        parse_quote!(#[serde(crate = #path, bound(serialize = #serialize, deserialize = #deserialize))]),
    );
}

fn complete_sort(
    item: &mut ItemStruct,
    sort: &Sort,
    has_debug: bool,
    facade: &Facade,
    errors: &mut Errors,
) -> TokenStream {
    let (name, private) = (&sort.name, facade.private());
    for derived in derives(&item.attrs) {
        if derived == "Default" {
            errors.at(
                derived,
                "no element of a sort is special, so it has no default; make one a parameter of `init`",
            );
        } else if !sort.ordered && (derived == "PartialOrd" || derived == "Ord") {
            errors.at(derived, "to order a sort, write `#[sort(ordered)]`");
            break;
        }
    }
    let supplied =
        ["Clone", "Copy", "Debug", "Default", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash", "Finite"];
    remove_derives(&mut item.attrs, &supplied);
    publish(&mut item.vis);
    let present = derives(&item.attrs).iter().map(text).collect();
    add_serde(&mut item.attrs, &[], &present, facade);
    item.attrs.push(parse_quote! {
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::cmp::PartialEq, ::core::cmp::Eq, ::core::hash::Hash)]
    });
    // Any sort may key a `BTreeSet`. In a protocol, `<` asks for `Ordered`.
    item.attrs.push(parse_quote!(#[derive(::core::cmp::PartialOrd, ::core::cmp::Ord)]));
    item.generics = syn::Generics::default();
    item.fields = Fields::Unnamed(parse_quote!((::core::primitive::usize)));
    item.semi_token = Some(Default::default());
    let (label, ordered) = (text(name), sort.ordered);
    let order = ordered.then(|| quote!(impl #private::Ordered for #name {}));
    let debug = (!has_debug).then(|| quote!(#private::debug_sort!(#name, #label);));
    quote!(#private::sort!(#name, #label, #ordered); #order #debug)
}
