//! Implements `Finite` for a struct or an enum.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use syn::{Data, DeriveInput, Fields, Generics, Member, Type, Visibility};

use crate::facade::Facade;
use crate::generics::bounded;
use crate::names::{member_name, text};

/// A struct, as one variant, or an enum.
pub struct Shape<'a> {
    pub name: &'a Ident,
    pub generics: &'a Generics,
    pub is_enum: bool,
    /// An expression: the variant that it is known to derive `Default` for.
    pub default: TokenStream,
    /// An expression: whether it is known to have the derived order.
    pub ordered: TokenStream,
    /// An expression: whether it is known to derive `Ord`.
    pub total: TokenStream,
    /// The fields of a struct that are not `pub`, each with whether it is `pub(crate)`.
    private: Vec<(Member, bool)>,
    pub variants: Vec<Variant<'a>>,
}

pub struct Variant<'a> {
    name: &'a Ident,
    fields: Vec<(Member, &'a Type)>,
}

impl<'a> Variant<'a> {
    pub fn new(name: &'a Ident, fields: &'a Fields) -> Self {
        Variant { name, fields: fields.members().zip(fields.iter().map(|field| &field.ty)).collect() }
    }
}

impl<'a> Shape<'a> {
    pub fn of_struct(name: &'a Ident, generics: &'a Generics, fields: &'a Fields) -> Self {
        let restricted = |(member, field): (Member, &syn::Field)| match &field.vis {
            Visibility::Public(_) => None,
            Visibility::Restricted(scope) => Some((member, scope.path.is_ident("crate"))),
            Visibility::Inherited => Some((member, false)),
        };
        Shape {
            name,
            generics,
            default: quote!(::core::option::Option::None),
            is_enum: false,
            ordered: quote!(false),
            total: quote!(false),
            private: fields.members().zip(fields).filter_map(restricted).collect(),
            variants: vec![Variant::new(name, fields)],
        }
    }

    pub fn of_enum(
        name: &'a Ident,
        generics: &'a Generics,
        variants: impl IntoIterator<Item = &'a syn::Variant>,
    ) -> Self {
        let variants =
            variants.into_iter().map(|variant| Variant::new(&variant.ident, &variant.fields)).collect();
        Shape {
            name,
            generics,
            default: quote!(::core::option::Option::None),
            is_enum: true,
            ordered: quote!(false),
            total: quote!(false),
            private: Vec::new(),
            variants,
        }
    }

