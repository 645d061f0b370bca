//! A write is committed once a majority has acknowledged it. A minority may crash, and the write still commits.
//! Answer: proved
//! Fault: `2 * (s.crashed.len() + 1) < Node::all().count()` => `2 * s.crashed.len() < Node::all().count()`

use paraverify::prelude::*;

#[protocol]
mod majority_acks {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub stored: Set<Node>,
        pub acks: Set<Node>,
        pub crashed: Set<Node>,
        pub committed: bool,
    }

    #[init]
    fn init() -> State {
        State { stored: Set::empty(), acks: Set::empty(), crashed: Set::empty(), committed: false }
    }

    #[rule]
    fn crash(s: &mut State, n: Node) {
        require!(2 * (s.crashed.len() + 1) < Node::all().count());
        s.crashed.insert(n);
    }

    #[rule(fair)]
    fn store(s: &mut State, n: Node) {
        require!(!s.crashed.contains(n));
        s.stored.insert(n);
    }

    #[rule(fair)]
    fn acknowledge(s: &mut State, n: Node) {
        require!(s.stored.contains(n) && !s.crashed.contains(n));
        s.acks.insert(n);
    }

    #[rule(fair)]
    fn commit(s: &mut State) {
        require!(2 * s.acks.len() > Node::all().count());
        s.committed = true;
    }

    #[eventually]
    fn commits(s: &State) -> bool {
        s.committed
    }
}
