//! Lists the terms and the atoms of a frame, each with its cost.

use super::{Atom, EQUAL, Frame, GREATER, LESS, Term, variable};
use crate::frames::lexicon::{Kind, Lexicon, Sortal};
use crate::ir::{Local, Ty};
use crate::tuning::cost::Cost;
use crate::tuning::frames::{
    APART, BOUND_TOGETHER, CELL, COMPARISON, FEW_TERMS, FILLINGS, JOIN, PROJECTED_PLACES, ROUNDABOUT,
    STRONGER, TEST,
};
use itertools::Itertools;

impl Frame {
    pub fn new(lexicon: &Lexicon, items: &[usize]) -> Frame {
        let (variables, conditions, terms, atoms, costs, members) = Default::default();
        let mut frame = Frame { variables, own: 0, conditions, terms, atoms, costs, members };
        let mut kinds = Vec::new();
        for item in items.iter().map(|item| &lexicon.items[*item]) {
            let own = item
                .holes
                .locals
                .iter()
                .zip(kinds.len()..)
                .map(|(hole, at)| variable(at, hole.ty))
                .collect_vec();
            frame.conditions.push(item.condition.renamed(&item.holes.locals, &own));
            frame.add_variables(lexicon, &own, &item.holes.kinds, item.condition.is_true());
            kinds.extend(&item.holes.kinds);
        }
        frame.own = kinds.len();
        if let Some(kind) = lexicon.counted.map(Ty::Sort) {
            frame.add_variables(lexicon, &[variable(frame.own, kind)], &[kind], false);
            kinds.push(kind);
            frame.terms.last_mut().into_iter().for_each(|term| term.is_counted = true);
        }
        frame.add_functions(lexicon, &kinds);
        frame.add_atoms(lexicon);
        frame
    }

    /// The parts of a pair that an item `is_free` to choose say nothing by themselves.
    fn add_variables(&mut self, lexicon: &Lexicon, locals: &[Local], kinds: &[Kind], is_free: bool) {
        let first = self.variables.len();
        self.variables.extend(locals);
        let term = |args, sortal| Term {
            function: None,
            args,
            sortal,
            may_be_dead: false,
            cost: 0,
            is_counted: false,
            is_half: false,
        };
        for (at, kind) in kinds.iter().enumerate().filter(|_| !is_free || kinds.len() == 1) {
            let neighbours = kinds[at.saturating_sub(1)..].iter().take(3.min(at + 2)).copied();
            let is_half = neighbours.tuple_windows().any(|pair| lexicon.wholes.contains(&pair));
            self.terms.push(Term { is_half, ..term(vec![first + at], Sortal(*kind, None)) });
        }
        for (at, (a, b)) in
            kinds.iter().tuple_windows().enumerate().filter(|(_, (a, b))| lexicon.pairs.contains(&(**a, **b)))
        {
            self.terms.push(term(vec![first + at, first + at + 1], Sortal(*a, Some(*b))));
        }
    }

    fn add_functions(&mut self, lexicon: &Lexicon, kinds: &[Kind]) {
        let alone =
            self.terms.iter().filter(|term| term.args.len() == 1).map(|term| term.args[0]).collect_vec();
        for (at, function) in lexicon.functions.iter().enumerate() {
            let choices = |kind: &Kind| alone.iter().copied().filter(|at| kinds[*at] == *kind).collect_vec();
            for args in function.holes.kinds.iter().map(choices).multi_cartesian_product().take(FILLINGS) {
                let (is_counted, may_be_dead) = (args.contains(&self.own), !function.live.is_true());
                let (sortal, cost) = (function.sortal, function.cost);
                self.terms.push(Term {
                    function: Some(at),
                    args,
                    sortal,
                    may_be_dead,
                    cost,
                    is_counted,
                    is_half: false,
                });
            }
        }
    }

