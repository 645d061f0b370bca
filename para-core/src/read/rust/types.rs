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
/// is its fields; an enum or an `Option` is its variant, then that variant's fields; a collection is its
/// length, then its entries. After those, a `Map` whose key [is endless](Type::is_endless) has the value at all
/// its other keys.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Bool,
    Int(Integer),
    Sort(Sort),
    Tuple(Vec<Type>),
    Option(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Set(Box<Type>),
    /// One of std's collections, with its arguments.
    Std(Container, Vec<Type>),
    Data(Arc<Data>),
    /// A type parameter, by its position. One that is `open` stands for whatever inference finds.
    Parameter {
        position: usize,
        open: bool,
    },
    /// Left for inference, like `_`.
    Hole,
    /// Occurs only during inference.
    Variable(usize),
}

#[derive(Clone, Copy, Debug, Eq)]
pub struct Integer {
    pub low: Value,
    pub high: Value,
    /// Whether it is one of Rust's own, and not an `Int<LOW, HIGH>`.
    pub primitive: bool,
    /// Only for how a lemma spells it: rustc has kept `usize` and `u64` apart, and they mean the same.
    pub is_usize: bool,
}

impl PartialEq for Integer {
    fn eq(&self, other: &Self) -> bool {
        (self.low, self.high, self.primitive) == (other.low, other.high, other.primitive)
    }
}

impl Integer {
    /// `u64` and `usize`, which have no top.
    pub const NATURAL: Integer = Integer::new(0, Value::MAX, true);

    pub const fn new(low: Value, high: Value, primitive: bool) -> Integer {
        Integer { low, high, primitive, is_usize: false }
    }

    pub fn is_natural(self) -> bool {
        self == Integer::NATURAL
    }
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
#[derive(Clone, Debug)]
pub struct Data {
    /// The same for all instances of a generic type.
    pub id: TypeId,
    pub name: &'static str,
    /// What its type parameters stand for.
    pub args: Vec<Type>,
    /// The variant that its `Default` makes, if that is known to be derived.
    pub default: Option<usize>,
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

#[derive(Clone, Debug)]
pub struct Variant {
    pub name: &'static str,
    pub fields: Vec<(&'static str, Type)>,
}

impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.args == other.args
    }
}

/// How the values of a type are stored.
#[derive(Clone, Copy)]
pub(super) enum Layout {
    Scalar,
    Record,
    /// With its number of variants.
    Sum(usize),
    /// See [`Type::key`] and [`Type::cell`].
    Table,
    /// See [`Type::cell`]. With the length of an array.
    Sequence(Option<usize>),
}

impl Type {
    pub(super) const UNIT: Type = Type::Tuple(Vec::new());
    pub(super) const I32: Type = Type::Int(Integer::new(i32::MIN as Value, i32::MAX as Value, true));

    pub(super) const NATURAL: Type = Type::Int(Integer::NATURAL);

    pub(super) fn option(payload: Type) -> Type {
        Type::Option(Box::new(payload))
    }

    /// A missing argument is a hole.
    pub(super) fn container(container: Container, args: Vec<Type>) -> Type {
        let part = |at: usize| Box::new(args.get(at).cloned().unwrap_or(Type::Hole));
        match container {
            Container::Option => Type::Option(part(0)),
            Container::Set => Type::Set(part(0)),
            Container::Map => Type::Map(part(0), part(1)),
            Container::Vec
            | Container::VecDeque
            | Container::Array(_)
            | Container::BTreeSet
            | Container::HashSet
            | Container::Entry => Type::Std(container, vec![*part(0)]),
            Container::BTreeMap | Container::HashMap => Type::Std(container, vec![*part(0), *part(1)]),
        }
    }

    /// The inverse of [`Type::container`].
    pub(super) fn as_container(&self) -> Option<(Container, Vec<&Type>)> {
        match self {
            Type::Option(payload) => Some((Container::Option, vec![payload])),
            Type::Set(key) => Some((Container::Set, vec![key])),
            Type::Map(key, value) => Some((Container::Map, vec![key, value])),
            Type::Std(container, args) => Some((*container, args.iter().collect())),
            Type::Bool
            | Type::Int(_)
            | Type::Sort(_)
            | Type::Tuple(_)
            | Type::Data(_)
            | Type::Parameter { .. }
            | Type::Hole
            | Type::Variable(_) => None,
        }
    }

    pub(super) fn is(&self, kind: impl Fn(Container) -> bool) -> bool {
        self.as_container().is_some_and(|(own, _)| kind(own))
    }

    /// The types that it is written with.
    pub(super) fn parts(&self) -> Vec<&Type> {
        if let Type::Tuple(parts) = self {
            return parts.iter().collect();
        }
        if let Type::Data(data) = self {
            return data.args.iter().collect();
        }
        self.as_container().map(|(_, args)| args).unwrap_or_default()
    }

    /// The same type, written with what `f` makes of each part. It must make the same of equal parts of a
    /// generic struct or enum, since it is given the fields as well.
    pub(super) fn map_parts(&self, f: &mut dyn FnMut(&Type) -> Type) -> Type {
        if let Type::Tuple(parts) = self {
            return Type::Tuple(parts.iter().map(f).collect());
        }
        if let Type::Data(data) = self
            && !data.args.is_empty()
        {
            let mut data = Data::clone(data);
            let fields = data.variants.iter_mut().flat_map(|variant| &mut variant.fields);
            fields.map(|(_, ty)| ty).chain(&mut data.args).for_each(|ty| *ty = f(ty));
            return Type::Data(Arc::new(data));
        }
        match self.as_container() {
            Some((container, args)) => Type::container(container, args.into_iter().map(f).collect()),
            None => self.clone(),
        }
    }

