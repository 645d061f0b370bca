use paraverify::prelude::*;

#[protocol]
mod m {
    #[state]
    pub struct State {
        pub n: u64,
    }

    #[init]
    fn init() -> State {
        State { n: 0 }
    }

    #[rule]
    fn sentinel(s: &mut State) {
        s.n = u64::MAX;
    }

    #[rule]
    fn wrap(s: &mut State) {
        s.n = s.n.wrapping_add(1);
    }

    #[rule]
    fn check(s: &mut State) {
        require!(s.n.checked_add(s.n).is_some());
    }
}

fn main() {}
