//! A lock that guards a value: its holder works on a copy, and writes it back on release.
//!
//! This is MutualEx in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod mutex_data {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Data;

    pub enum Phase {
        Idle,
        Trying,
        Critical,
        Exiting,
    }

    #[state]
    pub struct State {
        pub phase: Map<Node, Phase>,
        pub copy: Map<Node, Data>,
        pub free: bool,
        pub memory: Data,
        /// The last value stored. Only the invariant reads it.
        pub latest: Data,
    }

    #[init]
    fn init(d: Data) -> State {
        State { phase: Map::filled(Phase::Idle), copy: Map::filled(d), free: true, memory: d, latest: d }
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
        s.copy[i] = s.memory;
        s.free = false;
    }

    #[rule]
    fn store(s: &mut State, i: Node, d: Data) {
        require!(s.phase[i] == Phase::Critical);
        s.copy[i] = d;
        s.latest = d;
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
        s.memory = s.copy[i];
        s.free = true;
    }

    #[invariant]
    fn exclusive(s: &State, i: Node, j: Node) -> bool {
        implies(s.phase[i] == Phase::Critical && s.phase[j] == Phase::Critical, i == j)
    }

    #[invariant]
    fn copy_is_fresh(s: &State, i: Node) -> bool {
        implies(s.phase[i] == Phase::Critical, s.copy[i] == s.latest)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", mutex_data::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::mutex_data::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 6;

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
        assert_eq!(checks::states(&protocol(), &[("Node", 2), ("Data", 2)]), 88);
        assert_eq!(checks::states(&protocol(), &[("Node", 3), ("Data", 2)]), 496);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::mutex_data::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_lost_write_is_found() {
        let faulty = checks::without_write(&protocol(), "release", "memory");
        assert_eq!(faulty.assert_violated().property(), Some("copy_is_fresh"));
    }
}
