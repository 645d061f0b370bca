use paraverify::prelude::*;

#[protocol]
mod m {
    pub struct State {
        pub up: bool,
    }

    #[init]
    fn init() -> State {
        State { up: true }
    }
}

fn main() {
    m::protocol();
}
