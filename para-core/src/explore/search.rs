//! Breadth-first search. Threads expand a batch of states against a store that stands still, and what
//! they find is added in the order of the batch, so the result does not depend on their number.

use std::ops::Range;
use std::sync::Mutex;
use std::time::Duration;

use super::code::Halt;
use super::liveness::{Doom, Failure, first_doom};
use super::machine::{Firing, Machine, Runner};
use super::store::{NO_PARENT, StateId, Store, hash};
use super::symmetry::{Canonizer, Symmetry};
use crate::budget::Budget;
use crate::interp::{Action, Trace};
use crate::options::{Options, Progress, Stage};
use crate::replay::Target;

const CHUNKS_PER_BATCH: usize = 64;
const LONGEST_CHUNK: usize = 512;
/// A batch of fewer states is not worth a thread.
const STATES_PER_THREAD: usize = 256;
/// Successors are looked up in the store this many at a time.
const LOOKUPS: usize = 64;
const REPORT_EVERY: Duration = Duration::from_millis(50);

/// Why the search ended before it had seen every state.
#[derive(Clone, Copy, Debug)]
pub enum End {
    /// This state is the target.
    Reached(StateId),
    /// A rule faults in this state, or with `NO_PARENT` an init does.
    Faults(StateId),
    /// No rule changes this state.
    Stuck(StateId),
    Full,
    Halted(Halt),
}

impl From<Halt> for End {
    fn from(halt: Halt) -> Self {
        End::Halted(halt)
    }
}

/// What the search makes of a state that no rule changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Deadlock {
    Ignored,
    Noted,
    Violation,
}

/// What was seen to happen at least once.
#[derive(Clone)]
pub struct Coverage {
    pub rules: Vec<bool>,
    pub goals: Vec<bool>,
    pub marks: Vec<bool>,
    /// The first deadlock that was noted.
    pub stuck: Option<StateId>,
}

struct Worker<'a> {
    runner: Runner<'a>,
    canonizer: Canonizer<'a>,
    coverage: Coverage,
    deadlock: Deadlock,
}

/// One thread's share of a batch.
#[derive(Default)]
struct Chunk {
    states: Range<usize>,
    /// For each successor: its hash, its parent, then its words.
    found: Vec<u64>,
    end: Option<End>,
}

pub struct Bfs<'a> {
    machine: &'a Machine<'a>,
    options: &'a Options,
    budget: &'a Budget,
    target: Target,
    workers: Vec<Worker<'a>>,
    chunks: Vec<Chunk>,
    store: Store,
    reported: Option<Duration>,
}

impl<'a> Bfs<'a> {
    pub fn new(
        machine: &'a Machine<'a>,
        symmetry: &'a Symmetry,
        target: Target,
        deadlock: Deadlock,
        most_states: usize,
        options: &'a Options,
        budget: &'a Budget,
    ) -> Self {
        let model = machine.model;
        let worker = |_| Worker {
            runner: machine.runner(budget),
            canonizer: symmetry.canonizer(budget),
            coverage: Coverage {
                rules: vec![false; model.rules.len()],
                goals: vec![false; model.goals.len()],
                marks: vec![false; model.marks.len()],
                stuck: None,
            },
            deadlock,
        };
        Bfs {
            machine,
            options,
            budget,
            target,
            workers: (0..options.threads.min(CHUNKS_PER_BATCH)).map(worker).collect(),
            chunks: Vec::new(),
            store: Store::new(machine.layout.words, options.memory, most_states),
            reported: None,
        }
    }

    pub fn states(&self) -> usize {
        self.store.len()
    }

    pub fn coverage(&self) -> Coverage {
        let mut all = self.workers[0].coverage.clone();
        for Worker { coverage, runner, .. } in &self.workers {
            let seen = coverage.rules.iter().chain(&coverage.goals);
            all.rules.iter_mut().chain(&mut all.goals).zip(seen).for_each(|(all, seen)| *all |= seen);
            all.marks.iter_mut().zip(runner.marks()).for_each(|(all, seen)| *all |= seen);
            all.stuck = all.stuck.into_iter().chain(coverage.stuck).min();
        }
        all
    }

    /// The steps of a shortest run to `state`.
    pub fn depth(&self, state: StateId) -> usize {
        self.store.path(state).len() - 1
    }

