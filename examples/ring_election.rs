//! Chang and Roberts's leader election in a ring.
//!
//! Each node sends its id to the next, which passes on only ids above its own. A node whose id comes all
//! the way round is the leader. Messages may be repeated and reordered.

use paraverify::prelude::*;

#[protocol]
mod ring_election {
    /// The order gives the ring: after the last node comes the first.
    #[sort(ordered)]
    pub struct Node;
    #[sort(ordered)]
    pub struct Id;

    #[state]
    pub struct State {
        pub id: Map<Node, Id>,
        pub inbox: Map<Node, Set<Id>>,
        pub leaders: Set<Node>,
    }

    #[init]
    fn init(id: Map<Node, Id>) -> State {
        State { id, inbox: Map::filled(Set::empty()), leaders: Set::empty() }
    }

    #[axiom]
    fn ids_are_unique(s: &State, i: Node, j: Node) -> bool {
        implies(s.id[i] == s.id[j], i == j)
    }

    /// Whether the way round from `a` passes `b` before it reaches `c`.
    fn between(a: Node, b: Node, c: Node) -> bool {
        if a < c { a < b && b < c } else { c < a && (a < b || b < c) }
    }

    fn follows(next: Node, n: Node) -> bool {
        next != n && !exists(|other: Node| between(n, other, next))
    }

    #[rule]
    fn stand(s: &mut State, n: Node, next: Node) {
        require!(follows(next, n));
        s.inbox[next].insert(s.id[n]);
    }

    #[rule]
    fn pass_on(s: &mut State, n: Node, next: Node, id: Id) {
        require!(follows(next, n) && s.inbox[n].contains(id));
        require!(id > s.id[n]);
        s.inbox[next].insert(id);
    }

    #[rule]
    fn win(s: &mut State, n: Node) {
        require!(s.inbox[n].contains(s.id[n]));
        s.leaders.insert(n);
    }

    #[invariant]
    fn one_leader(s: &State, i: Node, j: Node) -> bool {
        implies(s.leaders.contains(i) && s.leaders.contains(j), i == j)
    }

    #[reachable]
    fn someone_wins(s: &State) -> bool {
        !s.leaders.is_empty()
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", ring_election::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::ring_election::protocol;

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
        let coverage = super::ring_election::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn lower_ids_must_be_dropped() {
        let faulty = checks::without_guard(&protocol(), "pass_on", "id");
        assert_eq!(faulty.assert_violated().property(), Some("one_leader"));
    }

    #[test]
    fn ids_must_be_unique() {
        let faulty = checks::without_axioms(&protocol());
        assert_eq!(faulty.assert_violated().property(), Some("one_leader"));
    }
}
