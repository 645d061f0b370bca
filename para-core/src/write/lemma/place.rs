//! Where each variable of the IR lies in the state that the user wrote.

use rustc_hash::FxHashMap;

use crate::ir::{Collection, Expr, Model, Node, SequenceStyle, Shape, SumStyle, Ty, VarId, Variant};
use crate::write::value::is_split_table;

/// One step from the state towards a leaf.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Field(&'a str),
    /// Into a map with this key.
    Index(&'a Shape),
    /// To the Boolean of a set with this key, and whether the set is one of std's.
    Member(&'a Shape, bool),
    /// To the `Option` that one of std's maps has for this key.
    Entry(&'a Shape),
    /// Into an array, or into the sequence with this length.
    Position(Option<VarId>),
    /// To the length of a sequence.
    Length(SequenceStyle),
    Payload {
        tag: VarId,
        variant: usize,
        field: usize,
    },
}

#[derive(Clone, Copy)]
pub struct Sum<'a> {
    pub name: &'a str,
    pub style: SumStyle,
    pub variants: &'a [Variant],
}

/// That the sum with this tag, at this key, is of this variant.
#[derive(Clone, PartialEq)]
pub struct Case {
    pub tag: VarId,
    pub key: Vec<Expr>,
    pub variant: usize,
}

pub struct Places<'a> {
    model: &'a Model,
    paths: FxHashMap<VarId, Vec<Step<'a>>>,
    sums: FxHashMap<VarId, Sum<'a>>,
    /// The leaves of tables that are kept in pieces, one for each variant of the key.
    split: Vec<VarId>,
    usizes: Vec<VarId>,
}

