//! Parses declarations.

use super::ast::{Action, Declaration, Mixin, Param, Path, Role, Symbol};
use super::parse_action::block;
use super::parse_term::{in_parentheses, label, params, path, refuse_known_word, term};
use crate::ir::Span;
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::{Cursor, Kind, Lexicon};

const LEXICON: Lexicon = Lexicon {
    line_comment: "#",
    block_comment: None,
    symbols: &[
        "<->", "...", ":=", "->", "~=", "<=", ">=", "..", "*>", ":", ";", ",", ".", "(", ")", "[", "]", "{",
        "}", "<", ">", "=", "+", "-", "*", "/", "~", "&", "|", "$", "^",
    ],
    keywords: "action after alias assert assume attribute axiom before call conjecture definition derived else \
               ensure exists export false forall function ghost if implement implementation import individual \
               init instance instantiate invariant isolate local module object old private property relation \
               require returns some specification this true trusted type var with",
    keywords_in_any_case: false,
    refused: &[("<<<", "native code")],
};

pub fn file(text: &str) -> Reading<Vec<Declaration>> {
    check_version(text)?;
    let c = &mut Cursor::new(text, &LEXICON)?;
    let mut declarations = Vec::new();
    while c.peek().kind != Kind::End {
        declaration(c, &mut declarations)?;
    }
    if declarations.is_empty() {
        return Err(Flaw::invalid(Span::default(), "the file declares nothing"));
    }
    Ok(declarations)
}

/// Earlier versions give operators other precedences, and `assert` another meaning.
fn check_version(text: &str) -> Reading<()> {
    let header = (1..)
        .zip(text.lines().map(str::trim))
        .take_while(|(_, line)| line.is_empty() || line.starts_with('#'));
    let mut versions = header
        .filter_map(|(line, text)| Some((line, text.strip_prefix("#lang ")?.split_whitespace().next()?)));
    match versions.next() {
        None | Some((_, "ivy1.7" | "ivy1.8")) => Ok(()),
        Some((line, _)) => {
            Err(Flaw::unsupported(Span { line, column: 1 }, "a language other than `ivy1.7` or `ivy1.8`"))
        }
    }
}

fn body(c: &mut Cursor) -> Reading<Vec<Declaration>> {
    c.expect("{")?;
    c.nested(|c| {
        let mut declarations = Vec::new();
        while !c.eat("}") {
            declaration(c, &mut declarations)?;
        }
        Ok(declarations)
    })
}

fn declaration(c: &mut Cursor, out: &mut Vec<Declaration>) -> Reading<()> {
    refuse_known_word(c)?;
    let (span, word) = (c.span(), c.fixed());
    let first = c.take();
    match word {
        "ghost" if c.peek().is("type") || c.peek().is("action") => {}
        "type" => out.push(type_declaration(c)?),
        "relation" | "function" | "individual" | "var" => {
            let symbols = c.separated(&[","], |c| symbol(c, word == "relation", "="))?;
            out.extend(symbols.into_iter().map(Declaration::Symbol));
        }
        "definition" | "derived" => {
            label(c)?;
            for symbol in c.separated(&[","], |c| symbol(c, false, "="))? {
                if symbol.value.is_none() {
                    return Err(c.expected("`=`"));
                }
                out.push(Declaration::Definition(symbol));
            }
        }
        "axiom" | "invariant" | "conjecture" | "property" => {
            let role = match word {
                "axiom" => Role::Axiom,
                "property" => Role::Property,
                _ => Role::Invariant,
            };
            out.push(Declaration::Property { role, label: label(c)?, formula: term(c)?, span });
        }
        "action" => out.push(Declaration::Action(action(c, true)?)),
        "export" | "import" => {
            let action = if c.eat("action") { Some(action(c, true)?) } else { None };
            let name = action.as_ref().map_or_else(|| path(c), |action| Ok(action.name.clone()))?;
            out.extend(action.map(Declaration::Action));
            out.extend((word == "export").then_some(Declaration::Export(name)));
        }
        "after" if c.eat("init") => {
            if c.peek().is("(") {
                return Err(Flaw::unsupported(c.span(), "an initializer with parameters"));
            }
            let name = Path { text: "init".to_owned(), span };
            out.push(Declaration::Init(Action {
                name,
                params: Vec::new(),
                results: Vec::new(),
                body: block(c)?,
            }));
        }
        "before" => out.push(Declaration::Mixin(Mixin::Before, action(c, false)?)),
        "after" => out.push(Declaration::Mixin(Mixin::After, action(c, false)?)),
        "implement" => out.push(Declaration::Mixin(Mixin::Implement, action(c, false)?)),
        "module" => {
            let (name, params) = (path(c)?, in_parentheses(c, path)?);
            c.expect("=")?;
            out.push(Declaration::Module { name, params, body: body(c)? });
        }
        "instantiate" | "instance" => out.extend(c.separated(&[","], instance)?),
        "object" => {
            let name = object_name(c)?;
            out.push(Declaration::Object(name, body(c)?));
        }
        "isolate" => isolate(c, false, out)?,
        "trusted" => c.expect("isolate").and_then(|()| isolate(c, true, out))?,
        "specification" | "implementation" | "private" if c.peek().is("{") => out.extend(body(c)?),
        "private" => drop(path(c)?),
        "alias" => {
            let name = path(c)?;
            c.expect("=")?;
            out.push(Declaration::Alias(name, path(c)?));
        }
        // Attributes steer Ivy's tools, and do not change what a model means.
        "attribute" => {
            path(c)?;
            c.expect("=")?;
            if c.take_kind(Kind::Text).or_else(|| c.take_kind(Kind::Number)).is_none()
                && !c.eat("true")
                && !c.eat("false")
            {
                path(c)?;
            }
        }
        "init" => return Err(Flaw::unsupported(span, "`init` with a formula, in place of `after init`,")),
        _ => return Err(first.is_not("a declaration")),
    }
    Ok(())
}

