//! A lock whose threads spin on a copy of it. One that loses the race goes back to spinning.
//! Answer: proved
//! Fault: `#[rule(strongly_fair)] // look` => `#[rule(fair)]`
//! Fault: `#[rule(strongly_fair)] // win` => `#[rule(fair)]`

use paraverify::prelude::*;

#[protocol]
mod test_and_test_and_set {
    #[sort]
    pub struct Thread;

    pub enum Pc {
        Idle,
        Looking,
        Trying,
        Critical,
    }

    #[state]
    pub struct State {
        pub holder: Option<Thread>,
        pub pc: Map<Thread, Pc>,
        pub backoff: Set<Thread>,
    }

    #[init]
    fn init() -> State {
        State { holder: None, pc: Map::filled(Pc::Idle), backoff: Set::empty() }
    }

    #[rule]
    fn request(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        s.pc[t] = Pc::Looking;
    }

    #[rule(fair)]
    fn spin(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Looking && s.holder.is_some());
        if s.backoff.contains(t) { s.backoff.remove(t) } else { s.backoff.insert(t) }
    }

    #[rule(strongly_fair)] // look
    fn see_free(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Looking && s.holder.is_none());
        s.pc[t] = Pc::Trying;
    }

    #[rule(strongly_fair)] // win
    fn win(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Trying && s.holder.is_none());
        s.holder = Some(t);
        s.pc[t] = Pc::Critical;
    }

    #[rule(fair)]
    fn lose(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Trying && s.holder.is_some());
        s.pc[t] = Pc::Looking;
    }

    #[rule(fair)]
    fn release(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Critical);
        s.holder = None;
        s.pc[t] = Pc::Idle;
    }

    fn asks(s: &State, t: Thread) -> bool {
        s.pc[t] == Pc::Looking
    }

    #[eventually(after = asks)]
    fn enters(s: &State, t: Thread) -> bool {
        s.pc[t] == Pc::Critical
    }
}
