//! A ticket lock as it is compiled: a thread keeps its ticket in a register, and spins by reading and comparing.
//! Answer: proved
//! Fault: `s.seen[t] == s.ticket[t]` => `s.seen[t] + 1 == s.ticket[t]`

use paraverify::prelude::*;

#[protocol]
mod ticket_spin {
    #[sort]
    pub struct Thread;

    pub enum Pc {
        Idle,
        Load,
        Compare,
        Critical,
    }

    #[state]
    pub struct State {
        pub next: u64,
        pub serving: u64,
        pub ticket: Map<Thread, u64>,
        pub seen: Map<Thread, u64>,
        pub pc: Map<Thread, Pc>,
    }

    #[init]
    fn init() -> State {
        State { next: 0, serving: 0, ticket: Map::filled(0), seen: Map::filled(0), pc: Map::filled(Pc::Idle) }
    }

    #[rule]
    fn take_ticket(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        s.ticket[t] = s.next;
        s.next += 1;
        s.pc[t] = Pc::Load;
    }

    #[rule(fair)]
    fn load(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Load);
        s.seen[t] = s.serving;
        s.pc[t] = Pc::Compare;
    }

    #[rule(fair)]
    fn compare(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Compare);
        s.pc[t] = if s.seen[t] == s.ticket[t] { Pc::Critical } else { Pc::Load };
    }

    #[rule(fair)]
    fn leave(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Critical);
        s.serving += 1;
        s.pc[t] = Pc::Idle;
    }

    fn waits(s: &State, t: Thread) -> bool {
        s.pc[t] == Pc::Load
    }

    #[eventually(after = waits)]
    fn enters(s: &State, t: Thread) -> bool {
        s.pc[t] == Pc::Critical
    }
}
