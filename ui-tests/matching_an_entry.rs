use paraverify::prelude::*;

#[protocol]
mod m {
    use std::collections::hash_map::{Entry, HashMap};

    #[state]
    pub struct State {
        pub seen: HashMap<u64, bool>,
    }

    #[init]
    fn init() -> State {
        State { seen: HashMap::new() }
    }

    #[rule]
    fn step(s: &mut State) {
        match s.seen.entry(0) {
            Entry::Vacant(_) => {}
            Entry::Occupied(_) => {}
        }
    }
}

fn main() {}
