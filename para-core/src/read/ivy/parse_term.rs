//! Parses terms and formulas. From loose to tight: `->` and `<->`, `|`, `&`, `~`, `=` and `<`, `~=`, `if`.
//! All but the arrows group to the left.

use super::ast::{Arrow, Form, Param, Path, Term};
use super::parse::param;
use crate::ir::{Quantifier, Span};
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::{Cursor, Kind};

/// The words of Ivy that this reader does not take.
const REFUSED: &str = "apply autoinstance class concept constructor decreases delegate destructor \
    execute explicit extract finite interpret isa let macro maximizing method \
    minimizing mixin mixord named parameter progress proof rely scenario schema struct theorem thunk \
    update using variant while";
/// Those that are names in Ivy 1.7, unless a name or a brace follows.
const REFUSED_SINCE_1_8: &str = "common debug field for global process subclass unprovable";

/// The bytes of a name, with its dots.
pub const NAME_LIMIT: usize = 500;

pub fn refuse_known_word(c: &Cursor) -> Reading<()> {
    match is_refused_word(c) {
        true => Err(Flaw::unsupported(c.span(), &format!("`{}`", c.peek().text))),
        false => Ok(()),
    }
}

pub fn is_refused_word(c: &Cursor) -> bool {
    let (word, next) = (c.peek(), c.ahead(1));
    let among =
        |words: &str| word.kind == Kind::Name && words.split_whitespace().any(|known| known == word.text);
    let is_called = next.is("(") || next.is(":=") || next.is(";") || next.is(".");
    let is_loop = word.text == "while" && next.is("(");
    (among(REFUSED) && (is_loop || !is_called))
        || (among(REFUSED_SINCE_1_8) && (next.kind == Kind::Name || next.is("{")))
}

fn at(span: Span, form: Form) -> Term {
    Term { form: Box::new(form), span }
}

pub fn path(c: &mut Cursor) -> Reading<Path> {
    let span = c.span();
    let mut text = if c.eat("this") { "this" } else { c.name()?.text }.to_owned();
    while c.eat(".") {
        text.push('.');
        text.push_str(c.name()?.text);
    }
    if text.len() > NAME_LIMIT {
        return Err(Flaw::invalid(span, format!("this name is longer than the limit of {NAME_LIMIT} bytes")));
    }
    Ok(Path { text, span })
}

pub fn label(c: &mut Cursor) -> Reading<Option<Path>> {
    if !c.eat("[") {
        return Ok(None);
    }
    let number =
        c.take_kind(Kind::Number).map(|token| Path { text: token.text.to_owned(), span: token.span });
    let label = number.map_or_else(|| path(c), Ok)?;
    c.expect("]").map(|()| Some(label))
}

/// `(a, b)`, `()` or nothing.
pub fn in_parentheses<T>(c: &mut Cursor, item: impl FnMut(&mut Cursor) -> Reading<T>) -> Reading<Vec<T>> {
    if !c.eat("(") || c.eat(")") {
        return Ok(Vec::new());
    }
    let items = c.separated(&[","], item)?;
    c.expect(")").map(|()| items)
}

pub fn params(c: &mut Cursor) -> Reading<Vec<Param>> {
    in_parentheses(c, param)
}

/// `X:a, Y.` or, where a sort's name has a dot, `(X:a.b, Y)`.
pub fn binders(c: &mut Cursor) -> Reading<Vec<Param>> {
    if c.peek().is("(") {
        return params(c);
    }
    let word = |c: &mut Cursor| {
        let token = if c.peek().is("this") { c.take() } else { c.name()? };
        Ok(Path { text: token.text.to_owned(), span: token.span })
    };
    let binder =
        |c: &mut Cursor| Ok(Param { name: word(c)?, sort: if c.eat(":") { Some(word(c)?) } else { None } });
    let binders = c.separated(&[","], binder)?;
    c.expect(".").map(|()| binders)
}

pub fn is_comparison(name: &str) -> bool {
    matches!(name, "<" | "<=" | ">" | ">=")
}

pub fn is_variable(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
}

pub fn term(c: &mut Cursor) -> Reading<Term> {
    c.nested(|c| {
        let (first, mut rest) = (disjunction(c)?, Vec::new());
        while let operator @ ("->" | "<->") = c.fixed() {
            c.take();
            c.deepen()?;
            rest.push((if operator == "->" { Arrow::Implies } else { Arrow::Iff }, disjunction(c)?));
        }
        Ok(if rest.is_empty() { first } else { at(first.span, Form::Arrows(first, rest)) })
    })
}

