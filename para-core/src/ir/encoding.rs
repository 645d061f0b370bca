//! What a lowered model has beyond a reader's: sorts that stand for numbers, and tables of their arithmetic.
//! Only the search sees these. The gates work on the reader's model, in which they are empty.

use itertools::Itertools;

use super::{Expr, Local, SortId, Ty, Value, VarId};

#[derive(Clone, Debug, Default)]
pub struct Encoding {
    pub numerals: Vec<Numerals>,
    pub tables: Vec<Table>,
    /// For some sorts, the fewest elements with which the model shows what it does.
    pub least: Vec<(SortId, usize)>,
    /// How many more elements than usual a sort of numerals is to have.
    pub spare: usize,
}

/// An ordered sort whose elements stand for numbers. In an instance all of them exist.
#[derive(Clone, Debug)]
pub struct Numerals {
    pub sort: SortId,
    /// The type of the numbers.
    pub ty: Ty,
    /// The numbers that every instance has. Its other elements are the least numbers from 0 up.
    pub landmarks: Vec<Value>,
}

/// A constant variable whose cells are the values of `definition` at the numbers that its keys stand for.
#[derive(Clone, Debug)]
pub struct Table {
    pub var: VarId,
    pub params: Vec<Local>,
    pub definition: Expr,
    /// If set, a cell says whether this sort lacks the number.
    pub lacked_by: Option<SortId>,
}

impl Numerals {
    /// The number that each of `size` elements stands for.
    pub fn numbers(&self, size: usize) -> Vec<Value> {
        self.landmarks.iter().copied().chain(0..).unique().take(size).sorted().collect()
    }
}

impl Encoding {
    pub fn numerals(&self, ty: Ty) -> Option<&Numerals> {
        self.numerals.iter().find(|numerals| Ty::Sort(numerals.sort) == ty)
    }

    pub fn table(&self, var: VarId) -> Option<&Table> {
        self.tables.iter().find(|table| table.var == var)
    }
}
