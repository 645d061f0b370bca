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

    fn halve(count: u8) -> u8 {
        if count < 2 { 0 } else { halve(count - 2) + 1 }
    }

    #[rule]
    fn step(s: &mut State) {
        s.count = halve(s.count);
    }
}

fn main() {}
