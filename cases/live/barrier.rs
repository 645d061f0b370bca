//! A barrier that reverses its sense, and so can be used again and again.
//! Answer: proved
//! Fault: `s.arrived = Set::empty();` => ``

use paraverify::prelude::*;

#[protocol]
mod barrier {
    #[sort]
    pub struct Thread;

    #[state]
    pub struct State {
        pub sense: bool,
        pub arrived: Set<Thread>,
        /// The sense that a thread waits to see reversed.
        pub waiting: Map<Thread, Option<bool>>,
    }

    #[init]
    fn init() -> State {
        State { sense: false, arrived: Set::empty(), waiting: Map::filled(None) }
    }

    #[rule(fair)]
    fn arrive(s: &mut State, t: Thread) {
        require!(s.waiting[t].is_none());
        s.waiting[t] = Some(s.sense);
        s.arrived.insert(t);
    }

    #[rule(fair)]
    fn open(s: &mut State) {
        require!(forall(|t: Thread| s.arrived.contains(t)));
        s.arrived = Set::empty();
        s.sense = !s.sense;
    }

    #[rule(fair)]
    fn go_on(s: &mut State, t: Thread) {
        require!(s.waiting[t] == Some(!s.sense));
        s.waiting[t] = None;
    }

    #[eventually]
    fn passes(s: &State, t: Thread) -> bool {
        s.waiting[t].is_none()
    }
}
