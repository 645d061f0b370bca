//! Rust's types, as far as a protocol can use them.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use para_syntax::Container;

use crate::ir::Value;

/// A type, with references erased.
///
/// Values cross between native code and the IR as *words*: a scalar is one word; a struct or a tuple
/// is its fields; an enum or an `Option` is its variant, then that variant's fields; a map or a set is
/// its length, then its entries.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Int(Integer),
    Sort(Sort),
    Tuple(Vec<Type>),
    Option(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Set(Box<Type>),
    Data(Arc<Data>),
    /// Left for inference, like `_`.
    Hole,
    /// Occurs only during inference.
    Variable(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    pub low: Value,
    pub high: Value,
    /// Whether it is one of Rust's own, and not an `Int<LOW, HIGH>`.
    pub primitive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sort {
    pub id: TypeId,
    pub name: &'static str,
    pub ordered: bool,
    pub overloads: Overloads,
}

/// Operators that the user has implemented for a type. With references erased, they look like built-in ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overloads {
    pub deref: bool,
    /// `<` between a value and a reference.
    pub mixed_order: bool,
}

/// A struct, which has one variant, or an enum.
#[derive(Debug)]
pub struct Data {
    pub id: TypeId,
    pub name: &'static str,
    pub is_enum: bool,
    /// Whether its `<` is known to be the derived one: by variant, then field by field.
    pub ordered: bool,
    /// Whether it is known to derive `Ord`. Without that, a `min` or a `max` is some other trait's.
    pub total: bool,
    pub overloads: Overloads,
    /// The fields that may be private to the protocol. rustc would look for them through `Deref`.
    pub hidden: Vec<&'static str>,
    pub variants: Vec<Variant>,
}

#[derive(Debug)]
pub struct Variant {
    pub name: &'static str,
    pub fields: Vec<(&'static str, Type)>,
}

impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

/// How the values of a type are stored.
#[derive(Clone, Copy)]
pub(super) enum Layout<'a> {
    Scalar,
    Record,
    /// With its number of variants.
    Sum(usize),
    /// With its key and its cell.
    Table(&'a Type, &'a Type),
}

impl Type {
    pub(super) const UNIT: Type = Type::Tuple(Vec::new());
    pub(super) const I32: Type =
        Type::Int(Integer { low: i32::MIN as Value, high: i32::MAX as Value, primitive: true });

    pub(super) fn option(payload: Type) -> Type {
        Type::Option(Box::new(payload))
    }

    /// A missing argument is a hole.
    pub(super) fn container(container: Container, args: Vec<Type>) -> Type {
        let mut args = args.into_iter();
        let mut next = || Box::new(args.next().unwrap_or(Type::Hole));
        match container {
            Container::Option => Type::Option(next()),
            Container::Set => Type::Set(next()),
            Container::Map => Type::Map(next(), next()),
        }
    }

    /// The inverse of [`Type::container`].
    pub(super) fn as_container(&self) -> Option<(Container, Vec<&Type>)> {
        match self {
            Type::Option(payload) => Some((Container::Option, vec![payload])),
            Type::Set(key) => Some((Container::Set, vec![key])),
            Type::Map(key, value) => Some((Container::Map, vec![key, value])),
            Type::Bool
            | Type::Int(_)
            | Type::Sort(_)
            | Type::Tuple(_)
            | Type::Data(_)
            | Type::Hole
            | Type::Variable(_) => None,
        }
    }

    pub(super) fn overloads(&self) -> Overloads {
        match self {
            Type::Sort(sort) => sort.overloads,
            Type::Data(data) => data.overloads,
            Type::Bool
            | Type::Int(_)
            | Type::Tuple(_)
            | Type::Option(_)
            | Type::Map(..)
            | Type::Set(_)
            | Type::Hole
            | Type::Variable(_) => Overloads::default(),
        }
    }

    pub(super) fn layout(&self) -> Layout<'_> {
        match self {
            Type::Bool | Type::Int(_) | Type::Sort(_) => Layout::Scalar,
            Type::Data(data) if !data.is_enum => Layout::Record,
            Type::Data(data) if data.variants.iter().all(|variant| variant.fields.is_empty()) => {
                Layout::Scalar
            }
            Type::Data(data) => Layout::Sum(data.variants.len()),
            Type::Option(_) => Layout::Sum(2),
            Type::Map(key, value) => Layout::Table(key, value),
            Type::Set(key) => Layout::Table(key, &Type::Bool),
            Type::Tuple(_) => Layout::Record,
            Type::Hole | Type::Variable(_) => unreachable!("inference refuses a type that it cannot resolve"),
        }
    }

    /// The fields of a variant. A struct or a tuple has only variant 0.
    pub(super) fn fields(&self, variant: usize) -> Vec<&Type> {
        match self {
            Type::Tuple(parts) => parts.iter().collect(),
            Type::Option(payload) if variant == 1 => vec![payload],
            Type::Data(data) => data.variants[variant].fields.iter().map(|(_, ty)| ty).collect(),
            Type::Bool
            | Type::Int(_)
            | Type::Sort(_)
            | Type::Option(_)
            | Type::Map(..)
            | Type::Set(_)
            | Type::Hole
            | Type::Variable(_) => Vec::new(),
        }
    }

    pub(super) fn field_name(&self, variant: usize, position: usize) -> String {
        let Type::Data(data) = self else { return position.to_string() };
        data.variants[variant].fields[position].0.to_owned()
    }

    pub(super) fn field_position(&self, variant: usize, name: &str) -> Option<usize> {
        (0..self.fields(variant).len()).find(|position| self.field_name(variant, *position) == name)
    }

    pub(super) fn variant_name(&self, variant: usize) -> &'static str {
        if let Type::Data(data) = self { data.variants[variant].name } else { ["None", "Some"][variant] }
    }

    pub(super) fn variant_count(&self) -> usize {
        match self {
            Type::Data(data) => data.variants.len(),
            Type::Option(_) => 2,
            Type::Bool
            | Type::Int(_)
            | Type::Sort(_)
            | Type::Tuple(_)
            | Type::Map(..)
            | Type::Set(_)
            | Type::Hole
            | Type::Variable(_) => 1,
        }
    }

    /// The words of some value of each variant.
    pub fn specimens(&self) -> Vec<Vec<Value>> {
        (0..self.variant_count()).map(|variant| self.specimen(variant)).collect()
    }

    fn specimen(&self, variant: usize) -> Vec<Value> {
        let head = match (self, self.layout()) {
            (Type::Int(integer), _) => Some(integer.low),
            (_, Layout::Record) => None,
            _ => Some(variant as Value),
        };
        head.into_iter().chain(self.fields(variant).into_iter().flat_map(|field| field.specimen(0))).collect()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Bool => f.write_str("bool"),
            Type::Int(Integer { low, high, primitive: false }) => write!(f, "Int<{low}, {high}>"),
            Type::Int(Integer { low, high, .. }) => {
                write!(f, "{}{}", if *low < 0 { 'i' } else { 'u' }, (high - low).count_ones())
            }
            Type::Sort(sort) => f.write_str(sort.name),
            Type::Tuple(parts) => write!(f, "({})", parts.iter().format(", ")),
            Type::Option(payload) => write!(f, "Option<{payload}>"),
            Type::Map(key, value) => write!(f, "Map<{key}, {value}>"),
            Type::Set(key) => write!(f, "Set<{key}>"),
            Type::Data(data) => f.write_str(data.name),
            Type::Hole | Type::Variable(_) => f.write_str("_"),
        }
    }
}
