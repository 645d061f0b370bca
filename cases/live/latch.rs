//! Workers count a latch down, and the last one wakes the waiter.
//! Answer: proved
//! Fault: `if s.left == 0 {` => `if s.left == 1 {`

use paraverify::prelude::*;

#[protocol]
mod latch {
    #[sort]
    pub struct Worker;

    #[state]
    pub struct State {
        pub left: usize,
        pub done: Set<Worker>,
        pub signalled: bool,
        pub awake: bool,
    }

    #[init]
    fn init() -> State {
        State { left: Worker::all().count(), done: Set::empty(), signalled: false, awake: false }
    }

    #[rule(fair)]
    fn count_down(s: &mut State, w: Worker) {
        require!(!s.done.contains(w));
        s.done.insert(w);
        s.left -= 1;
        if s.left == 0 {
            s.signalled = true;
        }
    }

    #[rule(fair)]
    fn wake(s: &mut State) {
        require!(s.signalled);
        s.awake = true;
    }

    #[eventually]
    fn wakes(s: &State) -> bool {
        s.awake
    }
}
