//! Parses declarations, rules and statements. A `;` between them may be missing or doubled.

use super::ast::{
    Action, Arm, Binder, Body, Context, Declaration, Form, Formals, Item, Name, Role, Routine, Statement,
    Term,
};
use super::parse_term::{binder, binders, enclosed, number, selection, term, type_term};
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::{Cursor, Kind, Lexicon};

const LEXICON: Lexicon = Lexicon {
    line_comment: "--",
    block_comment: Some(("/*", "*/")),
    symbols: &[
        "==>", ":=", "..", "->", "<=", ">=", "!=", "==", "&&", "||", "<<", ">>", ":", ";", ",", ".", "(",
        ")", "[", "]", "{", "}", "<", ">", "=", "+", "-", "*", "/", "%", "!", "&", "|", "?", "^", "~", "⇒",
        "≔", "→", "≤", "≥", "≠", "∧", "∨", "¬", "∀", "∃", "×", "÷", "∕", "−",
    ],
    keywords: "alias array assert assume begin boolean by case clear const do else elsif end endalias endchoose endexists \
               endfor endforall endfunction endif endprocedure endrecord endrule endruleset endstartstate \
               endswitch endwhile enum error exists false for forall function if invariant isundefined of \
               procedure put record return rule ruleset scalarset startstate switch then to true type undefine \
               var while",
    keywords_in_any_case: true,
    refused: &[],
};

/// Rumur's mathematical spellings.
const SYNONYMS: &[(&str, &str)] = &[
    ("⇒", "==>"),
    ("≔", ":="),
    ("→", "->"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("∧", "&&"),
    ("∨", "||"),
    ("¬", "!"),
    ("∀", "forall"),
    ("∃", "exists"),
    ("×", "*"),
    ("÷", "/"),
    ("∕", "/"),
    ("−", "-"),
];

pub fn tokens(text: &str) -> Reading<Cursor<'_>> {
    let mut cursor = Cursor::new(text, &LEXICON)?;
    cursor.respell(SYNONYMS);
    Ok(cursor)
}

pub fn file<'a>(c: &mut Cursor<'a>) -> Reading<Vec<Item<'a>>> {
    let mut items = Vec::new();
    loop {
        skip_semicolons(c);
        match c.fixed() {
            "const" | "type" | "var" => items.extend(declarations(c)?.into_iter().map(Item::Declaration)),
            "function" | "procedure" => items.push(Item::Routine(routine(c)?)),
            _ if c.peek().kind == Kind::End => return Ok(items),
            _ => items.push(rule(c)?),
        }
    }
}

/// Whether a word that only some dialects reserve comes next. Elsewhere it is a name.
pub fn at_word(c: &Cursor, word: &str) -> bool {
    c.peek().kind == Kind::Name && c.peek().text.eq_ignore_ascii_case(word)
}

/// Takes `word` if it comes next, before a parenthesis.
pub fn eat_built_in(c: &mut Cursor, word: &str) -> bool {
    let found = at_word(c, word) && c.ahead(1).is("(");
    if found {
        c.take();
    }
    found
}

/// Items with commas between them, and perhaps one after them, up to `close`.
pub fn listed<'a, T>(
    c: &mut Cursor<'a>,
    close: &str,
    mut item: impl FnMut(&mut Cursor<'a>) -> Reading<T>,
) -> Reading<Vec<T>> {
    let mut is_first = true;
    let items = c.separated(&[","], |c| match !std::mem::take(&mut is_first) && c.peek().is(close) {
        true => Ok(None),
        false => item(c).map(Some),
    })?;
    c.expect(close).map(|()| items.into_iter().flatten().collect())
}

pub fn skip_semicolons(c: &mut Cursor) {
    while c.eat(";") {}
}

pub fn end(c: &mut Cursor, long_form: &str) -> Reading<()> {
    if c.eat("end") || c.eat(long_form) {
        Ok(())
    } else {
        Err(c.expected(&format!("`end` or `{long_form}`")))
    }
}

