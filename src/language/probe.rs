//! Collects what rustc made of the types, constants and constructors that a module names.

use std::any::TypeId;
use std::sync::Arc;

use para_core::read::rust::{Data, Overloads, Probe, Sort, Type, Variant};

use super::Finite;
use super::finite::{Words, from_words, words_of};
use super::library::{Helper, IsHelper, Library};
use super::sealed::Plain;
use super::structure;

pub type Describe = fn(&mut Types) -> Type;

/// A struct, as one variant, or an enum.
pub struct Declaration<'a> {
    /// The same for all instances of a generic type.
    pub family: TypeId,
    pub args: &'a [Describe],
    pub default: Option<usize>,
    pub name: &'static str,
    pub is_enum: bool,
    pub ordered: bool,
    pub total: bool,
    /// Nothing if it is defined outside a protocol, where `==` and `clone` may be written by hand.
    pub library: Option<&'static Library>,
    pub overloads: Overloads,
    /// The path of the module that defines it.
    pub module: &'static str,
    /// The fields that are not `pub`, each with whether it is `pub(crate)`.
    pub private: &'a [(&'static str, bool)],
    pub variants: &'a [(&'static str, &'a [(&'static str, Describe)])],
}

/// Says what is wrong with the type that it is given the description of.
type Test = fn(&Type) -> Option<String>;

#[derive(Default)]
pub struct Types {
    /// The path of the protocol's module.
    module: &'static str,
    /// Without a type while its fields are being described.
    known: Vec<(TypeId, Option<Type>)>,
    /// The types whose order is among `tests`.
    keys: Vec<TypeId>,
    /// Every module that was met, the protocol's own first.
    pub(crate) libraries: Vec<&'static Library>,
    /// Every sort that was met.
    pub(crate) sorts: Vec<TypeId>,
    /// Each needs sizes for `sorts`.
    pub(crate) tests: Vec<(Test, Type)>,
    pub(crate) probes: Vec<Probe>,
    pub(crate) problems: Vec<String>,
}

impl Types {
    /// For the library at `position`.
    pub(crate) fn seen_from(libraries: Vec<&'static Library>, position: usize) -> Self {
        Types { module: libraries[position].module_path, libraries, ..Types::default() }
    }

    fn link(&mut self, library: &'static Library) -> usize {
        self.libraries.iter().position(|own| std::ptr::eq(*own, library)).unwrap_or_else(|| {
            self.libraries.push(library);
            self.libraries.len() - 1
        })
    }

    pub fn helper(&mut self, helper: impl IsHelper) {
        let Helper(library, position) = helper.helper();
        let words = vec![self.link(library) as i64, position as i64];
        self.probes.push(Probe { ty: Type::Hole, words });
    }

    /// The fields of a struct that the protocol may be unable to see.
    fn hidden(&self, declaration: &Declaration<'_>) -> Vec<&'static str> {
        let shared = self.module.split("::").zip(declaration.module.split("::")).take_while(|(a, b)| a == b);
        let (shared, depth) = (shared.count(), declaration.module.split("::").count());
        let is_hidden = |is_crate_wide| shared < if is_crate_wide { 1 } else { depth };
        declaration.private.iter().filter(|(_, wide)| is_hidden(*wide)).map(|(name, _)| *name).collect()
    }

    pub fn sort<T: 'static>(&mut self, name: &'static str, ordered: bool, overloads: Overloads) -> Type {
        let id = TypeId::of::<T>();
        if !self.sorts.contains(&id) {
            self.sorts.push(id);
        }
        Type::Sort(Sort { id, name, ordered, overloads })
    }

