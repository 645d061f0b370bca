//! How a lane ends.

use crate::Error;
use crate::budget::race::Finish;
use crate::certify::Certificate;
use crate::exhaust::Exhausted;
use crate::find::Open;
use crate::ir::Sizes;
use crate::outcome::{Reason, Stats, Warning};
use crate::replay::{Replayed, Target};
use crate::transition::Formula;
use crate::tuning::Work;

pub enum End {
    Proved(Certified),
    Exhausted(Exhausted),
    Reached(Target, Replayed),
    Failed(Error),
    /// A prover has no verdict.
    Open(Box<Partial>),
    /// Nor has the hunt. It has seen every state at these sizes, each by that position in the race.
    Explored(Vec<(Work, Sizes)>),
}

pub struct Certified {
    pub certificate: Certificate,
    pub warnings: Vec<Warning>,
    /// The goals that no sampled state meets.
    pub unmet: Vec<usize>,
}

pub struct Partial {
    pub reason: Reason,
    pub guesses: Vec<Formula>,
    pub open: Option<Open>,
    pub known: Known,
}

/// What Z3 has checked for all sizes, although the whole is not proved.
#[derive(Clone, Default)]
pub struct Known {
    /// The names of invariants and hints.
    pub properties: Vec<String>,
    pub lemmas: Vec<Formula>,
}

impl End {
    pub fn finish(self, stats: Stats) -> Finish<(End, Stats)> {
        match self {
            End::Open(_) | End::Explored(_) => Finish::GaveUp((self, stats)),
            End::Proved(_) | End::Exhausted(_) | End::Reached(..) | End::Failed(_) => {
                Finish::Decided((self, stats))
            }
        }
    }
}
