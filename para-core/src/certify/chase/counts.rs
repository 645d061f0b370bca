//! Holds the sizes that the solution gives its sets against their members in the structure.

use itertools::Itertools;

use super::{Chase, Need};
use crate::certify::cuts::{self, Set};
use crate::certify::pigeonhole::{Pigeonhole, is_finite};
use crate::ir::{Expr, Local, Node, Ty, Value};

/// The most tuples over which sets are compared.
const TUPLES: usize = 400;

/// Far from the ids of any constant, and the same in every round, so that an instance is known again.
const FIRST_BOUND: usize = 1 << 36;

impl Chase<'_, '_> {
    /// Requires the instances of the pigeonhole principle that the solution breaks. Single elements are weighed
    /// only once the structure `is_whole`.
    pub(super) fn weigh(&mut self, is_whole: bool) {
        let counts = self.counts.clone();
        let types = |count: &Expr| count.node().binders().iter().map(|local| local.ty).collect_vec();
        for over in counts.iter().map(types).unique() {
            let alike = counts.iter().filter(|count| types(count) == over).collect_vec();
            let bound = (FIRST_BOUND..).zip(&over).map(|(id, ty)| Local { id, ty: *ty }).collect_vec();
            self.weigh_over(&bound, &alike, is_whole);
        }
    }

    fn weigh_over(&mut self, bound: &[Local], counts: &[&Expr], is_whole: bool) {
        let values = |local: &Local| (0..TUPLES).map_while(|at| self.nth(local.ty, at)).collect_vec();
        let tuples = bound.iter().map(values).multi_cartesian_product().take(TUPLES).collect_vec();
        let before = self.justified.len();
        let (mut formulas, mut sets) = (Vec::new(), Vec::<Set>::new());
        let mut named = Vec::new();
        for count in counts {
            let Some((own, body)) = count.binding() else { continue };
            let formula = body.renamed(own, bound);
            if is_finite(bound, &formula) {
                let members = tuples.iter().map(|tuple| self.member(bound, tuple, &formula)).collect();
                self.compared(bound, &formula, &mut named);
                sets.push(Set { size: self.value(count), members, only_more: false });
                formulas.push(formula);
            }
        }
        if self.justified.len() > before {
            return;
        }
        for (at, tuple) in tuples.iter().enumerate() {
            // The formulas' own name for an element serves in every solution.
            let name = |(local, value): (&Local, &Value)| {
                named.iter().find(|(own, is, _)| own == local && is == value).map(|(.., term)| term.clone())
            };
            let names = bound.iter().zip(tuple).map(name).collect_vec();
            let only_more =
                names.iter().all(Option::is_none) && bound.iter().any(|l| l.ty.fixed_values().is_none());
            if only_more && !is_whole {
                continue;
            }
            let is = |((local, value), name): ((&Local, &Value), Option<Expr>)| {
                Expr::equal((*local).into(), name.unwrap_or_else(|| self.term_for(local.ty, *value)))
            };
            formulas.push(Expr::and(bound.iter().zip(tuple).zip(names).map(is)));
            sets.push(Set {
                size: 1,
                members: (0..tuples.len()).map(|t| i8::from(t == at)).collect(),
                only_more,
            });
        }
        let mut cuts = cuts::broken(&sets);
        // Last, that a large set holds more than the elements of which the query itself speaks.
        if cuts.is_empty()
            && is_whole
            && let [only] = bound
        {
            let (first, own) =
                (sets.len() - tuples.len(), self.domain(only.ty).map_or(0, |domain| self.own[domain]));
            sets[first..].iter_mut().take(own).for_each(|set| set.only_more = false);
            cuts = cuts::broken(&sets);
        }
        for cut in cuts {
            let side = |more| {
                cut.iter().filter(|(_, is)| *is == more).map(|(at, _)| formulas[*at].clone()).collect()
            };
            self.require(Need::Pigeonhole(Pigeonhole {
                bound: bound.to_vec(),
                more: side(true),
                fewer: side(false),
            }));
        }
    }

    /// 1 if `tuple` is in the set. Where the structure cannot tell, it takes in what the solution says.
    fn member(&mut self, bound: &[Local], tuple: &[Value], set: &Expr) -> i8 {
        self.bindings.extend(bound.iter().map(|local| local.id).zip(tuple.iter().copied()));
        let known = self.evaluate(set);
        self.bindings.clear();
        let value = known.unwrap_or_else(|| {
            let terms = bound.iter().zip(tuple).map(|(local, value)| self.term_for(local.ty, *value));
            let case = set.substitute(bound, &terms.collect_vec());
            self.justify(&case);
            self.value(&case)
        });
        i8::from(value != 0)
    }

    /// Notes each term that `set` equates with one of `bound`, or sets as its limit, with its value.
    fn compared(&mut self, bound: &[Local], set: &Expr, named: &mut Vec<(Local, Value, Expr)>) {
        let mut terms = Vec::new();
        set.visit(&mut |part| {
            if let Node::Eq(a, b) | Node::Lt(a, b) = part.node() {
                for (side, term) in [(a, b), (b, a)] {
                    let is_free = |local: &Local| set.mentions(*local) && !bound.contains(local);
                    let own = bound.iter().find(|local| *side == Expr::local(**local));
                    let own = own.filter(|own| own.ty.contains(term.ty()) && term.free().iter().all(is_free));
                    terms.extend(own.map(|own| (*own, term.clone())));
                }
            }
        });
        for (own, term) in terms {
            self.justify(&term);
            if own.ty == Ty::Nat {
                self.admit(Ty::Nat, &term);
            }
            named.push((own, self.value(&term), term));
        }
    }
}
