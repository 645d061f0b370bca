//! Parses expressions and types. From loose to tight, as in Rumur: `?:`, `->`, `||`, `&&`, `|`, `^`, `&`,
//! `!`, comparisons, shifts, `+`, `*`, and the signs and `~`.

use super::ast::{
    Binder, BitOperator, Comparison, Direction, Form, Range, Selection, Term, TypeForm, TypeTerm,
};
use super::parse::{at_word, eat_built_in, end, listed, names, skip_semicolons};
use crate::ir::{Arith, Quantifier, Span, Value};
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::{Cursor, Kind, Token};

type Parse<'a> = fn(&mut Cursor<'a>) -> Reading<Term<'a>>;

fn at(span: Span, form: Form<'_>) -> Term<'_> {
    Term { form: Box::new(form), span }
}

pub fn term<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    c.nested(|c| {
        let test = implication(c)?;
        if !c.eat("?") {
            return Ok(test);
        }
        let then = term(c)?;
        c.expect(":")?;
        Ok(at(test.span, Form::Conditional(test, then, term(c)?)))
    })
}

fn implication<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    let premise = disjunction(c)?;
    if !c.eat("->") {
        return Ok(premise);
    }
    let conclusion = disjunction(c)?;
    if c.peek().is("->") {
        return Err(Flaw::invalid(c.span(), "`->` does not chain in Murphi; add parentheses"));
    }
    Ok(at(premise.span, Form::Implies(premise, conclusion)))
}

/// One `operand`, or a `form` of several with `symbol` between them.
fn chain<'a>(
    c: &mut Cursor<'a>,
    symbol: &str,
    form: fn(Vec<Term<'a>>) -> Form<'a>,
    operand: Parse<'a>,
) -> Reading<Term<'a>> {
    let mut operands = c.separated(&[symbol], operand)?;
    Ok(if operands.len() == 1 { operands.swap_remove(0) } else { at(operands[0].span, form(operands)) })
}

fn disjunction<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    chain(c, "||", Form::Or, |c| chain(c, "&&", Form::And, bits))
}

fn bits<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    let xor = |c: &mut Cursor<'a>| {
        let and = |c: &mut Cursor<'a>| chain(c, "&", |parts| Form::Bits(BitOperator::And, parts), comparison);
        chain(c, "^", |parts| Form::Bits(BitOperator::Xor, parts), and)
    };
    chain(c, "|", |parts| Form::Bits(BitOperator::Or, parts), xor)
}

fn comparison<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    let left = shift(c)?;
    let (span, operator) = (left.span, c.fixed());
    let order = match operator {
        "<" => Some(Comparison::Less),
        "<=" => Some(Comparison::AtMost),
        ">" => Some(Comparison::Greater),
        ">=" => Some(Comparison::AtLeast),
        "=" | "==" | "!=" => None,
        _ => return Ok(left),
    };
    c.take();
    let right = shift(c)?;
    Ok(match order {
        Some(order) => at(span, Form::Compare(order, left, right)),
        None if operator == "!=" => at(span, Form::Not(at(span, Form::Equal(left, right)))),
        None => at(span, Form::Equal(left, right)),
    })
}

fn shift<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    from_the_left(c, &[("<<", Direction::Left), (">>", Direction::Right)], Form::Shift, sum)
}

fn sum<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    from_the_left(c, &[("+", Arith::Add), ("-", Arith::Sub)], Form::Arith, |c| {
        from_the_left(c, &[("*", Arith::Mul), ("/", Arith::Div), ("%", Arith::Rem)], Form::Arith, unary)
    })
}

fn from_the_left<'a, T: Copy>(
    c: &mut Cursor<'a>,
    operators: &[(&str, T)],
    form: fn(T, Term<'a>, Term<'a>) -> Form<'a>,
    operand: Parse<'a>,
) -> Reading<Term<'a>> {
    let mut left = operand(c)?;
    if operators.iter().all(|(symbol, _)| !c.peek().is(symbol)) {
        return Ok(left);
    }
    c.nested(|c| {
        while let Some((_, operator)) = operators.iter().find(|(symbol, _)| c.eat(symbol)) {
            c.deepen()?;
            left = at(left.span, form(*operator, left, operand(c)?));
        }
        Ok(left)
    })
}

fn unary<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    let span = c.span();
    let form = if c.eat("!") {
        Form::Not(c.nested(comparison)?)
    } else if let sign @ ("-" | "+") = c.fixed() {
        c.take();
        let operator = if sign == "-" { Arith::Sub } else { Arith::Add };
        Form::Arith(operator, at(span, Form::Number(0)), c.nested(unary)?)
    } else if c.eat("~") {
        Form::Arith(Arith::Sub, at(span, Form::Number(-1)), c.nested(unary)?)
    } else if c.eat("(") {
        let inner = term(c)?;
        return c.expect(")").map(|()| inner);
    } else if matches!(c.fixed(), "true" | "false") {
        Form::Bool(c.take().is("true"))
    } else if let word @ ("forall" | "exists") = c.fixed() {
        c.take();
        let ((first, others), body) = c.nested(|c| Ok((binders(c)?, term(c)?)))?;
        skip_semicolons(c);
        end(c, &format!("end{word}"))?;
        let quantifier = if word == "forall" { Quantifier::Forall } else { Quantifier::Exists };
        let body = others
            .into_iter()
            .rfold(body, |body, binder| at(span, Form::Quantified(quantifier, binder, body)));
        Form::Quantified(quantifier, first, body)
    } else if c.eat("isundefined") {
        Form::IsUndefined(enclosed(c, "(", ")", term)?)
    } else if eat_built_in(c, "multisetcount") {
        Form::Count(selection(c)?)
    } else if eat_built_in(c, "ismember") {
        let value = enclosed(c, "(", ",", term)?;
        let member = type_term(c)?;
        c.expect(")")?;
        Form::IsMember(value, member)
    } else if let Some(digits) = c.take_kind(Kind::Number) {
        let is_padded = digits.text.strip_prefix('0').is_some_and(|rest| rest.starts_with(char::is_numeric));
        if is_padded { Form::Padded(digits.text) } else { Form::Number(number(digits, 10)?) }
    } else if c.peek().kind == Kind::Name {
        return c.nested(designator);
    } else {
        return Err(c.expected("an expression"));
    };
    Ok(at(span, form))
}

