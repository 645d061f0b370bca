//! Identifiers for the exports: as close to the user's as the language allows, and all distinct.

mod reserved;

use std::fmt::Write;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Format;
use crate::ir::{EnumId, Local, Model, SortId, Value, VarId};

/// Tools with fixed buffers cut longer names and strings.
const LONGEST: usize = 100;

/// The names of a model's parts in one file, and of the locals in scope. Clone it for each rule.
#[derive(Clone)]
pub(crate) struct Names {
    format: Format,
    taken: FxHashSet<String>,
    sorts: Vec<String>,
    enums: Vec<(String, Vec<String>)>,
    vars: FxHashMap<VarId, String>,
    locals: Vec<(usize, String)>,
}

impl Names {
    /// Names the types and the state.
    pub fn new(format: Format, model: &Model) -> Self {
        let (sorts, enums, locals) = (Vec::new(), Vec::new(), Vec::new());
        let mut names =
            Names { format, taken: Default::default(), sorts, enums, vars: Default::default(), locals };
        for var in model.state_vars() {
            names.declare(model, var);
        }
        let type_name = |names: &mut Names, name: &str| match names.taken.contains(&spell(format, name)) {
            true => names.fresh(&format!("{name}_t")),
            false => names.fresh(name),
        };
        names.sorts = model.sorts.iter().map(|sort| type_name(&mut names, &sort.name)).collect();
        let uses = model.enums.iter().flat_map(|e| &e.variants).map(|name| spell(format, name)).counts();
        for declared in &model.enums {
            let name = type_name(&mut names, &declared.name);
            let variant = |variant: &String| {
                let plain = spell(format, variant);
                let is_own = uses[&plain] == 1 && names.is_free(&plain);
                names.fresh(&if is_own { plain } else { format!("{}_{variant}", declared.name) })
            };
            let variants = declared.variants.iter().map(variant).collect();
            names.enums.push((name, variants));
        }
        names
    }

    /// A new identifier that resembles `hint`.
    pub fn fresh(&mut self, hint: &str) -> String {
        self.take(spell(self.format, hint))
    }

    fn is_free(&self, name: &str) -> bool {
        !self.taken.contains(name) && !reserved::is_reserved(self.format, name)
    }

    fn take(&mut self, base: String) -> String {
        // Ivy renames the variables of an assignment to V0, V1 and so on, and can capture ours.
        let apart = base.ends_with(|c: char| c.is_ascii_digit()) || base == "V";
        let (mut name, mut number) = (base.clone(), 1);
        while !self.is_free(&name) {
            number += 1;
            name = format!("{base}{}{number}", if apart { "_" } else { "" });
        }
        self.taken.insert(name.clone());
        name
    }

    /// Names a variable, unless it has a name.
    pub fn declare(&mut self, model: &Model, var: VarId) -> String {
        if !self.vars.contains_key(&var) {
            let name = self.fresh(&model[var].name);
            self.vars.insert(var, name);
        }
        self.vars[&var].clone()
    }

    /// Brings `local` into scope until the matching [`Self::unbind`].
    pub fn bind(&mut self, model: &Model, local: Local) -> String {
        let name = self.fresh(&local_hint(model, local));
        self.bind_as(local, name)
    }

    /// Like [`Self::bind`], with the capital that makes a logical variable in Ivy.
    pub fn bind_capital(&mut self, model: &Model, local: Local) -> String {
        let mut base = spell(self.format, &local_hint(model, local));
        base[..1].make_ascii_uppercase();
        let name = self.take(base);
        self.bind_as(local, name)
    }

    /// Like [`Self::bind`], with a name from [`Self::fresh`].
    pub fn bind_as(&mut self, local: Local, name: String) -> String {
        self.locals.push((local.id, name.clone()));
        name
    }

    /// Ends the scope of the last `count` locals, and frees their names.
    pub fn unbind(&mut self, count: usize) {
        for (_, name) in self.locals.split_off(self.locals.len() - count) {
            self.taken.remove(&name);
        }
    }

    /// Ends the scope of the last `count` locals, whose names stay declared.
    pub fn hide(&mut self, count: usize) {
        self.locals.truncate(self.locals.len() - count);
    }

