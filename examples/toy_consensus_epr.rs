//! Consensus in one round: each node votes once, and a value is decided when a quorum has voted for it.
//!
//! This is Toy_consensus_epr in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod toy_consensus_epr {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Quorum;
    #[sort]
    pub struct Value;

    #[state]
    pub struct State {
        pub member: Set<(Node, Quorum)>,
        pub voted: Set<Node>,
        pub votes: Set<(Node, Value)>,
        pub decided: Set<Value>,
    }

    #[init]
    fn init(member: Set<(Node, Quorum)>) -> State {
        State { member, voted: Set::empty(), votes: Set::empty(), decided: Set::empty() }
    }

    #[axiom]
    fn quorums_intersect(s: &State, a: Quorum, b: Quorum) -> bool {
        exists(|n: Node| s.member.contains((n, a)) && s.member.contains((n, b)))
    }

    fn backs(s: &State, q: Quorum, v: Value) -> bool {
        forall(|n: Node| implies(s.member.contains((n, q)), s.votes.contains((n, v))))
    }

    #[rule]
    fn vote(s: &mut State, n: Node, v: Value) {
        require!(!s.voted.contains(n));
        s.voted.insert(n);
        s.votes.insert((n, v));
    }

    #[rule]
    fn decide(s: &mut State, q: Quorum, v: Value) {
        require!(backs(s, q, v));
        s.decided.insert(v);
    }

    #[invariant]
    fn agreement(s: &State, v: Value, w: Value) -> bool {
        implies(s.decided.contains(v) && s.decided.contains(w), v == w)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", toy_consensus_epr::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::toy_consensus_epr::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 4;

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
        assert_eq!(checks::states(&protocol(), &[("Node", 2), ("Quorum", 2), ("Value", 2)]), 101);
        assert_eq!(checks::states(&protocol(), &[("Node", 3), ("Quorum", 2), ("Value", 2)]), 1493);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::toy_consensus_epr::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn quorums_must_intersect() {
        let faulty = checks::without_axioms(&protocol());
        assert_eq!(faulty.assert_violated().property(), Some("agreement"));
    }
}
