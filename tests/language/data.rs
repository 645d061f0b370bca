//! Structs, enums, tuples, `Option`, constants, ordered sorts, and types from outside the module.

use paraverify::prelude::*;

#[protocol]
mod sums {
    #[sort]
    pub struct Node;

    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Stamp(pub Node, pub bool);

    #[derive(Default)]
    pub struct Slot {
        pub stamp: Option<Stamp>,
        pub nested: Option<Option<bool>>,
        pub pair: (bool, u8),
    }

    pub enum Cargo {
        Nothing,
        One(Slot),
        Crowd { members: Set<Node> },
    }

    #[state]
    pub struct State {
        pub a: Slot,
        pub b: Slot,
        pub cargo: Cargo,
        pub same: bool,
    }

    #[init]
    fn init() -> State {
        State { a: Slot::default(), b: Slot::default(), cargo: Cargo::Nothing, same: true }
    }

    #[rule]
    fn store(s: &mut State, stamp: Option<Stamp>, nested: Option<Option<bool>>) {
        s.b = Slot { nested, ..s.a };
        s.a = Slot { stamp, pair: (s.a.pair.0, 1), ..s.b };
    }

    /// The payloads that are left behind must not count.
    #[rule]
    fn compare(s: &mut State, stamp: Option<Stamp>) {
        s.same = s.a == s.b || s.a.stamp == stamp || s.cargo == Cargo::One(s.b);
    }

    #[rule]
    fn load(s: &mut State, cargo: Cargo) {
        s.same = s.cargo != cargo;
        s.cargo = cargo;
    }

    #[rule]
    fn join(s: &mut State, n: Node) {
        match &mut s.cargo {
            Cargo::Crowd { members } => members.insert(n),
            Cargo::One(Slot { stamp: Some(Stamp(own, _)), .. }) => *own = n,
            other => *other = Cargo::Crowd { members: Set::from_fn(|m| m == n) },
        }
    }

    #[rule]
    fn restart(s: &mut State) {
        *s = State { same: !s.same, a: s.b, ..init() };
    }
}
agrees!(sums);

#[protocol]
#[allow(clippy::all, reason = "the roundabout spellings are tested too")]
mod options {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub a: Option<Node>,
        pub b: Option<Node>,
        pub n: Node,
        pub flag: bool,
        pub both: Option<(Node, Node)>,
        pub next: Map<Node, Option<Node>>,
    }

    #[init]
    fn init(n: Node, next: Map<Node, Option<Node>>) -> State {
        let mut a = None;
        if next[n].is_some() {
            a = Some(n);
        }
        State { a, b: Option::None, n, flag: false, both: None, next }
    }

    #[rule]
    fn choose(s: &mut State, a: Option<Node>, b: Option<Node>) {
        (s.a, s.b) = (a, b);
    }

    #[rule]
    fn test(s: &mut State) {
        s.flag =
            s.a.is_some_and(|a| a == s.n) ^ s.b.is_none_or(|b| b == s.n) ^ s.a.map_or(true, |a| a != s.n);
    }

    #[rule]
    fn combine(s: &mut State) {
        s.both = s.a.zip(s.b);
        (s.a, s.b) = (s.a.xor(s.b).or(s.next[s.n]), s.a.and(s.b).or_else(|| s.flag.then_some(s.n)));
    }

    #[rule]
    fn chain(s: &mut State) {
        s.a = s.a.and_then(|a| s.next[a]).filter(|a| *a != s.n);
        s.b = s.b.map(|b| s.next[b]).flatten();
        s.both = s.flag.then(|| (s.a.unwrap_or(s.n), s.b.unwrap_or_else(|| s.n)));
        s.n = s.both.map_or_else(|| s.n, |(_, second)| second);
        s.flag = s.a.map(Some) == Some(s.b);
    }

    #[rule]
    fn in_place(s: &mut State, n: Node) {
        s.b = s.a.take();
        s.a = s.next[n].replace(s.n);
        *s.b.get_or_insert(n) = *s.a.get_or_insert(s.n);
        s.n = *s.next[s.n].insert(n);
    }

    #[rule]
    fn borrowed(s: &mut State, n: Node) {
        let old = s.a.as_ref().copied();
        if let Some(a) = s.a.as_mut() {
            *a = n;
        }
        s.b = old;
    }

    #[rule]
    fn a_closure_writes(s: &mut State) {
        s.b = s.a.map(|a| {
            s.a = s.next[a];
            a
        });
    }

    fn two_on(s: &State) -> Option<Node> {
        s.next[s.next[s.a?]?]
    }

    #[rule]
    fn question_mark(s: &mut State) {
        s.b = two_on(s);
    }

    #[rule]
    fn insist(s: &mut State) {
        s.n = s.b.unwrap();
    }
}
agrees!(options, faults);

