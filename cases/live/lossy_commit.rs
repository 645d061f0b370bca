//! Two-phase commit over links that lose messages. Each side sends again and again until it is answered.
//! Answer: proved
//! Fault: `#[rule(strongly_fair)] // vote` => `#[rule(fair)]`
//! Fault: `s.outcome.is_some() && !s.to[n]` => `s.outcome == Some(true) && !s.to[n]`

use paraverify::prelude::*;

#[protocol]
mod lossy_commit {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub vote: Map<Node, Option<bool>>,
        pub from: Map<Node, Option<bool>>,
        pub yes: Set<Node>,
        pub outcome: Option<bool>,
        pub to: Map<Node, bool>,
        pub known: Map<Node, Option<bool>>,
    }

    #[init]
    fn init() -> State {
        let none = Map::filled(None);
        State { vote: none.clone(), from: none.clone(), yes: Set::empty(), outcome: None, to: Map::filled(false), known: none }
    }

    #[rule(fair)]
    fn choose(s: &mut State, n: Node, yes: bool) {
        require!(s.vote[n].is_none());
        s.vote[n] = Some(yes);
    }

    #[rule(fair)]
    fn send_vote(s: &mut State, n: Node) {
        require!(s.known[n].is_none());
        s.from[n] = s.vote[n];
    }

    #[rule]
    fn lose_vote(s: &mut State, n: Node) {
        s.from[n] = None;
    }

    #[rule(strongly_fair)] // vote
    fn take_vote(s: &mut State, n: Node) {
        let Some(yes) = s.from[n].take() else { return };
        if yes {
            s.yes.insert(n);
        } else if s.outcome.is_none() {
            s.outcome = Some(false);
        }
    }

    #[rule(fair)]
    fn commit(s: &mut State) {
        require!(s.outcome.is_none() && forall(|n: Node| s.yes.contains(n)));
        s.outcome = Some(true);
    }

    #[rule(fair)]
    fn send_outcome(s: &mut State, n: Node) {
        require!(s.outcome.is_some() && !s.to[n]);
        s.to[n] = true;
    }

    #[rule]
    fn lose_outcome(s: &mut State, n: Node) {
        s.to[n] = false;
    }

    #[rule(strongly_fair)]
    fn learn(s: &mut State, n: Node) {
        require!(s.to[n]);
        s.to[n] = false;
        s.known[n] = s.outcome;
    }

    #[invariant]
    fn outcome_is_final(before: &State, after: &State) -> bool {
        before.outcome.is_none() || after.outcome == before.outcome
    }

    #[eventually]
    fn learns(s: &State, n: Node) -> bool {
        s.known[n].is_some()
    }
}
