//! The paper's strengthening merge, done as each lemma is born: one stronger lemma takes the place of
//! the family that the search would otherwise find one by one.

use itertools::Itertools;

use super::Stop;
use super::atoms::{Atoms, Kind, Literal};
use super::cube::Cube;
use super::world::World;
use crate::tuning::lemmas::{SPLITS, VARIABLES};

/// A cube that `cube` implies, and that is still unreachable.
pub fn strengthen<'a>(world: &mut World<'a>, atoms: &Atoms<'a>, mut cube: Cube) -> Result<Cube, Stop> {
    for step in [drop_distinctions, split_variables] {
        let mut tried = 0;
        while let Some(weaker) = step(atoms, &cube).into_iter().nth(tried) {
            if world.can_hold(&weaker) && world.is_unreachable(atoms, &weaker)? {
                cube = weaker;
            } else {
                tried += 1;
            }
        }
    }
    Ok(cube.compact().0)
}

/// Without one `i != j`.
fn drop_distinctions(_: &Atoms, cube: &Cube) -> Vec<Cube> {
    let without = |at: usize| {
        let mut weaker = cube.clone();
        weaker.distinct.remove(at);
        weaker
    };
    (0..cube.distinct.len()).map(without).collect()
}

/// With a new variable for some of the occurrences of an old one, which the counterexample happened to
/// make equal.
fn split_variables(atoms: &Atoms, cube: &Cube) -> Vec<Cube> {
    let mut cubes = Vec::new();
    let saturated = cube.literals.iter().filter(|literal| atoms[literal.template].kind == Kind::Saturated);
    let pinned = saturated.fold(0, |set, literal| set | literal.variables());
    let fresh = cube.sorts.len();
    for old in (0..fresh).filter(|old| fresh < VARIABLES && pinned >> old & 1 == 0) {
        let holes = cube.literals.iter().flat_map(Literal::args).positions(|arg| arg == old).collect_vec();
        let inherited =
            cube.distinct.iter().filter_map(|(a, b)| [(a, b), (b, a)].into_iter().find(|(a, _)| **a == old));
        let inherited = inherited.map(|(_, other)| (*other, fresh)).collect_vec();
        // The old variable may give its distinctions to the new one, or keep them.
        for moved in
            holes.iter().copied().powerset().filter(|m| (1..holes.len()).contains(&m.len())).take(SPLITS)
        {
            if inherited.is_empty() && moved[0] == holes[0] {
                continue;
            }
            let mut hole = 0..;
            let mut rename =
                |arg| if hole.next().is_some_and(|at| moved.contains(&at)) { fresh } else { arg };
            let literals = cube.literals.iter().map(|literal| literal.renamed(&mut rename)).collect();
            let sorts = [&cube.sorts[..], &[cube.sorts[old]]].concat();
            cubes.push(Cube { sorts, literals, distinct: cube.distinct.clone() });
        }
    }
    cubes
}
