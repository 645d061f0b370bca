//! The order in which to look for values that meet a formula, as a database would join its tables.

use crate::ir::{Expr, Local, Node, Quantifier, VarId};

pub enum Stage {
    Test(Expr),
    Let(Local, Expr),
    /// Each tuple of a listed table in turn.
    Scan(VarId, Vec<Column>),
    /// Each value in turn.
    Each(Local),
    /// One value, since nothing depends on it.
    Any(Local),
}

/// What a scan does with one key.
pub enum Column {
    Equals(Expr),
    Binds(Local),
    /// A later test sees to it.
    Ignored,
}

/// The most cases into which a formula is split.
const CASES: usize = 32;
/// A deeper formula may grow too much if its conditionals are written out.
const DEPTH: usize = 20;

/// The variables of a run of like quantifiers, and what makes a witness or a counterexample of them.
pub fn sought(formula: &Expr) -> Option<(Quantifier, Vec<Local>, Expr)> {
    let Node::Quantified(quantifier, ..) = formula.node() else { return None };
    let (mut bound, mut body) = (Vec::<Local>::new(), formula);
    while let Node::Quantified(inner, local, rest) = body.node()
        && inner == quantifier
        && bound.iter().all(|other| other.id != local.id)
    {
        bound.push(*local);
        body = rest;
    }
    Some((*quantifier, bound, if *quantifier == Quantifier::Exists { body.clone() } else { !body.clone() }))
}

/// Variables, and what is true of values for them that refute the closed `formula`.
pub fn counterexample(formula: &Expr) -> (Vec<Local>, Expr) {
    let broken = (!formula.clone()).negation_normal();
    match sought(&broken) {
        Some((Quantifier::Exists, bound, body)) => (bound, body),
        _ => (Vec::new(), broken),
    }
}

/// Plans that together find all values of `bound` that meet `body`: some perhaps twice, and only one for a variable
/// that does not matter.
pub fn plans(bound: &[Local], body: &Expr, is_listed: &dyn Fn(VarId) -> bool) -> Vec<Vec<Stage>> {
    /// Whether some case of `expr`, and whether each, demands a tuple that `is_scan`.
    fn scans(expr: &Expr, is_scan: &dyn Fn(&Expr) -> bool) -> (bool, bool) {
        let parts = expr.node().children().map(|part| scans(part, is_scan));
        match expr.node() {
            Node::And(_) => parts.fold((false, false), |(a, b), (some, each)| (a || some, b || each)),
            Node::Or(_) => parts.fold((false, true), |(a, b), (some, each)| (a || some, b && each)),
            _ => (is_scan(expr), is_scan(expr)),
        }
    }
    let is_scan = |expr: &Expr| match expr.node() {
        Node::Read(var, _) => is_listed(*var) && bound.iter().any(|local| expr.mentions(*local)),
        _ => false,
    };
    let (is_wide, body) =
        (body.vars_read().into_iter().any(is_listed) && body.depth() < DEPTH, body.negation_normal());
    let (mut open, mut done) = (vec![if is_wide { without_conditionals(&body) } else { body }], Vec::new());
    while let Some(body) = open.pop() {
        let parts = body.conjuncts();
        // A table that is read in one case of several can be scanned only there.
        let cases = parts.iter().enumerate().rev().filter_map(|(at, part)| {
            match (part.node(), scans(part, &is_scan)) {
                (Node::Or(cases), (true, each)) => Some((each, at, cases)),
                _ => None,
            }
        });
        let cases = cases.max_by_key(|(each, ..)| *each).map(|(_, at, cases)| (at, cases));
        match cases.filter(|(_, cases)| open.len() + done.len() + cases.len() <= CASES) {
            Some((at, cases)) => open.extend(
                cases
                    .iter()
                    .map(|case| Expr::and(parts[..at].iter().chain([case]).chain(&parts[at + 1..]).cloned())),
            ),
            None => {
                let (used, idle): (Vec<Local>, Vec<Local>) =
                    bound.iter().partition(|local| body.mentions(**local));
                done.push(
                    idle.into_iter().map(Stage::Any).chain(cheapest(&used, &body, is_listed)).collect(),
                );
            }
        }
    }
    done
}

