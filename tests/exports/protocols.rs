//! Protocols that are hard to export.

use paraverify::prelude::*;

/// Functions from nodes to nodes and both ways between two sorts, which Ivy needs as relations.
#[protocol]
pub mod pointers {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Key;

    #[state]
    pub struct State {
        pub partner: Map<Node, Option<Node>>,
        pub owner: Map<Key, Option<Node>>,
        pub held: Map<Node, Option<Key>>,
    }

    #[init]
    fn init() -> State {
        State { partner: Map::filled(None), owner: Map::filled(None), held: Map::filled(None) }
    }

    #[rule]
    fn pair(s: &mut State, a: Node, b: Node) {
        require!(s.partner[a].is_none() && s.partner[b].is_none());
        s.partner[a] = Some(b);
        s.partner[b] = Some(a);
    }

    #[rule]
    fn part(s: &mut State, a: Node) {
        if let Some(b) = s.partner[a] {
            s.partner[b] = None;
            s.partner[a] = None;
        }
    }

    #[rule]
    fn take(s: &mut State, n: Node, k: Key) {
        require!(s.owner[k].is_none() && s.held[n].is_none());
        s.owner[k] = Some(n);
        s.held[n] = Some(k);
    }

    #[rule]
    fn give_up(s: &mut State, n: Node) {
        if let Some(k) = s.held[n] {
            assert!(s.owner[k] == Some(n));
            s.owner[k] = None;
            s.held[n] = None;
        }
    }

    #[invariant]
    fn monogamous(s: &State, a: Node, b: Node, c: Node) -> bool {
        implies(s.partner[a] == Some(c) && s.partner[b] == Some(c), a == b)
    }
}

/// A constant under an axiom, an ordered sort, a payload, a swap, a `u8`, and a `require!` after a write.
#[protocol]
pub mod medley {
    #[sort]
    pub struct Node;
    #[sort(ordered)]
    pub struct Round;

    pub enum Message {
        Empty,
        Offer { from: Node, round: Round },
    }

    #[state]
    pub struct State {
        pub trusted: Set<Node>,
        pub wire: Message,
        pub first: Round,
        pub latest: Round,
        pub left: bool,
        pub right: bool,
        pub sent: u8,
    }

    #[init]
    fn init(trusted: Set<Node>, first: Round) -> State {
        State { trusted, wire: Message::Empty, first, latest: first, left: true, right: false, sent: 0 }
    }

    #[axiom]
    fn someone_is_trusted(s: &State) -> bool {
        exists(|n: Node| s.trusted.contains(n))
    }

    #[rule]
    fn offer(s: &mut State, from: Node, round: Round) {
        require!(s.sent < 3 && s.latest <= round);
        s.sent += 1;
        s.wire = Message::Offer { from, round };
        require!(s.trusted.contains(from));
    }

    #[rule]
    fn accept(s: &mut State) {
        if let Message::Offer { from, round } = s.wire {
            assert!(s.trusted.contains(from));
            s.latest = round;
            s.wire = Message::Empty;
        }
    }

    #[rule]
    fn swap(s: &mut State) {
        let (left, right) = (s.left, s.right);
        s.left = right;
        s.right = left;
    }

    #[invariant]
    fn in_order(s: &State) -> bool {
        s.first <= s.latest && s.left != s.right && exists(|n: Node| s.trusted.contains(n))
    }
}

/// Safe only if its sort has one element.
#[protocol]
pub mod wanderer {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub holder: Node,
        pub home: Node,
    }

    #[init]
    fn init(a: Node) -> State {
        State { holder: a, home: a }
    }

    #[rule]
    fn pass(s: &mut State, b: Node) {
        s.holder = b;
    }

    #[invariant]
    fn stays(s: &State) -> bool {
        s.holder == s.home
    }
}

/// Its only fault is an overflow.
#[protocol]
pub mod overflow {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub count: Map<Node, u8>,
    }

    #[init]
    fn init() -> State {
        State { count: Map::filled(250) }
    }

    #[rule]
    fn tick(s: &mut State, n: Node) {
        s.count[n] += 1;
    }

    #[invariant]
    fn grows(s: &State, n: Node) -> bool {
        s.count[n] >= 250
    }
}
