//! The limits of a run that has begun: time, cancellation, memory, and work.
//!
//! Time decides only when a run gives up. Every other choice, such as when to restart, goes by [`Work`], so
//! that it is the same under any load.

#[cfg(feature = "verify")]
pub(crate) mod race;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::options::{Cancellation, Options};
use crate::tuning::{Work, work};

/// What cut a piece of work short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    Timeout,
    Cancelled,
    Memory,
    /// Even the smallest useful instance is too large to build, with any memory.
    TooLarge,
    /// The quota of [`Budget::within`] is used up.
    Spent,
    /// Another strategy has decided with less work.
    Outrun,
    /// Z3 failed, for this reason.
    Solver(String),
}

/// Clones count their work together.
#[derive(Clone, Debug)]
pub struct Budget {
    began: Instant,
    timeout: Duration,
    /// Any of them ends the work.
    cancellations: Vec<Cancellation>,
    memory: usize,
    meter: Arc<Meter>,
}

#[derive(Debug, Default)]
struct Meter {
    work: AtomicU64,
    /// The work at which the innermost quota ends; 0 if there is none.
    quota: AtomicU64,
    queries: AtomicU64,
    #[cfg(feature = "verify")]
    seat: Option<race::Seat>,
}

impl Budget {
    pub fn begin(options: &Options) -> Self {
        Budget {
            began: Instant::now(),
            timeout: options.timeout,
            cancellations: vec![options.cancellation.clone()],
            memory: options.memory,
            meter: Arc::default(),
        }
    }

    /// These limits, for work that `switch` ends too.
    #[cfg(feature = "verify")]
    pub fn until(&self, switch: &Cancellation) -> Self {
        let mut budget = self.clone();
        budget.cancellations.push(switch.clone());
        budget
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// How much of the time limit has passed, from 0 to 1 and beyond.
    pub fn time_used(&self) -> f32 {
        self.elapsed().as_secs_f32() / self.timeout.as_secs_f32().max(f32::MIN_POSITIVE)
    }

    /// Long loops call this several times a second.
    pub fn check(&self) -> Result<(), Limit> {
        self.spend(work::CHECK);
        self.is_over()?;
        if self.quota_left() == Some(0) { Err(Limit::Spent) } else { Ok(()) }
    }

    /// The limits that may end a run at any moment. It counts no work, so a watcher may call it by the clock.
    pub fn is_over(&self) -> Result<(), Limit> {
        if self.cancellations.iter().any(Cancellation::is_cancelled) {
            return Err(Limit::Cancelled);
        }
        #[cfg(feature = "verify")]
        if self.meter.seat.as_ref().is_some_and(|seat| seat.is_outrun(self.work())) {
            return Err(Limit::Outrun);
        }
        if self.elapsed() >= self.timeout { Err(Limit::Timeout) } else { Ok(()) }
    }

    pub fn memory(&self) -> usize {
        self.memory
    }

    /// Fails if one structure of this size is too much. The search keeps a few at a time.
    pub fn hold(&self, bytes: usize) -> Result<(), Limit> {
        if bytes > self.memory / 3 { Err(Limit::Memory) } else { Ok(()) }
    }

    /// In a race, this may wait while another lane has the thread.
    pub fn spend(&self, work: Work) {
        let _before = self.meter.work.fetch_add(work, Relaxed);
        #[cfg(feature = "verify")]
        if let Some(seat) = &self.meter.seat {
            seat.advance(_before, _before + work);
        }
    }

    pub fn work(&self) -> Work {
        self.meter.work.load(Relaxed)
    }

    fn quota_left(&self) -> Option<Work> {
        let end = self.meter.quota.load(Relaxed);
        (end != 0).then(|| end.saturating_sub(self.work()))
    }

    /// Runs `work`, in which [`Budget::check`] fails with [`Limit::Spent`] once `quota` is used up.
    pub fn within<T>(&self, quota: Work, work: impl FnOnce() -> T) -> T {
        let quota = self.quota_left().map_or(quota, |left| left.min(quota));
        let outer = self.meter.quota.swap(self.work().saturating_add(quota).max(1), Relaxed);
        let result = work();
        self.meter.quota.store(outer, Relaxed);
        result
    }

    pub fn count_query(&self) {
        self.meter.queries.fetch_add(1, Relaxed);
    }

    /// The queries put to the SAT solver and to Z3.
    pub fn queries(&self) -> u64 {
        self.meter.queries.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quota_ends_only_the_work_inside_it_and_cannot_outlast_an_outer_one() {
        let budget = Budget::begin(&Options::default());
        let checks = || (0..).take_while(|_| budget.check().is_ok()).count();
        assert_eq!(budget.within(10 * work::CHECK, checks), 9);
        assert_eq!(budget.within(5 * work::CHECK, || budget.within(Work::MAX, checks)), 4);
        assert_eq!(budget.check(), Ok(()));
    }
}
