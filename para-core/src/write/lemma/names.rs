//! Short names for variables, made from the names of their types.

use std::collections::BTreeSet;

use crate::ir::{Language, Model, Ty};

const RUST_KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern \
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return static \
    struct trait true try type typeof unsafe unsized use virtual where while yield";

/// What else cannot name a variable in Rust.
const RUST_NAMES: &str = "crate self super implies forall exists s";

const MURPHI_KEYWORDS: &str = "alias array assert assume begin boolean by case clear const cover do else elsif \
    end enum error exists false for forall function if in invariant liveness of procedure process program put \
    real record return rule ruleset switch then to true type undefine union var while";

/// `name` as a Rust identifier.
pub fn identifier(name: &str) -> String {
    match RUST_KEYWORDS.split(' ').any(|keyword| keyword == name) {
        true => format!("r#{name}"),
        false => name.to_owned(),
    }
}

pub struct Names<'a> {
    model: &'a Model,
    /// What a variable must not shadow.
    reserved: BTreeSet<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut reserved: BTreeSet<&str> = BTreeSet::new();
        reserved.extend(model.definitions.iter().map(|definition| definition.name.as_str()));
        reserved.extend(model.sorts.iter().map(|sort| sort.name.as_str()));
        if model.language == Language::Rust {
            reserved.extend(RUST_KEYWORDS.split(' ').chain(RUST_NAMES.split(' ')));
        } else {
            reserved.extend(MURPHI_KEYWORDS.split(' '));
            reserved.extend(model.layout.iter().map(|field| field.name.as_str()));
            reserved.extend(model.subranges.iter().map(|(name, _)| name.as_str()));
            reserved.extend(
                model.enums.iter().flat_map(|e| e.variants.iter().chain([&e.name])).map(String::as_str),
            );
        }
        Names { model, reserved }
    }

    /// The initial of the type's name, or more of it where another sort has the same initial.
    pub fn stem(&self, ty: Ty) -> String {
        let name = match ty {
            Ty::Bool => return "b".to_owned(),
            Ty::Int(..) | Ty::Nat => return "k".to_owned(),
            Ty::Enum(id, _) => letters(&self.model[id].name),
            Ty::Sort(id) => letters(&self.model[id].name),
        };
        let others = self.model.sort_ids().filter(|id| Ty::Sort(*id) != ty);
        let others: Vec<String> = others.map(|id| letters(&self.model[id].name)).collect();
        let longer = if name.len() <= 6 { name.len() } else { 3 };
        let mut prefixes = [1].into_iter().chain(longer..=name.len()).filter_map(|length| name.get(..length));
        let clear =
            |stem: &&str| !self.reserved.contains(stem) && !others.iter().any(|o| o.starts_with(stem));
        prefixes.find(clear).unwrap_or(&name).to_owned()
    }

    /// `stem`, or `stem` with a number if it is `numbered` or not free.
    pub fn fresh(&self, stem: &str, numbered: bool, in_scope: impl Fn(&str) -> bool) -> String {
        let free = |name: &String| !self.reserved.contains(name.as_str()) && !in_scope(name);
        let bare = (!numbered && !in_scope(&format!("{stem}1"))).then(|| stem.to_owned());
        let first = if in_scope(stem) { 2 } else { 1 };
        bare.into_iter().chain((first..).map(|n| format!("{stem}{n}"))).find(free).unwrap_or_default()
    }
}

fn letters(name: &str) -> String {
    let last = name.rsplit("::").next().unwrap_or(name);
    let letters: String = last.chars().filter(char::is_ascii_alphabetic).collect();
    if letters.is_empty() { "x".to_owned() } else { letters.to_ascii_lowercase() }
}
