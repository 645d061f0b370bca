//! Two-phase commit, with participants that may crash.
//!
//! This is Two_phase_commit in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod two_phase_commit {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub voted_yes: Set<Node>,
        pub voted_no: Set<Node>,
        pub crashed: Set<Node>,
        pub told_to_commit: Set<Node>,
        pub told_to_abort: Set<Node>,
        pub committed: Set<Node>,
        pub aborted: Set<Node>,
        /// Some node has voted no, or crashed. Only an invariant reads it.
        pub cause_to_abort: bool,
    }

    #[init]
    fn init() -> State {
        State {
            voted_yes: Set::empty(),
            voted_no: Set::empty(),
            crashed: Set::empty(),
            told_to_commit: Set::empty(),
            told_to_abort: Set::empty(),
            committed: Set::empty(),
            aborted: Set::empty(),
            cause_to_abort: false,
        }
    }

    fn may_vote(s: &State, n: Node) -> bool {
        !s.crashed.contains(n) && !s.committed.contains(n) && !s.aborted.contains(n)
    }

    fn nothing_announced(s: &State) -> bool {
        s.told_to_commit.is_empty() && s.told_to_abort.is_empty()
    }

    #[rule]
    fn vote_yes(s: &mut State, n: Node) {
        require!(may_vote(s, n) && !s.voted_no.contains(n));
        s.voted_yes.insert(n);
    }

    #[rule]
    fn vote_no(s: &mut State, n: Node) {
        require!(may_vote(s, n) && !s.voted_yes.contains(n));
        s.voted_no.insert(n);
        s.aborted.insert(n);
        s.cause_to_abort = true;
    }

    #[rule]
    fn crash(s: &mut State, n: Node) {
        require!(!s.crashed.contains(n));
        s.crashed.insert(n);
        s.cause_to_abort = true;
    }

    #[rule]
    fn announce_commit(s: &mut State) {
        require!(nothing_announced(s));
        require!(forall(|n: Node| s.voted_yes.contains(n)));
        s.told_to_commit = Set::full();
    }

    #[rule]
    fn announce_abort(s: &mut State) {
        require!(nothing_announced(s));
        require!(exists(|n: Node| s.voted_no.contains(n) || s.crashed.contains(n)));
        s.told_to_abort = Set::full();
    }

    #[rule]
    fn commit(s: &mut State, n: Node) {
        require!(!s.crashed.contains(n) && s.told_to_commit.contains(n));
        s.committed.insert(n);
    }

    #[rule]
    fn abort(s: &mut State, n: Node) {
        require!(!s.crashed.contains(n) && s.told_to_abort.contains(n));
        s.aborted.insert(n);
    }

    #[invariant]
    fn all_decide_alike(s: &State, i: Node, j: Node) -> bool {
        implies(s.committed.contains(i), !s.aborted.contains(j))
    }

    #[invariant]
    fn commit_is_unanimous(s: &State, i: Node, j: Node) -> bool {
        implies(s.committed.contains(i), s.voted_yes.contains(j))
    }

    #[invariant]
    fn abort_has_a_cause(s: &State, n: Node) -> bool {
        implies(s.aborted.contains(n), s.cause_to_abort)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", two_phase_commit::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::two_phase_commit::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 10;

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
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn has_the_known_number_of_states() {
        assert_eq!(checks::states(&protocol(), &[("Node", 2)]), 116);
        assert_eq!(checks::states(&protocol(), &[("Node", 3)]), 1064);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::two_phase_commit::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_commit_must_wait_for_the_votes() {
        let faulty = checks::without_guard(&protocol(), "announce_commit", "voted_yes");
        faulty.assert_violated();
    }
}
