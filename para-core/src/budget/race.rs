//! Strategies side by side, with one answer under any load and any number of threads.
//!
//! Each lane has a position that rises with its own work. The lane that decides at the least position wins,
//! never the first on the clock, so the others go on until they have passed that position. Where there are
//! fewer threads than lanes, those that are furthest behind run.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::{Budget, Meter};
use crate::stack;
use crate::tuning::Work;
use crate::tuning::lanes::{HUNT_GRACE, SLICE};

/// How fast a lane moves.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// Its first position. It does not begin before another lane has come that far, or all have given up.
    pub start: Work,
    /// How many times its work counts.
    pub handicap: u64,
    /// It may never end by itself, so it is stopped soon after all the others have given up.
    pub is_endless: bool,
}

/// How a lane ends.
pub enum Finish<T> {
    Decided(T),
    GaveUp(T),
}

pub struct Lane<'a, T> {
    pub pace: Pace,
    pub run: Job<'a, T>,
}

pub type Job<'a, T> = Box<dyn FnOnce(&Budget) -> Finish<T> + Send + 'a>;

pub enum Standing<T> {
    Won(T),
    /// What each lane gave. What a lane did beyond `horizon` depends on the clock.
    Undecided {
        ends: Vec<T>,
        horizon: Work,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Waiting,
    Running,
    Ended,
}

#[derive(Debug)]
struct Track {
    threads: usize,
    /// No lane can win beyond this position.
    mark: AtomicU64,
    paces: Vec<Pace>,
    lanes: Mutex<Vec<(Work, Phase)>>,
    turn: Condvar,
}

/// One lane's place on the track.
#[derive(Debug)]
pub(super) struct Seat {
    track: Arc<Track>,
    lane: usize,
}

impl Seat {
    fn position(&self, work: Work) -> Work {
        let pace = self.track.paces[self.lane];
        pace.start.saturating_add(work.saturating_mul(pace.handicap))
    }

    pub(super) fn is_outrun(&self, work: Work) -> bool {
        self.position(work) > self.track.mark.load(Relaxed)
    }

    pub(super) fn advance(&self, from: Work, to: Work) {
        if from / SLICE != to / SLICE {
            self.take_turn(to);
        }
    }

    fn lanes(&self) -> MutexGuard<'_, Vec<(Work, Phase)>> {
        self.track.lanes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_turn(&self, work: Work) {
        let (track, mut lanes) = (&self.track, self.lanes());
        lanes[self.lane] = (self.position(work), Phase::Waiting);
        track.turn.notify_all();
        while !track.may_run(&lanes, self.lane) {
            lanes = track.turn.wait(lanes).unwrap_or_else(PoisonError::into_inner);
        }
        lanes[self.lane].1 = Phase::Running;
    }

    fn end(&self, work: Work, has_decided: bool) {
        let (track, mut lanes) = (&self.track, self.lanes());
        lanes[self.lane] = (self.position(work), Phase::Ended);
        if has_decided {
            track.mark.fetch_min(self.position(work), Relaxed);
        }
        let finite = lanes.iter().zip(&track.paces).filter(|(_, pace)| !pace.is_endless);
        let ends = finite.map(|((position, phase), _)| (*phase == Phase::Ended).then_some(*position));
        if let Some(last) = ends.collect::<Option<Vec<_>>>().and_then(|ends| ends.into_iter().max()) {
            track.mark.fetch_min(last.saturating_add(HUNT_GRACE), Relaxed);
        }
        track.turn.notify_all();
    }
}

impl Track {
    fn may_run(&self, lanes: &[(Work, Phase)], lane: usize) -> bool {
        let has_begun = |at: usize| {
            let start = self.paces[at].start;
            let is_earlier =
                |((_, phase), pace): &(&(Work, Phase), &Pace)| *phase != Phase::Ended && pace.start < start;
            let mut earlier = lanes.iter().zip(&self.paces).filter(is_earlier).peekable();
            earlier.peek().is_none() || earlier.any(|((position, _), _)| *position > start)
        };
        let goes_first = |(at, (position, phase)): &(usize, &(Work, Phase))| match phase {
            Phase::Running => true,
            Phase::Waiting => has_begun(*at) && (*position, *at) < (lanes[lane].0, lane),
            Phase::Ended => false,
        };
        has_begun(lane) && lanes.iter().enumerate().filter(goes_first).count() < self.threads
    }
}

/// Frees a lane's thread for the others, even if it panics.
struct Leaving<'a>(&'a Budget, bool);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        let Leaving(budget, has_decided) = self;
        let has_decided = *has_decided || std::thread::panicking();
        budget.meter.seat.iter().for_each(|seat| seat.end(budget.work(), has_decided));
    }
}

