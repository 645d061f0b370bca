//! Parses declarations.

use rustc_hash::FxHashSet;

use super::ast::{Action, Claim, Declaration, Mark, Mixin, Param, Path, Purpose, Role, Symbol, Syntax};
use super::edit::Edit;
use super::parse_action::{block, statements_until};
use super::parse_aside::{self, eat_word, is_word};
use super::parse_term::{in_parentheses, is_comparison, label, params, path, refuse_known_word, term};
use super::version::Version;
use crate::ir::{Note, Span};
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::{Cursor, Kind};

struct Parser {
    syntax: Syntax,
    /// Whether the declarations at hand are hidden from other isolates.
    is_private: bool,
    temporal_labels: FxHashSet<String>,
}

pub fn file(text: &str, version: Version) -> Reading<Syntax> {
    let c = &mut Cursor::new(text, &version.lexicon())?;
    let syntax =
        Syntax { version, declarations: Vec::new(), notes: Vec::new(), marks: Vec::new(), edits: Vec::new() };
    let mut parser = Parser { syntax, is_private: false, temporal_labels: FxHashSet::default() };
    let mut declarations = Vec::new();
    while c.peek().kind != Kind::End {
        parser.declaration(c, &mut declarations)?;
    }
    Ok(Syntax { declarations, ..parser.syntax })
}

impl Parser {
    fn edit(&mut self, purpose: Purpose, start: Span, next: Span, with: &'static str) {
        self.syntax.edits.push((purpose, Edit { start, next, with }));
    }

    fn body(&mut self, c: &mut Cursor, is_private: bool) -> Reading<Vec<Declaration>> {
        c.expect("{")?;
        c.eat("...");
        self.syntax.marks.push(Mark::Open);
        let outer = std::mem::replace(&mut self.is_private, is_private);
        let mut declarations = Vec::new();
        c.nested(|c| {
            while !c.eat("}") {
                self.declaration(c, &mut declarations)?;
            }
            Ok(())
        })?;
        self.is_private = outer;
        self.syntax.marks.push(Mark::Close);
        Ok(declarations)
    }

    /// Passes over a temporal property, or the proof of one, if that is next.
    fn temporal(&mut self, c: &mut Cursor) -> Reading<bool> {
        let span = c.span();
        if is_word(c, "proof") && c.ahead(1).is("[") && self.temporal_labels.contains(c.ahead(2).text) {
            c.take();
            label(c)?;
            parse_aside::proof(c)?;
            self.edit(Purpose::Safety, span, c.span(), "");
            return Ok(true);
        }
        if c.ahead(1).is("temporal") {
            eat_word(c, "explicit");
        }
        if !c.eat("temporal") {
            return Ok(false);
        }
        let word @ ("axiom" | "property") = c.fixed() else {
            return Err(c.expected("`axiom` or `property`"));
        };
        c.take();
        let name = parse_aside::temporal(c)?;
        let named = name
            .as_ref()
            .map_or(format!("a temporal {word}"), |name| format!("the temporal {word} `{name}`"));
        let fate = if word == "axiom" { "assumed" } else { "proved" };
        self.syntax.notes.push(Note { span, text: format!("{named} is passed over, not {fate}") });
        self.temporal_labels.extend(name);
        if word == "property" {
            self.edit(Purpose::Safety, span, c.span(), "");
        }
        Ok(true)
    }