#[protocol]
#[allow(clippy::bool_comparison, reason = "that order is tested too")]
mod orders {
    #[sort(ordered)]
    pub struct Round;

    #[derive(PartialOrd, Ord)]
    pub enum Rank {
        Low,
        Middle,
        High,
    }

    #[derive(PartialOrd)]
    pub enum Ballot {
        Blank,
        Cast { round: Round, rank: Rank },
    }

    #[state]
    pub struct State {
        pub latest: Option<Round>,
        pub round: Round,
        pub rank: Rank,
        pub answers: (bool, bool, bool, bool),
    }

    #[init]
    fn init(round: Round) -> State {
        State { latest: None, round, rank: Rank::Low, answers: (false, false, false, false) }
    }

    #[rule]
    fn elements(s: &mut State, r: Round) {
        s.answers = (r < s.round, r <= s.round, r > s.round, r >= s.round);
        s.round = if s.rank == Rank::Low { s.round.max(r) } else { s.round.min(r) };
    }

    #[rule]
    fn compounds(s: &mut State, r: Option<Round>, rank: Rank, a: Ballot, b: Ballot) {
        s.answers = (s.latest < r, (r, rank) >= (s.latest, s.rank), a <= b, s.answers.0 < s.answers.1);
        (s.latest, s.rank) = (r.min(Some(s.round)), rank.max(Rank::Low));
    }
}
agrees!(orders);

/// Production code, which knows nothing of protocols beyond the derive.
mod wire {
    use paraverify::Finite;

    #[derive(Clone, Copy, Debug, PartialEq, Finite)]
    pub enum Mode {
        Shared = 7,
        Exclusive = 3,
    }

    #[derive(Clone, Debug, PartialEq, Finite)]
    pub enum Frame {
        Ping,
        Lock(Mode),
        Data { header: Header },
    }

    #[derive(Clone, Debug, PartialEq, Finite)]
    pub struct Header {
        pub urgent: bool,
        pub hops: u8,
    }

    pub const HOPS: u8 = 2 * 3;

    impl Header {
        pub const FRESH: Header = Header { urgent: false, hops: HOPS };
    }
}

#[protocol]
mod foreign_types {
    use super::wire::Frame::Lock as Take;
    use super::wire::{self, Frame, HOPS, Header, Mode};

    type Count = Int<0, 3>;

    const FIRST: Frame = Frame::Lock(Mode::Shared);
    const START: Count = Count::new(1);

    pub struct Queue {
        pub front: Option<Frame>,
    }

    #[state]
    pub struct State {
        pub queue: Queue,
        pub count: Map<wire::Mode, Count>,
    }

    impl Frame {
        fn is_lock(&self) -> bool {
            matches!(self, Self::Lock(_))
        }
    }

    #[init]
    fn init() -> State {
        State { queue: Queue { front: Some(FIRST) }, count: Map::filled(START) }
    }

    #[rule]
    fn send(s: &mut State, frame: Frame) {
        require!(!s.queue.front.as_ref().is_some_and(Frame::is_lock));
        s.queue.front = Some(frame);
    }

    #[rule]
    fn receive(s: &mut State) {
        s.queue.front = match s.queue.front.clone() {
            Some(FIRST) => Some(Take(Mode::Exclusive)),
            Some(Take(mode)) => {
                s.count[mode] = s.count[mode].wrapping_add(1);
                None
            }
            Some(Frame::Data { header: Header { hops: ..HOPS, .. } }) => Some(Frame::Ping),
            _ => Some(wire::Frame::Data { header: Header { urgent: true, ..Header::FRESH } }),
        };
    }
}
agrees!(foreign_types, refused);

#[protocol]
mod names_of_the_prelude {
    #[sort]
    pub struct Type;

