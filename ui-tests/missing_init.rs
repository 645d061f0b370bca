use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub up: bool,
    }

    #[rule]
    fn stop(s: &mut State) {
        s.up = false;
    }
}

fn main() {
    m::protocol();
    let _ = m::Action::Stop;
}
