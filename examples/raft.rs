//! Raft, by Ongaro and Ousterhout: `u64` terms, `Vec` logs, real majorities, and a network that may lose, repeat and
//! reorder its messages. An AppendEntries carries at most one entry.
//!
//! The search proves `election_safety` and `log_matching` by itself. For `state_machine_safety` it needs the nine hints
//! of the last part below, and then takes minutes to find the rest. This example carries them all, so that only the check is
//! left. Hints are proved and never trusted. They need no history, since the network keeps all that was ever sent.
//!
//! The check takes seconds with `cargo test --release --example raft`. A debug build passes over it.

#![expect(clippy::too_many_arguments, reason = "a hint names each field of a message")]

use paraverify::prelude::*;

#[protocol]
mod raft {
    #[sort]
    pub struct Node;

    #[sort]
    pub struct Command;

    pub enum Role {
        Follower,
        Candidate,
        Leader,
    }

    pub struct Entry {
        pub term: u64,
        pub command: Command,
    }

    pub enum Body {
        RequestVote { last_term: u64, last_index: usize },
        Vote,
        AppendEntries { prev_index: usize, prev_term: u64, entry: Option<Entry>, commit: usize },
        Appended { index: usize },
    }

    pub struct Msg {
        pub from: Node,
        pub to: Node,
        pub term: u64,
        pub body: Body,
    }

    pub struct Server {
        pub role: Role,
        pub term: u64,
        pub voted_for: Option<Node>,
        pub votes: Set<Node>,
        pub log: Vec<Entry>,
        pub commit_index: usize,
        pub match_index: Map<Node, usize>,
    }

    #[state]
    pub struct State {
        pub servers: Map<Node, Server>,
        pub net: Set<Msg>,
    }

    #[init]
    fn init() -> State {
        let server = Server {
            role: Role::Follower,
            term: 0,
            voted_for: None,
            votes: Set::new(),
            log: Vec::new(),
            commit_index: 0,
            match_index: Map::filled(0),
        };
        State { servers: Map::filled(server), net: Set::new() }
    }

    fn is_majority(count: usize) -> bool {
        2 * count > Node::all().count()
    }

    /// Indices start at 1, and index 0 has term 0.
    fn term_at(log: &[Entry], index: usize) -> u64 {
        if index == 0 { 0 } else { log[index - 1].term }
    }

    #[rule]
    fn timeout(s: &mut State, n: Node) {
        let me = &mut s.servers[n];
        require!(me.role != Role::Leader);
        me.term += 1;
        me.role = Role::Candidate;
        me.voted_for = Some(n);
        me.votes = Set::from([n]);
        let body = Body::RequestVote { last_term: term_at(&me.log, me.log.len()), last_index: me.log.len() };
        for to in Node::all().filter(|&to| to != n) {
            s.net.insert(Msg { from: n, to, term: me.term, body });
        }
    }

    #[rule]
    fn become_leader(s: &mut State, n: Node) {
        let me = &mut s.servers[n];
        require!(me.role == Role::Candidate && is_majority(me.votes.len()));
        me.role = Role::Leader;
        me.match_index.fill(0);
    }

    #[rule]
    fn submit(s: &mut State, n: Node, command: Command) {
        let me = &mut s.servers[n];
        require!(me.role == Role::Leader);
        me.log.push(Entry { term: me.term, command });
    }

    /// The leader may probe at any index, which covers every way of keeping a next index.
    #[rule]
    fn replicate(s: &mut State, n: Node, to: Node, prev_index: usize, heartbeat: bool) {
        let me = &s.servers[n];
        require!(me.role == Role::Leader && to != n && prev_index <= me.log.len());
        let prev_term = term_at(&me.log, prev_index);
        let entry = if heartbeat { None } else { me.log.get(prev_index).copied() };
        let body = Body::AppendEntries { prev_index, prev_term, entry, commit: me.commit_index };
        s.net.insert(Msg { from: n, to, term: me.term, body });
    }

    #[rule]
    fn advance_commit(s: &mut State, n: Node, index: usize) {
        let me = &mut s.servers[n];
        require!(me.role == Role::Leader && me.commit_index < index && index <= me.log.len());
        require!(term_at(&me.log, index) == me.term);
        require!(is_majority(Node::all().filter(|&p| p == n || me.match_index[p] >= index).count()));
        me.commit_index = index;
    }

