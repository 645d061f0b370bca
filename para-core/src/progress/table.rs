//! Formulas over some variables, on a sample. A row is a step of the sample with values for the variables.

use rustc_hash::FxHashSet;

use super::columns::{Bits, Column};
use super::sample::Sample;
use crate::budget::{Budget, Limit};
use crate::certify::progress::Level;
use crate::ir::{Expr, Local, Ty, Value};

/// The rows in which a formula holds, before the step and after it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Truth {
    pub before: Bits,
    pub after: Bits,
}

#[derive(Clone)]
pub struct Literal {
    pub formula: Expr,
    pub truth: Truth,
    /// It gives a top to a variable over the naturals.
    pub is_bound: bool,
}

/// The rows in which a number is above its least value, and those in which it moves.
pub struct Movement {
    pub above: Truth,
    pub rises: Bits,
    pub falls: Bits,
}

pub struct Rows {
    pub vars: Vec<Local>,
    /// Each part of the sample with each tuple of values.
    blocks: Vec<(usize, Vec<Value>)>,
    /// For each word of rows, the word of steps that it is about.
    origins: Vec<usize>,
}

/// The words of rows that hold a step that is left, each with those steps.
pub struct Window(Vec<(usize, u64)>);

impl Rows {
    /// A part in which the variables have more than `most` tuples is left out.
    pub fn new(sample: &Sample, vars: &[Local], most: usize) -> Rows {
        let parts = sample.parts.iter().enumerate().filter(|(_, part)| part.sizes.count_tuples(vars) <= most);
        let blocks: Vec<_> =
            parts.flat_map(|(at, part)| part.sizes.tuples(vars).map(move |tuple| (at, tuple))).collect();
        let origins = blocks.iter().flat_map(|(part, _)| sample.parts[*part].words.clone()).collect();
        Rows { vars: vars.to_vec(), blocks, origins }
    }

    /// For each block, `f` of the values of `expr` before and after.
    fn map<const N: usize>(
        &self,
        sample: &mut Sample,
        expr: &Expr,
        f: impl Fn(&Column, &Column, usize) -> [Bits; N],
    ) -> [Bits; N] {
        let mut all = [const { Vec::new() }; N];
        for (part, tuple) in &self.blocks {
            let part = &mut sample.parts[*part];
            let (before, after) =
                (part.before.value(expr, &self.vars, tuple), part.after.value(expr, &self.vars, tuple));
            all.iter_mut().zip(f(&before, &after, part.words.len())).for_each(|(all, bits)| all.extend(bits));
        }
        all
    }

    pub fn truth(&self, sample: &mut Sample, formula: &Expr) -> Truth {
        let holds = |column: &Column, words| column.such_that(words, |value| value != 0);
        let [before, after] =
            self.map(sample, formula, |old, new, words| [holds(old, words), holds(new, words)]);
        Truth { before, after }
    }

    pub fn movement(&self, sample: &mut Sample, number: &Expr) -> Movement {
        let least = number.ty().first();
        let [before, after, rises, falls] = self.map(sample, number, |old, new, words| {
            let change = new.combine(old, |new, old| new.cmp(&old) as Value);
            let [before, after] = [old, new].map(|column| column.such_that(words, |value| value > least));
            [
                before,
                after,
                change.such_that(words, |sign| sign > 0),
                change.such_that(words, |sign| sign < 0),
            ]
        });
        Movement { above: Truth { before, after }, rises, falls }
    }

    /// The rows in which `rule` fires with the variables as its arguments.
    pub fn firings(&self, sample: &Sample, rule: usize) -> Bits {
        let of_block = |(part, tuple): &(usize, Vec<Value>)| {
            let part = &sample.parts[*part];
            let fires =
                part.actions.iter().map(|action| action.is_some_and(|a| a.rule == rule && a.args == *tuple));
            Column::of(fires.map(Value::from), part.words.len())
                .such_that(part.words.len(), |value| value != 0)
        };
        self.blocks.iter().flat_map(of_block).collect()
    }

    /// `atoms` and their negations.
    pub fn literals(
        &self,
        sample: &mut Sample,
        atoms: Vec<Expr>,
        budget: &Budget,
    ) -> Result<Vec<Literal>, Limit> {
        let mut literals = Vec::new();
        for atom in atoms {
            budget.check()?;
            let truth = self.truth(sample, &atom);
            let flip = |bits: &Bits| bits.iter().map(|word| !word).collect();
            let opposite = Truth { before: flip(&truth.before), after: flip(&truth.after) };
            for (formula, truth) in [(atom.clone(), truth), (!atom, opposite)] {
                let bounds = |var: &Local| {
                    var.ty == Ty::Nat
                        && Level { bound: vec![*var], value: formula.clone(), rises: false }.is_well_founded()
                };
                literals.push(Literal { is_bound: self.vars.iter().any(bounds), formula, truth });
            }
        }
        sample
            .parts
            .iter_mut()
            .for_each(|part| [&mut part.before, &mut part.after].into_iter().for_each(|s| s.forget()));
        Ok(literals)
    }

    /// Neighbouring words are of one rule and one tuple. They are spread, so that a wrong guess fails soon.
    pub fn window(&self, left: &[u64]) -> Window {
        let words = self.origins.iter().map(|origin| left[*origin]).enumerate();
        let mut words: Vec<_> = words.filter(|(_, steps)| *steps != 0).collect();
        words.sort_by_key(|(at, _)| at.reverse_bits());
        Window(words)
    }

    /// The steps that have one of `rows`.
    pub fn steps(&self, sample: &Sample, rows: impl Iterator<Item = u64>) -> Bits {
        let mut steps = vec![0; sample.used.len()];
        self.origins
            .iter()
            .zip(rows)
            .for_each(|(origin, rows)| steps[*origin] |= rows & sample.used[*origin]);
        steps
    }

    /// The rows of `steps`.
    pub fn spread(&self, steps: &[u64]) -> Bits {
        self.origins.iter().map(|origin| steps[*origin]).collect()
    }

    pub fn everywhere(&self) -> Truth {
        Truth { before: vec![!0; self.origins.len()], after: vec![!0; self.origins.len()] }
    }
}

impl Window {
    pub fn cut(&self, rows: &[u64]) -> Bits {
        self.0.iter().map(|(at, steps)| rows[*at] & steps).collect()
    }

    pub fn truth(&self, truth: &Truth) -> Truth {
        Truth { before: self.cut(&truth.before), after: self.cut(&truth.after) }
    }

    /// The first `most` of `literals` that differ here from each other and from the constants, by position.
    pub fn distinct(&self, literals: &[Literal], most: usize) -> Vec<(usize, Truth)> {
        let all: Bits = self.0.iter().map(|(_, steps)| *steps).collect();
        let none = vec![0; all.len()];
        let constants = [all, none].map(|bits| (Truth { before: bits.clone(), after: bits }, false));
        let mut seen = FxHashSet::from_iter(constants);
        let cut = literals.iter().enumerate().map(|(at, literal)| (at, self.truth(&literal.truth)));
        cut.filter(|(at, truth)| seen.insert((truth.clone(), literals[*at].is_bound))).take(most).collect()
    }
}

impl Truth {
    pub fn and(&self, other: &Truth) -> Truth {
        let both = |a: &Bits, b: &Bits| a.iter().zip(b).map(|(a, b)| a & b).collect();
        Truth { before: both(&self.before, &other.before), after: both(&self.after, &other.after) }
    }
}