pub fn at_names(c: &Cursor) -> bool {
    c.peek().kind == Kind::Name && (c.ahead(1).is(":") || c.ahead(1).is(","))
}

/// `a, b :`
pub fn names<'a>(c: &mut Cursor<'a>) -> Reading<Vec<Name<'a>>> {
    listed(c, ":", Cursor::name)
}

fn text<'a>(c: &mut Cursor<'a>) -> Option<&'a str> {
    c.take_kind(Kind::Text).map(|token| token.text)
}

fn declarations<'a>(c: &mut Cursor<'a>) -> Reading<Vec<Declaration<'a>>> {
    let mut declarations = Vec::new();
    while let section @ ("const" | "type" | "var") = c.fixed() {
        let first = declarations.len();
        c.take();
        while at_names(c) || (declarations.len() == first && c.peek().kind == Kind::Name) {
            let names = names(c)?;
            declarations.push(match section {
                "const" => Declaration::Const(names, term(c)?),
                "type" => Declaration::Type(names, type_term(c)?),
                _ => Declaration::Var(names, type_term(c)?),
            });
            skip_semicolons(c);
        }
    }
    Ok(declarations)
}

fn routine<'a>(c: &mut Cursor<'a>) -> Reading<Routine<'a>> {
    let is_function = c.take().is("function");
    let name = c.name()?;
    c.expect("(")?;
    let mut formals = Vec::new();
    while !c.eat(")") {
        formals.push(Formals { by_reference: c.eat("var"), names: names(c)?, ty: type_term(c)? });
        skip_semicolons(c);
    }
    // Rumur takes either word for either kind.
    let result = if c.eat(":") { Some(type_term(c)?) } else { None };
    skip_semicolons(c);
    let body = body(c, if is_function { "endfunction" } else { "endprocedure" })?;
    Ok(Routine { name, formals, result, body })
}

fn body<'a>(c: &mut Cursor<'a>, long_end: &str) -> Reading<Body<'a>> {
    let declarations = declarations(c)?;
    c.eat("begin");
    Ok(Body { declarations, statements: block(c, long_end)? })
}

fn rule<'a>(c: &mut Cursor<'a>) -> Reading<Item<'a>> {
    let span = c.span();
    let property = |c: &mut Cursor<'a>, role| {
        c.take();
        let (before, test) = (text(c), term(c)?);
        Ok(Item::Property { role, name: before.or_else(|| text(c)), test, span })
    };
    match c.fixed() {
        "rule" => {
            let has_priority = has_priority(c, 0);
            c.take();
            let priority = if has_priority { number(c.take(), 10)? } else { 0 };
            let name = text(c);
            let guard = if has_guard(c) { Some(term(c)?) } else { None };
            if guard.is_some() {
                c.expect("==>")?;
            }
            Ok(Item::Rule { is_start: false, priority, name, guard, body: body(c, "endrule")?, span })
        }
        "startstate" => {
            c.take();
            Ok(Item::Rule {
                is_start: true,
                priority: 0,
                name: text(c),
                guard: None,
                body: body(c, "endstartstate")?,
                span,
            })
        }
        "invariant" | "assert" => property(c, Role::Invariant),
        "assume" => property(c, Role::Assume),
        "ruleset" => {
            c.take();
            let mut parameters = Vec::new();
            while parameters.is_empty() || !c.eat("do") {
                if !parameters.is_empty() && c.peek().kind != Kind::Name {
                    return Err(c.expected("`do`"));
                }
                parameters.push(Context::Parameter(binder(c)?));
                skip_semicolons(c);
            }
            Ok(Item::Group(parameters, rules(c, "endruleset")?))
        }
        "alias" => {
            let aliases = aliases(c)?.into_iter().map(|(name, value)| Context::Alias(name, value)).collect();
            Ok(Item::Group(aliases, rules(c, "endalias")?))
        }
        _ if at_word(c, "cover") => property(c, Role::Cover),
        _ if at_word(c, "liveness") => property(c, Role::Liveness),
        _ if at_word(c, "choose") => {
            let choices = aliases(c)?.into_iter().map(|(name, from)| Context::Choice(name, from)).collect();
            Ok(Item::Group(choices, rules(c, "endchoose")?))
        }
        _ => Err(c.expected("a declaration, a rule or an invariant")),
    }
}

