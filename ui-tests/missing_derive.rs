use paraverify::prelude::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Color {
    Red,
}

#[protocol]
mod m {
    use super::Color;

    #[state]
    pub struct State {
        pub color: Color,
    }

    #[init]
    fn init() -> State {
        State { color: Color::Red }
    }
}

fn main() {}
