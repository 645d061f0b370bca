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

    pub enum Action {
        Stop,
    }

    #[rule]
    fn shut_down(s: &mut State) {}

    #[rule]
    fn shut__down(s: &mut State) {}
}

fn main() {}
