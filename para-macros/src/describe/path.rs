//! Types, constants and constructors. rustc resolves them, through probes.

use para_syntax::{Constructor, Container, Kind, ProbeId, TypeExpr};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{ExprPath, GenericArgument, Path, PathArguments, QSelf, Type};

use super::{Describer, REFUSED};
use crate::facade::position;
use crate::generics::{replace, stand_in, without};
use crate::names::{Named, is_capital, is_std_collection, last_name, text};

/// Whether a type has a reference or a `_` in it, so that no probe can name it.
fn is_partial(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => is_partial(group.stream()),
        TokenTree::Punct(punct) => punct.as_char() == '&',
        TokenTree::Ident(name) => name == "_",
        TokenTree::Literal(_) => false,
    })
}

/// The type in `Type::item`.
pub fn owner_of(path: &ExprPath) -> Option<Type> {
    if let Some(QSelf { ty, position: 0, .. }) = &path.qself {
        return Some((**ty).clone());
    }
    let count = path.path.segments.len().checked_sub(1).filter(|count| *count > 0 && path.qself.is_none())?;
    let segments = path.path.segments.iter().take(count).cloned().collect();
    Some(Type::Path(syn::TypePath {
        qself: None,
        path: Path { leading_colon: path.path.leading_colon, segments },
    }))
}

