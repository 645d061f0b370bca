//! Atoms about the members of a quorum: "all members of `q` have this".
//!
//! A guard asks several things of a quorum at once, in terms of the node that acts. What stays true afterwards
//! is one of them at a time, for some round or value; or something else that each member has.

use itertools::Itertools;

use super::atoms::{Atoms, Kind, variable};
use super::vocabulary::Offer;
use crate::ir::{Expr, Local, Model, Node, Quantifier};
use crate::tuning::cost::{Cost, MADE_UP, PARTED};
use crate::tuning::lemmas::{MEMBER_FACTS, MEMBER_HOLES};

/// The first number of a variable that this module makes, among those for cubes.
const FRESH: usize = 200;

/// Further atoms, from those that are on offer. Their free locals are their holes.
pub fn atoms(model: &Model, atoms: &Atoms, offers: &[Offer]) -> Vec<(Expr, Cost)> {
    let written = model.written_vars();
    let (mut found, mut quorums) = (Vec::new(), Vec::new());
    for (template, _) in offers {
        let Node::Quantified(Quantifier::Forall, each, body) = atoms[*template].core.node() else { continue };
        let Node::Or(cases) = body.node() else { continue };
        let is_outside = |case: &&Expr| {
            matches!(case.literal(), (atom, false) if matches!(atom.node(), Node::Read(var, _) if !written.contains(var)))
                && case.mentions(*each)
                && case.free().len() > 1
        };
        let (outside, rest): (Vec<&Expr>, Vec<&Expr>) = cases.iter().partition(is_outside);
        let [outside] = outside[..] else { continue };
        let all = |fact: Expr| Expr::forall(&[*each], Expr::or([outside.clone(), fact]));
        let demands = Expr::or(rest.into_iter().cloned());
        let own = demands.conjuncts().iter().filter(|part| part.mentions(*each) && !part.has_quantifier());
        // A payload means nothing without its tag.
        let facts =
            own.map(|part| abstracted(&Expr::and([atoms.live(part), part.clone()]), *each, &mut Vec::new()));
        found.extend(facts.map(|fact| (all(fact), PARTED)));
        let Node::Not(member) = outside.node() else { continue };
        if quorums.iter().all(|(other, _): &(Expr, Local)| other.vars_read() != member.vars_read()) {
            quorums.push((member.clone(), *each));
        }
    }
    for (member, each) in quorums {
        let facts = offers.iter().map(|(template, _)| &atoms[*template]).filter_map(|template| {
            let own = template.holes.iter().filter(|hole| hole.ty == each.ty).exactly_one().ok()?;
            let is_plain =
                matches!(template.kind, Kind::Plain | Kind::Points) && template.holes.len() <= MEMBER_HOLES;
            let renamed = |(at, hole): (usize, &Local)| {
                if hole == own { each } else { Local { ty: hole.ty, ..fresh(at) } }
            };
            let holes = template.holes.iter().enumerate().map(renamed).collect_vec();
            (is_plain && !template.core.vars_read().is_disjoint(&written))
                .then(|| template.expr.renamed(&template.holes, &holes))
        });
        let signed = facts.take(MEMBER_FACTS).flat_map(|fact| [fact.clone(), !fact]);
        found
            .extend(signed.map(|fact| (Expr::forall(&[each], Expr::implies(member.clone(), fact)), MADE_UP)));
    }
    found
}

fn fresh(at: usize) -> Local {
    variable(FRESH + at, crate::ir::SortId(0))
}

/// `fact` with a variable for each cell that holds an element and is not about `each`.
fn abstracted(fact: &Expr, each: Local, cells: &mut Vec<Expr>) -> Expr {
    if !matches!(fact.node(), Node::Read(..)) || fact.mentions(each) || fact.ty().sort().is_none() {
        return fact.map_children(|child| abstracted(child, each, cells));
    }
    let at = cells.iter().position(|cell| cell == fact).unwrap_or_else(|| {
        cells.push(fact.clone());
        cells.len() - 1
    });
    Local { ty: fact.ty(), ..fresh(at) }.into()
}
