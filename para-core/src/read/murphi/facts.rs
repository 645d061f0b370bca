//! What is known of the `defined` flags at one point of a rule.
//!
//! There is one table, with a log of its changes. To branch and to join then cost only what the branches
//! change, however many flags there are.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::ir::{Expr, Local, Model, VarId};

/// The cells of one flag that are remembered.
const PATTERN_LIMIT: usize = 128;
/// The last keys of a table that are tried value by value, which takes exponential time.
const SPLIT_LIMIT: usize = 4;

/// Some cells of a table: a key for each position, or any key. The keys read no variable.
pub type Pattern = Vec<Option<Expr>>;

/// The cells of one flag that are known to be true.
pub type Known = Rc<Vec<Pattern>>;

pub struct Facts<'a> {
    model: &'a Model,
    /// By variable.
    known: Vec<Known>,
    /// Each change, with what was known before it.
    log: Vec<(VarId, Known)>,
}

/// What holds at each of some points: the facts as they were at `logged`, but for `differences`.
pub struct Point {
    logged: usize,
    differences: BTreeMap<VarId, Known>,
}

impl<'a> Facts<'a> {
    /// Knows nothing.
    pub fn new(model: &'a Model) -> Self {
        Facts {
            model,
            known: std::iter::repeat_n(Known::default(), model.vars.len()).collect(),
            log: Vec::new(),
        }
    }

    pub fn everywhere(&self, flag: VarId) -> Pattern {
        vec![None; self.model[flag].keys.len()]
    }

    pub fn of(&self, flag: VarId) -> Known {
        self.known[flag.0].clone()
    }

    pub fn holds(&self, flag: VarId, cells: &Pattern) -> bool {
        self.among(&self.known[flag.0], flag, cells)
    }

    fn among(&self, known: &Known, flag: VarId, cells: &Pattern) -> bool {
        covers(&known.iter().map(Vec::as_slice).collect::<Vec<_>>(), cells, &self.model[flag].keys)
    }

    fn set(&mut self, flag: VarId, known: Known) {
        let old = &mut self.known[flag.0];
        if !(Rc::ptr_eq(old, &known) || (old.is_empty() && known.is_empty())) {
            self.log.push((flag, std::mem::replace(old, known)));
        }
    }

    pub fn forget(&mut self, flag: VarId) {
        self.set(flag, Known::default());
    }

    pub fn learn(&mut self, flag: VarId, cells: Pattern) {
        let mut patterns = self.of(flag);
        if !self.holds(flag, &cells) && (patterns.len() < PATTERN_LIMIT || cells.iter().all(Option::is_none))
        {
            Rc::make_mut(&mut patterns).push(cells);
            self.set(flag, patterns);
        }
    }

    pub fn here(&self) -> Point {
        Point { logged: self.log.len(), differences: BTreeMap::new() }
    }

    /// The flags that have changed since `point`, each with what was known of it there.
    pub fn changed(&self, point: &Point) -> BTreeMap<VarId, Known> {
        let mut changed = BTreeMap::new();
        for (flag, old) in &self.log[point.logged..] {
            changed.entry(*flag).or_insert_with(|| point.differences.get(flag).unwrap_or(old).clone());
        }
        changed
    }

    /// Leaves in `point` only what also holds here.
    pub fn join_into(&self, point: &mut Option<Point>) {
        let point = point.get_or_insert_with(|| self.here());
        for (flag, theirs) in self.changed(point) {
            point.differences.insert(flag, self.common(flag, &theirs));
        }
        point.logged = self.log.len();
    }

    fn common(&self, flag: VarId, theirs: &Known) -> Known {
        let ours = &self.known[flag.0];
        if theirs.iter().all(|cells| self.among(ours, flag, cells)) {
            return theirs.clone();
        }
        let from_theirs = theirs.iter().filter(|cells| self.among(ours, flag, cells));
        let from_ours =
            ours.iter().filter(|cells| !theirs.contains(cells) && self.among(theirs, flag, cells));
        Rc::new(from_theirs.chain(from_ours).cloned().collect())
    }

    pub fn go_to(&mut self, point: Point) {
        for (flag, known) in self.changed(&point).into_iter().chain(point.differences) {
            self.set(flag, known);
        }
    }

    /// Goes back to `point`, which came from [`Facts::here`], and makes every later point void.
    pub fn rewind(&mut self, point: &Point) {
        for (flag, old) in self.log.drain(point.logged..).rev() {
            self.known[flag.0] = old;
        }
    }
}

/// Whether each of `cells` is in one of `patterns`.
fn covers(patterns: &[&[Option<Expr>]], cells: &[Option<Expr>], keys: &[Local]) -> bool {
    let Some(key) = cells.first().filter(|_| !patterns.is_empty()) else {
        return !patterns.is_empty();
    };
    let rest_covers = |key: &Option<Expr>| {
        let matching = patterns.iter().filter(|pattern| pattern[0].is_none() || pattern[0] == *key);
        covers(&matching.map(|pattern| &pattern[1..]).collect::<Vec<_>>(), &cells[1..], &keys[1..])
    };
    // A small type may have been set one value at a time.
    let named = |value| patterns.iter().any(|pattern| pattern[0] == Some(Expr::constant(keys[0].ty, value)));
    let by_value = |mut values: std::ops::Range<_>| {
        values.all(|value| named(value) && rest_covers(&Some(Expr::constant(keys[0].ty, value))))
    };
    let is_constant = key.as_ref().is_some_and(|key| key.as_const().is_some());
    rest_covers(key)
        || (!is_constant && keys.len() <= SPLIT_LIMIT && keys[0].ty.fixed_values().is_some_and(by_value))
}
