//! The paper's hybrid quantifier generalization.
//!
//! A cube may be unreachable only while its elements are all that their sort has: its type saturation is
//! 1, and it fails at size N + 1. The sample holds walks of every size, so such a cube is one that needs
//! a [`Kind::Saturated`] literal. Its literals are then grouped by element, and the groups are extended
//! to the whole sort, as a disjunction. In the lemma, that is an `exists`.

use itertools::Itertools;

use super::Stop;
use super::atoms::{Atoms, Kind, Literal, variable};
use super::cube::Cube;
use super::world::World;
use crate::ir::{Expr, Local, Sizes};

/// Whether `cube` tells apart as many elements of a sort as the instance has.
pub fn is_saturated(cube: &Cube, sizes: &Sizes) -> bool {
    cube.filled_sorts(sizes).next().is_some()
}

/// `cube` with a quantifier for its saturated sort, unless the oracle refutes every grouping.
pub fn desaturate<'a>(
    world: &mut World<'a>,
    atoms: &mut Atoms<'a>,
    cube: Cube,
) -> Result<Option<Cube>, Stop> {
    let Some(pin) = cube.literals.iter().position(|literal| atoms[literal.template].kind == Kind::Saturated)
    else {
        return Ok(Some(cube));
    };
    // The elements that are not extended stay universal: then the sort is hybrid.
    let written = world.run.model.written_vars();
    let subsets = cube.literals[pin].args().powerset().skip(1).collect_vec();
    for (extended, deep) in subsets.iter().rev().cartesian_product([false, true]) {
        let Some(wider) = extend(atoms, &cube, pin, extended, deep) else { continue };
        // A quantifier over constants alone only picks out a special configuration.
        let reads_state = |new: &Literal| !atoms[new.template].core.vars_read().is_disjoint(&written);
        if wider.literals.last().is_some_and(reads_state) && world.is_unreachable(atoms, &wider)? {
            return Ok(Some(wider));
        }
    }
    Ok(None)
}

/// Equations 4 to 7: every element is like one of `extended`, or is one of the rest. An element's group
/// holds its literals and, if `deep`, those of the elements of other sorts that these mention.
fn extend(atoms: &mut Atoms, cube: &Cube, pin: usize, extended: &[usize], deep: bool) -> Option<Cube> {
    let variables = cube.variables();
    let terms: Vec<Expr> = variables.iter().map(|variable| (*variable).into()).collect();
    let any = variable(variables.len(), cube.sorts[extended[0]]);
    let mut literals = cube.literals.clone();
    let saturated = literals.remove(pin);
    literals.sort_by_key(|literal| (literal.template, literal.positive));
    let touching = |set: u64| literals.iter().copied().filter(move |literal| literal.variables() & set != 0);
    let mentioned = |set: u64| touching(set).fold(set, |all, literal| all | literal.variables());
    // The variables whose literals make up each group.
    let anchor = |element: &usize| {
        1 << element | if deep { mentioned(1 << element) & !saturated.variables() } else { 0 }
    };
    let anchors = extended.iter().fold(0, |all, element| all | anchor(element));
    let mut kept =
        literals.iter().copied().filter(|literal| literal.variables() & anchors == 0).collect_vec();
    let outer = kept.iter().fold(saturated.variables(), |set, literal| set | literal.variables());

    let rest = saturated.args().filter(|element| !extended.contains(element));
    let mut groups = rest.map(|element| Expr::equal(any.into(), terms[element].clone())).collect_vec();
    for element in extended {
        // What only this group speaks of may differ from element to element.
        let private = if deep {
            anchor(element)
        } else {
            mentioned(1 << element) & !mentioned(anchors & !(1 << element))
        };
        let private = touching(anchor(element))
            .flat_map(|literal| literal.args().collect_vec())
            .unique()
            .filter(|at| (private & !outer) >> at & 1 == 1);
        let private: Vec<Local> = private.map(|at| variables[at]).collect();
        let group = Expr::and(touching(anchor(element)).map(|literal| atoms.expr(&literal, &terms)));
        let group = Expr::exists(&private, group).substitute(&[variables[*element]], &[any.into()]);
        // Interning gives groups that differ only in their bound names one form.
        let (template, fillers) = atoms.intern(&group)?;
        groups.push(atoms[template].core.substitute(&atoms[template].holes, &fillers));
    }
    let (template, fillers) = atoms.intern(&Expr::forall(&[any], Expr::or(groups)).negation_normal())?;
    let position = |filler: &Expr| terms.iter().position(|term| term == filler);
    kept.push(Literal::new(template, true, fillers.iter().map(position).collect::<Option<Vec<_>>>()?));
    (atoms[template].kind == Kind::Derived).then(|| Cube { literals: kept, ..cube.clone() }.compact().0)
}
