//! Lamport's bakery, with a number that is drawn in one step. No thread starves.
//! Answer: proved
//! Fault: `.max().unwrap_or(0) + 1` => `.max().unwrap_or(0).max(1)`

use paraverify::prelude::*;

#[protocol]
mod bakery_turns {
    #[sort]
    pub struct Thread;

    pub enum Pc {
        Idle,
        Waiting,
        Critical,
    }

    #[state]
    pub struct State {
        pub number: Map<Thread, u64>,
        pub pc: Map<Thread, Pc>,
    }

    #[init]
    fn init() -> State {
        State { number: Map::filled(0), pc: Map::filled(Pc::Idle) }
    }

    #[rule]
    fn draw(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        s.number[t] = s.number.values().copied().max().unwrap_or(0) + 1;
        s.pc[t] = Pc::Waiting;
    }

    #[rule(fair)]
    fn enter(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Waiting);
        require!(forall(|u: Thread| u == t || s.number[u] == 0 || s.number[t] < s.number[u]));
        s.pc[t] = Pc::Critical;
    }

    #[rule(fair)]
    fn leave(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Critical);
        s.number[t] = 0;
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
