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

    #[axiom]
    fn no_leader(s: &State) -> bool {
        s.leader.is_none()
    }

    fn elect(s: &mut State, n: Node) {
        s.leader = Some(n);
    }

    #[rule]
    fn step(s: &mut State, n: Node) {
        elect(s, n);
    }
}

fn main() {}