    /// After every state has been seen: the first that breaks a liveness property.
    pub fn doom(&mut self) -> Result<Option<Doom>, End> {
        let Worker { runner, canonizer, .. } = &mut self.workers[0];
        first_doom(self.machine, &self.store, runner, canonizer, self.budget).map_err(|failure| match failure
        {
            Failure::Full => End::Full,
            Failure::Halted(halt) => End::Halted(halt),
        })
    }

    pub fn run(&mut self) -> Result<(), End> {
        self.start()?;
        let (mut next, mut level_end) = (0, 0);
        let mut chunk_length = LONGEST_CHUNK;
        while next < self.store.len() {
            // A batch stays within one level, so whatever it finds first is at the least depth.
            if next == level_end {
                level_end = self.store.len();
            }
            self.report();
            let batch = next..level_end.min(next + chunk_length * CHUNKS_PER_BATCH);
            match self.expand(batch.clone()) {
                Err(End::Full) if chunk_length > 1 => chunk_length /= 2,
                expanded => {
                    expanded?;
                    self.admit()?;
                    next = batch.end;
                }
            }
        }
        Ok(())
    }

    fn report(&mut self) {
        let Some(callback) = &self.options.progress else { return };
        let elapsed = self.budget.elapsed();
        if self.reported.is_none_or(|last| elapsed >= last + REPORT_EVERY) {
            self.reported = Some(elapsed);
            callback(&Progress {
                stage: Stage::Explore,
                lemmas: 0,
                open: 0,
                states: self.store.len() as u64,
                elapsed,
            });
        }
    }

    fn start(&mut self) -> Result<(), End> {
        // Each is inspected as it comes: there may be too many to wait for the last.
        let mut source = self.machine.runner(self.budget);
        let mut result = Ok(());
        source.starts(|firing| {
            result = self.add_initial(firing.next);
            result.is_ok()
        })?;
        self.workers[0].coverage.marks = source.marks().collect();
        result
    }

    fn add_initial(&mut self, state: Option<&[u64]>) -> Result<(), End> {
        let Some(state) = state else { return fault(self.target, NO_PARENT) };
        let (known, worker) = (self.store.len(), &mut self.workers[0]);
        let state = worker.canonizer.canonical(state)?;
        self.store.insert(hash(state), state, NO_PARENT).map_err(|_| End::Full)?;
        worker.inspect(&self.store, known..self.store.len())?;
        self.report();
        Ok(())
    }

    fn expand(&mut self, batch: Range<usize>) -> Result<(), End> {
        let most_words = (self.options.memory / 8 / 4 / CHUNKS_PER_BATCH).max(1 << 14);
        let target = self.target;
        self.in_parallel(batch, |worker, store, chunk| worker.expand(store, chunk, target, most_words))
    }

    /// Adds the successors that the last batch found, and inspects those that are new.
    fn admit(&mut self) -> Result<(), End> {
        let (known, row) = (self.store.len(), self.machine.layout.words + 2);
        let mut groups = self.chunks.iter().flat_map(|chunk| chunk.found.chunks(row * LOOKUPS));
        let added = groups.try_for_each(|group| {
            self.budget.check().map_err(|_| Halt::Interrupted)?;
            self.store.warm(group.chunks(row).map(|found| found[0]));
            let mut rows = group.chunks(row);
            rows.try_for_each(|found| self.store.insert(found[0], &found[2..], found[1] as StateId))
                .map_err(|_| End::Full)
        });
        let new = known..self.store.len();
        self.in_parallel(new, |worker, store, chunk| worker.inspect(store, chunk.states.clone()))?;
        added
    }