/// `formula`, which is in negation normal form, with each conditional between its connectives as two cases.
fn without_conditionals(formula: &Expr) -> Expr {
    let (atom, truth) = formula.literal();
    match atom.node() {
        Node::And(_) | Node::Or(_) => formula.map_children(without_conditionals),
        Node::Ite(test, a, b) => {
            let case = |(when, branch): (Expr, &Expr)| {
                Expr::and([when, if truth { branch.clone() } else { !branch.clone() }])
            };
            without_conditionals(
                &Expr::or([(test.clone(), a), (!test.clone(), b)].map(case)).negation_normal(),
            )
        }
        _ => formula.clone(),
    }
}

/// Finds each tuple of values once.
pub fn every(bound: &[Local], body: &Expr) -> Vec<Stage> {
    cheapest(bound, body, &|_| false)
}

fn cheapest(bound: &[Local], body: &Expr, is_listed: &dyn Fn(VarId) -> bool) -> Vec<Stage> {
    let mut parts = body.conjuncts().to_vec();
    parts.sort_by_cached_key(|part| (part.has_quantifier(), part.depth()));
    ordered(bound, parts, is_listed, false)
}

/// For a guard. Its author has put first what narrows the choice most.
pub fn as_written(bound: &[Local], body: &Expr, is_listed: &dyn Fn(VarId) -> bool) -> Vec<Stage> {
    ordered(bound, body.conjuncts().to_vec(), is_listed, true)
}

fn ordered(
    bound: &[Local],
    mut parts: Vec<Expr>,
    is_listed: &dyn Fn(VarId) -> bool,
    is_in_order: bool,
) -> Vec<Stage> {
    let (mut open, mut stages) = (bound.to_vec(), Vec::new());
    loop {
        let is_known = |expr: &Expr| !open.iter().any(|local| expr.mentions(*local));
        stages.extend(parts.extract_if(.., |part| is_known(part)).map(Stage::Test));
        let unknown = |expr: &Expr| open.iter().copied().find(|local| *expr == (*local).into());
        let definition = |(at, part): (usize, &Expr)| {
            let Node::Eq(a, b) = part.node() else { return None };
            let defines = |(own, term): (&Expr, &Expr)| {
                let local = unknown(own).filter(|local| is_known(term) && local.ty.contains(term.ty()))?;
                Some((at, local, term.clone()))
            };
            [(a, b), (b, a)].into_iter().find_map(defines)
        };
        let scan = |(at, part): (usize, &Expr)| match part.node() {
            Node::Read(var, key) if is_listed(*var) && key.iter().any(|part| unknown(part).is_some()) => {
                let column = |(position, part): (usize, &Expr)| match unknown(part) {
                    Some(local) if !key[..position].contains(part) => Column::Binds(local),
                    _ if is_known(part) => Column::Equals(part.clone()),
                    _ => Column::Ignored,
                };
                Some((at, *var, key.iter().enumerate().map(column).collect::<Vec<_>>()))
            }
            _ => None,
        };
        let settles = |local: &&Local| {
            let is_last = |part: &&Expr| open.iter().all(|other| other == *local || !part.mentions(*other));
            let is_next = is_in_order && parts.first().is_some_and(|part| part.mentions(**local));
            (is_next, parts.iter().filter(is_last).count(), local.ty.sort().is_some())
        };
        if let Some((at, local, term)) = parts.iter().enumerate().find_map(definition) {
            parts.remove(at);
            open.retain(|other| *other != local);
            stages.push(Stage::Let(local, term));
        } else if let Some((at, var, columns)) = parts.iter().enumerate().find_map(scan) {
            if !columns.iter().any(|column| matches!(column, Column::Ignored)) {
                parts.remove(at);
            }
            open.retain(|local| {
                !columns.iter().any(|column| matches!(column, Column::Binds(own) if own == local))
            });
            stages.push(Stage::Scan(var, columns));
        } else if let Some(&local) = open.iter().rev().max_by_key(settles) {
            open.retain(|other| *other != local);
            stages.push(Stage::Each(local));
        } else {
            return stages;
        }
    }
}