/// Whether the token at this distance is `rule`, followed by a number that does not begin its guard.
pub fn has_priority(c: &Cursor, distance: usize) -> bool {
    let next = c.ahead(distance + 2);
    let is_operator =
        next.kind == Kind::Fixed && !next.text.starts_with(|c: char| c.is_alphabetic() || c == '(');
    c.ahead(distance).is("rule")
        && c.ahead(distance + 1).kind == Kind::Number
        && (!is_operator || next.is("!"))
}

/// Whether the statement `cover` comes next, as far as the syntax tells: `cover(x)` is read as a call.
fn at_cover(c: &Cursor) -> bool {
    at_word(c, "cover")
        && (c.ahead(1).kind != Kind::Fixed
            || c.ahead(1).is("!")
            || c.ahead(1).text.starts_with(char::is_alphabetic))
}

/// Whether a rule goes on with an expression, and not with a statement that starts like one.
fn has_guard(c: &Cursor) -> bool {
    if c.peek().kind != Kind::Name {
        return c.peek().kind == Kind::Number
            || matches!(
                c.fixed(),
                "(" | "!" | "~" | "-" | "+" | "true" | "false" | "forall" | "exists" | "isundefined"
            );
    }
    if at_cover(c) {
        return false;
    }
    let mut open = 0_usize;
    for (before, token) in (0..).map(|distance| (c.ahead(distance), c.ahead(distance + 1))) {
        match token.text {
            _ if token.kind == Kind::End => break,
            "(" | "[" => open += 1,
            ")" | "]" => open = open.saturating_sub(1),
            _ if open > 0 || token.is(".") || before.is(".") => {}
            _ => {
                return !(token.is(":=")
                    || (before.is(")")
                        && (token.is(";") || token.text.starts_with("end") || token.kind == Kind::Text)));
            }
        }
    }
    true
}

fn rules<'a>(c: &mut Cursor<'a>, long_end: &str) -> Reading<Vec<Item<'a>>> {
    c.nested(|c| {
        let mut items = Vec::new();
        skip_semicolons(c);
        while !c.fixed().starts_with("end") && c.peek().kind != Kind::End {
            items.push(rule(c)?);
            skip_semicolons(c);
        }
        end(c, long_end).map(|()| items)
    })
}

/// `alias a: x; b: y do`, or the same after `choose`.
fn aliases<'a>(c: &mut Cursor<'a>) -> Reading<Vec<(Name<'a>, Term<'a>)>> {
    c.take();
    let mut aliases = Vec::new();
    while aliases.is_empty() || c.peek().kind == Kind::Name {
        let name = c.name()?;
        c.expect(":")?;
        aliases.push((name, term(c)?));
        skip_semicolons(c);
    }
    c.expect("do").map(|()| aliases)
}

fn block<'a>(c: &mut Cursor<'a>, long_end: &str) -> Reading<Vec<Statement<'a>>> {
    let statements = statements(c)?;
    end(c, long_end).map(|()| statements)
}

fn at_block_end(c: &Cursor) -> bool {
    c.fixed().starts_with("end")
        || matches!(c.fixed(), "else" | "elsif" | "case")
        || c.peek().kind == Kind::End
}

fn statements<'a>(c: &mut Cursor<'a>) -> Reading<Vec<Statement<'a>>> {
    c.nested(|c| {
        let mut statements = Vec::new();
        skip_semicolons(c);
        while !at_block_end(c) {
            statements.push(Statement { span: c.span(), action: c.aside(action)? });
            if !c.eat(";") && !at_block_end(c) {
                return Err(c.expected("`;`"));
            }
            skip_semicolons(c);
        }
        Ok(statements)
    })
}

