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

    pub enum Light {
        Off,
        On,
    }

    #[rule]
    fn step(s: &mut State, light: Light) {
        s.up = matches!(light, On);
    }
}

fn main() {}