    fn add_atoms(&mut self, lexicon: &Lexicon) {
        let mut all: Vec<(Atom, [Cost; 2])> = Vec::new();
        for (a, term) in self.terms.iter().enumerate().filter(|(_, term)| !term.is_half) {
            let is_natural = self.exprs(lexicon, a).0[0].ty() == Ty::Nat;
            let values = match term.sortal {
                Sortal(_, Some(_)) => 0..0,
                _ if is_natural => 0..1,
                Sortal(Ty::Bool, _) => 1..2,
                Sortal(kind, _) => kind.fixed_values().unwrap_or_default(),
            };
            for value in values.take(16) {
                all.push((Atom::Is(a, value, true), [TEST + term.cost, TEST + STRONGER + term.cost]));
                // "Absent or 0" is a poor way to say that a position is past the end.
                let other = TEST + STRONGER + term.cost;
                all.extend(term.may_be_dead.then_some((
                    Atom::Is(a, value, false),
                    [other + if is_natural { ROUNDABOUT } else { 0 }, other],
                )));
            }
            let alike = self
                .terms
                .iter()
                .enumerate()
                .take(a)
                .filter(|(_, other)| other.sortal == term.sortal && !other.is_half);
            for (b, other) in alike.filter(|(_, other)| !(term.is_counted && other.is_counted)) {
                self.compare(lexicon, [(a, term), (b, other)], &mut all);
                let is_plain = [term, other].iter().all(|term| term.function.is_some() && !term.is_counted);
                if is_natural && is_plain && term.sortal.1.is_none() && self.terms.len() <= FEW_TERMS {
                    let cost = COMPARISON + APART + term.cost + other.cost;
                    all.extend([Atom::Apart(a, b), Atom::Apart(b, a)].map(|atom| (atom, [cost; 2])));
                }
            }
        }
        for (at, predicate) in lexicon.predicates.iter().enumerate() {
            let (places, is_unquantified) =
                (lexicon.places(&predicate.holes.kinds), !predicate.formula.has_quantifier());
            let of = |sortal: &Sortal, most: Cost| {
                self.terms
                    .iter()
                    .positions(|term| {
                        term.sortal == *sortal
                            && term.cost <= most
                            && (!term.is_half || predicate.takes_halves)
                    })
                    .collect_vec()
            };
            let fillings = |most: Cost| places.iter().map(|sortal| of(sortal, most)).collect_vec();
            let is_few = |choices: &Vec<Vec<usize>>| {
                choices.iter().map(Vec::len).fold(1, usize::saturating_mul) <= FILLINGS
            };
            let choices = [Cost::MAX, CELL, 0].into_iter().map(fillings).find(is_few);
            for args in choices.into_iter().flat_map(|choices| choices.into_iter().multi_cartesian_product())
            {
                let counted = args.iter().filter(|arg| self.terms[**arg].is_counted).collect_vec();
                let is_plain =
                    args.len() <= PROJECTED_PLACES && args.iter().all(|arg| self.terms[*arg].cost == 0);
                let is_member = matches!(counted[..], [only] if self.terms[*only].cost == 0)
                    && (predicate.awaited.is_some() || (is_plain && is_unquantified));
                if counted.is_empty() || is_member {
                    let cost = predicate.cost + args.iter().map(|arg| self.terms[*arg].cost).sum::<Cost>();
                    all.push((Atom::Holds(at, args), [cost; 2]));
                }
            }
        }
        let mut members = Vec::new();
        for (atom, costs) in all {
            if self.terms_of(&atom).iter().all(|term| !self.terms[*term].is_counted) {
                self.atoms.push(atom);
                self.costs.push(costs);
            } else {
                members.push((atom, costs));
            }
        }
        self.add_sets(lexicon, members);
    }

    /// Of two literals, the one that is true in more outcomes makes the more general lemma, and costs less.
    fn compare(
        &self,
        lexicon: &Lexicon,
        [(a, x), (b, y)]: [(usize, &Term); 2],
        all: &mut Vec<(Atom, [Cost; 2])>,
    ) {
        if matches!(x.sortal.0, Ty::Bool | Ty::Enum(..)) && (x.function != y.function || x.args.len() < 2) {
            return;
        }
        // A lemma about neighbours in a log says all only by induction along it, which a rung does and Z3 does not.
        let tables = |term: &Term| term.function.map(|at| &lexicon.functions[at].tables);
        if x.args == y.args
            && x.args.iter().any(|arg| self.variables[*arg].ty == Ty::Nat)
            && tables(x).zip(tables(y)).is_some_and(|(a, b)| !a.is_disjoint(b))
        {
            return;
        }
        let is_token =
            [x, y].iter().any(|term| term.function.is_some_and(|at| lexicon.functions[at].is_token));
        let (is_ordered, may_be_dead) =
            (lexicon.is_ordered(x.sortal) && !is_token, x.may_be_dead || y.may_be_dead);
        let mut outcomes = if is_ordered { vec![EQUAL, LESS, GREATER] } else { vec![EQUAL] };
        if may_be_dead {
            outcomes.extend(outcomes.clone().into_iter().map(|outcome| outcome ^ (LESS | EQUAL | GREATER)));
        }
        for outcome in outcomes {
            let base = if x.cost + y.cost == 0 { BOUND_TOGETHER } else { COMPARISON + x.cost + y.cost };
            let cost = |ways: u32| base + STRONGER * (3 - ways.min(3));
            let ways = outcome.count_ones();
            let mut costs =
                [cost(3 - ways + u32::from(may_be_dead)) + u32::from(outcome == EQUAL), cost(ways)];
            if x.cost + y.cost == 0 && outcome == EQUAL {
                costs[1] = JOIN;
            }
            all.push((Atom::Compare(a, b, outcome), costs));
        }
    }
}