    /// With `args` in place of the parameters that are not open.
    pub(super) fn applied(&self, args: &[Type]) -> Type {
        if let Type::Parameter { position, open: false } = self
            && let Some(arg) = args.get(*position)
        {
            return arg.clone();
        }
        self.map_parts(&mut |part| part.applied(args))
    }

    pub(super) fn overloads(&self) -> Overloads {
        if let Type::Sort(sort) = self {
            return sort.overloads;
        }
        if let Type::Data(data) = self { data.overloads } else { Overloads::default() }
    }

    pub(super) fn layout(&self) -> Layout {
        match self {
            Type::Bool | Type::Int(_) | Type::Sort(_) => Layout::Scalar,
            Type::Data(data) if !data.is_enum => Layout::Record,
            Type::Data(data) if data.variants.iter().all(|variant| variant.fields.is_empty()) => {
                Layout::Scalar
            }
            Type::Data(data) => Layout::Sum(data.variants.len()),
            Type::Option(_) => Layout::Sum(2),
            Type::Std(Container::Array(length), _) => Layout::Sequence(Some(*length)),
            Type::Std(Container::Vec | Container::VecDeque, _) => Layout::Sequence(None),
            // No value of these two is ever stored.
            Type::Tuple(_) | Type::Std(Container::Entry, _) | Type::Parameter { .. } => Layout::Record,
            Type::Map(..) | Type::Set(_) | Type::Std(..) => Layout::Table,
            Type::Hole | Type::Variable(_) => unreachable!("inference refuses a type that it cannot resolve"),
        }
    }

    /// Of a table.
    pub(super) fn key(&self) -> &Type {
        self.parts().first().copied().unwrap_or(self)
    }

    /// What a table has at each key, or a sequence at each index.
    pub(super) fn cell(&self) -> Type {
        let last = self.parts().last().copied().unwrap_or(self).clone();
        match () {
            () if self.is(Container::is_set) => Type::Bool,
            () if self.is(Container::is_partial_map) => Type::option(last),
            () => last,
        }
    }

    /// Whether it has a `u64` or a `usize` in it, or a sequence that can grow.
    pub fn is_endless(&self) -> bool {
        let fields = (0..self.variant_count()).flat_map(|variant| self.fields(variant));
        *self == Type::NATURAL
            || self.is(|own| matches!(own, Container::Vec | Container::VecDeque))
            || fields.chain(self.as_container().into_iter().flat_map(|(_, args)| args)).any(Type::is_endless)
    }

    /// The fields of a variant. A struct, a tuple or an array has only variant 0.
    pub(super) fn fields(&self, variant: usize) -> Vec<&Type> {
        match self {
            Type::Tuple(parts) => parts.iter().collect(),
            Type::Std(Container::Array(length), entry) => vec![&entry[0]; *length],
            Type::Option(payload) if variant == 1 => vec![payload],
            Type::Data(data) => data.variants[variant].fields.iter().map(|(_, ty)| ty).collect(),
            Type::Bool
            | Type::Int(_)
            | Type::Sort(_)
            | Type::Option(_)
            | Type::Map(..)
            | Type::Set(_)
            | Type::Std(..)
            | Type::Parameter { .. }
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
            | Type::Std(..)
            | Type::Parameter { .. }
            | Type::Hole
            | Type::Variable(_) => 1,
        }
    }

    /// The words of some value of each variant.
    pub fn specimens(&self) -> Vec<Vec<Value>> {
        (0..self.variant_count()).map(|variant| self.specimen(variant)).collect()
    }

    fn specimen(&self, variant: usize) -> Vec<Value> {
        if let Type::Std(Container::Array(length), entry) = self {
            return [vec![*length as Value], entry[0].specimen(0).repeat(*length)].concat();
        }
        if let Type::Map(key, value) = self
            && key.is_endless()
        {
            return [vec![0], value.specimen(0)].concat();
        }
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
            Type::Int(own) if own.is_natural() => f.write_str(if own.is_usize { "usize" } else { "u64" }),
            Type::Int(Integer { low, high, primitive: false, .. }) => write!(f, "Int<{low}, {high}>"),
            Type::Int(Integer { low, high, .. }) => {
                write!(f, "{}{}", if *low < 0 { 'i' } else { 'u' }, (high - low).count_ones())
            }
            Type::Sort(sort) => f.write_str(sort.name),
            Type::Tuple(parts) => write!(f, "({})", parts.iter().format(", ")),
            Type::Option(payload) => write!(f, "Option<{payload}>"),
            Type::Map(key, value) => write!(f, "Map<{key}, {value}>"),
            Type::Set(key) => write!(f, "Set<{key}>"),
            Type::Std(Container::Array(length), entry) => write!(f, "[{}; {length}]", entry[0]),
            Type::Std(container, args) => write!(f, "{}<{}>", container.name(), args.iter().format(", ")),
            Type::Data(data) if data.args.is_empty() => f.write_str(data.name),
            Type::Data(data) => write!(f, "{}<{}>", data.name, data.args.iter().format(", ")),
            Type::Parameter { .. } | Type::Hole | Type::Variable(_) => f.write_str("_"),
        }
    }
}
