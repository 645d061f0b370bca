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
        On(u8),
    }

    #[rule]
    fn step(s: &mut State, light: Light) {
        s.up = light == Light::Of || light == Light::Onn(1);
    }
}

fn main() {}
