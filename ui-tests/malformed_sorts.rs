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

    #[sort]
    pub struct Node(u8);

    #[sort(sorted)]
    pub struct Round;

    #[sort]
    #[derive(PartialOrd)]
    pub struct Ticket;

    #[sort]
    pub enum Color {
        Red,
    }
}

fn main() {}
