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
    /// The integers from 0 up, without end: Rust's `u64` and `usize`.
    ///
    /// Its constants are narrow ([`Ty::Int`]), and a narrow integer that is not negative may stand wherever
    /// a natural may. The other way takes [`Expr::capped`](super::Expr::capped).
    Nat,
    Sort(SortId),
}

impl Ty {
    /// The least value.
    pub fn first(self) -> Value {
        match self {
            Ty::Int(low, _) => low,
            Ty::Bool | Ty::Enum(..) | Ty::Nat | Ty::Sort(_) => 0,
        }
    }

    /// The values of a type that has the same finitely many at every size.
    pub fn fixed_values(self) -> Option<Range<Value>> {
        match self {
            Ty::Bool => Some(0..2),
            Ty::Enum(_, count) => Some(0..count.into()),
            Ty::Int(low, high) => Some(low..high.saturating_add(1)),
            Ty::Nat | Ty::Sort(_) => None,
        }
    }

    pub fn sort(self) -> Option<SortId> {
        match self {
            Ty::Sort(sort) => Some(sort),
            Ty::Bool | Ty::Enum(..) | Ty::Int(..) | Ty::Nat => None,
        }
    }

    /// The least value of a type of numbers, and the greatest if there is one.
    pub fn bounds(self) -> Option<(Value, Option<Value>)> {
        match self {
            Ty::Int(low, high) => Some((low, Some(high))),
            Ty::Nat => Some((0, None)),
            Ty::Bool | Ty::Enum(..) | Ty::Sort(_) => None,
        }
    }

    pub fn is_number(self) -> bool {
        self.bounds().is_some()
    }

    /// Whether every value of `other` is one of this type.
    pub fn contains(self, other: Ty) -> bool {
        match (self.bounds(), other.bounds()) {
            (Some((a, b)), Some((c, d))) => a <= c && b.is_none_or(|b| d.is_some_and(|d| d <= b)),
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

/// An instance: the number of elements of each sort, each at least 1, and a prefix of the naturals.
///
/// A table that a natural keys has a cell for each natural below the prefix's length, and then one for its
/// *tail*: the value that it has at all the others.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sizes(pub Vec<usize>, usize);

impl Sizes {
    /// The length of the prefix where nothing asks for another.
    pub const PREFIX: usize = 4;

    pub fn new(sorts: Vec<usize>) -> Sizes {
        Sizes(sorts, Sizes::PREFIX)
    }

    pub fn with_prefix(self, length: usize) -> Sizes {
        Sizes(self.0, length)
    }

    /// The length of the prefix, which is also the key of the tail.
    pub fn prefix(&self) -> usize {
        self.1
    }

    /// The values of `ty` that key a cell of their own. They are all of its values unless it is
    /// [`Ty::Nat`], whose last stands for the tail.
    pub fn values(&self, ty: Ty) -> Range<Value> {
        match ty {
            Ty::Bool => 0..2,
            Ty::Enum(_, count) => 0..count.into(),
            Ty::Int(low, high) => low..high.saturating_add(1),
            Ty::Nat => 0..self.1 as Value + 1,
            Ty::Sort(sort) => 0..self[sort] as Value,
        }
    }

    /// Whether `value` is one of `ty`. A natural need not lie in the prefix.
    pub fn holds(&self, ty: Ty, value: Value) -> bool {
        if ty == Ty::Nat { value >= 0 } else { self.values(ty).contains(&value) }
    }

    /// Whether `value` is a natural past the prefix.
    pub fn is_in_tail(&self, ty: Ty, value: Value) -> bool {
        ty == Ty::Nat && value >= self.1 as Value
    }

    /// Whether one of `key`, which gives values to `locals`, is a natural past the prefix.
    pub fn reaches_tail(&self, locals: &[Local], key: &[Value]) -> bool {
        locals.iter().zip(key).any(|(local, value)| self.is_in_tail(local.ty, *value))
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

    /// The position among [`Self::tuples`] of the cell at `key`, if there is one.
    pub fn position(&self, locals: &[Local], key: &[Value]) -> Option<usize> {
        locals.iter().zip(key).try_fold(0, |at, (local, value)| {
            let values = self.values(local.ty);
            let value = if self.is_in_tail(local.ty, *value) { values.end - 1 } else { *value };
            values.contains(&value).then(|| at * self.count(local.ty) + (value - values.start) as usize)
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
