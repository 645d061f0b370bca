//! Holds the sizes that the solution gives its sets against their members in the structure.

use itertools::{Itertools, izip};

use super::{Chase, Domain, Need};
use crate::certify::cuts::{self, Cut, Set};
use crate::certify::pigeonhole::{Pigeonhole, is_finite};
use crate::ir::{Expr, Local, Node, Ty, Value};
use crate::tuning::certify::{LEEWAY, PLAIN_WIDTH, WIDEST};

/// The shape of a count, and the values of its arguments.
pub type CountKey = (Expr, Vec<Value>);

/// How finely sets are weighed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// Against each other.
    Rough,
    /// Also against each element that one of them names: a node that counts itself needs another, unless it is alone.
    Named,
    /// At their very sizes, and against any elements.
    Exact,
}

/// The most tuples over which sets are compared.
const TUPLES: usize = 400;

/// Far from the ids of any constant, and the same in every round, so that an instance is known again.
const FIRST_BOUND: usize = 1 << 36;

impl Chase<'_, '_> {
    /// Requires the instances of the pigeonhole principle that the solution breaks. Single elements are weighed
    /// only once the structure `is_whole`.
    ///
    /// Z3 picks most sizes at will, and each instance brings a new element. So those come first that any sizes would
    /// break for which the comparisons hold.
    pub(super) fn weigh(&mut self, is_whole: bool, scale: Scale) {
        let counts = self.counts.clone();
        let counts = counts.iter().map(|count| (self.domains(count), count)).collect_vec();
        for over in counts.iter().map(|(over, _)| over).unique() {
            let alike = counts.iter().filter(|(own, _)| own == over).map(|(_, count)| *count).collect_vec();
            self.weigh_over(over, &alike, is_whole, scale);
        }
    }

    fn weigh_over(&mut self, over: &[Domain], counts: &[&Expr], is_whole: bool, scale: Scale) {
        let bound = (FIRST_BOUND..).zip(counts[0].node().binders()).map(|(id, own)| Local { id, ty: own.ty });
        let bound = &bound.collect_vec()[..];
        let values = |domain: &Domain| (0..TUPLES).map_while(|at| self.nth(*domain, at)).collect_vec();
        let tuples = over.iter().map(values).multi_cartesian_product().take(TUPLES).collect_vec();
        let before = self.justified.len();
        let (mut formulas, mut sets) = (Vec::new(), Vec::<Set>::new());
        let (mut named, mut loose) = (Vec::new(), Vec::new());
        for count in counts {
            let Some((own, body)) = count.binding() else { continue };
            let formula = body.renamed(own, bound);
            if is_finite(bound, &formula) {
                let members = tuples.iter().map(|tuple| self.member(own, over, tuple, body)).collect();
                self.compared(bound, over, &formula, &mut named);
                sets.push(Set { sizes: [self.value(count); 2], members, only_more: false });
                loose.push(Set { sizes: self.leeway(count), ..sets[sets.len() - 1].clone() });
                formulas.push(formula);
            }
        }
        if self.justified.len() > before {
            return;
        }
        let mut cuts = cuts::broken(&loose, PLAIN_WIDTH);
        if cuts.is_empty()
            && scale == Scale::Named
            && let [own] = bound
        {
            for (_, value, term) in named.iter().unique_by(|(_, value, _)| *value) {
                formulas.push(Expr::equal((*own).into(), term.clone()));
                let members = tuples.iter().map(|tuple| i8::from(tuple[0] == *value)).collect();
                loose.push(Set { sizes: [1; 2], members, only_more: false });
            }
            cuts = cuts::broken(&loose, PLAIN_WIDTH);
        }
        if !cuts.is_empty() || scale != Scale::Exact {
            return self.require_cuts(bound, &formulas, cuts);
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
            let is = |(local, domain, value, name): (&Local, &Domain, &Value, Option<Expr>)| {
                Expr::equal((*local).into(), name.unwrap_or_else(|| self.term_for(*domain, *value)))
            };
            formulas.push(Expr::and(izip!(bound, over, tuple, names).map(is)));
            sets.push(Set {
                sizes: [1; 2],
                members: (0..tuples.len()).map(|t| i8::from(t == at)).collect(),
                only_more,
            });
        }
        cuts = cuts::broken(&sets, WIDEST);
        // Last, that a large set holds more than the elements of which the query itself speaks.
        if cuts.is_empty()
            && is_whole
            && let [only] = over
        {
            let (first, own) =
                (sets.len() - tuples.len(), self.elements.get(only).map_or(0, |elements| elements.own));
            sets[first..].iter_mut().take(own).for_each(|set| set.only_more = false);
            cuts = cuts::broken(&sets, WIDEST);
        }
        self.require_cuts(bound, &formulas, cuts);
    }