    pub fn sort(&self, sort: SortId) -> &str {
        &self.sorts[sort.0]
    }

    pub fn enumeration(&self, id: EnumId) -> &str {
        &self.enums[id.0].0
    }

    pub fn variants(&self, id: EnumId) -> &[String] {
        &self.enums[id.0].1
    }

    pub fn variant(&self, id: EnumId, value: Value) -> &str {
        &self.variants(id)[value as usize]
    }

    pub fn var(&self, var: VarId) -> &str {
        &self.vars[&var]
    }

    pub fn local(&self, local: Local) -> &str {
        let bound = self.locals.iter().rfind(|(id, _)| *id == local.id);
        &bound.expect("the IR binds every local before its use").1
    }
}

/// The user's name for `local` or, if the user has not written it, its sort's initial.
pub(super) fn local_hint(model: &Model, local: Local) -> String {
    match (model.local_names.get(local.id), local.ty.sort()) {
        (None, Some(sort)) => model[sort].name.chars().take(1).flat_map(char::to_lowercase).collect(),
        _ => model.local_name(local).to_owned(),
    }
}

/// ASCII words joined by single underscores, with a letter first.
fn spell(format: Format, hint: &str) -> String {
    let mut text = String::new();
    let mut previous = ' ';
    for c in hint.strip_prefix("r#").unwrap_or(hint).chars() {
        match c {
            // In Ivy a capital makes a logical variable.
            'A'..='Z' if format == Format::Ivy => {
                text.extend(previous.is_ascii_lowercase().then_some(' '));
                text.push(c.to_ascii_lowercase());
            }
            _ if c.is_ascii_alphanumeric() => text.push(c),
            _ if c.is_alphanumeric() => _ = write!(text, " u{:04x} ", u32::from(c)),
            _ => text.push(' '),
        }
        previous = c;
    }
    text.truncate(LONGEST);
    let mut name = text.split_whitespace().join("_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'x');
    }
    // Ivy takes a symbol with one of these prefixes for another symbol's next or last value.
    if format == Format::Ivy && (name.starts_with("new_") || name.starts_with("old_")) {
        name.remove(3);
    }
    name
}

/// The user's text, made safe for a comment or a quoted string in any of the formats, and in the C
/// that Rumur makes of it.
pub(crate) fn plain_text(text: &str) -> String {
    let mut plain = String::new();
    for c in text.chars().take(2 * LONGEST) {
        match c {
            '"' => plain.push('\''),
            '\\' | '%' | '?' | '|' => plain.push('_'),
            '/' if plain.ends_with('*') => plain.push_str(" /"),
            '*' if plain.ends_with('/') => plain.push_str(" *"),
            ' '..='~' => plain.push(c),
            _ if c.is_whitespace() || c.is_control() => plain.push(' '),
            _ => _ = write!(plain, "U+{:04X}", u32::from(c)),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(format: Format, hints: &[&str]) -> Vec<String> {
        let mut names = Names::new(format, &Model::default());
        hints.iter().map(|hint| names.fresh(hint)).collect()
    }

    #[test]
    fn ivy_names_are_lower_case_and_avoid_its_conventions() {
        let hints = ["CurPtr", "cur_ptr", "NODE", "r#type", "new_x", "a__b", "new", "new", "_", "0"];
        let expected = ["cur_ptr", "cur_ptr2", "node", "type2", "newx", "a_b", "new", "new2", "x", "x0"];
        assert_eq!(names(Format::Ivy, &hints), expected);
    }

    #[test]
    fn murphi_keywords_are_reserved_in_any_case() {
        assert_eq!(names(Format::Murphi, &["End", "rUlE", "End2"]), ["End2", "rUlE2", "End2_2"]);
    }

    #[test]
    fn other_scripts_stay_distinct() {
        assert_eq!(names(Format::Smv, &["é", "è", "a.b", "a_b"]), ["u00e9", "u00e8", "a_b", "a_b2"]);
    }

    #[test]
    fn text_cannot_end_a_string_or_a_comment() {
        assert_eq!(plain_text("a\"\n%s\\ */ é"), "a' _s_ * / U+00E9");
    }
}
