//! A lock for each address, taken by nodes that each have any number of cache lines.
//!
//! This is MutualEx_M2 in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod mutex_m2 {
    #[sort]
    pub struct Node;
    /// A position in a node's cache.
    #[sort]
    pub struct Way;
    #[sort]
    pub struct Address;
    #[sort]
    pub struct Data;

    pub enum Phase {
        Idle,
        Trying,
        Critical,
        Exiting,
    }

    pub struct Line {
        pub phase: Phase,
        pub address: Address,
        pub data: Data,
    }

    #[state]
    pub struct State {
        pub cache: Map<Node, Map<Way, Line>>,
        pub locked: Set<Address>,
        pub memory: Map<Address, Data>,
        /// The last value stored at each address. Only the invariant reads it.
        pub latest: Map<Address, Data>,
    }

    #[init]
    fn init(address: Address, data: Data) -> State {
        State {
            cache: Map::filled(Map::filled(Line { phase: Phase::Idle, address, data })),
            locked: Set::empty(),
            memory: Map::filled(data),
            latest: Map::filled(data),
        }
    }

    #[rule]
    fn request(s: &mut State, i: Node, w: Way) {
        require!(s.cache[i][w].phase == Phase::Idle);
        s.cache[i][w].phase = Phase::Trying;
    }

    #[rule]
    fn enter(s: &mut State, i: Node, w: Way, address: Address) {
        require!(s.cache[i][w].phase == Phase::Trying && !s.locked.contains(address));
        s.cache[i][w] = Line { phase: Phase::Critical, address, data: s.memory[address] };
        s.locked.insert(address);
    }

    #[rule]
    fn store(s: &mut State, i: Node, w: Way, d: Data) {
        let line = &mut s.cache[i][w];
        require!(line.phase == Phase::Critical);
        line.data = d;
        s.latest[line.address] = d;
    }

    #[rule]
    fn exit(s: &mut State, i: Node, w: Way) {
        require!(s.cache[i][w].phase == Phase::Critical);
        s.cache[i][w].phase = Phase::Exiting;
    }

    #[rule]
    fn release(s: &mut State, i: Node, w: Way) {
        let line = &mut s.cache[i][w];
        require!(line.phase == Phase::Exiting);
        line.phase = Phase::Idle;
        s.memory[line.address] = line.data;
        s.locked.remove(line.address);
    }

    #[invariant]
    fn exclusive(s: &State, i: Node, v: Way, j: Node, w: Way) -> bool {
        let (a, b) = (s.cache[i][v], s.cache[j][w]);
        implies(a.phase == Phase::Critical && b.phase == Phase::Critical && a.address == b.address, i == j)
    }

    #[invariant]
    fn line_is_fresh(s: &State, i: Node, w: Way) -> bool {
        let line = s.cache[i][w];
        implies(line.phase == Phase::Critical, line.data == s.latest[line.address])
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", mutex_m2::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::mutex_m2::protocol;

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
    #[ignore = "needs release speed"]
    fn has_the_known_number_of_states() {
        assert_eq!(
            checks::states(&protocol(), &[("Node", 2), ("Way", 2), ("Address", 2), ("Data", 2)]),
            130_048
        );
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::mutex_m2::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_lost_write_is_found() {
        let faulty = checks::without_write(&protocol(), "release", "memory");
        assert_eq!(faulty.assert_violated().property(), Some("line_is_fresh"));
    }
}
