//! The control part of the Stanford FLASH cache coherence protocol; `flash` adds the data.
//!
//! One memory line has a home site, which keeps its directory, and any number of remote sites. The home
//! answers a request from memory if it can, and else forwards it to the owner, who answers the requester
//! directly. As in hardware, a register that is not in use keeps its last value.
//!
//! This is FlashNodata in Xiu and Li, *Formal Verification of Parameterized Systems based on Induction*.

use paraverify::prelude::*;

#[protocol]
mod flash_nodata {
    /// A remote site.
    #[sort]
    pub struct Node;

    pub enum Access {
        Invalid,
        Shared,
        Exclusive,
    }

    /// The request for which a processor awaits the answer.
    pub enum Waiting {
        None,
        Get,
        GetX,
    }

    /// `Get` asks for a shared copy and `Put` brings one; with `X`, the copy is exclusive.
    pub enum Kind {
        None,
        Get,
        GetX,
        Put,
        PutX,
        Nak,
    }

    pub enum Invalidation {
        None,
        Sent,
        Acked,
    }

    /// What an owner tells the home after it has answered a forwarded request.
    pub enum Outcome {
        None,
        Shared,
        Transferred,
    }

    /// Names the home, or else `node`.
    pub struct Pointer {
        pub home: bool,
        pub node: Node,
    }

    /// A site's request on its way to `target`, or the answer on its way back.
    pub struct Message {
        pub kind: Kind,
        pub target: Pointer,
    }

    pub struct Site {
        pub access: Access,
        pub waiting: Waiting,
        /// An invalidation has overtaken the awaited copy, which must not be kept.
        pub overtaken: bool,
        pub message: Message,
        pub invalidation: Invalidation,
        /// Word that it dropped its shared copy is on its way to the home.
        pub dropped: bool,
    }

    pub struct Directory {
        /// A transaction is under way, so requests are refused.
        pub pending: bool,
        /// The home's own processor has a copy.
        pub local: bool,
        /// Memory is out of date.
        pub dirty: bool,
        /// Whether `head` names the owner or the first sharer.
        pub has_head: bool,
        pub head: Pointer,
        /// Whether `sharers` and `home_shares` list the other sharers.
        pub has_sharers: bool,
        pub sharers: Set<Node>,
        pub home_shares: bool,
        /// With `home_unacked`, the sites that must still acknowledge an invalidation.
        pub unacked: Set<Node>,
        pub home_unacked: bool,
    }

    pub struct Writeback {
        pub full: bool,
        pub from: Pointer,
    }

    pub struct Notice {
        pub outcome: Outcome,
        pub requester: Pointer,
    }

    #[state]
    pub struct State {
        pub home: Site,
        pub remote: Map<Node, Site>,
        pub dir: Directory,
        pub writeback: Writeback,
        pub notice: Notice,
        /// Word that a forwarded request was refused is on its way to the home.
        pub refusal: bool,
    }

    #[init]
    fn init(node: Node) -> State {
        let home = Pointer { home: true, node };
        let idle = Site {
            access: Access::Invalid,
            waiting: Waiting::None,
            overtaken: false,
            message: Message { kind: Kind::None, target: home },
            invalidation: Invalidation::None,
            dropped: false,
        };
        State {
            home: idle,
            remote: Map::filled(idle),
            dir: Directory {
                pending: false,
                local: false,
                dirty: false,
                has_head: false,
                head: home,
                has_sharers: false,
                sharers: Set::empty(),
                home_shares: false,
                unacked: Set::empty(),
                home_unacked: false,
            },
            writeback: Writeback { full: false, from: home },
            notice: Notice { outcome: Outcome::None, requester: home },
            refusal: false,
        }
    }

    fn remote(node: Node) -> Pointer {
        Pointer { home: false, node }
    }

    impl Site {
        fn is_idle(&self, access: Access) -> bool {
            self.waiting == Waiting::None && self.access == access
        }

        fn stop_waiting(&mut self) {
            self.waiting = Waiting::None;
            self.overtaken = false;
        }

        fn fill_shared(&mut self) {
            self.access = if self.overtaken { Access::Invalid } else { Access::Shared };
            self.stop_waiting();
        }

        fn fill_exclusive(&mut self) {
            self.access = Access::Exclusive;
            self.stop_waiting();
        }

        fn invalidate(&mut self) {
            self.access = Access::Invalid;
            if self.waiting == Waiting::Get {
                self.overtaken = true;
            }
        }
    }

