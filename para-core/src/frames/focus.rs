//! What a counterexample to induction turns on. The solver fills the rest of its state at will, and makes many values equal
//! for no reason. A lemma about those mostly rules out one state by chance.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexicon::Item;
use crate::ir::{Expr, Local, Node, Ty, Value, VarId};
use crate::roam::{Address, Evaluator, Program, Snapshot};
use crate::tuning::cost::Cost;
use crate::tuning::frames::LENIENCE;

/// A set of *threads*, one bit for each. A thread is of values that the harm compares, directly or through others.
pub type Threads = u64;

/// What is read under a quantifier or a count may be compared with anything.
pub const ALL: Threads = !0;

/// How closely lemmas keep to the harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// To its very words. That suits logs; proofs about ballots must foresee more.
    Literal,
    Focused,
    Broad,
}

impl Style {
    /// For each try in turn.
    pub fn rotation(has_logs: bool) -> [Style; 4] {
        use Style::{Broad, Focused, Literal};
        if has_logs { [Literal, Literal, Focused, Broad] } else { [Focused, Broad, Focused, Literal] }
    }

    /// What is left of a charge for being beside the point.
    pub fn charged(self, extra: Cost) -> Cost {
        if self == Style::Broad { extra / LENIENCE } else { extra }
    }
}

/// Where a value stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Spot {
    Local(Local),
    Cell(Address),
    /// A key of a cell, or a field of a message.
    Key(Address, usize),
}

#[derive(Default)]
pub struct Focus {
    /// The cells and the tables that the harm depends on.
    pub reads: FxHashSet<Address>,
    pub tables: BTreeSet<VarId>,
    threads: FxHashMap<Spot, Threads>,
    /// Each cell, with each that its keys read.
    keyed_by: FxHashSet<(Address, Address)>,
    /// Those that are compared with a constant.
    tested: Threads,
    /// The values of the keys and the locals, each with its threads.
    values: Vec<(Ty, Value, Threads)>,
}

/// Follows the reasons for a harm in one state.
struct Weaver<'w, 'a> {
    program: &'w Program<'a>,
    eval: &'w mut Evaluator,
    state: &'w Snapshot,
    locals: Vec<Local>,
    values: Vec<Value>,
    /// Sets of spots that are of one thread, each with whether a constant is among them.
    groups: Vec<(Vec<Spot>, bool)>,
    keys: Vec<(Spot, Ty, Value)>,
    loose: Vec<Spot>,
    tuples: Vec<Address>,
    keyed_by: FxHashSet<(Address, Address)>,
}

impl Weaver<'_, '_> {
    fn run(&mut self, expr: &Expr) -> (Value, Vec<Address>) {
        let code = self.program.compiler(&self.locals).term(expr);
        self.eval.set_all(&self.values);
        self.eval.reads_of(|eval| eval.value(&code, self.state))
    }

    /// Where the value of `expr` comes from.
    fn spots(&mut self, expr: &Expr) -> Vec<Spot> {
        match expr.node() {
            Node::Local(local) => vec![Spot::Local(*local)],
            Node::Read(var, key) => {
                let Some(cell) = self.run(expr).1.pop() else { return Vec::new() };
                for (at, part) in key.iter().enumerate() {
                    let (mut group, (value, reads)) = (self.spots(part), self.run(part));
                    self.keyed_by.extend(reads.into_iter().map(|read| (cell, read)));
                    group.push(Spot::Key(cell, at));
                    self.groups.push((group, false));
                    self.keys.push((Spot::Key(cell, at), part.ty(), value));
                }
                self.tuples.extend(self.program.layout.is_listed(*var).then_some(cell));
                vec![Spot::Cell(cell)]
            }
            Node::Eq(a, b) | Node::Lt(a, b) => {
                let group = [self.spots(a), self.spots(b)].concat();
                self.groups.push((group, a.as_const().or(b.as_const()).is_some()));
                Vec::new()
            }
            _ if expr.binding().is_some() => {
                let cells = self.run(expr).1.into_iter().map(Spot::Cell);
                self.loose.extend(cells.chain(expr.free().iter().copied().map(Spot::Local)));
                Vec::new()
            }
            node => node.children().flat_map(|part| self.spots(part)).collect(),
        }
    }
}

