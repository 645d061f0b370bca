use paraverify::prelude::*;

#[protocol]
mod common {
    pub struct Gate(pub bool);

    impl Gate {
        pub fn is_open(&self) -> bool {
            self.0
        }

        pub fn is_empty(&self) -> bool {
            self.0
        }
    }

    pub fn same(x: bool) -> bool {
        x
    }

    pub fn insist(x: bool) {
        require!(x);
    }
}

trait Rival: Sized {
    fn is_open(self) -> bool {
        false
    }

    fn is_empty(self) -> bool {
        false
    }
}

impl Rival for common::Gate {}

#[protocol]
mod m {
    use super::Rival;
    use super::common::Gate;

    #[state]
    pub struct State {
        pub gate: Gate,
    }

    #[init]
    fn init() -> State {
        State { gate: Gate(true) }
    }

    #[rule]
    fn open(s: &mut State) {
        require!(s.gate.is_open());
    }

    #[rule]
    fn empty(s: &mut State) {
        require!(s.gate.is_empty());
    }
}

fn main() {}
