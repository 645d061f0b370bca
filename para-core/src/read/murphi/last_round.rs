//! `for p: P do for d: D do home[p] := d end end` gives every `home[p]` the last element of `D`.
//!
//! A loop in which the last round wins has a meaning for all sizes, but not inside another loop over a
//! scalarset, where each round might have a winner of its own. Here it is always the same one, so it is found
//! once, before the outer loop.

use std::collections::BTreeSet;

use crate::ir::{Expr, Local, Model, Node, Shape, Span, Stmt, VarId};

pub fn hoist(model: &mut Model) {
    let mut lists = [std::mem::take(&mut model.inits), std::mem::take(&mut model.rules)];
    for rule in lists.iter_mut().flatten() {
        outside_loops(model, &mut rule.body);
    }
    [model.inits, model.rules] = lists;
}

fn inner_bodies(stmt: &mut Stmt) -> Vec<&mut Vec<Stmt>> {
    match stmt {
        Stmt::If(_, then, otherwise) => vec![then, otherwise],
        Stmt::For { body, .. } | Stmt::While { body, .. } | Stmt::Block(_, body) => vec![body],
        Stmt::Let(..)
        | Stmt::Pick(_)
        | Stmt::Assign { .. }
        | Stmt::Fill { .. }
        | Stmt::Exit(_)
        | Stmt::Require(_)
        | Stmt::Assert { .. } => Vec::new(),
    }
}

fn outside_loops(model: &mut Model, body: &mut Vec<Stmt>) {
    for mut stmt in std::mem::take(body) {
        match &mut stmt {
            Stmt::For { index, body: inner, .. } if index.ty.sort().is_some() => {
                inside_loop(model, inner, body)
            }
            other => inner_bodies(other).into_iter().for_each(|inner| outside_loops(model, inner)),
        }
        body.push(stmt);
    }
}

fn inside_loop(model: &mut Model, body: &mut [Stmt], before: &mut Vec<Stmt>) {
    for stmt in body {
        if let Stmt::For { index, body, span } = stmt
            && index.ty.sort().is_some()
        {
            let mut last = None;
            for at in overwritten(*index, body) {
                if let Stmt::Assign { value, .. } = &mut body[at] {
                    *value = last.get_or_insert_with(|| find_last(model, *index, *span, before)).clone();
                }
            }
        }
        inner_bodies(stmt).into_iter().for_each(|inner| inside_loop(model, inner, before));
    }
}

fn find_last(model: &mut Model, index: Local, span: Span, out: &mut Vec<Stmt>) -> Expr {
    let (var, index) = (model.add_temp("last", &Shape::Scalar(index.ty))[0], model.add_local("k", index.ty));
    out.push(Stmt::For {
        index,
        body: vec![Stmt::Assign { var, key: Vec::new(), value: index.into(), span }],
        span,
    });
    model.cell(var)
}

/// The statements of a loop's `body` that store `index` in the same cell in every round, where no round
/// reads it and the last round is always reached.
fn overwritten(index: Local, body: &[Stmt]) -> Vec<usize> {
    let stores_index =
        |stmt: &Stmt| matches!(stmt, Stmt::Assign { value, .. } if *value.node() == Node::Local(index));
    if !body.iter().any(stores_index) {
        return Vec::new();
    }
    let (written, mut read, mut exits) = (Stmt::vars_written(body), BTreeSet::<VarId>::new(), false);
    Stmt::visit(body, &mut |stmt| {
        read.extend(stmt.exprs().into_iter().flat_map(Expr::vars_read));
        exits |= matches!(stmt, Stmt::Exit(_));
    });
    let mut varying = BTreeSet::from([index]);
    let varies = |expr: &Expr, varying: &BTreeSet<Local>| {
        expr.free().iter().any(|local| varying.contains(local)) || !expr.vars_read().is_disjoint(&written)
    };
    let mut found = Vec::new();
    for (at, stmt) in body.iter().enumerate().filter(|_| !exits) {
        if let Stmt::Let(local, value) = stmt
            && varies(value, &varying)
        {
            varying.insert(*local);
        } else if let Stmt::Assign { var, key, .. } = stmt
            && stores_index(stmt)
            && !read.contains(var)
            && !key.iter().any(|part| varies(part, &varying))
        {
            found.push(at);
        }
    }
    found
}
