//! A formula is written back in the user's words, and tests each index before it uses it.

use para_core::ir::{Expr, Node};
use para_core::transition::{Formula, System};
use para_core::write::lemma::declaration;
use paraverify::prelude::*;

#[protocol]
mod store {
    use std::collections::{BTreeMap, VecDeque};

    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub log: Vec<u64>,
        pub queue: VecDeque<Node>,
        pub next: BTreeMap<Node, usize>,
        pub busy: Map<Node, bool>,
        pub commit: usize,
        pub term: u64,
    }

    #[init]
    fn init() -> State {
        let (log, queue, next) = Default::default();
        State { log, queue, next, busy: Map::filled(false), commit: 0, term: 0 }
    }

    #[invariant]
    fn front(s: &State, n: Node) -> bool {
        !s.busy[n] || s.queue.front() == Some(&n)
    }

    #[invariant]
    fn entries(s: &State, i: usize) -> bool {
        s.log.get(i).is_none_or(|term| *term <= s.term)
    }

    #[invariant]
    fn last(s: &State) -> bool {
        s.log.last().is_none_or(|term| *term == s.term)
    }

    #[invariant]
    fn keys(s: &State, n: Node) -> bool {
        !s.busy[n] || s.next.contains_key(&n)
    }

    #[invariant]
    fn counts(s: &State) -> bool {
        s.commit == Node::all().filter(|n| s.busy[*n]).count() && s.term <= s.commit as u64
    }
}

/// The lines of the invariant `name`, after `edit`, as a lemma.
fn written(name: &str, edit: fn(&Expr) -> Expr) -> String {
    let model = store::protocol().model().unwrap().clone();
    let system = System::new(&model).unwrap();
    let formula = system.invariants.iter().find(|formula| formula.name == name).unwrap();
    declaration(&model, &system, &Formula { body: edit(&formula.body), ..formula.clone() })
}

#[test]
fn each_collection_is_spoken_of_by_its_methods() {
    for (name, text) in [
        ("front", "implies(s.busy[n], s.queue.front() == Some(&n))"),
        ("entries", "i: usize) -> bool {\n    s.log.len() <= i || s.log[i] <= s.term"),
        ("last", "s.log.is_empty() || s.log[s.log.len() - 1] == s.term"),
        ("keys", "implies(s.busy[n], s.next.contains_key(&n))"),
        ("counts", "s.commit == s.busy.values().filter(|x| **x).count() && (s.term as usize) <= s.commit"),
    ] {
        let lemma = written(name, Expr::clone);
        assert!(lemma.contains(text), "{lemma}");
    }
}

#[test]
fn a_missing_test_of_an_index_is_added() {
    let without_the_test = |body: &Expr| {
        let normal = body.negation_normal();
        let Node::Or(parts) = normal.node() else { panic!("{normal:?}") };
        parts.last().unwrap().clone()
    };
    assert_eq!(written("entries", without_the_test), written("entries", Expr::clone));
}
