//! Finds the scalars that can be undefined.
//!
//! Each scalar of the draft has a flag that says whether it is defined. A flag is needless if it is
//! known to be true wherever it is read and, for the state, after every start state and rule.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::ir::{Expr, Label, Local, Model, Node, Stmt, VarId, VarKind};

/// A flag can become needed through a copy of another, one step a round. Past this, all are kept.
const ROUND_LIMIT: usize = 32;
/// The cells of one flag that are remembered.
const PATTERN_LIMIT: usize = 128;
/// The last keys of a table that are tried value by value, which takes exponential time.
const SPLIT_LIMIT: usize = 4;

/// Some cells of a table: a key for each position, or any key. The keys read no variable.
type Pattern = Vec<Option<Expr>>;

/// The cells known to be true, for each flag written so far.
type Facts = BTreeMap<VarId, Rc<Vec<Pattern>>>;

struct Analysis<'a> {
    model: &'a Model,
    flags: BTreeSet<VarId>,
    needed: BTreeSet<VarId>,
    in_init: bool,
    /// What is known at the exits seen so far.
    exits: Vec<(Label, Facts)>,
}

pub fn needed_flags(model: &Model, flags: BTreeSet<VarId>) -> BTreeSet<VarId> {
    let mut analysis = Analysis { model, flags, needed: BTreeSet::new(), in_init: false, exits: Vec::new() };
    for _ in 0..ROUND_LIMIT {
        let before = analysis.needed.len();
        analysis.round();
        if analysis.needed.len() == before {
            return analysis.needed;
        }
    }
    analysis.flags
}

