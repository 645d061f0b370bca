//! The order in which to look for values that meet a formula, as a database would join its tables.

use crate::ir::{Expr, Local, Node, Quantifier, VarId};

pub enum Stage {
    Test(Expr),
    Let(Local, Expr),
    /// Each tuple of a listed table in turn.
    Scan(VarId, Vec<Column>),
    /// Each value in turn.
    Each(Local),
}

/// What a scan does with one key.
pub enum Column {
    Equals(Expr),
    Binds(Local),
    /// A later test sees to it.
    Ignored,
}

/// The most cases into which a formula is split.
const CASES: usize = 16;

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

/// Plans that together find all values of `bound` that meet `body`, some perhaps twice.
pub fn plans(bound: &[Local], body: &Expr, is_listed: &dyn Fn(VarId) -> bool) -> Vec<Vec<Stage>> {
    let scans = |expr: &Expr| match expr.node() {
        Node::Read(var, _) => is_listed(*var) && bound.iter().any(|local| expr.mentions(*local)),
        _ => false,
    };
    let (mut open, mut done) = (vec![body.negation_normal()], Vec::new());
    while let Some(body) = open.pop() {
        let parts = body.conjuncts();
        // A table that is read in one case of several can be scanned only there.
        let cases = parts.iter().enumerate().find_map(|(at, part)| match part.node() {
            Node::Or(cases) if cases.iter().flat_map(Expr::conjuncts).any(scans) => Some((at, cases)),
            _ => None,
        });
        match cases.filter(|(_, cases)| open.len() + done.len() + cases.len() <= CASES) {
            Some((at, cases)) => open.extend(
                cases
                    .iter()
                    .map(|case| Expr::and(parts[..at].iter().chain([case]).chain(&parts[at + 1..]).cloned())),
            ),
            None => done.push(plan(bound, &body, is_listed)),
        }
    }
    done
}

/// Finds each tuple of values once if no table is listed.
pub fn plan(bound: &[Local], body: &Expr, is_listed: &dyn Fn(VarId) -> bool) -> Vec<Stage> {
    let (mut open, mut parts, mut stages) = (bound.to_vec(), body.conjuncts().to_vec(), Vec::new());
    parts.sort_by_cached_key(|part| (part.has_quantifier(), part.depth()));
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
            (parts.iter().filter(is_last).count(), local.ty.sort().is_some())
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
