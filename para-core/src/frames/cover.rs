//! A cheapest set of literals that are true in one row and, together, in no row of the evidence.

use super::frame::{Literal, Row};
use crate::budget::{Budget, Limit};
use crate::tuning::cost::Cost;
use crate::tuning::frames::ROWS_COMPARED;
use crate::tuning::{Work, work};

/// Gives a further row in which the literals are all true, if it can find one.
pub type Judge<'j> = &'j mut dyn FnMut(&[Literal]) -> Result<Option<Row>, Limit>;

/// The literals to choose from.
pub struct Offer {
    /// The truth of each atom.
    pub own: Row,
    pub costs: Vec<Cost>,
    /// The atoms that may be chosen.
    pub open: Row,
    /// Those of which at most one may be.
    pub exclusive: Row,
}

pub struct Cover<'c> {
    own: &'c Row,
    costs: &'c [Cost],
    words: usize,
    /// For each row of the evidence, the atoms in which it differs, the nearest row first.
    misses: Vec<u64>,
    /// For each cost, rising, the atoms that cost no more.
    levels: Vec<(Cost, Row)>,
    /// The atoms that may still be chosen.
    open: Row,
    exclusive: &'c Row,
    chosen: Vec<usize>,
    bound: Cost,
    best: Option<(Vec<Literal>, Cost)>,
    /// The words that may still be looked at.
    effort: &'c mut usize,
    judge: Judge<'c>,
}

/// The literals and their cost, which is at most `bound`.
pub fn cheapest<'c>(
    Offer { own, costs, open, exclusive }: &'c Offer,
    evidence: &[Row],
    bound: Cost,
    (budget, effort): (&Budget, &'c mut usize),
    judge: Judge<'c>,
) -> Result<Option<(Vec<Literal>, Cost)>, Limit> {
    let (words, before) = (own.len(), *effort);
    let distance =
        |row: &&Row| row.iter().zip(own).zip(open).map(|((a, b), c)| ((a ^ b) & c).count_ones()).sum::<u32>();
    let mut nearest: Vec<&Row> = evidence.iter().collect();
    nearest.sort_by_cached_key(distance);
    if words == 0 || nearest.first().is_some_and(|row| distance(row) == 0) {
        return Ok(None);
    }
    let misses = nearest.iter().flat_map(|row| row.iter().zip(own).map(|(a, b)| a ^ b)).collect();
    let mut levels: Vec<(Cost, Row)> =
        (0..=bound.min(costs.iter().copied().max().unwrap_or(0))).map(|cost| (cost, Row::new())).collect();
    for (atom, cost) in costs.iter().enumerate().filter(|(_, cost)| **cost <= bound) {
        let level = &mut levels[*cost as usize].1;
        level.resize(words, 0);
        level[atom / 64] |= 1 << (atom % 64);
    }
    levels.retain(|(_, atoms)| !atoms.is_empty());
    for at in 1..levels.len() {
        (0..words).for_each(|word| levels[at].1[word] |= levels[at - 1].1[word]);
    }
    *effort = effort.saturating_sub(3 * words * evidence.len() + costs.len());
    let mut cover = Cover {
        own,
        costs,
        words,
        misses,
        levels,
        open: open.clone(),
        exclusive,
        chosen: Vec::new(),
        bound,
        best: None,
        effort,
        judge,
    };
    let result = cover.extend(0, &[], 0);
    budget.spend((before - *cover.effort) as Work * work::WORD);
    result.map(|()| cover.best)
}

