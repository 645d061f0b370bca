//! In the IR an entry past the length has some value. In Rust to read it is a fault, so a lemma tests each index first.

use itertools::Itertools;

use super::place::Places;
use crate::ir::{Arith, Expr, Node};

pub fn is_last(index: &Expr, length: &Expr) -> bool {
    *index == Expr::arith(Arith::Monus, length.clone(), Expr::int(1))
}

/// That `index` is in range. For either end, it says that the sequence is not empty.
fn bound(index: &Expr, length: &Expr) -> Expr {
    Expr::less(if is_last(index, length) { Expr::int(0) } else { index.clone() }, length.clone())
}

/// The index and the length, if `literal` is a [`bound`].
pub fn as_bound<'e>(places: &Places, literal: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
    let Node::Lt(index, length) = literal.node() else { return None };
    matches!(length.node(), Node::Read(var, _) if places.is_length(*var)).then_some((index, length))
}

/// The bounds without which `expr` would fault. What stands under a binder or a test of the length has its own.
pub fn needs(places: &Places, expr: &Expr) -> Vec<Expr> {
    if expr.binding().is_some() {
        return Vec::new();
    }
    let mut all: Vec<Expr> = expr.node().children().flat_map(|child| needs(places, child)).collect();
    match expr.node() {
        Node::Read(var, key) => {
            all.extend(places.indices(*var, key).iter().map(|(index, length)| bound(index, length)))
        }
        Node::Ite(test, ..) => {
            let (own, tested) = (needs(places, test), test.vars_read());
            let is_tested =
                |length: &Expr| matches!(length.node(), Node::Read(var, _) if tested.contains(var));
            all.retain(|need| {
                own.contains(need) || !as_bound(places, need).is_some_and(|(_, length)| is_tested(length))
            });
        }
        Node::And(_) | Node::Or(_) => all.clear(),
        _ => {}
    }
    all.into_iter().unique().collect()
}

/// `formula`, in negation normal form, with each bound that it needs once. Where it lacks one, it says nothing of
/// an index out of range, and so is no stronger than it was.
pub fn guarded(places: &Places, formula: &Expr) -> Expr {
    within(places, &spelled_alike(places, formula).negation_normal(), &[])
}

/// `expr`, with each test that a sequence is empty as a [`bound`].
fn spelled_alike(places: &Places, expr: &Expr) -> Expr {
    let expr = expr.map_children(|child| spelled_alike(places, child));
    match (expr.node(), as_bound(places, &expr)) {
        (_, Some((index, length))) => bound(index, length),
        (Node::Eq(length, zero), _)
            if zero.as_const() == Some(0) && as_bound(places, &bound(zero, length)).is_some() =>
        {
            !bound(zero, length)
        }
        _ => expr,
    }
}

fn within(places: &Places, expr: &Expr, known: &[Expr]) -> Expr {
    if let Some((locals, body)) = expr.binding().filter(|_| matches!(expr.node(), Node::Quantified(..))) {
        return expr.rebound(locals, within(places, body, known));
    }
    if let Node::And(parts) | Node::Or(parts) = expr.node() {
        let is_and = matches!(expr.node(), Node::And(_));
        let given = |part: &Expr| {
            Some(if is_and { part.clone() } else { !part.clone() })
                .filter(|fact| as_bound(places, fact).is_some())
        };
        let guard = |part: &Expr| {
            let others = parts.iter().filter(|other| *other != part).filter_map(given);
            within(places, part, &known.iter().cloned().chain(others).collect_vec())
        };
        return if is_and { Expr::and(parts.iter().map(guard)) } else { Expr::or(parts.iter().map(guard)) };
    }
    if known.contains(expr) || known.contains(&!expr.clone()) {
        return Expr::bool(known.contains(expr));
    }
    let missing = needs(places, expr).into_iter().filter(|need| !known.contains(need));
    Expr::or(missing.map(|need| !need).chain([expr.clone()]))
}
