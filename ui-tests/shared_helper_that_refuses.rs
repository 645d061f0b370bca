use paraverify::prelude::*;

#[protocol]
mod common {
    pub struct Gate(pub bool);

    impl Gate {
        pub fn is_open(&self) -> bool {
            self.0
        }

        pub fn is_empty(&self) -> bool {
            self.0
        }
    }

    pub fn same(x: bool) -> bool {
        x
    }

    pub fn insist(x: bool) {
        require!(x);
    }
}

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

    #[rule]
    fn step(s: &mut State) {
        super::common::insist(s.up);
    }
}

fn main() {}
