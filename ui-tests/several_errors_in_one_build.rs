use paraverify::prelude::*;

#[protocol]
mod m {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub busy: Map<Node, bool>,
        pub leader: Option<Node>,
        pub count: u8,
    }

    #[init]
    fn init() -> State {
        State { busy: Map::filled(false), leader: None, count: 0 }
    }

    #[rule]
    fn spin(s: &mut State) {
        loop {}
    }

    #[rule]
    fn elect(s: &mut State, n: Node) {
        s.leader = n;
    }

    #[invariant]
    fn few(s: &State) -> bool {
        threshold() > s.count
    }
}

fn main() {}
