//! A ledger with one writer, as in BookKeeper by Junqueira, Kelly and Reed. To close it, a reader fences a majority of the
//! stores and takes the longest that it hears of.
//! Answer: proved
//! Fault: `!store.fenced && index` => `index`
//! Fault: `s.longest.max(len)` => `len`

use paraverify::prelude::*;

#[protocol]
mod ledger {
    #[sort]
    pub struct Bookie;
    #[sort]
    pub struct Data;

    pub enum Msg {
        Add { to: Bookie, index: usize, data: Data },
        Added { from: Bookie, len: usize },
        Fenced { from: Bookie, len: usize },
    }

    pub struct Store {
        pub entries: Vec<Data>,
        pub fenced: bool,
    }

    #[state]
    pub struct State {
        pub written: Vec<Data>,
        pub acked: Map<Bookie, usize>,
        pub confirmed: usize,
        pub stores: Map<Bookie, Store>,
        pub answered: Set<Bookie>,
        pub longest: usize,
        pub closed: Option<usize>,
        pub net: Set<Msg>,
    }

    #[init]
    fn init() -> State {
        State {
            written: vec![],
            acked: Map::filled(0),
            confirmed: 0,
            stores: Map::filled(Store { entries: vec![], fenced: false }),
            answered: Set::new(),
            longest: 0,
            closed: None,
            net: Set::new(),
        }
    }

    fn is_majority(n: usize) -> bool {
        n > Bookie::all().count() / 2
    }

    #[rule]
    fn write(s: &mut State, data: Data) {
        for to in Bookie::all() {
            s.net.insert(Msg::Add { to, index: s.written.len(), data });
        }
        s.written.push(data);
    }

    #[rule]
    fn fence(s: &mut State, b: Bookie) {
        s.stores[b].fenced = true;
        s.net.insert(Msg::Fenced { from: b, len: s.stores[b].entries.len() });
    }

    #[rule]
    fn deliver(s: &mut State, m: Msg) {
        require!(s.net.contains(m));
        match m {
            Msg::Add { to, index, data } => {
                let store = &mut s.stores[to];
                if !store.fenced && index == store.entries.len() {
                    store.entries.push(data);
                    s.net.insert(Msg::Added { from: to, len: index + 1 });
                }
            }
            Msg::Added { from, len } => s.acked[from] = s.acked[from].max(len),
            Msg::Fenced { from, len } => {
                if s.closed.is_none() {
                    s.answered.insert(from);
                    s.longest = s.longest.max(len);
                }
            }
        }
    }

    #[rule]
    fn confirm(s: &mut State) {
        require!(is_majority(Bookie::all().filter(|&b| s.acked[b] > s.confirmed).count()));
        s.confirmed += 1;
    }

    #[rule]
    fn close(s: &mut State) {
        require!(s.closed.is_none() && is_majority(s.answered.len()));
        s.closed = Some(s.longest);
    }

    #[invariant]
    fn nothing_confirmed_is_lost(s: &State) -> bool {
        s.closed.is_none_or(|len| s.confirmed <= len)
    }

    #[invariant]
    fn stores_hold_prefixes(s: &State, b: Bookie) -> bool {
        s.written.starts_with(&s.stores[b].entries)
    }
}
