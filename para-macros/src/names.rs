//! What the names at the top of the module stand for.

use std::collections::{BTreeMap, BTreeSet};

use para_syntax::Container;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Item, Member, Type, UseTree};

use crate::attributes::derives;
use crate::errors::Errors;
use crate::facade::Facade;
use crate::module::Module;

/// The functions and macros of the language, which an import must not replace.
const RESERVED: [&str; 7] = ["forall", "exists", "implies", "require", "assert", "assert_eq", "matches"];

/// What `#[protocol]` adds to the module.
const GENERATED: [&str; 3] = ["Action", "Sizes", "Machine"];

pub enum Named {
    Struct,
    Enum(Vec<String>),
    Alias {
        generic: bool,
        target: Box<Type>,
    },
    Constant,
    /// With its whole path.
    Import(Vec<String>),
}

#[derive(Default)]
pub struct Names {
    named: BTreeMap<String, Named>,
    /// The types that derive `Default`.
    defaults: BTreeSet<String>,
    /// The generic types, each with its number of parameters.
    arities: BTreeMap<String, usize>,
    may_have_traits: bool,
    has_glob: bool,
    reaches_out: bool,
}

pub fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

pub fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => text(name),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

pub fn is_capital(name: &Ident) -> bool {
    text(name).starts_with(char::is_uppercase)
}

/// The last name in the path of a type, behind any references.
pub fn last_name(ty: &Type) -> Option<&Ident> {
    match ty {
        Type::Path(ty) => ty.path.segments.last().map(|segment| &segment.ident),
        Type::Reference(ty) => last_name(&ty.elem),
        Type::Paren(ty) => last_name(&ty.elem),
        Type::Group(ty) => last_name(&ty.elem),
        _ => None,
    }
}

pub fn is_std_collection(name: &str) -> bool {
    Container::named(name)
        .is_some_and(|(own, _)| !matches!(own, Container::Option | Container::Set | Container::Map))
}

/// Whether it starts with `std::collections`, where there is no trait.
fn is_of_collections(tree: &UseTree) -> bool {
    matches!(tree, UseTree::Path(root) if root.ident == "std"
        && matches!(&*root.tree, UseTree::Path(module) if module.ident == "collections"))
}

fn has_outer_path(tokens: TokenStream) -> bool {
    let mut follows_pub = false;
    tokens.into_iter().any(|token| {
        let is_visibility =
            std::mem::replace(&mut follows_pub, matches!(&token, TokenTree::Ident(word) if word == "pub"));
        match token {
            TokenTree::Group(group) => !is_visibility && has_outer_path(group.stream()),
            TokenTree::Ident(word) => word == "super" || word == "crate",
            TokenTree::Punct(_) | TokenTree::Literal(_) => false,
        }
    })
}

impl Names {
    pub fn collect(module: &Module, facade: &Facade, errors: &mut Errors) -> Names {
        let mut names = Names {
            arities: crate::generics::arities(&module.items),
            reaches_out: module.items.iter().any(|item| has_outer_path(item.to_token_stream())),
            ..Names::default()
        };
        let mut globs = Vec::new();
        for item in &module.items {
            let (name, named) = match item {
                Item::Struct(item) => (&item.ident, Named::Struct),
                Item::Enum(item) => {
                    (&item.ident, Named::Enum(item.variants.iter().map(|v| text(&v.ident)).collect()))
                }
                Item::Type(item) => (
                    &item.ident,
                    Named::Alias { generic: !item.generics.params.is_empty(), target: item.ty.clone() },
                ),
                Item::Const(item) => (&item.ident, Named::Constant),
                Item::Static(item) => (&item.ident, Named::Constant),
                Item::Fn(item) if RESERVED.iter().any(|name| item.sig.ident == name) => {
                    if !module.functions.iter().any(|own| own.sig.ident == item.sig.ident) {
                        errors.at(
                            &item.sig.ident,
                            "this would hide a function of the language from rustc alone; rename it",
                        );
                    }
                    continue;
                }
                Item::Trait(_) => {
                    names.may_have_traits = true;
                    continue;
                }
                Item::Use(item) => {
                    names.may_have_traits |= !is_of_collections(&item.tree);
                    names.reaches_out |= !matches!(&item.tree, UseTree::Path(root) if root.ident == "std" || root.ident == "core" || root.ident == facade.name());
                    names.import(&item.tree, Vec::new(), &mut globs, facade, errors);
                    continue;
                }
                _ => continue,
            };
            if let Item::Struct(syn::ItemStruct { attrs, .. }) | Item::Enum(syn::ItemEnum { attrs, .. }) =
                item
                && derives(attrs).iter().any(|derived| derived == "Default")
            {
                names.defaults.insert(text(name));
            }
            names.define(name, named, errors);
        }
        for glob in globs {
            let Some(Named::Enum(variants)) = glob.last().and_then(|last| names.get(last)) else {
                names.has_glob |=
                    glob.first().is_some_and(|root| root != facade.name() && !names.is_from_std(root));
                continue;
            };
            for variant in variants.clone() {
                names.named.entry(variant.clone()).or_insert(Named::Import([&glob[..], &[variant]].concat()));
            }
        }
        names
    }