    pub fn field_types(&self) -> impl Iterator<Item = &'a Type> {
        self.variants.iter().flat_map(|variant| variant.fields.iter().map(|(_, ty)| *ty))
    }

    /// The head of an impl of `name` for it, which holds where `predicates` do.
    pub fn head(&self, name: &TokenStream, predicates: impl IntoIterator<Item = TokenStream>) -> TokenStream {
        let (generics, own) = (bounded(self.generics, predicates), self.name);
        let (params, args, clause) = generics.split_for_impl();
        quote!(impl #params #name for #own #args #clause)
    }

    /// For a generic type, that its parameters and its fields have `bound`.
    pub fn parts_are(&self, bound: &TokenStream) -> Vec<TokenStream> {
        let params = self.generics.type_params().map(|param| &param.ident);
        let fields = self.field_types().filter(|_| !self.generics.params.is_empty());
        params.map(|param| quote!(#param: #bound)).chain(fields.map(|ty| quote!(#ty: #bound))).collect()
    }

    pub fn check(&self) -> syn::Result<()> {
        if let Some(param) =
            self.generics.params.iter().find(|param| !matches!(param, syn::GenericParam::Type(_)))
        {
            let message = "a type of a protocol can be generic only in types; write one for each use";
            return Err(syn::Error::new_spanned(param, message));
        }
        if self.variants.is_empty() {
            return Err(syn::Error::new_spanned(
                self.name,
                "a type of a protocol needs a value; add a variant",
            ));
        }
        Ok(())
    }
}

pub fn derive(item: TokenStream) -> syn::Result<TokenStream> {
    let item: DeriveInput = syn::parse2(item)?;
    let shape = match &item.data {
        Data::Struct(data) => Shape::of_struct(&item.ident, &item.generics, &data.fields),
        Data::Enum(data) => Shape::of_enum(&item.ident, &item.generics, &data.variants),
        Data::Union(data) => {
            return Err(syn::Error::new_spanned(data.union_token, "a union cannot be `Finite`; use an enum"));
        }
    };
    shape.check()?;
    Ok(implement(&shape, true, &Facade::find()))
}

/// The arms of each method, for one variant.
#[derive(Default)]
struct Arms {
    describe: TokenStream,
    count: TokenStream,
    nth: TokenStream,
    tag: TokenStream,
    compare: TokenStream,
    fits: TokenStream,
    endless: TokenStream,
    naturals: TokenStream,
    write: TokenStream,
    read: TokenStream,
}

/// `foreign` tells that its `==` and `clone` were not seen to be derived, and have to be tested.
pub fn implement(shape: &Shape, foreign: bool, facade: &Facade) -> TokenStream {
    let (root, private) = (facade.root(), facade.private());
    let mut arms = Arms::default();
    for (position, variant) in shape.variants.iter().enumerate() {
        let (name, label, tag) = (variant.name, text(variant.name), Literal::usize_unsuffixed(position));
        let path = if shape.is_enum { quote!(Self::#name) } else { quote!(Self) };
        let members: Vec<_> = variant.fields.iter().map(|(member, _)| member).collect();
        let labels = members.iter().copied().map(member_name);
        // Every use of a field's type is spelled alike, so rustc reports a wrong one once.
        let types: Vec<_> = variant.fields.iter().map(|(_, ty)| quote!(<#ty as #root::Finite>)).collect();
        let names = |side| (0..members.len()).map(|at| format_ident!("__{side}{at}")).collect::<Vec<_>>();
        let (mine, theirs) = (names("a"), names("b"));
        let own = quote!(#path { #(#members: ref #mine),* });
        let count = quote!(#private::product(&[#(#types::__count()),*]));
        let write_tag = shape.is_enum.then(|| quote!(__words.push(#tag);));
        arms.describe.extend(quote!((#label, &[#((#labels, #types::__describe)),*]),));
        arms.count.extend(quote!(.saturating_add(#count)));
        arms.nth.extend(quote! {
            if __digits.within(#count) {
                return #path { #(#members: #types::__nth(__digits.next(#types::__count()))),* };
            }
        });
        arms.tag.extend(quote!(#path { .. } => #tag,));
        if !members.is_empty() {
            arms.compare.extend(quote! {
                (&#own, &#path { #(#members: ref #theirs),* }) => {
                    ::core::cmp::Ordering::Equal #(.then_with(|| #types::__compare(#mine, #theirs)))*
                }
            });
        }
        arms.fits.extend(quote!(#own => true #(&& #types::__fits(#mine))*,));
        arms.endless.extend(quote!(#(|| #types::__is_endless())*));
        arms.naturals.extend(quote!(#own => { #(#types::__naturals(#mine, __found);)* }));
        arms.write.extend(quote!(#own => { #write_tag #(#types::__write(#mine, __words);)* }));
        arms.read.extend(quote!(#tag => #path { #(#members: #types::__read(__words)),* },));
    }
    let Arms { describe, count, nth, tag, compare, fits, endless, naturals, write, read } = arms;
    let Shape { name, is_enum, ordered, total, default, .. } = shape;
    let params: Vec<_> = shape.generics.type_params().map(|param| &param.ident).collect();
    let finite = shape.head(&quote!(#root::Finite), shape.parts_are(&quote!(#root::Finite)));
    let plain = shape.head(&quote!(#private::Plain), shape.parts_are(&quote!(#root::Finite)));
    let operand = shape.head(&quote!(#private::Operand), []);
    // The binder makes rustc accept a bound that is false.
    let orders = shape.field_types().map(|ty| quote!(for<'__a> #ty: #private::Ordered));
    let comparable = shape.head(&quote!(#private::Ordered), orders);
    let label = text(name);
    let private_fields = shape.private.iter().map(|(member, is_crate_wide)| {
        let label = member_name(member);
        quote!((#label, #is_crate_wide))
    });
    let number = match shape.field_types().next() {
        None => quote!(|__value| #private::position(__value)),
        Some(_) => quote!(|_| ::core::option::Option::None),
    };
    let (library, behind) = match foreign {
        true => (quote!(::core::option::Option::None), quote!(())),
        false => (quote!(::core::option::Option::Some(&__LIBRARY)), quote!(Self)),
    };
    let read_tag = if *is_enum { quote!(__words.next()) } else { quote!(0) };
    quote! {
        #[automatically_derived]
        #[allow(clippy::all, clippy::pedantic, deprecated, unreachable_patterns, unreachable_code, unused_mut)]
        #finite {
            fn __describe(__types: &mut #private::Types) -> #private::Type {
                struct __Family;
                __types.data::<Self>(&#private::Declaration {
                    family: ::core::any::TypeId::of::<__Family>(), default: #default,
                    args: &[#(<#params as #root::Finite>::__describe),*],
                    name: #label, is_enum: #is_enum, ordered: #ordered, total: #total, library: #library,
                    overloads: #private::overloads!(Self), module: ::core::module_path!(),
                    private: &[#(#private_fields),*], variants: &[#describe],
                })
            }
            fn __count() -> ::core::primitive::usize { 0_usize #count }
            fn __nth(__n: ::core::primitive::usize) -> Self {
                let mut __digits = #private::Digits::new(__n);
                #nth
                ::core::unreachable!()
            }
            #[inline]
            fn __tag(&self) -> ::core::primitive::usize { match *self { #tag } }
            #[inline]
            fn __compare(&self, __other: &Self) -> ::core::cmp::Ordering {
                match (self, __other) {
                    #compare
                    _ => ::core::cmp::Ord::cmp(&#root::Finite::__tag(self), &#root::Finite::__tag(__other)),
                }
            }
            #[inline]
            fn __fits(&self) -> ::core::primitive::bool { match *self { #fits } }
            fn __is_endless() -> ::core::primitive::bool { false #endless }
            #[inline]
            fn __naturals(&self, __found: &mut ::std::vec::Vec<::core::primitive::u64>) { match *self { #naturals } }
            fn __write(&self, __words: &mut ::std::vec::Vec<::core::primitive::i64>) { match *self { #write } }
            fn __read(__words: &mut #private::Words<'_>) -> Self {
                match #read_tag { #read _ => ::core::unreachable!() }
            }
        }
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        #operand {}
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        #comparable {}
        #private::plain!({ #plain } (), #behind, #number);
    }
}