pub fn enclosed<'a, T>(
    c: &mut Cursor<'a>,
    open: &str,
    close: &str,
    inside: impl FnOnce(&mut Cursor<'a>) -> Reading<T>,
) -> Reading<T> {
    c.expect(open)?;
    let inside = inside(c)?;
    c.expect(close).map(|()| inside)
}

/// `(i: m, test)`
pub fn selection<'a>(c: &mut Cursor<'a>) -> Reading<Selection<'a>> {
    let (index, multiset) = (enclosed(c, "(", ":", Cursor::name)?, term(c)?);
    if !c.eat(";") {
        c.expect(",")?;
    }
    let test = term(c)?;
    c.expect(")").map(|()| Selection { index, multiset, test })
}

/// In `radix`, unless it begins with `0x`.
pub fn number(token: Token, radix: u32) -> Reading<Value> {
    let parsed = match token.text.strip_prefix("0x").or(token.text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => u32::from_str_radix(token.text, radix),
    };
    parsed.map(Value::from).map_err(|_| Flaw::invalid(token.span, "this is not a number of at most 32 bits"))
}

fn designator<'a>(c: &mut Cursor<'a>) -> Reading<Term<'a>> {
    let Token { text: name, span, .. } = c.take();
    let mut form = Form::Name(name);
    if c.eat("(") {
        form = Form::Call(name, if c.eat(")") { Vec::new() } else { listed(c, ")", term)? });
    }
    loop {
        form = if c.eat(".") {
            Form::Field(at(span, form), c.name()?)
        } else if c.peek().is("[") {
            Form::Index(at(span, form), enclosed(c, "[", "]", term)?)
        } else {
            return Ok(at(span, form));
        };
        c.deepen()?;
    }
}

/// `i: A; j: B do`, which nests like two loops.
pub fn binders<'a>(c: &mut Cursor<'a>) -> Reading<(Binder<'a>, Vec<Binder<'a>>)> {
    let (first, mut others) = (binder(c)?, Vec::new());
    while c.eat(";") && c.peek().kind == Kind::Name {
        c.deepen()?;
        others.push(binder(c)?);
    }
    c.expect("do").map(|()| (first, others))
}

pub fn binder<'a>(c: &mut Cursor<'a>) -> Reading<Binder<'a>> {
    let name = c.name()?;
    let range = if c.peek().is(":=") {
        let (from, to) = (enclosed(c, ":=", "to", term)?, term(c)?);
        Range::Steps { from, to, by: if c.eat("by") { Some(term(c)?) } else { None } }
    } else {
        c.expect(":")?;
        Range::Type(type_term(c)?)
    };
    Ok(Binder { name, range })
}

pub fn type_term<'a>(c: &mut Cursor<'a>) -> Reading<TypeTerm<'a>> {
    c.nested(|c| Ok(TypeTerm { span: c.span(), form: type_form(c)? }))
}

fn type_form<'a>(c: &mut Cursor<'a>) -> Reading<TypeForm<'a>> {
    Ok(if c.eat("boolean") {
        TypeForm::Boolean
    } else if c.eat("enum") {
        TypeForm::Enum(c.expect("{").and_then(|()| listed(c, "}", Cursor::name))?)
    } else if c.eat("scalarset") {
        TypeForm::Scalarset(Box::new(enclosed(c, "(", ")", term)?))
    } else if c.eat("array") {
        let index = enclosed(c, "[", "]", type_term)?;
        c.expect("of")?;
        TypeForm::Array(Box::new([index, type_term(c)?]))
    } else if c.eat("record") {
        let mut fields = Vec::new();
        while c.peek().kind == Kind::Name {
            fields.push((names(c)?, type_term(c)?));
            skip_semicolons(c);
        }
        end(c, "endrecord")?;
        TypeForm::Record(fields)
    } else if at_word(c, "union") && c.ahead(1).is("{") {
        c.take();
        TypeForm::Union(c.expect("{").and_then(|()| listed(c, "}", type_term))?)
    } else if at_word(c, "multiset") && c.ahead(1).is("[") {
        c.take();
        let capacity = enclosed(c, "[", "]", term)?;
        c.expect("of")?;
        TypeForm::Multiset(Box::new((capacity, type_term(c)?)))
    } else if at_word(c, "real") && c.ahead(1).is("(") {
        return Err(Flaw::unsupported(c.span(), "the type `real`"));
    } else if matches!(c.peek().kind, Kind::Name | Kind::Number) || matches!(c.fixed(), "(" | "-" | "+") {
        let low = term(c)?;
        match *low.form {
            Form::Name(name) if !c.peek().is("..") => TypeForm::Named(name),
            _ => c.expect("..").and_then(|()| Ok(TypeForm::Range(Box::new([low, term(c)?]))))?,
        }
    } else {
        return Err(c.expected("a type"));
    })
}