    fn define(&mut self, name: &Ident, named: Named, errors: &mut Errors) {
        if GENERATED.iter().any(|generated| name == generated) {
            errors
                .at(name, format!("`#[protocol]` adds a type named `{name}` to the module; rename this one"));
        }
        self.named.insert(text(name), named);
    }

    fn import(
        &mut self,
        tree: &UseTree,
        mut path: Vec<String>,
        globs: &mut Vec<Vec<String>>,
        facade: &Facade,
        errors: &mut Errors,
    ) {
        let (original, name) = match tree {
            UseTree::Path(step) => {
                path.push(text(&step.ident));
                return self.import(&step.tree, path, globs, facade, errors);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import(tree, path.clone(), globs, facade, errors));
            }
            UseTree::Glob(_) => return globs.push(path),
            UseTree::Name(leaf) => (&leaf.ident, &leaf.ident),
            UseTree::Rename(leaf) => (&leaf.ident, &leaf.rename),
        };
        if original == name && path.first().is_some_and(|root| root == facade.name()) {
            return;
        }
        // A probe checks that it is std's own.
        if original == name && is_std_collection(&text(name)) {
            return;
        }
        if RESERVED.iter().any(|reserved| name == reserved) {
            errors.at(
                name,
                format!("`{name}` is part of the language and in scope already; remove this import"),
            );
        }
        path.push(text(original));
        self.define(name, Named::Import(path), errors);
    }

    pub fn get(&self, name: &str) -> Option<&Named> {
        self.named.get(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.named.contains_key(name)
    }

    /// Whether a trait other than those of the preludes may be in scope.
    pub fn may_have_traits(&self) -> bool {
        self.may_have_traits
    }

    /// Whether a glob may bring in the functions of another module.
    pub fn has_glob(&self) -> bool {
        self.has_glob
    }

    /// Whether the module may use the types of another.
    pub fn reaches_out(&self) -> bool {
        self.reaches_out
    }

    /// Whether a path that starts with `name` leads into the standard library.
    pub fn is_from_std(&self, name: &str) -> bool {
        let root = if let Some(Named::Import(path)) = self.get(name) { &path[0] } else { name };
        root == "std" || root == "core"
    }

    /// For a generic struct or enum, or a variant of one that is imported, the number of its parameters.
    pub fn arity(&self, name: &str) -> Option<usize> {
        match self.get(name) {
            Some(Named::Alias { .. }) => None,
            Some(Named::Import(path)) => path
                .iter()
                .rev()
                .take(2)
                .find_map(|own| self.arities.get(own))
                .or(self.arities.get(name))
                .copied(),
            _ => self.arities.get(name).copied(),
        }
    }

    pub fn derives_default(&self, name: &str) -> bool {
        self.defaults.contains(name)
    }

    /// The name of the type that `name` stands for, through aliases.
    pub fn unalias(&self, name: &Ident) -> String {
        let mut name = text(name);
        for _ in 0..self.named.len() {
            match self.get(&name) {
                Some(Named::Alias { target, .. }) => match last_name(target) {
                    Some(next) => name = text(next),
                    None => break,
                },
                _ => break,
            }
        }
        name
    }

    /// Whether the module has one of the names that would be added to it.
    pub fn clashes(&self) -> bool {
        GENERATED.iter().any(|name| self.has(name))
    }
}
