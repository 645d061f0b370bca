//! Types and values, spelled as the model's language spells them.

use itertools::Itertools;

use super::lemma::identifier;
use crate::ir::{Field, Language, Model, Shape, SumStyle, Ty, Value};

pub fn type_name(model: &Model, ty: Ty) -> String {
    let rust = model.language == Language::Rust;
    match ty {
        Ty::Bool if model.language == Language::Murphi => "boolean".to_owned(),
        Ty::Bool => "bool".to_owned(),
        Ty::Enum(id, _) => model[id].name.clone(),
        Ty::Sort(id) => model[id].name.clone(),
        Ty::Nat => "u64".to_owned(),
        Ty::Int(low, high) if rust => {
            primitive(ty).map_or_else(|| format!("Int<{low}, {high}>"), str::to_owned)
        }
        Ty::Int(low, high) => match model.subranges.iter().find(|(_, range)| *range == ty) {
            Some((name, _)) => name.clone(),
            None => format!("{low}..{high}"),
        },
    }
}

/// The primitive Rust integer that has just these values.
pub fn primitive(ty: Ty) -> Option<&'static str> {
    let widths = [(8, "u8", "i8"), (16, "u16", "i16"), (32, "u32", "i32")];
    widths.into_iter().find_map(|(bits, unsigned, signed)| {
        let half: Value = 1 << (bits - 1);
        (ty == Ty::Int(0, 2 * half - 1))
            .then_some(unsigned)
            .or((ty == Ty::Int(-half, half - 1)).then_some(signed))
    })
}

/// Whether this record stands for one Rust map or set, whose key has variants: a table for each.
pub fn is_split_table(model: &Model, shape: &Shape) -> bool {
    let Shape::Record { name, fields } = shape else { return false };
    model.language == Language::Rust
        && name.is_empty()
        && fields.first().is_some_and(|field| field.name != "0")
}

/// An element of a sort is written as `Node#0`.
pub fn scalar(model: &Model, ty: Ty, value: Value) -> String {
    match ty {
        Ty::Bool => (value != 0).to_string(),
        Ty::Int(..) | Ty::Nat => value.to_string(),
        Ty::Sort(id) => format!("{}#{value}", model[id].name),
        Ty::Enum(id, _) => match usize::try_from(value).ok().and_then(|at| model[id].variants.get(at)) {
            Some(variant) if model.language == Language::Rust => {
                variant_path(&model[id].name, SumStyle::Enum, variant)
            }
            Some(variant) => variant.clone(),
            None => format!("{}#{value}", model[id].name),
        },
    }
}

pub fn variant_path(sum: &str, style: SumStyle, variant: &str) -> String {
    if style == SumStyle::Enum { format!("{sum}::{}", identifier(variant)) } else { variant.to_owned() }
}

/// A tuple, a struct or a variant named `head`, with one of `values` for each of `fields`.
pub fn compound(head: &str, fields: &[Field], values: Vec<String>) -> String {
    let positional = fields.iter().all(|field| field.name.starts_with(|c: char| c.is_ascii_digit()));
    match (head, values.len()) {
        ("", 1) if positional => format!("({},)", values[0]),
        ("", _) if positional => format!("({})", values.join(", ")),
        (_, 0) => head.to_owned(),
        _ if positional => format!("{head}({})", values.join(", ")),
        _ => {
            let mut pairs =
                fields.iter().zip(values).map(|(f, value)| format!("{}: {value}", identifier(&f.name)));
            format!("{head} {{ {} }}", pairs.join(", ")).trim_start().to_owned()
        }
    }
}
