//! Finds the scalars that can be undefined.
//!
//! Each scalar of the draft has a flag that says whether it is defined. A flag is needless if it is
//! known to be true wherever it is read and, for the state, after every start state and rule.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Facts, Pattern, Point};
use crate::ir::{Expr, Label, Local, Model, Node, Stmt, VarId, VarKind};
use crate::read::flaw::{Meter, Reading};

/// A flag can become needed through a copy of another, one step a round. Past this, all are kept.
const ROUND_LIMIT: usize = 32;

struct Analysis<'a> {
    model: &'a Model,
    flags: BTreeSet<VarId>,
    needed: BTreeSet<VarId>,
    facts: Facts<'a>,
    /// The open blocks, each with what is known at its exits so far.
    blocks: Vec<(Label, Option<Point>)>,
    /// The names of values that are known to be true.
    truths: FxHashSet<Local>,
    /// The flags that may have been made false, in order.
    spoiled: Vec<VarId>,
    /// For each loop, by the address of its body: the flags that a round has been seen to spoil.
    lost: FxHashMap<*const Stmt, BTreeSet<VarId>>,
    /// Whether this round has assumed what it then found to be false.
    was_hasty: bool,
    meter: Meter,
}

pub fn needed_flags(model: &Model, flags: BTreeSet<VarId>, meter: Meter) -> Reading<BTreeSet<VarId>> {
    let mut analysis = Analysis {
        model,
        flags,
        needed: BTreeSet::new(),
        facts: Facts::new(model),
        blocks: Vec::new(),
        truths: FxHashSet::default(),
        spoiled: Vec::new(),
        lost: FxHashMap::default(),
        was_hasty: false,
        meter,
    };
    for _ in 0..ROUND_LIMIT {
        analysis.round()?;
        if !std::mem::take(&mut analysis.was_hasty) {
            return Ok(analysis.needed);
        }
    }
    Ok(analysis.flags)
}

