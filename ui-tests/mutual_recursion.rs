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

    fn even(count: u8) -> bool {
        count == 0 || odd(count - 1)
    }

    fn odd(count: u8) -> bool {
        count != 0 && even(count - 1)
    }

    #[rule]
    fn step(s: &mut State) {
        require!(even(s.count));
    }
}

fn main() {}
