use paraverify::prelude::*;

#[protocol]
mod mutex {
    /// A parameter: the proof covers any number of nodes, from one up.
    #[sort]
    pub struct Node;

    pub enum Phase { Idle, Trying, Critical, Exiting }

    #[state]
    pub struct State {
        pub phase: Map<Node, Phase>,
        pub free: bool,
    }

    #[init]
    fn init() -> State {
        State { phase: Map::filled(Phase::Idle), free: true }
    }

    #[rule]
    fn request(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Idle);
        s.phase[i] = Phase::Trying;
    }

    #[rule]
    fn enter(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Trying && s.free);
        s.phase[i] = Phase::Critical;
        s.free = false;
    }

    #[rule]
    fn exit(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Critical);
        s.phase[i] = Phase::Exiting;
    }

    #[rule]
    fn release(s: &mut State, i: Node) {
        require!(s.phase[i] == Phase::Exiting);
        s.phase[i] = Phase::Idle;
        s.free = true;
    }

    /// Parameters of an invariant are universally quantified.
    #[invariant]
    fn exclusive(s: &State, i: Node, j: Node) -> bool {
        i == j || !(s.phase[i] == Phase::Critical && s.phase[j] == Phase::Critical)
    }
}

#[test]
fn mutex_is_safe() {
    let proof = mutex::protocol().assert_proved();
    assert!(!proof.lemmas().is_empty());
}
