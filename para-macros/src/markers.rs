//! The arguments of markers: a rule's fairness, and the function that a property of progress names.

use para_syntax::{Fairness, Role};
use proc_macro2::Ident;
use syn::parse::ParseStream;
use syn::{Attribute, FnArg, Meta, Signature, Token, Type};

use crate::errors::Errors;
use crate::module::Module;
use crate::names::{last_name, text};
use crate::signature::plain;

#[derive(Default)]
pub struct Arguments {
    pub fairness: Option<Fairness>,
    /// The condition of `#[eventually]`, or the property of `#[rank]`.
    pub partner: Option<Ident>,
}

/// The role that `marker` gives to a function, and its arguments.
pub fn read(marker: &Attribute, sig: &Signature, errors: &mut Errors) -> (Role, Arguments) {
    let role =
        Role::MARKED.iter().find(|(name, _)| marker.path().is_ident(name)).map_or(Role::Helper, |m| m.1);
    let (is_bare, mut arguments) = (matches!(marker.meta, Meta::Path(_)), Arguments::default());
    let advice = match role {
        Role::Rule if !is_bare => {
            arguments.fairness = match marker.parse_args::<Ident>().map(|word| word.to_string()).as_deref() {
                Ok("fair") => Some(Fairness::Weak),
                Ok("strongly_fair") => Some(Fairness::Strong),
                _ => None,
            };
            arguments
                .fairness
                .is_none()
                .then_some("write `#[rule]`, `#[rule(fair)]` or `#[rule(strongly_fair)]`")
        }
        Role::Eventually if !is_bare => {
            arguments.partner = named(marker, "after");
            let advice =
                "write `#[eventually]`, or `#[eventually(after = helper)]` with a function of this module";
            arguments.partner.is_none().then_some(advice)
        }
        Role::Rank => {
            arguments.partner = named(marker, "of");
            arguments.partner.is_none().then_some("write `#[rank(of = property)]`, naming an `#[eventually]`")
        }
        _ => (!is_bare).then_some("this marker takes no arguments"),
    };
    advice.into_iter().for_each(|advice| errors.at(marker, advice));
    (if role == Role::Invariant && takes_two_states(sig) { Role::Step } else { role }, arguments)
}

/// The name in `marker(key = name)`.
fn named(marker: &Attribute, key: &str) -> Option<Ident> {
    let pair =
        |input: ParseStream| Ok((input.parse::<Ident>()?, input.parse::<Token![=]>()?, input.parse()?));
    marker.parse_args_with(pair).ok().filter(|(word, ..)| word == key).map(|(.., name)| name)
}

fn takes_two_states(sig: &Signature) -> bool {
    let borrowed = |at: usize| match sig.inputs.iter().nth(at)? {
        FnArg::Typed(input) => match plain(&input.ty) {
            Type::Reference(reference) if reference.mutability.is_none() => {
                last_name(&reference.elem).map(text)
            }
            _ => None,
        },
        FnArg::Receiver(_) => None,
    };
    borrowed(0).is_some() && borrowed(0) == borrowed(1)
}

/// Checks that each function that a marker names is there, and makes a property of a helper that is a condition.
pub fn link(module: &mut Module, errors: &mut Errors) {
    for at in 0..module.functions.len() {
        let function = &module.functions[at];
        let Some(name) = function.arguments.partner.clone() else { continue };
        let (role, count) = (function.role, function.sig.inputs.len());
        let partner =
            module.functions.iter_mut().find(|other| other.owner.is_none() && other.name() == text(&name));
        let problem = match (role, partner) {
            (_, None) => format!("there is no function `{name}` in this module"),
            (Role::Rank, Some(partner)) if partner.role != Role::Eventually => {
                format!("a rank is of an `#[eventually]`, and `{name}` is none")
            }
            (Role::Rank, Some(partner)) if partner.sig.inputs.len() > count => {
                format!("a rank takes the parameters of `{name}`, and then the members of its set")
            }
            (Role::Rank, Some(_)) => continue,
            (_, Some(partner)) if matches!(partner.role, Role::Init | Role::Rule | Role::Step) => {
                format!("`{name}` is no condition on one state; name a helper that returns `bool`")
            }
            (_, Some(partner)) if partner.sig.inputs.len() != count => {
                format!("`{name}` must take the same parameters as this property")
            }
            (_, Some(partner)) => {
                if partner.role == Role::Helper {
                    partner.role = Role::Condition;
                }
                continue;
            }
        };
        errors.at(name, problem);
    }
}