    impl Message {
        fn is_at_home(&self, kind: Kind) -> bool {
            self.kind == kind && self.target.home
        }

        fn is_forwarded_to(&self, owner: Node) -> bool {
            matches!(self.kind, Kind::Get | Kind::GetX) && self.target == remote(owner)
        }
    }

    impl Directory {
        fn set_head(&mut self, node: Node) {
            self.has_head = true;
            self.head = remote(node);
        }

        fn forget_sharers(&mut self) {
            self.has_sharers = false;
            self.sharers = Set::empty();
            self.home_shares = false;
            self.home_unacked = false;
        }

        fn hand_to(&mut self, owner: Node) {
            self.local = false;
            self.dirty = true;
            self.set_head(owner);
            self.forget_sharers();
        }
    }

    // A remote processor.

    #[rule]
    fn remote_get(s: &mut State, i: Node) {
        let site = &mut s.remote[i];
        require!(site.is_idle(Access::Invalid));
        site.waiting = Waiting::Get;
        site.message.kind = Kind::Get;
        site.message.target.home = true;
    }

    #[rule]
    fn remote_getx(s: &mut State, i: Node) {
        let site = &mut s.remote[i];
        require!(site.is_idle(Access::Invalid));
        site.waiting = Waiting::GetX;
        site.message.kind = Kind::GetX;
        site.message.target.home = true;
    }

    #[rule]
    fn remote_write_back(s: &mut State, i: Node) {
        require!(s.remote[i].is_idle(Access::Exclusive));
        s.remote[i].access = Access::Invalid;
        s.writeback = Writeback { full: true, from: remote(i) };
    }

    #[rule]
    fn remote_drop(s: &mut State, i: Node) {
        require!(s.remote[i].is_idle(Access::Shared));
        s.remote[i].access = Access::Invalid;
        s.remote[i].dropped = true;
    }

    // The home's processor, which reaches the directory without a message.

    #[rule]
    fn home_get(s: &mut State) {
        require!(s.home.is_idle(Access::Invalid) && !s.dir.pending);
        if s.dir.dirty {
            s.dir.pending = true;
            s.home.waiting = Waiting::Get;
            s.home.message.kind = Kind::Get;
            s.home.message.target = s.dir.head;
        } else {
            s.dir.local = true;
            s.home.fill_shared();
        }
    }

    #[rule]
    fn home_getx(s: &mut State) {
        require!(s.home.waiting == Waiting::None && s.home.access != Access::Exclusive && !s.dir.pending);
        if s.dir.dirty {
            s.dir.pending = true;
            s.home.waiting = Waiting::GetX;
            s.home.message.kind = Kind::GetX;
            s.home.message.target = s.dir.head;
        } else {
            if s.dir.has_head {
                invalidate_sharers(s, None);
                s.dir.has_head = false;
                s.dir.forget_sharers();
            }
            s.dir.local = true;
            s.dir.dirty = true;
            s.home.fill_exclusive();
        }
    }

    #[rule]
    fn home_write_back(s: &mut State) {
        require!(s.home.is_idle(Access::Exclusive));
        s.home.access = Access::Invalid;
        s.dir.dirty = false;
        if !s.dir.pending {
            s.dir.local = false;
        }
    }

    #[rule]
    fn home_drop(s: &mut State) {
        require!(s.home.is_idle(Access::Shared));
        s.home.access = Access::Invalid;
        s.dir.local = false;
    }

    // The directory serves a remote request.

    /// Whether the directory can neither answer `i` now nor name an owner who can.
    fn must_refuse(s: &State, i: Node) -> bool {
        let owner_is_gone =
            if s.dir.local { s.home.access != Access::Exclusive } else { s.dir.head == remote(i) };
        s.dir.pending || (s.dir.dirty && owner_is_gone)
    }

    fn forward(s: &mut State, i: Node) {
        s.dir.pending = true;
        s.remote[i].message.target = s.dir.head;
    }

    fn invalidate_sharers(s: &mut State, except: Option<Node>) {
        for n in Node::all() {
            let listed = s.dir.has_sharers && s.dir.sharers.contains(n);
            if except != Some(n) && (listed || s.dir.head == remote(n)) {
                s.dir.unacked.insert(n);
                s.remote[n].invalidation = Invalidation::Sent;
            } else {
                s.dir.unacked.remove(n);
                s.remote[n].invalidation = Invalidation::None;
            }
        }
        s.home.invalidation = Invalidation::None;
        s.dir.pending = true;
    }

