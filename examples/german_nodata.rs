//! The control part of Steven German's cache coherence protocol; `german` adds the data.
//!
//! The home does not note who asked, so it may grant a request to any node. That is safe too.
//!
//! This is GermanNodata in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod german_nodata {
    #[sort]
    pub struct Node;

    pub enum Access {
        Invalid,
        Shared,
        Exclusive,
    }

    pub enum Request {
        None,
        Shared,
        Exclusive,
    }

    pub enum Order {
        None,
        Invalidate,
        GrantShared,
        GrantExclusive,
    }

    #[state]
    pub struct State {
        pub cache: Map<Node, Access>,
        /// The channel from each node to the home.
        pub request: Map<Node, Request>,
        /// The channel from the home to each node.
        pub order: Map<Node, Order>,
        /// The nodes whose acknowledgement is on its way to the home.
        pub acks: Set<Node>,
        /// The nodes that were granted a copy and have not given it up.
        pub sharers: Set<Node>,
        /// The sharers that have not yet been told to, for the request being served.
        pub to_invalidate: Set<Node>,
        pub exclusive_granted: bool,
        pub serving: Request,
    }

    #[init]
    fn init() -> State {
        State {
            cache: Map::filled(Access::Invalid),
            request: Map::filled(Request::None),
            order: Map::filled(Order::None),
            acks: Set::empty(),
            sharers: Set::empty(),
            to_invalidate: Set::empty(),
            exclusive_granted: false,
            serving: Request::None,
        }
    }

    // What a node does.

    #[rule]
    fn request_shared(s: &mut State, i: Node) {
        require!(s.request[i] == Request::None && s.cache[i] == Access::Invalid);
        s.request[i] = Request::Shared;
    }

    #[rule]
    fn request_exclusive(s: &mut State, i: Node) {
        require!(s.request[i] == Request::None && s.cache[i] != Access::Exclusive);
        s.request[i] = Request::Exclusive;
    }

    #[rule]
    fn obey(s: &mut State, i: Node) {
        match s.order[i] {
            Order::None => require!(false),
            Order::GrantShared => s.cache[i] = Access::Shared,
            Order::GrantExclusive => s.cache[i] = Access::Exclusive,
            Order::Invalidate => {
                require!(!s.acks.contains(i));
                s.acks.insert(i);
                s.cache[i] = Access::Invalid;
            }
        }
        s.order[i] = Order::None;
    }

    // What the home does.

    #[rule]
    fn accept(s: &mut State, i: Node) {
        require!(s.serving == Request::None && s.request[i] != Request::None);
        s.serving = s.request[i];
        s.request[i] = Request::None;
        s.to_invalidate = s.sharers.clone();
    }

    #[rule]
    fn invalidate(s: &mut State, i: Node) {
        require!(s.to_invalidate.contains(i) && s.order[i] == Order::None);
        require!(s.serving == Request::Exclusive || (s.serving == Request::Shared && s.exclusive_granted));
        s.order[i] = Order::Invalidate;
        s.to_invalidate.remove(i);
    }

    #[rule]
    fn collect_ack(s: &mut State, i: Node) {
        require!(s.acks.contains(i) && s.serving != Request::None);
        s.acks.remove(i);
        s.sharers.remove(i);
        s.exclusive_granted = false;
    }

    #[rule]
    fn grant_shared(s: &mut State, i: Node) {
        require!(s.serving == Request::Shared && s.order[i] == Order::None && !s.exclusive_granted);
        s.order[i] = Order::GrantShared;
        s.sharers.insert(i);
        s.serving = Request::None;
    }

    #[rule]
    fn grant_exclusive(s: &mut State, i: Node) {
        require!(s.serving == Request::Exclusive && s.order[i] == Order::None);
        require!(!s.exclusive_granted && s.sharers.is_empty());
        s.order[i] = Order::GrantExclusive;
        s.sharers.insert(i);
        s.exclusive_granted = true;
        s.serving = Request::None;
    }

    #[invariant]
    fn writer_is_alone(s: &State, i: Node, j: Node) -> bool {
        implies(i != j && s.cache[i] == Access::Exclusive, s.cache[j] == Access::Invalid)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", german_nodata::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::german_nodata::protocol;

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 39;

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
        assert_eq!(checks::states(&protocol(), &[("Node", 2)]), 907);
        assert_eq!(checks::states(&protocol(), &[("Node", 3)]), 12_499);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::german_nodata::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_forgotten_sharer_is_found() {
        let faulty = checks::without_write(&protocol(), "grant_shared", "sharers");
        assert_eq!(faulty.assert_violated().property(), Some("writer_is_alone"));
    }
}
