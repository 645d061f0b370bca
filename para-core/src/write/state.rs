//! States and arguments in the user's terms: the flat tables, put back into the shapes they came from.

use std::ops::Range;

use itertools::Itertools;

use super::value::{compound, is_split_table, scalar};
use crate::interp::{Action, State};
use crate::ir::{Collection, Field, Language, Model, Rule, Shape, Sizes, SortId, SumStyle, Ty, Value, VarId};

/// A value longer than this is shown part by part.
const WIDTH: usize = 88;

/// The most elements that a set can hold and still have a cell for each.
const LISTED: usize = 256;

/// The most entries of a sequence that are shown.
const ENTRIES: Value = 100;

/// The least part of a state that is shown by itself: a scalar, a value of a sum, or one membership.
#[derive(Clone, Debug)]
pub struct Cell {
    pub place: String,
    pub value: String,
    /// For a membership in a Rust model, the set and the element.
    pub member: Option<(String, String)>,
    /// The elements of sorts in its key.
    pub elements: Vec<(SortId, Value)>,
    leaves: Range<usize>,
    key: Vec<Value>,
}

/// Values for a list of fields: one table for each of their leaves.
pub struct Values<'a> {
    model: &'a Model,
    sizes: &'a Sizes,
    fields: &'a [Field],
    tables: Vec<&'a [Value]>,
    /// Those of other values, whose members get cells here too.
    beside: Vec<&'a [Value]>,
}

/// A part of the values: its shape, its first leaf, and the keys that lead to it.
#[derive(Clone)]
struct Part<'a> {
    shape: &'a Shape,
    leaf: usize,
    key: Vec<(Ty, Value)>,
}

