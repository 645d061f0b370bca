use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub up: bool,
    }

    #[init]
    fn init(s: &mut State) {
        s.up = true;
    }
}

fn main() {}
