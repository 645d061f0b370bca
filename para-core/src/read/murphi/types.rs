//! Murphi's types, and their shapes in the IR.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::lanes::Room;
use super::lower::Position;
use super::open::Open;
use crate::ir::{Field, Model, Shape, SumStyle, Ty, Value, Variant};

#[derive(Clone)]
pub enum Type<'a> {
    /// With its name, if it is a subrange that has one.
    Simple(Ty, Option<Rc<str>>),
    Counter(Rc<Counter>),
    Union(Rc<Union>),
    Record(Rc<Record<'a>>),
    Array(Rc<Array<'a>>),
    Multiset(Rc<Multiset<'a>>),
}

/// A subrange whose top grows with a scalarset. It is stored as a natural.
pub struct Counter {
    pub low: Value,
    pub high: Open,
    pub name: Option<Rc<str>>,
}

pub struct Union {
    pub name: String,
    pub position: Position,
    /// Enums and sorts.
    pub members: Vec<Ty>,
    /// Has a value for each constant of an enum, and one for each sort.
    pub tag: Ty,
}

pub struct Record<'a> {
    pub name: String,
    /// Each with the number of cells before it.
    pub fields: IndexMap<&'a str, (usize, Type<'a>), FxBuildHasher>,
    pub extent: Extent,
}

/// An array over a union is stored as one array for each member.
pub struct Array<'a> {
    pub index: Type<'a>,
    pub element: Type<'a>,
    pub extent: Extent,
}

/// Stored as tables of slots. A slot is a cell that says whether it is full, and then an element.
pub struct Multiset<'a> {
    /// The key of each table. Unless the options ask for a layout for all sizes, there is one, of integers.
    pub tables: Vec<Ty>,
    pub room: Room,
    pub element: Type<'a>,
    pub extent: Extent,
}

/// What a cell is to the whole that it is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// Whether a slot is full.
    Occupancy,
    /// A scalar in a slot: it has a meaning only while that is full.
    Element,
}

#[derive(Clone, Copy)]
pub struct Extent {
    /// The scalars of a type, with those of an array's element counted once.
    pub cells: usize,
    /// The records without fields, counted in the same way.
    pub voids: usize,
    pub depth: usize,
}

impl Extent {
    /// That of a type made of `times` of this.
    pub fn repeated(self, times: usize) -> Extent {
        Extent { cells: self.cells * times, voids: self.voids * times, depth: self.depth + 1 }
    }
}

impl<'a> Type<'a> {
    pub fn extent(&self) -> Extent {
        match self {
            Type::Simple(..) | Type::Counter(_) | Type::Union(_) => Extent { cells: 1, voids: 0, depth: 0 },
            Type::Record(record) => record.extent,
            Type::Array(array) => array.extent,
            Type::Multiset(multiset) => multiset.extent,
        }
    }

    /// The types that a scalar's value can have. Any other type has none.
    pub fn members(&self) -> &[Ty] {
        match self {
            Type::Simple(ty, _) => std::slice::from_ref(ty),
            Type::Counter(_) => &[Ty::Nat],
            Type::Union(union) => &union.members,
            _ => &[],
        }
    }

    pub fn is_scalar(&self) -> bool {
        !self.members().is_empty()
    }

    /// The type and the role of each cell.
    pub fn cells(&self) -> Vec<(Type<'a>, Role)> {
        match self {
            Type::Record(record) => record.fields.values().flat_map(|(_, ty)| ty.cells()).collect(),
            Type::Array(array) => array.index.members().iter().flat_map(|_| array.element.cells()).collect(),
            Type::Multiset(multiset) => {
                let inside = |(ty, role)| (ty, if role == Role::Plain { Role::Element } else { role });
                let mut slot = vec![(Type::Simple(Ty::Bool, None), Role::Occupancy)];
                slot.extend(multiset.element.cells().into_iter().map(inside));
                multiset.tables.iter().flat_map(|_| slot.clone()).collect()
            }
            Type::Simple(..) | Type::Counter(_) | Type::Union(_) => vec![(self.clone(), Role::Plain)],
        }
    }

    pub fn has_multiset(&self) -> bool {
        self.cells().iter().any(|(_, role)| *role == Role::Occupancy)
    }

    /// Whether the two are stored alike.
    pub fn matches(&self, other: &Type<'a>) -> bool {
        match (self, other) {
            (Type::Record(a), Type::Record(b)) => {
                a.fields.keys().eq(b.fields.keys())
                    && a.fields.values().zip(b.fields.values()).all(|(a, b)| a.1.matches(&b.1))
            }
            (Type::Array(a), Type::Array(b)) => a.index.matches(&b.index) && a.element.matches(&b.element),
            (Type::Multiset(a), Type::Multiset(b)) => a.tables == b.tables && a.element.matches(&b.element),
            (Type::Counter(a), Type::Counter(b)) => a.low == b.low && a.high.is_like(&b.high),
            _ => self.is_scalar() && self.members() == other.members(),
        }
    }

