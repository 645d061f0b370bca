//! A counter that is raised by compare-and-swap. It is lock-free: while a thread tries, the counter moves on.
//! Answer: proved
//! Fault: `s.pc[t] = Pc::Reading; // again` => `s.pc[t] = Pc::Swapping(seen);`

use paraverify::prelude::*;

#[protocol]
mod cas_counter {
    #[sort]
    pub struct Thread;

    pub enum Pc {
        Idle,
        Reading,
        Swapping(u64),
    }

    #[state]
    pub struct State {
        pub value: u64,
        pub pc: Map<Thread, Pc>,
    }

    #[init]
    fn init() -> State {
        State { value: 0, pc: Map::filled(Pc::Idle) }
    }

    #[rule]
    fn begin(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        s.pc[t] = Pc::Reading;
    }

    #[rule(fair)]
    fn read(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Reading);
        s.pc[t] = Pc::Swapping(s.value);
    }

    #[rule(fair)]
    fn swap(s: &mut State, t: Thread) {
        let Pc::Swapping(seen) = s.pc[t] else { return };
        if s.value == seen {
            s.value += 1;
            s.pc[t] = Pc::Idle;
        } else {
            s.pc[t] = Pc::Reading; // again
        }
    }

    fn is_tried(s: &State, value: u64) -> bool {
        s.value == value && exists(|t: Thread| s.pc[t] != Pc::Idle)
    }

    #[eventually(after = is_tried)]
    fn moves_on(s: &State, value: u64) -> bool {
        s.value > value
    }
}
