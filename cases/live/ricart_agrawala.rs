//! The mutual exclusion of Ricart and Agrawala, with stamps from one clock. No node starves.
//! Answer: proved
//! Fault: `mine > theirs` => `mine == theirs`

use paraverify::prelude::*;

#[protocol]
mod ricart_agrawala {
    #[sort]
    pub struct Node;

    pub enum Pc {
        Idle,
        Asking(u64),
        Critical,
    }

    #[state]
    pub struct State {
        pub clock: u64,
        pub pc: Map<Node, Pc>,
        /// The first has let the second go ahead.
        pub replied: Set<(Node, Node)>,
    }

    #[init]
    fn init() -> State {
        State { clock: 0, pc: Map::filled(Pc::Idle), replied: Set::empty() }
    }

    #[rule]
    fn ask(s: &mut State, n: Node) {
        require!(s.pc[n] == Pc::Idle);
        s.pc[n] = Pc::Asking(s.clock);
        s.clock += 1;
    }

    #[rule(fair)]
    fn reply(s: &mut State, n: Node, to: Node) {
        let Pc::Asking(theirs) = s.pc[to] else { return };
        require!(match s.pc[n] {
            Pc::Idle => true,
            Pc::Asking(mine) => mine > theirs,
            Pc::Critical => false,
        });
        s.replied.insert((n, to));
    }

    #[rule(fair)]
    fn enter(s: &mut State, n: Node) {
        require!(matches!(s.pc[n], Pc::Asking(_)) && forall(|m: Node| m == n || s.replied.contains((m, n))));
        s.pc[n] = Pc::Critical;
    }

    #[rule(fair)]
    fn leave(s: &mut State, n: Node) {
        require!(s.pc[n] == Pc::Critical);
        s.pc[n] = Pc::Idle;
        for m in Node::all() {
            s.replied.remove((m, n));
        }
    }

    fn asks(s: &State, n: Node) -> bool {
        matches!(s.pc[n], Pc::Asking(_))
    }

    #[eventually(after = asks)]
    fn enters(s: &State, n: Node) -> bool {
        s.pc[n] == Pc::Critical
    }
}
