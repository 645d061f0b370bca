//! The paper's strengthening merge on a finished proof: lemmas that differ only in the value of one cell,
//! `x == A`, `x == B` and so on, fold into one with `x != C`.
//!
//! Folding a lemma as it is born would be cheaper, but the stronger guess drags in all that it takes to
//! prove the other values too: on FLASH, four times the lemmas.

use itertools::Itertools;

use crate::find::atoms::{Atoms, Kind, Literal};
use crate::find::cube::Cube;
use crate::ir::{Expr, Node, Ty};

/// Cubes that may each stand for several of `cubes`.
pub fn folds(atoms: &mut Atoms, cubes: &[Cube]) -> Vec<Cube> {
    let family = |atoms: &Atoms, cube: &Cube, at: usize| {
        let others = cube.literals.iter().enumerate().filter(|(other, _)| *other != at);
        let others = others.map(|(_, literal)| (literal.template, literal.positive)).sorted().collect_vec();
        // A payload is one family with its tag, which comes first.
        (others, atoms[cube.literals[at].template].expr.vars_read().first().copied())
    };
    let holes =
        cubes.iter().flat_map(|cube| (0..cube.literals.len()).map(move |at| (cube, at))).collect_vec();
    let members = holes.iter().counts_by(|(cube, at)| family(atoms, cube, *at));
    let mut folds = Vec::new();
    for (cube, at) in holes {
        if cube.literals[at].positive && members[&family(atoms, cube, at)] > 1 {
            for literal in alternatives(atoms, cube, at) {
                let mut folded = cube.clone();
                folded.literals[at] = literal;
                folds.push(folded.compact().0);
            }
        }
    }
    folds.into_iter().unique().collect()
}

/// `cube` with two variables made one. Such a lemma says less, so it may take fewer others to prove.
pub fn specializations(cube: &Cube) -> Vec<Cube> {
    let merged = |(a, b): (usize, usize)| {
        let literals = cube.literals.iter().map(|literal| literal.renamed(|at| if at == b { a } else { at }));
        let weaker = Cube { literals: literals.collect(), ..cube.clone() };
        let is_void = weaker.literals.iter().any(|literal| weaker.literals.contains(&literal.negated()));
        let is_free = cube.distinct.iter().all(|(c, d)| *c != b && *d != b);
        (cube.sorts[a] == cube.sorts[b] && is_free && !is_void).then(|| weaker.compact().0)
    };
    (0..cube.sorts.len()).tuple_combinations().filter_map(merged).collect()
}

/// The literals `x != C` that follow from the literal `x == A` at `at`.
fn alternatives(atoms: &mut Atoms, cube: &Cube, at: usize) -> Vec<Literal> {
    let literal = cube.literals[at];
    let (kind, core) = (atoms[literal.template].kind, atoms[literal.template].core.clone());
    if let (Kind::Points, Some(held)) = (kind, literal.args().last()) {
        let others =
            cube.distinct.iter().filter(|(a, b)| *a == held || *b == held).map(|(a, b)| a + b - held);
        let keys = || literal.args().dropping_back(1);
        return others.map(|other| Literal::new(literal.template, false, keys().chain([other]))).collect();
    }
    let Node::Eq(cell, value) = core.node() else { return Vec::new() };
    let (ty @ Ty::Enum(_, count), Some(value)) = (cell.ty(), value.as_const()) else { return Vec::new() };
    let differs = |other| {
        let (template, _) = atoms.intern(&Expr::equal(cell.clone(), Expr::constant(ty, other)))?;
        Some(Literal::new(template, false, literal.args()))
    };
    (0..count.into()).filter(|other| *other != value).filter_map(differs).collect()
}