impl Budget {
    /// How far this lane has come; outside a race, the work done.
    pub fn position(&self) -> Work {
        self.meter.seat.as_ref().map_or(self.work(), |seat| seat.position(self.work()))
    }

    /// Runs `lanes`, each on a fresh thread with a deep stack and its share of the memory. The race keeps
    /// within this budget's quota, and is charged to it.
    pub fn race<T: Send>(&self, threads: usize, lanes: Vec<Lane<T>>) -> std::io::Result<Standing<T>> {
        let paces: Vec<Pace> = lanes.iter().map(|lane| lane.pace).collect();
        let track = Arc::new(Track {
            threads,
            mark: AtomicU64::new(self.quota_left().unwrap_or(Work::MAX)),
            lanes: Mutex::new(paces.iter().map(|pace| (pace.start, Phase::Waiting)).collect()),
            paces,
            turn: Condvar::new(),
        });
        let seated = |lane| Budget {
            memory: self.memory / lanes.len(),
            meter: Arc::new(Meter { seat: Some(Seat { track: track.clone(), lane }), ..Meter::default() }),
            ..self.clone()
        };
        let budgets: Vec<Budget> = (0..lanes.len()).map(seated).collect();
        let jobs = lanes.into_iter().zip(&budgets).map(|(lane, budget)| {
            // Made out here, so that a lane whose thread cannot be had leaves the track too.
            let mut leaving = Leaving(budget, true);
            move || {
                budget.meter.seat.iter().for_each(|seat| seat.take_turn(0));
                let finish = (lane.run)(budget);
                leaving.1 = matches!(finish, Finish::Decided(_));
                drop(leaving);
                finish
            }
        });
        let finishes = stack::all_deep(jobs.collect())?;

        let horizon = track.mark.load(Relaxed);
        self.spend(budgets.iter().map(Budget::position).max().unwrap_or(0).min(horizon));
        let mut ends = Vec::new();
        for (finish, budget) in finishes.into_iter().zip(&budgets) {
            match finish {
                Finish::Decided(end) if budget.position() <= horizon => return Ok(Standing::Won(end)),
                Finish::Decided(_) => {}
                Finish::GaveUp(end) => ends.push(end),
            }
        }
        Ok(Standing::Undecided { ends, horizon })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Options;
    use crate::tuning::MILLI;

    const PLAIN: Pace = Pace { start: 0, handicap: 1, is_endless: false };

    /// Works for `millis`, dawdling at each, and then ends as `finish` says.
    fn lane(pace: Pace, millis: u64, dawdle: u64, finish: Finish<char>) -> Lane<'static, char> {
        let run = move |budget: &Budget| {
            for _ in 0..millis {
                std::thread::sleep(Duration::from_micros(dawdle));
                budget.spend(MILLI);
                if budget.check().is_err() {
                    return Finish::GaveUp('-');
                }
            }
            finish
        };
        Lane { pace, run: Box::new(run) }
    }

    fn winner(threads: usize, lanes: Vec<Lane<char>>) -> Option<char> {
        match Budget::begin(&Options::default()).race(threads, lanes).unwrap() {
            Standing::Won(name) => Some(name),
            Standing::Undecided { .. } => None,
        }
    }

    #[test]
    fn the_least_work_wins_however_slow_it_is() {
        for threads in 1..=3 {
            let lanes = vec![
                lane(PLAIN, 60, 0, Finish::Decided('a')),
                lane(Pace { start: 10 * MILLI, ..PLAIN }, 40, 500, Finish::Decided('b')),
                lane(Pace { handicap: 3, ..PLAIN }, 20, 0, Finish::Decided('c')),
                lane(PLAIN, 5, 0, Finish::GaveUp('d')),
            ];
            assert_eq!(winner(threads, lanes), Some('b'));
        }
    }

    #[test]
    fn an_endless_lane_counts_only_up_to_its_grace() {
        let (endless, grace) = (Pace { is_endless: true, ..PLAIN }, HUNT_GRACE / MILLI);
        for (threads, millis, expected) in [(1, grace, Some('b')), (2, grace + 50, None), (1, u64::MAX, None)]
        {
            let lanes = vec![
                lane(PLAIN, 20, 500, Finish::GaveUp('a')),
                lane(endless, millis, 0, Finish::Decided('b')),
            ];
            assert_eq!(winner(threads, lanes), expected);
        }
    }
}