    #[rule]
    fn deliver(s: &mut State, m: Msg) {
        require!(s.net.contains(m));
        let me = &mut s.servers[m.to];
        if m.term > me.term {
            me.term = m.term;
            me.role = Role::Follower;
            me.voted_for = None;
        }
        if m.term < me.term {
            return;
        }
        let reply = |body| Msg { from: m.to, to: m.from, term: m.term, body };
        match m.body {
            Body::RequestVote { last_term, last_index } => {
                let up_to_date = (last_term, last_index) >= (term_at(&me.log, me.log.len()), me.log.len());
                if up_to_date && me.voted_for.is_none_or(|v| v == m.from) {
                    me.voted_for = Some(m.from);
                    s.net.insert(reply(Body::Vote));
                }
            }
            Body::Vote => {
                if me.role == Role::Candidate {
                    me.votes.insert(m.from);
                }
            }
            Body::AppendEntries { prev_index, prev_term, entry, commit } => {
                me.role = Role::Follower;
                if prev_index > me.log.len() || term_at(&me.log, prev_index) != prev_term {
                    return;
                }
                let mut index = prev_index;
                if let Some(entry) = entry {
                    if me.log.get(prev_index).is_none_or(|old| old.term != entry.term) {
                        me.log.truncate(prev_index);
                        me.log.push(entry);
                    }
                    index += 1;
                }
                me.commit_index = me.commit_index.max(commit.min(index));
                s.net.insert(reply(Body::Appended { index }));
            }
            Body::Appended { index } => {
                if me.role == Role::Leader {
                    me.match_index[m.from] = me.match_index[m.from].max(index);
                }
            }
        }
    }

    #[invariant]
    fn election_safety(s: &State, a: Node, b: Node) -> bool {
        let (x, y) = (&s.servers[a], &s.servers[b]);
        implies(x.role == Role::Leader && y.role == Role::Leader && x.term == y.term, a == b)
    }

    #[invariant]
    fn log_matching(s: &State, a: Node, b: Node, i: usize, j: usize) -> bool {
        let (x, y) = (&s.servers[a].log, &s.servers[b].log);
        match (x.get(i), y.get(i)) {
            (Some(e), Some(f)) if e.term == f.term && j <= i => x[j] == y[j],
            _ => true,
        }
    }

    #[invariant]
    fn state_machine_safety(s: &State, a: Node, b: Node, i: usize) -> bool {
        let (x, y) = (&s.servers[a], &s.servers[b]);
        i >= x.commit_index.min(y.commit_index) || x.log[i] == y.log[i]
    }

    // What the hints speak of.

    fn asked(s: &State, from: Node, to: Node, term: u64, last_term: u64, last_index: usize) -> bool {
        s.net.contains(Msg { from, to, term, body: Body::RequestVote { last_term, last_index } })
    }

    fn voted(s: &State, from: Node, to: Node, term: u64) -> bool {
        s.net.contains(Msg { from, to, term, body: Body::Vote })
    }

    /// An AppendEntries, with the index and the term of the entry before its own.
    fn sent(
        s: &State,
        from: Node,
        to: Node,
        term: u64,
        prev: (usize, u64),
        entry: Option<Entry>,
        commit: usize,
    ) -> bool {
        let body = Body::AppendEntries { prev_index: prev.0, prev_term: prev.1, entry, commit };
        s.net.contains(Msg { from, to, term, body })
    }

    fn appended(s: &State, from: Node, to: Node, term: u64, index: usize) -> bool {
        s.net.contains(Msg { from, to, term, body: Body::Appended { index } })
    }

    /// The log of `n` has an entry of term `t` at position `i`, counted from 0.
    fn holds(s: &State, n: Node, i: usize, t: u64) -> bool {
        s.servers[n].log.get(i).is_some_and(|e| e.term == t)
    }

    fn leads(s: &State, n: Node, t: u64) -> bool {
        s.servers[n].role == Role::Leader && s.servers[n].term == t
    }

    fn stands(s: &State, n: Node, t: u64) -> bool {
        s.servers[n].role == Role::Candidate && s.servers[n].term == t
    }

