//! A leader sends its log to each follower, one entry at a time, over links that lose messages. Each entry arrives,
//! and a log only grows.
//! Answer: proved
//! Fault: `#[rule(strongly_fair)]` => `#[rule(fair)]`
//! Fault: `s.wire[n] = None; // lost` => `s.copied[n] = 0;`

use paraverify::prelude::*;

#[protocol]
mod catch_up {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub written: u64,
        pub wire: Map<Node, Option<u64>>,
        pub copied: Map<Node, u64>,
    }

    #[init]
    fn init() -> State {
        State { written: 0, wire: Map::filled(None), copied: Map::filled(0) }
    }

    #[rule]
    fn write(s: &mut State) {
        s.written += 1;
    }

    #[rule(fair)]
    fn send(s: &mut State, n: Node) {
        require!(s.copied[n] < s.written);
        s.wire[n] = Some(s.copied[n]);
    }

    #[rule]
    fn lose(s: &mut State, n: Node) {
        s.wire[n] = None; // lost
    }

    #[rule(strongly_fair)]
    fn receive(s: &mut State, n: Node) {
        let Some(index) = s.wire[n].take() else { return };
        if index == s.copied[n] {
            s.copied[n] += 1;
        }
    }

    #[invariant]
    fn only_grows(before: &State, after: &State, n: Node) -> bool {
        before.copied[n] <= after.copied[n]
    }

    fn is_written(s: &State, _n: Node, index: u64) -> bool {
        index < s.written
    }

    #[eventually(after = is_written)]
    fn is_copied(s: &State, n: Node, index: u64) -> bool {
        index < s.copied[n]
    }
}
