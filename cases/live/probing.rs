//! A table is probed in the order of a linear congruence, over a link that goes up and down. The probe meets every
//! slot, although nothing about it grows or shrinks.
//! Answer: proved
//! Fault: `* 5 + 1` => `* 3 + 1`
//! Fault: `#[rule(strongly_fair)]` => `#[rule(fair)]`

use paraverify::prelude::*;

#[protocol]
mod probing {
    #[state]
    pub struct State {
        pub slot: u8,
        pub up: bool,
    }

    #[init]
    fn init() -> State {
        State { slot: 0, up: false }
    }

    #[rule(fair)]
    fn flap(s: &mut State) {
        s.up = !s.up;
    }

    #[rule(strongly_fair)]
    fn probe(s: &mut State) {
        require!(s.up);
        s.slot = (s.slot * 5 + 1) % 32;
    }

    #[eventually]
    fn meets_the_last(s: &State) -> bool {
        s.slot == 31
    }
}