fn disjunction(c: &mut Cursor) -> Reading<Term> {
    let chain = |mut operands: Vec<Term>, form: fn(Vec<Term>) -> Form| match operands.len() {
        1 => operands.swap_remove(0),
        _ => at(operands[0].span, form(operands)),
    };
    let conjunction = |c: &mut Cursor| Ok(chain(c.separated(&["&"], comparison)?, Form::And));
    Ok(chain(c.separated(&["|"], conjunction)?, Form::Or))
}

/// Folds `left` with what follows, for as long as one of `operators` does.
fn fold(
    c: &mut Cursor,
    mut left: Term,
    operators: &[&'static str],
    step: impl Fn(&mut Cursor, &'static str, Term) -> Reading<Form>,
) -> Reading<Term> {
    if !operators.contains(&c.fixed()) {
        return Ok(left);
    }
    c.nested(|c| {
        while let Some(operator) = operators.iter().find(|operator| c.eat(operator)) {
            left = at(left.span, step(c, operator, left)?);
            c.deepen()?;
        }
        Ok(left)
    })
}

fn comparison(c: &mut Cursor) -> Reading<Term> {
    let first = inequality(c)?;
    fold(c, first, &["=", "<", "<=", ">", ">="], |c, operator, left| {
        let right = inequality(c)?;
        Ok(match operator {
            "=" => Form::Equal(left, right),
            _ => Form::Compare(left, operator, right),
        })
    })
}

fn inequality(c: &mut Cursor) -> Reading<Term> {
    let first = conditional(c)?;
    fold(c, first, &["~="], |c, _, left| Ok(Form::Not(at(left.span, Form::Equal(left, conditional(c)?)))))
}

fn conditional(c: &mut Cursor) -> Reading<Term> {
    let first = sorted(c)?;
    fold(c, first, &["if"], |c, _, then| {
        let test = term(c)?;
        c.expect("else")?;
        Ok(Form::Conditional { then, test, otherwise: sorted(c)? })
    })
}

fn sorted(c: &mut Cursor) -> Reading<Term> {
    let first = atom(c)?;
    let term = fold(c, first, &[":"], |c, _, term| Ok(Form::Sorted(term, path(c)?)))?;
    match c.fixed() {
        "+" | "-" | "*" | "/" => Err(Flaw::unsupported(c.span(), "arithmetic")),
        "." => Err(Flaw::unsupported(c.span(), "a field or a method of a value")),
        "*>" => Err(Flaw::unsupported(c.span(), "`*>`")),
        _ => Ok(term),
    }
}

fn atom(c: &mut Cursor) -> Reading<Term> {
    let span = c.span();
    let form = if c.eat("(") {
        let inner = term(c)?;
        return c.expect(")").map(|()| inner);
    } else if c.eat("~") {
        Form::Not(c.nested(comparison)?)
    } else if ["globally", "eventually", "□", "◇"].iter().any(|operator| c.eat(operator)) {
        Form::Temporal(term(c)?)
    } else if matches!(c.fixed(), "true" | "false") {
        Form::Bool(c.take().is("true"))
    } else if matches!(c.fixed(), "forall" | "exists") {
        let quantifier = if c.take().is("forall") { Quantifier::Forall } else { Quantifier::Exists };
        let binders = binders(c)?;
        if let Some(Param { name, .. }) = binders.iter().find(|binder| !is_variable(&binder.name.text)) {
            return Err(Flaw::invalid(name.span, "a quantified variable must start with a capital letter"));
        }
        Form::Quantified(quantifier, binders, term(c)?)
    } else if let Some(numeral) = c.take_kind(Kind::Number) {
        Form::Numeral(numeral.text.to_owned())
    } else if c.peek().kind == Kind::Name && is_variable(c.peek().text) {
        Form::Variable(c.take().text.to_owned())
    } else if c.peek().kind == Kind::Name || matches!(c.fixed(), "old" | "this") {
        Form::Apply { is_old: c.eat("old"), name: path(c)?, arguments: in_parentheses(c, term)? }
    } else if c.peek().is("some") {
        return Err(Flaw::unsupported(span, "`some` outside the condition of an `if`"));
    } else {
        return Err(c.expected("a term or a formula"));
    };
    Ok(at(span, form))
}
