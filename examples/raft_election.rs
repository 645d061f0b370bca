//! Leader election in Raft, by Ongaro and Ousterhout: terms are `u64`s, and a candidate wins with a real majority.
//!
//! The second part of the tutorial walks through it.

use paraverify::prelude::*;

#[protocol]
mod raft_election {
    use std::collections::BTreeSet;

    #[sort]
    pub struct Node;

    pub enum Role {
        Follower,
        Candidate,
        Leader,
    }

    pub enum Msg {
        RequestVote { from: Node, term: u64 },
        Vote { from: Node, to: Node, term: u64 },
    }

    pub struct Server {
        pub role: Role,
        pub term: u64,
        pub voted_for: Option<Node>,
        pub votes: BTreeSet<Node>,
    }

    #[state]
    pub struct State {
        pub servers: Map<Node, Server>,
        pub net: Set<Msg>,
    }

    #[init]
    fn init() -> State {
        State {
            servers: Map::filled(Server {
                role: Role::Follower,
                term: 0,
                voted_for: None,
                votes: BTreeSet::new(),
            }),
            net: Set::empty(),
        }
    }

    #[rule]
    fn timeout(s: &mut State, n: Node) {
        let me = &mut s.servers[n];
        me.term += 1;
        me.role = Role::Candidate;
        me.voted_for = Some(n);
        me.votes.clear();
        me.votes.insert(n);
        s.net.insert(Msg::RequestVote { from: n, term: me.term });
    }

    #[rule]
    fn deliver(s: &mut State, n: Node, m: Msg) {
        require!(s.net.contains(m));
        let me = &mut s.servers[n];
        match m {
            Msg::RequestVote { from, term } => {
                if term > me.term {
                    me.term = term;
                    me.role = Role::Follower;
                    me.voted_for = None;
                }
                if term == me.term && me.voted_for.is_none() {
                    me.voted_for = Some(from);
                    s.net.insert(Msg::Vote { from: n, to: from, term });
                }
            }
            Msg::Vote { from, to, term } => {
                if to == n && term == me.term && me.role == Role::Candidate {
                    me.votes.insert(from);
                    if me.votes.len() > Node::all().count() / 2 {
                        me.role = Role::Leader;
                    }
                }
            }
        }
    }

    #[invariant]
    fn election_safety(s: &State, a: Node, b: Node) -> bool {
        let (x, y) = (&s.servers[a], &s.servers[b]);
        implies(x.role == Role::Leader && y.role == Role::Leader && x.term == y.term, a == b)
    }

    #[reachable]
    fn elects(s: &State, n: Node) -> bool {
        s.servers[n].role == Role::Leader
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", raft_election::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::raft_election::{Machine, protocol};

    #[test]
    #[ignore = "needs release speed"]
    fn is_proved() {
        protocol().assert_proved();
    }

    #[test]
    fn a_vote_that_is_not_remembered_is_found() {
        let faulty = checks::without_write(&protocol(), "deliver", "servers.voted_for");
        assert_eq!(faulty.assert_violated().property(), Some("election_safety"));
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }
}
