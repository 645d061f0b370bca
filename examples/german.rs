//! Steven German's directory-based cache coherence protocol, with data.
//!
//! Each node has three one-place channels to or from the home: requests, orders and acknowledgements.
//! The home serves one request at a time, and first invalidates the copies that stand in its way. If messages are
//! delivered, it always gets free again.
//!
//! This is German in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
pub mod german {
    #[sort]
    pub struct Node;
    #[sort]
    pub struct Data;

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

    pub struct Line {
        pub access: Access,
        pub data: Data,
    }

    // As in hardware, the data wires of a channel keep their last value while it is empty.
    pub struct RequestChannel {
        pub kind: Request,
        pub data: Data,
    }

    pub struct OrderChannel {
        pub kind: Order,
        pub data: Data,
    }

    pub struct AckChannel {
        pub full: bool,
        pub data: Data,
    }

    #[state]
    pub struct State {
        pub cache: Map<Node, Line>,
        pub request: Map<Node, RequestChannel>,
        pub order: Map<Node, OrderChannel>,
        pub ack: Map<Node, AckChannel>,
        /// The nodes that were granted a copy and have not given it up.
        pub sharers: Set<Node>,
        /// The sharers that have not yet been told to, for the request being served.
        pub to_invalidate: Set<Node>,
        pub exclusive_granted: bool,
        pub serving: Request,
        pub client: Node,
        pub memory: Data,
        /// The last value stored. Only the invariants read it.
        pub latest: Data,
    }

    #[init]
    fn init(client: Node, data: Data) -> State {
        State {
            cache: Map::filled(Line { access: Access::Invalid, data }),
            request: Map::filled(RequestChannel { kind: Request::None, data }),
            order: Map::filled(OrderChannel { kind: Order::None, data }),
            ack: Map::filled(AckChannel { full: false, data }),
            sharers: Set::empty(),
            to_invalidate: Set::empty(),
            exclusive_granted: false,
            serving: Request::None,
            client,
            memory: data,
            latest: data,
        }
    }

    // What a node does.

    #[rule]
    fn request_shared(s: &mut State, i: Node) {
        require!(s.request[i].kind == Request::None && s.cache[i].access == Access::Invalid);
        s.request[i].kind = Request::Shared;
    }

    #[rule]
    fn request_exclusive(s: &mut State, i: Node) {
        require!(s.request[i].kind == Request::None && s.cache[i].access != Access::Exclusive);
        s.request[i].kind = Request::Exclusive;
    }

    #[rule(fair)]
    fn take_shared(s: &mut State, i: Node) {
        require!(s.order[i].kind == Order::GrantShared);
        s.order[i].kind = Order::None;
        s.cache[i] = Line { access: Access::Shared, data: s.order[i].data };
    }

    #[rule(fair)]
    fn take_exclusive(s: &mut State, i: Node) {
        require!(s.order[i].kind == Order::GrantExclusive);
        s.order[i].kind = Order::None;
        s.cache[i] = Line { access: Access::Exclusive, data: s.order[i].data };
    }

    #[rule]
    fn store(s: &mut State, i: Node, d: Data) {
        require!(s.cache[i].access == Access::Exclusive);
        s.cache[i].data = d;
        s.latest = d;
    }

    #[rule(fair)]
    fn give_up(s: &mut State, i: Node) {
        require!(s.order[i].kind == Order::Invalidate && !s.ack[i].full);
        s.order[i].kind = Order::None;
        s.ack[i].full = true;
        if s.cache[i].access == Access::Exclusive {
            s.ack[i].data = s.cache[i].data;
        }
        s.cache[i].access = Access::Invalid;
    }

    // What the home does.

    #[rule(fair)]
    fn accept(s: &mut State, i: Node) {
        require!(s.serving == Request::None && s.request[i].kind != Request::None);
        s.serving = s.request[i].kind;
        s.client = i;
        s.request[i].kind = Request::None;
        s.to_invalidate = s.sharers.clone();
    }

    #[rule(fair)]
    fn invalidate(s: &mut State, i: Node) {
        require!(s.to_invalidate.contains(i) && s.order[i].kind == Order::None);
        require!(s.serving == Request::Exclusive || (s.serving == Request::Shared && s.exclusive_granted));
        s.order[i].kind = Order::Invalidate;
        s.to_invalidate.remove(i);
    }

