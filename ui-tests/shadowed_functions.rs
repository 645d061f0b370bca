use paraverify::prelude::*;

mod fake {
    pub mod mem {
        pub fn swap<T>(_: &mut T, _: &mut T) {}
    }
}

#[protocol]
mod m {
    use super::fake as std;

    #[allow(non_upper_case_globals)]
    const implies: fn(bool, bool) -> bool = |_, _| false;

    #[state]
    pub struct State {
        pub a: bool,
        pub b: bool,
    }

    #[init]
    fn init() -> State {
        State { a: true, b: false }
    }

    #[rule]
    fn step(s: &mut State) {
        require!(implies(s.a, s.b));
    }

    #[rule]
    fn swap(s: &mut State) {
        std::mem::swap(&mut s.a, &mut s.b);
    }
}

fn main() {}
