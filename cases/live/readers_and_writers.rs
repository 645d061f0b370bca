//! Readers hold back while a writer waits, so some writer gets in.
//! Answer: proved
//! Fault: `pc != Pc::Writing && pc != Pc::Asking` => `pc != Pc::Writing`

use paraverify::prelude::*;

#[protocol]
mod readers_and_writers {
    #[sort]
    pub struct Thread;

    pub enum Pc {
        Idle,
        Reading,
        Asking,
        Writing,
    }

    #[state]
    pub struct State {
        pub pc: Map<Thread, Pc>,
    }

    #[init]
    fn init() -> State {
        State { pc: Map::filled(Pc::Idle) }
    }

    #[rule]
    fn read(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle && s.pc.values().all(|&pc| pc != Pc::Writing && pc != Pc::Asking));
        s.pc[t] = Pc::Reading;
    }

    #[rule]
    fn ask(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Idle);
        s.pc[t] = Pc::Asking;
    }

    #[rule(fair)]
    fn write(s: &mut State, t: Thread) {
        require!(s.pc[t] == Pc::Asking && s.pc.values().all(|&pc| pc == Pc::Idle || pc == Pc::Asking));
        s.pc[t] = Pc::Writing;
    }

    #[rule(fair)]
    fn leave(s: &mut State, t: Thread) {
        require!(matches!(s.pc[t], Pc::Reading | Pc::Writing));
        s.pc[t] = Pc::Idle;
    }

    fn someone_asks(s: &State) -> bool {
        s.pc.values().any(|&pc| pc == Pc::Asking)
    }

    #[eventually(after = someone_asks)]
    fn someone_writes(s: &State) -> bool {
        s.pc.values().any(|&pc| pc == Pc::Writing)
    }
}
