//! Workers take jobs from a queue. Each job that is handed in gets done.
//! Answer: proved
//! Fault: `s.queue.pop_front()` => `s.queue.pop_back()`
//! Fault: `require!(s.running[w].is_none());` => ``

use paraverify::prelude::*;

#[protocol]
mod work_queue {
    use std::collections::VecDeque;

    #[sort]
    pub struct Worker;

    #[sort]
    pub struct Job;

    #[state]
    pub struct State {
        pub open: Set<Job>,
        pub queue: VecDeque<Job>,
        pub running: Map<Worker, Option<Job>>,
    }

    #[init]
    fn init() -> State {
        State { open: Set::empty(), queue: VecDeque::new(), running: Map::filled(None) }
    }

    #[rule]
    fn submit(s: &mut State, job: Job) {
        require!(!s.open.contains(job));
        s.open.insert(job);
        s.queue.push_back(job);
    }

    #[rule(fair)]
    fn take(s: &mut State, w: Worker) {
        require!(s.running[w].is_none());
        s.running[w] = s.queue.pop_front();
    }

    #[rule(fair)]
    fn finish(s: &mut State, w: Worker) {
        if let Some(job) = s.running[w].take() {
            s.open.remove(job);
        }
    }

    #[eventually]
    fn is_done(s: &State, job: Job) -> bool {
        !s.open.contains(job)
    }
}