    fn declaration(&mut self, c: &mut Cursor, out: &mut Vec<Declaration>) -> Reading<()> {
        if self.temporal(c)? {
            return Ok(());
        }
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
            "init" if !self.syntax.version.is_before_1_7() => {
                return Err(Flaw::invalid(
                    span,
                    "since `ivy1.7`, `after init` stands in place of `init` with a formula",
                ));
            }
            "axiom" | "init" | "invariant" | "conjecture" | "property" => {
                let role = match word {
                    "axiom" => Role::Axiom,
                    "init" => Role::Initial,
                    "property" => Role::Property,
                    _ => Role::Invariant,
                };
                let (label, formula) = (label(c)?, term(c)?);
                out.push(Declaration::Claim(Claim {
                    role,
                    label,
                    formula,
                    span,
                    is_private: self.is_private,
                }));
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
            "around" => out.extend(around(c)?),
            "implement" => out.push(Declaration::Mixin(Mixin::Implement, action(c, false)?)),
            "module" => {
                let (name, params) = (path(c)?, in_parentheses(c, path)?);
                c.expect("=")?;
                out.push(Declaration::Module { name, params, body: self.body(c, false)? });
            }
            "instantiate" | "instance" => out.extend(c.separated(&[","], instance)?),
            "object" => {
                let name = object_name(c)?;
                self.object(c, span, None, name, out)?;
            }
            "isolate" => self.isolate(c, span, false, out)?,
            "trusted" => c.expect("isolate").and_then(|()| self.isolate(c, span, true, out))?,
            "specification" | "implementation" | "private" if c.peek().is("{") => {
                out.extend(self.body(c, self.is_private || word != "specification")?)
            }
            "private" => drop(path(c)?),
            "alias" => {
                let name = path(c)?;
                c.expect("=")?;
                out.push(Declaration::Alias(name, path(c)?));
            }
            // Attributes steer Ivy's tools, and do not change what a model means.
            "attribute" => {
                let name = parse_aside::attribute(c)?;
                if name.contains('.') {
                    // It may be about an isolate that is gone.
                    self.edit(Purpose::Merge, span, c.span(), "");
                }
                self.syntax.notes.push(Note { span, text: format!("the attribute `{name}` is passed over") });
            }
            "include" => {
                let name = c.name().map(|token| Path { text: token.text.to_owned(), span: token.span })?;
                self.syntax.marks.push(Mark::Include(span, name));
            }
            _ => return Err(first.is_not("a declaration")),
        }
        Ok(())
    }

    /// The body of the object that starts at `span`. `is_trusted` is absent unless it is an isolate.
    fn object(
        &mut self,
        c: &mut Cursor,
        span: Span,
        is_trusted: Option<bool>,
        name: Path,
        out: &mut Vec<Declaration>,
    ) -> Reading<()> {
        // Ivy leaves out an object of this name unless its isolate's `implementation` holds it.
        let is_wrapped =
            name.text == "impl" && is_trusted != Some(true) && !self.syntax.version.is_before_1_7();
        if is_wrapped {
            self.edit(Purpose::Merge, span, span, "implementation { ");
        }
        if is_trusted == Some(false) {
            self.edit(Purpose::Merge, span, name.span, "object");
        }
        let body = self.body(c, is_trusted.is_none() && (self.is_private || name.text == "impl"))?;
        if is_wrapped {
            self.edit(Purpose::Merge, c.span(), c.span(), " }\n");
        }
        out.push(Declaration::Object(name, body));
        Ok(())
    }

    fn isolate(
        &mut self,
        c: &mut Cursor,
        span: Span,
        is_trusted: bool,
        out: &mut Vec<Declaration>,
    ) -> Reading<()> {
        let name = object_name(c)?;
        let members = match c.peek().is("{") {
            true => self.object(c, span, Some(is_trusted), name.clone(), out).map(|()| None)?,
            false => Some(c.separated(&[","], path)?),
        };
        let rest = if members.is_some() { span } else { c.span() };
        let with = if c.eat("with") { c.separated(&[","], path)? } else { Vec::new() };
        if !is_trusted {
            self.edit(Purpose::Merge, rest, c.span(), "");
        }
        out.push(Declaration::Isolate { name, is_trusted, members, with });
        Ok(())
    }
}

/// A `before` and an `after`, with `...` between them.
fn around(c: &mut Cursor) -> Reading<[Declaration; 2]> {
    let (name, inputs) = (path(c)?, params(c)?);
    let results = if c.eat("returns") { params(c)? } else { Vec::new() };
    c.expect("{")?;
    let mut half = |kind, end| {
        let body = statements_until(c, end)?;
        Ok(Declaration::Mixin(
            kind,
            Action { name: name.clone(), params: inputs.clone(), results: results.clone(), body },
        ))
    };
    Ok([half(Mixin::Before, "...")?, half(Mixin::After, "}")?])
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
        let name = Path { text: c.fixed().to_owned(), span: c.span() };
        if !is_comparison(c.take().text) {
            return Err(Flaw::unsupported(name.span, "an operator other than a comparison"));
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
