//! A queue lock in which each thread watches the one before it. No thread starves.
//! Answer: proved
//! Fault: `s.behind[other] = None;` => ``

use paraverify::prelude::*;

#[protocol]
mod clh {
    #[sort]
    pub struct Thread;

    pub enum Pc {
        Idle,
        Waiting,
        Critical,
    }

    #[state]
    pub struct State {
        pub pc: Map<Thread, Pc>,
        pub tail: Option<Thread>,
        pub behind: Map<Thread, Option<Thread>>,
    }

    #[init]
    fn init() -> State {
        State { pc: Map::filled(Pc::Idle), tail: None, behind: Map::filled(None) }
    }

    #[rule]
    fn join(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        s.behind[t] = s.tail.replace(t);
        s.pc[t] = Pc::Waiting;
    }

    #[rule(fair)]
    fn enter(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Waiting && s.behind[t].is_none());
        s.pc[t] = Pc::Critical;
    }

    #[rule(fair)]
    fn leave(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Critical);
        for other in Thread::all() {
            if s.behind[other] == Some(t) {
                s.behind[other] = None;
            }
        }
        if s.tail == Some(t) {
            s.tail = None;
        }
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
