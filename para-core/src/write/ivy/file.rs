//! The text of an Ivy file.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::action::Action;
use super::expr::Printer;
use super::{Encoding, strata};
use crate::ir::{EnumId, Node, Ty, VarId};
use crate::transition::Formula;
use crate::write::Format;
use crate::write::names::{Names, plain_text};
use crate::write::problem::Problem;

pub(super) fn write(encoding: &Encoding) -> String {
    let problem = &encoding.problem;
    let mut model = problem.model.clone();
    let [inits, rules] = [&problem.inits, &problem.rules].map(|transitions| {
        transitions.iter().map(|t| Action::new(&mut model, t.clone())).collect::<Vec<_>>()
    });
    let mut printer = Printer::new(&model, Names::new(Format::Ivy, &model));
    let rule_names: Vec<String> = model.rules.iter().map(|rule| printer.names.fresh(&rule.name)).collect();

    let mut sections = vec![header(problem), types(&mut printer, problem), symbols(&mut printer, encoding)];
    sections.push(statements(&mut printer, "axiom", &problem.axioms));
    let mut claims = statements(&mut printer, "invariant", &problem.claims);
    for var in model.state_vars() {
        if let Some(range) = printer.table_range(var) {
            let label = printer.names.fresh(&format!("{}_in_range", model[var].name));
            claims.push(format!("invariant [{label}] {range}"));
        }
    }
    sections.push(init(&printer, &inits, encoding));
    sections.extend(rules.iter().zip(&rule_names).map(|(rule, name)| action(printer.clone(), rule, name)));
    sections.push(rule_names.iter().map(|name| format!("export {name}")).collect());
    sections.push(claims);
    sections.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n").join("\n")
}

fn header(problem: &Problem) -> Vec<String> {
    let title =
        format!("# {}, written by paraverify. Check it with ivy_check.", plain_text(&problem.model.name));
    let mut lines = vec!["#lang ivy1.7".to_owned(), String::new(), title];
    if strata::functions_on_cycles(problem).is_some() {
        let why =
            "# These formulas may lie outside the decidable fragment: a pass is sound, but may take long.";
        lines.extend(["", why, "attribute complete = fo"].map(String::from));
    }
    lines
}

fn types(printer: &mut Printer, problem: &Problem) -> Vec<String> {
    let model = printer.model;
    let mut used: BTreeSet<Ty> = problem.params().map(|param| param.ty).collect();
    let inputs = problem.transitions().flat_map(|transition| transition.inputs.iter().copied());
    for var in model.state_vars().chain(inputs) {
        used.extend(model[var].keys.iter().map(|key| key.ty).chain([model[var].ty]));
    }
    let mut anys = BTreeSet::new();
    problem.visit(&mut |expr| {
        used.insert(expr.ty());
        anys.extend(expr.ty().sort().filter(|_| *expr.node() == Node::Any));
    });

    let mut lines: Vec<String> =
        model.sort_ids().map(|sort| format!("type {}", printer.names.sort(sort))).collect();
    for id in (0..model.enums.len()).map(EnumId) {
        lines.push(format!(
            "type {} = {{{}}}",
            printer.names.enumeration(id),
            printer.names.variants(id).join(", ")
        ));
    }
    if used.iter().any(|ty| ty.is_number()) {
        lines
            .extend([format!("type {}", printer.integers), format!("interpret {} -> int", printer.integers)]);
    }
    for sort in model.sort_ids() {
        let name = printer.names.sort(sort);
        if anys.contains(&sort) {
            lines.push(format!("individual {}:{name}  # nothing depends on its value", printer.anys[sort.0]));
        }
        if let Some(le) = &printer.orders[sort.0] {
            lines.extend([
                format!("relation {le}(X:{name}, Y:{name})"),
                format!("axiom {le}(X, X)"),
                format!("axiom {le}(X, Y) & {le}(Y, Z) -> {le}(X, Z)"),
                format!("axiom {le}(X, Y) & {le}(Y, X) -> X = Y"),
                format!("axiom {le}(X, Y) | {le}(Y, X)"),
            ]);
        }
    }
    lines
}

fn symbols(printer: &mut Printer, encoding: &Encoding) -> Vec<String> {
    let model = printer.model;
    let declare = |var: VarId| {
        let keyword = match model[var].ty {
            Ty::Bool => "relation",
            _ if model[var].keys.is_empty() => "individual",
            _ => "function",
        };
        let note =
            if encoding.relational.contains(&var) { "  # a function, to its last argument" } else { "" };
        format!("{keyword} {}{note}", printer.signature(var, model[var].ty != Ty::Bool))
    };
    model.state_vars().map(declare).collect()
}

fn statements(printer: &mut Printer, keyword: &str, formulas: &[Formula]) -> Vec<String> {
    let statement = |formula: &Formula| {
        format!("{keyword} [{}] {}", printer.names.fresh(&formula.name), printer.formula(&formula.closed()))
    };
    formulas.iter().map(statement).collect()
}

fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("    {line}"))
}

fn bind_params(printer: &mut Printer, action: &Action) -> Vec<String> {
    let params = action.transition.params.iter();
    params
        .map(|param| format!("{}:{}", printer.names.bind(printer.model, *param), printer.ty(param.ty)))
        .collect()
}

fn init(printer: &Printer, inits: &[Action], encoding: &Encoding) -> Vec<String> {
    let body = |init: &Action| {
        let mut printer = printer.clone();
        let params = bind_params(&mut printer, init).into_iter().map(|param| format!("var {param};"));
        params.chain(init.statements(&mut printer, "assume")).collect::<Vec<_>>()
    };
    let either = |rest: Vec<String>, first: Vec<String>| {
        let (first, rest) = (indented(first), indented(rest));
        ["if * {".to_owned()]
            .into_iter()
            .chain(first)
            .chain(["} else {".to_owned()])
            .chain(rest)
            .chain(["}".to_owned()])
            .collect()
    };
    // An init leaves a variable alone if all its cells are dead.
    let is_unset = |var: &VarId| inits.iter().any(|init| !init.transition.updates.contains_key(var));
    let unset =
        encoding.problem.model.state_vars().filter(|var| is_unset(var) && !encoding.immutable.contains(var));
    let ranges =
        encoding.immutable.iter().copied().chain(unset).filter_map(|var| printer.clone().table_range(var));
    let mut lines: Vec<String> = ranges.map(|range| format!("assume {range};")).collect();
    lines.extend(
        inits.iter().rev().map(body).reduce(either).unwrap_or_else(|| vec!["assume false;".to_owned()]),
    );
    ["after init {".to_owned()].into_iter().chain(indented(lines)).chain(["}".to_owned()]).collect()
}

fn action(mut printer: Printer, rule: &Action, name: &str) -> Vec<String> {
    let params = bind_params(&mut printer, rule).join(", ");
    let head = if params.is_empty() {
        format!("action {name} = {{")
    } else {
        format!("action {name}({params}) = {{")
    };
    [head]
        .into_iter()
        .chain(indented(rule.statements(&mut printer, "require")))
        .chain(["}".to_owned()])
        .collect()
}