    pub fn data<T: Finite>(&mut self, declaration: &Declaration<'_>) -> Type {
        let &Declaration { name, is_enum, ordered, total, library, overloads, variants, .. } = declaration;
        let (id, position) = (TypeId::of::<T>(), self.known.len());
        match self.known.iter().find(|(own, _)| *own == id) {
            Some((_, Some(ty))) => return ty.clone(),
            Some((_, None)) => {
                self.problems.push(format!("`{name}` contains itself, so it has no end of values"));
                return Type::Hole;
            }
            None => self.known.push((id, None)),
        }
        let hidden = self.hidden(declaration);
        let args = declaration.args.iter().map(|describe| describe(self)).collect();
        let variant = |&(name, fields): &(_, &[(_, Describe)])| Variant {
            name,
            fields: fields.iter().map(|(name, describe)| (*name, describe(self))).collect(),
        };
        let ty = Type::Data(Arc::new(Data {
            id: declaration.family,
            name,
            args,
            default: declaration.default,
            is_enum,
            ordered,
            total,
            overloads,
            hidden,
            variants: variants.iter().map(variant).collect(),
        }));
        match library {
            Some(library) => drop(self.link(library)),
            None => self.tests.push((structure::test::<T>, ty.clone())),
        }
        self.known[position].1 = Some(ty.clone());
        ty
    }

    /// Describes the key of a `BTreeSet` or a `BTreeMap`, whose `Ord` tells which keys are the same.
    pub(crate) fn ordered_key<K: Finite + Ord>(&mut self) -> Type {
        let ty = K::__describe(self);
        if !self.keys.contains(&TypeId::of::<K>()) {
            self.keys.push(TypeId::of::<K>());
            self.tests.push((structure::test_order::<K>, ty.clone()));
        }
        ty
    }

    pub fn ty(&mut self, describe: Describe) {
        let ty = describe(self);
        self.probes.push(Probe { ty, words: Vec::new() });
    }

    pub fn constant<T: Finite>(&mut self, value: &T) {
        let ty = T::__describe(self);
        self.probes.push(Probe { ty, words: words_of(value) });
    }

    fn not_finite<T>(&mut self) {
        let name = std::any::type_name::<T>();
        self.problems
            .push(format!("`{name}` cannot be used in a protocol; if it is yours, add `#[derive(Finite)]`"));
    }

    pub fn problem(&mut self, problem: &str) {
        self.problems.push(problem.to_owned());
    }
}

/// Stands for a type parameter in a probe. One that is `OPEN` is left to inference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Parameter<const POSITION: usize, const OPEN: bool>;

crate::__plain!({ impl<const POSITION: usize, const OPEN: bool> Plain for Parameter<POSITION, OPEN> } (), (), |_| None);

#[diagnostic::do_not_recommend]
impl<const POSITION: usize, const OPEN: bool> Finite for Parameter<POSITION, OPEN> {
    fn __describe(_: &mut Types) -> Type {
        Type::Parameter { position: POSITION, open: OPEN }
    }

    fn __count() -> usize {
        1
    }

    fn __nth(_: usize) -> Self {
        Parameter
    }

    fn __write(&self, _: &mut Vec<i64>) {}

    fn __read(_: &mut Words<'_>) -> Self {
        Parameter
    }
}

/// The value of `Type::NAME`.
pub struct Member<T>(pub T);

/// Tells whether a value is one that a constructor makes.
pub struct Constructor<T>(pub fn(&T) -> bool);

pub trait ProbeFinite {
    fn __probe(&self, types: &mut Types);
}

/// What method resolution falls back on. A type that lacks `Finite` is reported where a field or a
/// parameter has it, and should not be again at each of its variants.
pub trait ProbeOther {
    fn __probe(&self, types: &mut Types);
}

impl<T: Finite> ProbeFinite for Member<T> {
    fn __probe(&self, types: &mut Types) {
        types.constant(&self.0);
    }
}

impl<T: Finite> ProbeFinite for Constructor<T> {
    fn __probe(&self, types: &mut Types) {
        let ty = T::__describe(types);
        let specimens = if types.problems.is_empty() { ty.specimens() } else { Vec::new() };
        match specimens.iter().position(|words| self.0(&from_words(words))) {
            Some(variant) => types.probes.push(Probe { ty, words: vec![variant as i64] }),
            None => types.problems.push(format!("cannot tell which variant of `{ty}` a constructor makes")),
        }
    }
}

impl<T> ProbeOther for &Member<T> {
    fn __probe(&self, types: &mut Types) {
        types.not_finite::<T>();
    }
}

impl<T> ProbeOther for &Constructor<T> {
    fn __probe(&self, types: &mut Types) {
        types.not_finite::<T>();
    }
}

/// Compiles only for the real `Option`.
pub fn is_of_option(_: Option<()>) {}
