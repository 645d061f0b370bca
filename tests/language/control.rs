//! Order of evaluation, branches, patterns and loops.

use paraverify::prelude::*;

#[protocol]
mod shadowing {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub a: Node,
        pub b: Node,
        pub next: Map<Node, Node>,
    }

    #[init]
    fn init(a: Node, b: Node, next: Map<Node, Node>) -> State {
        State { a, b, next }
    }

    #[rule]
    fn a_let_keeps_the_old_value(s: &mut State, n: Node) {
        let old = s.a;
        s.a = n;
        let n = s.next[s.a];
        {
            let old = n;
            s.next[old] = s.b;
        }
        s.b = old;
    }

    #[rule]
    fn a_borrow_keeps_its_key(s: &mut State, n: Node) {
        let cell = &mut s.next[s.a];
        s.a = n;
        *cell = s.b;
    }

    #[rule]
    fn tuples_are_assigned_at_once(s: &mut State) {
        (s.a, s.b) = (s.b, s.a);
        (s.a, s.next[s.a]) = (s.next[s.b], s.a);
    }

    #[rule]
    fn a_value_may_come_later(s: &mut State, n: Node) {
        let later;
        if n == s.a {
            later = s.b;
            s.b = n;
        } else {
            later = n;
        }
        s.a = later;
    }

    #[rule]
    fn a_mutable_copy_is_its_own(s: &mut State, mut n: Node) {
        let mut copy = s.a;
        std::mem::swap(&mut copy, &mut n);
        s.b = std::mem::replace(&mut s.next[copy], n);
    }
}
agrees!(shadowing);

#[protocol]
mod evaluation_order {
    pub struct Pair {
        pub first: u8,
        pub second: u8,
    }

    #[state]
    pub struct State {
        pub clock: u8,
        pub pair: Pair,
        pub log: Map<bool, u8>,
        pub flag: bool,
    }

    #[init]
    fn init(clock: u8) -> State {
        State { clock, pair: Pair { first: 0, second: 0 }, log: Map::filled(0), flag: false }
    }

    fn tick(s: &mut State) -> u8 {
        s.clock = s.clock.wrapping_add(1);
        s.clock
    }

    fn flip(s: &mut State) -> bool {
        s.flag = !s.flag;
        s.flag
    }

    fn gap(a: u8, b: u8) -> u8 {
        b.wrapping_sub(a)
    }

    #[rule]
    fn operands(s: &mut State) {
        s.pair.first = gap(s.clock, tick(s));
        s.flag = s.clock == tick(s);
        s.pair.second = s.clock.wrapping_sub(tick(s));
    }

    #[rule]
    fn fields_as_written(s: &mut State) {
        s.pair = Pair { second: tick(s), first: tick(s) };
    }

    #[rule]
    fn fields_at_once(s: &mut State) {
        s.pair = Pair { first: s.pair.second, second: s.pair.first };
    }

    #[rule]
    fn value_before_place(s: &mut State) {
        let mut log = s.log.clone();
        log[tick(s) % 2 == 0] = s.clock;
        log[flip(s)] /= s.clock % 3 + 1;
        s.log = log;
    }

    #[rule]
    fn short_circuits(s: &mut State, a: bool, b: bool) {
        s.flag = (a && flip(s)) || (b && tick(s) > 100) || s.flag;
    }

    #[rule]
    fn eager_operators(s: &mut State, a: bool) {
        s.flag = (a & flip(s)) ^ (s.flag | flip(s)) ^ implies(a, flip(s));
        s.flag |= a;
    }
}
agrees!(evaluation_order);

#[protocol]
mod patterns {
    #[sort]
    pub struct Node;

    pub enum Kind {
        Read,
        Write,
        Flush,
    }

    pub enum Message {
        Empty,
        Ask(Node, Kind),
        Tell { to: Node, from: Option<Node>, hops: u8 },
    }

    use Kind::*;

    const FAR: u8 = 200;

    #[state]
    pub struct State {
        pub wire: Message,
        pub chosen: Option<Node>,
        pub code: u8,
        pub marked: Set<Node>,
    }

    #[init]
    fn init(marked: Set<Node>) -> State {
        State { wire: Message::Empty, chosen: None, code: 0, marked }
    }

