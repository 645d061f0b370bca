//! Dekker's lock for two. Neither thread starves.
//! Answer: proved
//! Fault: `s.turn = !me;` => ``

use paraverify::prelude::*;

#[protocol]
mod dekker {
    pub enum Pc {
        Idle,
        Raise,
        ReadFlag,
        ReadTurn,
        Lower,
        Await,
        Critical,
        Exit,
    }

    #[state]
    pub struct State {
        pub pc: Map<bool, Pc>,
        pub flag: Map<bool, bool>,
        pub turn: bool,
    }

    #[init]
    fn init(turn: bool) -> State {
        State { pc: Map::filled(Pc::Idle), flag: Map::filled(false), turn }
    }

    #[rule]
    fn request(s: &mut State, me: bool) {
        require!(s.pc[me] == Pc::Idle);
        s.pc[me] = Pc::Raise;
    }

    #[rule(fair)]
    fn step(s: &mut State, me: bool) {
        s.pc[me] = match s.pc[me] {
            Pc::Idle => Pc::Idle,
            Pc::Raise => {
                s.flag[me] = true;
                Pc::ReadFlag
            }
            Pc::ReadFlag if s.flag[!me] => Pc::ReadTurn,
            Pc::ReadFlag => Pc::Critical,
            Pc::ReadTurn if s.turn == me => Pc::ReadFlag,
            Pc::ReadTurn => Pc::Lower,
            Pc::Lower => {
                s.flag[me] = false;
                Pc::Await
            }
            Pc::Await if s.turn == me => Pc::Raise,
            Pc::Await => Pc::Await,
            Pc::Critical => {
                s.turn = !me;
                Pc::Exit
            }
            Pc::Exit => {
                s.flag[me] = false;
                Pc::Idle
            }
        };
    }

    fn asks(s: &State, me: bool) -> bool {
        s.pc[me] == Pc::Raise
    }

    #[eventually(after = asks)]
    fn enters(s: &State, me: bool) -> bool {
        s.pc[me] == Pc::Critical
    }
}