/// The text of each key, and the part that it leads to.
enum Table<'a> {
    Map(Vec<(String, Part<'a>)>),
    Set(Vec<(String, Part<'a>)>),
}

impl<'a> Values<'a> {
    pub fn of_state(model: &'a Model, sizes: &'a Sizes, state: &'a State) -> Self {
        let tables =
            model.state_vars().map(|var| state.0.get(var.0).map_or(&[][..], Vec::as_slice)).collect();
        Values { model, sizes, fields: &model.layout, tables, beside: Vec::new() }
    }

    pub fn of_arguments(model: &'a Model, sizes: &'a Sizes, rule: &'a Rule, action: &'a Action) -> Self {
        let (mut scalars, mut inputs) = (action.args.chunks(1), action.inputs.iter().map(Vec::as_slice));
        let leaves = rule.signature.iter().flat_map(|field| field.shape.leaves());
        let tables = leaves.map(|(keys, _)| if keys.is_empty() { scalars.next() } else { inputs.next() });
        Values {
            model,
            sizes,
            fields: &rule.signature,
            tables: tables.map(Option::unwrap_or_default).collect(),
            beside: Vec::new(),
        }
    }

    /// Each field with its whole value.
    pub fn whole(&self) -> Vec<(String, String)> {
        self.top().map(|(name, part)| (name.to_owned(), self.text(&part))).collect()
    }

    /// Everything in few short lines. The key `_` stands for all keys.
    pub fn summary(&self) -> Vec<(String, String)> {
        let mut lines = Vec::new();
        self.top().for_each(|(name, part)| self.summarize(name.to_owned(), &part, &mut lines));
        lines
    }

    /// These values, with the same cells as `other` has beside them.
    pub fn beside(&self, other: &Values<'a>) -> Values<'a> {
        Values { tables: self.tables.clone(), beside: other.tables.clone(), ..*self }
    }

    /// The cells, in an order that depends only on the sizes. A large set has cells only for its members.
    pub fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        self.top().for_each(|(name, part)| self.split(name.to_owned(), &part, &mut cells));
        cells
    }

    fn top(&self) -> impl Iterator<Item = (&'a str, Part<'a>)> + use<'a> {
        parts(self.fields, 0, Vec::new())
    }

    fn summarize(&self, place: String, part: &Part<'a>, lines: &mut Vec<(String, String)>) {
        let text = self.text(part);
        match (self.table(part), part.shape) {
            (_, Shape::Std(..)) => lines.push((place, text)),
            (Some(Table::Map(entries)), _) if self.is_uniform(&entries) => {
                self.summarize(self.index(&place, "_"), &entries[0].1, lines);
            }
            (Some(Table::Map(entries)), _) => {
                entries.iter().for_each(|(key, entry)| self.summarize(self.index(&place, key), entry, lines));
            }
            (None, Shape::Record { fields, .. }) if place.len() + text.len() > WIDTH => {
                for (name, field) in parts(fields, part.leaf, part.key.clone()) {
                    self.summarize(format!("{place}.{name}"), &field, lines);
                }
            }
            _ => lines.push((place, text)),
        }
    }

    fn split(&self, place: String, part: &Part<'a>, cells: &mut Vec<Cell>) {
        let cell = |place, part: &Part<'a>, member| Cell {
            place,
            value: self.text(part),
            member,
            elements: part.key.iter().filter_map(|(ty, value)| Some((ty.sort()?, *value))).collect(),
            leaves: part.leaf..part.leaf + part.shape.leaves().len(),
            key: part.key.iter().map(|(_, value)| *value).collect(),
        };
        match (self.table(part), part.shape) {
            (Some(Table::Set(entries)), _) if self.model.language == Language::Rust => {
                for (key, entry) in entries {
                    cells.push(cell(format!("{place}.contains({key})"), &entry, Some((place.clone(), key))));
                }
            }
            (Some(Table::Map(entries)), Shape::Std(Collection::Map, _)) => {
                entries
                    .iter()
                    .for_each(|(key, entry)| self.split(format!("{place}.get({key})"), entry, cells));
            }
            (Some(Table::Map(entries) | Table::Set(entries)), _) => {
                entries.iter().for_each(|(key, entry)| self.split(self.index(&place, key), entry, cells));
            }
            (None, Shape::Record { fields, .. }) => {
                for (name, field) in parts(fields, part.leaf, part.key.clone()) {
                    self.split(format!("{place}.{name}"), &field, cells);
                }
            }
            (None, _) => cells.push(cell(place, part, None)),
        }
    }

    fn table(&self, part: &Part<'a>) -> Option<Table<'a>> {
        match part.shape {
            Shape::Map { key, value } => Some(Table::Map(self.entries(part, key, value))),
            Shape::Set { key } => Some(Table::Set(self.members(part, key))),
            Shape::Std(_, stored) => self.table(&Part { shape: stored, ..part.clone() }),
            Shape::Record { fields, .. } if is_split_table(self.model, part.shape) => {
                let pieces =
                    parts(fields, part.leaf, part.key.clone()).filter_map(|(_, piece)| self.table(&piece));
                pieces.reduce(|mut whole, (Table::Map(more) | Table::Set(more))| {
                    let (Table::Map(entries) | Table::Set(entries)) = &mut whole;
                    entries.extend(more);
                    whole
                })
            }
            _ => None,
        }
    }

    fn is_uniform(&self, entries: &[(String, Part<'a>)]) -> bool {
        entries.len() > 1 && entries.iter().map(|(_, entry)| self.text(entry)).all_equal()
    }

    fn index(&self, place: &str, key: &str) -> String {
        match self.model.language {
            Language::Ivy if key.starts_with('(') => format!("{place}{}", key.replace(",)", ")")),
            Language::Ivy => format!("{place}({key})"),
            _ => format!("{place}[{key}]"),
        }
    }

    fn entries(&self, part: &Part, key: &Shape, value: &'a Shape) -> Vec<(String, Part<'a>)> {
        let domains = key.scalars().into_iter().map(|ty| self.sizes.values(ty).map(move |value| (ty, value)));
        domains.multi_cartesian_product().map(|own| self.entry(part, key, value, own)).collect()
    }

    fn entry(&self, part: &Part, key: &Shape, value: &'a Shape, own: Vec<(Ty, Value)>) -> (String, Part<'a>) {
        (
            self.key(key, &mut own.iter()),
            Part { shape: value, leaf: part.leaf, key: [&part.key[..], &own].concat() },
        )
    }

    /// The entries of a set. A set of wide messages has millions, so of a large one only the members are given.
    fn members(&self, part: &Part, key: &Shape) -> Vec<(String, Part<'a>)> {
        let (types, member) = (key.scalars(), &Shape::Scalar(Ty::Bool));
        let count = types.iter().fold(1, |count: usize, ty| count.saturating_mul(self.sizes.count(*ty)));
        if count <= LISTED || self.model.language != Language::Rust {
            return self.entries(part, key, member);
        }
        let first = self.position(part) * count;
        let held = [&self.tables, &self.beside]
            .into_iter()
            .filter_map(|tables| tables.get(part.leaf)?.get(first..first + count));
        let digits = |mut at: usize| {
            let digit = |ty: &Ty| {
                let value = ty.first() + (at % self.sizes.count(*ty)) as Value;
                at /= self.sizes.count(*ty);
                (*ty, value)
            };
            let mut own = types.iter().rev().map(digit).collect_vec();
            own.reverse();
            own
        };
        let positions = held.flat_map(|cells| cells.iter().positions(|cell| *cell != 0)).sorted().dedup();
        positions.map(|at| self.entry(part, key, member, digits(at))).collect()
    }

    fn key(&self, shape: &Shape, leaves: &mut std::slice::Iter<(Ty, Value)>) -> String {
        match shape {
            Shape::Record { name, fields } => {
                let name = name.rsplit("::").next().unwrap_or(name);
                compound(name, fields, fields.iter().map(|field| self.key(&field.shape, leaves)).collect())
            }
            _ => match leaves.next() {
                Some((ty, value)) if self.sizes.is_in_tail(*ty, *value) => format!("{value}.."),
                leaf => leaf.map(|(ty, value)| brief(self.model, *ty, *value)).unwrap_or_default(),
            },
        }
    }

    fn position(&self, part: &Part) -> usize {
        part.key.iter().fold(0, |at, (ty, value)| at * self.sizes.count(*ty) + (value - ty.first()) as usize)
    }

    fn read(&self, part: &Part) -> Value {
        self.tables
            .get(part.leaf)
            .and_then(|table| table.get(self.position(part)))
            .copied()
            .unwrap_or_default()
    }

    fn text(&self, part: &Part<'a>) -> String {
        let texts = |fields, leaf| parts(fields, leaf, part.key.clone()).map(|(_, field)| self.text(&field));
        match (self.table(part), part.shape) {
            (Some(Table::Map(entries)), Shape::Std(Collection::Array, _)) => {
                format!("[{}]", entries.iter().map(|(_, entry)| self.text(entry)).join(", "))
            }
            (Some(Table::Map(entries)), Shape::Std(Collection::Map, _)) => {
                let held = |(key, entry): &(String, Part<'a>)| {
                    Some(format!("{key}: {}", self.text(entry).strip_prefix("Some(")?.strip_suffix(')')?))
                };
                format!("{{{}}}", entries.iter().filter_map(held).join(", "))
            }
            (None, Shape::Sequence { entry, .. }) => {
                let at = |index: Value| {
                    let key = [&part.key[..], &[(Ty::Nat, index.min(self.sizes.prefix() as Value))]].concat();
                    self.text(&Part { shape: entry, leaf: part.leaf + 1, key })
                };
                let more = (self.read(part) > ENTRIES).then(|| "..".to_owned());
                format!("[{}]", (0..self.read(part).min(ENTRIES)).map(at).chain(more).join(", "))
            }
            (Some(Table::Map(entries)), _) if self.is_uniform(&entries) => {
                format!("{{_: {}}}", self.text(&entries[0].1))
            }
            (Some(Table::Map(entries)), _) => {
                format!(
                    "{{{}}}",
                    entries.iter().map(|(key, entry)| format!("{key}: {}", self.text(entry))).join(", ")
                )
            }
            (Some(Table::Set(entries)), _) => {
                let mut members =
                    entries.iter().filter(|(_, entry)| self.read(entry) != 0).map(|(key, _)| key);
                format!("{{{}}}", members.join(", "))
            }
            (None, Shape::Record { name, fields }) => {
                let head = if self.model.language == Language::Rust { name.as_str() } else { "" };
                compound(head, fields, texts(fields, part.leaf).collect())
            }
            (None, Shape::Sum { style, variants, .. }) => {
                let chosen = self.read(part) as usize;
                let Some(variant) = variants.get(chosen) else { return "?".to_owned() };
                let skipped = variants[..chosen].iter().flat_map(|variant| &variant.fields);
                let leaf = part.leaf + 1 + skipped.map(|field| field.shape.leaves().len()).sum::<usize>();
                let mut payload: Vec<String> = texts(&variant.fields, leaf).collect();
                match (style, payload.len()) {
                    (SumStyle::Undefinable, 0) => "undefined".to_owned(),
                    (SumStyle::Undefinable | SumStyle::Union | SumStyle::Slot, 1) => payload.remove(0),
                    _ => compound(&variant.name, &variant.fields, payload),
                }
            }
            (None, scalar) => {
                scalar.scalars().into_iter().map(|ty| brief(self.model, ty, self.read(part))).collect()
            }
        }
    }
}

impl Cell {
    /// Whether this cell of a state shows the value of `var` at `key`.
    pub fn shows(&self, model: &Model, var: VarId, key: &[Value]) -> bool {
        key.starts_with(&self.key)
            && model.state_vars().position(|v| v == var).is_some_and(|at| self.leaves.contains(&at))
    }
}

fn parts(fields: &[Field], mut leaf: usize, key: Vec<(Ty, Value)>) -> impl Iterator<Item = (&str, Part<'_>)> {
    fields.iter().map(move |field| {
        let part = Part { shape: &field.shape, leaf, key: key.clone() };
        leaf += field.shape.leaves().len();
        (field.name.as_str(), part)
    })
}

/// A scalar as `Debug` would show it: a variant without the name of its enum.
pub fn brief(model: &Model, ty: Ty, value: Value) -> String {
    let variant = if let Ty::Enum(id, _) = ty { model[id].variants.get(value as usize) } else { None };
    variant.cloned().unwrap_or_else(|| scalar(model, ty, value))
}
