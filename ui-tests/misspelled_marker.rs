use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub up: bool,
    }

    #[init]
    fn init() -> State {
        State { up: true }
    }

    #[invarient]
    fn stays_up(s: &State) -> bool {
        s.up
    }
}

fn main() {}
