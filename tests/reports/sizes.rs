//! Bugs that show only at particular sizes are found, and reported at the least of them.

use paraverify::Protocol;
use paraverify::prelude::*;

/// A node climbs only while another stands on its level, so the top needs five nodes.
#[protocol]
mod needs_five_nodes {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub level: Map<Node, Int<0, 4>>,
    }

    #[init]
    fn init() -> State {
        State { level: Map::filled(Int::new(0)) }
    }

    #[rule]
    fn climb(s: &mut State, i: Node, helper: Node) {
        require!(i != helper && s.level[i] == s.level[helper] && s.level[i] < 4);
        s.level[i] += 1;
    }

    #[invariant]
    fn nobody_on_top(s: &State, i: Node) -> bool {
        s.level[i] < 4
    }
}

/// Safe with two nodes or more; a lone node has nobody to wait for.
#[protocol]
mod needs_one_node {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub acked: Set<Node>,
        pub done: bool,
    }

    #[init]
    fn init() -> State {
        State { acked: Set::empty(), done: false }
    }

    #[rule]
    fn ack(s: &mut State, to: Node, from: Node) {
        require!(to != from);
        s.acked.insert(from);
    }

    #[rule]
    fn finish(s: &mut State, i: Node) {
        require!(forall(|j: Node| j == i || s.acked.contains(j)));
        s.done = true;
    }

    #[invariant]
    fn finished_after_an_ack(s: &State) -> bool {
        implies(s.done, !s.acked.is_empty())
    }
}

/// With two values, changing twice restores the first.
#[protocol]
mod needs_three_values {
    #[sort]
    pub struct Data;

    pub enum Changed {
        Never,
        Once,
        Twice,
    }

    #[state]
    pub struct State {
        pub first: Data,
        pub now: Data,
        pub changed: Changed,
    }

    #[init]
    fn init(first: Data) -> State {
        State { first, now: first, changed: Changed::Never }
    }

    #[rule]
    fn change(s: &mut State, d: Data) {
        require!(s.changed != Changed::Twice && d != s.now);
        s.now = d;
        s.changed = if s.changed == Changed::Never { Changed::Once } else { Changed::Twice };
    }

    #[invariant]
    fn restored(s: &State) -> bool {
        implies(s.changed == Changed::Twice, s.now == s.first)
    }
}

#[track_caller]
fn assert_violated_at(protocol: &Protocol, size: (&str, usize), steps: usize) {
    let counterexample = protocol.assert_violated();
    assert_eq!(counterexample.sizes().collect::<Vec<_>>(), [size], "{counterexample}");
    assert_eq!(counterexample.steps().len(), steps, "{counterexample}");
}

#[test]
fn a_bug_that_needs_five_nodes() {
    assert_violated_at(&needs_five_nodes::protocol(), ("Node", 5), 10);
}

#[test]
fn a_bug_that_needs_a_lone_node() {
    assert_violated_at(&needs_one_node::protocol(), ("Node", 1), 1);
}

#[test]
fn a_bug_that_needs_three_values() {
    assert_violated_at(&needs_three_values::protocol(), ("Data", 3), 2);
}
