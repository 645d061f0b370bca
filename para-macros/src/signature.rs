//! Checks the signatures of functions, and that the module has the parts of a protocol.

use std::collections::BTreeMap;

use heck::{ToSnakeCase, ToUpperCamelCase};
use para_syntax::{Container, Receiver, Role};
use proc_macro2::Ident;
use syn::{FnArg, GenericParam, Pat, PatType, ReturnType, Type};

use crate::attributes::is_harmless;
use crate::errors::Errors;
use crate::generics;
use crate::module::{Function, Module};
use crate::names::{Names, last_name, text};

/// The parameters of a property are enumerated as a tuple.
const MOST_PARAMETERS: usize = 12;

/// Methods of the prelude's traits. By the kind of its receiver, one can win over the type's own.
#[rustfmt::skip]
const CONTESTED: [&str; 17] = [
    "clone", "clone_from", "clone_into", "to_owned", "into", "try_into", "eq", "ne", "lt", "le", "gt", "ge",
    "cmp", "partial_cmp", "min", "max", "clamp",
];

pub fn plain(ty: &Type) -> &Type {
    match ty {
        Type::Group(ty) => plain(&ty.elem),
        Type::Paren(ty) => plain(&ty.elem),
        _ => ty,
    }
}

/// `wanted` as an identifier, even if it is a keyword or empty.
fn identifier(wanted: &str, like: &Ident) -> Ident {
    let mut name = [wanted.to_owned(), format!("r#{wanted}"), format!("{wanted}_"), format!("_{wanted}_")]
        .iter()
        .find_map(|spelling| syn::parse_str::<Ident>(spelling).ok())
        .unwrap_or_else(|| like.clone());
    name.set_span(proc_macro2::Span::call_site().located_at(like.span()));
    name
}

/// The variant of `Action` for a rule.
pub fn variant_name(rule: &Ident) -> Ident {
    identifier(&text(rule).to_upper_camel_case(), rule)
}

/// The field of `Sizes` for a sort.
pub fn size_name(sort: &Ident) -> Ident {
    identifier(&text(sort).to_snake_case(), sort)
}

impl Function {
    pub fn name(&self) -> String {
        text(&self.sig.ident)
    }

    pub fn receiver(&self) -> Option<Receiver> {
        Some(match &*self.sig.receiver()?.ty {
            Type::Reference(reference) if reference.mutability.is_some() => Receiver::Mutable,
            Type::Reference(_) => Receiver::Shared,
            _ => Receiver::Value,
        })
    }

    /// Those of its `impl` block, then its own.
    pub fn type_params(&self) -> Vec<Ident> {
        let all = self.owner_generics.type_params().chain(self.sig.generics.type_params());
        all.map(|param| param.ident.clone()).collect()
    }

    pub fn typed_inputs(&self) -> impl Iterator<Item = &PatType> {
        self.sig
            .inputs
            .iter()
            .filter_map(|input| if let FnArg::Typed(input) = input { Some(input) } else { None })
    }

    /// The parameters of a marked function that are not the state. Malformed ones are left out.
    pub fn parameters(&self) -> Vec<(&Ident, &Type)> {
        let named = self.typed_inputs().filter_map(|input| match (&*input.pat, plain(&input.ty)) {
            (_, Type::Reference(_) | Type::ImplTrait(_)) => None,
            (Pat::Ident(name), ty) => Some((&name.ident, ty)),
            _ => None,
        });
        if self.sig.generics.type_params().next().is_some() { Vec::new() } else { named.collect() }
    }

    fn result(&self) -> Option<&Type> {
        match &self.sig.output {
            ReturnType::Type(_, ty) if !matches!(plain(ty), Type::Tuple(unit) if unit.elems.is_empty()) => {
                Some(ty)
            }
            _ => None,
        }
    }

    fn gives(&self, name: &str, names: &Names) -> bool {
        let result = self.result().filter(|ty| matches!(plain(ty), Type::Path(_)));
        result.and_then(last_name).is_some_and(|last| names.unalias(last) == name)
    }

    fn takes_state(&self, state: &Ident, mutable: bool, names: &Names) -> bool {
        let (ty, is_mutable) = match self.sig.inputs.first() {
            Some(FnArg::Receiver(own)) if own.reference.is_some() => {
                (self.owner.as_ref(), own.mutability.is_some())
            }
            Some(FnArg::Typed(first)) => match plain(&first.ty) {
                Type::Reference(reference) => (Some(&*reference.elem), reference.mutability.is_some()),
                _ => return false,
            },
            _ => return false,
        };
        is_mutable == mutable && ty.and_then(last_name).is_some_and(|last| names.unalias(last) == text(state))
    }

    /// Whether a lemma could call it as `name(s, values..)`.
    pub fn is_predicate(&self, state: &Ident, names: &Names) -> bool {
        let by_value =
            |input: &FnArg| matches!(input, FnArg::Typed(input) if matches!(plain(&input.ty), Type::Path(_)));
        self.takes_state(state, false, names)
            && self.gives("bool", names)
            && self.sig.inputs.iter().skip(1).all(by_value)
    }

