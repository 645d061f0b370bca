use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub up: bool,
    }

    #[init]
    fn init() -> State {
        State { up: true }
    }

    pub struct Id(u8);

    impl PartialEq for Id {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }
}

fn main() {}
