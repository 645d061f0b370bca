//! Helpers, methods and closures.

use paraverify::prelude::*;

#[protocol]
mod helpers {
    #[sort]
    pub struct Node;

    pub struct Line {
        pub owner: Option<Node>,
        pub dirty: bool,
    }

    #[state]
    pub struct State {
        pub cache: Map<Node, Line>,
        pub spare: Line,
    }

    impl Line {
        const EMPTY: Self = Self { owner: None, dirty: false };

        fn owned(by: Node) -> Self {
            Self { owner: Some(by), ..Self::EMPTY }
        }

        fn soiled(mut self) -> Self {
            self.dirty = true;
            self
        }

        fn clean(&mut self) -> bool {
            let was = self.dirty;
            self.dirty = false;
            was
        }

        /// Shares its name with a method of `Set`.
        fn is_empty(&self) -> bool {
            self.owner.is_none()
        }

        /// No rule calls it, so it is plain Rust.
        pub fn describe(&self) -> String {
            format!("{:?}", self.owner)
        }
    }

    impl State {
        fn line(&mut self, n: Option<Node>) -> &mut Line {
            match n {
                Some(n) => &mut self.cache[n],
                None => &mut self.spare,
            }
        }

        fn is_empty(&self) -> bool {
            self.spare.is_empty() && self.cache.values().all(Line::is_empty)
        }
    }

    fn copy(from: &Line, to: &mut Line) {
        if from.is_empty() {
            return;
        }
        *to = *from;
    }

    #[init]
    fn init() -> State {
        State { cache: Map::filled(Line::EMPTY), spare: Line::EMPTY }
    }

    #[rule]
    fn by_value(s: &mut State, n: Node, m: Node) {
        s.cache[n] = Line::owned(m);
        s.spare = s.cache[m].soiled();
    }

    #[rule]
    fn by_reference(s: &mut State, n: Node) {
        let line = &mut s.cache[n];
        copy(&s.spare, line);
        if line.clean() || Line::owned(n).soiled().clean() && Line::is_empty(line) {
            s.spare = Line::EMPTY;
        }
    }

    #[rule]
    fn a_returned_reference(s: &mut State, n: Node) {
        let line = s.line(s.spare.owner);
        line.owner = Some(n);
        line.dirty ^= true;
    }

    fn read(line: &Line) -> Line {
        *line
    }

    #[rule]
    #[allow(clippy::needless_borrow, reason = "rustc coerces it away, and so must the lowering")]
    fn a_copy_through_two_references(s: &mut State, n: Node) {
        let line = &s.cache[n];
        let old = read(&line);
        s.cache[n] = s.spare;
        s.spare = old;
    }

    #[rule]
    fn the_greater_of_two_references(s: &mut State, n: Node) {
        let greater = (&mut s.spare.dirty).max(&mut s.cache[n].dirty);
        *greater ^= true;
    }

    #[rule]
    fn a_rule_calls_a_rule(s: &mut State, n: Node) {
        require!(!s.is_empty());
        by_value(s, n, n);
    }
}
agrees!(helpers, refused);

#[test]
fn a_method_that_no_rule_calls_is_plain_rust() {
    assert_eq!(helpers::Line { owner: Some(helpers::Node::new(4)), dirty: false }.describe(), "Some(Node#4)");
}

#[protocol]
mod refusing_helpers {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub token: Option<Node>,
        pub credit: Map<Node, u8>,
    }

    #[init]
    fn init(credit: Map<Node, u8>) -> State {
        State { token: None, credit }
    }

    fn holder(s: &State) -> Node {
        let Some(holder) = s.token else { require!(false) };
        holder
    }

    impl State {
        fn debit(&mut self, n: Node) -> u8 {
            require!(self.credit[n] > 0);
            self.credit[n] -= 1;
            self.credit[n] / 2 + 1
        }

        fn account(&mut self) -> &mut u8 {
            let holder = holder(self);
            &mut self.credit[holder]
        }
    }

    #[rule]
    fn pass(s: &mut State, to: Option<Node>) {
        s.token = to;
    }

    /// What follows a refusal would divide by zero, if it ran.
    #[rule]
    fn after_a_write(s: &mut State, n: Node) {
        s.credit[n] /= 2;
        s.credit[n] = 100 / s.debit(holder(s));
    }

    #[rule]
    fn behind_a_reference(s: &mut State, amount: u8) {
        *s.account() = amount;
    }
}
agrees!(refusing_helpers, refused);

#[protocol]
mod closures {
    #[sort]
    pub struct Node;

    #[state]
    pub struct State {
        pub edge: Set<(Node, Node)>,
        pub flag: bool,
    }

    #[init]
    fn init(edge: Set<(Node, Node)>) -> State {
        State { edge, flag: false }
    }

    #[rule]
    fn reading(s: &mut State, n: Node) {
        let linked = |a: Node, b: Node| s.edge.contains((a, b)) || s.edge.contains((b, a));
        let near = |m| -> bool { linked(n, m) };
        let n = !s.flag;
        s.flag = n ^ forall(linked) ^ Node::all().any(near) ^ exists(|m: Node| near(m) && !linked(m, m));
    }

    #[rule]
    fn writing(s: &mut State, a: Node, b: Node) {
        let mut flip = |from, to| {
            let was = s.edge.contains((from, to));
            s.edge.set((from, to), !was);
            was
        };
        s.flag = flip(a, b) == flip(b, a);
    }
}
agrees!(closures);

#[protocol]
mod a_refusal_in_a_message {
    #[state]
    pub struct State {
        pub ready: bool,
    }

    #[init]
    fn init() -> State {
        State { ready: false }
    }

    fn ready(s: &State) -> &bool {
        require!(s.ready);
        &s.ready
    }

    #[rule]
    fn step(s: &mut State, now: bool) {
        s.ready = now;
        assert!(s.ready, "{}", ready(s));
    }
}
agrees!(a_refusal_in_a_message, faults);
