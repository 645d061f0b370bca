//! Parses what has no bearing on safety, and is passed over with a note.

use super::parse_term::{is_refused_word, label, path, term};
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::{Cursor, Kind};

/// What follows `attribute`. Gives its name.
pub fn attribute(c: &mut Cursor) -> Reading<String> {
    let name = path(c)?.text;
    c.expect("=")?;
    loop {
        let is_word = matches!(c.peek().kind, Kind::Text | Kind::Number | Kind::Name);
        if !is_word && !matches!(c.fixed(), "true" | "false" | "this") {
            return Err(c.expected("the value of the attribute"));
        }
        c.take();
        while c.peek().is("[") {
            group(c, "[", "]")?;
        }
        if !c.eat(".") {
            return Ok(name);
        }
    }
}

/// What follows `temporal axiom` or `temporal property`, with its proof. Gives its label.
pub fn temporal(c: &mut Cursor) -> Reading<Option<String>> {
    let name = label(c)?.map(|label| label.text);
    term(c)?;
    // `proof [name]` may be that of another property.
    if !c.ahead(1).is("[") && eat_word(c, "proof") {
        proof(c)?;
    }
    Ok(name)
}

pub fn proof(c: &mut Cursor) -> Reading<()> {
    if c.peek().is("{") {
        return group(c, "{", "}");
    }
    if !eat_word(c, "tactic") {
        return Err(Flaw::unsupported(c.span(), "a proof that is neither a `tactic` nor in braces"));
    }
    c.name()?;
    if c.eat("with") {
        if c.peek().is("{") {
            group(c, "{", "}")?;
        } else {
            // As in Ivy, each `invariant` that follows belongs to the tactic.
            while matches!(c.fixed(), "invariant" | "definition") || is_in_formula(c) {
                c.take();
            }
        }
    }
    if c.ahead(1).is("{") && eat_word(c, "proof") { group(c, "{", "}") } else { Ok(()) }
}

fn is_in_formula(c: &Cursor) -> bool {
    match (c.peek().kind, c.fixed()) {
        (Kind::Name, _) => !is_refused_word(c),
        (Kind::Number, _) => true,
        (Kind::End | Kind::Text, _) | (_, "{" | "}") => false,
        (_, "forall" | "exists" | "true" | "false" | "if" | "else" | "old" | "this") => true,
        (_, "globally" | "eventually") => true,
        (_, fixed) => !fixed.starts_with(char::is_alphabetic),
    }
}

pub fn is_word(c: &Cursor, word: &str) -> bool {
    c.peek().kind == Kind::Name && c.peek().text == word
}

pub fn eat_word(c: &mut Cursor, word: &str) -> bool {
    is_word(c, word) && c.take_kind(Kind::Name).is_some()
}

fn group(c: &mut Cursor, open: &str, close: &str) -> Reading<()> {
    let span = c.span();
    c.expect(open)?;
    let mut depth = 1_usize;
    while depth > 0 {
        let token = c.take();
        if token.kind == Kind::End {
            return Err(Flaw::invalid(span, format!("this `{open}` is never closed")));
        }
        depth = depth + usize::from(token.is(open)) - usize::from(token.is(close));
    }
    Ok(())
}
