//! Ricart and Agrawala's mutual exclusion, without its clocks: a node enters once all others permit it.
//!
//! This is Ricart-Agrawala in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod ricart_agrawala {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        /// Whom each node has asked, and not yet heard from.
        pub asked: Map<Node, Set<Node>>,
        /// Whose permission each node has.
        pub permits: Map<Node, Set<Node>>,
        pub inside: Set<Node>,
    }

    #[init]
    fn init() -> State {
        State { asked: Map::filled(Set::empty()), permits: Map::filled(Set::empty()), inside: Set::empty() }
    }

    #[rule]
    fn ask(s: &mut State, i: Node, peer: Node) {
        require!(i != peer && !s.asked[i].contains(peer));
        s.asked[i].insert(peer);
    }

    #[rule]
    fn permit(s: &mut State, peer: Node, i: Node) {
        require!(i != peer && s.asked[i].contains(peer) && !s.permits[i].contains(peer));
        require!(!s.inside.contains(peer) && !s.permits[peer].contains(i));
        s.asked[i].remove(peer);
        s.permits[i].insert(peer);
    }

    #[rule]
    fn enter(s: &mut State, i: Node) {
        require!(forall(|peer: Node| peer == i || s.permits[i].contains(peer)));
        s.inside.insert(i);
    }

    #[rule]
    fn leave(s: &mut State, i: Node) {
        require!(s.inside.contains(i));
        s.inside.remove(i);
        s.permits[i] = Set::empty();
    }

    #[invariant]
    fn exclusive(s: &State, i: Node, j: Node) -> bool {
        implies(s.inside.contains(i) && s.inside.contains(j), i == j)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", ricart_agrawala::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::ricart_agrawala::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 2;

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
        assert_eq!(checks::states(&protocol(), &[("Node", 2)]), 20);
        assert_eq!(checks::states(&protocol(), &[("Node", 3)]), 2304);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::ricart_agrawala::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn nodes_must_not_permit_each_other() {
        let faulty = checks::without_guard(&protocol(), "permit", "permits");
        assert_eq!(faulty.assert_violated().property(), Some("exclusive"));
    }
}
