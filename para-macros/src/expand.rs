//! `#[protocol]`, phase by phase.

use proc_macro2::{Literal, TokenStream};
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{AttrStyle, ItemMod};

use crate::calls::{self, Facts, Mentions};
use crate::describe::{Context, Probes};
use crate::errors::Errors;
use crate::facade::Facade;
use crate::grouping::Parenthesize;
use crate::library::{self, Description};
use crate::module::Module;
use crate::names::Names;
use crate::{describe, effects, foreign, machine, rivals, signature, types};

pub fn protocol(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    if !arguments.is_empty() {
        errors.at(arguments, "`#[protocol]` takes no arguments");
    }
    let expansion = match syn::parse2::<ItemMod>(item.clone()) {
        Ok(item) if item.content.is_some() => expand(item, &mut errors),
        Err(error) if item.clone().into_iter().any(|token| token.to_string() == "mod") => {
            errors.push(error);
            TokenStream::new()
        }
        _ => {
            let message = "`#[protocol]` goes on a module with a body: `#[protocol] mod name { .. }`";
            errors.push(syn::Error::new(proc_macro2::Span::call_site(), message));
            item
        }
    };
    errors.into_tokens().into_iter().chain(expansion).collect()
}

fn expand(item: ItemMod, errors: &mut Errors) -> TokenStream {
    let facade = Facade::find();
    let ItemMod { attrs, vis, mod_token, ident, content, .. } = item;
    let mut items = content.map(|(_, items)| items).unwrap_or_default();
    items.iter_mut().for_each(|item| Parenthesize.visit_item_mut(item));
    let mut module = Module::parse(ident.clone(), items, errors);
    let names = Names::collect(&module, &facade, errors);
    signature::check_module(&module, errors);
    let mentions = Mentions::find(&module);
    let description = if foreign::replace(&mut module, &names, &mentions.used, errors) {
        // Whatever is wrong in the bodies may follow from that.
        mentions.used.iter().for_each(|function| module.stub(*function));
        None
    } else {
        Some(functions(&mut module, &names, &mentions, &facade, errors))
    };
    let impls = types::complete(&mut module, &facade, errors);
    let failed = errors.count() > 0;
    let guards = (!failed).then(|| rivals::guards(&module, &names, &mentions, &facade));
    let library = library::generate(&module, &names, &mentions, description.filter(|_| !failed), &facade);
    let added = match &module.state {
        _ if module.is_library() => TokenStream::new(),
        _ if module.functions.iter().any(|f| f.owner.is_none() && f.sig.ident == "protocol") => {
            TokenStream::new()
        }
        Some(state) if !names.clashes() => machine::generate(&module, state, failed, &facade),
        _ => machine::stub(&facade),
    };
    let quiet = failed.then(|| quote!(#[allow(unused)]));
    let (outer, inner): (Vec<_>, Vec<_>) =
        attrs.iter().partition(|attr| matches!(attr.style, AttrStyle::Outer));
    let (private, items) = (facade.private(), &module.items);
    quote! {
        // The types are `Copy` because they are in a protocol, which is no reason to change a signature.
        #[allow(clippy::trivially_copy_pass_by_ref)]
        #quiet
        #(#outer)*
        #vis #mod_token #ident {
            #(#inner)*
            #[allow(unused_imports, clippy::wildcard_imports)]
            use #private::language::*;
            #(#items)*
            #impls
            #guards
            #library
            #added
        }
    }
}

/// Checks, describes and rewrites the functions of the protocol.
fn functions(
    module: &mut Module,
    names: &Names,
    mentions: &Mentions,
    facade: &Facade,
    errors: &mut Errors,
) -> Description {
    let mut probes = Probes::default();
    let mut trees = Vec::new();
    let mut facts: Vec<Facts> = module.functions.iter().map(|_| Facts::default()).collect();
    for &position in &mentions.used {
        let before = errors.count();
        module.functions[position].check_signature(module.state.as_ref(), names, errors);
        let context = Context { module, names, mentions, facade };
        let described = describe::function(context, position, &mut probes, errors);
        trees.push(described.tree);
        facts[position] = described.facts;
        module.bound_parameters(position, facade);
        if errors.count() > before {
            module.stub(position);
        } else if let Some((attrs, body)) = module.compiled(position) {
            attrs.extend(described.attrs);
            *body = described.body;
        }
    }
    effects::check(module, names, &mentions.used, errors);
    let before = errors.count();
    calls::check(module, &facts, errors);
    if errors.count() > before {
        // rustc would warn of the same recursion.
        for &position in &mentions.used {
            if let Some((attrs, _)) = module.compiled(position) {
                attrs.push(syn::parse_quote!(#[allow(unconditional_recursion)]));
            }
        }
    }
    let bytes = para_syntax::encode(&trees).unwrap_or_else(|error| {
        errors.at(&module.name, format!("cannot write this module down for the prover: {error}"));
        Vec::new()
    });
    Description { functions: Literal::byte_string(&bytes), probes: probes.into_tokens(facade) }
}
