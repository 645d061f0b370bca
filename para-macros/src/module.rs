//! Sorts the items of a module by their markers, and takes the markers off.

use para_syntax::Role;
use proc_macro2::Ident;
use syn::{
    Attribute, Block, Fields, Generics, ImplItem, Item, ItemImpl, ItemStruct, Meta, Signature, Type,
    Visibility, parse_quote,
};

use crate::attributes::{is_harmless, may_remove};
use crate::errors::Errors;
use crate::facade::Facade;
use crate::generics::bounded;
use crate::markers::{self, Arguments};

/// Implementing these by hand would give native code a meaning that the proof does not see.
const DERIVED_ONLY: [&str; 8] =
    ["PartialEq", "Clone", "Drop", "Deref", "DerefMut", "Index", "IndexMut", "Finite"];

pub struct Sort {
    pub name: Ident,
    pub ordered: bool,
}

pub struct Function {
    pub role: Role,
    pub arguments: Arguments,
    /// The type of its `impl` block.
    pub owner: Option<Type>,
    pub owner_generics: Generics,
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub sig: Signature,
    /// As the user wrote it.
    pub body: Block,
    /// Its position among the items, and among those of its `impl` block.
    pub place: (usize, usize),
}

pub struct Module {
    pub name: Ident,
    pub items: Vec<Item>,
    pub sorts: Vec<Sort>,
    pub state: Option<Ident>,
    /// Without tests and what stands under `#[cfg]`: those are left to rustc alone.
    pub functions: Vec<Function>,
}

fn is_conditional(attrs: &[Attribute]) -> bool {
    attrs.iter().any(may_remove)
}

fn take_markers(attrs: &mut Vec<Attribute>) -> Vec<Attribute> {
    let names = || Role::MARKED.iter().map(|(name, _)| *name).chain(["sort", "state"]);
    attrs.extract_if(.., |attr| names().any(|name| attr.path().is_ident(name))).collect()
}

fn misplaced(markers: &[Attribute], errors: &mut Errors) {
    for marker in markers {
        let name = marker.path().get_ident().map(Ident::to_string).unwrap_or_default();
        let home =
            if name == "sort" || name == "state" { "a struct" } else { "a function outside any `impl`" };
        errors.at(marker, format!("`#[{name}]` goes on {home}"));
    }
}

/// The only marker among `markers` that is one of `wanted`.
fn one_of(markers: Vec<Attribute>, wanted: &[&str], errors: &mut Errors) -> Option<Attribute> {
    let (own, others): (Vec<_>, Vec<_>) =
        markers.into_iter().partition(|marker| wanted.iter().any(|name| marker.path().is_ident(name)));
    misplaced(&others, errors);
    for second in own.iter().skip(1) {
        errors.at(second, "an item takes one marker; write a second item for this one");
    }
    let marker = own.into_iter().next()?;
    if marker.path().is_ident("state") && !matches!(marker.meta, Meta::Path(_)) {
        errors.at(&marker, "this marker takes no arguments");
    }
    Some(marker)
}

impl Module {
    pub fn parse(name: Ident, mut items: Vec<Item>, errors: &mut Errors) -> Module {
        let mut module =
            Module { name, items: Vec::new(), sorts: Vec::new(), state: None, functions: Vec::new() };
        for (position, item) in items.iter_mut().enumerate() {
            match item {
                Item::Struct(item) => module.structure(item, errors),
                Item::Fn(item) => {
                    let marker = one_of(take_markers(&mut item.attrs), &Role::MARKED.map(|(name, _)| name), errors);
                    let marked = marker.as_ref().map(|marker| markers::read(marker, &item.sig, errors));
                    let (role, arguments) = marked.unwrap_or((Role::Helper, Arguments::default()));
                    if !is_conditional(&item.attrs) {
                        let (attrs, sig, body) = (item.attrs.clone(), item.sig.clone(), (*item.block).clone());
let (owner_generics, place) = (Generics::default(), (position, 0));
module.functions.push(Function { role, arguments, owner: None, owner_generics, attrs, vis: item.vis.clone(), sig, body, place });
                    } else if let Some(marker) = marker {
                        errors.at(marker, "this cannot stand under `#[cfg]`; test `cfg!(..)` in the body instead");
                    }
                }
                Item::Impl(item) => module.implementation(item, position, errors),
                Item::Macro(item) if item.ident.is_none() => errors.at(
                    &item.mac.path,
                    "`#[protocol]` cannot see what a macro expands to; write the items out, or move the macro \
                     outside the module",
                ),
                Item::Enum(syn::ItemEnum { attrs, .. })
                | Item::Const(syn::ItemConst { attrs, .. })
                | Item::Type(syn::ItemType { attrs, .. }) => misplaced(&take_markers(attrs), errors),
                _ => {}
            }
        }
        module.items = items;
        markers::link(&mut module, errors);
        module
    }

