//! The truth of each atom in one state.

use super::{Atom, Frame, Literal, Members, Row, Term};
use crate::frames::lexicon::Lexicon;
use crate::ir::Value;
use crate::roam::{Evaluator, Snapshot};
use itertools::Itertools;

/// The value of a term that has none.
pub(super) const DEAD: Value = -1;
/// The factor of the first part of a pair.
const RADIX: Value = 256;

impl Frame {
    pub(super) fn value(
        &self,
        lexicon: &Lexicon,
        eval: &mut Evaluator,
        state: &Snapshot,
        term: &Term,
        values: &[Value],
    ) -> Value {
        let Some(function) = term.function else {
            return term.args.iter().fold(0, |all, arg| all * RADIX + values[*arg]);
        };
        term.args.iter().enumerate().for_each(|(slot, arg)| eval.set(slot, values[*arg]));
        let [live, parts @ ..] = &lexicon.functions[function].code[..] else { return DEAD };
        if eval.holds(live, state) {
            parts.iter().fold(0, |all, part| all * RADIX + eval.value(part, state))
        } else {
            DEAD
        }
    }

    #[inline]
    fn holds(
        &self,
        lexicon: &Lexicon,
        eval: &mut Evaluator,
        state: &Snapshot,
        atom: &Atom,
        terms: &[Value],
    ) -> bool {
        match atom {
            Atom::Compare(a, b, outcomes) => {
                let (a, b) = (terms[*a], terms[*b]);
                a != DEAD && b != DEAD && outcomes >> (u8::from(a >= b) + u8::from(a > b)) & 1 == 1
            }
            Atom::Apart(a, b) => terms[*a] != DEAD && terms[*a] + 1 < terms[*b],
            Atom::Is(a, value, is) => terms[*a] != DEAD && (terms[*a] == *value) == *is,
            Atom::Holds(predicate, args) => {
                let mut slot = 0;
                for arg in args {
                    let (value, is_pair) = (terms[*arg], self.terms[*arg].sortal.1.is_some());
                    if value == DEAD {
                        return false;
                    }
                    eval.set(slot, if is_pair { value / RADIX } else { value });
                    eval.set(slot + 1, value % RADIX);
                    slot += 1 + usize::from(is_pair);
                }
                eval.holds(&lexicon.predicates[*predicate].code, state)
            }
            Atom::Most(..) | Atom::Counts(..) => false,
        }
    }

    /// What is true in `state` with the variables at `values`.
    pub fn row(&self, lexicon: &Lexicon, eval: &mut Evaluator, state: &Snapshot, values: &[Value]) -> Row {
        let mut values = [values, &[0]].concat();
        let mut terms =
            self.terms.iter().map(|term| self.value(lexicon, eval, state, term, &values)).collect_vec();
        let (size, mut sets) =
            (lexicon.counted.map_or(0, |sort| state.sizes[sort.0].into()), vec![0_u8; self.members.len()]);
        for element in 0..size {
            values[self.own] = element as Value;
            for (at, term) in self.terms.iter().enumerate().filter(|(_, term)| term.is_counted) {
                terms[at] = self.value(lexicon, eval, state, term, &values);
            }
            for (set, member) in sets.iter_mut().zip(&self.members) {
                *set |= u8::from(self.holds(lexicon, eval, state, member, &terms)) << element;
            }
        }
        let everyone = !(u8::MAX << size);
        let members = |Members { literals: [a, b], is_complement }: &Members| {
            let set = |(member, truth): &Literal| if *truth { sets[*member] } else { !sets[*member] };
            everyone & if *is_complement { !(set(a) & set(b)) } else { set(a) & set(b) }
        };
        let tables = lexicon.measures.iter().map(|measure| measure.table(eval, state, size)).collect_vec();
        let mut row = vec![0; self.atoms.len().div_ceil(64)];
        for (at, atom) in self.atoms.iter().enumerate() {
            let truth = match atom {
                Atom::Most(measure, set) => tables[*measure] >> members(set) & 1 == 1,
                Atom::Counts(counter, set) => terms[*counter] == Value::from(members(set).count_ones()),
                _ => self.holds(lexicon, eval, state, atom, &terms),
            };
            row[at / 64] |= u64::from(truth) << (at % 64);
        }
        eval.steps += (self.atoms.len() + size * self.members.len()) as u64 / 2;
        row
    }
}