impl Describer<'_> {
    /// Probes stand outside any `impl`, and are not generic.
    pub(super) fn without_self(&self, tokens: TokenStream) -> TokenStream {
        let mut owner = self.function.owner.clone();
        if let Some(Type::Path(owner)) = &mut owner
            && let Some(PathArguments::AngleBracketed(list)) =
                owner.path.segments.last_mut().map(|last| &mut last.arguments)
        {
            list.colon2_token = Some(Default::default());
        }
        let tokens =
            replace(tokens, &|name| owner.as_ref().filter(|_| name == "Self").map(Type::to_token_stream));
        without(tokens, &self.function.type_params(), self.context.facade)
    }

    /// `path`, with open arguments for a generic type in it that has none, or none that a probe can name.
    pub(super) fn opened(&self, path: &Path) -> Path {
        let mut path = path.clone();
        let first = path.segments.len().saturating_sub(2);
        let generic = path
            .segments
            .iter_mut()
            .skip(first)
            .find_map(|own| Some((self.context.names.arity(&text(&own.ident))?, own)));
        if let Some((arity, segment)) = generic
            && (segment.arguments.is_none() || is_partial(segment.arguments.to_token_stream()))
        {
            let args = (0..arity).map(|at| stand_in(at, true, self.context.facade));
            segment.arguments = PathArguments::AngleBracketed(syn::parse_quote!(::<#(#args),*>));
        }
        path
    }

    /// The name of the type that `ty` stands for, through `Self` and aliases.
    pub(super) fn type_name(&self, ty: &Type) -> Option<String> {
        let name = last_name(ty)?;
        let name = if name == "Self" { last_name(self.function.owner.as_ref()?)? } else { name };
        Some(self.context.names.unalias(name))
    }

    /// Whether `name` means what it does in the preludes.
    pub(super) fn is_standard(&self, name: &str) -> bool {
        !self.context.names.has(name)
    }

    fn probe(&mut self, call: TokenStream) -> ProbeId {
        self.probes.add(self.without_self(call))
    }

    pub(super) fn ty(&mut self, ty: &Type) -> TypeExpr {
        let problem = match ty {
            Type::Reference(ty) => return self.ty(&ty.elem),
            Type::Paren(ty) => return self.ty(&ty.elem),
            Type::Group(ty) => return self.ty(&ty.elem),
            Type::Infer(_) => return TypeExpr::Inferred,
            Type::Never(_) => return TypeExpr::Never,
            Type::Tuple(tuple) => {
                return TypeExpr::Tuple(tuple.elems.iter().map(|part| self.ty(part)).collect());
            }
            Type::Path(path) => {
                let root = self.context.facade.root();
                return self.partial_type(&path.path).unwrap_or_else(|| {
                    let ty = syn::TypePath { qself: path.qself.clone(), path: self.opened(&path.path) };
                    TypeExpr::Probe(self.probe(quote!(__types.ty(<#ty as #root::Finite>::__describe))))
                });
            }
            Type::Array(_) if !is_partial(ty.to_token_stream()) => {
                let root = self.context.facade.root();
                return TypeExpr::Probe(self.probe(quote!(__types.ty(<#ty as #root::Finite>::__describe))));
            }
            Type::Array(syn::TypeArray { elem, .. }) | Type::Slice(syn::TypeSlice { elem, .. }) => {
                return TypeExpr::Container(Container::Vec, vec![self.ty(elem)]);
            }
            Type::ImplTrait(_) | Type::BareFn(_) | Type::TraitObject(_) => {
                "a protocol cannot pass functions or trait objects around; write a helper for each case"
            }
            _ => "a protocol cannot use this type",
        };
        self.error(ty, problem);
        TypeExpr::Inferred
    }

    /// Whether `path` is a lone name, or starts in this library or the standard one. Any other may lead to a
    /// user's type that is named like one of the language.
    fn is_of_a_library(&self, path: &Path) -> bool {
        let roots = [self.context.facade.name(), "std", "core", "self"];
        path.segments.len() == 1 || roots.iter().any(|root| path.segments[0].ident == root)
    }

    /// Describes a type of the language whose arguments are missing or partial.
    fn partial_type(&mut self, path: &Path) -> Option<TypeExpr> {
        let last = path.segments.last()?;
        let name = text(&last.ident);
        let args: Vec<&Type> = match &last.arguments {
            PathArguments::None if self.is_of_a_library(path) => Vec::new(),
            PathArguments::AngleBracketed(list) if is_partial(list.args.to_token_stream()) => {
                (list.args.iter())
                    .filter_map(|arg| if let GenericArgument::Type(ty) = arg { Some(ty) } else { None })
                    .collect()
            }
            _ => return None,
        };
        if matches!(self.context.names.get(&name), Some(Named::Alias { generic: true, .. })) {
            self.error(path, format!("write the arguments of this alias in full, as in `{name}::<bool>`"));
            return Some(TypeExpr::Inferred);
        }
        if !self.is_standard(&name) {
            return None;
        }
        if name == "Int" {
            return Some(TypeExpr::Inferred);
        }
        let (container, arity) = Container::named(&name)?;
        if is_std_collection(&name) {
            self.probes.collection(path, arity);
        }
        let argument = |at| args.get(at).map_or(TypeExpr::Inferred, |arg: &&Type| self.ty(arg));
        Some(TypeExpr::Container(container, (0..arity).map(argument).collect()))
    }

    /// `Some` or `None`, if `path` is that variant of `Option`.
    fn option_variant(&mut self, path: &Path) -> Option<Constructor> {
        let names: Vec<&Ident> = path.segments.iter().map(|segment| &segment.ident).collect();
        let variant = *names.last().filter(|last| **last == "Some" || **last == "None")?;
        match names[..] {
            [_] if self.is_standard(&text(variant)) => {}
            [option, _] if option == "Option" && self.is_standard("Option") => {}
            [root, module, _, _] if (root == "std" || root == "core") && module == "option" => {}
            _ => return None,
        }
        if let Some(typed) = path.segments.iter().find(|segment| !segment.arguments.is_none()) {
            self.error(
                &typed.arguments,
                "write this type on a `let` instead, as in `let x: Option<Node> = None;`",
            );
        }
        self.probes.function(path, self.context.facade);
        Some(if variant == "Some" { Constructor::Some } else { Constructor::None })
    }

    /// Leaves a name that seems not to exist to rustc, whose message is better and would otherwise come twice.
    fn unresolved(&mut self, path: &Path) {
        let (line, _) = path.segments.first().map_or((0, 0), |first| position(first.ident.span()));
        let name = path.to_token_stream().to_string().replace(' ', "");
        self.probes.problem(format!(
            "line {line}: cannot tell what `{name}` is; import it by name, or use its full path"
        ));
    }

    /// Whether `path` is `Enum::Name` for an enum of the module that has no such variant.
    fn is_misspelled(&self, path: &Path) -> bool {
        let [owner, member] = path
            .segments
            .iter()
            .map(|segment| text(&segment.ident))
            .collect::<Vec<_>>()
            .try_into()
            .unwrap_or([String::new(), String::new()]);
        matches!(self.context.names.get(&owner), Some(Named::Enum(variants)) if !variants.contains(&member))
    }

    /// With parentheses, the path is looked up among values, where it could be a function's.
    pub(super) fn constructor(&mut self, path: &Path, has_parentheses: bool) -> Constructor {
        if let Some(variant) = self.option_variant(path) {
            return variant;
        }
        if let [.., owner, variant] =
            &path.segments.iter().map(|own| text(&own.ident)).collect::<Vec<_>>()[..]
            && owner == "Entry"
            && (variant == "Vacant" || variant == "Occupied")
            && !matches!(self.context.names.get(owner), Some(Named::Enum(_)))
            && self.context.names.is_from_std(&text(&path.segments[0].ident))
        {
            if !self.has_failed {
                self.error(
                    path,
                    "a protocol cannot match on an entry; write `or_insert`, `and_modify` or `get_mut`",
                );
            }
            return Constructor::Tuple;
        }
        if self.is_misspelled(path) {
            self.unresolved(path);
            return Constructor::Tuple;
        }
        let private = self.context.facade.private();
        let path = self.opened(path);
        let fields = if has_parentheses { quote!((..)) } else { quote!({ .. }) };
        Constructor::Probe(self.probe(quote! {
            (&#private::Constructor(|__value| ::core::matches!(__value, #path #fields))).__probe(__types)
        }))
    }

    /// A path that is no local: a constant, or a variant without fields.
    pub(super) fn constant(&mut self, path: &ExprPath) -> Kind {
        let unknown = |name: &&Ident| !is_capital(name) && self.is_standard(&text(name));
        if let Some(name) = path.path.get_ident().filter(unknown) {
            if self.free_function(name).is_some() {
                self.error(name, format!("a function is no value in a protocol; call it: `{name}(..)`"));
            }
            self.unresolved(&path.path);
            REFUSED
        } else if let Some(constructor) = self.option_variant(&path.path) {
            Kind::Construct { constructor, fields: Vec::new(), base: None }
        } else if let [owner, end] = &path.path.segments.iter().collect::<Vec<_>>()[..]
            && (owner.ident == "Int" && owner.arguments.is_none() && self.is_standard("Int"))
        {
            // Its bounds come from its use, which a probe does not have.
            Kind::Associated(TypeExpr::Inferred, text(&end.ident), Vec::new())
        } else if let [.., owner, end] = &path.path.segments.iter().collect::<Vec<_>>()[..]
            && (owner.ident == "u64" || owner.ident == "usize")
            && end.ident == "MAX"
        {
            let advice = "for \"none yet\" or \"never\", use an `Option`";
            self.refuse(path, format!("a proof takes `{}` to have no top; {advice}", owner.ident))
        } else {
            let is_member = owner_of(path).as_ref().and_then(last_name).is_some_and(is_capital);
            let (private, path) =
                (self.context.facade.private(), ExprPath { path: self.opened(&path.path), ..path.clone() });
            match is_member {
                true => Kind::Constant(self.probe(quote!((&#private::Member(#path)).__probe(__types)))),
                false => self.evaluated(path),
            }
        }
    }

    /// A constant whose value rustc computes.
    pub(super) fn evaluated(&mut self, value: impl ToTokens) -> Kind {
        let (span, types) = (self.private(value.span()).1, quote!(__types));
        Kind::Constant(self.probe(quote_spanned!(span=> #types.constant(&#value))))
    }
}
