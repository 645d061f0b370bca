use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub log: Vec<bool>,
    }

    #[init]
    fn init(log: bool) -> State {
        unreachable!("{log}")
    }
}

fn main() {}
