//! Types and helpers that two protocols share, generic or from production code.

use paraverify::prelude::*;

/// As production code has it.
#[derive(Clone, Debug, Default, PartialEq, Finite)]
pub struct Batch<T> {
    pub sequence: u64,
    pub items: Vec<T>,
    pub tags: std::collections::BTreeMap<bool, [u8; 2]>,
}

#[protocol]
mod common {
    use std::collections::BTreeSet;

    pub type Term = u64;

    #[derive(Default)]
    pub struct Clock {
        pub now: Term,
    }

    impl Clock {
        pub fn at(now: Term) -> Self {
            Clock { now }
        }

        pub fn observe(&mut self, seen: Term) {
            self.now = later(self.now, seen);
        }

        pub fn since(self, then: Term) -> u64 {
            self.now - then
        }
    }

    pub struct Tally<N: Ord> {
        pub voters: BTreeSet<N>,
    }

    impl<N: Ord> Tally<N> {
        pub fn new() -> Self {
            Tally { voters: BTreeSet::new() }
        }

        pub fn insert(&mut self, voter: N) {
            self.voters.insert(voter);
        }

        pub fn len(&self) -> usize {
            self.voters.len()
        }

        pub fn wins(&self) -> bool {
            is_majority(self.len(), N::all().count())
        }
    }

    pub fn is_majority(votes: usize, all: usize) -> bool {
        2 * votes > all
    }

    pub fn later<T: Ord>(a: T, b: T) -> T {
        if a < b { b } else { a }
    }
}

#[protocol]
mod ballot {
    use super::common::{Tally, is_majority};

    #[sort]
    pub struct Voter;

    #[state]
    pub struct State {
        pub yes: Tally<Voter>,
        pub no: Tally<Voter>,
    }

    #[init]
    fn init() -> State {
        State { yes: Tally::new(), no: Tally::new() }
    }

    pub fn is_even(n: u64) -> bool {
        n & 1 == 0
    }

    #[rule]
    fn vote(s: &mut State, v: Voter, yes: bool) {
        require!(!s.yes.voters.contains(&v) && !s.no.voters.contains(&v));
        if yes { s.yes.insert(v) } else { s.no.insert(v) }
    }

    #[invariant]
    fn one_side_wins(s: &State) -> bool {
        !(s.yes.wins() && is_majority(s.no.len(), Voter::all().count()))
    }
}

#[protocol]
mod gossip {
    use super::common::*;
    use super::{Batch, ballot};

    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub clock: Map<Node, Clock>,
        pub wire: Option<Batch<Node>>,
        pub age: Term,
    }

    #[init]
    fn init() -> State {
        State { clock: Map::filled(Clock::at(0)), wire: None, age: 0 }
    }

    #[rule]
    fn send(s: &mut State, n: Node, mut batch: Batch<Node>) {
        batch.items.push(n);
        batch.sequence = later(batch.sequence, s.clock[n].now);
        s.wire = Some(batch);
    }

    #[rule]
    fn hear(s: &mut State, n: Node) {
        let Some(batch) = s.wire.take() else { require!(false) };
        require!(Some(batch.sequence).is_some_and(ballot::is_even) || batch.tags.is_empty());
        Clock::observe(&mut s.clock[n], batch.sequence);
        s.clock[n].observe(super::common::later(1, 0));
    }

    #[rule]
    fn measure(s: &mut State, n: Node) {
        s.age = s.clock[n].since(1);
    }
}

#[protocol]
mod stopwatch {
    #[state]
    pub struct State {
        pub clock: super::common::Clock,
        pub age: u64,
    }

    #[init]
    fn init() -> State {
        State { clock: super::common::Clock::at(0), age: 0 }
    }

    #[rule]
    fn measure(s: &mut State) {
        s.age = s.clock.since(1);
    }
}

#[test]
fn both_run_as_they_are_read() {
    assert!(ballot::Machine::assert_agrees_with_ir(6, 40).idle.is_empty());
    let coverage = gossip::Machine::assert_agrees_with_ir(12, 60);
    assert!(coverage.idle.is_empty() && coverage.faults > 0, "{coverage:?}");
    gossip::protocol().assert_runs_as_read();
}

#[test]
fn a_proof_sees_into_shared_helpers() {
    ballot::protocol().assert_proved();
}

#[test]
fn a_fault_in_a_shared_helper_is_found() {
    let counterexample = stopwatch::protocol().assert_violated();
    assert_eq!(counterexample.steps().last().unwrap().rule(), "measure");
    assert_eq!(stopwatch::Machine::replay(&counterexample).unwrap().failure().text(), "arithmetic overflow");
}
