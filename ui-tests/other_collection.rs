use paraverify::prelude::*;

#[protocol]
mod m {
    use std::collections::BinaryHeap;

    #[state]
    pub struct State {
        pub heap: BinaryHeap<u64>,
        pub n: u64,
    }

    #[init]
    fn init() -> State {
        State { heap: BinaryHeap::new(), n: 0 }
    }

    #[rule]
    fn push(s: &mut State) {
        s.heap.push(s.n);
    }

    #[rule]
    fn count(s: &mut State) {
        s.n = s.heap.len() as u64;
    }
}

fn main() {}