    #[rule(fair)]
    fn collect_ack(s: &mut State, i: Node) {
        require!(s.ack[i].full && s.serving != Request::None);
        s.ack[i].full = false;
        s.sharers.remove(i);
        if s.exclusive_granted {
            s.exclusive_granted = false;
            s.memory = s.ack[i].data;
        }
    }

    #[rule(fair)]
    fn grant_shared(s: &mut State, i: Node) {
        require!(s.serving == Request::Shared && s.client == i);
        require!(s.order[i].kind == Order::None && !s.exclusive_granted);
        s.order[i] = OrderChannel { kind: Order::GrantShared, data: s.memory };
        s.sharers.insert(i);
        s.serving = Request::None;
    }

    #[rule(fair)]
    fn grant_exclusive(s: &mut State, i: Node) {
        require!(s.serving == Request::Exclusive && s.client == i);
        require!(s.order[i].kind == Order::None && !s.exclusive_granted && s.sharers.is_empty());
        s.order[i] = OrderChannel { kind: Order::GrantExclusive, data: s.memory };
        s.sharers.insert(i);
        s.exclusive_granted = true;
        s.serving = Request::None;
    }

    #[invariant]
    fn writer_is_alone(s: &State, i: Node, j: Node) -> bool {
        implies(i != j && s.cache[i].access == Access::Exclusive, s.cache[j].access == Access::Invalid)
    }

    #[invariant]
    fn copies_are_fresh(s: &State, i: Node) -> bool {
        implies(s.cache[i].access != Access::Invalid, s.cache[i].data == s.latest)
    }

    #[invariant]
    fn memory_is_fresh(s: &State) -> bool {
        s.exclusive_granted || s.memory == s.latest
    }

    #[never_stuck]
    fn home_is_busy(s: &State) -> bool {
        s.serving != Request::None
    }

    #[eventually]
    fn home_gets_free(s: &State) -> bool {
        s.serving == Request::None
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", german::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use para_core::ir::{Model, Temporal};
    use paraverify::{Options, Protocol};

    use super::checks;
    use super::german::protocol;

    /// Without the claims of progress, as in the paper.
    fn safety() -> Protocol {
        Protocol::from_model(Ok(Model {
            temporal: Temporal::default(),
            ..Model::clone(protocol().model().unwrap())
        }))
    }

    /// As many as the paper's proof has.
    const MOST_LEMMAS: usize = 55;

    #[test]
    fn is_proved() {
        let invariants = ["writer_is_alone", "copies_are_fresh", "memory_is_fresh"];
        let proof =
            protocol().assert_proved_with(&invariants.into_iter().fold(Options::default(), Options::only));
        assert!(proof.lemmas().len() <= MOST_LEMMAS, "{proof}");
    }

    #[test]
    fn the_home_is_never_stuck_and_gets_free() {
        assert_eq!(protocol().assert_proved().arguments().len(), 2);
    }

    #[test]
    fn a_lost_acknowledgement_leaves_the_home_stuck() {
        let faulty = checks::without_write(&protocol(), "give_up", "ack.full");
        assert_eq!(faulty.assert_violated().property(), Some("home_is_busy"));
    }

    #[test]
    #[ignore = "needs release speed"]
    fn is_proved_with_any_seed() {
        checks::assert_proved_with_ten_seeds(&safety(), MOST_LEMMAS);
    }

    #[test]
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn has_the_known_number_of_states() {
        assert_eq!(checks::states(&safety(), &[("Node", 2), ("Data", 2)]), 46_212);
    }

    #[test]
    #[ignore = "needs release speed"]
    fn has_the_known_number_of_states_when_larger() {
        assert_eq!(checks::states(&safety(), &[("Node", 3), ("Data", 2)]), 3_327_858);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::german::Machine::assert_agrees_with_ir(8, 400);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn a_forgotten_sharer_is_found() {
        let faulty = checks::without_write(&protocol(), "grant_shared", "sharers");
        assert_eq!(faulty.assert_violated().property(), Some("writer_is_alone"));
    }

    #[test]
    fn stale_memory_is_found() {
        let faulty = checks::without_write(&protocol(), "collect_ack", "memory");
        assert_eq!(faulty.assert_violated().property(), Some("memory_is_fresh"));
    }
}
