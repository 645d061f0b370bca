//! A sharded key-value store in which a key moves between nodes together with its value.
//!
//! This is Shard in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod shard {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Key;
    #[sort]
    pub struct Value;

    #[state]
    pub struct State {
        pub first_owner: Map<Key, Node>,
        pub owns: Set<(Node, Key)>,
        /// What each node stores under each key. That it is at most one value is to be proved.
        pub table: Map<(Node, Key), Set<Value>>,
        /// The entries on their way to each node.
        pub transfers: Set<(Node, Key, Value)>,
    }

    #[init]
    fn init(first_owner: Map<Key, Node>) -> State {
        let owns = Set::from_fn(|(n, k)| first_owner[k] == n);
        State { first_owner, owns, table: Map::filled(Set::empty()), transfers: Set::empty() }
    }

    #[rule]
    fn put(s: &mut State, n: Node, k: Key, v: Value) {
        require!(s.owns.contains((n, k)));
        s.table[(n, k)] = Set::from_fn(|stored| stored == v);
    }

    #[rule]
    fn hand_over(s: &mut State, from: Node, to: Node, k: Key, v: Value) {
        require!(s.table[(from, k)].contains(v));
        s.table[(from, k)].remove(v);
        s.owns.remove((from, k));
        s.transfers.insert((to, k, v));
    }

    #[rule]
    fn take_over(s: &mut State, n: Node, k: Key, v: Value) {
        require!(s.transfers.contains((n, k, v)));
        s.transfers.remove((n, k, v));
        s.table[(n, k)].insert(v);
        s.owns.insert((n, k));
    }

    #[invariant]
    fn one_entry_per_key(s: &State, k: Key, i: Node, v: Value, j: Node, w: Value) -> bool {
        implies(s.table[(i, k)].contains(v) && s.table[(j, k)].contains(w), i == j && v == w)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", shard::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::shard::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 13;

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
        assert_eq!(checks::states(&protocol(), &[("Node", 2), ("Key", 2), ("Value", 2)]), 324);
        assert_eq!(checks::states(&protocol(), &[("Node", 3), ("Key", 2), ("Value", 2)]), 1521);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::shard::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_second_owner_is_found() {
        let faulty = checks::without_write(&protocol(), "hand_over", "owns");
        assert_eq!(faulty.assert_violated().property(), Some("one_entry_per_key"));
    }
}
