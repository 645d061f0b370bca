//! What each atom costs as a literal of a lemma against one counterexample to induction.

use itertools::Itertools;

use super::row::DEAD;
use super::{Atom, EQUAL, Frame, Literal, Members, Row, Term};
use crate::frames::focus::{ALL, Focus, Style, Threads};
use crate::frames::lexicon::Lexicon;
use crate::ir::{Ty, Value};
use crate::roam::{Evaluator, Snapshot};
use crate::tuning::cost::Cost;
use crate::tuning::frames::{ASIDE, BOUND_TOGETHER, EXACT, STRONGER, TO_THE_POINT};

/// Items in the state of a counterexample, with the threads of each of their variables.
pub struct Scene<'a> {
    pub focus: &'a Focus,
    pub state: &'a Snapshot,
    pub values: &'a [Value],
    pub threads: Vec<Threads>,
}

/// How an atom bears on the harm.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bearing {
    /// It tests or compares what the harm does.
    Direct,
    /// It says something further of that, and costs so much more.
    Near(Cost),
    Aside(Cost),
}

fn is_true(row: &Row, atom: usize) -> bool {
    row[atom / 64] >> (atom % 64) & 1 == 1
}

impl Frame {
    fn threads(&self, lexicon: &Lexicon, eval: &mut Evaluator, scene: &Scene) -> Vec<Threads> {
        let (values, focus) = ([scene.values, &[0]].concat(), scene.focus);
        let all_if = |is_read: bool| if is_read { ALL } else { 0 };
        let of_term = |term: &Term| {
            let args = term.args.iter().map(|arg| scene.threads.get(*arg).copied().unwrap_or(ALL));
            match term.function {
                _ if args.clone().contains(&0) => 0,
                None => args.fold(0, |all, own| all | own),
                Some(at) if term.is_counted => {
                    all_if(!lexicon.functions[at].tables.is_disjoint(&focus.tables))
                }
                Some(at) => match eval.reads_of(|eval| self.value(lexicon, eval, scene.state, term, &values))
                {
                    // The harm may lie in there being no such entry.
                    (DEAD, cells) => all_if(cells.iter().all(|cell| focus.reads.contains(cell))),
                    // The entry that does the harm may be the last by chance.
                    (_, cells)
                        if lexicon.functions[at].is_indirect
                            && !cells.iter().all_equal()
                            && !focus.is_indirect(&cells) =>
                    {
                        0
                    }
                    (_, cells) => focus.of_cells(&cells),
                },
            }
        };
        self.terms.iter().map(of_term).collect()
    }

    pub fn bearings(&self, lexicon: &Lexicon, eval: &mut Evaluator, scene: &Scene) -> Vec<Bearing> {
        let (threads, focus) = (self.threads(lexicon, eval, scene), scene.focus);
        let is_aside = |atom: &Atom| match atom {
            Atom::Compare(a, b, _) | Atom::Apart(a, b) => threads[*a] & threads[*b] == 0,
            Atom::Is(a, ..) => !focus.is_tested(threads[*a]),
            Atom::Counts(a, _) => threads[*a] == 0,
            Atom::Holds(_, args) => args.iter().any(|arg| threads[*arg] == 0),
            Atom::Most(..) => false,
        };
        let predicate =
            |atom: &Atom| if let Atom::Holds(at, _) = atom { Some(&lexicon.predicates[*at]) } else { None };
        let is_unread =
            |atom: &Atom| predicate(atom).is_some_and(|own| own.tables.is_disjoint(&focus.tables));
        let bearing = |atom: &Atom| match atom {
            Atom::Most(_, Members { literals: [(first, _), _], .. }) => {
                let member = &self.members[*first];
                // A proof about quorums turns on what a rule waits for.
                match predicate(member).is_some_and(|own| own.awaited.is_some()) {
                    true if is_aside(member) => Bearing::Aside(ASIDE),
                    true => Bearing::Near(0),
                    false if is_aside(member) || is_unread(member) => Bearing::Aside(ASIDE + ASIDE / 2),
                    false => Bearing::Near(ASIDE / 2),
                }
            }
            _ if is_aside(atom) => Bearing::Aside(ASIDE),
            _ if is_unread(atom) => Bearing::Near(ASIDE / 4),
            Atom::Counts(..) => Bearing::Near(0),
            _ if predicate(atom).is_some_and(|own| own.is_derived) => Bearing::Near(0),
            _ => Bearing::Direct,
        };
        eval.steps += self.atoms.len() as u64 / 2;
        self.atoms.iter().map(bearing).collect()
    }

    /// What each atom costs with its truth in `row`.
    pub fn costs(&self, bearings: &[Bearing], row: &Row, style: Style) -> Vec<Cost> {
        let share = if style == Style::Literal { TO_THE_POINT } else { 100 };
        let cost = |(at, bearing): (usize, &Bearing)| {
            let plain = self.costs[at][usize::from(is_true(row, at))];
            match (bearing, &self.atoms[at]) {
                (Bearing::Near(extra) | Bearing::Aside(extra), _) => plain + style.charged(*extra),
                _ if plain <= BOUND_TOGETHER + 3 * STRONGER => plain,
                (_, Atom::Compare(_, _, EQUAL)) if is_true(row, at) => (plain - EXACT) * share / 100,
                _ => plain * share / 100,
            }
        };
        bearings.iter().enumerate().map(cost).collect()
    }

    /// The literals of `row` by which the harm fixes the round and the phase of each node whose log `literals` read.
    /// A log is seldom cut short, so samples bear out of all times what holds only while those last.
    pub fn epochs(
        &self,
        lexicon: &Lexicon,
        bearings: &[Bearing],
        row: &Row,
        literals: &[Literal],
    ) -> Vec<Literal> {
        let is_log = |term: &&Term| {
            term.function.is_some_and(|at| !lexicon.functions[at].tables.is_disjoint(&lexicon.logs))
        };
        let terms = literals.iter().flat_map(|(atom, _)| self.each_term(&self.atoms[*atom]));
        let owners = terms.filter(is_log).filter_map(|term| term.args.first()).collect_vec();
        let is_own = |term: usize| {
            let term = &self.terms[term];
            term.function.is_some()
                && !is_log(&term)
                && matches!(&term.args[..], [only] if owners.contains(&only))
        };
        let is_round = |cell: usize, other: usize| {
            is_own(cell)
                && self.terms[other].function.is_none()
                && lexicon.is_ordered(self.terms[cell].sortal)
        };
        let fixes = |at: &usize| match self.atoms[*at] {
            Atom::Compare(a, b, EQUAL) => is_round(a, b) || is_round(b, a),
            Atom::Is(a, _, true) => is_own(a) && matches!(self.terms[a].sortal.0, Ty::Enum(..)),
            _ => false,
        };
        let direct = bearings.iter().positions(|bearing| *bearing == Bearing::Direct);
        let found = direct.filter(|at| is_true(row, *at)).filter(fixes).map(|at| (at, true));
        found.filter(|literal| !literals.contains(literal)).collect()
    }
}