    fn grant_from_memory(s: &mut State, i: Node) {
        if s.dir.local {
            s.home.invalidate();
        }
        s.dir.hand_to(i);
        s.remote[i].message.kind = Kind::PutX;
    }

    #[rule]
    fn serve_get(s: &mut State, i: Node) {
        require!(s.remote[i].message.is_at_home(Kind::Get) && !s.remote[i].dropped);
        if must_refuse(s, i) {
            s.remote[i].message.kind = Kind::Nak;
        } else if s.dir.dirty && !s.dir.local {
            forward(s, i);
        } else {
            if s.dir.dirty {
                s.home.access = Access::Shared;
                s.dir.dirty = false;
                s.dir.set_head(i);
            } else if s.dir.has_head {
                s.dir.has_sharers = true;
                s.dir.sharers.insert(i);
                s.dir.unacked = s.dir.sharers.clone();
                s.dir.home_unacked = s.dir.home_shares;
            } else {
                s.dir.set_head(i);
            }
            s.remote[i].message.kind = Kind::Put;
        }
    }

    #[rule]
    fn serve_getx(s: &mut State, i: Node) {
        require!(s.remote[i].message.is_at_home(Kind::GetX));
        if must_refuse(s, i) {
            s.remote[i].message.kind = Kind::Nak;
        } else if s.dir.dirty && !s.dir.local {
            forward(s, i);
        } else if s.dir.dirty {
            s.home.access = Access::Invalid;
            s.dir.hand_to(i);
            s.dir.unacked = Set::empty();
            s.remote[i].message.kind = Kind::PutX;
        } else {
            let no_other = !s.dir.home_shares && forall(|n: Node| n == i || !s.dir.sharers.contains(n));
            require!(!s.dir.has_head || (s.dir.head == remote(i) && no_other));
            s.dir.unacked = Set::empty();
            grant_from_memory(s, i);
        }
    }

    /// A rule of its own, because a requester that is the only listed sharer may be served either way.
    #[rule]
    fn serve_getx_with_sharers(s: &mut State, i: Node) {
        require!(
            s.remote[i].message.is_at_home(Kind::GetX) && !s.dir.pending && !s.dir.dirty && s.dir.has_head
        );
        require!(s.dir.head != remote(i) || s.dir.home_shares || !s.dir.sharers.is_empty());
        invalidate_sharers(s, Some(i));
        grant_from_memory(s, i);
    }

    // The owner serves a forwarded request.

    fn owner_answers(s: &mut State, owner: Node, request: Message) -> Message {
        let mut message = request;
        let site = &mut s.remote[owner];
        if site.access != Access::Exclusive {
            message.kind = Kind::Nak;
            s.refusal = true;
        } else if request.kind == Kind::Get {
            site.access = Access::Shared;
            message.kind = Kind::Put;
        } else {
            site.access = Access::Invalid;
            message.kind = Kind::PutX;
        }
        message
    }

    #[rule]
    fn owner_serves_remote(s: &mut State, owner: Node, i: Node) {
        let request = s.remote[i].message;
        require!(i != owner && request.is_forwarded_to(owner));
        let answer = owner_answers(s, owner, request);
        s.remote[i].message = answer;
        if answer.kind == Kind::Put {
            s.notice = Notice { outcome: Outcome::Shared, requester: remote(i) };
        } else if answer.kind == Kind::PutX {
            s.notice.outcome = Outcome::Transferred;
            s.notice.requester = remote(i);
        }
    }

    #[rule]
    fn owner_serves_home(s: &mut State, owner: Node) {
        let request = s.home.message;
        require!(request.is_forwarded_to(owner));
        s.home.message = owner_answers(s, owner, request);
    }

    // Answers and invalidations arrive.

    #[rule]
    fn remote_receives(s: &mut State, i: Node) {
        let site = &mut s.remote[i];
        match site.message.kind {
            Kind::Nak => site.stop_waiting(),
            Kind::Put => site.fill_shared(),
            Kind::PutX if site.waiting == Waiting::GetX => site.fill_exclusive(),
            _ => require!(false),
        }
        site.message.kind = Kind::None;
    }

    #[rule]
    fn home_receives(s: &mut State) {
        match s.home.message.kind {
            Kind::Nak => s.home.stop_waiting(),
            Kind::Put => {
                s.dir.pending = false;
                s.dir.local = true;
                s.dir.dirty = false;
                s.home.fill_shared();
            }
            Kind::PutX => {
                s.dir.pending = false;
                s.dir.local = true;
                s.dir.has_head = false;
                s.home.fill_exclusive();
            }
            _ => require!(false),
        }
        s.home.message.kind = Kind::None;
    }

