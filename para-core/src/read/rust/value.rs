//! Structured values, with expressions of the IR at their leaves.
//!
//! A *place* is a value whose leaves are reads of cells, at keys that no write can change, or choices
//! among such reads. Any other value is right only until the next write, unless it is *frozen*.

use std::collections::BTreeSet;

use super::natural::confined;
use crate::ir::{Expr, Local, Model, Node, Ty, Value, VarId};

#[derive(Clone, Debug)]
pub enum Val {
    Scalar(Expr),
    Record(Vec<Val>),
    /// A tag, and a record for each variant.
    Sum(Expr, Vec<Val>),
    /// A map or a set: one row for each case of its key.
    Table(Vec<Row>),
    /// A length, and the entries by their index. Those from the length on are dead. An array's length is a
    /// constant, and its index may be narrow.
    Sequence(Expr, Box<Row>),
    /// A reference to a place, or to a frozen value. rustc has seen to it that nothing else changes
    /// what it refers to, so a shared one may also be left out.
    Ref(Box<Val>),
}

/// The values of a type that agree in every tag.
#[derive(Clone, Debug)]
pub struct Case {
    pub locals: Vec<Local>,
    /// Its tags are constants, and its live leaves are `locals`, in order.
    pub value: Val,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub key: Case,
    pub cell: Val,
}

pub fn is_variant(tag: &Expr, variant: usize) -> Expr {
    Expr::equal(tag.clone(), Expr::constant(tag.ty(), variant as Value))
}

fn known_variant(tag: &Expr) -> Option<usize> {
    tag.as_const().map(|value| value as usize)
}

impl From<Expr> for Val {
    fn from(expr: Expr) -> Val {
        Val::Scalar(expr)
    }
}

impl Val {
    pub const UNIT: Val = Val::Record(Vec::new());

    pub fn option(is_some: Expr, payload: Val) -> Val {
        Val::Sum(is_some, vec![Val::UNIT, Val::Record(vec![payload])])
    }

    pub fn sequence(length: Expr, index: Local, entry: Val) -> Val {
        let key = Case { locals: vec![index], value: Expr::local(index).into() };
        Val::Sequence(length, Box::new(Row { key, cell: entry }))
    }

    /// The sequence of these entries. `dead` stands for those of an empty one.
    pub fn list(entries: &[Val], dead: &Val, model: &mut Model) -> Val {
        let index = model.add_local(INDEX, Ty::Nat);
        let (last, others) = entries.split_last().unwrap_or((dead, &[]));
        let entry = others.iter().enumerate().rfold(last.clone(), |later, (at, entry)| {
            Val::ite(&Expr::equal(index.into(), Expr::int(at as Value)), entry, &later, model)
        });
        Val::sequence(Expr::int(entries.len() as Value), index, entry)
    }

    /// Of a sequence. Past its length, it is dead.
    pub fn entry(&self, index: &Expr) -> Val {
        let row = &self.rows()[0];
        let index = match row.key.locals[0].ty {
            Ty::Int(_, high) => index.clone().natural().capped(high),
            Ty::Nat | Ty::Bool | Ty::Enum(..) | Ty::Sort(_) => index.clone(),
        };
        row.cell.substitute(&row.key.locals, &[index])
    }

    /// The entries of a sequence whose length is a constant.
    pub fn known_entries(&self) -> Option<impl Iterator<Item = Val>> {
        Some((0..self.scalar().as_const()?).map(|at| self.entry(&Expr::int(at))))
    }

    /// A reference to a reference is kept as one, since rustc coerces it to one without a trace. Only a
    /// shared one can be made.
    pub fn borrowed(self) -> Val {
        if let Val::Ref(_) = self { self } else { Val::Ref(Box::new(self)) }
    }

    /// What is behind any references at the top.
    pub fn target(&self) -> &Val {
        match self {
            Val::Ref(inner) => inner.target(),
            Val::Scalar(_) | Val::Record(_) | Val::Sum(..) | Val::Table(_) | Val::Sequence(..) => self,
        }
    }

    /// With copies of what its references refer to.
    pub fn unborrowed(&self) -> Val {
        let each = |parts: &[Val]| parts.iter().map(Val::unborrowed).collect();
        let row = |row: &Row| Row { key: row.key.clone(), cell: row.cell.unborrowed() };
        match self {
            Val::Scalar(_) => self.clone(),
            Val::Record(fields) => Val::Record(each(fields)),
            Val::Sum(tag, variants) => Val::Sum(tag.clone(), each(variants)),
            Val::Table(rows) => Val::Table(rows.iter().map(row).collect()),
            Val::Sequence(length, own) => Val::Sequence(length.clone(), Box::new(row(own))),
            Val::Ref(inner) => inner.unborrowed(),
        }
    }

