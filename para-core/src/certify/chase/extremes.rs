//! Names the elements that are said to be first or last.
//!
//! A finite structure always has such an element, so it never lacks the witness. But each new element takes the place
//! of the one before, and only a name for the true one ends that chain.

use itertools::Itertools;

use super::{Chase, Domain, Existential, Need};
use crate::certify::instances::Universal;
use crate::ir::{Expr, Local, Node, Quantifier};
use crate::tuning::certify::INSTANCES;

/// Whether `formula`, in negation normal form, says that some element stands in a relation to all of its sort.
fn claims_extreme(formula: &Expr) -> bool {
    let compares = |body: &Expr, element: Local| {
        let mut found = false;
        body.visit(&mut |part| {
            found |= matches!(part.node(), Node::Quantified(Quantifier::Forall, rival, _)
                if rival.ty == element.ty && part.mentions(element));
        });
        found
    };
    matches!(formula.node(), Node::Quantified(Quantifier::Exists, element, body)
        if element.ty.sort().is_some() && (compares(body, *element) || claims_extreme(body)))
}

impl Chase<'_, '_> {
    /// Requires the witnesses of such claims, and the instances at the query's own elements that bring further ones.
    pub(super) fn name_extremes(&mut self) {
        for formula in self.universals.iter().map(|active| active.formula.clone()).collect_vec() {
            let Some(Universal { bound, body, .. }) = Universal::of(&formula) else { continue };
            let mut has_claim = false;
            body.negation_normal().visit(&mut |part| has_claim |= claims_extreme(part));
            if has_claim {
                let tuples = bound.iter().map(|local| self.own_terms(*local)).multi_cartesian_product();
                for terms in tuples.take(INSTANCES).collect_vec() {
                    self.require(Need::Instance(formula.clone(), terms));
                }
            }
        }
        for Existential { formula, truth, .. } in self.existentials.clone() {
            let claim = if truth == 0 { !formula.clone() } else { formula.clone() };
            if claims_extreme(&claim.negation_normal()) {
                self.require(Need::Witness(formula));
            }
        }
    }

    /// The elements that the query names of the sort of `local`, if it has one.
    fn own_terms(&self, local: Local) -> Vec<Expr> {
        let elements = local.ty.sort().and_then(|sort| self.elements.get(&Domain::Sort(sort)));
        elements.map_or(Vec::new(), |own| own.terms.values().take(own.own).cloned().collect())
    }
}
