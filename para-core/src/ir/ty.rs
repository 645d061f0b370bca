//! Scalar types, their values, and the identifiers of the IR.

use std::ops::{Index, IndexMut, Range};

use itertools::Itertools;

/// A scalar: 0 or 1 for a Boolean, the position of a variant or an element, or an integer itself.
pub type Value = i64;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub usize);
    )*};
}

ids! {
    /// A position in `Model::sorts`.
    SortId,
    /// A position in `Model::enums`.
    EnumId,
    /// A position in `Model::vars`.
    VarId
}

/// A parameter of the protocol: a non-empty finite set of any size.
#[derive(Clone, Debug)]
pub struct Sort {
    pub name: String,
    /// Whether `<` applies. In an instance, elements are ordered by position.
    pub ordered: bool,
    /// The size that the source gives, for exploration and export. Proofs ignore it.
    pub size: usize,
}

/// A fixed, non-empty list of names.
#[derive(Clone, Debug)]
pub struct Enum {
    pub name: String,
    pub variants: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Ty {
    Bool,
    /// With its number of variants, so that expressions can be simplified without the model.
    Enum(EnumId, u32),
    /// The integers from the first bound to the second, both included.
    Int(Value, Value),
    Sort(SortId),
}

impl Ty {
    /// The least value.
    pub fn first(self) -> Value {
        match self {
            Ty::Int(low, _) => low,
            _ => 0,
        }
    }

    /// The values of a type that is not a sort.
    pub fn fixed_values(self) -> Option<Range<Value>> {
        match self {
            Ty::Bool => Some(0..2),
            Ty::Enum(_, count) => Some(0..count.into()),
            Ty::Int(low, high) => Some(low..high.saturating_add(1)),
            Ty::Sort(_) => None,
        }
    }

    pub fn sort(self) -> Option<SortId> {
        match self {
            Ty::Sort(sort) => Some(sort),
            _ => None,
        }
    }

    /// Whether every value of `other` is one of this type.
    pub fn contains(self, other: Ty) -> bool {
        match (self, other) {
            (Ty::Int(a, b), Ty::Int(c, d)) => a <= c && d <= b,
            _ => self == other,
        }
    }
}

/// An immutable name: a parameter, a `let`, a loop index or a quantified variable.
///
/// `id` alone identifies it. A binder may shadow another of the same `id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local {
    pub id: usize,
    pub ty: Ty,
}

/// The number of elements of each sort in an instance; each is at least 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sizes(pub Vec<usize>);

impl Sizes {
    pub fn values(&self, ty: Ty) -> Range<Value> {
        match ty {
            Ty::Sort(sort) => 0..self[sort] as Value,
            _ => ty.fixed_values().unwrap_or_default(),
        }
    }

    pub fn count(&self, ty: Ty) -> usize {
        let values = self.values(ty);
        values.end.abs_diff(values.start) as usize
    }

    /// The number of tuples over `locals`, saturating.
    pub fn count_tuples(&self, locals: &[Local]) -> usize {
        locals.iter().fold(1, |n, local| n.saturating_mul(self.count(local.ty)))
    }

    /// Every tuple of values for `locals`, the last varying fastest: the order of a table's cells.
    pub fn tuples(&self, locals: &[Local]) -> impl Iterator<Item = Vec<Value>> + use<> {
        locals.iter().map(|local| self.values(local.ty)).multi_cartesian_product()
    }

    /// The position of `key` among [`Self::tuples`], if it is one.
    pub fn position(&self, locals: &[Local], key: &[Value]) -> Option<usize> {
        locals.iter().zip(key).try_fold(0, |at, (local, value)| {
            let values = self.values(local.ty);
            values.contains(value).then(|| at * self.count(local.ty) + (value - values.start) as usize)
        })
    }
}

impl Index<SortId> for Sizes {
    type Output = usize;
    fn index(&self, sort: SortId) -> &usize {
        &self.0[sort.0]
    }
}

impl IndexMut<SortId> for Sizes {
    fn index_mut(&mut self, sort: SortId) -> &mut usize {
        &mut self.0[sort.0]
    }
}