    /// `undefinable` is asked once for each cell, in order.
    pub fn shape(&self, model: &Model, undefinable: &mut dyn FnMut() -> bool) -> Shape {
        let field = |name: &str, shape| Field { name: name.to_owned(), shape };
        let scalar = match self {
            Type::Simple(ty, _) => Shape::Scalar(*ty),
            Type::Counter(_) => Shape::Scalar(Ty::Nat),
            Type::Union(union) => {
                let variants = variants(model, &union.members);
                Shape::Sum { name: union.name.clone(), style: SumStyle::Union, tag: union.tag, variants }
            }
            Type::Record(record) => {
                let fields =
                    record.fields.iter().map(|(name, (_, ty))| field(name, ty.shape(model, undefinable)));
                return Shape::Record { name: record.name.clone(), fields: fields.collect() };
            }
            Type::Array(array) => {
                let mut map = |key: Ty| Shape::Map {
                    key: Box::new(Shape::Scalar(key)),
                    value: Box::new(array.element.shape(model, undefinable)),
                };
                let Type::Union(union) = &array.index else {
                    return map(array.index.members()[0]);
                };
                let fields = union.members.iter().map(|member| field(&name_of(model, *member), map(*member)));
                return Shape::Record { name: union.name.clone(), fields: fields.collect() };
            }
            Type::Multiset(multiset) => {
                let mut table = |key: Ty| {
                    undefinable();
                    let element = multiset.element.shape(model, undefinable);
                    let value = Box::new(optional(SumStyle::Slot, ["empty", "full"], element));
                    Shape::Map { key: Box::new(Shape::Scalar(key)), value }
                };
                if let [only] = multiset.tables[..] {
                    return table(only);
                }
                let fields = (1..).zip(&multiset.tables).map(|(number, key): (usize, _)| match key {
                    Ty::Sort(_) => field(&format!("lane_{number}"), table(*key)),
                    _ => field("spare", table(*key)),
                });
                return Shape::Record { name: "multiset".to_owned(), fields: fields.collect() };
            }
        };
        if undefinable() { optional(SumStyle::Undefinable, ["undefined", "defined"], scalar) } else { scalar }
    }

    pub fn describe(&self, model: &Model) -> String {
        match self {
            Type::Simple(ty, _) => name_of(model, *ty),
            Type::Counter(counter) => counter.name.as_deref().unwrap_or("its subrange").to_owned(),
            Type::Union(union) => union.name.clone(),
            Type::Record(record) => record.name.clone(),
            Type::Array(array) => {
                format!("array [{}] of {}", array.index.describe(model), array.element.describe(model))
            }
            Type::Multiset(multiset) => match multiset.tables[..] {
                [Ty::Int(_, last)] => {
                    format!("multiset [{}] of {}", last + 1, multiset.element.describe(model))
                }
                _ => format!("multiset of {}", multiset.element.describe(model)),
            },
        }
    }
}

fn optional(style: SumStyle, [absent, present]: [&str; 2], shape: Shape) -> Shape {
    let variants = vec![
        Variant { name: absent.to_owned(), fields: Vec::new() },
        Variant { name: present.to_owned(), fields: vec![Field { name: "0".to_owned(), shape }] },
    ];
    Shape::Sum { name: String::new(), style, tag: Ty::Bool, variants }
}

/// The variants of a union of `members`.
pub fn variants(model: &Model, members: &[Ty]) -> Vec<Variant> {
    let of_member = |member: &Ty| match *member {
        Ty::Enum(id, _) => {
            model[id].variants.iter().map(|name| Variant { name: name.clone(), fields: Vec::new() }).collect()
        }
        ty => {
            let fields = vec![Field { name: "0".to_owned(), shape: Shape::Scalar(ty) }];
            vec![Variant { name: name_of(model, ty), fields }]
        }
    };
    members.iter().flat_map(of_member).collect()
}

pub fn name_of(model: &Model, ty: Ty) -> String {
    match ty {
        Ty::Bool => "boolean".to_owned(),
        Ty::Enum(id, _) => model[id].name.clone(),
        Ty::Int(low, high) => format!("{low}..{high}"),
        Ty::Nat => "a number".to_owned(),
        Ty::Sort(sort) => model[sort].name.clone(),
    }
}