    /// A majority has voted for `l` in term `t`.
    fn won(s: &State, l: Node, t: u64) -> bool {
        is_majority(Node::all().filter(|&v| v == l || voted(s, v, l, t)).count())
    }

    /// The winner of term `t` has taken office or moved on, so no other will.
    fn had_leader(s: &State, t: u64) -> bool {
        exists(|l: Node| won(s, l, t) && t <= s.servers[l].term && !stands(s, l, t))
    }

    /// `p` has told `l`, the leader of term `t`, that it has position `j`.
    fn acked(s: &State, p: Node, l: Node, t: u64, j: usize) -> bool {
        p == l || exists(|index: usize| j < index && appended(s, p, l, t, index))
    }

    /// A majority has done so, or still can.
    fn is_open(s: &State, l: Node, t: u64, j: usize) -> bool {
        won(s, l, t)
            && is_majority(Node::all().filter(|&p| acked(s, p, l, t, j) || s.servers[p].term <= t).count())
    }

    /// `l` may yet commit its own entry at position `j`.
    fn choosable(s: &State, l: Node, t: u64, j: usize) -> bool {
        holds(s, l, j, t) && is_open(s, l, t, j)
    }

    fn chosen(s: &State, l: Node, t: u64, j: usize) -> bool {
        holds(s, l, j, t)
            && won(s, l, t)
            && is_majority(Node::all().filter(|&p| acked(s, p, l, t, j)).count())
    }

    // Elections: a node votes once in a term, and a leader has a majority of real votes.

    #[lemma]
    fn own_vote(s: &State, n: Node) -> bool {
        s.servers[n].role == Role::Follower || s.servers[n].voted_for == Some(n)
    }

    #[lemma]
    fn vote_is_remembered(s: &State, v: Node, c: Node, t: u64) -> bool {
        let x = &s.servers[v];
        implies(voted(s, v, c, t), t < x.term || (t == x.term && x.voted_for == Some(c)))
    }

    #[lemma]
    fn request_is_remembered(s: &State, c: Node, v: Node, t: u64, u: u64, i: usize) -> bool {
        let x = &s.servers[c];
        implies(asked(s, c, v, t, u, i), c != v && (t < x.term || (t == x.term && x.voted_for == Some(c))))
    }

    #[lemma]
    fn candidate_is_remembered(s: &State, v: Node, c: Node, t: u64) -> bool {
        let x = &s.servers[c];
        implies(voted(s, v, c, t), t < x.term || (t == x.term && x.voted_for == Some(c)))
    }

    #[lemma]
    fn one_vote(s: &State, v: Node, a: Node, b: Node, t: u64) -> bool {
        implies(voted(s, v, a, t) && voted(s, v, b, t), a == b)
    }

    #[lemma]
    fn asker_does_not_vote(s: &State, c: Node, v: Node, t: u64, u: u64, i: usize, other: Node) -> bool {
        !(asked(s, c, v, t, u, i) && voted(s, c, other, t))
    }

    #[lemma]
    fn candidate_does_not_vote(s: &State, v: Node, c: Node, other: Node, t: u64) -> bool {
        !(voted(s, v, c, t) && voted(s, c, other, t))
    }

    #[lemma]
    fn tally_is_real(s: &State, c: Node, v: Node) -> bool {
        let x = &s.servers[c];
        implies(x.role != Role::Follower && x.votes.contains(v), v == c || voted(s, v, c, x.term))
    }

    #[lemma]
    fn leader_won(s: &State, l: Node) -> bool {
        implies(s.servers[l].role == Role::Leader, won(s, l, s.servers[l].term))
    }

    // Log matching: only the leader of a term makes its entries, and it makes one for each position. In a hint about an
    // AppendEntries, `a` sent it to `b` in term `r`, for the position `i` after an entry of term `p`, with `c` committed.

    #[lemma]
    fn entry_had_leader(s: &State, n: Node, i: usize, t: u64) -> bool {
        implies(holds(s, n, i, t), had_leader(s, t))
    }

    #[lemma]
    fn sent_entry_had_leader(
        s: &State,
        a: Node,
        b: Node,
        r: u64,
        i: usize,
        p: u64,
        e: Entry,
        c: usize,
    ) -> bool {
        implies(sent(s, a, b, r, (i, p), Some(e), c), had_leader(s, e.term))
    }