impl Cover<'_> {
    fn level(&self, room: Cost) -> Option<usize> {
        self.levels.partition_point(|(cost, _)| *cost <= room).checked_sub(1)
    }

    fn is_missed(&self, row: u32, atom: usize) -> bool {
        self.misses[row as usize * self.words + atom / 64] >> (atom % 64) & 1 == 1
    }

    /// The cheapest open atom, up to `level`, that each of `rows` misses.
    fn finisher(&mut self, level: usize, rows: &[u32]) -> Option<usize> {
        let (mut best, mut looked) = (None::<usize>, self.words);
        let (allowed, misses, mut word) = (&self.levels[level].1[..], &self.misses[..], 0);
        // By index, since iterators are many times slower in the debug builds that `cargo test` makes.
        while word < self.words {
            let (mut left, mut at) = (allowed[word] & self.open[word], 0);
            while left != 0 && at < rows.len() {
                left &= misses[rows[at] as usize * self.words + word];
                at += 1;
            }
            looked += at;
            while left != 0 {
                let atom = 64 * word + left.trailing_zeros() as usize;
                best = best.filter(|best| self.costs[*best] <= self.costs[atom]).or(Some(atom));
                left &= left - 1;
            }
            word += 1;
        }
        *self.effort = self.effort.saturating_sub(looked);
        best
    }

    /// Whether the chosen literals stand. If not, the row that shows it is now the last of `misses`.
    fn ask(&mut self, cost: Cost) -> Result<bool, Limit> {
        let literals: Vec<Literal> =
            self.chosen.iter().map(|atom| (*atom, self.own[atom / 64] >> (atom % 64) & 1 == 1)).collect();
        let Some(row) = (self.judge)(&literals)? else {
            (self.best, self.bound) = (Some((literals, cost)), cost.saturating_sub(1));
            return Ok(true);
        };
        let first = self.misses.len();
        self.misses.extend(row.iter().zip(self.own).map(|(a, b)| a ^ b));
        // The row and the formula may differ on a number too great to have a cell.
        self.chosen.iter().for_each(|atom| self.misses[first + atom / 64] &= !(1 << (atom % 64)));
        Ok(false)
    }

    /// `inherited` holds those of the first `known` rows that meet all but the last literal chosen.
    fn extend(&mut self, spent: Cost, inherited: &[u32], mut known: usize) -> Result<(), Limit> {
        let last = self.chosen.last().copied();
        let mut rows: Vec<u32> = Vec::with_capacity(inherited.len());
        rows.extend(inherited.iter().filter(|row| last.is_none_or(|last| !self.is_missed(**row, last))));
        *self.effort = self.effort.saturating_sub(inherited.len() + 20);
        let mut closed = Vec::new();
        while *self.effort > 0 && spent <= self.bound {
            let new = known as u32..(self.misses.len() / self.words) as u32;
            known = new.end as usize;
            rows.extend(new.filter(|row| self.chosen.iter().all(|atom| !self.is_missed(*row, *atom))));
            if rows.is_empty() {
                if self.ask(spent)? {
                    break;
                }
                continue;
            }
            let room = self.bound - spent;
            let Some(level) = self.level(room) else { break };
            if let Some(atom) = self.finisher(level, &rows) {
                self.chosen.push(atom);
                let stands = self.ask(spent + self.costs[atom]);
                self.chosen.pop();
                stands?;
                continue;
            }
            let Some(level) = self.level(room - self.levels[0].0) else { break };
            let choices = |row: &u32| {
                let misses = &self.misses[*row as usize * self.words..][..self.words];
                misses.iter().zip(&self.open).zip(&self.levels[level].1).map(|((a, b), c)| a & b & c)
            };
            let row = rows
                .iter()
                .take(ROWS_COMPARED)
                .min_by_key(|row| choices(row).map(u64::count_ones).sum::<u32>());
            let choices: Row = row.map(|row| choices(row).collect()).unwrap_or_default();
            *self.effort = self.effort.saturating_sub(self.words * rows.len().min(ROWS_COMPARED));
            for (word, mut bits) in choices.into_iter().enumerate() {
                while bits != 0 && *self.effort > 0 {
                    let atom = 64 * word + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    self.open[word] &= !(1 << (atom % 64));
                    closed.push(atom);
                    self.chosen.push(atom);
                    let before = (self.exclusive[word] >> (atom % 64) & 1 == 1).then(|| self.open.clone());
                    if before.is_some() {
                        self.open
                            .iter_mut()
                            .zip(self.exclusive)
                            .for_each(|(open, exclusive)| *open &= !exclusive);
                    }
                    let result = self.extend(spent + self.costs[atom], &rows, known);
                    before.into_iter().for_each(|before| self.open = before);
                    self.chosen.pop();
                    result?;
                }
            }
            break;
        }
        closed.into_iter().for_each(|atom| self.open[atom / 64] |= 1 << (atom % 64));
        Ok(())
    }
}