    fn require_cuts(&mut self, bound: &[Local], formulas: &[Expr], mut cuts: Vec<Cut>) {
        // One set is likelier to lie within another that speaks of the same tables, and then no element is added.
        let is_inclusion = |cut: &Cut| match cut[..] {
            [(more, true), (fewer, false)] | [(fewer, false), (more, true)] => {
                formulas[fewer].is_true()
                    || formulas[more].vars_read().is_subset(&formulas[fewer].vars_read())
            }
            _ => false,
        };
        if cuts.iter().any(is_inclusion) {
            cuts.retain(is_inclusion);
        }
        let before = self.existentials.len();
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
        self.existentials[before..].iter_mut().for_each(|existential| existential.is_pigeon = true);
    }

    /// How far the size of `count` may fall and rise before one of the comparisons in the structure changes.
    fn leeway(&mut self, count: &Expr) -> [Value; 2] {
        let (own, key) = (self.value(count), self.key(count));
        if count.binding().is_some_and(|(_, set)| set.is_true()) {
            // That small sets leave an element out mostly holds at only some sizes of the sort.
            return [0, own];
        }
        let comparisons = self.comparisons.get(&key).cloned().unwrap_or_default();
        let mut allows = |size: &Value| {
            comparisons.iter().all(|atom| self.supposing(atom, &key, *size) == self.value(atom))
        };
        let least = (0..own).rev().take(LEEWAY).take_while(&mut allows).last().unwrap_or(own);
        [least, (own + 1..).take(LEEWAY).take_while(&mut allows).last().unwrap_or(own)]
    }

    /// The value of `expr` if the count of `key` were `size`.
    fn supposing(&mut self, expr: &Expr, key: &CountKey, size: Value) -> Value {
        let mut both = |a, b| (self.supposing(a, key, size), self.supposing(b, key, size));
        match expr.node() {
            Node::Eq(a, b) => Some(both(a, b)).is_some_and(|(a, b)| a == b).into(),
            Node::Lt(a, b) => Some(both(a, b)).is_some_and(|(a, b)| a < b).into(),
            Node::Arith(op, a, b) => {
                let (a, b) = both(a, b);
                op.apply(a, b)
            }
            Node::Count(..) if self.key(expr) == *key => size,
            _ => self.value(expr),
        }
    }

    pub(super) fn key(&mut self, count: &Expr) -> CountKey {
        let application = self.application(count);
        (application.shape.clone(), application.args.iter().map(|arg| self.value(arg)).collect())
    }

    /// Whether `test` may hold without a large set that comes from nowhere: it holds of empty sets, or each set
    /// is about elements of which a known one is too.
    pub(super) fn is_plausible(&mut self, test: &Expr) -> bool {
        self.takes_empty = true;
        let holds_of_empty = self.evaluate(test) != Some(0);
        self.takes_empty = false;
        let bound = |local: &Local| {
            self.bindings.iter().rfind(|(id, _)| *id == local.id).map(|(_, value)| (local.ty, *value))
        };
        let own = test.free().iter().filter_map(bound).collect_vec();
        holds_of_empty || self.subjects.iter().any(|known| own.iter().all(|element| known.contains(element)))
    }

    /// Notes that `atom` compares each count in `number`.
    pub(super) fn note_comparison(&mut self, atom: &Expr, number: &Expr) {
        match number.node() {
            Node::Count(..) => {
                let key = self.key(number);
                self.comparisons.entry(key).or_default().push(atom.clone());
            }
            Node::Arith(_, a, b) => [a, b].into_iter().for_each(|part| self.note_comparison(atom, part)),
            _ => {}
        }
    }

    /// 1 if `tuple` is in the set. Where the structure cannot tell, it takes in what the solution says.
    fn member(&mut self, bound: &[Local], over: &[Domain], tuple: &[Value], set: &Expr) -> i8 {
        self.bindings.extend(bound.iter().map(|local| local.id).zip(tuple.iter().copied()));
        let known = self.evaluate(set);
        self.bindings.clear();
        let value = known.unwrap_or_else(|| {
            let terms = over.iter().zip(tuple).map(|(domain, value)| self.term_for(*domain, *value));
            let case = set.substitute(bound, &terms.collect_vec());
            self.memory.learn(&case);
            self.justify(&case);
            self.value(&case)
        });
        i8::from(value != 0)
    }

    /// Notes each term that `set` equates with one of `bound`, or sets as its limit, with its value.
    fn compared(
        &mut self,
        bound: &[Local],
        over: &[Domain],
        set: &Expr,
        named: &mut Vec<(Local, Value, Expr)>,
    ) {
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
                self.admit(over[own.id - FIRST_BOUND], &term);
            }
            named.push((own, self.value(&term), term));
        }
    }
}