    #[lemma]
    fn leader_has_its_entries(s: &State, l: Node, n: Node, i: usize, t: u64) -> bool {
        implies(leads(s, l, t) && holds(s, n, i, t), holds(s, l, i, t))
    }

    #[lemma]
    fn leader_has_its_sent_entries(
        s: &State,
        a: Node,
        b: Node,
        r: u64,
        i: usize,
        p: u64,
        e: Entry,
        c: usize,
        l: Node,
    ) -> bool {
        implies(sent(s, a, b, r, (i, p), Some(e), c) && leads(s, l, e.term), holds(s, l, i, e.term))
    }

    #[lemma]
    fn message_matches_log(
        s: &State,
        a: Node,
        b: Node,
        r: u64,
        i: usize,
        p: u64,
        e: Entry,
        c: usize,
        n: Node,
    ) -> bool {
        let log = &s.servers[n].log;
        !(sent(s, a, b, r, (i, p), Some(e), c) && holds(s, n, i, e.term))
            || (log[i] == e && term_at(log, i) == p)
    }

    #[lemma]
    fn messages_match(s: &State, a: Node, b: Node, r: u64, i: usize, p: u64, e: Entry, c: usize) -> bool {
        !sent(s, a, b, r, (i, p), Some(e), c)
            || forall(|a: Node, b: Node, r: u64, q: u64, command: Command, c: usize| {
                implies(
                    sent(s, a, b, r, (i, q), Some(Entry { term: e.term, command }), c),
                    q == p && command == e.command,
                )
            })
    }

    // Terms rise along a log, and a message agrees with its node's log for as long as that node stays in its role.

    #[lemma]
    fn terms_rise(s: &State, n: Node, i: usize, j: usize) -> bool {
        let x = &s.servers[n];
        j >= x.log.len() || i > j || (x.log[i].term <= x.log[j].term && x.log[j].term <= x.term)
    }

    #[lemma]
    fn sent_terms_rise(s: &State, a: Node, b: Node, r: u64, i: usize, p: u64, e: Entry, c: usize) -> bool {
        implies(sent(s, a, b, r, (i, p), Some(e), c), p <= e.term && e.term <= r)
    }

    #[lemma]
    fn sender_won(s: &State, a: Node, b: Node, r: u64, i: usize, p: u64, e: Option<Entry>, c: usize) -> bool {
        implies(sent(s, a, b, r, (i, p), e, c), won(s, a, r) && r <= s.servers[a].term && !stands(s, a, r))
    }

    #[lemma]
    fn leader_sent_its_log(
        s: &State,
        a: Node,
        b: Node,
        r: u64,
        i: usize,
        p: u64,
        e: Option<Entry>,
        c: usize,
    ) -> bool {
        let log = &s.servers[a].log;
        !(sent(s, a, b, r, (i, p), e, c) && leads(s, a, r))
            || (i <= log.len() && term_at(log, i) == p && (e.is_none() || e == log.get(i).copied()))
    }

    #[lemma]
    fn ack_is_current(s: &State, p: Node, l: Node, t: u64, index: usize) -> bool {
        let x = &s.servers[l];
        implies(
            appended(s, p, l, t, index),
            t <= s.servers[p].term
                && t <= x.term
                && !stands(s, l, t)
                && implies(leads(s, l, t), index <= x.log.len()),
        )
    }

    #[lemma]
    fn match_index_is_real(s: &State, l: Node, p: Node) -> bool {
        let x = &s.servers[l];
        x.role != Role::Leader || x.match_index[p] == 0 || appended(s, p, l, x.term, x.match_index[p])
    }

    #[lemma]
    fn request_is_current(s: &State, c: Node, v: Node, t: u64, u: u64, i: usize) -> bool {
        let log = &s.servers[c].log;
        implies(asked(s, c, v, t, u, i) && stands(s, c, t), i == log.len() && u == term_at(log, log.len()))
    }

    // What the search does not find: an entry that may yet be committed is kept by all that come after, and whatever
    // counts as committed lies at or below an entry that a majority has acknowledged.

    #[lemma]
    fn creator_keeps_entry(s: &State, l: Node, t: u64, j: usize, n: Node) -> bool {
        implies(holds(s, n, j, t) && is_open(s, l, t, j), holds(s, l, j, t))
    }

