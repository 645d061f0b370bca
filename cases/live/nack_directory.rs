//! A directory that turns requests away while it is busy. The cache asks again.
//! Answer: proved
//! Fault: `#[rule(strongly_fair)]` => `#[rule(fair)]`
//! Fault: `s.line[n] = Line::Invalid; // recalled` => `s.line[n] = Line::Modified; return;`

use paraverify::prelude::*;

#[protocol]
mod nack_directory {
    #[sort]
    pub struct Cache;

    pub enum Line {
        Invalid,
        Asking,
        Nacked,
        Accepted,
        Modified,
    }

    #[state]
    pub struct State {
        pub line: Map<Cache, Line>,
        pub owner: Option<Cache>,
        pub serving: Option<Cache>,
        pub recall: Set<Cache>,
        pub dirty: bool,
    }

    #[init]
    fn init() -> State {
        State { line: Map::filled(Line::Invalid), owner: None, serving: None, recall: Set::empty(), dirty: false }
    }

    #[rule]
    fn ask(s: &mut State, n: Cache) {
        require!(s.line[n] == Line::Invalid);
        s.line[n] = Line::Asking;
    }

    #[rule(fair)]
    fn nack(s: &mut State, n: Cache) {
        require!(s.line[n] == Line::Asking && s.serving.is_some());
        s.line[n] = Line::Nacked;
    }

    #[rule(fair)]
    fn retry(s: &mut State, n: Cache) {
        require!(s.line[n] == Line::Nacked && s.serving.is_none() || s.line[n] == Line::Nacked && s.owner.is_none());
        s.line[n] = Line::Asking;
    }

    #[rule(strongly_fair)]
    fn accept(s: &mut State, n: Cache) {
        require!(matches!(s.line[n], Line::Asking | Line::Nacked) && s.serving.is_none());
        s.line[n] = Line::Accepted;
        s.serving = Some(n);
        if let Some(owner) = s.owner {
            s.recall.insert(owner);
        }
    }

    #[rule(fair)]
    fn write_back(s: &mut State, n: Cache) {
        require!(s.recall.contains(n));
        s.recall.remove(n);
        s.line[n] = Line::Invalid; // recalled
        s.owner = None;
    }

    #[rule(fair)]
    fn grant(s: &mut State) {
        require!(s.owner.is_none());
        if let Some(n) = s.serving.take() {
            s.line[n] = Line::Modified;
            s.owner = Some(n);
        }
    }

    #[rule]
    fn store(s: &mut State, n: Cache) {
        require!(s.line[n] == Line::Modified);
        s.dirty = !s.dirty;
    }

    #[invariant]
    fn one_writer(s: &State, a: Cache, b: Cache) -> bool {
        implies(s.line[a] == Line::Modified && s.line[b] == Line::Modified, a == b)
    }

    fn asks(s: &State, n: Cache) -> bool {
        s.line[n] == Line::Asking
    }

    #[eventually(after = asks)]
    fn is_served(s: &State, n: Cache) -> bool {
        s.line[n] == Line::Modified
    }
}
