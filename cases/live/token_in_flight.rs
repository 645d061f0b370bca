//! A ring given by its axioms, in which each node says whether it has the token, or the token is on its way there.
//! Answer: proved
//! Fault: `#[rule(fair)] // receive` => `#[rule]`

use paraverify::prelude::*;

#[protocol]
mod token_in_flight {
    #[sort]
    pub struct Node;

    pub enum Token {
        Elsewhere,
        Coming,
        Here,
    }

    #[state]
    pub struct State {
        pub between: Set<(Node, Node, Node)>,
        pub token: Map<Node, Token>,
    }

    #[init]
    fn init(between: Set<(Node, Node, Node)>, first: Node) -> State {
        State { between, token: Map::from_fn(|n| if n == first { Token::Here } else { Token::Elsewhere }) }
    }

    fn between(s: &State, a: Node, b: Node, c: Node) -> bool {
        s.between.contains((a, b, c))
    }

    #[axiom]
    fn is_a_ring(s: &State, a: Node, b: Node, c: Node, d: Node) -> bool {
        implies(between(s, a, b, c), between(s, b, c, a) && !between(s, a, c, b))
            && implies(between(s, a, b, c) && between(s, a, c, d), between(s, a, b, d))
            && (between(s, a, b, c) || between(s, a, c, b) || a == b || b == c || a == c)
    }

    #[rule(fair)]
    fn send(s: &mut State, n: Node, next: Node) {
        require!(s.token[n] == Token::Here && n != next && forall(|m: Node| !between(s, n, m, next)));
        s.token[n] = Token::Elsewhere;
        s.token[next] = Token::Coming;
    }

    #[rule(fair)] // receive
    fn receive(s: &mut State, n: Node) {
        require!(s.token[n] == Token::Coming);
        s.token[n] = Token::Here;
    }

    #[eventually]
    fn gets_the_token(s: &State, n: Node) -> bool {
        s.token[n] == Token::Here
    }
}
