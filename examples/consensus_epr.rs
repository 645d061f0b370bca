//! Consensus by election: each node votes for one candidate, and the one with a quorum decides a value.
//!
//! This is Consensus_epr in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod consensus_epr {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Quorum;
    #[sort]
    pub struct Value;

    #[state]
    pub struct State {
        pub member: Set<(Node, Quorum)>,
        /// A candidate, and a voter that it has asked.
        pub canvassed: Set<(Node, Node)>,
        pub voted: Set<Node>,
        /// A voter, and the candidate to which it has sent its vote.
        pub ballots: Set<(Node, Node)>,
        /// The voters whose votes have reached each candidate.
        pub supporters: Map<Node, Set<Node>>,
        pub leaders: Set<Node>,
        pub decided: Map<Node, Set<Value>>,
    }

    #[init]
    fn init(member: Set<(Node, Quorum)>) -> State {
        State {
            member,
            canvassed: Set::empty(),
            voted: Set::empty(),
            ballots: Set::empty(),
            supporters: Map::filled(Set::empty()),
            leaders: Set::empty(),
            decided: Map::filled(Set::empty()),
        }
    }

    #[axiom]
    fn quorums_intersect(s: &State, a: Quorum, b: Quorum) -> bool {
        exists(|n: Node| s.member.contains((n, a)) && s.member.contains((n, b)))
    }

    fn elects(s: &State, q: Quorum, candidate: Node) -> bool {
        forall(|n: Node| implies(s.member.contains((n, q)), s.supporters[candidate].contains(n)))
    }

    #[rule]
    fn canvass(s: &mut State, candidate: Node, voter: Node) {
        s.canvassed.insert((candidate, voter));
    }

    #[rule]
    fn vote(s: &mut State, voter: Node, candidate: Node) {
        require!(!s.voted.contains(voter) && s.canvassed.contains((candidate, voter)));
        s.voted.insert(voter);
        s.ballots.insert((voter, candidate));
    }

    #[rule]
    fn count(s: &mut State, candidate: Node, voter: Node) {
        require!(s.ballots.contains((voter, candidate)));
        s.supporters[candidate].insert(voter);
    }

    #[rule]
    fn lead(s: &mut State, candidate: Node, q: Quorum) {
        require!(elects(s, q, candidate));
        s.leaders.insert(candidate);
    }

    #[rule]
    fn decide(s: &mut State, n: Node, v: Value) {
        require!(s.leaders.contains(n) && s.decided[n].is_empty());
        s.decided[n].insert(v);
    }

    #[invariant]
    fn agreement(s: &State, i: Node, v: Value, j: Node, w: Value) -> bool {
        implies(s.decided[i].contains(v) && s.decided[j].contains(w), v == w)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", consensus_epr::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::consensus_epr::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 16;

    #[test]
    fn is_proved() {
        checks::assert_proved(&protocol(), MOST_LEMMAS);
    }

    #[test]
    #[ignore = "needs release speed"]
    fn is_proved_with_any_seed() {
        checks::assert_proved_with_ten_seeds(&protocol(), MOST_LEMMAS);
    }

    #[test]
    #[ignore = "needs release speed"]
    fn is_proved_by_type_saturation() {
        checks::assert_proved_by_type_saturation(&protocol());
    }

    #[test]
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn has_the_known_number_of_states() {
        assert_eq!(checks::states(&protocol(), &[("Node", 1), ("Quorum", 2), ("Value", 2)]), 7);
        assert_eq!(checks::states(&protocol(), &[("Node", 2), ("Quorum", 2), ("Value", 2)]), 1896);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::consensus_epr::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_second_vote_is_found() {
        let faulty = checks::without_write(&protocol(), "vote", "voted");
        assert_eq!(faulty.assert_violated().property(), Some("agreement"));
    }

    #[test]
    fn quorums_must_intersect() {
        let faulty = checks::without_axioms(&protocol());
        assert_eq!(faulty.assert_violated().property(), Some("agreement"));
    }
}
