//! Rewrites that keep a formula's meaning, and leave it as a person would have written it.

use rustc_hash::FxHashMap;

use crate::ir::{Expr, Local, Node};

/// The disjunctions over which one `exists` is distributed, and the atoms of a formula that are probed.
const MOST_SPLITS: usize = 64;
const MOST_PROBES: usize = 64;

/// `expr` where the literal `fact` holds.
pub fn assuming(expr: &Expr, fact: &Expr) -> Expr {
    let (atom, truth) = fact.literal();
    let mut done = FxHashMap::from_iter([(atom.clone(), Expr::bool(truth))]);
    if let (Node::Eq(term, value), true) = (atom.node(), truth)
        && value.as_const().is_some()
    {
        done.insert(term.clone(), value.clone());
    }
    replaced(expr, fact, &mut done)
}

fn replaced(expr: &Expr, fact: &Expr, done: &mut FxHashMap<Expr, Expr>) -> Expr {
    if let Some(result) = done.get(expr) {
        return result.clone();
    }
    // Under a binder of one of its names, the fact speaks of something else.
    if expr.node().binders().iter().any(|bound| fact.mentions(*bound)) {
        return expr.clone();
    }
    let result = expr.map_children(|child| replaced(child, fact, done));
    done.insert(expr.clone(), result.clone());
    result
}

/// `formula` as the literals without which it is plainly false, and what is left of it given those.
pub(super) fn with_implied_literals(formula: &Expr) -> Expr {
    let (mut implied, mut rest) = (Vec::new(), formula.clone());
    for _ in 0..MOST_PROBES {
        let mut atoms = Vec::new();
        collect_atoms(&rest, &mut atoms);
        let mut literals = atoms.into_iter().flat_map(|atom| [atom.clone(), !atom]);
        let Some(literal) = literals.find(|literal| assuming(&rest, &!literal.clone()).is_false()) else {
            break;
        };
        rest = assuming(&rest, &literal);
        implied =
            implied.iter().map(|earlier| assuming(earlier, &literal)).chain([literal.clone()]).collect();
    }
    let rest = (!is_tautology(&rest, &mut { MOST_PROBES })).then_some(rest);
    Expr::and(implied.into_iter().chain(rest))
}

/// Whether `formula` is seen to be true for all truths of its atoms, within so many `splits`.
fn is_tautology(formula: &Expr, splits: &mut usize) -> bool {
    let mut atoms = Vec::new();
    collect_atoms(formula, &mut atoms);
    let Some(atom) = atoms.first().filter(|_| *splits > 0) else { return formula.is_true() };
    *splits -= 1;
    [atom.clone(), !atom.clone()].iter().all(|literal| is_tautology(&assuming(formula, literal), splits))
}

fn collect_atoms(formula: &Expr, atoms: &mut Vec<Expr>) {
    if atoms.len() >= MOST_PROBES || formula.as_const().is_some() || atoms.contains(formula) {
        return;
    }
    if matches!(formula.node(), Node::And(_) | Node::Or(_) | Node::Not(_)) {
        formula.node().children().for_each(|part| collect_atoms(part, atoms));
    } else {
        atoms.push(formula.clone());
    }
}

/// `Expr::exists`, without the variables that `body` equates with a term, and around as little as it can be.
pub fn exists(bound: &[Local], body: &Expr) -> Expr {
    eliminated(bound, &body.negation_normal(), &mut { MOST_SPLITS })
}

fn eliminated(bound: &[Local], body: &Expr, splits: &mut usize) -> Expr {
    let is_open = |part: &Expr| bound.iter().any(|local| part.mentions(*local));
    let parts = body.conjuncts();
    for (at, local) in bound.iter().enumerate() {
        if let Some(term) = parts.iter().find_map(|part| pinned(part, *local)) {
            let rest = body.substitute(&[*local], std::slice::from_ref(term));
            return eliminated(&[&bound[..at], &bound[at + 1..]].concat(), &rest, splits);
        }
    }
    let split = parts.iter().position(|part| matches!(part.node(), Node::Or(_)) && is_open(part));
    if let Some(at) = split.filter(|_| *splits > 0) {
        *splits -= 1;
        let others = Expr::and([&parts[..at], &parts[at + 1..]].concat());
        let case = |case: &Expr| eliminated(bound, &Expr::and([others.clone(), case.clone()]), splits);
        return Expr::or(parts[at].node().children().map(case));
    }
    let (open, closed): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(is_open);
    Expr::and([Expr::and(closed), Expr::exists(bound, Expr::and(open))])
}

/// The value of `local`'s type to which `formula` equates it.
fn pinned(formula: &Expr, local: Local) -> Option<&Expr> {
    let Node::Eq(a, b) = formula.node() else { return None };
    let pins = |(this, term): &(&Expr, &Expr)| {
        **this == local.into()
            && !term.mentions(local)
            && local.ty.contains(term.ty())
            && *term.node() != Node::Any
    };
    [(a, b), (b, a)].into_iter().find(pins).map(|(_, term)| term)
}