    #[rule]
    fn remote_invalidates(s: &mut State, i: Node) {
        require!(s.remote[i].invalidation == Invalidation::Sent);
        s.remote[i].invalidation = Invalidation::Acked;
        s.remote[i].invalidate();
    }

    // The directory learns what has happened.

    #[rule]
    fn collect_ack(s: &mut State, i: Node) {
        require!(
            s.remote[i].invalidation == Invalidation::Acked && s.dir.pending && s.dir.unacked.contains(i)
        );
        s.remote[i].invalidation = Invalidation::None;
        s.dir.unacked.remove(i);
        if s.dir.unacked.is_empty() && !s.dir.home_unacked {
            s.dir.pending = false;
            if !s.dir.dirty {
                s.dir.local = false;
            }
        }
    }

    #[rule]
    fn collect_refusal(s: &mut State) {
        require!(s.refusal);
        s.refusal = false;
        s.dir.pending = false;
    }

    #[rule]
    fn collect_writeback(s: &mut State) {
        require!(s.writeback.full);
        s.writeback.full = false;
        s.dir.dirty = false;
        s.dir.has_head = false;
    }

    #[rule]
    fn collect_notice(s: &mut State) {
        let requester = s.notice.requester;
        match s.notice.outcome {
            Outcome::None => require!(false),
            Outcome::Transferred => {
                if s.dir.dirty {
                    s.dir.head = requester;
                }
            }
            Outcome::Shared => {
                s.dir.dirty = false;
                s.dir.has_sharers = true;
                if requester.home {
                    s.dir.home_shares = true;
                } else {
                    s.dir.sharers.insert(requester.node);
                }
                s.dir.unacked = s.dir.sharers.clone();
                s.dir.home_unacked = s.dir.home_shares;
            }
        }
        s.notice.outcome = Outcome::None;
        s.dir.pending = false;
    }

    #[rule]
    fn collect_drop(s: &mut State, from: Pointer) {
        if from.home {
            require!(s.home.dropped);
            s.home.dropped = false;
            if s.dir.has_sharers {
                s.dir.home_shares = false;
                s.dir.home_unacked = false;
            }
        } else {
            require!(s.remote[from.node].dropped);
            s.remote[from.node].dropped = false;
            if s.dir.has_sharers {
                s.dir.sharers.remove(from.node);
                s.dir.unacked.remove(from.node);
            }
        }
    }

    #[invariant]
    fn one_remote_owner(s: &State, i: Node, j: Node) -> bool {
        implies(s.remote[i].access == Access::Exclusive && s.remote[j].access == Access::Exclusive, i == j)
    }

    #[invariant]
    fn home_is_no_second_owner(s: &State, i: Node) -> bool {
        implies(s.remote[i].access == Access::Exclusive, s.home.access != Access::Exclusive)
    }
}

fn main() -> Result<(), paraverify::Error> {
    println!("{}", flash_nodata::protocol().verify()?);
    Ok(())
}

#[cfg(test)]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks;
    use super::flash_nodata::protocol;

    /// The paper's proof has 95.
    const MOST_LEMMAS: usize = 45;

    #[test]
    fn is_proved() {
        checks::assert_proved(&protocol(), MOST_LEMMAS);
    }

    #[test]
    #[ignore = "needs release speed"]
    fn is_proved_with_any_seed() {
        checks::assert_proved_with_ten_seeds(&protocol(), MOST_LEMMAS);
    }

    #[test]
    #[ignore = "needs Ivy"]
    fn ivy_accepts_the_proof() {
        checks::assert_ivy_accepts(&protocol());
    }

    #[test]
    fn has_the_known_number_of_states() {
        assert_eq!(checks::states(&protocol(), &[("Node", 1)]), 905);
    }

    #[test]
    #[ignore = "needs release speed"]
    fn has_the_known_number_of_states_when_larger() {
        assert_eq!(checks::states(&protocol(), &[("Node", 2)]), 1_178_642);
    }

    #[test]
    fn runs_natively_as_in_the_ir() {
        let coverage = super::flash_nodata::Machine::assert_agrees_with_ir(10, 4000);
        assert!(coverage.idle.is_empty(), "never fired: {:?}", coverage.idle);
    }

    #[test]
    fn an_unrecorded_owner_is_found() {
        let faulty = checks::without_write(&protocol(), "serve_getx", "dir.dirty");
        faulty.assert_violated();
    }
}