impl Focus {
    /// `reasons` are true in `state` at `values`, and together do the harm.
    pub fn new(
        program: &Program,
        eval: &mut Evaluator,
        state: &Snapshot,
        reasons: &[Expr],
        values: &[(Local, Value)],
    ) -> Focus {
        let (locals, own) = values.iter().copied().unzip();
        let (groups, keys, loose, tuples, keyed_by) = Default::default();
        let mut weaver =
            Weaver { program, eval, state, locals, values: own, groups, keys, loose, tuples, keyed_by };
        let mut focus = Focus::default();
        for reason in reasons {
            let flags = weaver.spots(reason);
            weaver.groups.push((flags, true));
            focus.reads.extend(weaver.run(reason).1);
            focus.tables.extend(reason.vars_read());
        }
        let mut merged: Vec<(Vec<Spot>, bool)> = Vec::new();
        for (mut group, mut is_tested) in weaver.groups {
            for (other, tested) in merged
                .extract_if(.., |(other, _)| other.iter().any(|spot| group.contains(spot)))
                .collect_vec()
            {
                group.extend(other);
                is_tested |= tested;
            }
            merged.extend((!group.is_empty()).then_some((group, is_tested)));
        }
        for (at, (group, is_tested)) in merged.into_iter().enumerate() {
            let is_loose = group.iter().any(|spot| weaver.loose.contains(spot));
            // A field that only takes an argument of the step: any value would do.
            let is_idle = !is_tested
                && group.iter().unique().filter(|spot| !matches!(spot, Spot::Local(_))).count() == 1
                && group.iter().unique().count() == 2
                && group
                    .iter()
                    .any(|spot| matches!(spot, Spot::Key(cell, _) if weaver.tuples.contains(cell)));
            let own = if is_loose {
                ALL
            } else if is_idle {
                0
            } else {
                1 << (at % 64)
            };
            focus.tested |= if is_tested && !is_loose { own } else { 0 };
            focus.threads.extend(group.into_iter().map(|spot| (spot, own)));
        }
        focus.threads.extend(weaver.loose.into_iter().map(|spot| (spot, ALL)));
        focus.keyed_by = weaver.keyed_by;
        let locals = values.iter().map(|(local, value)| (Spot::Local(*local), local.ty, *value));
        focus.values = weaver
            .keys
            .into_iter()
            .chain(locals)
            .map(|(spot, ty, value)| (ty, value, focus.at(spot)))
            .collect();
        focus
    }

    fn at(&self, spot: Spot) -> Threads {
        self.threads.get(&spot).copied().unwrap_or(0)
    }

    /// The threads of a value that is worked out of `cells`.
    pub fn of_cells(&self, cells: &[Address]) -> Threads {
        let is_read = cells.iter().all(|cell| self.reads.contains(cell));
        cells.iter().filter(|_| is_read).fold(0, |all, cell| all | self.at(Spot::Cell(*cell)))
    }

    /// Whether the harm finds one of `cells` by way of another, as it finds a last entry by a length.
    pub fn is_indirect(&self, cells: &[Address]) -> bool {
        cells
            .iter()
            .copied()
            .cartesian_product(cells.iter().copied())
            .any(|pair| self.keyed_by.contains(&pair))
    }

    pub fn is_tested(&self, threads: Threads) -> bool {
        threads == ALL || threads & self.tested != 0
    }

    /// The threads of each variable of `item`, at `values`. Unless the `style` is literal, a message that the harm
    /// does not need takes those of the values that it shares with it.
    pub fn of_item(
        &self,
        eval: &mut Evaluator,
        state: &Snapshot,
        (item, values): (&Item, &[Value]),
        style: Style,
    ) -> Vec<Threads> {
        eval.set_all(values);
        let last = eval.reads_of(|eval| eval.holds(&item.test, state)).1.pop();
        let of = |(at, (hole, value)): (usize, (&Local, &Value))| match last
            .filter(|last| item.is_tuple && (style == Style::Literal || self.reads.contains(last)))
        {
            Some(tuple) if self.at(Spot::Cell(tuple)) == ALL => ALL,
            Some(tuple) => self.at(Spot::Key(tuple, at)),
            None => {
                let is_like = |ty: Ty| ty == hole.ty || (ty.is_number() && hole.ty.is_number());
                let alike = self.values.iter().filter(|(ty, own, _)| own == value && is_like(*ty));
                alike.fold(0, |all, (.., threads)| all | threads)
            }
        };
        item.holes.locals.iter().zip(values).enumerate().map(of).collect()
    }
}