    /// The same value, with each leaf in the type of that of `outline` even where it is dead.
    pub fn confined_like(&self, outline: &Val) -> Val {
        let each = |parts: &[Val], outlines: &[Val]| {
            parts.iter().zip(outlines).map(|(part, outline)| part.confined_like(outline)).collect()
        };
        let row = |(row, outline): (&Row, &Row)| Row {
            key: row.key.clone(),
            cell: row.cell.confined_like(&outline.cell),
        };
        match (self, outline) {
            (Val::Scalar(own), _) => confined(own, outline.scalar().ty()).into(),
            (Val::Record(fields), _) => Val::Record(each(fields, outline.fields(0))),
            (Val::Sum(tag, variants), Val::Sum(_, outlines)) => {
                Val::Sum(tag.clone(), each(variants, outlines))
            }
            (Val::Table(rows), _) => Val::Table(rows.iter().zip(outline.rows()).map(row).collect()),
            (Val::Sequence(length, own), Val::Sequence(_, outline)) => {
                Val::Sequence(length.clone(), Box::new(row((own, outline))))
            }
            _ => self.clone(),
        }
    }

    pub fn mentions(&self, locals: &[Local]) -> bool {
        let mut found = false;
        self.map_leaves(&mut |leaf| {
            found |= locals.iter().any(|local| leaf.mentions(*local));
            leaf.clone()
        });
        found
    }

    pub fn vars_read(&self) -> BTreeSet<VarId> {
        let mut vars = BTreeSet::new();
        self.map_leaves(&mut |leaf| {
            vars.extend(leaf.vars_read());
            leaf.clone()
        });
        vars
    }

    pub fn has_ref(&self) -> bool {
        match self {
            Val::Scalar(_) => false,
            Val::Record(parts) | Val::Sum(_, parts) => parts.iter().any(Val::has_ref),
            Val::Table(_) | Val::Sequence(..) => self.rows().iter().any(|row| row.cell.has_ref()),
            Val::Ref(_) => true,
        }
    }

    /// A scalar itself, the tag of a sum, or the length of a sequence.
    pub fn scalar(&self) -> Expr {
        match self.target() {
            Val::Scalar(expr) | Val::Sum(expr, _) | Val::Sequence(expr, _) => expr.clone(),
            other @ (Val::Record(_) | Val::Table(_) | Val::Ref(_)) => {
                unreachable!("inference found a scalar in place of {other:?}")
            }
        }
    }

    pub fn fields(&self, variant: usize) -> &[Val] {
        match self.target() {
            Val::Record(fields) => fields,
            Val::Sum(_, variants) => variants[variant].fields(0),
            Val::Scalar(_) | Val::Table(_) | Val::Sequence(..) | Val::Ref(_) => &[],
        }
    }

    /// Of an `Option`.
    pub fn payload(&self) -> Val {
        self.fields(1)[0].clone()
    }

    pub fn rows(&self) -> &[Row] {
        match self.target() {
            Val::Table(rows) => rows,
            Val::Sequence(_, row) => std::slice::from_ref(row),
            Val::Scalar(_) | Val::Record(_) | Val::Sum(..) | Val::Ref(_) => &[],
        }
    }

    pub fn map_leaves(&self, f: &mut dyn FnMut(&Expr) -> Expr) -> Val {
        match self {
            Val::Scalar(expr) => Val::Scalar(f(expr)),
            Val::Record(fields) => Val::Record(fields.iter().map(|field| field.map_leaves(f)).collect()),
            Val::Sum(tag, variants) => {
                Val::Sum(f(tag), variants.iter().map(|each| each.map_leaves(f)).collect())
            }
            Val::Table(rows) => Val::Table(
                rows.iter().map(|row| Row { key: row.key.clone(), cell: row.cell.map_leaves(f) }).collect(),
            ),
            Val::Sequence(length, row) => Val::sequence(f(length), row.key.locals[0], row.cell.map_leaves(f)),
            Val::Ref(inner) => inner.map_leaves(f).borrowed(),
        }
    }

    pub fn substitute(&self, locals: &[Local], values: &[Expr]) -> Val {
        self.map_leaves(&mut |leaf| leaf.substitute(locals, values))
    }

