//! Raft, by Ongaro and Ousterhout: `u64` terms, `Vec` logs, real majorities, and a network that may lose, repeat and
//! reorder its messages. An AppendEntries carries at most one entry.
//!
//! The search proves `election_safety` by itself. `log_matching` needs the `#[lemma]` hints below, which are proved with it
//! and never trusted. They need no history, since the network keeps all that was ever sent. That committed entries agree
//! is not claimed here: paraverify cannot prove it yet.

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

    // What the hints speak of.

    fn voted(s: &State, from: Node, to: Node, term: u64) -> bool {
        s.net.contains(Msg { from, to, term, body: Body::Vote })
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
    fn request_is_remembered(
        s: &State,
        from: Node,
        to: Node,
        term: u64,
        last_term: u64,
        last_index: usize,
    ) -> bool {
        let x = &s.servers[from];
        let is_sent =
            s.net.contains(Msg { from, to, term, body: Body::RequestVote { last_term, last_index } });
        implies(is_sent, from != to && (term < x.term || (term == x.term && x.voted_for == Some(from))))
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
    fn asker_does_not_vote(
        s: &State,
        from: Node,
        to: Node,
        term: u64,
        last_term: u64,
        last_index: usize,
        c: Node,
    ) -> bool {
        !(s.net.contains(Msg { from, to, term, body: Body::RequestVote { last_term, last_index } })
            && voted(s, from, c, term))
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

    // Log matching: only the leader of a term makes its entries, and it makes one for each position.

    #[lemma]
    fn entry_had_leader(s: &State, n: Node, i: usize, t: u64) -> bool {
        implies(holds(s, n, i, t), had_leader(s, t))
    }

    #[lemma]
    fn sent_entry_had_leader(
        s: &State,
        from: Node,
        to: Node,
        term: u64,
        prev_index: usize,
        prev_term: u64,
        e: Entry,
        commit: usize,
    ) -> bool {
        implies(
            s.net.contains(Msg {
                from,
                to,
                term,
                body: Body::AppendEntries { prev_index, prev_term, entry: Some(e), commit },
            }),
            had_leader(s, e.term),
        )
    }

    #[lemma]
    fn leader_has_its_entries(s: &State, l: Node, n: Node, i: usize, t: u64) -> bool {
        implies(leads(s, l, t) && holds(s, n, i, t), holds(s, l, i, t))
    }

    #[lemma]
    fn leader_has_its_sent_entries(
        s: &State,
        from: Node,
        to: Node,
        term: u64,
        prev_index: usize,
        prev_term: u64,
        e: Entry,
        commit: usize,
        l: Node,
    ) -> bool {
        implies(
            s.net.contains(Msg {
                from,
                to,
                term,
                body: Body::AppendEntries { prev_index, prev_term, entry: Some(e), commit },
            }) && leads(s, l, e.term),
            holds(s, l, prev_index, e.term),
        )
    }

    #[lemma]
    fn message_matches_log(
        s: &State,
        from: Node,
        to: Node,
        term: u64,
        prev_index: usize,
        prev_term: u64,
        e: Entry,
        commit: usize,
        n: Node,
    ) -> bool {
        let log = &s.servers[n].log;
        !(s.net.contains(Msg {
            from,
            to,
            term,
            body: Body::AppendEntries { prev_index, prev_term, entry: Some(e), commit },
        }) && holds(s, n, prev_index, e.term))
            || (log[prev_index] == e && term_at(log, prev_index) == prev_term)
    }

    #[lemma]
    fn messages_match(
        s: &State,
        from: Node,
        to: Node,
        term: u64,
        prev_index: usize,
        prev_term: u64,
        e: Entry,
        commit: usize,
    ) -> bool {
        !s.net.contains(Msg {
            from,
            to,
            term,
            body: Body::AppendEntries { prev_index, prev_term, entry: Some(e), commit },
        }) || forall(|from: Node, to: Node, term: u64, before: u64, command: Command, commit: usize| {
            let entry = Some(Entry { term: e.term, command });
            implies(
                s.net.contains(Msg {
                    from,
                    to,
                    term,
                    body: Body::AppendEntries { prev_index, prev_term: before, entry, commit },
                }),
                before == prev_term && command == e.command,
            )
        })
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
    #[ignore = "needs release speed"]
    fn is_proved() {
        protocol().assert_proved();
    }

    #[test]
    #[ignore = "needs release speed"]
    fn a_vote_that_is_not_remembered_is_found() {
        let faulty = checks::without_write(&protocol(), "deliver", "servers.voted_for");
        assert_eq!(faulty.assert_violated().property(), Some("election_safety"));
    }
}
