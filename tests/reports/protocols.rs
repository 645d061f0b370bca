//! Small protocols with known verdicts.

use std::time::Duration;

use paraverify::prelude::*;
use paraverify::{Cancellation, Protocol, Stage};

/// Safe, with payloads, an `Option` and a set in its lemmas.
#[protocol]
pub mod courier {
    #[sort]
    pub struct Client;
    #[sort]
    pub struct Data;

    pub enum Wire {
        Empty,
        Grant(Data),
        Return { data: Data, dirty: bool },
    }

    #[state]
    pub struct World {
        pub wire: Map<Client, Wire>,
        pub copy: Map<Client, Option<Data>>,
        pub holder: Option<Client>,
        pub memory: Data,
        pub latest: Data,
    }

    #[init]
    fn init(d: Data) -> World {
        World { wire: Map::filled(Wire::Empty), copy: Map::filled(None), holder: None, memory: d, latest: d }
    }

    #[rule]
    fn grant(s: &mut World, c: Client) {
        require!(s.holder.is_none());
        s.holder = Some(c);
        s.wire[c] = Wire::Grant(s.memory);
    }

    #[rule]
    fn deliver(s: &mut World, c: Client) {
        match s.wire[c] {
            Wire::Empty => require!(false),
            Wire::Grant(d) => s.copy[c] = Some(d),
            Wire::Return { data, dirty } => {
                if dirty {
                    s.memory = data;
                }
                s.holder = None;
            }
        }
        s.wire[c] = Wire::Empty;
    }

    #[rule]
    fn write(s: &mut World, c: Client, d: Data) {
        require!(s.copy[c].is_some());
        s.copy[c] = Some(d);
        s.latest = d;
    }

    #[rule]
    fn give_back(s: &mut World, c: Client) {
        require!(s.copy[c].is_some());
        if let Some(data) = s.copy[c] {
            s.wire[c] = Wire::Return { data, dirty: data != s.memory };
            s.copy[c] = None;
        }
    }

    #[invariant]
    fn fresh(s: &World, c: Client) -> bool {
        s.copy[c].is_none() || s.copy[c] == Some(s.latest)
    }
}

/// Two nodes can enter, because nothing checks `owner`.
#[protocol]
pub mod careless {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub inside: Set<Node>,
        pub owner: Option<Node>,
        pub tired: Map<Node, bool>,
    }

    #[init]
    fn init() -> State {
        State { inside: Set::empty(), owner: None, tired: Map::filled(false) }
    }

    #[rule]
    fn enter(s: &mut State, n: Node) {
        s.inside.insert(n);
        s.owner = Some(n);
    }

    #[invariant]
    fn alone(s: &State) -> bool {
        forall(|a: Node, b: Node| implies(s.inside.contains(a) && s.inside.contains(b), a == b))
    }
}

#[protocol]
pub mod twice {
    #[state]
    pub struct State {
        pub done: bool,
    }

    #[init]
    fn init() -> State {
        State { done: false }
    }

    #[rule]
    fn finish(s: &mut State) {
        assert!(!s.done, "finished twice");
        s.done = true;
    }
}

#[protocol]
pub mod misled {
    #[state]
    pub struct State {
        pub done: bool,
    }

    #[init]
    fn init() -> State {
        State { done: false }
    }

    #[rule]
    fn finish(s: &mut State) {
        s.done = true;
    }

    #[invariant]
    fn anything(s: &State) -> bool {
        implies(s.done, s.done)
    }

    #[lemma]
    fn never_done(s: &State) -> bool {
        !s.done
    }
}

/// Its tables have keys with variants, and its init takes a table.
#[protocol]
pub mod network {
    #[sort]
    pub struct Node;

    pub enum Mail {
        Ping,
        Pong(Node),
    }

    #[state]
    pub struct State {
        pub up: Set<Node>,
        pub sent: Set<Mail>,
        pub heard: Map<Option<Node>, bool>,
    }

    #[init]
    fn init(up: Set<Node>) -> State {
        State { up, sent: Set::from_fn(|mail| mail == Mail::Ping), heard: Map::filled(false) }
    }

    #[rule]
    fn reply(s: &mut State, n: Node) {
        require!(s.up.contains(n));
        s.sent.insert(Mail::Pong(n));
        s.heard[None] = true;
    }

    #[invariant]
    fn heard_from_someone(s: &State) -> bool {
        implies(s.heard[None], exists(|n: Node| s.heard[Some(n)]))
    }
}

pub const MARKUP: &str = "<script>alert(1)</script><img src=x>";

/// A lock in Murphi, with a subrange, and with `name` for a rule and the invariant. It is safe if
/// `guard` is `free`.
pub fn murphi_lock(name: &str, guard: &str) -> Protocol {
    let source = format!(
        r#"type NODE : scalarset(2); BANK : 0..1;
var holds : array [NODE] of boolean; used : array [BANK] of boolean; last : NODE; free : boolean;
startstate begin
  for i : NODE do holds[i] := false end; for b : BANK do used[b] := false end; undefine last; free := true;
end;
ruleset i : NODE; b : BANK do
  rule "{name}" {guard} ==> begin holds[i] := true; used[b] := true; last := i; free := false end;
end;
ruleset i : NODE do rule "Leave" holds[i] ==> begin holds[i] := false; free := true end end;
invariant "{name}" forall i : NODE do forall j : NODE do holds[i] & holds[j] -> i = j end end;
"#
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lock.m");
    std::fs::write(&path, source).unwrap();
    Protocol::load(&path).unwrap()
}

/// Safe by a count, which no lemma can state.
#[protocol]
mod pool {
    #[sort]
    pub struct Job;
    #[sort]
    pub struct Worker;

    #[state]
    pub struct State {
        pub running: Set<Job>,
        pub busy: Set<Worker>,
    }

    #[init]
    fn init() -> State {
        State { running: Set::empty(), busy: Set::empty() }
    }

    #[rule]
    fn start(s: &mut State, j: Job, w: Worker) {
        require!(!s.running.contains(j) && !s.busy.contains(w));
        s.running.insert(j);
        s.busy.insert(w);
    }

    #[rule]
    fn finish(s: &mut State, j: Job, w: Worker) {
        require!(s.running.contains(j) && s.busy.contains(w));
        s.running.remove(j);
        s.busy.remove(w);
    }

    #[invariant]
    fn jobs_have_workers(s: &State, j: Job) -> bool {
        implies(s.running.contains(j), !s.busy.is_empty())
    }
}

/// `pool`, cancelled once the search has a lemma.
pub fn unknown() -> Outcome {
    let cancellation = Cancellation::new();
    let options = Options::default().cancellation(cancellation.clone()).progress(move |progress| {
        if progress.lemmas > 0 && progress.stage == Stage::Ground {
            cancellation.cancel();
        }
    });
    pool::protocol().verify_with(&options.timeout(Duration::from_secs(60))).unwrap()
}