impl<'a> Places<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut places = Places {
            model,
            paths: FxHashMap::default(),
            sums: FxHashMap::default(),
            split: Vec::new(),
            usizes: Vec::new(),
        };
        let mut vars = model.state_vars();
        for field in &model.layout {
            places.add(&field.shape, &[Step::Field(&field.name)], &mut vars);
        }
        places
    }

    fn add(&mut self, shape: &'a Shape, path: &[Step<'a>], vars: &mut dyn Iterator<Item = VarId>) {
        let then = |step| [path, &[step]].concat();
        match shape {
            Shape::Scalar(_) => self.paths.extend(vars.next().map(|var| (var, path.to_vec()))),
            Shape::Set { key } => {
                self.paths.extend(vars.next().map(|var| (var, then(Step::Member(key, false)))))
            }
            Shape::Map { key, value } => self.add(value, &then(Step::Index(key)), vars),
            Shape::Sequence { style, entry } => {
                let length = vars.next();
                self.paths.extend(length.map(|var| (var, then(Step::Length(*style)))));
                self.add(entry, &then(Step::Position(length)), vars);
            }
            Shape::Std(collection, stored) => {
                let own: Vec<VarId> = vars.take(stored.leaves().len()).collect();
                self.add(stored, path, &mut own.iter().copied());
                self.usizes.extend(own.iter().filter(|_| *collection == Collection::Usize));
                for var in own {
                    let Some(step) = self.paths.get_mut(&var).and_then(|own| own.get_mut(path.len())) else {
                        continue;
                    };
                    *step = match (collection, *step) {
                        (Collection::Array, Step::Index(_)) => Step::Position(None),
                        (Collection::Set, Step::Member(key, _)) => Step::Member(key, true),
                        (Collection::Map, Step::Index(key)) => Step::Entry(key),
                        (_, step) => step,
                    };
                }
            }
            Shape::Record { fields, .. } if is_split_table(self.model, shape) => {
                let own: Vec<VarId> = vars.take(shape.leaves().len()).collect();
                self.split.extend(&own);
                let mut own = own.into_iter();
                fields.iter().for_each(|field| self.add(&field.shape, path, &mut own));
            }
            Shape::Record { fields, .. } => {
                fields.iter().for_each(|field| self.add(&field.shape, &then(Step::Field(&field.name)), vars));
            }
            Shape::Sum { name, style, variants, .. } => {
                let Some(tag) = vars.next() else { return };
                self.paths.insert(tag, path.to_vec());
                self.sums.insert(tag, Sum { name, style: *style, variants });
                for (variant, Variant { fields, .. }) in variants.iter().enumerate() {
                    for (field, inner) in fields.iter().enumerate() {
                        self.add(&inner.shape, &then(Step::Payload { tag, variant, field }), vars);
                    }
                }
            }
        }
    }

    /// Empty for a variable that is not part of the state.
    pub fn path(&self, var: VarId) -> &[Step<'a>] {
        self.paths.get(&var).map_or(&[], Vec::as_slice)
    }

    pub fn is_length(&self, var: VarId) -> bool {
        matches!(self.path(var).last(), Some(Step::Length(_)))
    }

    /// For each sequence that a read of `var` at `key` goes into, outermost first: the index, and the length.
    pub fn indices(&self, var: VarId, key: &[Expr]) -> Vec<(Expr, Expr)> {
        let index = |step: &Step| {
            let Step::Position(Some(length)) = *step else { return None };
            let (outer, own) = key.split_at_checked(self.model[length].keys.len())?;
            Some((own.first()?.clone(), self.model.read(length, outer.to_vec())))
        };
        self.path(var).iter().filter_map(index).collect()
    }

    pub fn is_usize(&self, var: VarId) -> bool {
        self.is_length(var) || self.usizes.contains(&var)
    }

    /// For each key of `var`, whether it is a `usize`.
    pub fn usize_keys(&self, var: VarId) -> Vec<bool> {
        fn of_key(key: &Shape) -> Vec<bool> {
            match key {
                Shape::Record { fields, .. } => {
                    fields.iter().flat_map(|field| of_key(&field.shape)).collect()
                }
                _ => vec![*key == Shape::usize()],
            }
        }
        let of_step = |step: &Step| match step {
            Step::Index(key) | Step::Member(key, _) | Step::Entry(key) => of_key(key),
            Step::Position(_) => vec![true],
            Step::Field(_) | Step::Length(_) | Step::Payload { .. } => Vec::new(),
        };
        self.path(var).iter().flat_map(of_step).collect()
    }

    pub fn is_whole_table(&self, var: VarId) -> bool {
        !self.split.contains(&var)
    }

    /// The sum whose tag is `var`.
    pub fn sum(&self, var: VarId) -> Option<Sum<'a>> {
        self.sums.get(&var).copied()
    }

    pub fn variant(&self, case: &Case) -> (Sum<'a>, &'a Variant) {
        let sum = self.sums[&case.tag];
        (sum, &sum.variants[case.variant])
    }

    /// The case around a payload that is read at `key`.
    pub fn case(&self, tag: VarId, variant: usize, key: &[Expr]) -> Case {
        Case { tag, key: key.iter().take(self.model[tag].keys.len()).cloned().collect(), variant }
    }

    /// The case that `literal` asserts. Of two variants, denying one asserts the other.
    pub fn tested(&self, literal: &Expr) -> Option<Case> {
        let (atom, positive) = match literal.node() {
            Node::Not(atom) => (atom, false),
            _ => (literal, true),
        };
        let (read, value) = match atom.node() {
            Node::Eq(read, value) => (read, usize::try_from(value.as_const()?).ok()?),
            _ if atom.ty() == Ty::Bool => (atom, 1),
            _ => return None,
        };
        let Node::Read(tag, key) = read.node() else { return None };
        let variant = match (positive, self.sum(*tag)?.variants.len()) {
            (true, count) if value < count => value,
            (false, 2) if value < 2 => 1 - value,
            _ => return None,
        };
        Some(Case { tag: *tag, key: key.clone(), variant })
    }

    /// The case of which `expr` reads the whole payload, a single scalar.
    pub fn sole_payload(&self, expr: &Expr) -> Option<Case> {
        let Node::Read(var, key) = expr.node() else { return None };
        let Step::Payload { tag, variant, .. } = *self.path(*var).last()? else { return None };
        let case = self.case(tag, variant, key);
        (self.sum(*var).is_none() && self.variant(&case).1.fields.len() == 1).then_some(case)
    }
}