impl Analysis<'_> {
    fn round(&mut self) {
        let model = self.model;
        // A start state writes every flag, so only written flags need a look.
        for (rules, in_init) in [(&model.inits, true), (&model.rules, false)] {
            self.in_init = in_init;
            for rule in rules {
                let facts = self.run(&rule.body, Facts::new()).unwrap_or_default();
                for flag in facts.keys().filter(|flag| model[**flag].kind == VarKind::State) {
                    if !self.holds(&facts, *flag, &self.everywhere(*flag)) {
                        self.needed.insert(*flag);
                    }
                }
            }
        }
        for property in
            [&model.axioms, &model.invariants, &model.goals, &model.definitions].into_iter().flatten()
        {
            if let Some(facts) = self.run(&property.prelude, Facts::new()) {
                self.observe(&property.value, &facts);
            }
        }
    }

    fn everywhere(&self, flag: VarId) -> Pattern {
        vec![None; self.model[flag].keys.len()]
    }

    fn known(&self, facts: &Facts, flag: VarId) -> Rc<Vec<Pattern>> {
        let assumed =
            !self.in_init && self.model[flag].kind == VarKind::State && !self.needed.contains(&flag);
        let at_start = || Rc::new(if assumed { vec![self.everywhere(flag)] } else { Vec::new() });
        facts.get(&flag).cloned().unwrap_or_else(at_start)
    }

    fn holds(&self, facts: &Facts, flag: VarId, cells: &[Option<Expr>]) -> bool {
        covers(
            &self.known(facts, flag).iter().map(Vec::as_slice).collect::<Vec<_>>(),
            cells,
            &self.model[flag].keys,
        )
    }

    fn is_true(&self, expr: &Expr, facts: &Facts) -> bool {
        match expr.node() {
            Node::Read(flag, key) if self.flags.contains(flag) => {
                self.holds(facts, *flag, &key.iter().cloned().map(Some).collect::<Vec<_>>())
            }
            Node::Ite(_, then, otherwise) => self.is_true(then, facts) && self.is_true(otherwise, facts),
            _ => expr.is_true(),
        }
    }

    fn observe(&mut self, expr: &Expr, facts: &Facts) {
        expr.visit(&mut |part| match part.node() {
            Node::Read(flag, _) if self.flags.contains(flag) && !self.is_true(part, facts) => {
                self.needed.insert(*flag);
            }
            _ => {}
        });
    }

    /// Gives nothing if the end is never reached.
    fn run(&mut self, body: &[Stmt], facts: Facts) -> Option<Facts> {
        body.iter().try_fold(facts, |facts, stmt| self.step(stmt, facts))
    }

    fn step(&mut self, stmt: &Stmt, mut facts: Facts) -> Option<Facts> {
        stmt.exprs().into_iter().for_each(|expr| self.observe(expr, &facts));
        match stmt {
            Stmt::Assign { var, value, .. } | Stmt::Fill { var, value, .. } if self.flags.contains(var) => {
                let cells = match stmt {
                    Stmt::Assign { key, .. } => key.iter().cloned().map(Some).collect(),
                    _ => self.everywhere(*var),
                };
                if !self.is_true(value, &facts) {
                    facts.insert(*var, Rc::default());
                } else if cells.iter().flatten().all(|key| key.vars_read().is_empty()) {
                    self.learn(&mut facts, *var, cells);
                }
            }
            Stmt::If(_, then, otherwise) => {
                let (then, otherwise) = (self.run(then, facts.clone()), self.run(otherwise, facts));
                return self.join(then, otherwise);
            }
            Stmt::For { index, body, .. } => {
                let lost = self.enter_loop(body, &mut facts);
                // No type is empty, so the body runs.
                let after = self.run(body, facts.clone())?;
                for (flag, patterns) in &after {
                    if lost.contains(flag) || facts.get(flag).is_some_and(|old| Rc::ptr_eq(old, patterns)) {
                        continue;
                    }
                    for cells in patterns.iter().filter_map(|cells| self.over_loop(*flag, cells, *index)) {
                        self.learn(&mut facts, *flag, cells);
                    }
                }
            }
            Stmt::While { body, .. } => {
                self.enter_loop(body, &mut facts);
                self.run(body, facts.clone());
            }
            Stmt::Block(label, body) => {
                let outer = self.exits.len();
                let end = self.run(body, facts);
                let (ours, others): (Vec<_>, _) =
                    self.exits.drain(outer..).partition(|(exit, _)| exit == label);
                self.exits.extend(others);
                return ours.into_iter().fold(end, |end, (_, facts)| self.join(end, Some(facts)));
            }
            Stmt::Exit(label) => {
                self.exits.push((*label, facts));
                return None;
            }
            Stmt::Assert { test, .. } | Stmt::Require(test) if test.is_false() => return None,
            _ => {}
        }
        Some(facts)
    }

    fn learn(&self, facts: &mut Facts, flag: VarId, cells: Pattern) {
        let mut patterns = self.known(facts, flag);
        if !self.holds(facts, flag, &cells)
            && (patterns.len() < PATTERN_LIMIT || cells.iter().all(Option::is_none))
        {
            Rc::make_mut(&mut patterns).push(cells);
            facts.insert(flag, patterns);
        }
    }

    /// Forgets the flags that an iteration may make false, and gives them.
    fn enter_loop(&self, body: &[Stmt], facts: &mut Facts) -> BTreeSet<VarId> {
        let mut doubtful = Vec::new();
        Stmt::visit(body, &mut |stmt| match stmt {
            Stmt::Assign { var, value, .. } | Stmt::Fill { var, value, .. }
                if self.flags.contains(var) && !value.is_true() =>
            {
                doubtful.push((*var, value));
            }
            _ => {}
        });
        let mut weakest = facts.clone();
        weakest.extend(doubtful.iter().map(|(flag, _)| (*flag, Rc::default())));
        let lost: BTreeSet<VarId> = doubtful
            .iter()
            .filter(|(_, value)| !self.is_true(value, &weakest))
            .map(|(flag, _)| *flag)
            .collect();
        facts.extend(lost.iter().map(|flag| (*flag, Rc::default())));
        lost
    }

    /// The cells that a whole loop sets, if each iteration sets `cells`.
    fn over_loop(&self, flag: VarId, cells: &Pattern, index: Local) -> Option<Pattern> {
        let mut uses =
            (0..cells.len()).filter(|at| cells[*at].as_ref().is_some_and(|key| key.mentions(index)));
        let mut cells = cells.clone();
        match (uses.next(), uses.next()) {
            (None, _) => {}
            (Some(at), None)
                if cells[at] == Some(index.into()) && index.ty.contains(self.model[flag].keys[at].ty) =>
            {
                cells[at] = None;
            }
            _ => return None,
        }
        Some(cells)
    }

    fn join(&self, a: Option<Facts>, b: Option<Facts>) -> Option<Facts> {
        let (Some(a), Some(b)) = (&a, &b) else { return a.or(b) };
        let mut both = Facts::new();
        for flag in a.keys().chain(b.keys().filter(|flag| !a.contains_key(flag))) {
            let (ours, theirs) = (self.known(a, *flag), self.known(b, *flag));
            if Rc::ptr_eq(&ours, &theirs) {
                both.insert(*flag, ours);
                continue;
            }
            let from_ours = ours.iter().filter(|cells| self.holds(b, *flag, cells));
            let from_theirs =
                theirs.iter().filter(|cells| !ours.contains(cells) && self.holds(a, *flag, cells));
            both.insert(*flag, Rc::new(from_ours.chain(from_theirs).cloned().collect()));
        }
        Some(both)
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
