//! Picks the instances of the pigeonhole principle that a solution breaks. This is guesswork.
//!
//! Z3 gives each set a size, and the chase's structure gives it members. Where the sizes of some sets add up to
//! more than those of others although no element bears that out, the instance asks for one that does.

use crate::ir::Value;
use crate::tuning::certify::{BATCH, TRIES, WIDEST};

#[derive(Clone)]
pub struct Set {
    /// The least size and the greatest that it is taken to have.
    pub sizes: [Value; 2],
    /// For each tuple of the structure's elements, 1 if it is a member.
    pub members: Vec<i8>,
    /// It may stand only among the sets that are more. As one of the fewer, the set of a witness alone would ask
    /// for ever more witnesses.
    pub only_more: bool,
}

/// Each set by its position, with whether it is among those that are more.
pub type Cut = Vec<(usize, bool)>;

struct Finder<'a> {
    sets: &'a [Set],
    chosen: Cut,
    /// For each tuple, the chosen sets that are more and hold it, less the others that do.
    balance: Vec<i8>,
    found: Vec<Cut>,
    room: usize,
    tries: usize,
}

pub fn broken(sets: &[Set], widest: usize) -> Vec<Cut> {
    let balance = vec![0; sets.first().map_or(0, |set| set.members.len())];
    let mut finder = Finder { sets, chosen: Vec::new(), balance, found: Vec::new(), room: 0, tries: TRIES };
    for width in 1..=widest {
        if width < WIDEST || finder.found.is_empty() {
            finder.room = BATCH;
            finder.extend(0, width, 0);
        }
    }
    finder.found
}

impl Finder<'_> {
    /// Adds `left` more sets, from position `from` on. `excess` is by how much the sizes differ so far.
    fn extend(&mut self, from: usize, left: usize, excess: Value) {
        if left == 0 {
            self.tries = self.tries.saturating_sub(1);
            if excess > 0 && self.balance.iter().all(|balance| *balance <= 0) && self.is_new() {
                self.found.push(self.chosen.clone());
                self.room -= 1;
            }
            return;
        }
        for (at, set) in self.sets.iter().enumerate().skip(from) {
            for is_more in [true, false] {
                if self.room == 0 || self.tries == 0 {
                    return;
                }
                if (set.only_more && !is_more) || self.chosen.last() == Some(&(at, !is_more)) {
                    continue;
                }
                let sign = if is_more { 1 } else { -1 };
                self.shift(set, sign);
                self.chosen.push((at, is_more));
                self.extend(
                    at,
                    left - 1,
                    excess.saturating_add(set.sizes[usize::from(!is_more)].saturating_mul(sign.into())),
                );
                self.chosen.pop();
                self.shift(set, -sign);
            }
        }
    }

    fn shift(&mut self, set: &Set, sign: i8) {
        self.balance.iter_mut().zip(&set.members).for_each(|(balance, member)| *balance += sign * member);
    }

    fn is_new(&self) -> bool {
        !self.found.iter().any(|cut| cut.iter().all(|part| self.chosen.contains(part)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(size: Value, members: &[i8]) -> Set {
        Set { sizes: [size; 2], members: members.to_vec(), only_more: false }
    }

    #[test]
    fn two_majorities_that_do_not_meet_are_set_against_the_sort() {
        let sets = [set(3, &[1, 1, 1]), set(2, &[1, 0, 0]), set(2, &[0, 1, 0])];
        assert_eq!(broken(&sets, WIDEST), [[(0, false), (1, true), (2, true)]]);
    }

    #[test]
    fn true_sizes_break_nothing() {
        assert_eq!(
            broken(&[set(3, &[1, 1, 1]), set(2, &[1, 1, 0]), set(2, &[0, 1, 1])], WIDEST),
            Vec::<Cut>::new()
        );
    }
}
