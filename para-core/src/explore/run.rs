//! Runs specialized code on packed words.

use super::code::{Halt, Op, Place, Sweep, Term};
use super::layout::Cell;
use crate::budget::Budget;
use crate::interp::WHILE_LIMIT;
use crate::ir::Value;
use crate::tuning::work;

/// Looks at the clock once in many steps, and stays expired from then on.
#[derive(Clone)]
pub struct Meter<'a> {
    budget: &'a Budget,
    steps: u32,
    expired: bool,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Meter { budget, steps: 0, expired: false }
    }

    #[inline]
    pub fn step(&mut self) -> Result<(), Halt> {
        if self.steps.is_multiple_of(256) {
            self.budget.spend(256 * work::EXPLORER_STEP);
            self.expired = self.budget.check().is_err();
        }
        self.steps = self.steps.wrapping_add(1);
        self.check()
    }

    /// A result counts only if this passes afterwards: a quantifier gives up early when time runs out.
    #[inline]
    pub fn check(&self) -> Result<(), Halt> {
        if self.expired { Err(Halt::Interrupted) } else { Ok(()) }
    }
}

/// A state, followed by scratch space.
pub struct Frame<'a> {
    pub words: Vec<u64>,
    /// The state from which a rule runs. Its dead cells are clear.
    pub before: Vec<u64>,
    pub meter: Meter<'a>,
    /// Which of `Model::marks` have been reached.
    pub marks: Vec<bool>,
}

impl<'a> Frame<'a> {
    pub fn new(words: usize, marks: usize, meter: Meter<'a>) -> Self {
        Frame { words: vec![0; words], before: Vec::new(), meter, marks: vec![false; marks] }
    }

    #[inline]
    pub fn holds(&mut self, term: &Term) -> bool {
        match term {
            Term::Match(bits) => bits.are_in(&self.words),
            _ => self.compute(term) != 0,
        }
    }

    #[inline]
    fn eval(&mut self, term: &Term) -> Value {
        match term {
            Term::Cell(cell) => cell.get(&self.words),
            Term::Const(value) => *value,
            _ => self.compute(term),
        }
    }

    fn compute(&mut self, term: &Term) -> Value {
        match term {
            Term::Const(value) => *value,
            Term::Cell(cell) => cell.get(&self.words),
            Term::Lookup(place, otherwise) => {
                self.locate(place).map_or(*otherwise, |cell| cell.get(&self.words))
            }
            Term::Match(bits) => bits.are_in(&self.words).into(),
            Term::Matches(tests) => tests.iter().map(|test| Value::from(test.are_in(&self.words))).sum(),
            Term::Not(inner) => (!self.holds(inner)).into(),
            Term::All(parts) => parts.iter().all(|part| self.holds(part)).into(),
            Term::Any(parts) => parts.iter().any(|part| self.holds(part)).into(),
            Term::Ite(parts) => {
                let branch = if self.holds(&parts[0]) { 1 } else { 2 };
                self.eval(&parts[branch])
            }
            Term::Eq(pair) => (self.eval(&pair[0]) == self.eval(&pair[1])).into(),
            Term::Lt(pair) => (self.eval(&pair[0]) < self.eval(&pair[1])).into(),
            Term::Arith(op, pair) => op.apply(self.eval(&pair[0]), self.eval(&pair[1])),
            Term::Forall(cell, values, body) => {
                let holds = |value| {
                    cell.set(&mut self.words, value);
                    self.meter.step().is_ok() && self.holds(body)
                };
                values.clone().all(holds).into()
            }
        }
    }

    #[inline]
    fn locate(&mut self, place: &Place) -> Option<Cell> {
        let mut at = 0;
        for (part, values) in &place.key {
            let value = self.eval(part);
            if !values.contains(&value) {
                return None;
            }
            at = at * (values.end - values.start) + (value - values.start);
        }
        Some(place.table[at as usize])
    }

    fn sweep(&mut self, sweeps: &[Sweep]) {
        for Sweep { words: [tested, cleared], pairs } in sweeps {
            let changes = |word: &u32| self.words[*word as usize] ^ self.before[*word as usize];
            if changes(tested) | changes(cleared) != 0 {
                let dead =
                    pairs.iter().map(|[live, zeros]| if live.are_in(&self.words) { 0 } else { zeros.mask });
                self.words[*cleared as usize] &= !dead.fold(0, |all, mask| all | mask);
            }
        }
    }

    pub fn run(&mut self, code: &[Op]) -> Result<(), Halt> {
        for op in code {
            match op {
                Op::Put(bits) => bits.write(&mut self.words),
                Op::Set(cell, value) => {
                    let value = self.eval(value);
                    cell.set(&mut self.words, value);
                }
                Op::Store(place, value) => {
                    let value = self.eval(value);
                    self.locate(place).ok_or(Halt::Fault)?.set(&mut self.words, value);
                }
                Op::If(test, then, otherwise) => {
                    let branch = if self.holds(test) { then } else { otherwise };
                    if !branch.is_empty() {
                        self.run(branch)?;
                    }
                }
                Op::For(cell, values, body) => {
                    for value in values.clone() {
                        self.meter.step()?;
                        cell.set(&mut self.words, value);
                        self.run(body)?;
                    }
                }
                Op::While(test, body, span) => {
                    let mut rounds = 0;
                    while self.holds(test) {
                        self.meter.step()?;
                        self.run(body)?;
                        rounds += 1;
                        if rounds == WHILE_LIMIT {
                            return Err(Halt::Diverged(*span));
                        }
                    }
                }
                Op::Block(label, body) => match self.run(body) {
                    Err(Halt::Exit(exit)) if exit == *label => {}
                    other => other?,
                },
                Op::Sweep(sweeps) => self.sweep(sweeps),
                Op::Mark(mark) => self.marks[*mark] = true,
                Op::Exit(label) => return Err(Halt::Exit(*label)),
                Op::Require(test) => {
                    if !self.holds(test) {
                        return Err(Halt::Disabled);
                    }
                }
                Op::Assert(test) => {
                    if !self.holds(test) {
                        return Err(Halt::Fault);
                    }
                }
            }
        }
        Ok(())
    }
}
