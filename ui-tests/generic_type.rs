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

    pub struct Channel<T> {
        pub message: Option<T>,
    }
}

fn main() {}
