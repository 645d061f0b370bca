//! The parameters and results of the functions and methods that the language has of itself.

use super::{Inference, Integer, Name, Type, closure};

impl Inference<'_> {
    pub(super) fn builtin_function(&mut self, owner: &Type, name: Name) -> Option<(Vec<Type>, Type)> {
        let params = match (owner, name) {
            (Type::Map(_, value), "filled") => vec![(**value).clone()],
            (Type::Map(key, value), "from_fn") => vec![closure(&[key], value)],
            (Type::Set(_), "empty" | "full") => vec![],
            (Type::Set(key), "from_fn") => vec![closure(&[key], &Type::Bool)],
            (Type::Int(Integer { primitive: false, .. }) | Type::Variable(_), "new") => vec![Type::I32],
            (Type::Variable(_), "MIN" | "MAX") => vec![],
            (Type::Int(Integer { primitive: true, .. }), "from") => {
                let from = self.free();
                self.conversions.push((from.clone(), owner.clone()));
                vec![from]
            }
            _ => return None,
        };
        Some((params, owner.clone()))
    }

    pub(super) fn builtin_method(&mut self, owner: &Type, name: Name) -> Option<(Vec<Type>, Type)> {
        let (this, other) = (owner.clone(), self.free());
        let optional = Type::option(other.clone());
        Some(match (owner, name) {
            (_, "clone") => (vec![], this),
            (_, "min" | "max") => (vec![this.clone()], this),
            (Type::Bool, "then") => (vec![closure(&[], &other)], optional),
            (Type::Bool, "then_some") => (vec![other], optional),
            (Type::Int(_) | Type::Variable(_), _) => {
                let is_primitive = self.is_primitive(owner)?;
                let step = if is_primitive { this.clone() } else { Type::I32 };
                match name {
                    "checked_add" | "checked_sub" => (vec![step], Type::option(this)),
                    "saturating_add" | "saturating_sub" | "wrapping_add" | "wrapping_sub" => {
                        (vec![step], this)
                    }
                    "get" if !is_primitive => (vec![], Type::I32),
                    _ => return None,
                }
            }
            (Type::Map(_, value), "fill") => (vec![(**value).clone()], Type::UNIT),
            (Type::Set(key), _) => match name {
                "contains" => (vec![(**key).clone()], Type::Bool),
                "insert" | "remove" => (vec![(**key).clone()], Type::UNIT),
                "set" => (vec![(**key).clone(), Type::Bool], Type::UNIT),
                "clear" => (vec![], Type::UNIT),
                "is_empty" => (vec![], Type::Bool),
                "is_subset" | "is_disjoint" => (vec![this], Type::Bool),
                "union" | "intersection" | "difference" => (vec![this.clone()], this),
                _ => return None,
            },
            (Type::Option(payload), _) => {
                let payload = (**payload).clone();
                match name {
                    "is_some" | "is_none" => (vec![], Type::Bool),
                    "is_some_and" | "is_none_or" => (vec![closure(&[&payload], &Type::Bool)], Type::Bool),
                    "unwrap" | "unwrap_or_default" | "flatten" => (vec![], payload),
                    "unwrap_or" | "insert" | "get_or_insert" => (vec![payload.clone()], payload),
                    "unwrap_or_else" | "get_or_insert_with" => (vec![closure(&[], &payload)], payload),
                    "map" => (vec![closure(&[&payload], &other)], optional),
                    "map_or" => (vec![other.clone(), closure(&[&payload], &other)], other),
                    "map_or_else" => (vec![closure(&[], &other), closure(&[&payload], &other)], other),
                    "and" => (vec![optional.clone()], optional),
                    "and_then" => (vec![closure(&[&payload], &optional)], optional),
                    "filter" => (vec![closure(&[&payload], &Type::Bool)], this),
                    "or" | "xor" => (vec![this.clone()], this),
                    "or_else" => (vec![closure(&[], &this)], this),
                    "zip" => (vec![optional], Type::option(Type::Tuple(vec![payload, other]))),
                    "take" | "as_ref" | "as_mut" | "copied" | "cloned" => (vec![], this),
                    "replace" => (vec![payload], this),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }
}
