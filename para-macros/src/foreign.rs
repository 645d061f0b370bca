//! Finds the types of std's that a protocol cannot hold. Left to rustc, one of them would be an error at every use.

use para_syntax::Container;
use syn::visit_mut::{self, VisitMut};
use syn::{Item, Type, parse_quote};

use crate::attributes::may_remove;
use crate::errors::Errors;
use crate::module::Module;
use crate::names::{Named, Names, text};

/// What to write in place of the type that has this name in the prelude.
fn advice(name: &str) -> Option<&'static str> {
    Some(match name {
        "i64" | "i128" | "u128" | "isize" | "f32" | "f64" => {
            "use `u64`, `usize` or an integer of up to 32 bits"
        }
        "String" | "str" | "char" => "use a `#[sort]` for any text, or an enum with a variant for each",
        "Box" => "hold the value itself",
        "Result" => "use an `Option`, or an enum of your own",
        _ => return None,
    })
}

fn advice_for_std(name: &str) -> &'static str {
    advice(name).unwrap_or(match name {
        "BinaryHeap" => "use a `BTreeSet`, with `pop_last`",
        "LinkedList" => "use a `VecDeque`",
        "Duration" | "Instant" | "SystemTime" => "count time in a `u64`",
        "Range" | "RangeInclusive" => "keep its two ends",
        _ => "a rule is one atomic step, so hold the plain value",
    })
}

struct Finder<'a>(&'a Names, &'a mut Errors);

impl VisitMut for Finder<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let Type::Path(syn::TypePath { qself: None, path }) = &*ty
            && let (Some(first), Some(last)) = (path.segments.first(), path.segments.last())
        {
            let (names, name) = (self.0, text(&last.ident));
            let name = match names.get(&name).filter(|_| path.segments.len() == 1) {
                Some(Named::Import(full)) => full.last().cloned().unwrap_or(name),
                _ => name,
            };
            let is_known = Container::named(&name).is_some()
                || name == "Ordering"
                || para_syntax::builtins::PRIMITIVES.contains(&&*name)
                || name == "bool";
            let may_be_own =
                names.has(&text(&last.ident)) || (names.has_glob() && name.starts_with(char::is_uppercase));
            let advice = match () {
                () if is_known => None,
                () if names.is_from_std(&text(&first.ident)) => Some(advice_for_std(&name)),
                () => advice(&name).filter(|_| path.segments.len() == 1 && !may_be_own),
            };
            if let Some(advice) = advice {
                self.1.at(&*ty, format!("a protocol cannot hold `{name}`; {advice}"));
                *ty = parse_quote!(());
            }
        }
        visit_mut::visit_type_mut(self, ty);
    }
}

/// Reports each such type of a field or in the signature of a `used` function, and puts `()` in its place. Tells
/// whether there was one.
pub fn replace(module: &mut Module, names: &Names, used: &[usize], errors: &mut Errors) -> bool {
    let before = errors.count();
    for item in &mut module.items {
        match item {
            Item::Struct(own) if !own.attrs.iter().any(may_remove) => {
                Finder(names, errors).visit_fields_mut(&mut own.fields)
            }
            Item::Enum(own) if !own.attrs.iter().any(may_remove) => {
                own.variants
                    .iter_mut()
                    .for_each(|variant| Finder(names, errors).visit_fields_mut(&mut variant.fields));
            }
            _ => {}
        }
    }
    for &position in used {
        Finder(names, errors).visit_signature_mut(&mut module.functions[position].sig);
        let replaced = module.functions[position].sig.clone();
        if let Some(sig) = module.compiled_signature(position) {
            *sig = replaced;
        }
    }
    errors.count() > before
}
