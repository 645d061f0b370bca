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

    fn leader(s: &State) -> Node {
        let Some(leader) = s.leader else { require!(false) };
        leader
    }

    #[invariant]
    fn direct(s: &State, n: Node) -> bool {
        require!(s.busy[n]);
        s.count > 0
    }

    #[invariant]
    fn through_a_helper(s: &State) -> bool {
        s.busy[leader(s)]
    }
}

fn main() {}
