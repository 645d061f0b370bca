//! Parses the statements of actions.

use super::ast::{Check, Condition, Form, Param, Path, Statement, Step, Symbol};
use super::parse::{param, symbol};
use super::parse_term::{binders, label, refuse_known_word, term};
use crate::read::flaw::{Flaw, Reading};
use crate::read::tokens::Cursor;

pub fn block(c: &mut Cursor) -> Reading<Vec<Statement>> {
    c.expect("{")?;
    statements_until(c, "}")
}

pub fn statements_until(c: &mut Cursor, end: &str) -> Reading<Vec<Statement>> {
    let mut statements = Vec::new();
    while !c.eat(end) {
        let statement = statement(c)?;
        let ends_in_brace = matches!(statement.step, Step::If(..) | Step::Block(_));
        if !c.eat(";") && !ends_in_brace && !c.peek().is(end) {
            refuse_known_word(c)?;
            return Err(c.expected(&format!("`;` or `{end}`")));
        }
        while c.eat(";") {}
        statements.push(statement);
    }
    Ok(statements)
}

fn statement(c: &mut Cursor) -> Reading<Statement> {
    c.nested(|c| Ok(Statement { span: c.span(), step: step(c)? }))
}

fn step(c: &mut Cursor) -> Reading<Step> {
    refuse_known_word(c)?;
    let checks = [
        ("assume", Check::Assume),
        ("require", Check::Require),
        ("ensure", Check::Ensure),
        ("ensures", Check::Ensure),
        ("assert", Check::Assert),
    ];
    if let Some((_, check)) = checks.iter().find(|(word, _)| c.eat(word)) {
        return Ok(Step::Check(*check, label(c)?, term(c)?));
    }
    if c.peek().is("{") {
        return block(c).map(Step::Block);
    }
    if c.peek().is("instantiate") {
        return Err(Flaw::unsupported(c.span(), "`instantiate` in an action"));
    }
    if c.eat("var") {
        return symbol(c, false, ":=").map(Step::Var);
    }
    if c.eat("local") {
        let declare = |Param { name, sort }| Statement {
            span: name.span,
            step: Step::Var(Symbol { name, params: Vec::new(), sort, is_relation: false, value: None }),
        };
        let mut statements: Vec<Statement> = c.separated(&[","], param)?.into_iter().map(declare).collect();
        statements.push(Statement { span: c.span(), step: Step::Block(block(c)?) });
        return Ok(Step::Block(statements));
    }
    if c.eat("if") {
        let condition = if c.eat("*") {
            Condition::Any
        } else if c.eat("some") {
            Condition::Some(binders(c)?, term(c)?)
        } else {
            Condition::Formula(term(c)?)
        };
        refuse_known_word(c)?;
        let then = block(c)?;
        return Ok(Step::If(condition, then, if c.eat("else") { vec![statement(c)?] } else { Vec::new() }));
    }
    assignment_or_call(c)
}

fn assignment_or_call(c: &mut Cursor) -> Reading<Step> {
    let is_call = c.eat("call");
    let in_tuple = c.eat("(");
    let mut targets = c.separated(&[","], term)?;
    if in_tuple {
        c.expect(")")?;
    }
    if !c.eat(":=") {
        return match targets.pop() {
            Some(call) if targets.is_empty() && matches!(*call.form, Form::Apply { .. }) => {
                Ok(Step::Call(targets, call))
            }
            _ => Err(c.expected("`:=`")),
        };
    }
    if is_call || targets.len() > 1 {
        return Ok(Step::Call(targets, term(c)?));
    }
    Ok(Step::Assign(targets.swap_remove(0), if c.eat("*") { None } else { Some(term(c)?) }))
}

/// Adds the names that `statements` assign to.
pub fn assigned<'a>(statements: &'a [Statement], names: &mut impl Extend<&'a str>) {
    for statement in statements {
        let targets = match &statement.step {
            Step::Assign(target, _) => std::slice::from_ref(target),
            Step::Call(targets, _) => targets,
            Step::If(_, then, otherwise) => {
                assigned(then, names);
                assigned(otherwise, names);
                continue;
            }
            Step::Block(body) => {
                assigned(body, names);
                continue;
            }
            Step::Check(..) | Step::Var(_) => continue,
        };
        names.extend(targets.iter().filter_map(|target| match &*target.form {
            Form::Apply { name: Path { text, .. }, .. } => Some(text.as_str()),
            _ => None,
        }));
    }
}
