//! Maps and sets.

use paraverify::prelude::*;

#[protocol]
mod maps {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Key;

    pub struct Store {
        pub value: Map<Key, Option<Node>>,
        pub open: bool,
    }

    #[state]
    pub struct State {
        pub store: Map<Node, Store>,
        pub grid: Map<Node, Map<Node, u8>>,
        pub pairs: Map<(Node, Key), bool>,
    }

    #[init]
    fn init(grid: Map<Node, Map<Node, u8>>) -> State {
        let store = Map::from_fn(|n| Store { value: Map::filled(Some(n)), open: true });
        State { store, grid, pairs: Map::from_fn(|_| false) }
    }

    #[rule]
    fn put(s: &mut State, n: Node, k: Key, value: Option<Node>, weight: u8) {
        s.store[n].value[k] = value;
        s.grid[n][value.unwrap_or(n)] = weight;
    }

    #[rule]
    fn copy_a_row(s: &mut State, from: Node, to: Node) {
        s.store[to] = Store { open: s.store[to].value == s.store[from].value, ..s.store[from].clone() };
    }

    #[rule]
    fn transpose(s: &mut State) {
        s.grid = Map::from_fn(|a| Map::from_fn(|b| s.grid[b][a]));
    }

    #[rule]
    fn a_column_becomes_a_row(s: &mut State, n: Node) {
        s.grid[n] = Map::from_fn(|m| s.grid[m][n]);
    }

    #[rule]
    fn a_copy_stays_as_it_was(s: &mut State, n: Node, m: Node) {
        let old = s.grid.clone();
        s.grid[n].fill(0);
        s.grid[m] = old[n].clone();
    }

    #[rule]
    fn clear_in_a_loop(s: &mut State) {
        for n in Node::all() {
            if s.store[n].open {
                s.store[n].value = Map::filled(None);
            }
        }
    }

    #[rule]
    fn a_closure_that_can_fault(s: &mut State) {
        s.pairs = Map::from_fn(|(n, k)| s.store[n].value[k].is_some() && s.grid[n][n] + 1 > 9);
    }
}
agrees!(maps, faults);

#[protocol]
mod sets {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub a: Set<Node>,
        pub b: Set<Node>,
        pub seen: Map<Node, Set<Node>>,
        pub answers: (bool, bool, bool, bool),
    }

    #[init]
    fn init() -> State {
        State {
            a: Set::empty(),
            b: Set::full(),
            seen: Map::filled(Set::empty()),
            answers: (true, true, true, true),
        }
    }

    #[rule]
    fn choose(s: &mut State, a: Set<Node>, n: Node) {
        s.b = std::mem::replace(&mut s.a, a);
        s.b.remove(n);
        s.seen[n].insert(n);
    }

    #[rule]
    fn algebra(s: &mut State, n: Node) {
        s.seen[n] = s.seen[n].union(&s.a).difference(&s.b);
        s.a = s.a.intersection(&s.seen[n]);
    }

    #[rule]
    fn questions(s: &mut State) {
        let covered = exists(|n: Node| s.a.difference(&s.seen[n]).is_empty());
        s.answers = (s.a.is_subset(&s.b), s.a.is_disjoint(&s.b), s.a == s.b, covered);
    }

    #[rule]
    fn either(s: &mut State, first: bool, n: Node) {
        let set = if first { &mut s.a } else { &mut s.seen[n] };
        set.clear();
        set.set(n, s.b.contains(n));
    }
}
agrees!(sets);

#[protocol]
mod messages_as_keys {
    #[sort]
    pub struct Node;

    pub enum Message {
        Wake,
        Ask(Node),
        Tell { to: Node, about: Option<Node> },
    }

    #[state]
    pub struct State {
        pub network: Set<Message>,
        pub tally: Map<Option<Node>, u8>,
        pub quiet: bool,
    }

    #[init]
    fn init(network: Set<Message>) -> State {
        State { network, tally: Map::from_fn(|key: Option<Node>| u8::from(key.is_some())), quiet: false }
    }

    #[rule]
    fn send(s: &mut State, message: Message) {
        s.network.insert(message);
    }

    #[rule]
    fn deliver(s: &mut State, message: Message) {
        require!(s.network.contains(message));
        s.network.remove(message);
        match message {
            Message::Wake => s.network = Set::from_fn(|other| matches!(other, Message::Ask(_))),
            Message::Ask(to) => s.network.insert(Message::Tell { to, about: None }),
            Message::Tell { about, .. } => s.tally[about] += 1,
        }
        s.quiet = s.network.iter().all(|other| !matches!(other, Message::Tell { about: Some(_), .. }));
    }
}
agrees!(messages_as_keys, refused);
