//! Finds the scalars that can be undefined.
//!
//! Each scalar of the draft has a flag that says whether it is defined. A flag is needless if it is
//! known to be true wherever it is read and, for the state, after every start state and rule.

use std::collections::BTreeSet;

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
    meter: Meter,
}

pub fn needed_flags(model: &Model, flags: BTreeSet<VarId>, meter: Meter) -> Reading<BTreeSet<VarId>> {
    let facts = Facts::new(model);
    let mut analysis = Analysis { model, flags, needed: BTreeSet::new(), facts, blocks: Vec::new(), meter };
    for _ in 0..ROUND_LIMIT {
        let before = analysis.needed_in_state();
        analysis.round()?;
        if analysis.needed_in_state() == before {
            return Ok(analysis.needed);
        }
    }
    Ok(analysis.flags)
}

impl Analysis<'_> {
    /// Only these change what the next round assumes.
    fn needed_in_state(&self) -> usize {
        self.needed.iter().filter(|flag| self.model[**flag].kind == VarKind::State).count()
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
        for property in
            [&model.axioms, &model.invariants, &model.goals, &model.definitions].into_iter().flatten()
        {
            if self.run(&property.prelude)? {
                self.observe(&property.value)?;
            }
            self.facts.rewind(&start);
        }
        self.facts.rewind(&blank);
        Ok(())
    }

    fn expect_true(&mut self, flag: VarId) {
        if !self.facts.holds(flag, &self.facts.everywhere(flag)) {
            self.needed.insert(flag);
        }
    }

    fn is_true(&self, expr: &Expr) -> bool {
        match expr.node() {
            Node::Read(flag, key) if self.flags.contains(flag) => {
                self.facts.holds(*flag, &key.iter().cloned().map(Some).collect())
            }
            Node::Ite(_, then, otherwise) => self.is_true(then) && self.is_true(otherwise),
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
                self.needed.insert(*flag);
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
                } else if cells.iter().flatten().all(|key| key.vars_read().is_empty()) {
                    self.facts.learn(*var, cells);
                }
            }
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
                self.run(body)?;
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
            Stmt::Let(..)
            | Stmt::Pick(_)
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
        let lost = self.enter_loop(body);
        let before = self.facts.here();
        // No type is empty, so the body runs.
        if !self.run(body)? {
            return Ok(false);
        }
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

    /// Forgets the flags that an iteration may make false, and gives them.
    fn enter_loop(&mut self, body: &[Stmt]) -> BTreeSet<VarId> {
        let mut doubtful = Vec::new();
        Stmt::visit(body, &mut |stmt| match stmt {
            Stmt::Assign { var, value, .. } | Stmt::Fill { var, value, .. }
                if self.flags.contains(var) && !value.is_true() =>
            {
                doubtful.push((*var, value));
            }
            _ => {}
        });
        let before = self.facts.here();
        doubtful.iter().for_each(|(flag, _)| self.facts.forget(*flag));
        let lost: BTreeSet<VarId> =
            doubtful.iter().filter(|(_, value)| !self.is_true(value)).map(|(flag, _)| *flag).collect();
        self.facts.rewind(&before);
        lost.iter().for_each(|flag| self.facts.forget(*flag));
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
}
