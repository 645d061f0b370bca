use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub round: u64,
        pub nodes: u64,
    }

    #[init]
    fn init() -> State {
        State { round: 0, nodes: 3 }
    }

    #[rule]
    fn multiply(s: &mut State) {
        s.round = s.round * s.nodes;
    }

    #[rule]
    fn wrap(s: &mut State) {
        s.round %= s.nodes;
    }
}

fn main() {}