    pub fn check_signature(&self, state: Option<&Ident>, names: &Names, errors: &mut Errors) {
        let sig = &self.sig;
        for attr in self.attrs.iter().filter(|attr| !is_harmless(attr)) {
            errors.at(
                attr,
                "a function of a protocol cannot have this attribute; the markers are `#[init]`, `#[rule]`, \
                 `#[invariant]`, `#[axiom]`, `#[lemma]`, `#[reachable]`, `#[never_stuck]`, `#[eventually]` and \
                 `#[rank]`",
            );
        }
        if let Some(token) = sig.asyncness {
            errors.at(
                token,
                "a rule is one atomic step, so nothing in a protocol is `async`; write a rule for each step",
            );
        }
        if let Some(token) = sig.unsafety {
            errors.at(token, "a function of a protocol cannot be `unsafe`");
        }
        if self.role == Role::Helper {
            [&self.owner_generics, &sig.generics].into_iter().for_each(|own| generics::check(own, errors));
        } else if let Some(param) =
            sig.generics.params.iter().find(|param| !matches!(param, GenericParam::Lifetime(_)))
        {
            errors.at(param, "only a helper can be generic; write one of these for each type");
        }
        if self.owner.is_none() && sig.ident == "protocol" {
            errors.at(
                &sig.ident,
                "`#[protocol]` adds a function named `protocol` to the module; rename this one",
            );
        }
        if let Some(own) = sig.receiver()
            && CONTESTED.iter().any(|name| sig.ident == name)
            && (own.reference.is_some()
                || !self.owner_generics.params.is_empty()
                || !["min", "max"].iter().any(|name| sig.ident == name))
        {
            errors.at(
                &sig.ident,
                "a standard trait has a method of this name, which rustc may call instead; rename this one",
            );
        }
        if let Some(state) = state.filter(|_| self.role != Role::Helper) {
            self.check_marked(state, names, errors);
        }
    }

    fn check_marked(&self, state: &Ident, names: &Names, errors: &mut Errors) {
        let (sig, marker) = (&self.sig, self.role.name());
        let (first, result) = match self.role {
            Role::Init => (None, Some(text(state))),
            Role::Rule => (Some("&mut "), None),
            _ => (Some("&"), Some("bool".to_owned())),
        };
        let mut skip = 0;
        if let Some(borrow) = first {
            skip = self.role.states();
            if !self.takes_state(state, self.role == Role::Rule, names) {
                let message =
                    format!("the first parameter of `#[{marker}]` is the state: write `s: {borrow}{state}`");
                match sig.inputs.first() {
                    Some(first) => errors.at(first, message),
                    None => errors.at(&sig.ident, message),
                }
                skip = sig.inputs.len();
            }
        }
        match (result, self.result()) {
            (None, Some(ty)) => {
                errors.at(ty, "a rule returns nothing; say with `require!(..)` when it may fire")
            }
            (Some(name), Some(ty)) if !self.gives(&name, names) => {
                errors.at(ty, format!("`#[{marker}]` returns `{name}`"));
            }
            (Some(name), None) => {
                errors.at(&sig.ident, format!("`#[{marker}]` returns `{name}`: add `-> {name}`"))
            }
            _ => {}
        }
        for input in self.typed_inputs().skip(skip) {
            if let Type::Reference(reference) = plain(&input.ty) {
                let advice = match self.role {
                    Role::Init => {
                        "`#[init]` builds the state and returns it, and takes what is arbitrary by value"
                    }
                    _ => "only the state is passed by reference; take this parameter by value",
                };
                errors.at(reference, advice);
            } else if !matches!(&*input.pat, Pat::Ident(name) if name.subpat.is_none() && name.by_ref.is_none())
            {
                errors.at(&input.pat, "traces and `Action` show this parameter, so give it a plain name");
            } else if self.role.is_property()
                && last_name(&input.ty).is_some_and(|last| is_table(&names.unalias(last), names))
            {
                errors.at(
                    &input.ty,
                    "a property cannot range over maps or sets, or over sequences; take an element as the parameter",
                );
            }
        }
        if self.role.is_property() && sig.inputs.len() > MOST_PARAMETERS + self.role.states() {
            let message =
                format!("a property has at most {MOST_PARAMETERS} parameters; bind the rest with `forall`");
            errors.at(&sig.ident, message);
        }
    }
}

fn is_table(name: &str, names: &Names) -> bool {
    Container::named(name).is_some() && name != "Option" && !names.has(name)
}

pub fn check_module(module: &Module, errors: &mut Errors) {
    if module.is_library() {
        return;
    }
    let state = module.state.as_ref().map_or("State".to_owned(), text);
    if module.state.is_none() {
        errors.at(&module.name, "this protocol has no state; add `#[state] pub struct State { .. }`");
    }
    let mut inits = module.with_role(Role::Init);
    if inits.next().is_none() {
        errors.at(
            &module.name,
            format!("this protocol has no start; add `#[init] fn init() -> {state} {{ .. }}`"),
        );
    }
    for second in inits {
        errors.at(
            &second.sig.ident,
            "a protocol has one `#[init]`; to start in several ways, give it a parameter and branch on that",
        );
    }
    let variants = module.with_role(Role::Rule).map(|rule| (variant_name(&rule.sig.ident), &rule.sig.ident));
    distinct("Action", variants, errors);
    distinct("Sizes", module.sorts.iter().map(|sort| (size_name(&sort.name), &sort.name)), errors);
}

fn distinct<'a>(owner: &str, members: impl Iterator<Item = (Ident, &'a Ident)>, errors: &mut Errors) {
    let mut seen = BTreeMap::new();
    for (member, source) in members {
        if let Some(first) = seen.insert(member.to_string(), source).filter(|first| *first != source) {
            errors.at(source, format!("this and `{first}` would both be `{owner}::{member}`; rename one"));
        }
    }
}
