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

    #[init]
    fn down() -> State {
        State { up: false }
    }
}

fn main() {}
