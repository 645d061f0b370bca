//! Mutual exclusion with one shared flag.
//!
//! This is MutualExNodata in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod mutex {
    #[sort]
    pub struct Node;

    pub enum Phase {
        Idle,
        Trying,
        Critical,
        Exiting,
    }

    #[state]
    pub struct State {
        pub phase: Map<Node, Phase>,
        pub free: bool,
    }

    #[init]
    fn init() -> State {
        State { phase: Map::filled(Phase::Idle), free: true }
    }

    #[rule]
    fn request(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Idle);
        s.phase[i] = Phase::Trying;
    }

    #[rule]
    fn enter(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Trying && s.free);
        s.phase[i] = Phase::Critical;
        s.free = false;
    }

    #[rule]
    fn exit(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Critical);
        s.phase[i] = Phase::Exiting;
    }

    #[rule]
    fn release(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Exiting);
        s.phase[i] = Phase::Idle;
        s.free = true;
    }

    #[invariant]
    fn exclusive(s: &State, i: Node, j: Node) -> bool {
        implies(s.phase[i] == Phase::Critical && s.phase[j] == Phase::Critical, i == j)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", mutex::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::mutex::protocol;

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
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn has_the_known_number_of_states() {
        assert_eq!(checks::states(&protocol(), &[("Node", 2)]), 12);
        assert_eq!(checks::states(&protocol(), &[("Node", 3)]), 32);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::mutex::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn entering_must_take_the_flag() {
        let faulty = checks::without_write(&protocol(), "enter", "free");
        assert_eq!(faulty.assert_violated().property(), Some("exclusive"));
    }
}
