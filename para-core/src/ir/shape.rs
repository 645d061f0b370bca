//! The user's structured types, and how they flatten into tables of scalars.

use super::{Expr, Local, Model, Rule, Ty, Var, VarId, VarKind};

/// A structured type. Its leaves, in the order written here, are the scalars that store it.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Scalar(Ty),
    /// A struct, a record or, with an empty name, a tuple. Positional fields are named `0`, `1`, ...
    Record {
        name: String,
        fields: Vec<Field>,
    },
    /// The leaves of `value`, each with the leaves of `key` as further keys. A key is made of scalars
    /// and records only.
    Map {
        key: Box<Shape>,
        value: Box<Shape>,
    },
    /// One Boolean leaf, keyed like a map.
    Set {
        key: Box<Shape>,
    },
    /// A tag, then the fields of each variant in turn. The tag is a Boolean or an enum, and its value
    /// is the position of the variant. The fields of the other variants are dead.
    Sum {
        name: String,
        style: SumStyle,
        tag: Ty,
        variants: Vec<Variant>,
    },
    /// A length, which is a natural, then the leaves of `entry` with a natural as a further key. The entry
    /// at 0 is the first, or the front; those from the length on are dead.
    Sequence {
        style: SequenceStyle,
        entry: Box<Shape>,
    },
    /// One of Rust's own types, stored as the inner shape is. Only its spelling differs.
    Std(Collection, Box<Shape>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SequenceStyle {
    Vec,
    VecDeque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    /// `[T; N]`, stored as a `Map` from `Ty::Int(0, N - 1)`.
    Array,
    /// `BTreeSet` or `HashSet`, stored as a `Set` is.
    Set,
    /// `BTreeMap` or `HashMap`, a partial map: stored as a `Map` to an `Option` is.
    Map,
    /// No collection, but `usize`: stored as a `Scalar` natural, which without this is a `u64`. It may be a key.
    /// Lemmas must tell the two apart, to compile.
    Usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SumStyle {
    /// A Rust enum with payloads.
    Enum,
    /// `None`, then `Some`, under a Boolean tag.
    Option,
    /// A Murphi scalar that can be undefined: no field, then one, under a Boolean tag.
    Undefinable,
    /// A Murphi union: a variant without a field is a constant, and one with a field is a member type.
    Union,
    /// A place in a Murphi multiset: empty, then full, under a Boolean tag. See [`super::Multiset`].
    Slot,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variant {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub shape: Shape,
}

/// Where a leaf of a rule's parameter is kept.
#[derive(Clone, Copy, Debug)]
pub enum Slot {
    Param(Local),
    Input(VarId),
}

impl Shape {
    pub fn usize() -> Shape {
        Shape::Std(Collection::Usize, Box::new(Shape::Scalar(Ty::Nat)))
    }

    /// The types of each leaf's keys, and of its values.
    pub fn leaves(&self) -> Vec<(Vec<Ty>, Ty)> {
        let of_fields = |fields: &[Field]| fields.iter().flat_map(|f| f.shape.leaves()).collect::<Vec<_>>();
        match self {
            Shape::Scalar(ty) => vec![(Vec::new(), *ty)],
            Shape::Record { fields, .. } => of_fields(fields),
            Shape::Map { key, value } => {
                let outer = key.scalars();
                value.leaves().into_iter().map(|(inner, ty)| ([&outer[..], &inner].concat(), ty)).collect()
            }
            Shape::Set { key } => vec![(key.scalars(), Ty::Bool)],
            Shape::Sum { tag, variants, .. } => {
                let payloads = variants.iter().flat_map(|variant| of_fields(&variant.fields));
                [(Vec::new(), *tag)].into_iter().chain(payloads).collect()
            }
            Shape::Sequence { entry, .. } => {
                let entries =
                    entry.leaves().into_iter().map(|(inner, ty)| ([&[Ty::Nat], &inner[..]].concat(), ty));
                [(Vec::new(), Ty::Nat)].into_iter().chain(entries).collect()
            }
            Shape::Std(_, stored) => stored.leaves(),
        }
    }

    /// The value type of each leaf.
    pub fn scalars(&self) -> Vec<Ty> {
        self.leaves().into_iter().map(|(_, ty)| ty).collect()
    }
}

impl Model {
    /// Adds a top-level part of the state, and gives its leaves.
    pub fn add_state(&mut self, name: &str, shape: Shape) -> Vec<VarId> {
        let vars = self.add_vars(name, &shape, VarKind::State);
        self.layout.push(Field { name: name.to_owned(), shape });
        vars
    }

    /// Adds a mutable local variable, and gives its leaves.
    pub fn add_temp(&mut self, name: &str, shape: &Shape) -> Vec<VarId> {
        self.add_vars(name, shape, VarKind::Temp)
    }

    /// Adds a parameter to `rule`, and gives its leaves.
    pub fn add_param(&mut self, rule: &mut Rule, name: &str, shape: Shape) -> Vec<Slot> {
        let mut slots = Vec::new();
        for (keys, ty) in shape.leaves() {
            slots.push(if keys.is_empty() {
                let param = self.add_local(name, ty);
                rule.params.push(param);
                Slot::Param(param)
            } else {
                let keys = keys.into_iter().map(|ty| self.add_local("k", ty)).collect();
                let input = self.add_var(name, keys, ty, VarKind::Input, Expr::bool(true));
                rule.inputs.push(input);
                Slot::Input(input)
            });
        }
        rule.signature.push(Field { name: name.to_owned(), shape });
        slots
    }

    fn add_vars(&mut self, name: &str, shape: &Shape, kind: VarKind) -> Vec<VarId> {
        let first = self.vars.len();
        self.flatten(name, shape, kind, &[], &Expr::bool(true));
        (first..self.vars.len()).map(VarId).collect()
    }

    fn add_var(&mut self, name: &str, keys: Vec<Local>, ty: Ty, kind: VarKind, live: Expr) -> VarId {
        self.vars.push(Var { name: name.to_owned(), keys, ty, kind, live });
        VarId(self.vars.len() - 1)
    }

    fn flatten(&mut self, name: &str, shape: &Shape, kind: VarKind, keys: &[Local], live: &Expr) {
        match shape {
            Shape::Scalar(ty) => {
                self.add_var(name, keys.to_vec(), *ty, kind, live.clone());
            }
            Shape::Record { fields, .. } => {
                for field in fields {
                    self.flatten(&format!("{name}.{}", field.name), &field.shape, kind, keys, live);
                }
            }
            Shape::Map { key, .. } | Shape::Set { key } => {
                let mut keys = keys.to_vec();
                keys.extend(key.scalars().into_iter().map(|ty| self.add_local("k", ty)));
                let value =
                    if let Shape::Map { value, .. } = shape { value } else { &Shape::Scalar(Ty::Bool) };
                self.flatten(name, value, kind, &keys, live);
            }
            Shape::Sequence { entry, .. } => {
                let length = self.add_var(&format!("{name}.len"), keys.to_vec(), Ty::Nat, kind, live.clone());
                let index = self.add_local("i", Ty::Nat);
                let live = Expr::and([live.clone(), Expr::less(index.into(), self.cell(length))]);
                self.flatten(name, entry, kind, &[keys, &[index]].concat(), &live);
            }
            Shape::Std(_, stored) => self.flatten(name, stored, kind, keys, live),
            Shape::Sum { style, tag, variants, .. } => {
                let suffix = match style {
                    SumStyle::Option => "is_some",
                    SumStyle::Undefinable => "defined",
                    SumStyle::Slot => "full",
                    SumStyle::Enum | SumStyle::Union => "tag",
                };
                let var = self.add_var(&format!("{name}.{suffix}"), keys.to_vec(), *tag, kind, live.clone());
                for (position, variant) in (0..).zip(variants) {
                    let chosen = Expr::equal(self.cell(var), Expr::constant(*tag, position));
                    let live = Expr::and([live.clone(), chosen]);
                    for field in &variant.fields {
                        let name = match (style, variant.fields.len()) {
                            (SumStyle::Option | SumStyle::Undefinable | SumStyle::Slot, _) => name.to_owned(),
                            (_, 1) => format!("{name}.{}", variant.name),
                            _ => format!("{name}.{}.{}", variant.name, field.name),
                        };
                        self.flatten(&name, &field.shape, kind, keys, &live);
                    }
                }
            }
        }
    }
}