fn action<'a>(c: &mut Cursor<'a>) -> Reading<Action<'a>> {
    let pair = |c: &mut Cursor<'a>| Ok((enclosed(c, "(", ",", term)?, term(c)?, c.expect(")")?));
    if eat_built_in(c, "multisetadd") {
        return pair(c).map(|(value, multiset, ())| Action::Add(value, multiset));
    } else if eat_built_in(c, "multisetremove") {
        return pair(c).map(|(index, multiset, ())| Action::Remove(index, multiset));
    } else if eat_built_in(c, "multisetremovepred") {
        return selection(c).map(Action::RemoveAll);
    } else if c.peek().kind == Kind::Name && !at_cover(c) {
        let target = term(c)?;
        return match *target.form {
            Form::Call(name, mut arguments)
                if name.eq_ignore_ascii_case("cover")
                    && arguments.len() == 1
                    && c.peek().kind == Kind::Text =>
            {
                Ok(Action::Cover(arguments.swap_remove(0), text(c)))
            }
            Form::Call(name, arguments) if !c.peek().is(":=") => Ok(Action::Call(name, arguments)),
            Form::Equal(..) => {
                Err(Flaw::invalid(target.span, "this compares; an assignment is written `:=`"))
            }
            _ => c.expect(":=").and_then(|()| Ok(Action::Assign(target, term(c)?))),
        };
    }
    let otherwise = |c: &mut Cursor<'a>, long_end| match c.eat("else") {
        true => block(c, long_end),
        false => end(c, long_end).map(|()| Vec::new()),
    };
    Ok(if c.eat("if") {
        let mut arms = Vec::new();
        while arms.is_empty() || c.eat("elsif") {
            let tests = vec![term(c)?];
            c.expect("then")?;
            arms.push(Arm { tests, body: statements(c)? });
        }
        Action::Branch(None, arms, otherwise(c, "endif")?)
    } else if c.eat("switch") {
        let subject = term(c)?;
        let mut arms = Vec::new();
        while c.eat("case") {
            let tests = listed(c, ":", term)?;
            arms.push(Arm { tests, body: statements(c)? });
        }
        Action::Branch(Some(subject), arms, otherwise(c, "endswitch")?)
    } else if c.eat("for") {
        let ((first, others), body) = (binders(c)?, block(c, "endfor")?);
        let nest = |body, binder: Binder<'a>| {
            vec![Statement { span: binder.name.span, action: Action::For(binder, body) }]
        };
        Action::For(first, others.into_iter().rfold(body, nest))
    } else if c.eat("while") {
        let test = term(c)?;
        c.expect("do")?;
        Action::While(test, block(c, "endwhile")?)
    } else if c.peek().is("alias") {
        Action::Alias(aliases(c)?, block(c, "endalias")?)
    } else if c.eat("clear") {
        Action::Clear(term(c)?)
    } else if c.eat("undefine") {
        Action::Undefine(term(c)?)
    } else if matches!(c.fixed(), "assert" | "invariant" | "assume") || at_cover(c) {
        let (word, before, test) = (c.take(), text(c), term(c)?);
        let message = before.or_else(|| text(c));
        match word.text {
            "assert" | "invariant" => Action::Assert(test, message),
            "assume" => Action::Assume(test),
            _ => Action::Cover(test, message),
        }
    } else if c.eat("error") {
        Action::Error(text(c).ok_or_else(|| c.expected("a message in quotes"))?)
    } else if c.eat("put") {
        Action::Put(if text(c).is_some() { None } else { Some(term(c)?) })
    } else if c.eat("return") {
        Action::Return(if c.peek().is(";") || at_block_end(c) { None } else { Some(term(c)?) })
    } else {
        return Err(c.expected("a statement or `end`"));
    })
}
