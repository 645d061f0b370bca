//! From Rust's types to the IR's shapes, and to values of them.

use itertools::Itertools;
use para_syntax::Container;

use super::Type;
use super::emit::{Flow, Lowering};
use super::types::Layout;
use super::value::{Case, INDEX, Row, UNNAMED, Val};
use crate::ir::{
    Collection, Expr, Field, Local, SequenceStyle, Shape, Slot, SortId, SumStyle, Ty, Value, VarId, Variant,
};

/// A key of more cases than this would make as many tables.
const MOST_CASES: usize = 1024;

impl Lowering<'_> {
    /// The type of a scalar, or of the tag of a sum.
    pub fn scalar_ty(&mut self, ty: &Type) -> Flow<Ty> {
        Ok(match ty {
            Type::Int(integer) if integer.is_natural() => Ty::Nat,
            Type::Int(integer) => Ty::Int(integer.low, integer.high),
            Type::Sort(sort) => match self.module.sorts.iter().position(|own| own == ty) {
                Some(position) => Ty::Sort(SortId(position)),
                None => return self.refuse(&format!("`{}` is a sort of another protocol", sort.name)),
            },
            Type::Data(data) => *self.enums.entry(data.id).or_insert_with(|| {
                self.model
                    .add_enum(data.name, data.variants.iter().map(|each| each.name.to_owned()).collect())
            }),
            Type::Bool
            | Type::Tuple(_)
            | Type::Option(_)
            | Type::Map(..)
            | Type::Set(_)
            | Type::Std(..)
            | Type::Parameter { .. }
            | Type::Hole
            | Type::Variable(_) => Ty::Bool,
        })
    }

    pub fn shape(&mut self, ty: &Type) -> Flow<Shape> {
        let name = if let Type::Data(data) = ty { data.name } else { "" };
        Ok(match ty.layout() {
            Layout::Scalar if matches!(ty, Type::Int(own) if own.is_usize) => Shape::usize(),
            Layout::Scalar => Shape::Scalar(self.scalar_ty(ty)?),
            Layout::Record => Shape::Record { name: name.to_owned(), fields: self.field_shapes(ty, 0)? },
            Layout::Sum(count) => {
                let variant =
                    |at| Ok(Variant { name: ty.variant_name(at).into(), fields: self.field_shapes(ty, at)? });
                let variants = (0..count).map(variant).collect::<Flow<_>>()?;
                let (name, style) =
                    if name.is_empty() { ("Option", SumStyle::Option) } else { (name, SumStyle::Enum) };
                Shape::Sum { name: name.to_owned(), style, tag: self.scalar_ty(ty)?, variants }
            }
            Layout::Sequence(None) => {
                let is_queue = ty.is(|own| own == Container::VecDeque);
                let style = if is_queue { SequenceStyle::VecDeque } else { SequenceStyle::Vec };
                Shape::Sequence { style, entry: Box::new(self.shape(&ty.cell())?) }
            }
            Layout::Sequence(Some(0)) => return self.refuse("a protocol cannot keep an array of no entries"),
            Layout::Sequence(Some(length)) => {
                let key = Box::new(Shape::Scalar(Ty::Int(0, length as Value - 1)));
                Shape::Std(
                    Collection::Array,
                    Box::new(Shape::Map { key, value: Box::new(self.shape(&ty.cell())?) }),
                )
            }
            Layout::Table => {
                let (cell, is_set) = (self.shape(&ty.cell())?, ty.is(Container::is_set));
                let table = |key| {
                    let key = Box::new(key);
                    let stored = if is_set {
                        Shape::Set { key }
                    } else {
                        Shape::Map { key, value: Box::new(cell.clone()) }
                    };
                    let collection = if is_set { Collection::Set } else { Collection::Map };
                    if let Type::Std(..) = ty { Shape::Std(collection, Box::new(stored)) } else { stored }
                };
                let mut keys = self.key_shapes(ty.key())?;
                if keys.len() == 1 {
                    table(keys.remove(0).shape)
                } else {
                    let fields =
                        keys.into_iter().map(|key| Field { name: key.name, shape: table(key.shape) });
                    Shape::Record { name: String::new(), fields: fields.collect() }
                }
            }
        })
    }

    fn field_shapes(&mut self, ty: &Type, variant: usize) -> Flow<Vec<Field>> {
        let field = |(at, field)| Ok(Field { name: ty.field_name(variant, at), shape: self.shape(field)? });
        ty.fields(variant).into_iter().enumerate().map(field).collect()
    }

    /// One key without sums for each of `cases`, named by its variants. A payload has no value that
    /// could stand for "none" at every size, so a table keeps the variants of its key apart.
    fn key_shapes(&mut self, ty: &Type) -> Flow<Vec<Field>> {
        self.check_enumerable(ty)?;
        let (variants, is_sum) = match ty.layout() {
            Layout::Sum(count) => (count, true),
            Layout::Record | Layout::Sequence(_) => (1, false),
            Layout::Scalar | Layout::Table => {
                return Ok(vec![Field { name: String::new(), shape: self.shape(ty)? }]);
            }
        };
        let mut keys = Vec::new();
        for variant in 0..variants {
            let parts: Vec<_> =
                ty.fields(variant).into_iter().map(|field| self.key_shapes(field)).try_collect()?;
            let own =
                if matches!(ty, Type::Tuple(_) | Type::Std(..)) { "" } else { ty.variant_name(variant) };
            let path = if let (Type::Data(data), true) = (ty, is_sum) {
                format!("{}::{own}", data.name)
            } else {
                own.to_owned()
            };
            for choice in parts.into_iter().multi_cartesian_product() {
                let inner = choice.iter().map(|part| part.name.as_str());
                let name =
                    is_sum.then_some(own).into_iter().chain(inner).filter(|name| !name.is_empty()).join("_");
                let field = |(at, part): (usize, Field)| Field { name: ty.field_name(variant, at), ..part };
                let fields = choice.into_iter().enumerate().map(field).collect();
                keys.push(Field { name, shape: Shape::Record { name: path.clone(), fields } });
            }
        }
        Ok(keys)
    }

    fn check_enumerable(&self, ty: &Type) -> Flow<()> {
        match case_count(ty) {
            None => self.refuse(&format!(
                "`{ty}` holds a map or a set, or a sequence that can grow, so it cannot be a key, and nothing can \
                 range over it; keep such values in a `Vec` or a `VecDeque`"
            )),
            Some(count) if count > MOST_CASES => self.refuse(&format!(
                "`{ty}` has too many combinations of variants to be a key or to range over"
            )),
            Some(_) => Ok(()),
        }
    }

    /// All values of `ty`, over new locals.
    pub fn cases(&mut self, ty: &Type) -> Flow<Vec<Case>> {
        self.check_enumerable(ty)?;
        let variants = match ty.layout() {
            Layout::Sum(count) => count,
            Layout::Record | Layout::Sequence(_) => 1,
            Layout::Scalar | Layout::Table => {
                let ty = self.scalar_ty(ty)?;
                let local = self.model.add_local(UNNAMED, ty);
                return Ok(vec![Case { locals: vec![local], value: Expr::local(local).into() }]);
            }
        };
        let mut cases = Vec::new();
        for variant in 0..variants {
            let parts: Vec<_> =
                ty.fields(variant).into_iter().map(|field| self.cases(field)).try_collect()?;
            for choice in parts.into_iter().multi_cartesian_product() {
                let locals = choice.iter().flat_map(|part| &part.locals).copied().collect();
                let value =
                    self.construct(ty, variant, choice.into_iter().map(|part| part.value).collect())?;
                cases.push(Case { locals, value });
            }
        }
        Ok(cases)
    }

    pub fn construct(&mut self, ty: &Type, variant: usize, fields: Vec<Val>) -> Flow<Val> {
        if let Layout::Record = ty.layout() {
            return Ok(Val::Record(fields));
        }
        if let Layout::Sequence(_) = ty.layout() {
            let dead = self.blank(&ty.cell())?;
            return Ok(Val::list(&fields, &dead, &mut self.model));
        }
        let tag = Expr::constant(self.scalar_ty(ty)?, variant as Value);
        Ok(match self.blank(ty)? {
            Val::Sum(_, mut variants) => {
                variants[variant] = Val::Record(fields);
                Val::Sum(tag, variants)
            }
            Val::Scalar(_) | Val::Record(_) | Val::Table(_) | Val::Sequence(..) | Val::Ref(_) => tag.into(),
        })
    }

    /// A value on which nothing may depend.
    pub fn blank(&mut self, ty: &Type) -> Flow<Val> {
        self.build(ty, &[], &mut |_, ty, _| Expr::any(ty))
    }

    /// A value of which only the types of the leaves mean anything.
    pub fn outline(&mut self, ty: &Type) -> Flow<Val> {
        self.build(ty, &[], &mut |lowering, ty, _| lowering.model.add_local(UNNAMED, ty).into())
    }

    /// A new mutable variable.
    pub fn temp(&mut self, name: &str, ty: &Type) -> Flow<Val> {
        let shape = self.shape(ty)?;
        let vars = self.model.add_temp(name, &shape);
        self.place_in(ty, &vars)
    }

    pub fn place_in(&mut self, ty: &Type, vars: &[VarId]) -> Flow<Val> {
        self.stored_in(ty, &vars.iter().copied().map(Slot::Input).collect::<Vec<_>>())
    }

    /// The value whose leaves, in the order of its shape, are kept in `slots`.
    pub fn stored_in(&mut self, ty: &Type, slots: &[Slot]) -> Flow<Val> {
        let mut next = 0;
        self.build(ty, &[], &mut |lowering, _, keys| {
            next += 1;
            match slots[next - 1] {
                Slot::Param(local) => local.into(),
                Slot::Input(var) => lowering.model.read(var, keys.iter().copied().map(Expr::local).collect()),
            }
        })
    }

    fn build(&mut self, ty: &Type, keys: &[Local], leaf: &mut Leaf<'_, Self>) -> Flow<Val> {
        let record = |lowering: &mut Self, variant, leaf: &mut Leaf<'_, Self>| {
            let fields = ty.fields(variant).into_iter().map(|field| lowering.build(field, keys, leaf));
            fields.try_collect().map(Val::Record)
        };
        Ok(match ty.layout() {
            Layout::Record => record(self, 0, leaf)?,
            Layout::Scalar => {
                let ty = self.scalar_ty(ty)?;
                leaf(self, ty, keys).into()
            }
            Layout::Sum(count) => {
                let tag = self.scalar_ty(ty)?;
                let tag = leaf(self, tag, keys);
                Val::Sum(tag, (0..count).map(|variant| record(self, variant, leaf)).try_collect()?)
            }
            Layout::Sequence(fixed) => {
                let (length, index) = match fixed.map(|length| length as Value) {
                    Some(length) => (Expr::int(length), Ty::Int(0, (length - 1).max(0))),
                    None => (leaf(self, Ty::Nat, keys), Ty::Nat),
                };
                let index = self.model.add_local(INDEX, index);
                Val::sequence(length, index, self.build(&ty.cell(), &[keys, &[index]].concat(), leaf)?)
            }
            Layout::Table => {
                let (cases, cell) = (self.cases(ty.key())?, &ty.cell());
                let row =
                    |key: Case| Ok(Row { cell: self.build(cell, &[keys, &key.locals].concat(), leaf)?, key });
                Val::Table(cases.into_iter().map(row).collect::<Flow<_>>()?)
            }
        })
    }

    /// The value that `words` start with.
    pub fn constant(&mut self, ty: &Type, words: &mut dyn Iterator<Item = Value>) -> Flow<Val> {
        let head = if let Layout::Record = ty.layout() { 0 } else { words.next().unwrap_or(0) };
        match ty {
            Type::Sort(sort) => self.refuse(&format!(
                "a constant cannot name an element of `{}`; make it a field of the state that `init` is given",
                sort.name
            )),
            Type::Map(..) => self.refuse("a constant cannot hold a map"),
            Type::Std(_, entry) if ty.is(Container::is_sequence) => {
                let entries = (0..head).map(|_| self.constant(&entry[0], words)).try_collect()?;
                self.construct(ty, 0, entries)
            }
            Type::Set(_) | Type::Std(..) if head != 0 => self.refuse("a constant cannot hold a set with members"),
            Type::Set(_) | Type::Std(..) => self.empty_table(ty),
            Type::Int(integer) if integer.is_natural() => self.natural_constant(head).map(Val::from),
            Type::Bool | Type::Int(_) => Ok(Expr::constant(self.scalar_ty(ty)?, head).into()),
            Type::Tuple(_) | Type::Option(_) | Type::Data(_) | Type::Parameter { .. } | Type::Hole | Type::Variable(_) => {
                let fields = ty.fields(head as usize).into_iter().map(|field| self.constant(field, words));
                let fields = fields.try_collect()?;
                self.construct(ty, head as usize, fields)
            }
        }
    }
}

/// Makes a leaf from its type and the keys of the tables around it.
type Leaf<'a, L> = dyn FnMut(&mut L, Ty, &[Local]) -> Expr + 'a;

/// How many cases `ty` has, unless it holds a table.
pub fn case_count(ty: &Type) -> Option<usize> {
    let product = |variant| {
        ty.fields(variant).into_iter().try_fold(1_usize, |n, part| Some(n.saturating_mul(case_count(part)?)))
    };
    match ty.layout() {
        Layout::Scalar => Some(1),
        Layout::Record | Layout::Sequence(Some(_)) => product(0),
        Layout::Sum(count) => {
            (0..count).try_fold(0_usize, |n, variant| Some(n.saturating_add(product(variant)?)))
        }
        Layout::Table | Layout::Sequence(None) => None,
    }
}
