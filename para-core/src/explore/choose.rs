//! Enumerates a program's choices by backtracking.
//!
//! The program runs with its choices unknown. Whatever cannot be computed names a choice to blame, and
//! only that choice is then tried at each value. So a guard or an axiom rules out a partial table at
//! once, and a choice that nothing depends on costs nothing.

use super::code::{Halt, Op, Place, Program, Term};
use super::layout::{Bits, Cell};
use super::run::Meter;
use crate::interp::WHILE_LIMIT;
use crate::ir::Value;

/// A position in `Program::choices`.
#[derive(Clone, Copy, Debug, Default)]
struct Blame(u32);

enum Stop {
    Halt(Halt),
    Undecided(Blame),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Stop::Halt(halt)
    }
}

impl From<Blame> for Stop {
    fn from(blame: Blame) -> Self {
        Stop::Undecided(blame)
    }
}

pub struct Chooser<'a> {
    words: Vec<u64>,
    /// The bits of `words` that depend on a choice that is still open.
    unknown: Vec<u64>,
    /// For the lowest bit of each unknown cell.
    blame: Vec<[Blame; 64]>,
    chosen: Vec<Option<Value>>,
    /// The choices made, oldest first.
    trail: Vec<usize>,
    meter: Meter<'a>,
    /// Which of `Model::marks` have been reached.
    pub marks: Vec<bool>,
}

impl<'a> Chooser<'a> {
    pub fn new(words: usize, marks: usize, meter: Meter<'a>) -> Self {
        Chooser {
            words: vec![0; words],
            unknown: vec![0; words],
            blame: vec![[Blame::default(); 64]; words],
            chosen: Vec::new(),
            trail: Vec::new(),
            meter,
            marks: vec![false; marks],
        }
    }

    /// Calls `found` with the choices and the next state, or `None` for a fault, for each way to fire
    /// `program` that meets `axioms`, until it returns false. A choice that did not matter is `None`.
    pub fn each(
        &mut self,
        program: &Program,
        axioms: &[Op],
        state: &[u64],
        mut found: impl FnMut(&[Option<Value>], Option<&[u64]>) -> bool,
    ) -> Result<bool, Halt> {
        self.chosen.clear();
        self.chosen.resize(program.choices.len(), None);
        self.trail.clear();
        loop {
            self.meter.step()?;
            let result = self.attempt(program, axioms, state);
            self.meter.check()?;
            let go_on = match result {
                Ok(()) => found(&self.chosen, Some(&self.words[..state.len()])),
                Err(Stop::Halt(Halt::Fault)) => found(&self.chosen, None),
                Err(Stop::Halt(Halt::Disabled | Halt::Exit(_))) => true,
                Err(Stop::Halt(halt)) => return Err(halt),
                Err(Stop::Undecided(Blame(choice))) => {
                    let choice = choice as usize;
                    self.chosen[choice] = Some(program.choices[choice].values.start);
                    self.trail.push(choice);
                    continue;
                }
            };
            if !go_on || !self.backtrack(program) {
                return Ok(go_on);
            }
        }
    }

    fn backtrack(&mut self, program: &Program) -> bool {
        while let Some(&choice) = self.trail.last() {
            let next = self.chosen[choice].map(|value| value + 1);
            self.chosen[choice] = next.filter(|next| program.choices[choice].values.contains(next));
            if self.chosen[choice].is_some() {
                return true;
            }
            self.trail.pop();
        }
        false
    }

    fn attempt(&mut self, program: &Program, axioms: &[Op], state: &[u64]) -> Result<(), Stop> {
        self.words[..state.len()].copy_from_slice(state);
        self.words[state.len()..].fill(0);
        self.unknown.fill(0);
        for (at, choice) in program.choices.iter().enumerate() {
            self.set(choice.cell, self.chosen[at].ok_or(Blame(at as u32)));
        }
        self.run(&program.guard)?;
        self.run(&program.body)?;
        self.meet(axioms)?;
        (0..state.len()).try_for_each(|word| Ok(self.known(word as u32, u64::MAX)?))
    }

    /// Looks past an axiom that is undecided, since a later one may already be false.
    fn meet(&mut self, axioms: &[Op]) -> Result<(), Stop> {
        let mut open = None;
        for op in axioms {
            match self.run(std::slice::from_ref(op)) {
                Err(Stop::Undecided(blame)) if matches!(op, Op::Require(_)) => open = open.or(Some(blame)),
                Err(Stop::Undecided(blame)) => return Err(open.unwrap_or(blame).into()),
                Err(Stop::Halt(Halt::Fault)) => return Err(Halt::Disabled.into()),
                other => other?,
            }
        }
        open.map_or(Ok(()), |blame| Err(blame.into()))
    }

    fn known(&self, word: u32, mask: u64) -> Result<(), Blame> {
        match self.unknown[word as usize] & mask {
            0 => Ok(()),
            open => Err(self.blame[word as usize][open.trailing_zeros() as usize]),
        }
    }

    fn get(&self, cell: Cell) -> Result<Value, Blame> {
        self.known(cell.word, cell.mask << cell.shift).map(|()| cell.get(&self.words))
    }