    /// Runs `work` on chunks of `states`, and gives the end that the earliest chunk came to.
    fn in_parallel(
        &mut self,
        states: Range<usize>,
        work: impl Fn(&mut Worker, &Store, &mut Chunk) -> Result<(), End> + Sync,
    ) -> Result<(), End> {
        let length = states.len().div_ceil(CHUNKS_PER_BATCH);
        self.chunks.resize_with(CHUNKS_PER_BATCH, Chunk::default);
        for (at, chunk) in self.chunks.iter_mut().enumerate() {
            let bound = |at: usize| states.end.min(states.start + at * length);
            chunk.states = bound(at)..bound(at + 1);
            chunk.found.clear();
        }
        let queue = Mutex::new(self.chunks.iter_mut());
        let take = || queue.lock().ok()?.next();
        let drain = |worker: &mut Worker| {
            while let Some(chunk) = take() {
                chunk.end = work(worker, &self.store, chunk).err();
            }
        };
        let (own, others) = self.workers.split_at_mut(1);
        std::thread::scope(|scope| {
            for worker in others.iter_mut().take(states.len() / STATES_PER_THREAD) {
                // If no thread is to be had, this one does the work.
                let _ =
                    std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, || drain(worker));
            }
            drain(&mut own[0]);
        });
        self.chunks.iter().find_map(|chunk| chunk.end).map_or(Ok(()), Err)
    }

    /// A real run to `last`, or to a renaming of it, and then into a fault if `faults`.
    ///
    /// Stored states are canonical, so the steps between them do not join up. Each step is found anew,
    /// from the state that the run has truly come to.
    pub fn trace(&mut self, last: StateId, faults: bool) -> Result<Option<Trace>, Halt> {
        let Machine { model, sizes, .. } = self.machine;
        let Worker { runner, canonizer, .. } = &mut self.workers[0];
        let mut actions: Vec<Action> = Vec::new();
        let mut state = Vec::new();
        for wanted in self.store.path(last).into_iter().map(Some).chain(faults.then_some(None)) {
            let rules = if actions.is_empty() { &model.inits } else { &model.rules };
            let mut step = Ok(None);
            let look = |firing: Firing| {
                let next = firing.next.map(|next| canonizer.canonical(next)).transpose();
                let taken = || (firing.action(sizes, model, rules), firing.next.unwrap_or_default().to_vec());
                step = next.map(|next| (next == wanted).then(taken));
                matches!(step, Ok(None))
            };
            if actions.is_empty() { runner.starts(look) } else { runner.successors(&state, look) }?;
            let Some((action, next)) = step? else { return Ok(None) };
            actions.push(action);
            state = next;
        }
        let mut actions = actions.into_iter();
        Ok(actions.next().map(|init| Trace { sizes: (*sizes).clone(), init, steps: actions.collect() }))
    }
}

/// A run cannot go on through a fault, but only a search for violations ends there.
fn fault(target: Target, state: StateId) -> Result<(), End> {
    if target == Target::Violation { Err(End::Faults(state)) } else { Ok(()) }
}

impl Worker<'_> {
    fn inspect(&mut self, store: &Store, states: Range<usize>) -> Result<(), End> {
        for id in states {
            if self.runner.is_target(store.state(id))? {
                return Err(End::Reached(id as StateId));
            }
            // Here, and not when it is expanded, so that no deeper violation is found before it.
            if self.deadlock == Deadlock::Violation && self.runner.is_stuck(store.state(id))? {
                return Err(End::Stuck(id as StateId));
            }
            for (goal, met) in self.coverage.goals.iter_mut().enumerate() {
                *met = *met || self.runner.meets_goal(goal, store.state(id))?;
            }
        }
        Ok(())
    }

    fn expand(
        &mut self,
        store: &Store,
        chunk: &mut Chunk,
        target: Target,
        most_words: usize,
    ) -> Result<(), End> {
        let Chunk { states, found, .. } = chunk;
        let mut sifted = 0;
        for id in states.clone() {
            let state = store.state(id);
            let row = state.len() + 2;
            let mut moves = false;
            let mut add = |firing: Firing| {
                self.coverage.rules[firing.rule()] = true;
                let Some(next) = firing.next else { return fault(target, id as StateId) };
                let next = self.canonizer.canonical(next)?;
                moves = moves || next != state;
                found.extend([hash(next), id as u64]);
                found.extend_from_slice(next);
                if found.len() - sifted >= row * LOOKUPS {
                    sifted = sift(store, found, sifted, row);
                }
                if sifted > most_words { Err(End::Full) } else { Ok(()) }
            };
            let mut result = Ok(());
            self.runner.successors(state, |firing| {
                result = add(firing);
                result.is_ok()
            })?;
            result?;
            let is_first = self.coverage.stuck.is_none_or(|known| id < known as usize);
            if !moves && self.deadlock == Deadlock::Noted && is_first && self.runner.is_stuck(state)? {
                self.coverage.stuck = Some(id as StateId);
            }
        }
        Ok(())
    }
}

/// Drops the rows after `from` whose states are in the store, and gives the length that is left.
fn sift(store: &Store, found: &mut Vec<u64>, from: usize, row: usize) -> usize {
    store.warm(found[from..].iter().step_by(row).copied());
    let mut kept = from;
    for at in (from..found.len()).step_by(row) {
        if !store.contains(found[at], &found[at + 2..at + row]) {
            found.copy_within(at..at + row, kept);
            kept += row;
        }
    }
    found.truncate(kept);
    kept
}
