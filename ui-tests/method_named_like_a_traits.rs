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

    impl State {
        fn max(&self, other: u8) -> u8 {
            if self.count > other { self.count } else { other }
        }
    }

    #[rule]
    fn step(s: &mut State) {
        s.count = s.max(1);
    }
}

fn main() {}
