//! Each thread notes who is ahead of it, and waits until they have left.
//! Answer: proved
//! Fault: `s.ahead.remove((t, other));` => `s.ahead.remove((other, t));`

use paraverify::prelude::*;

#[protocol]
mod first_come {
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
        /// The first came before the second.
        pub ahead: Set<(Thread, Thread)>,
    }

    #[init]
    fn init() -> State {
        State { pc: Map::filled(Pc::Idle), ahead: Set::empty() }
    }

    #[rule]
    fn arrive(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        for other in Thread::all() {
            if s.pc[other] != Pc::Idle {
                s.ahead.insert((other, t));
            }
        }
        s.pc[t] = Pc::Waiting;
    }

    #[rule(fair)]
    fn enter(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Waiting && forall(|other: Thread| !s.ahead.contains((other, t))));
        s.pc[t] = Pc::Critical;
    }

    #[rule(fair)]
    fn leave(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Critical);
        for other in Thread::all() {
            s.ahead.remove((t, other));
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
