//! Peterson's lock for two, with a spin that reads one variable at a time.
//! Answer: proved
//! Fault: `s.turn = !me;` => `s.turn = false;`

use paraverify::prelude::*;

#[protocol]
mod peterson {
    pub enum Pc {
        Idle,
        Yield,
        ReadFlag,
        ReadTurn,
        Critical,
    }

    #[state]
    pub struct State {
        pub pc: Map<bool, Pc>,
        pub turn: bool,
    }

    #[init]
    fn init() -> State {
        State { pc: Map::filled(Pc::Idle), turn: false }
    }

    #[rule]
    fn request(s: &mut State, me: bool) {
        require!(s.pc[me] == Pc::Idle);
        s.pc[me] = Pc::Yield;
    }

    #[rule(fair)]
    fn step(s: &mut State, me: bool) {
        s.pc[me] = match s.pc[me] {
            Pc::Idle | Pc::Critical => Pc::Idle,
            Pc::Yield => {
                s.turn = !me;
                Pc::ReadFlag
            }
            Pc::ReadFlag if s.pc[!me] == Pc::Idle => Pc::Critical,
            Pc::ReadFlag => Pc::ReadTurn,
            Pc::ReadTurn if s.turn == me => Pc::Critical,
            Pc::ReadTurn => Pc::ReadFlag,
        };
    }

    fn asks(s: &State, me: bool) -> bool {
        s.pc[me] == Pc::Yield
    }

    #[eventually(after = asks)]
    fn enters(s: &State, me: bool) -> bool {
        s.pc[me] == Pc::Critical
    }
}