    #[lemma]
    fn creator_keeps_sent_entry(
        s: &State,
        a: Node,
        b: Node,
        r: u64,
        i: usize,
        p: u64,
        e: Entry,
        c: usize,
        l: Node,
    ) -> bool {
        implies(sent(s, a, b, r, (i, p), Some(e), c) && is_open(s, l, e.term, i), holds(s, l, i, e.term))
    }

    #[lemma]
    fn later_leaders_have_it(s: &State, l: Node, t: u64, j: usize, n: Node) -> bool {
        let x = &s.servers[n];
        implies(choosable(s, l, t, j) && x.role == Role::Leader && t <= x.term, holds(s, n, j, t))
    }

    #[lemma]
    fn later_logs_have_it(s: &State, l: Node, t: u64, j: usize, n: Node, k: usize, u: u64) -> bool {
        implies(choosable(s, l, t, j) && holds(s, n, k, u) && (t, j) <= (u, k), holds(s, n, j, t))
    }

    #[lemma]
    fn later_messages_keep_it(
        s: &State,
        a: Node,
        b: Node,
        r: u64,
        i: usize,
        p: u64,
        e: Option<Entry>,
        c: usize,
        l: Node,
        t: u64,
        j: usize,
    ) -> bool {
        let log = &s.servers[l].log;
        !(sent(s, a, b, r, (i, p), e, c) && t <= r && choosable(s, l, t, j))
            || if i <= j { term_at(log, i) == p && e.is_none_or(|e| e == log[i]) } else { t <= p }
    }

    #[lemma]
    fn acked_is_kept(s: &State, l: Node, t: u64, j: usize, p: Node, index: usize) -> bool {
        implies(choosable(s, l, t, j) && appended(s, p, l, t, index) && j < index, holds(s, p, j, t))
    }

    #[lemma]
    fn ackers_vote_for_holders(s: &State, l: Node, t: u64, j: usize, v: Node, c: Node, u: u64) -> bool {
        implies(
            choosable(s, l, t, j) && acked(s, v, l, t, j) && voted(s, v, c, u) && t < u && stands(s, c, u),
            holds(s, c, j, t),
        )
    }

    #[lemma]
    fn commits_are_chosen(s: &State, n: Node) -> bool {
        let (x, count) = (&s.servers[n], s.servers[n].commit_index);
        count == 0
            || (count <= x.log.len()
                && exists(|l: Node, t: u64, j: usize| {
                    count <= j + 1
                        && t <= x.term
                        && chosen(s, l, t, j)
                        && holds(s, l, count - 1, x.log[count - 1].term)
                }))
    }

    #[lemma]
    fn sent_commits_are_chosen(
        s: &State,
        a: Node,
        b: Node,
        r: u64,
        i: usize,
        p: u64,
        e: Option<Entry>,
        c: usize,
    ) -> bool {
        implies(
            sent(s, a, b, r, (i, p), e, c) && c > 0,
            exists(|l: Node, t: u64, j: usize| c <= j + 1 && t <= r && chosen(s, l, t, j)),
        )
    }

    #[reachable]
    fn follower_commits(s: &State, n: Node) -> bool {
        s.servers[n].role == Role::Follower && s.servers[n].commit_index > 0
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", raft::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::raft::protocol;

    #[test]
    #[cfg_attr(debug_assertions, ignore = "needs release speed")]
    fn is_proved_by_its_hints() {
        let proof = protocol().assert_proved();
        assert!(proof.lemmas().is_empty(), "{proof}");
    }

    #[test]
    #[ignore = "needs release speed and z3"]
    fn z3_agrees() {
        let script = protocol().assert_proved().to_smtlib();
        assert!(script.contains("; corollary: state_machine_safety, by "));
        assert!(script.contains("; rule deliver: log_matching, where "));
        checks::assert_z3_refutes_all(&script);
    }

    #[test]
    #[cfg_attr(debug_assertions, ignore = "needs release speed")]
    fn a_vote_that_is_not_remembered_is_found() {
        let faulty = checks::without_write(&protocol(), "deliver", "servers.voted_for");
        assert_eq!(faulty.assert_violated().property(), Some("election_safety"));
    }
}
