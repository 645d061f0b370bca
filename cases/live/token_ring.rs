//! A token goes round the nodes in their order. A node that wants it keeps it until it has had its turn.
//! Answer: proved
//! Fault: `s.token == n && s.pc[n] == Pc::Idle` => `s.token == n && s.pc[n] != Pc::Critical`
//! Fault: `s.pc[n] = Pc::Done;` => `s.pc[n] = Pc::Waiting;`

use paraverify::prelude::*;

#[protocol]
mod token_ring {
    #[sort(ordered)]
    pub struct Node;

    pub enum Pc {
        Idle,
        Waiting,
        Critical,
        Done,
    }

    #[state]
    pub struct State {
        pub token: Node,
        pub pc: Map<Node, Pc>,
    }

    #[init]
    fn init(token: Node) -> State {
        State { token, pc: Map::filled(Pc::Idle) }
    }

    fn follows(n: Node, next: Node) -> bool {
        if n < next { forall(|m: Node| m <= n || next <= m) } else { forall(|m: Node| next <= m && m <= n) }
    }

    #[rule]
    fn request(s: &mut State, n: Node) {
        require!(s.pc[n] == Pc::Idle);
        s.pc[n] = Pc::Waiting;
    }

    #[rule(fair)]
    fn enter(s: &mut State, n: Node) {
        require!(s.pc[n] == Pc::Waiting && s.token == n);
        s.pc[n] = Pc::Critical;
    }

    #[rule(fair)]
    fn leave(s: &mut State, n: Node) {
        require!(s.pc[n] == Pc::Critical);
        s.pc[n] = Pc::Done;
    }

    #[rule(fair)]
    fn pass(s: &mut State, n: Node, next: Node) {
        require!(follows(n, next) && (s.token == n && s.pc[n] == Pc::Idle || s.pc[n] == Pc::Done));
        s.pc[n] = Pc::Idle;
        s.token = next;
    }

    fn waits(s: &State, n: Node) -> bool {
        s.pc[n] == Pc::Waiting
    }

    #[eventually(after = waits)]
    fn enters(s: &State, n: Node) -> bool {
        s.pc[n] == Pc::Critical
    }
}
