//! Native values as text, from their words. It runs none of the user's code.

use itertools::Itertools;
use para_syntax::Container;

use super::Type;
use crate::ir::Value;

/// The value that `words` start with, much as a derived `Debug` writes it.
pub fn show(ty: &Type, words: &mut dyn Iterator<Item = Value>) -> String {
    let mut next = || words.next().unwrap_or(0);
    match ty {
        Type::Bool => (next() != 0).to_string(),
        Type::Int(_) => next().to_string(),
        Type::Sort(sort) => format!("{}#{}", sort.name, next()),
        Type::Set(_) | Type::Map(..) | Type::Std(..) => {
            let (count, parts) = (next(), ty.parts());
            let entry = |_| parts.iter().map(|part| show(part, words)).join(": ");
            let mut entries = (0..count).map(entry).collect_vec();
            if let Type::Map(key, value) = ty
                && key.is_endless()
            {
                entries.push(format!("_: {}", show(value, words)));
            }
            let entries = entries.join(", ");
            if ty.is(Container::is_sequence) { format!("[{entries}]") } else { format!("{{{entries}}}") }
        }
        Type::Tuple(parts) => format!("({})", parts.iter().map(|part| show(part, words)).join(", ")),
        Type::Option(_) if next() == 0 => "None".to_owned(),
        Type::Option(payload) => format!("Some({})", show(payload, words)),
        Type::Data(data) => {
            let variant = &data.variants[if data.is_enum { next() as usize } else { 0 }];
            let fields = variant.fields.iter().map(|(name, ty)| (*name, show(ty, words))).collect_vec();
            match fields.first() {
                None => variant.name.to_owned(),
                Some(("0", _)) => format!("{}({})", variant.name, fields.iter().map(|f| &f.1).join(", ")),
                Some(_) => {
                    let mut named = fields.iter().map(|(name, value)| format!("{name}: {value}"));
                    format!("{} {{ {} }}", variant.name, named.join(", "))
                }
            }
        }
        Type::Parameter { .. } | Type::Hole | Type::Variable(_) => "_".to_owned(),
    }
}