    #[rule]
    fn send(s: &mut State, message: Message) {
        s.wire = message;
    }

    #[rule]
    fn nested_with_guards(s: &mut State) {
        s.code = match s.wire {
            Message::Ask(n, Read | Write) if s.marked.contains(n) => 1,
            Message::Ask(.., Flush) => 2,
            Message::Tell { from: Some(n), to, .. } if n == to => 3,
            Message::Tell { hops: hops @ (0..2 | 254..), .. } => hops,
            Message::Tell { hops: 2..=FAR, from: None, .. } => 4,
            Message::Ask(..) | Message::Empty => 5,
            _ => 6,
        };
    }

    #[rule]
    fn a_guard_tries_each_alternative(s: &mut State, a: Node, b: Node) {
        s.chosen = match (a, b) {
            (n, _) | (_, n) if s.marked.contains(n) => Some(n),
            _ => None,
        };
    }

    #[rule]
    fn alternatives_bind_alike(s: &mut State) {
        if let Message::Tell { from: Some(n), .. } | Message::Tell { to: n, .. } | Message::Ask(n, _) = s.wire
        {
            s.wire = Message::Empty;
            s.chosen = Some(n);
        }
    }

    #[rule]
    fn through_a_reference(s: &mut State, n: Node) {
        match &mut s.wire {
            Message::Tell { to, from: Some(from), .. } => std::mem::swap(to, from),
            Message::Ask(_, kind) => *kind = Flush,
            whole => *whole = Message::Ask(n, Read),
        }
        if let Some(ref mut chosen) = s.chosen {
            *chosen = n;
        }
    }

    #[rule]
    fn let_else(s: &mut State) {
        let Message::Tell { to, mut hops, .. } = s.wire else { return };
        let Some(chosen) = s.chosen else { require!(false) };
        hops /= 2;
        s.wire = Message::Tell { to: chosen, from: Some(to), hops };
    }

    fn lose(s: &mut State) -> Option<Node> {
        s.chosen.take()
    }

    #[rule]
    fn let_chain(s: &mut State) {
        if let Message::Ask(asker, _) = s.wire
            && s.marked.contains(asker)
            && let Some(lost) = lose(s)
            && lost != asker
        {
            s.wire = Message::Ask(lost, Write);
        } else {
            s.code = 7;
        }
    }

    #[invariant]
    fn matches(s: &State, n: Node) -> bool {
        !matches!(s.wire, Message::Tell { to, from: None, .. } | Message::Ask(to, Read) if to == n)
    }
}
agrees!(patterns, refused);

#[protocol]
mod loops {
    #[sort]
    pub struct Node;

    pub enum Lane {
        Left,
        Middle,
        Right,
    }

    #[state]
    pub struct State {
        pub up: Set<Node>,
        pub link: Set<(Node, Node)>,
        pub load: Map<Lane, u8>,
        pub last: Option<Lane>,
        pub seen: bool,
    }

    #[init]
    fn init(up: Set<Node>, load: Map<Lane, u8>) -> State {
        State { up, link: Set::empty(), load, last: None, seen: false }
    }

    #[rule]
    fn toggle(s: &mut State, n: Node) {
        s.up.set(n, !s.up.contains(n));
    }

    #[rule]
    fn nested(s: &mut State) {
        for a in Node::all() {
            if !s.up.contains(a) {
                continue;
            }
            for b in Node::all().filter(|&b| b != a) {
                s.link.set((a, b), s.up.contains(b));
            }
        }
    }

    #[rule]
    fn over_members(s: &mut State) {
        for n in &s.up {
            s.link.remove((n, n));
        }
        for (a, b) in s.link.clone().iter() {
            s.link.insert((b, a));
        }
    }

    #[rule]
    fn accumulate(s: &mut State) {
        let mut any = false;
        for n in Node::all() {
            any = any || s.link.contains((n, n)) || !s.up.contains(n);
        }
        s.seen = any;
    }

    fn all_up(s: &State) -> bool {
        for n in Node::all() {
            if !s.up.contains(n) {
                return false;
            }
        }
        true
    }

    #[rule]
    fn search(s: &mut State) {
        s.seen = all_up(s);
    }

