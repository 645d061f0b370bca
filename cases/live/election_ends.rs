//! The election of Chang and Roberts, on a ring given by its axioms. Some node becomes the leader.
//! Answer: proved
//! Fault: `if id > n {` => `if id > n && id > next {`

use paraverify::prelude::*;

#[protocol]
mod election_ends {
    #[sort(ordered)]
    pub struct Node;

    #[state]
    pub struct State {
        pub between: Set<(Node, Node, Node)>,
        pub started: Set<Node>,
        /// A candidate, and the node that it is on its way to.
        pub pending: Set<(Node, Node)>,
        pub leader: Option<Node>,
    }

    #[init]
    fn init(between: Set<(Node, Node, Node)>) -> State {
        State { between, started: Set::empty(), pending: Set::empty(), leader: None }
    }

    fn between(s: &State, a: Node, b: Node, c: Node) -> bool {
        s.between.contains((a, b, c))
    }

    #[axiom]
    fn is_a_ring(s: &State, a: Node, b: Node, c: Node, d: Node) -> bool {
        implies(between(s, a, b, c), between(s, b, c, a) && !between(s, a, c, b))
            && implies(between(s, a, b, c) && between(s, a, c, d), between(s, a, b, d))
            && (between(s, a, b, c) || between(s, a, c, b) || a == b || b == c || a == c)
    }

    fn follows(s: &State, n: Node, next: Node) -> bool {
        forall(|m: Node| m == n || m == next || between(s, n, next, m))
    }

    #[rule(fair)]
    fn start(s: &mut State, n: Node, next: Node) {
        require!(!s.started.contains(n) && follows(s, n, next));
        s.started.insert(n);
        s.pending.insert((n, next));
    }

    #[rule(fair)]
    fn receive(s: &mut State, id: Node, n: Node, next: Node) {
        require!(s.pending.contains((id, n)) && follows(s, n, next));
        s.pending.remove((id, n));
        if id > n {
            s.pending.insert((id, next));
        } else if id == n {
            s.leader = Some(n);
        }
    }

    #[eventually]
    fn has_a_leader(s: &State) -> bool {
        s.leader.is_some()
    }
}
