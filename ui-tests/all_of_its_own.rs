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

    pub enum Phase {
        Idle,
        Gone,
    }

    #[rule]
    fn step(s: &mut State, n: Node) {
        s.busy[n] = Phase::all().any(|phase| phase == Phase::Gone);
    }
}

impl m::Phase {
    fn all() -> paraverify::Values<impl Iterator<Item = Self>> {
        <Self as Finite>::all().filter(|phase| *phase != Self::Gone)
    }
}

fn main() {}
