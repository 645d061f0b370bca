//! Cubes as the clauses that are certified and shown.

use itertools::Itertools;

use crate::find::atoms::{Atoms, Kind};
use crate::find::cube::Cube;
use crate::ir::{Expr, Model, Node};
use crate::transition::Formula;

/// Where a lemma stands in a proof: by the variables that it reads, so that neighbours speak of one thing.
pub fn rank(atoms: &Atoms, cube: &Cube) -> impl Ord + use<> {
    let lemma = formula(atoms, cube);
    (lemma.body.vars_read().into_iter().collect_vec(), lemma.params.len(), format!("{:?}", lemma.body))
}

/// The lemmas of `cubes`, with names that nothing in the model has.
pub fn formulas(model: &Model, atoms: &Atoms, cubes: &[Cube]) -> Vec<Formula> {
    named(model, cubes.iter().map(|cube| formula(atoms, cube)).collect())
}

/// `lemmas`, numbered anew.
pub fn named(model: &Model, lemmas: Vec<Formula>) -> Vec<Formula> {
    let properties = [&model.invariants, &model.hints, &model.axioms, &model.goals, &model.definitions];
    let rules = model.rules.iter().chain(&model.inits).map(|rule| &rule.name);
    let taken = properties.into_iter().flatten().map(|property| &property.name).chain(rules).collect_vec();
    let names = (1..).map(|number| format!("lemma_{number}")).filter(|name| !taken.contains(&name));
    lemmas.into_iter().zip(names).map(|(lemma, name)| Formula { name, ..lemma }).collect()
}

/// The lemma of `cube`. A variable that only names the value of a cell gives way to that cell.
fn formula(atoms: &Atoms, cube: &Cube) -> Formula {
    let mut sorted = cube.clone();
    sorted.literals.sort_by_cached_key(|literal| {
        let template = &atoms[literal.template];
        (
            template.kind == Kind::Derived,
            template.core.vars_read(),
            format!("{:?}", template.core),
            !literal.positive,
        )
    });
    let (cube, _) = sorted.compact();
    let variables = cube.variables();
    let terms: Vec<Expr> = variables.iter().map(|variable| (*variable).into()).collect();
    let mut parts = cube.conjuncts(atoms, &terms);

    for (at, literal) in cube.literals.iter().enumerate() {
        let named = literal
            .args()
            .last()
            .filter(|_| literal.positive && atoms[literal.template].kind == Kind::Points);
        let Some(named) = named.map(|named| variables[named]) else { continue };
        let Some(Node::Eq(cell, value)) = parts[at].conjuncts().last().map(Expr::node) else { continue };
        let (cell, live) = (cell.clone(), atoms.live(cell));
        let mut is_key = false;
        for part in &parts {
            part.visit(&mut |expr| is_key |= matches!(expr.node(), Node::Read(..)) && expr.mentions(named));
        }
        let is_quantified = parts.iter().any(|part| part.mentions(named) && part.has_quantifier());
        // `holder == Some(i) && p(i)` reads better than any term for the payload, and a cell that is keyed
        // by its own sort would make terms without end.
        let is_plain = live.is_true() && cell.free().iter().all(|key| key.ty != named.ty);
        if *value.node() == Node::Local(named)
            && !cell.mentions(named)
            && (is_plain || !(is_key || is_quantified))
        {
            parts = parts.iter().map(|part| part.substitute(&[named], std::slice::from_ref(&cell))).collect();
        }
    }
    let body = Expr::or(parts.into_iter().map(|part| !part));
    let params = variables.into_iter().filter(|variable| body.mentions(*variable)).collect();
    Formula { name: String::new(), params, body }
}
