//! The limits of a run that has begun.

use std::time::{Duration, Instant};

use crate::options::{Cancellation, Options};

/// What cut a piece of work short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    Timeout,
    Cancelled,
    Memory,
    /// Z3 failed, for this reason.
    Solver(String),
}

/// The time limit and the cancellation of a run that has begun.
#[derive(Clone, Debug)]
pub struct Budget {
    began: Instant,
    timeout: Duration,
    cancellation: Cancellation,
}

impl Budget {
    pub fn begin(options: &Options) -> Self {
        Budget { began: Instant::now(), timeout: options.timeout, cancellation: options.cancellation.clone() }
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// Long loops call this several times a second.
    pub fn check(&self) -> Result<(), Limit> {
        if self.cancellation.is_cancelled() {
            Err(Limit::Cancelled)
        } else if self.elapsed() >= self.timeout {
            Err(Limit::Timeout)
        } else {
            Ok(())
        }
    }
}
