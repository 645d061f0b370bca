//! The choices behind a random protocol. The generator makes a well-typed protocol from any tape, and
//! 0 is always its simplest choice, so shrinking the tape shrinks the protocol.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Tape {
    pub choices: Vec<u8>,
    next: usize,
    /// Without it, the tape goes on with zeros.
    source: Option<Xoshiro256PlusPlus>,
}

impl Tape {
    pub fn seeded(seed: u64) -> Self {
        Tape { choices: Vec::new(), next: 0, source: Some(Xoshiro256PlusPlus::seed_from_u64(seed)) }
    }

    pub fn recorded(choices: &[u8]) -> Self {
        Tape { choices: choices.to_vec(), next: 0, source: None }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        if let Some(source) = &mut self.source {
            self.choices.push(source.random_range(0..bound.min(256)) as u8);
        }
        self.next += 1;
        self.choices.get(self.next - 1).map_or(0, |choice| usize::from(*choice) % bound)
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) + percent >= 100
    }

    /// Whether a list of `length` items gets one more. Cutting an item from the tape leaves the rest.
    pub fn more(&mut self, length: usize, least: usize, most: usize) -> bool {
        length < most && self.chance(if length < least { 99 } else { 50 })
    }

    pub fn weighted(&mut self, weights: &[usize]) -> usize {
        let mut point = self.below(weights.iter().sum());
        let passes = |weight: &&usize| point.checked_sub(**weight).map(|rest| point = rest).is_some();
        weights.iter().take_while(passes).count()
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.below(items.len())].clone())
    }
}

/// A smaller tape on which `fails` still holds, found in at most `tries` calls.
pub fn shrink(mut tape: Vec<u8>, mut tries: usize, mut fails: impl FnMut(&[u8]) -> bool) -> Vec<u8> {
    loop {
        let before = tape.clone();
        for length in [64, 32, 16, 8, 5, 3, 2, 1] {
            let mut at = tape.len();
            while at > 0 && tries > 0 {
                at = at.saturating_sub(length / 4 + 1).min(tape.len());
                let (head, tail) = (&tape[..at], &tape[tape.len().min(at + length)..]);
                let zeros = vec![0; tape.len() - head.len() - tail.len()];
                let candidates = [[head, tail].concat(), [head, &zeros, tail].concat()];
                tries = tries.saturating_sub(2);
                if let Some(smaller) = candidates.into_iter().find(|other| *other != tape && fails(other)) {
                    tape = smaller;
                }
            }
        }
        if tape == before {
            return tape;
        }
    }
}
