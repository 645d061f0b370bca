//! One server that lends out any number of locks, over a network that delays messages.
//!
//! This is Multi_lock_server in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod multi_lock_server {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Lock;

    #[state]
    pub struct State {
        /// The server's record of the locks that are out.
        pub lent: Set<Lock>,
        pub holds: Set<(Node, Lock)>,
        // The messages in flight.
        pub requests: Set<(Node, Lock)>,
        pub grants: Set<(Node, Lock)>,
        pub releases: Set<(Node, Lock)>,
    }

    #[init]
    fn init() -> State {
        State {
            lent: Set::empty(),
            holds: Set::empty(),
            requests: Set::empty(),
            grants: Set::empty(),
            releases: Set::empty(),
        }
    }

    #[rule]
    fn request(s: &mut State, n: Node, l: Lock) {
        s.requests.insert((n, l));
    }

    #[rule]
    fn grant(s: &mut State, n: Node, l: Lock) {
        require!(s.requests.contains((n, l)) && !s.lent.contains(l));
        s.requests.remove((n, l));
        s.lent.insert(l);
        s.grants.insert((n, l));
    }

    #[rule]
    fn acquire(s: &mut State, n: Node, l: Lock) {
        require!(s.grants.contains((n, l)));
        s.grants.remove((n, l));
        s.holds.insert((n, l));
    }

    #[rule]
    fn release(s: &mut State, n: Node, l: Lock) {
        require!(s.holds.contains((n, l)));
        s.holds.remove((n, l));
        s.releases.insert((n, l));
    }

    #[rule]
    fn take_back(s: &mut State, n: Node, l: Lock) {
        require!(s.releases.contains((n, l)));
        s.releases.remove((n, l));
        s.lent.remove(l);
    }

    #[invariant]
    fn one_holder_each(s: &State, i: Node, j: Node, l: Lock) -> bool {
        implies(s.holds.contains((i, l)) && s.holds.contains((j, l)), i == j)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", multi_lock_server::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::multi_lock_server::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 11;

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
        assert_eq!(checks::states(&protocol(), &[("Node", 2), ("Lock", 2)]), 784);
        assert_eq!(checks::states(&protocol(), &[("Node", 3), ("Lock", 2)]), 6400);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::multi_lock_server::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_repeated_release_is_found() {
        let faulty = checks::without_write(&protocol(), "take_back", "releases");
        assert_eq!(faulty.assert_violated().property(), Some("one_holder_each"));
    }
}
