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

    #[invariant]
    fn writes(s: &mut State) -> bool {
        true
    }

    #[invariant]
    fn asserts(s: &State) {
        assert!(s.count == 0);
    }

    #[invariant]
    fn over_sets(s: &State, group: Set<Node>) -> bool {
        true
    }
}

fn main() {}
