//! Generates `protocol()`, `Action`, `Sizes` and `Machine`.

use std::collections::BTreeSet;

use para_syntax::Role;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{ItemEnum, ItemStruct, parse_quote};

use crate::facade::{Facade, position};
use crate::finite::Shape;
use crate::module::{Function, Module};
use crate::names::text;
use crate::signature::{size_name, variant_name};
use crate::types::{add_serde, add_traits};

/// For a module that is too broken for more.
pub fn stub(facade: &Facade) -> TokenStream {
    let root = facade.root();
    quote!(pub fn protocol() -> #root::Protocol { ::core::unreachable!() })
}

/// If there are errors, the items are there but run nothing.
pub fn generate(module: &Module, state: &Ident, failed: bool, facade: &Facade) -> TokenStream {
    let (root, private) = (facade.root(), facade.private());
    let mut seen = BTreeSet::new();
    let rules: Vec<_> =
        module.with_role(Role::Rule).filter(|rule| seen.insert(variant_name(&rule.sig.ident))).collect();
    let init = module.with_role(Role::Init).next();
    let params = init.map(Function::parameters).unwrap_or_default();
    let (names, types): (Vec<_>, Vec<_>) = params.into_iter().map(|(name, ty)| (relabel(name), ty)).unzip();
    let sizes = if names.iter().any(|name| name == "sizes") {
        format_ident!("__sizes")
    } else {
        format_ident!("sizes")
    };
    let (start, program) = match init.filter(|_| !failed) {
        Some(init) => {
            let init = &init.sig.ident;
            let program = program(module, state, init, &types, &rules, facade);
            (quote!(self::#init(#(#names),*)), program)
        }
        _ => (quote!(::core::unreachable!()), quote!(#private::Program::broken(&__LIBRARY))),
    };
    let (action, sizes_type) = (action(&rules, facade), sizes_type(module, facade));
    let failure = quote!(#root::Failure);
    let result = quote!(::core::result::Result);
    quote! {
        #action
        #sizes_type

        #[allow(clippy::all, clippy::pedantic, deprecated, unused)]
        static __PROGRAM: #private::Program<#state, Action> = #program;

        /// The protocol, to be verified, explored or exported.
        #[must_use]
        #[allow(dead_code)]
        pub fn protocol() -> #root::Protocol {
            __PROGRAM.protocol()
        }

        /// One instance of the protocol, which runs the compiled rules.
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        #[allow(dead_code)]
        pub struct Machine {
            sizes: Sizes,
            engine: #private::Engine<#state, Action>,
        }

        #[allow(clippy::all, clippy::pedantic, dead_code, deprecated, private_interfaces)]
        impl Machine {
            /// Starts in the state that `init` gives for these arguments.
            ///
            /// Fails if a size is 0, an argument is not of this instance, or `init` or an axiom refuses.
            pub fn new(#sizes: Sizes, #(#names: #types),*) -> #result<Self, #failure> {
                let __engine = #private::Engine::start(&__PROGRAM, #sizes.instance(), move || {
                    (true #(&& <#types as #root::Finite>::__fits(&#names))*).then(move || #start)
                })?;
                #result::Ok(Self { sizes: #sizes, engine: __engine })
            }

            /// The sizes that it was started with.
            pub fn sizes(&self) -> Sizes { self.sizes }

            /// The current state.
            pub fn state(&self) -> &#state { self.engine.state() }

            /// Fires a rule. If a `require!` refuses or an assertion fails, the state stays as it was.
            pub fn apply(&mut self, action: Action) -> #result<(), #failure> { self.engine.apply(action) }

            /// Every action that no `require!` refuses now. It tries each rule with all arguments.
            pub fn enabled(&self) -> ::std::vec::Vec<Action> { self.engine.enabled() }

            /// Checks every invariant in the current state, and those of two states on the step that led to it.
            pub fn check(&self) -> #result<(), #failure> { self.engine.check() }

            /// Applies the actions in order, and checks the invariants before and after each. Stops at
            /// the first failure, which tells its step.
            pub fn check_log(&mut self, log: impl ::core::iter::IntoIterator<Item = Action>) -> #result<(), #failure> {
                self.engine.check_log(log)
            }

            /// Runs a counterexample to this protocol on the compiled rules, up to its failure or once round its loop.
            pub fn replay(counterexample: &#root::Counterexample) -> #result<#root::Replay<#state, Action>, #failure> {
                __PROGRAM.replay(counterexample)
            }

            #[doc(hidden)]
            #[track_caller]
            pub fn assert_agrees_with_ir(runs: ::core::primitive::u64, steps: ::core::primitive::usize) -> #private::Coverage {
                __PROGRAM.assert_agrees(runs, steps)
            }
        }
    }
}

/// The same name, but none of the user's code: lints and editors leave it alone.
fn relabel(name: &Ident) -> Ident {
    let mut name = name.clone();
    name.set_span(proc_macro2::Span::call_site());
    name
}

fn action(rules: &[&Function], facade: &Facade) -> TokenStream {
    let variants = rules.iter().map(|rule| {
        let (variant, doc) = (variant_name(&rule.sig.ident), format!("The rule `{}`.", rule.name()));
        let (names, types): (Vec<_>, Vec<_>) =
            rule.parameters().into_iter().map(|(n, ty)| (relabel(n), ty)).unzip();
        let fields = (!names.is_empty()).then(|| quote!({ #(#names: #types),* }));
        quote!(#[doc = #doc] #variant #fields)
    });
    let mut item: ItemEnum = parse_quote! {
        /// A rule of the protocol, with its arguments.
        #[allow(clippy::all, clippy::pedantic, missing_docs, non_snake_case, private_interfaces)]
        pub enum Action { #(#variants),* }
    };
    let impls = add_traits(
        &mut item.attrs,
        &Shape::of_enum(&item.ident, &item.generics, &item.variants),
        &BTreeSet::new(),
        facade,
    );
    quote!(#item #impls)
}

/// The numbers that the functions and constants of the module spell out.
fn literals(module: &Module) -> BTreeSet<u64> {
    fn scan(tokens: TokenStream, found: &mut BTreeSet<u64>) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => scan(group.stream(), found),
                TokenTree::Literal(literal) => {
                    if let syn::Lit::Int(number) = syn::Lit::new(literal) {
                        found.extend(number.base10_parse::<u64>());
                    }
                }
                TokenTree::Ident(_) | TokenTree::Punct(_) => {}
            }
        }
    }
    let bodies = module.functions.iter().map(|function| &function.body);
    let constants = module.items.iter().filter(|item| matches!(item, syn::Item::Const(_)));
    let mut found = BTreeSet::new();
    scan(quote!(#(#bodies)* #(#constants)*), &mut found);
    found
}

fn sizes_type(module: &Module, facade: &Facade) -> TokenStream {
    let private = facade.private();
    let mut seen = BTreeSet::new();
    let sorts: Vec<_> =
        module.sorts.iter().map(|sort| &sort.name).filter(|name| seen.insert(size_name(name))).collect();
    let fields: Vec<_> = sorts.iter().map(|name| size_name(name)).collect();
    let literals = literals(module);
    let docs = sorts.iter().map(|name| format!("The number of elements of `{}`.", text(name)));
    let mut item: ItemStruct = parse_quote! {
        /// The number of elements of each sort; at least 1.
        #[derive(
            ::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug,
            ::core::cmp::PartialEq, ::core::cmp::Eq, ::core::hash::Hash,
        )]
        #[allow(clippy::all, clippy::pedantic, dead_code)]
        pub struct Sizes { #(#[doc = #docs] pub #fields: ::core::primitive::usize),* }
    };
    add_serde(&mut item.attrs, &[], &BTreeSet::new(), facade);
    quote! {
        #item
        #[allow(clippy::all, clippy::pedantic, dead_code, unused_variables)]
        impl Sizes {
            /// The same size for every sort.
            pub const fn uniform(size: ::core::primitive::usize) -> Self { Self { #(#fields: size),* } }

            /// Runs `f` with these sizes in force on this thread. Outside a `Machine`, that is what
            /// `all()`, `forall`, `exists`, `Map::filled` and their like need.
            pub fn scope<__T>(self, f: impl ::core::ops::FnOnce() -> __T) -> __T { self.instance().scope(f) }

            fn instance(self) -> #private::Instance {
                #private::Instance::new([#((::core::any::TypeId::of::<#sorts>(), self.#fields)),*]).noting(&[#(#literals),*])
            }
        }
    }
}

fn program(
    module: &Module,
    state: &Ident,
    init: &Ident,
    init_types: &[&syn::Type],
    rules: &[&Function],

    facade: &Facade,
) -> TokenStream {
    let (root, private) = (facade.root(), facade.private());
    let file = crate::facade::file(&module.name);
    let arguments = |count: usize| (0..count).map(|at| format_ident!("__a{at}")).collect::<Vec<_>>();
    let fire = rules.iter().map(|rule| {
        let (name, variant) = (&rule.sig.ident, variant_name(&rule.sig.ident));
        let fields: Vec<_> = rule.parameters().into_iter().map(|(name, _)| relabel(name)).collect();
        let args = arguments(fields.len());
        quote!(Action::#variant { #(#fields: #args),* } => #name(__state, #(#args),*),)
    });
    let properties = module.functions.iter().filter(|function| function.role.is_property()).map(|property| {
        let (name, label, (line, column)) =
            (&property.sig.ident, property.name(), position(property.sig.ident.span()));
        let role = format_ident!("{}", format!("{:?}", property.role));
        let states = if property.role == Role::Step { quote!(__before, __state) } else { quote!(__state) };
        let types: Vec<_> = property.parameters().into_iter().map(|(_, ty)| ty).collect();
        let (args, labels) =
            (arguments(types.len()), property.parameters().into_iter().map(|(name, _)| text(name)));
        quote! {
            #private::Property {
                role: #private::Role::#role,
                site: #private::Site(#line, #column, #label, #file),
                find: |__before, __state, __wanted| {
                    let __holds = |(#(#args,)*): (#(#types,)*)| #name(#states, #(#args),*);
                    let (#(#args,)*) = #private::find(__wanted, __holds)?;
                    ::core::option::Option::Some(#private::witness(&[#((#labels, &#args)),*]))
                },
                holds: |__before, __state, __words| #name(#states, #(<#types as #root::Finite>::__read(__words)),*),
            }
        }
    });
    let (name, sorts) = (text(&module.name), module.sorts.iter().map(|sort| &sort.name));

    quote! {
        #private::Program {
            name: #name,
            library: &__LIBRARY,
            sorts: &[#(<#sorts as #root::Finite>::__describe),*],
            start: |__words| -> #state { #init(#(<#init_types as #root::Finite>::__read(__words)),*) },
            fire: |__state, __action| match __action { #(#fire)* },
            properties: &[#(#properties),*],
            lowered: #private::OnceCell::new(),
        }
    }
}
