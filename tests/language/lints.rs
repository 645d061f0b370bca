//! Generated code raises no lint. `cargo clippy --all-targets` is what runs this test.

#![deny(warnings, missing_docs, missing_debug_implementations, unused_qualifications, unused_results)]
#![deny(clippy::all, clippy::pedantic)]
#![forbid(unsafe_code)]

use paraverify::prelude::*;

/// Defined outside the module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Finite)]
pub enum Mode {
    /// Many may hold it.
    Shared,
    /// One may.
    Exclusive,
}

/// Uses everything for which the macro generates or rewrites code.
#[protocol]
pub mod strict {
    use super::Mode;

    #[sort]
    struct Node;
    #[sort(ordered)]
    struct Round;

    struct Unit;

    enum Request {
        Idle(Unit),
        Lock { mode: Mode, round: Round },
    }

    #[state]
    struct State {
        request: Map<Node, Request>,
        holder: Option<Node>,
        count: i8,
        level: Int<0, 3>,
        known: Set<Node>,
    }

    impl Request {
        fn is_idle(&self) -> bool {
            matches!(self, Self::Idle(_))
        }
    }

    #[init]
    fn init(known: Set<Node>) -> State {
        State { request: Map::filled(Request::Idle(Unit)), holder: None, count: 0, level: Int::new(0), known }
    }

    #[axiom]
    fn somebody_is_known(s: &State) -> bool {
        Node::all().any(|n| s.known.contains(n))
    }

    fn holder(s: &State) -> Node {
        require!(s.holder.is_some());
        s.holder.expect("just required")
    }

    #[rule]
    fn ask(s: &mut State, n: Node, mode: Mode, round: Round) {
        let is_free = |m: Node| s.request[m].is_idle();
        require!(is_free(n));
        s.request[n] = Request::Lock { mode, round };
        s.holder = Some(n);
        s.count = -s.count + 1;
        s.level += 1;
    }

    #[rule]
    fn release(s: &mut State) {
        let n = holder(s);
        match s.request[n] {
            Request::Idle(_) => require!(false),
            Request::Lock { mode, .. } => assert!(mode == Mode::Shared || s.count < 9, "{mode:?}"),
        }
        assert_ne!(s.level, 0);
        s.request[n] = Request::Idle(Unit);
        s.level -= 1;
        require!(!s.known.clone().is_empty());
        s.count = s.count.min(9);
    }

    #[invariant]
    fn holder_is_known(s: &State, n: Node) -> bool {
        implies(s.holder == Some(n), s.known.contains(n))
    }
}
agrees!(strict);
