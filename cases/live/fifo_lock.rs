//! A lock whose waiters stand in a queue. No thread starves.
//! Answer: proved
//! Fault: `s.queue.push_back(t);` => `s.queue.push_front(t);`

use paraverify::prelude::*;

#[protocol]
mod fifo_lock {
    use std::collections::VecDeque;

    #[sort]
    pub struct Thread;

    pub enum Pc {
        Idle,
        Waiting,
        Critical,
    }

    #[state]
    pub struct State {
        pub queue: VecDeque<Thread>,
        pub locked: bool,
        pub pc: Map<Thread, Pc>,
    }

    #[init]
    fn init() -> State {
        State { queue: VecDeque::new(), locked: false, pc: Map::filled(Pc::Idle) }
    }

    #[rule]
    fn request(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        s.queue.push_back(t);
        s.pc[t] = Pc::Waiting;
    }

    #[rule(fair)]
    fn grant(s: &mut State) {
        require!(!s.locked);
        if let Some(t) = s.queue.pop_front() {
            s.locked = true;
            s.pc[t] = Pc::Critical;
        }
    }

    #[rule(fair)]
    fn release(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Critical);
        s.locked = false;
        s.pc[t] = Pc::Idle;
    }

    fn waits(s: &State, t: Thread) -> bool {
        s.pc[t] == Pc::Waiting
    }

    #[eventually(after = waits)]
    fn enters(s: &State, t: Thread) -> bool {
        s.pc[t] == Pc::Critical
    }
}
