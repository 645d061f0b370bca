//! The conjunctions of literals that make a stage of a rank, on the rows of a sample.

use super::columns::Bits;
use super::table::{Movement, Truth, Window};
use crate::budget::{Budget, Limit};

/// What a stage asks of its cube. For each word of rows it gives two sets, of which one must be empty: the
/// stage then rules out the steps of the other.
pub enum Demand {
    /// The number, taken as its least where the cube is false, moves only one way. A set is the number 1.
    Level { number: Movement, may_rise: bool },
    /// The cube and `lasting` last, and the rule does not fire. That rules out where it is `enabled`.
    Helpful { lasting: Truth, enabled: Truth, fires: Bits },
}

impl Demand {
    pub fn within(&self, window: &Window) -> Demand {
        match self {
            Demand::Level { number, may_rise } => {
                let (rises, falls) = (window.cut(&number.rises), window.cut(&number.falls));
                Demand::Level {
                    number: Movement { above: window.truth(&number.above), rises, falls },
                    may_rise: *may_rise,
                }
            }
            Demand::Helpful { lasting, enabled, fires } => Demand::Helpful {
                lasting: window.truth(lasting),
                enabled: window.truth(enabled),
                fires: window.cut(fires),
            },
        }
    }

    /// The rows of word `at` that go against the stage and those that it rules out, if the cube holds in
    /// `before` and `after`. For a level that rises they are the other way round.
    #[inline]
    pub fn judge(&self, at: usize, before: u64, after: u64) -> [u64; 2] {
        match self {
            Demand::Level { number, .. } => [
                after & (before & number.rises[at] | !before & number.above.after[at]),
                before & (after & number.falls[at] | !after & number.above.before[at]),
            ],
            Demand::Helpful { lasting, enabled, fires } => [
                before & lasting.before[at] & (fires[at] | !(after & lasting.after[at])),
                before & enabled.before[at] | after & enabled.after[at],
            ],
        }
    }

    /// Whether the conjunction of `a` and `b` makes a stage and, if so, whether it rises.
    fn admits(&self, a: &Truth, b: &Truth) -> Option<bool> {
        let may_rise = matches!(self, Demand::Level { may_rise: true, .. });
        let (mut against, mut along, mut at) = (0, 0, 0);
        // A plain loop, which is fast in a debug build too.
        while at < a.before.len() {
            let [x, y] = self.judge(at, a.before[at] & b.before[at], a.after[at] & b.after[at]);
            (against, along, at) = (against | x, along | y, at + 1);
            if against != 0 && (along != 0 || !may_rise) {
                return None;
            }
        }
        (against | along != 0).then_some(against != 0)
    }

    /// Whether some conjunction that extends `cube` could rule out a step.
    pub fn has_room(&self, cube: &Truth) -> bool {
        let mut words = cube.before.iter().zip(&cube.after).enumerate();
        match self {
            Demand::Level { .. } => words.any(|(_, (before, after))| before | after != 0),
            Demand::Helpful { .. } => {
                words.any(|(at, (before, after))| self.judge(at, *before, *after)[1] != 0)
            }
        }
    }
}

/// Takes the positions of a cube's literals, and whether its level rises.
pub type Accept<'a> = &'a mut dyn FnMut(&[usize], bool);

pub struct Cubes<'a> {
    pub demand: &'a Demand,
    pub literals: &'a [(usize, Truth)],
    pub budget: &'a Budget,
}

impl Cubes<'_> {
    /// Offers each cube of `length` literals that meets the demand. `all` holds in every row.
    pub fn each(&self, all: &Truth, length: usize, accept: Accept) -> Result<(), Limit> {
        if length == 0 {
            self.demand.admits(all, all).into_iter().for_each(|rises| accept(&[], rises));
            return Ok(());
        }
        self.extend(all, &mut Vec::new(), 0, length, accept)
    }

    fn extend(
        &self,
        cube: &Truth,
        chosen: &mut Vec<usize>,
        from: usize,
        more: usize,
        accept: Accept,
    ) -> Result<(), Limit> {
        self.budget.check()?;
        if !self.demand.has_room(cube) {
            return Ok(());
        }
        for (next, (position, literal)) in (from + 1..).zip(&self.literals[from..]) {
            chosen.push(*position);
            if more > 1 {
                self.extend(&cube.and(literal), chosen, next, more - 1, accept)?;
            } else if let Some(rises) = self.demand.admits(cube, literal) {
                accept(chosen, rises);
            }
            chosen.pop();
        }
        Ok(())
    }
}
