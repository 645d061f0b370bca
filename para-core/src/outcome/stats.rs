//! What a run cost.

use std::time::Duration;

use crate::options::Stage;

/// What a run cost. Only the times differ between two runs of one input.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub(crate) solver_calls: u64,
    pub(crate) oracle_calls: u64,
    pub(crate) times: Vec<(Stage, Duration)>,
}

impl Stats {
    #[cfg(feature = "verify")]
    pub(crate) fn add(&mut self, other: &Stats) {
        self.solver_calls += other.solver_calls;
        self.oracle_calls += other.oracle_calls;
        self.times.extend(&other.times);
    }

    /// The queries put to Z3.
    pub fn solver_calls(&self) -> u64 {
        self.solver_calls
    }

    /// The cubes put to the oracle.
    pub fn oracle_calls(&self) -> u64 {
        self.oracle_calls
    }

    /// The wall-clock time spent in `stage`.
    pub fn time(&self, stage: Stage) -> Duration {
        self.times.iter().filter(|(s, _)| *s == stage).map(|(_, time)| *time).sum()
    }
}
