//! Lamport's single-decree Paxos, for any number of nodes, quorums, rounds and values.
//!
//! Messages are never removed, so they may be delayed, repeated or ignored. The model follows that of
//! Padon, Losa, Sagiv and Shoham, *Paxos Made EPR* (2017).

use paraverify::prelude::*;

#[protocol]
mod paxos {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Quorum;
    #[sort(ordered)]
    pub struct Round;
    #[sort]
    pub struct Value;

    #[state]
    pub struct State {
        pub member: Set<(Node, Quorum)>,
        /// Phase 1a: a proposer has opened the round.
        pub prepared: Set<Round>,
        /// Phase 1b: the node has joined the round, and reported its earlier votes.
        pub promised: Set<(Node, Round)>,
        /// The node has joined a later round, and will not vote in this one.
        pub left: Set<(Node, Round)>,
        /// Phase 2a.
        pub proposed: Set<(Round, Value)>,
        /// Phase 2b.
        pub votes: Set<(Node, Round, Value)>,
        pub decided: Set<(Node, Round, Value)>,
    }

    #[init]
    fn init(member: Set<(Node, Quorum)>) -> State {
        State {
            member,
            prepared: Set::empty(),
            promised: Set::empty(),
            left: Set::empty(),
            proposed: Set::empty(),
            votes: Set::empty(),
            decided: Set::empty(),
        }
    }

    #[axiom]
    fn quorums_intersect(s: &State, a: Quorum, b: Quorum) -> bool {
        exists(|n: Node| s.member.contains((n, a)) && s.member.contains((n, b)))
    }

    /// Whether some member of `q` has voted for `v` in round `r`.
    fn has_vote(s: &State, q: Quorum, r: Round, v: Value) -> bool {
        exists(|n: Node| s.member.contains((n, q)) && s.votes.contains((n, r, v)))
    }

    /// Whether all of `q` have joined `r`, and their latest vote before it, if there is one, is for `v`.
    fn shows_safe(s: &State, q: Quorum, r: Round, v: Value) -> bool {
        let joined = forall(|n: Node| implies(s.member.contains((n, q)), s.promised.contains((n, r))));
        let no_vote = !exists(|t: Round, w: Value| t < r && has_vote(s, q, t, w));
        let latest_agrees = exists(|latest: Round| {
            latest < r
                && has_vote(s, q, latest, v)
                && forall(|t: Round, w: Value| implies(t < r && has_vote(s, q, t, w), t <= latest))
        });
        joined && (no_vote || latest_agrees)
    }

    fn is_safe(s: &State, r: Round, v: Value) -> bool {
        exists(|q: Quorum| shows_safe(s, q, r, v))
    }

    fn is_chosen(s: &State, r: Round, v: Value) -> bool {
        exists(|q: Quorum| forall(|n: Node| implies(s.member.contains((n, q)), s.votes.contains((n, r, v)))))
    }

    #[rule]
    fn prepare(s: &mut State, r: Round) {
        s.prepared.insert(r);
    }

    #[rule]
    fn promise(s: &mut State, n: Node, r: Round) {
        require!(s.prepared.contains(r) && !s.left.contains((n, r)));
        s.promised.insert((n, r));
        for earlier in Round::all() {
            if earlier < r {
                s.left.insert((n, earlier));
            }
        }
    }

    #[rule]
    fn propose(s: &mut State, r: Round, v: Value) {
        require!(!exists(|w: Value| s.proposed.contains((r, w))));
        require!(is_safe(s, r, v));
        s.proposed.insert((r, v));
    }

    #[rule]
    fn accept(s: &mut State, n: Node, r: Round, v: Value) {
        require!(s.proposed.contains((r, v)) && !s.left.contains((n, r)));
        s.votes.insert((n, r, v));
    }

    #[rule]
    fn decide(s: &mut State, n: Node, r: Round, v: Value) {
        require!(is_chosen(s, r, v));
        s.decided.insert((n, r, v));
    }

    #[invariant]
    fn agreement(s: &State, i: Node, r: Round, v: Value, j: Node, t: Round, w: Value) -> bool {
        implies(s.decided.contains((i, r, v)) && s.decided.contains((j, t, w)), v == w)
    }

    #[reachable]
    fn something_is_decided(s: &State) -> bool {
        !s.decided.is_empty()
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", paxos::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::paxos::protocol;

    #[test]
    fn is_proved() {
        protocol().assert_proved();
    }

    #[test]
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::paxos::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_broken_promise_is_found() {
        let faulty = checks::without_guard(&protocol(), "accept", "left");
        assert_eq!(faulty.assert_violated().property(), Some("agreement"));
    }

    #[test]
    fn quorums_must_intersect() {
        let faulty = checks::without_axioms(&protocol());
        assert_eq!(faulty.assert_violated().property(), Some("agreement"));
    }
}