impl Analysis<'_> {
    fn need(&mut self, flag: VarId) {
        self.was_hasty |= self.needed.insert(flag) && self.model[flag].kind == VarKind::State;
    }

    fn round(&mut self) -> Reading<()> {
        let (model, blank) = (self.model, self.facts.here());
        let state: Vec<VarId> = model.state_vars().filter(|var| self.flags.contains(var)).collect();
        for init in &model.inits {
            if self.run(&init.body)? {
                state.iter().for_each(|flag| self.expect_true(*flag));
            }
            self.facts.rewind(&blank);
        }
        for flag in state.iter().filter(|flag| !self.needed.contains(flag)) {
            self.facts.learn(*flag, self.facts.everywhere(*flag));
        }
        let start = self.facts.here();
        for rule in &model.rules {
            let ends = self.run(&rule.body)?;
            let changed = self.facts.changed(&start).into_keys();
            changed
                .filter(|flag| ends && model[*flag].kind == VarKind::State)
                .for_each(|flag| self.expect_true(flag));
            self.facts.rewind(&start);
        }
        for property in [&model.axioms, &model.invariants, &model.goals, &model.liveness, &model.definitions]
            .into_iter()
            .flatten()
        {
            if self.run(&property.prelude)? {
                self.observe(&property.value)?;
            }
            self.facts.rewind(&start);
        }
        self.facts.rewind(&blank);
        self.spoiled.clear();
        Ok(())
    }

    fn expect_true(&mut self, flag: VarId) {
        if !self.facts.holds(flag, &self.facts.everywhere(flag)) {
            self.need(flag);
        }
    }

    fn is_true(&self, expr: &Expr) -> bool {
        match expr.node() {
            Node::Read(flag, key) if self.flags.contains(flag) => {
                self.facts.holds(*flag, &key.iter().cloned().map(Some).collect())
            }
            Node::Ite(_, then, otherwise) => self.is_true(then) && self.is_true(otherwise),
            Node::Local(local) => self.truths.contains(local),
            _ => expr.is_true(),
        }
    }

    fn observe(&mut self, expr: &Expr) -> Reading<()> {
        let mut steps = 0;
        expr.visit(&mut |part| {
            steps += 1;
            if let Node::Read(flag, _) = part.node()
                && self.flags.contains(flag)
                && !self.is_true(part)
            {
                self.need(*flag);
            }
        });
        self.meter.tick(steps)
    }

    /// Gives whether the end can be reached.
    fn run(&mut self, body: &[Stmt]) -> Reading<bool> {
        for stmt in body {
            if !self.step(stmt)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn step(&mut self, stmt: &Stmt) -> Reading<bool> {
        stmt.exprs().into_iter().try_for_each(|expr| self.observe(expr))?;
        match stmt {
            Stmt::Assign { var, value, .. } | Stmt::Fill { var, value, .. } if self.flags.contains(var) => {
                let cells = match stmt {
                    Stmt::Assign { key, .. } => key.iter().cloned().map(Some).collect(),
                    _ => self.facts.everywhere(*var),
                };
                if !self.is_true(value) {
                    self.facts.forget(*var);
                    self.spoiled.push(*var);
                } else if cells.iter().flatten().all(|key| key.vars_read().is_empty()) {
                    self.facts.learn(*var, cells);
                }
            }
            Stmt::Let(local, value) if self.is_true(value) => _ = self.truths.insert(*local),
            Stmt::Let(local, _) => _ = self.truths.remove(local),
            Stmt::If(_, then, otherwise) => {
                let (before, mut end) = (self.facts.here(), None);
                self.run_to(then, &mut end)?;
                self.facts.go_to(before);
                self.run_to(otherwise, &mut end)?;
                return Ok(end.map(|end| self.facts.go_to(end)).is_some());
            }
            Stmt::For { index, body, .. } => return self.run_for(*index, body),
            Stmt::While { test, body, .. } => {
                self.enter_loop(body);
                // The test is read again after each round.
                self.observe(test)?;
                let before = self.facts.here();
                self.run_round(body)?;
                self.facts.go_to(before);
            }
            Stmt::Block(label, body) => {
                self.blocks.push((*label, None));
                let ends = self.run(body)?;
                let mut end = self.blocks.pop().and_then(|(_, exits)| exits);
                if ends {
                    self.facts.join_into(&mut end);
                }
                return Ok(end.map(|end| self.facts.go_to(end)).is_some());
            }
            Stmt::Exit(label) => {
                if let Some((_, exits)) = self.blocks.iter_mut().rfind(|(block, _)| block == label) {
                    self.facts.join_into(exits);
                }
                return Ok(false);
            }
            Stmt::Assert { test, .. } | Stmt::Require(test) if test.is_false() => return Ok(false),
            Stmt::Pick(_)
            | Stmt::Assign { .. }
            | Stmt::Fill { .. }
            | Stmt::Assert { .. }
            | Stmt::Require(_) => {}
        }
        Ok(true)
    }

    fn run_to(&mut self, body: &[Stmt], end: &mut Option<Point>) -> Reading<()> {
        if self.run(body)? {
            self.facts.join_into(end);
        }
        Ok(())
    }

    fn run_for(&mut self, index: Local, body: &[Stmt]) -> Reading<bool> {
        self.enter_loop(body);
        let before = self.facts.here();
        // No type is empty, so the body runs.
        if !self.run_round(body)? {
            return Ok(false);
        }
        let lost = &self.lost[&body.as_ptr()];
        let changed = self.facts.changed(&before).into_keys().filter(|flag| !lost.contains(flag));
        let after: Vec<_> = changed.map(|flag| (flag, self.facts.of(flag))).collect();
        self.facts.go_to(before);
        for (flag, patterns) in after {
            for cells in patterns.iter() {
                if let Some(cells) = self.over_loop(flag, cells, index) {
                    self.facts.learn(flag, cells);
                }
            }
        }
        Ok(true)
    }

    /// Forgets the flags that an earlier round may have made false.
    fn enter_loop(&mut self, body: &[Stmt]) {
        let lost = self.lost.entry(body.as_ptr()).or_insert_with(|| {
            let mut lost = BTreeSet::new();
            Stmt::visit(body, &mut |stmt| match stmt {
                Stmt::Assign { var, value, .. } | Stmt::Fill { var, value, .. } if value.is_false() => {
                    lost.extend(self.flags.get(var));
                }
                _ => {}
            });
            lost
        });
        lost.iter().for_each(|flag| self.facts.forget(*flag));
    }

    fn run_round(&mut self, body: &[Stmt]) -> Reading<bool> {
        let first = self.spoiled.len();
        let ends = self.run(body)?;
        let lost = self.lost.entry(body.as_ptr()).or_default();
        for flag in &self.spoiled[first..] {
            self.was_hasty |= lost.insert(*flag);
        }
        Ok(ends)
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
}