    /// The cell of a table at `key`.
    pub fn lookup(&self, key: &Val, model: &mut Model) -> Val {
        let mut found: Option<Val> = None;
        for row in self.rows().iter().rev() {
            let (mut tests, mut args) = (Vec::new(), Vec::new());
            row.key.value.align(key, &mut tests, &mut args);
            let (test, cell) = (Expr::and(tests), row.cell.substitute(&row.key.locals, &args));
            found = Some(match found {
                Some(other) => Val::ite(&test, &cell, &other, model),
                None => cell,
            });
        }
        found.unwrap_or(Val::UNIT)
    }

    /// For the value of a case: when `other` is of that case, and what its locals then stand for.
    fn align(&self, other: &Val, tests: &mut Vec<Expr>, args: &mut Vec<Expr>) {
        let variant = match self {
            Val::Scalar(_) => return args.push(other.scalar()),
            Val::Sum(tag, _) => {
                tests.push(Expr::equal(other.scalar(), tag.clone()));
                known_variant(tag).unwrap_or(0)
            }
            Val::Sequence(..) => {
                let entries = self.known_entries().into_iter().flatten().zip(0..);
                return entries.for_each(|(own, at)| own.align(&other.entry(&Expr::int(at)), tests, args));
            }
            Val::Record(_) | Val::Table(_) | Val::Ref(_) => 0,
        };
        for (mine, theirs) in self.fields(variant).iter().zip(other.fields(variant)) {
            mine.align(theirs, tests, args);
        }
    }

    pub fn ite(test: &Expr, then: &Val, otherwise: &Val, model: &mut Model) -> Val {
        if let Some(value) = test.as_const() {
            return if value != 0 { then.clone() } else { otherwise.clone() };
        }
        match (then, otherwise) {
            (Val::Ref(_), _) | (_, Val::Ref(_)) => {
                Val::ite(test, then.target(), otherwise.target(), model).borrowed()
            }
            (Val::Scalar(a), Val::Scalar(b)) => Expr::ite(test.clone(), a.clone(), b.clone()).into(),
            (Val::Sum(a, mine), Val::Sum(b, theirs)) => {
                let payload = |(variant, (mine, theirs)): (usize, (&Val, &Val))| match () {
                    () if is_variant(b, variant).is_false() => mine.clone(),
                    () if is_variant(a, variant).is_false() => theirs.clone(),
                    () => Val::ite(test, mine, theirs, model),
                };
                let variants = mine.iter().zip(theirs).enumerate().map(payload).collect();
                Val::Sum(Expr::ite(test.clone(), a.clone(), b.clone()), variants)
            }
            (Val::Sequence(a, _), Val::Sequence(b, _)) => {
                let index = then.index_with(otherwise, model);
                let (mine, theirs) = (then.entry(&index.into()), otherwise.entry(&index.into()));
                let entry = match (a.as_const(), b.as_const()) {
                    (_, Some(0)) => mine,
                    (Some(0), _) => theirs,
                    _ => Val::ite(test, &mine, &theirs, model),
                };
                Val::sequence(Expr::ite(test.clone(), a.clone(), b.clone()), index, entry)
            }
            (Val::Table(_), _) => then.zip_rows(otherwise, model, |a, b, model| Val::ite(test, a, b, model)),
            _ => {
                let fields = then.fields(0).iter().zip(otherwise.fields(0));
                Val::Record(fields.map(|(a, b)| Val::ite(test, a, b, model)).collect())
            }
        }
    }

    /// A new local that can index both sequences.
    fn index_with(&self, other: &Val, model: &mut Model) -> Local {
        let [mine, theirs] = [self, other].map(|each| each.rows()[0].key.locals[0].ty);
        model.add_local(INDEX, if mine == theirs { mine } else { Ty::Nat })
    }

    /// Whether two sequences agree below `length`.
    pub fn agrees_below(&self, other: &Val, length: &Expr, model: &mut Model) -> Expr {
        if let Some(length @ ..=UNROLLED) = length.as_const() {
            let agree = |at| self.entry(&Expr::int(at)).equal(&other.entry(&Expr::int(at)), model);
            return Expr::and((0..length).map(agree));
        }
        let index = self.index_with(other, model);
        let agree = self.entry(&index.into()).equal(&other.entry(&index.into()), model);
        Expr::forall(&[index], Expr::implies(Expr::less(index.into(), length.clone()), agree))
    }

