//! Each hint below is written as the printer would write it. That it prints back unchanged shows that
//! the printed text compiles, and means what it was printed from.

use para_core::transition::System;
use para_core::write::lemma::declaration;
use paraverify::prelude::*;

#[protocol]
mod forms {
    #[sort(ordered)]
    pub struct Node;
    #[sort]
    pub struct Data;
    #[sort]
    pub struct Server;
    #[sort]
    pub struct Request;
    #[sort]
    pub struct Response;

    pub enum Mail {
        Empty,
        Grant(Data),
        Count(Int<0, 3>),
        Pass { to: Node, data: Data },
        Held(Option<Node>),
    }

    pub struct Edge {
        pub from: Node,
        pub to: Node,
    }

    #[state]
    pub struct World {
        pub r#type: bool,
        pub busy: Set<Node>,
        pub edges: Set<Edge>,
        pub answers: Map<Server, Set<(Request, Response)>>,
        pub owner: Option<Node>,
        pub next: Option<Node>,
        pub pair: Option<(Node, Data)>,
        pub mail: Map<Node, Mail>,
        pub network: Set<(Node, Mail)>,
        pub seen: Map<Option<Node>, bool>,
        pub memory: Data,
        pub small: Int<0, 3>,
        pub byte: u8,
        pub slots: Map<Int<0, 3>, Data>,
    }

    #[init]
    fn init(memory: Data) -> World {
        World {
            r#type: false,
            busy: Set::empty(),
            edges: Set::empty(),
            answers: Map::filled(Set::empty()),
            owner: None,
            next: None,
            pair: None,
            mail: Map::filled(Mail::Empty),
            network: Set::empty(),
            seen: Map::filled(false),
            memory,
            small: Int::new(0),
            byte: 0,
            slots: Map::filled(memory),
        }
    }

    fn surrounded(s: &World, centre: Node) -> bool {
        forall(|other: Node| !s.edges.contains(Edge { from: centre, to: other }) || s.busy.contains(other))
    }

    impl World {
        fn is_above(&self, limit: Int<0, 3>) -> bool {
            self.r#type && limit < self.small
        }
    }

    #[lemma]
    fn names(s: &World, server: Server, req: Request, res: Response) -> bool {
        implies(s.answers[server].contains((req, res)), s.r#type)
    }

    #[lemma]
    fn record_key(s: &World, n1: Node, n2: Node) -> bool {
        implies(n1 < n2 && s.edges.contains(Edge { from: n1, to: n2 }), s.busy.is_empty())
    }

    #[lemma]
    fn no_state(_s: &World, n1: Node, n2: Node) -> bool {
        n1 <= n2
    }

    #[lemma]
    fn whole_options(s: &World, n: Node) -> bool {
        implies(s.owner == s.next && s.next == Some(n), s.busy.contains(n))
    }

    #[lemma]
    fn unequal_options(s: &World) -> bool {
        implies(s.r#type, s.owner != s.next)
    }

    #[lemma]
    fn whole_enums(s: &World, n: Node) -> bool {
        implies(
            s.mail[n] == Mail::Grant(s.memory) && s.owner.is_some(),
            s.mail[n] == Mail::Count(Int::new(2)),
        )
    }

    #[lemma]
    fn payload_as_key(s: &World) -> bool {
        implies(s.r#type, matches!(s.owner, Some(n) if matches!(s.mail[n], Mail::Pass { to, .. } if n < to)))
    }

    #[lemma]
    fn nested_payload(s: &World, n: Node) -> bool {
        implies(
            matches!(s.mail[n], Mail::Held(x) if x == Some(n)),
            !matches!(s.pair, Some(x) if x.1 == s.memory),
        )
    }

    #[lemma]
    fn payload_under_a_quantifier(s: &World) -> bool {
        matches!(s.owner, Some(n) if exists(|n2: Node| n < n2 && s.busy.contains(n2)))
    }

    #[lemma]
    fn keys_with_variants(s: &World, n: Node, d: Data) -> bool {
        implies(
            s.network.contains((n, Mail::Pass { to: n, data: d })) && s.seen[None],
            s.network.contains((n, Mail::Empty)) || s.seen[Some(n)],
        )
    }

    #[lemma]
    fn one_variant_is_not_the_whole_set(s: &World) -> bool {
        exists(|n: Node| s.network.contains((n, Mail::Empty)))
    }

    #[lemma]
    fn integers(s: &World, k: Int<0, 3>) -> bool {
        implies(s.small > 1 && k < s.small && s.byte <= 7, s.slots[k] == s.slots[Int::new(0)])
    }

    #[lemma]
    fn arithmetic(s: &World) -> bool {
        implies(i32::from(s.byte) <= s.small.get(), s.small.get() + 1 == i32::from(s.byte))
    }

    #[lemma]
    fn helpers(s: &World, n: Node) -> bool {
        implies(World::is_above(s, Int::new(1)) && surrounded(s, n), s.owner.is_none())
    }

    #[lemma]
    fn choice(s: &World, n1: Node, n2: Node) -> bool {
        s.busy.contains(if s.r#type { n1 } else { n2 })
    }
}

/// Without layout, which `rustfmt` decides here.
fn tokens(source: &str) -> String {
    source.split_whitespace().collect::<String>().replace(",)", ")")
}

#[test]
fn a_hint_in_printed_form_prints_back_unchanged() {
    let protocol = forms::protocol();
    let model = protocol.model().unwrap();
    let system = System::new(model).unwrap();
    let source = tokens(include_str!("lemmas.rs"));
    let printed = system.hints.iter().map(|hint| declaration(model, &system, hint));
    let changed: Vec<String> = printed.filter(|hint| !source.contains(&tokens(hint))).collect();
    assert!(changed.is_empty() && !system.hints.is_empty(), "{}", changed.join("\n"));
}
