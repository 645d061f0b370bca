use paraverify::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Finite)]
pub struct Mode(pub bool);

impl Mode {
    fn flipped(self) -> Mode {
        Mode(!self.0)
    }
}

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub mode: super::Mode,
    }

    #[init]
    fn init() -> State {
        State { mode: super::Mode(true) }
    }

    #[rule]
    fn flip(s: &mut State) {
        s.mode = s.mode.flipped();
    }
}

fn main() {}
