//! Iterators. Each is written out where it is used: items, then adapters, then a loop or a consumer.

use borsh::{BorshDeserialize, BorshSerialize};

use crate::{Expr, Extreme, Name, Pattern, TypeExpr};

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub struct Source {
    /// Stands among the ids of expressions, for the type of `items`.
    pub id: usize,
    pub items: Items,
    /// In the order in which an item passes them, each with the id for the type of what it gives.
    pub adapters: Vec<(usize, Adapter)>,
}

impl Source {
    /// The id for the type of what comes out at the end.
    pub fn last_id(&self) -> usize {
        self.adapters.last().map_or(self.id, |(id, _)| *id)
    }
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Items {
    /// `Type::all()`.
    All(TypeExpr),
    /// What `forall` and `exists` range over. Only this may be endless.
    Domain(TypeExpr),
    /// What the built-in method of this name, such as `iter`, gives.
    Method(Expr, Name, Vec<Expr>),
    /// The same for a method that takes a range.
    Within(Expr, Name, Bounds),
    /// What `for x in` makes of a collection, or of a reference to one.
    Each(Expr),
    Range {
        from: Expr,
        to: Expr,
        inclusive: bool,
    },
    List(Vec<Expr>),
}

/// A range, which may lack either end.
#[derive(Clone, Debug, Default, BorshSerialize, BorshDeserialize)]
pub struct Bounds {
    pub from: Option<Expr>,
    pub to: Option<Expr>,
    pub inclusive: bool,
}

impl Bounds {
    pub fn ends(&self) -> impl Iterator<Item = &Expr> {
        self.from.iter().chain(&self.to)
    }
}

#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Adapter {
    /// These three have their closure.
    Filter(Expr),
    Map(Expr),
    FilterMap(Expr),
    /// With the parameter and the body of its closure.
    FlatMap(Pattern, Source),
    Flatten,
    /// `copied` or `cloned`.
    Copied,
    Enumerate,
    Reverse,
    Skip(Expr),
    Take(Expr),
    /// These two have their closure.
    SkipWhile(Expr),
    TakeWhile(Expr),
    Zip(Source),
    Chain(Source),
}

/// What makes a value of an iterator.
#[derive(Clone, Debug, BorshSerialize, BorshDeserialize)]
pub enum Consumer {
    Count,
    Collect,
    /// `next`, and after an adapter `find` and `find_map`.
    First,
    Last,
    /// These three have their closure.
    Position(Expr),
    LastPosition(Expr),
    Each(Expr),
    /// `min` or `max`; with a closure, by that key.
    Extreme(Extreme, Option<Expr>),
}