    /// The table of `f` on the cells of two tables.
    pub fn zip_rows(&self, other: &Val, model: &mut Model, f: impl Fn(&Val, &Val, &mut Model) -> Val) -> Val {
        let zip = |(mine, theirs): (&Row, &Row)| {
            let Row { key, cell } = mine.open(model);
            let cell = f(&cell, &theirs.at(&key.locals), model);
            Row { key, cell }
        };
        Val::Table(self.rows().iter().zip(other.rows()).map(zip).collect())
    }

    /// Whether every cell of a table of Booleans is true.
    pub fn everywhere(&self, model: &mut Model) -> Expr {
        let rows = self.rows().iter().map(|row| row.open(model));
        Expr::and(rows.map(|row| Expr::forall(&row.key.locals, row.cell.scalar())))
    }

    /// Looks at no dead leaf.
    pub fn equal(&self, other: &Val, model: &mut Model) -> Expr {
        match (self.target(), other.target()) {
            (Val::Scalar(a), b) => Expr::equal(a.clone(), b.scalar()),
            (Val::Sum(a, mine), Val::Sum(b, theirs)) => {
                let mut parts = vec![Expr::equal(a.clone(), b.clone())];
                let tag = if b.as_const().is_some() { b } else { a };
                for (variant, (mine, theirs)) in mine.iter().zip(theirs).enumerate() {
                    parts.push(Expr::implies(is_variant(tag, variant), mine.equal(theirs, model)));
                }
                Expr::and(parts)
            }
            (a @ Val::Table(_), b) => {
                a.zip_rows(b, model, |a, b, model| a.equal(b, model).into()).everywhere(model)
            }
            (mine @ Val::Sequence(a, _), theirs @ Val::Sequence(b, _)) => {
                let length = if b.as_const().is_some() { b } else { a };
                Expr::and([Expr::equal(a.clone(), b.clone()), mine.agrees_below(theirs, length, model)])
            }
            (a, b) => Expr::and(a.fields(0).iter().zip(b.fields(0)).map(|(a, b)| a.equal(b, model))),
        }
    }

    /// The derived order: by variant, then field by field.
    pub fn less(&self, other: &Val, model: &mut Model) -> Expr {
        match (self.target(), other.target()) {
            (Val::Scalar(a), b) => scalar_less(a, &b.scalar()),
            (Val::Sum(a, mine), Val::Sum(b, theirs)) => {
                let within = mine.iter().zip(theirs).enumerate().map(|(variant, (mine, theirs))| {
                    Expr::and([is_variant(a, variant), is_variant(b, variant), mine.less(theirs, model)])
                });
                Expr::or([scalar_less(a, b)].into_iter().chain(within))
            }
            (a, b) => a.fields(0).iter().zip(b.fields(0)).rfold(Expr::bool(false), |later, (a, b)| {
                Expr::or([a.less(b, model), Expr::and([a.equal(b, model), later])])
            }),
        }
    }
}

fn scalar_less(a: &Expr, b: &Expr) -> Expr {
    let count = match a.ty() {
        Ty::Int(..) | Ty::Nat | Ty::Sort(_) => return Expr::less(a.clone(), b.clone()),
        Ty::Bool => 2,
        Ty::Enum(_, count) => count as usize,
    };
    Expr::or((0..count).map(|low| {
        Expr::and([is_variant(a, low), Expr::or((low + 1..count).map(|high| is_variant(b, high)))])
    }))
}

impl Row {
    /// The same row under new names, which nothing else mentions and so nothing captures.
    pub fn open(&self, model: &mut Model) -> Row {
        let locals: Vec<_> = self.key.locals.iter().map(|local| model.add_local(UNNAMED, local.ty)).collect();
        let values: Vec<_> = locals.iter().copied().map(Expr::local).collect();
        let value = self.key.value.substitute(&self.key.locals, &values);
        Row { cell: self.at(&locals), key: Case { locals, value } }
    }

    pub fn at(&self, locals: &[Local]) -> Val {
        self.cell.substitute(&self.key.locals, &locals.iter().copied().map(Expr::local).collect::<Vec<_>>())
    }
}

/// The name of a local until the user binds one to it.
pub const UNNAMED: &str = "k";

/// That of an index into a sequence.
pub const INDEX: &str = "i";

/// Up to this constant length, sequences are compared entry by entry.
const UNROLLED: Value = 8;

/// Gives the user's name to the unnamed locals that make up `value`.
pub fn name_locals(value: &Val, name: &str, model: &mut Model) {
    if let Val::Scalar(expr) = value.target()
        && let Node::Local(local) = expr.node()
        && model.local_name(*local) == UNNAMED
    {
        model.local_names[local.id] = name.to_owned();
    }
}
