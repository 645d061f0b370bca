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
    fn step(s: &mut State, n: Node) {
        s.busy[n] = exists::<(Node, Node)>(|a, b| a != b);
        s.busy[n] = s.leader.map::<u8, _>(|_| 200 + 100).is_some();
    }
}

fn main() {}