    pub enum Option {
        None,
        Some(Type),
    }

    pub enum Result {
        Ok,
        Err(Option),
    }

    pub struct Vec(pub bool);
    pub struct Box;
    pub struct Default;
    pub struct Failure;

    use self::Option::*;

    #[state]
    pub struct String {
        pub r#match: Result,
        pub real: core::option::Option<(Vec, Box, Default, Failure)>,
    }

    #[init]
    fn new(sizes: Option) -> String {
        String { r#match: Result::Err(sizes), real: core::option::Option::None }
    }

    #[rule]
    #[allow(non_snake_case)]
    fn Capitals(S: &mut String, A: Type) {
        let (B, Box) = (A, Box);
        require!(exists(|C: Type| C != B));
        S.r#match = Result::Err(Some(B));
    }

    #[rule]
    fn r#move(state: &mut String, r#in: Type, action: bool) {
        state.r#match = match state.r#match {
            Result::Ok => Result::Err(Some(r#in)),
            Result::Err(Some(_)) => Result::Err(None),
            Result::Err(Option::None) => Result::Ok,
        };
        state.real = std::option::Option::Some((Vec(action), Box, Default, Failure));
    }
}
agrees!(names_of_the_prelude);

macro_rules! template {
    ($name:ident, |$s:ident, $x:ident| $body:expr) => {
        #[protocol]
        mod $name {
            #[state]
            pub struct State {
                pub value: u8,
            }

            #[init]
            fn init() -> State {
                State { value: 0 }
            }

            #[rule]
            fn step($s: &mut State, $x: u8) {
                $s.value = $x;
                let x = 3;
                $s.value = x * $body;
            }
        }
    };
}
template!(inside_macro_rules, |s, x| x % 2 + s.value % 5);
agrees!(inside_macro_rules);

pub mod outer {
    #[derive(Clone, Copy, Debug, PartialEq, paraverify::Finite)]
    pub enum Set {
        First,
        Second,
        Third,
    }

    pub type Int = u8;
}

#[protocol]
mod named_like_the_languages {
    use super::outer;

    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub distinct: bool,
        pub count: outer::Int,
    }

    #[init]
    fn init() -> State {
        State { distinct: false, count: 0 }
    }

    #[rule]
    fn step(s: &mut State, a: outer::Set, b: outer::Set, c: outer::Set, count: outer::Int, n: Node) {
        s.distinct = a != b && b != c && a != c && matches!(n, Node { .. });
        s.count = count;
    }
}
agrees!(named_like_the_languages);

#[protocol]
mod more_of_option {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub owner: Option<Node>,
        pub entry: Option<(u8, Option<Node>, Set<Node>)>,
        pub count: Option<u8>,
        pub seen: Set<Node>,
        pub flag: bool,
    }

    #[init]
    fn init() -> State {
        State { owner: None, entry: None, count: None, seen: Set::empty(), flag: false }
    }

    #[rule]
    fn choose(s: &mut State, owner: Option<Node>, count: Option<u8>, seen: Set<Node>) {
        (s.owner, _, s.count) = (owner, s.entry.take(), count);
        _ = std::mem::replace(&mut s.seen, seen);
    }

    #[rule]
    fn defaults(s: &mut State) {
        s.entry = Some(s.entry.take().unwrap_or_default());
        s.flag = s.count.unwrap_or_default() > 9 || s.count.map(|count| count == 0).unwrap_or_default();
    }

    #[rule]
    fn lazily(s: &mut State, step: u8) {
        *s.count.get_or_insert_with(|| step + 100) /= 2;
    }

    fn cover(members: &Set<Node>, into: &mut Set<Node>) {
        for n in members {
            into.insert(n);
        }
    }

    #[rule]
    #[allow(for_loops_over_fallibles, reason = "they are what is tested")]
    fn iterate(s: &mut State, members: Set<Node>) {
        s.flag = s.owner.iter().all(|n| s.seen.contains(*n));
        for count in &mut s.count {
            *count /= 3;
        }
        let mut owner = s.owner;
        for n in owner {
            owner = None;
            s.seen.remove(n);
        }
        s.owner = owner;
        cover(&members, &mut s.seen);
    }
}
agrees!(more_of_option, faults);
