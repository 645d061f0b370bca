//! Prints the IR as it is, for the report of a disagreement. It uses no writer, since one may be at fault.

use itertools::Itertools;
use para_core::ir::{Expr, Local, Model, Node, Pick, Stmt, VarId};

pub fn listing(model: &Model) -> String {
    let mut lines = model.sorts.iter().map(|sort| format!("{sort:?}")).collect_vec();
    for (at, var) in model.vars.iter().enumerate() {
        let (name, live) = (name(model, VarId(at)), expr(model, &var.live));
        lines.push(format!("{:?} {name}[{}]: {:?}, live if {live}", var.kind, binders(&var.keys), var.ty));
    }
    for rule in model.inits.iter().chain(&model.rules) {
        lines.push(format!("{}({})", rule.name, binders(&rule.params)));
        block(model, &rule.body, 1, &mut lines);
    }
    for property in [&model.axioms, &model.invariants, &model.hints, &model.goals].into_iter().flatten() {
        lines.push(format!("{}({})", property.name, binders(&property.params)));
        block(model, &property.prelude, 1, &mut lines);
        lines.push(format!("  {}", expr(model, &property.value)));
    }
    lines.join("\n")
}

fn name(model: &Model, var: VarId) -> String {
    format!("{}#{}", model[var].name, var.0)
}

fn binders(locals: &[Local]) -> String {
    locals.iter().map(|local| format!("x{}: {:?}", local.id, local.ty)).join(", ")
}

fn expr(model: &Model, whole: &Expr) -> String {
    let parts = |between: &str| whole.node().children().map(|part| expr(model, part)).join(between);
    match whole.node() {
        Node::Const(value) => value.to_string(),
        Node::Any => "any".into(),
        Node::Local(local) => format!("x{}", local.id),
        Node::Read(var, _) => format!("{}[{}]", name(model, *var), parts(", ")),
        Node::Not(_) => format!("!{}", parts("")),
        Node::And(_) => format!("({})", parts(" & ")),
        Node::Or(_) => format!("({})", parts(" | ")),
        Node::Eq(..) => format!("({})", parts(" = ")),
        Node::Lt(..) => format!("({})", parts(" < ")),
        Node::Ite(..) => format!("ite({})", parts(", ")),
        Node::Arith(op, ..) => format!("{op:?}({})", parts(", ")),
        Node::Count(bound, _) => format!("(count {}. {})", binders(bound), parts("")),
        Node::Quantified(quantifier, bound, _) => {
            format!("({quantifier:?} {}. {})", binders(&[*bound]), parts(""))
        }
    }
}

fn block(model: &Model, body: &[Stmt], depth: usize, lines: &mut Vec<String>) {
    let show = |e: &Expr| expr(model, e);
    for stmt in body {
        let (head, inner): (String, &[Stmt]) = match stmt {
            Stmt::Let(local, value) => (format!("let x{} = {}", local.id, show(value)), &[]),
            Stmt::Pick(Pick { bound, test, key, extreme, .. }) => {
                let key = key.iter().map(show).join(", ");
                (format!("pick {} with {} and the {extreme:?} ({key})", binders(bound), show(test)), &[])
            }
            Stmt::Assign { var, key, value, .. } => (
                format!("{}[{}] := {}", name(model, *var), key.iter().map(show).join(", "), show(value)),
                &[],
            ),
            Stmt::Fill { var, key, value, .. } => {
                (format!("fill {}[{}] := {}", name(model, *var), binders(key), show(value)), &[])
            }
            Stmt::If(test, then, _) => (format!("if {}", show(test)), then),
            Stmt::For { index, body, .. } => (format!("for {}", binders(&[*index])), body),
            Stmt::While { test, body, .. } => (format!("while {}", show(test)), body),
            Stmt::Block(label, body) => (format!("block {}", label.0), body),
            Stmt::Exit(label) => (format!("exit {}", label.0), &[]),
            Stmt::Require(test) => (format!("require {}", show(test)), &[]),
            Stmt::Assert { test, .. } => (format!("assert {}", show(test)), &[]),
        };
        lines.push("  ".repeat(depth) + &head);
        block(model, inner, depth + 1, lines);
        if let Stmt::If(_, _, otherwise) = stmt
            && !otherwise.is_empty()
        {
            lines.push("  ".repeat(depth) + "else");
            block(model, otherwise, depth + 1, lines);
        }
    }
}
