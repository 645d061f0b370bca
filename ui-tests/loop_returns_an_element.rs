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

    fn first_busy(s: &State) -> Option<Node> {
        for n in Node::all() {
            if s.busy[n] {
                return Some(n);
            }
        }
        None
    }

    #[rule]
    fn step(s: &mut State) {
        s.leader = first_busy(s);
    }
}

fn main() {}
