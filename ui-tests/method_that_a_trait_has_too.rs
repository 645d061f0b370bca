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

    trait Gauge {
        fn level(&self) -> u8 {
            0
        }
    }

    impl Gauge for State {}

    impl State {
        fn level(&mut self) -> u8 {
            self.count
        }
    }

    #[rule]
    fn step(s: &mut State) {
        s.count = s.clone().level();
    }
}

fn main() {}
