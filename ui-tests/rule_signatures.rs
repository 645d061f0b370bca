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
    fn reads_only(s: &State) {}

    #[rule]
    fn without_state() {}

    #[rule]
    fn with_a_result(s: &mut State) -> bool {
        true
    }

    #[rule]
    fn with_a_reference(s: &mut State, n: &Node) {}

    #[rule]
    fn with_a_pattern(s: &mut State, (a, b): (Node, Node)) {}
}

fn main() {
    m::protocol();
}
