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

    #[state]
    pub struct Network {
        pub full: bool,
    }
}

fn main() {}