fn type_declaration(c: &mut Cursor) -> Reading<Declaration> {
    let name = path(c)?;
    if !c.eat("=") {
        return Ok(Declaration::Type(name, None));
    }
    refuse_known_word(c)?;
    c.expect("{")?;
    if c.ahead(1).is("..") {
        return Err(Flaw::unsupported(c.span(), "a range type"));
    }
    let constants = c.separated(&[","], path)?;
    c.expect("}").map(|()| Declaration::Type(name, Some(constants)))
}

/// `f(X:a) : b = value`, where all but the name may be missing, and `=` is `before_value`.
pub fn symbol(c: &mut Cursor, is_relation: bool, before_value: &str) -> Reading<Symbol> {
    let (name, params) = if c.eat("(") {
        let left = param(c)?;
        let name = Path { text: "<".to_owned(), span: c.span() };
        if !c.eat("<") {
            return Err(Flaw::unsupported(c.span(), "an operator other than `<`"));
        }
        let right = param(c)?;
        c.expect(")").map(|()| (name, vec![left, right]))?
    } else {
        (path(c)?, params(c)?)
    };
    let sort = if c.eat(":") { Some(path(c)?) } else { None };
    let value = if c.eat(before_value) { Some(term(c)?) } else { None };
    Ok(Symbol { name, params, sort, is_relation, value })
}

pub fn param(c: &mut Cursor) -> Reading<Param> {
    let name = c.name().map(|token| Path { text: token.text.to_owned(), span: token.span })?;
    Ok(Param { name, sort: if c.eat(":") { Some(path(c)?) } else { None } })
}

fn action(c: &mut Cursor, is_declaration: bool) -> Reading<Action> {
    let (name, inputs) = (path(c)?, params(c)?);
    let results = if c.eat("returns") { params(c)? } else { Vec::new() };
    let has_body = !is_declaration || c.eat("=");
    if has_body && c.peek().is("*") {
        return Err(Flaw::unsupported(c.span(), "an action that is `*`"));
    }
    Ok(Action { name, params: inputs, results, body: if has_body { block(c)? } else { Vec::new() } })
}

fn instance(c: &mut Cursor) -> Reading<Declaration> {
    let argument = |c: &mut Cursor| match c.peek().is("<") {
        true => Err(Flaw::unsupported(c.span(), "an operator as an argument of a module")),
        false => path(c),
    };
    let first = path(c)?;
    if c.peek().is("(") && c.ahead(2).is(":") {
        return Err(Flaw::unsupported(first.span, "an instance with parameters"));
    }
    let (name, module) = if c.eat(":") { (Some(first), path(c)?) } else { (None, first) };
    Ok(Declaration::Instance { name, module, arguments: in_parentheses(c, argument)? })
}

fn object_name(c: &mut Cursor) -> Reading<Path> {
    let name = path(c)?;
    if c.peek().is("(") {
        return Err(Flaw::unsupported(name.span, "an object with parameters"));
    }
    c.expect("=").map(|()| name)
}

fn isolate(c: &mut Cursor, is_trusted: bool, out: &mut Vec<Declaration>) -> Reading<()> {
    let name = object_name(c)?;
    let inside = if c.peek().is("{") {
        out.push(Declaration::Object(name.clone(), body(c)?));
        vec![name]
    } else {
        c.separated(&[","], path)?
    };
    out.extend(inside.into_iter().filter(|_| is_trusted).map(Declaration::Trusted));
    if c.eat("with") {
        c.separated(&[","], path)?;
    }
    Ok(())
}
