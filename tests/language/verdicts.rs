//! The constructs keep their meaning all the way to a verdict.

use paraverify::FailureKind;
use paraverify::prelude::*;

/// A protocol in a safe and a faulty version. The counterexample must replay natively, as `$kind`.
macro_rules! both_verdicts {
    ($name:ident, $kind:ident, { $($item:item)* }) => {
        mod $name {
            use super::*;

            #[protocol]
            mod safe {
                const FAULTY: bool = false;
                $($item)*
            }

            #[protocol]
            mod faulty {
                const FAULTY: bool = true;
                $($item)*
            }

            #[test]
            fn is_proved_only_without_its_fault() {
                safe::protocol().assert_proved();
                let replay = faulty::Machine::replay(&faulty::protocol().assert_violated()).unwrap();
                assert_eq!(replay.failure().kind(), FailureKind::$kind, "{}", replay.failure());
            }
        }
    };
}

both_verdicts!(overflow, Fault, {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub tries: Map<Node, u8>,
    }

    #[init]
    fn init() -> State {
        State { tries: Map::filled(253) }
    }

    #[rule]
    fn retry(s: &mut State, n: Node) {
        require!(FAULTY || s.tries[n] < 255);
        s.tries[n] += 1;
    }
});

both_verdicts!(a_fault_under_a_quantifier, Fault, {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub active: Set<Node>,
        pub peer: Map<Node, Option<Node>>,
        pub mutual: bool,
    }

    #[init]
    fn init() -> State {
        State { active: Set::empty(), peer: Map::filled(None), mutual: false }
    }

    #[rule]
    fn join(s: &mut State, n: Node, peer: Node) {
        s.active.insert(n);
        s.peer[n] = Some(peer);
    }

    #[rule]
    fn leave(s: &mut State, n: Node) {
        s.active.set(n, FAULTY && s.active.contains(n));
        s.peer[n] = None;
    }

    #[rule]
    fn survey(s: &mut State) {
        s.mutual = s.active.iter().all(|n| s.active.contains(s.peer[n].unwrap()));
    }
});

both_verdicts!(an_ordered_sort, Invariant, {
    #[sort(ordered)]
    pub struct Round;

    #[state]
    pub struct State {
        pub promised: Option<Round>,
        pub accepted: Option<Round>,
    }

    #[init]
    fn init() -> State {
        State { promised: None, accepted: None }
    }

    #[rule]
    fn promise(s: &mut State, r: Round) {
        require!(FAULTY || Some(r) > s.promised);
        s.promised = Some(r);
    }

    #[rule]
    fn accept(s: &mut State) {
        s.accepted = s.promised;
    }

    #[invariant]
    fn accepted_what_it_promised(s: &State) -> bool {
        s.accepted <= s.promised
    }
});

both_verdicts!(a_network_of_messages, Invariant, {
    #[sort]
    pub struct Node;

    pub enum Message {
        Grant(Node),
        Release { from: Node },
    }

    #[state]
    pub struct State {
        pub network: Set<Message>,
        pub holds: Set<Node>,
        pub free: bool,
    }

    #[init]
    fn init() -> State {
        State { network: Set::empty(), holds: Set::empty(), free: true }
    }

    #[rule]
    fn grant(s: &mut State, n: Node) {
        require!(s.free);
        s.free = false;
        s.network.insert(Message::Grant(n));
    }

    #[rule]
    fn release(s: &mut State, from: Node) {
        require!(s.holds.contains(from));
        s.holds.remove(from);
        s.network.insert(Message::Release { from });
    }

    #[rule]
    fn deliver(s: &mut State, message: Message) {
        require!(s.network.contains(message));
        s.network.set(message, FAULTY);
        match message {
            Message::Grant(n) => s.holds.insert(n),
            Message::Release { .. } => s.free = true,
        }
    }

    #[invariant]
    fn exclusive(s: &State, a: Node, b: Node) -> bool {
        implies(s.holds.contains(a) && s.holds.contains(b), a == b)
    }
});

// The macro's early checks must pass what the lowering and the prover accept.
both_verdicts!(loops_and_axioms_that_only_look_wrong, Invariant, {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub trusted: Set<Node>,
        pub holds: Map<Node, bool>,
        pub breached: bool,
    }

    #[init]
    fn init(trusted: Set<Node>) -> State {
        State { trusted, holds: Map::filled(false), breached: false }
    }

    #[axiom]
    fn somebody_is_trusted(s: &State) -> bool {
        let State { trusted, .. } = s;
        !trusted.is_empty()
    }

    #[rule]
    fn reset(s: &mut State) {
        *s = State { holds: Map::filled(false), ..s.clone() };
    }

    #[rule]
    #[allow(clippy::needless_late_init, reason = "it must hide the outer variable")]
    fn grant(s: &mut State) {
        let holds = FAULTY;
        for n in Node::all() {
            let anyway = holds;
            let holds;
            holds = anyway || s.trusted.contains(n);
            s.holds[n] = holds;
        }
    }

    #[rule]
    fn audit_with_continue(s: &mut State, suspect: Node) {
        for n in Node::all() {
            if n != suspect {
                continue;
            }
            s.breached = s.holds[n] && !s.trusted.contains(n);
        }
    }

    #[rule]
    fn audit_with_else(s: &mut State, suspect: Node) {
        for n in Node::all() {
            if n != suspect {
                s.holds[n] = false;
            } else {
                s.breached = s.holds[n] && !s.trusted.contains(n);
            }
        }
    }

    #[invariant]
    fn intact(s: &State) -> bool {
        !s.breached
    }
});
