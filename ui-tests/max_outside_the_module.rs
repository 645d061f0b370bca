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

    #[derive(PartialOrd, Ord)]
    pub struct Clock(pub bool, pub bool);

    #[rule]
    fn step(s: &mut State, n: Node, a: Clock, b: Clock) {
        s.busy[n] = a.max(b) == a;
    }
}

impl m::Clock {
    fn max(self, other: Self) -> Self {
        Self(self.0 || other.0, self.1 || other.1)
    }
}

fn main() {}
