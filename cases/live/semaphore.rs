//! A counting semaphore under strong fairness. Whoever waits gets a permit.
//! Answer: proved
//! Fault: `#[rule(strongly_fair)]` => `#[rule(fair)]`
//! Fault: `s.permits += 1;` => ``

use paraverify::prelude::*;

#[protocol]
mod semaphore {
    #[sort]
    pub struct Thread;

    #[state]
    pub struct State {
        pub permits: usize,
        pub waiting: Set<Thread>,
        pub inside: Set<Thread>,
    }

    #[init]
    fn init() -> State {
        State { permits: 2, waiting: Set::empty(), inside: Set::empty() }
    }

    #[rule]
    fn ask(s: &mut State, t: Thread) {
        require!(!s.inside.contains(t));
        s.waiting.insert(t);
    }

    #[rule(strongly_fair)]
    fn acquire(s: &mut State, t: Thread) {
        require!(s.waiting.contains(t) && s.permits > 0);
        s.permits -= 1;
        s.waiting.remove(t);
        s.inside.insert(t);
    }

    #[rule(fair)]
    fn release(s: &mut State, t: Thread) {
        require!(s.inside.contains(t));
        s.inside.remove(t);
        s.permits += 1;
    }

    fn waits(s: &State, t: Thread) -> bool {
        s.waiting.contains(t)
    }

    #[eventually(after = waits)]
    fn enters(s: &State, t: Thread) -> bool {
        s.inside.contains(t)
    }
}
