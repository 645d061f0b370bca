//! The sets of nodes that a frame can name, and its atoms about them.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Atom, EQUAL, Frame, GREATER, LESS, Literal, Members, Term};
use crate::frames::lexicon::{Lexicon, Sortal};
use crate::frames::measure::Measure;
use crate::ir::{Ty, VarId};
use crate::tuning::cost::Cost;
use crate::tuning::frames::{EVERYONE, FORESEEN, MOST, NEVER, ODD_SET, PAIRED_MEMBERS, STRONGER};

fn is_equality(outcomes: u8) -> bool {
    [EQUAL, LESS | GREATER].contains(&outcomes)
}

struct Named {
    set: Members,
    /// Of saying something of the elements outside it, and of those inside.
    costs: [Cost; 2],
    /// It is of a kind that proofs about quorums speak of.
    is_plausible: bool,
}

impl Frame {
    /// `facts` speak of the variable that measures range over, each with its costs as a literal.
    pub(super) fn add_sets(&mut self, lexicon: &Lexicon, facts: Vec<(Atom, [Cost; 2])>) {
        let costs: Vec<[Cost; 2]>;
        (self.members, costs) = facts.into_iter().unzip();
        let is_counter = |term: &Term| {
            matches!(term.sortal, Sortal(Ty::Int(..), None)) && term.function.is_some() && !term.is_counted
        };
        let counters = self.terms.iter().positions(is_counter).collect_vec();
        for Named { set, costs: [outside, inside], is_plausible } in self.sets(lexicon, &costs) {
            for (at, measure) in lexicon.measures.iter().enumerate() {
                let costs = match measure {
                    // An item says that some element is outside a set, and two literals that all are in two.
                    Measure::Everyone if set.is_complement || set.literals[0] == set.literals[1] => {
                        [NEVER, inside + EVERYONE]
                    }
                    Measure::Everyone => continue,
                    _ if !is_plausible => [outside + MOST + ODD_SET, inside + MOST + ODD_SET],
                    // "Some quorum is within the set" is the stronger lemma than "each quorum meets it".
                    Measure::Quorum { .. } => [outside + MOST, inside + MOST + STRONGER],
                    Measure::Threshold { .. } => [outside + MOST, inside + MOST],
                };
                self.atoms.push(Atom::Most(at, set));
                self.costs.push(costs);
            }
            // That a counter is the size of a set says far more than that it is not.
            for counter in &counters {
                self.atoms.push(Atom::Counts(*counter, set));
                self.costs.push([inside, inside + 2 * MOST]);
            }
        }
    }

    /// Each fact that reads an element's state makes a set, and so does "has done what a rule waits for, or still
    /// can". Where there is little to say of an element, any two facts make one.
    fn sets(&self, lexicon: &Lexicon, costs: &[[Cost; 2]]) -> Vec<Named> {
        let reads = |atom: &Atom| {
            matches!(atom, Atom::Holds(..))
                || self.each_term(atom).any(|term| term.is_counted && term.function.is_some())
        };
        let variables = |atom: &Atom| {
            self.each_term(atom).flat_map(|term| &term.args).fold(0_u64, |all, arg| all | 1 << arg)
        };
        let (reads, variables): (Vec<bool>, Vec<u64>) =
            self.members.iter().map(|atom| (reads(atom), variables(atom))).unzip();
        let is_fact = |member: &usize| {
            reads[*member]
                || matches!(self.members[*member], Atom::Compare(.., outcomes) if !is_equality(outcomes))
        };
        let literals = (0..costs.len()).filter(is_fact).cartesian_product([false, true]).collect_vec();
        // Of the elements outside the set of a literal, and of those inside it.
        let sides =
            |(member, truth): &Literal| [!truth, *truth].map(|truth| costs[*member][usize::from(truth)]);
        let alone = |own: &Literal| Named {
            set: Members { literals: [*own; 2], is_complement: false },
            costs: sides(own),
            is_plausible: true,
        };
        let mut sets = literals.iter().filter(|(member, _)| reads[*member]).map(alone).collect_vec();

        // Whether `can` may be why an element still gets `has`. The set is the complement of both literals.
        let is_foreseen = |has: &Literal, can: &Literal| {
            let Atom::Holds(own, _) = &self.members[has.0] else { return false };
            let is_about = variables[can.0] & !variables[has.0] == 0 && variables[can.0] != 1 << self.own;
            let enables = |enablers: &BTreeSet<VarId>| match &self.members[can.0] {
                Atom::Holds(other, _) => lexicon.predicates[*other].tables.is_subset(enablers),
                // A node that is behind can catch up, so a round is a limit, and never just equal.
                Atom::Compare(a, _, outcomes)
                    if is_equality(*outcomes) && lexicon.is_ordered(self.terms[*a].sortal) =>
                {
                    false
                }
                atom => self.each_term(atom).filter(|term| term.is_counted).any(|term| {
                    term.function.is_some_and(|at| lexicon.functions[at].tables.is_subset(enablers))
                }),
            };
            is_about && lexicon.predicates[*own].awaited.as_ref().is_some_and(enables)
        };
        let awaited = literals.iter().filter(|(member, truth)| {
            !truth && matches!(self.members[*member], Atom::Holds(own, _) if lexicon.predicates[own].awaited.is_some())
        });
        for (has, can) in awaited.cartesian_product(&literals).filter(|(has, can)| is_foreseen(has, can)) {
            let set = Members { literals: [*has, *can], is_complement: true };
            sets.push(Named { set, costs: [NEVER, FORESEEN + sides(can)[0] / 2], is_plausible: true });
        }
        if reads.iter().filter(|reads| **reads).count() <= PAIRED_MEMBERS[usize::from(self.own > 0)] {
            for (a, b) in
                literals.iter().tuple_combinations().filter(|(a, b)| a.0 != b.0 && (reads[a.0] || reads[b.0]))
            {
                let ([p, q], [r, s]) = (sides(a), sides(b));
                for (is_complement, costs) in [(false, [p + r, q + s]), (true, [q + s, p + r])] {
                    sets.push(Named {
                        set: Members { literals: [*a, *b], is_complement },
                        costs,
                        is_plausible: false,
                    });
                }
            }
        }
        sets
    }
}
