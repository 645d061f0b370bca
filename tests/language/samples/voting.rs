use paraverify::prelude::*;

#[protocol]
mod voting {
    #[sort] pub struct Node;
    #[sort] pub struct Quorum;
    #[sort] pub struct Value;

    #[state]
    pub struct State {
        pub member: Set<(Node, Quorum)>,
        pub vote: Map<Node, Option<Value>>,
        pub decided: Set<Value>,
    }

    #[init]
    fn init(member: Set<(Node, Quorum)>) -> State {
        State { member, vote: Map::filled(None), decided: Set::empty() }
    }

    #[axiom]
    fn quorums_intersect(s: &State, a: Quorum, b: Quorum) -> bool {
        exists(|n: Node| s.member.contains((n, a)) && s.member.contains((n, b)))
    }

    /// An unmarked function is a helper.
    fn backs(s: &State, q: Quorum, v: Value) -> bool {
        forall(|n: Node| implies(s.member.contains((n, q)), s.vote[n] == Some(v)))
    }

    #[rule]
    fn cast(s: &mut State, n: Node, v: Value) {
        require!(s.vote[n].is_none());
        s.vote[n] = Some(v);
    }

    #[rule]
    fn decide(s: &mut State, q: Quorum, v: Value) {
        require!(backs(s, q, v));
        s.decided.insert(v);
    }

    #[invariant]
    fn agreement(s: &State) -> bool {
        forall(|a: Value, b: Value| implies(s.decided.contains(a) && s.decided.contains(b), a == b))
    }

    /// Must hold in some reachable state: a guard against a model that cannot move.
    #[reachable]
    fn something_is_decided(s: &State) -> bool {
        !s.decided.is_empty()
    }
}
