//! A lock without a server: whoever holds it sends it on to any node.
//!
//! This is Decentralized_lock in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod decentralized_lock {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub first_holder: Node,
        pub holders: Set<Node>,
        /// The sender and the receiver of each message that carries the lock.
        pub in_flight: Set<(Node, Node)>,
    }

    #[init]
    fn init(first_holder: Node) -> State {
        State { first_holder, holders: Set::from_fn(|n| n == first_holder), in_flight: Set::empty() }
    }

    #[rule]
    fn send(s: &mut State, from: Node, to: Node) {
        require!(s.holders.contains(from));
        s.holders.remove(from);
        s.in_flight.insert((from, to));
    }

    #[rule]
    fn receive(s: &mut State, from: Node, to: Node) {
        require!(s.in_flight.contains((from, to)));
        s.in_flight.remove((from, to));
        s.holders.insert(to);
    }

    #[invariant]
    fn one_holder(s: &State, i: Node, j: Node) -> bool {
        implies(s.holders.contains(i) && s.holders.contains(j), i == j)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", decentralized_lock::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::decentralized_lock::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 15;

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
        assert_eq!(checks::states(&protocol(), &[("Node", 3)]), 36);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::decentralized_lock::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_repeated_message_is_found() {
        let faulty = checks::without_write(&protocol(), "receive", "in_flight");
        assert_eq!(faulty.assert_violated().property(), Some("one_holder"));
    }
}