    #[rule]
    fn an_enum_has_an_order(s: &mut State, limit: u8) {
        'lanes: for lane in Lane::all() {
            for step in 0..3 {
                if s.load[lane] > limit {
                    break 'lanes;
                }
                if s.load[lane] == step {
                    continue 'lanes;
                }
                s.load[lane] = s.load[lane].saturating_add(step);
            }
            s.last = Some(lane);
        }
    }

    #[rule]
    fn lists_and_ranges(s: &mut State, end: Int<0, 3>) {
        for load in [s.load[Lane::Right], s.load[Lane::Left]] {
            s.load[Lane::Left] = s.load[Lane::Middle];
            s.load[Lane::Middle] = load;
        }
        for _ in 1..=end.get() {
            for load in s.load.values_mut() {
                *load /= 2;
            }
        }
    }

    #[rule]
    fn require_in_a_loop(s: &mut State) {
        for n in Node::all() {
            s.link.insert((n, n));
            require!(s.up.contains(n));
        }
    }
}
agrees!(loops, refused);

#[protocol]
mod quantifiers {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub peer: Map<Node, Option<Node>>,
        pub level: Map<Node, u8>,
        pub answer: bool,
    }

    #[init]
    fn init(peer: Map<Node, Option<Node>>, level: Map<Node, u8>) -> State {
        State { peer, level, answer: false }
    }

    #[rule]
    fn change(s: &mut State, n: Node, peer: Option<Node>, level: u8) {
        s.peer[n] = peer;
        s.level[n] = level;
    }

    #[rule]
    fn alternate(s: &mut State) {
        s.answer =
            forall(|a: Node| exists(|b: Node, up: bool| s.peer[b] == Some(a) && up == (s.level[b] > 9)));
    }

    #[rule]
    fn over_sums(s: &mut State) {
        s.answer = forall(|peer: Option<Node>| Node::all().any(|n| s.peer[n] == peer));
    }

    #[rule]
    fn over_tables(s: &mut State) {
        s.answer =
            s.peer.values().all(|peer| peer.is_some()) ^ s.peer.iter().any(|(n, peer)| *peer == Some(n));
    }

    /// Faults if any element does, even if an earlier one has settled the answer.
    #[rule]
    fn every_element_is_tried(s: &mut State) {
        s.answer = Node::all().any(|n| s.peer[n].unwrap() == n);
        s.answer ^= Node::all().filter(|n| s.peer[*n] != Some(*n)).all(|n| s.level[n] + 1 > 5);
    }

    #[rule]
    fn with_statements(s: &mut State) {
        s.answer = exists(|n: Node| {
            let Some(peer) = s.peer[n] else { return false };
            let mut level = s.level[peer];
            level /= 2;
            level > s.level[n]
        });
    }

    /// The first `return` leaves the payload of the result unwritten.
    fn follow(s: &State, n: Node) -> Option<Node> {
        if s.level[n] == 0 {
            return None;
        }
        if s.answer {
            return Some(n);
        }
        s.peer[n]
    }

    #[rule]
    fn with_early_returns(s: &mut State) {
        s.peer = Map::from_fn(|n| follow(s, n));
    }

    /// False where it faults.
    #[invariant]
    fn levels(s: &State, n: Node) -> bool {
        s.level[n] - 1 < 200 && forall(|m: Node| s.peer[m].expect("a peer") != n)
    }

    #[lemma]
    fn peers(s: &State, n: Node, peer: Option<Node>) -> bool {
        implies(s.peer[n] == peer, peer.is_some())
    }

    #[reachable]
    fn a_cycle(s: &State, a: Node, b: Node) -> bool {
        s.peer[a] == Some(b) && s.peer[b].unwrap() == a
    }
}
agrees!(quantifiers, faults);

#[protocol]
mod assertions {
    #[state]
    pub struct State {
        pub count: u8,
    }

    #[init]
    fn init(count: u8) -> State {
        require!(count != 1);
        assert!(count != 2);
        State { count }
    }

    #[rule]
    fn whichever_comes_first(s: &mut State, next: u8) {
        s.count = next;
        assert_ne!(next, 0);
        require!(next > 1);
        assert!(next != 2 || cfg!(any()), "{next} is too small");
        assert_eq!(next.min(254), s.count);
        match next {
            253 => unreachable!(),
            254 => panic!("too large"),
            _ => {}
        }
    }
}
agrees!(assertions, faults, refused);
