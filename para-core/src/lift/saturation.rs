//! The paper's hybrid quantifier generalization.
//!
//! A cube may be unreachable only while its elements are all that their sort has: its type saturation is
//! 1, and it fails at size N + 1. The sample holds walks of every size, so such a cube is one that needs
//! a [`Kind::Saturated`] literal. Its literals are then grouped by element, and the groups are extended
//! to the whole sort, as a disjunction. In the lemma, that is an `exists`.

use itertools::Itertools;

use crate::find::Stop;
use crate::find::atoms::{Atoms, Kind, Literal, variable};
use crate::find::cube::Cube;
use crate::find::world::World;
use crate::ir::{Expr, Local, Sizes};

/// Whether `cube` tells apart as many elements of a sort as the instance has.
pub fn is_saturated(cube: &Cube, sizes: &Sizes) -> bool {
    let differing = cube.distinct.iter().flat_map(|(a, b)| [*a, *b]).unique();
    differing.counts_by(|at| cube.sorts[at]).into_iter().any(|(sort, count)| count >= sizes[sort])
}

/// `cube` with a quantifier for its saturated sort, unless the oracle refutes every grouping.
pub fn desaturate(world: &mut World, atoms: &mut Atoms, cube: Cube) -> Result<Option<Cube>, Stop> {
    let Some(pin) = cube.literals.iter().position(|literal| atoms[literal.template].kind == Kind::Saturated)
    else {
        return Ok(Some(cube));
    };
    // The elements that are not extended stay universal: then the sort is hybrid.
    let written = world.run.model.written_vars();
    for extended in cube.literals[pin].args().powerset().skip(1).collect_vec().into_iter().rev() {
        if let Some(wider) = extend(atoms, &cube, pin, &extended)
            // A quantifier over constants alone only picks out a special configuration.
&& wider.literals.last().is_some_and(|new| !atoms[new.template].core.vars_read().is_disjoint(&written))
&& world.is_unreachable(atoms, &wider)?
        {
            return Ok(Some(wider));
        }
    }
    Ok(None)
}

/// Equations 4 to 7: every element is like one of `extended`, or is one of the rest.
fn extend(atoms: &mut Atoms, cube: &Cube, pin: usize, extended: &[usize]) -> Option<Cube> {
    let variables = cube.variables();
    let terms: Vec<Expr> = variables.iter().map(|variable| (*variable).into()).collect();
    let any = variable(variables.len(), cube.sorts[extended[0]]);
    let rest = cube.literals[pin].args().filter(|element| !extended.contains(element)).collect_vec();

    let in_group = |literal: &Literal, element: &usize| literal.variables() >> element & 1 == 1;
    let others = cube.literals.iter().enumerate().filter(|(at, _)| *at != pin).map(|(_, literal)| *literal);
    let (grouped, mut kept): (Vec<Literal>, Vec<Literal>) =
        others.partition(|literal| extended.iter().any(|element| in_group(literal, element)));
    let outer = kept.iter().fold(0, |set, literal| set | literal.variables());

    let mut groups: Vec<Expr> =
        rest.iter().map(|element| Expr::equal(any.into(), terms[*element].clone())).collect();
    for element in extended {
        let mut members = grouped.iter().filter(|literal| in_group(literal, element)).collect_vec();
        members.sort_by_key(|literal| (literal.template, literal.positive));
        // What only groups speak of may differ from element to element.
        let inner = members.iter().flat_map(|literal| literal.args()).unique();
        let inner =
            inner.filter(|at| outer >> at & 1 == 0 && cube.sorts[*at] != cube.sorts[*element]).collect_vec();
        let private = inner.iter().filter(|at| {
            let elsewhere = grouped.iter().filter(|l| !in_group(l, element)).any(|l| in_group(l, at));
            !elsewhere || members.len() > 1
        });
        let private: Vec<Local> = private.map(|at| variables[*at]).collect();
        let group = Expr::and(members.iter().map(|literal| atoms.expr(literal, &terms)));
        let group = Expr::exists(&private, group).substitute(&[variables[*element]], &[any.into()]);
        // Interning gives groups that differ only in their bound names one form.
        let (template, fillers) = atoms.intern(&group)?;
        groups.push(atoms[template].core.substitute(&atoms[template].holes, &fillers));
    }
    let (template, fillers) = atoms.intern(&Expr::forall(&[any], Expr::or(groups)).negation_normal())?;
    let args = fillers
        .iter()
        .map(|filler| terms.iter().position(|term| term == filler))
        .collect::<Option<Vec<_>>>()?;
    kept.push(Literal::new(template, true, args));
    (atoms[template].kind == Kind::Derived).then(|| Cube { literals: kept, ..cube.clone() }.compact().0)
}
