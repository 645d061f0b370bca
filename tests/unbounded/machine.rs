//! Running and reporting a protocol whose numbers and collections have no bound.

use paraverify::prelude::*;
use paraverify::{FailureKind, Finding, Scope};

#[protocol]
mod tokens {
    use std::collections::{HashMap, VecDeque};

    #[sort]
    pub struct Client;

    #[state]
    pub struct State {
        pub next: u64,
        pub owner: Map<u64, Option<Client>>,
        pub held: HashMap<u64, bool>,
        pub queue: VecDeque<Client>,
    }

    #[init]
    fn init() -> State {
        State { next: 0, owner: Map::filled(None), held: HashMap::new(), queue: VecDeque::new() }
    }

    #[rule]
    fn ask(s: &mut State, c: Client) {
        s.queue.push_back(c);
    }

    #[rule]
    fn issue(s: &mut State) {
        s.owner[s.next] = Some(s.queue[0]);
        s.held.insert(s.next, true);
        s.queue.pop_front();
        s.next += 1;
    }

    #[rule]
    fn give_back(s: &mut State, token: u64) {
        require!(s.held.remove(&token).is_some());
    }

    #[invariant]
    fn issued(s: &State, token: u64) -> bool {
        s.owner[token].is_some() == (token < s.next)
    }
}

#[protocol]
mod overdraft {
    #[state]
    pub struct State {
        pub log: Vec<u64>,
    }

    #[init]
    fn init() -> State {
        State { log: vec![7] }
    }

    #[rule]
    fn append(s: &mut State) {
        let length = s.log.len();
        assert!(length < 2, "{length} entries, the last {:?}", s.log.last());
        s.log.push(s.log[0] + 2);
    }
}

#[protocol]
mod ports {
    #[state]
    pub struct State {
        pub open: Set<u16>,
        pub last: Option<u16>,
    }

    #[init]
    fn init() -> State {
        State { open: Set::new(), last: None }
    }

    #[rule]
    fn bind(s: &mut State, port: u16) {
        require!(port >= 1024);
        s.open.insert(port);
        s.last = Some(port);
    }

    #[invariant]
    fn unprivileged(s: &State) -> bool {
        !s.open.contains(80) && s.last.is_none_or(|port| s.open.contains(port))
    }
}

use tokens::{Action, Client, Machine, Sizes};

fn after(tokens: usize) -> Machine {
    let mut machine = Machine::new(Sizes { client: 1 }).unwrap();
    for action in [Action::Ask { c: Client::new(0) }, Action::Issue].repeat(tokens) {
        machine.apply(action).unwrap();
    }
    machine
}

#[test]
fn a_machine_needs_no_bound() {
    let mut machine = after(200);
    machine.check().unwrap();
    assert_eq!((machine.state().next, machine.state().owner[1 << 40]), (200, None));
    assert!(machine.enabled().contains(&Action::GiveBack { token: 199 }));
    assert_eq!(machine.apply(Action::GiveBack { token: u64::MAX }).unwrap_err().kind(), FailureKind::Refused);
}

#[test]
fn an_index_out_of_range_is_a_fault_on_both_sides() {
    let failure = after(1).apply(Action::Issue).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::Fault);
    let counterexample = tokens::protocol().assert_violated();
    assert!(counterexample.to_string().contains("the index is out of bounds"), "{counterexample}");
    assert_eq!(Machine::replay(&counterexample).unwrap().actions(), [Action::Issue]);
}

#[test]
fn a_message_has_its_values_and_a_trace_its_numbers() {
    let report = overdraft::protocol().assert_violated().to_string();
    assert!(report.contains("2 entries, the last Some(9)") && report.contains("[7, 9]"), "{report}");
    let exploration =
        overdraft::protocol().explore(&Scope::default().size("u64", 10), &Options::default()).unwrap();
    assert!(matches!(exploration.finding(), Finding::Violated(_)), "{exploration}");
    assert!(exploration.to_string().contains("2 entries, the last Some(9)"), "{exploration}");
}

#[test]
fn a_wide_key_is_proved() {
    ports::protocol().assert_proved();
}

#[cfg(feature = "serde")]
#[test]
fn a_state_passes_through_serde() {
    let machine = after(2);
    let text = serde_json::to_string(machine.state()).unwrap();
    assert!(text.contains(r#""owner":{"entries":[[0,0],[1,0]],"rest":null}"#), "{text}");
    assert_eq!(&serde_json::from_str::<tokens::State>(&text).unwrap(), machine.state());
}