    fn structure(&mut self, item: &mut ItemStruct, errors: &mut Errors) {
        let Some(marker) = one_of(take_markers(&mut item.attrs), &["sort", "state"], errors) else { return };
        let name = item.ident.clone();
        if let Some(cfg) = item.attrs.iter().find(|attr| may_remove(attr)) {
            errors.at(cfg, "a sort or the state cannot stand under `#[cfg]`");
        }
        if marker.path().is_ident("sort") {
            let ordered = !matches!(marker.meta, Meta::Path(_));
            if ordered && !marker.parse_args::<Ident>().is_ok_and(|word| word == "ordered") {
                errors.at(&marker, "write `#[sort]` or `#[sort(ordered)]`");
            }
            if !matches!(item.fields, Fields::Unit) || !item.generics.params.is_empty() {
                errors.at(&name, format!("a sort has no fields and no parameters; write `struct {name};`"));
            }
            self.sorts.push(Sort { name, ordered });
        } else if let Some(first) = &self.state {
            errors.at(marker, format!("`{first}` is the state already; make `{name}` one of its fields"));
        } else {
            if !matches!(item.fields, Fields::Named(_)) {
                errors.at(&name, format!("the state needs named fields: `struct {name} {{ .. }}`"));
            }
            self.state = Some(name);
        }
    }

    fn implementation(&mut self, item: &mut ItemImpl, position: usize, errors: &mut Errors) {
        misplaced(&take_markers(&mut item.attrs), errors);
        if let Some((_, path, _)) = &item.trait_
            && let Some(name) =
                DERIVED_ONLY.iter().find(|name| path.segments.last().is_some_and(|s| s.ident == name))
        {
            errors.at(
                path,
                format!("the proof would not see this `{name}`; remove it, and write a method instead"),
            );
        }
        let is_own = item.trait_.is_none()
            && item.generics.params.len() == item.generics.type_params().count()
            && !is_conditional(&item.attrs);
        for (inner, member) in item.items.iter_mut().enumerate() {
            let ImplItem::Fn(method) = member else { continue };
            misplaced(&take_markers(&mut method.attrs), errors);
            if is_own && !is_conditional(&method.attrs) {
                self.functions.push(Function {
                    role: Role::Helper,
                    arguments: Arguments::default(),
                    owner: Some((*item.self_ty).clone()),
                    owner_generics: item.generics.clone(),
                    attrs: method.attrs.clone(),
                    vis: method.vis.clone(),
                    sig: method.sig.clone(),
                    body: method.block.clone(),
                    place: (position, inner),
                });
            }
        }
    }

    /// The attributes and the body that will be compiled for one of `functions`.
    pub fn compiled(&mut self, function: usize) -> Option<(&mut Vec<Attribute>, &mut Block)> {
        let (item, inner) = self.functions[function].place;
        match &mut self.items[item] {
            Item::Fn(item) => Some((&mut item.attrs, &mut item.block)),
            Item::Impl(item) => match &mut item.items[inner] {
                ImplItem::Fn(method) => Some((&mut method.attrs, &mut method.block)),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn compiled_signature(&mut self, function: usize) -> Option<&mut Signature> {
        let (item, inner) = self.functions[function].place;
        match &mut self.items[item] {
            Item::Fn(item) => Some(&mut item.sig),
            Item::Impl(item) => match &mut item.items[inner] {
                ImplItem::Fn(method) => Some(&mut method.sig),
                _ => None,
            },
            _ => None,
        }
    }

    /// Lets the compiled function do with values of its type parameters what it does with any others.
    pub fn bound_parameters(&mut self, function: usize, facade: &Facade) {
        let params = self.functions[function].type_params();
        let Some(sig) = self.compiled_signature(function) else { return };
        let root = facade.root();
        let relabelled =
            params.iter().map(|param| Ident::new(&param.to_string(), proc_macro2::Span::call_site()));
        sig.generics = bounded(&sig.generics, relabelled.map(|param| quote::quote!(#param: #root::Finite)));
    }

    /// Empties a function that has an error, so that rustc does not report the same fault again.
    pub fn stub(&mut self, function: usize) {
        if let Some((attrs, body)) = self.compiled(function) {
            attrs.retain(is_harmless);
            *body = parse_quote!({ ::core::unreachable!() });
        }
    }

    /// Whether it has no marker, and so only holds types and helpers for protocols to share.
    pub fn is_library(&self) -> bool {
        self.state.is_none()
            && self.sorts.is_empty()
            && self.functions.iter().all(|own| own.role == Role::Helper)
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Function> {
        self.functions.iter().filter(move |function| function.role == role)
    }
}
