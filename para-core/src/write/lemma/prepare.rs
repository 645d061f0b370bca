//! Rewrites that leave only what the user's language can say: no syntax names a tag.

use super::bounds::guarded;
use super::place::Places;
use crate::ir::{Expr, Local, Node, SumStyle, Ty, VarId};

/// A read of this, at two tags, says that their sums are equal as wholes.
pub const SAME: VarId = VarId(usize::MAX);

/// Takes a negation normal form, and gives one.
pub fn prepared(places: &Places, formula: &Expr) -> Expr {
    let mut last = 0;
    formula.visit(&mut |expr| {
        if let Node::Local(local) = expr.node() {
            last = last.max(local.id);
        }
    });
    let formula = split_tags(places, &join_equalities(places, formula)).negation_normal();
    guarded(places, &with_distinct_binders(&formula, &mut last))
}

/// Finds `a == b` on sums: equal tags, and for each variant equal payloads.
fn join_equalities(places: &Places, expr: &Expr) -> Expr {
    let negated = |expr: &Expr| (!expr.clone()).negation_normal();
    let joined = match expr.node() {
        Node::And(parts) => joined(places, parts),
        Node::Or(_) => joined(places, negated(expr).conjuncts()).as_ref().map(negated),
        _ => None,
    };
    match joined {
        Some(joined) => join_equalities(places, &joined),
        None => expr.map_children(|child| join_equalities(places, child)),
    }
}

fn joined(places: &Places, parts: &[Expr]) -> Option<Expr> {
    parts.iter().find_map(|tags| {
        let Node::Eq(a, b) = tags.node() else { return None };
        let (Node::Read(left, left_key), Node::Read(right, right_key)) = (a.node(), b.node()) else {
            return None;
        };
        let (sum, other) = (places.sum(*left)?, places.sum(*right)?);
        if sum.variants != other.variants || matches!(sum.style, SumStyle::Undefinable | SumStyle::Slot) {
            return None;
        }
        // The leaves of the payloads follow their tag.
        let mut offsets = 1..;
        let mut wanted = Vec::new();
        for (position, variant) in (0..).zip(sum.variants).filter(|(_, variant)| !variant.fields.is_empty()) {
            let leaves = variant.fields.iter().flat_map(|field| field.shape.scalars()).zip(&mut offsets);
            let equal = leaves.map(|(ty, offset)| {
                let read = |tag: &VarId, key: &[Expr]| Expr::read(VarId(tag.0 + offset), ty, key.to_vec());
                Expr::equal(read(left, left_key), read(right, right_key))
            });
            let chosen = Expr::equal(a.clone(), Expr::constant(a.ty(), position));
            wanted.push(Expr::implies(chosen, Expr::and(equal)));
        }
        let same = Expr::read(SAME, Ty::Bool, vec![a.clone(), b.clone()]);
        let rest = parts.iter().filter(|part| !wanted.contains(part));
        let rest = rest.map(|part| if part == tags { same.clone() } else { part.clone() });
        wanted.iter().all(|part| parts.contains(part)).then(|| Expr::and(rest))
    })
}

/// Splits by cases each atom that compares a tag to more than a constant.
fn split_tags(places: &Places, expr: &Expr) -> Expr {
    let is_tag = |side: &&Expr| {
        side.ty() != Ty::Bool && matches!(side.node(), Node::Read(var, _) if places.sum(*var).is_some())
    };
    let expr = expr.map_children(|child| split_tags(places, child));
    let Node::Eq(a, b) = expr.node() else { return expr };
    for (side, other) in [(a, b), (b, a)] {
        match side.node() {
            Node::Ite(test, x, y) if is_tag(&x) || is_tag(&y) => {
                let branch = |side: &Expr| split_tags(places, &Expr::equal(side.clone(), other.clone()));
                return Expr::ite(test.clone(), branch(x), branch(y));
            }
            _ if is_tag(&side) && other.as_const().is_none() => {
                return Expr::or(side.ty().fixed_values().unwrap_or_default().map(|value| {
                    let is = |e: &Expr| Expr::equal(e.clone(), Expr::constant(side.ty(), value));
                    Expr::and([is(side), split_tags(places, &is(other))])
                }));
            }
            _ => {}
        }
    }
    expr
}

/// `expr` with an id of its own for each binder, so that equal keys mean equal places.
fn with_distinct_binders(expr: &Expr, last: &mut usize) -> Expr {
    let Some((bound, body)) = expr.binding() else {
        return expr.map_children(|child| with_distinct_binders(child, last));
    };
    let fresh: Vec<Local> =
        bound.iter().zip(*last + 1..).map(|(local, id)| Local { id, ty: local.ty }).collect();
    *last += fresh.len();
    expr.rebound(&fresh, with_distinct_binders(&body.renamed(bound, &fresh), last))
}