    fn set(&mut self, cell: Cell, value: Result<Value, Blame>) {
        let (word, mask) = (cell.word as usize, cell.mask << cell.shift);
        match value {
            Ok(value) => {
                cell.set(&mut self.words, value);
                self.unknown[word] &= !mask;
            }
            Err(blame) => {
                self.unknown[word] |= mask;
                self.blame[word][cell.shift as usize] = blame;
            }
        }
    }

    /// `decisive` if some part is; else unknown if some part is.
    fn junction(decisive: bool, parts: impl Iterator<Item = Result<Value, Blame>>) -> Result<Value, Blame> {
        let mut result = Ok((!decisive).into());
        for part in parts {
            match part {
                Ok(value) if (value != 0) == decisive => return Ok(decisive.into()),
                Ok(_) => {}
                Err(_) => result = result.and(part),
            }
        }
        result
    }

    fn eval(&mut self, term: &Term) -> Result<Value, Blame> {
        Ok(match term {
            Term::Const(value) => *value,
            Term::Cell(cell) => self.get(*cell)?,
            Term::Lookup(place, otherwise) => {
                self.locate(place)?.map_or(Ok(*otherwise), |cell| self.get(cell))?
            }
            Term::Match(Bits { word, mask, value }) => {
                let at = *word as usize;
                if (self.words[at] ^ value) & mask & !self.unknown[at] != 0 {
                    return Ok(0);
                }
                self.known(*word, *mask).map(|()| 1)?
            }
            Term::Matches(tests) => {
                tests.iter().map(|test| self.eval(&Term::Match(*test))).sum::<Result<_, _>>()?
            }
            Term::Not(inner) => (self.eval(inner)? == 0).into(),
            Term::All(parts) => Self::junction(false, parts.iter().map(|part| self.eval(part)))?,
            Term::Any(parts) => Self::junction(true, parts.iter().map(|part| self.eval(part)))?,
            Term::Ite(parts) => {
                let branch = if self.eval(&parts[0])? != 0 { 1 } else { 2 };
                self.eval(&parts[branch])?
            }
            Term::Eq(pair) => (self.eval(&pair[0])? == self.eval(&pair[1])?).into(),
            Term::Lt(pair) => (self.eval(&pair[0])? < self.eval(&pair[1])?).into(),
            Term::Arith(op, pair) => op.apply(self.eval(&pair[0])?, self.eval(&pair[1])?),
            Term::Forall(cell, values, body) => {
                let at = |value| {
                    self.set(*cell, Ok(value));
                    if self.meter.step().is_ok() { self.eval(body) } else { Ok(0) }
                };
                Self::junction(false, values.clone().map(at))?
            }
        })
    }

    fn locate(&mut self, place: &Place) -> Result<Option<Cell>, Blame> {
        let mut at = 0;
        for (part, values) in &place.key {
            let value = self.eval(part)?;
            if !values.contains(&value) {
                return Ok(None);
            }
            at = at * (values.end - values.start) + (value - values.start);
        }
        Ok(Some(place.table[at as usize]))
    }

    fn run(&mut self, code: &[Op]) -> Result<(), Stop> {
        for op in code {
            match op {
                Op::Put(bits) => {
                    bits.write(&mut self.words);
                    self.unknown[bits.word as usize] &= !bits.mask;
                }
                Op::Set(cell, value) => {
                    let value = self.eval(value);
                    self.set(*cell, value);
                }
                Op::Store(place, value) => {
                    let (value, cell) = (self.eval(value), self.locate(place)?);
                    self.set(cell.ok_or(Halt::Fault)?, value);
                }
                Op::If(test, then, otherwise) => {
                    let branch = if self.eval(test)? != 0 { then } else { otherwise };
                    self.run(branch)?;
                }
                Op::For(cell, values, body) => {
                    for value in values.clone() {
                        self.meter.step()?;
                        self.set(*cell, Ok(value));
                        self.run(body)?;
                    }
                }
                Op::While(test, body, span) => {
                    let mut rounds = 0;
                    while self.eval(test)? != 0 {
                        self.meter.step()?;
                        self.run(body)?;
                        rounds += 1;
                        if rounds == WHILE_LIMIT {
                            return Err(Halt::Diverged(*span).into());
                        }
                    }
                }
                Op::Block(label, body) => match self.run(body) {
                    Err(Stop::Halt(Halt::Exit(exit))) if exit == *label => {}
                    other => other?,
                },
                Op::Sweep(sweeps) => {
                    for [live, zeros] in sweeps.iter().flat_map(|sweep| &sweep.pairs) {
                        if self.eval(&Term::Match(*live))? == 0 {
                            self.run(&[Op::Put(*zeros)])?;
                        }
                    }
                }
                Op::Mark(mark) => self.marks[*mark] = true,
                Op::Exit(label) => return Err(Halt::Exit(*label).into()),
                Op::Require(test) if self.eval(test)? == 0 => return Err(Halt::Disabled.into()),
                Op::Assert(test) if self.eval(test)? == 0 => return Err(Halt::Fault.into()),
                Op::Require(_) | Op::Assert(_) => {}
            }
        }
        Ok(())
    }
}
