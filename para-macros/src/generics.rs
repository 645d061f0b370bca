//! Type parameters. A probe cannot be generic, so it has a stand-in for each.

use std::collections::BTreeMap;

use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{
    GenericArgument, GenericParam, Generics, Item, PathArguments, TypeParamBound, WherePredicate, parse_quote,
};

use crate::errors::Errors;
use crate::facade::Facade;
use crate::names::text;

/// With any other bound, a call on a value of the parameter's type could be to a method that the proof cannot see.
const BOUNDS: [&str; 13] = [
    "Clone",
    "Copy",
    "Debug",
    "Default",
    "Eq",
    "Finite",
    "Hash",
    "Ord",
    "PartialEq",
    "PartialOrd",
    "Send",
    "Sized",
    "Sync",
];

/// If it is `open`, inference finds what it stands for.
pub fn stand_in(position: usize, open: bool, facade: &Facade) -> TokenStream {
    let (private, position) = (facade.private(), Literal::usize_unsuffixed(position));
    quote!(#private::Parameter::<#position, #open>)
}

/// `tokens`, with what `replacement` gives in place of each name for which it gives anything.
pub fn replace(tokens: TokenStream, replacement: &dyn Fn(&Ident) -> Option<TokenStream>) -> TokenStream {
    let mut follows_path = false;
    let each = |token: TokenTree| {
        let is_member =
            std::mem::replace(&mut follows_path, matches!(&token, TokenTree::Punct(p) if p.as_char() == ':'));
        match token {
            TokenTree::Ident(name) if !is_member => {
                replacement(&name).unwrap_or_else(|| name.into_token_stream())
            }
            TokenTree::Group(group) => {
                let mut copy = Group::new(group.delimiter(), replace(group.stream(), replacement));
                copy.set_span(group.span());
                copy.into_token_stream()
            }
            other => other.into(),
        }
    };
    tokens.into_iter().flat_map(each).collect()
}

/// `tokens`, with a stand-in for each of `params`.
pub fn without(tokens: TokenStream, params: &[Ident], facade: &Facade) -> TokenStream {
    replace(tokens, &|name| params.iter().position(|own| own == name).map(|at| stand_in(at, false, facade)))
}

/// `generics`, with one more bound.
pub fn bounded(generics: &Generics, predicates: impl IntoIterator<Item = TokenStream>) -> Generics {
    let mut generics = generics.clone();
    for predicate in predicates {
        generics.make_where_clause().predicates.push(parse_quote!(#predicate));
    }
    generics
}

/// Of a helper, or of its `impl` block.
pub fn check(generics: &Generics, errors: &mut Errors) {
    if let Some(param) = generics.params.iter().find(|param| matches!(param, GenericParam::Const(_))) {
        errors
            .at(param, "a function of a protocol can be generic only in types; take a slice, or the number");
    }
    let clauses = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
    let later =
        clauses.filter_map(|own| if let WherePredicate::Type(own) = own { Some(&own.bounds) } else { None });
    for bound in generics.type_params().map(|param| &param.bounds).chain(later).flatten() {
        if let TypeParamBound::Trait(own) = bound
            && generics.type_params().next().is_some()
            && !own.path.segments.last().is_some_and(|last| BOUNDS.iter().any(|name| last.ident == name))
        {
            let advice =
                "bound it by standard traits such as `Copy` and `Ord`, or write a helper for each type";
            errors.at(bound, format!("the proof would not see the methods of this trait; {advice}"));
        }
    }
}

/// The number of type arguments of each name that the items define or use with some.
pub fn arities(items: &[Item]) -> BTreeMap<String, usize> {
    struct Finder(BTreeMap<String, usize>);

    impl Visit<'_> for Finder {
        fn visit_type_path(&mut self, ty: &syn::TypePath) {
            if let Some(last) = ty.path.segments.last()
                && let PathArguments::AngleBracketed(list) = &last.arguments
                && list.args.iter().all(|arg| matches!(arg, GenericArgument::Type(_)))
            {
                self.0.insert(text(&last.ident), list.args.len());
            }
            visit::visit_type_path(self, ty);
        }
    }

    let mut finder = Finder(BTreeMap::new());
    items.iter().for_each(|item| finder.visit_item(item));
    for item in items {
        if let Item::Struct(syn::ItemStruct { ident, generics, .. })
        | Item::Enum(syn::ItemEnum { ident, generics, .. }) = item
        {
            finder.0.insert(text(ident), generics.type_params().count());
        }
    }
    finder
        .0
        .retain(|name, arity| *arity > 0 && name != "Int" && para_syntax::Container::named(name).is_none());
    finder.0
}
