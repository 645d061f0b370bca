//! Progress as a user meets it: reports, hints, the choice of properties, exports and `Machine`.

use std::process::Command;
use std::time::Duration;

use paraverify::prelude::*;
use paraverify::{FailureKind, Finding, Format, Options, Outcome, Reason, Scope};
use serde_json::{Value, json};

use crate::judges;

/// A test-and-set lock: some thread gets it, but a given one may not.
#[protocol]
mod lock {
    #[sort]
    pub struct Thread;

    #[state]
    pub struct State {
        pub waiting: Set<Thread>,
        pub holder: Option<Thread>,
    }

    #[init]
    fn init() -> State {
        State { waiting: Set::empty(), holder: None }
    }

    #[rule]
    fn ask(s: &mut State, t: Thread) {
        require!(s.holder != Some(t));
        s.waiting.insert(t);
    }

    #[rule(fair)]
    fn enter(s: &mut State, t: Thread) {
        require!(s.waiting.contains(t) && s.holder.is_none());
        s.waiting.remove(t);
        s.holder = Some(t);
    }

    #[rule(fair)]
    fn leave(s: &mut State) {
        s.holder = None;
    }

    #[invariant]
    fn is_never_snatched(before: &State, after: &State) -> bool {
        before.holder.is_none() || after.holder.is_none() || before.holder == after.holder
    }

    #[invariant]
    fn nobody_stops_waiting(before: &State, after: &State, t: Thread) -> bool {
        implies(before.waiting.contains(t), after.waiting.contains(t))
    }

    #[never_stuck]
    fn waits(s: &State, t: Thread) -> bool {
        s.waiting.contains(t)
    }

    #[never_stuck]
    fn is_free(s: &State) -> bool {
        s.holder.is_none()
    }

    #[eventually(after = waits)]
    fn someone_enters(s: &State, _t: Thread) -> bool {
        s.holder.is_some()
    }

    #[eventually(after = waits)]
    fn enters(s: &State, t: Thread) -> bool {
        s.holder == Some(t)
    }
}

fn only(names: &[&str]) -> Options {
    names.iter().fold(Options::default(), |options, name| options.only(*name))
}

fn json_of(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.to_json()).unwrap()
}

const TRUE: [&str; 3] = ["is_never_snatched", "waits", "someone_enters"];

#[test]
fn a_proof_tells_its_arguments_in_each_form() {
    let outcome = lock::protocol().verify_with(&only(&TRUE)).unwrap();
    let Outcome::Proved(proof) = &outcome else { panic!("{outcome}") };
    assert_eq!(proof.arguments().iter().map(|argument| argument.property()).collect::<Vec<_>>(), TRUE[1..]);
    let text = outcome.to_string();
    assert!(text.contains("`is_never_snatched` holds of every step"), "{text}");
    assert!(text.contains("If a fair run waited for ever for `someone_enters`"), "{text}");
    assert_eq!(json_of(&outcome)["progress"][1]["property"], "someone_enters");
    assert!(outcome.to_html().contains("Why <code>someone_enters</code> holds"));
    assert_eq!(proof.to_smtlib().matches("(reset)").count(), 2);
    let left_out = "Left out, since they depend on fairness: waits, someone_enters";
    assert!(proof.to_ivy().contains(left_out));
    assert!(lock::protocol().export(Format::Murphi).unwrap().contains("depend on fairness"));
}

#[test]
#[ignore = "needs the z3 command"]
fn z3_discharges_the_exported_obligations() {
    let proofs = [lock::protocol().assert_proved_with(&only(&TRUE)), probes::protocol().assert_proved()];
    for script in proofs.map(|proof| proof.to_smtlib()) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &script).unwrap();
        let (_, output) = judges::run(Command::new("z3").arg(file.path()), Duration::from_secs(60)).unwrap();
        assert_eq!(
            output.lines().filter(|line| *line == "unsat").count(),
            script.matches("(check-sat").count()
        );
        assert!(!output.contains("error") && script.contains("(reset)"), "{output}");
    }
}

#[test]
fn a_loop_is_shown_in_each_form_and_replays() {
    let outcome = lock::protocol().verify_with(&only(&["enters"])).unwrap();
    let Outcome::Violated(run) = &outcome else { panic!("{outcome}") };
    let first = run.loop_start().unwrap();
    let trace = &json_of(&outcome)["trace"];
    assert_eq!([&trace["property"], &trace["loop_start"]], [&json!("enters"), &json!(first)]);
    let text = outcome.to_string();
    assert!(text.contains(&format!("Then, again and again:\n{}. ", first + 1)), "{text}");
    assert!(text.contains("its fairness is weak: `enter`"), "{text}");
    assert!(outcome.to_html().contains("Then, again and again"));
    let replay = lock::Machine::replay(run).unwrap();
    assert_eq!((replay.loop_start(), replay.failure().kind()), (Some(first), FailureKind::Starved));
    assert_eq!(replay.states().get(first), replay.states().last());
}

#[test]
fn a_stuck_state_replays() {
    let run = lock::protocol().assert_violated_with(&only(&["is_free"]));
    assert_eq!((run.steps().len(), run.loop_start()), (0, None));
    assert_eq!(lock::Machine::replay(&run).unwrap().failure().kind(), FailureKind::Stuck);
    assert_eq!(json_of(&Outcome::Violated(run))["trace"]["stuck"], true);
}

#[test]
fn the_prover_the_explorer_and_a_machine_check_steps() {
    let run = lock::protocol().assert_violated_with(&only(&["nobody_stops_waiting"]));
    assert_eq!((run.property(), run.steps().len()), (Some("nobody_stops_waiting"), 2));
    let replay = lock::Machine::replay(&run).unwrap();
    let mut machine = lock::Machine::new(lock::Sizes { thread: 2 }).unwrap();
    let failure = machine.check_log(replay.actions().to_vec()).unwrap_err();
    assert_eq!((failure.text(), failure.step()), ("nobody_stops_waiting", Some(1)));
    let exploration = lock::protocol().explore(&Scope::default(), &Options::default()).unwrap();
    assert!(matches!(exploration.finding(), Finding::Violated(found) if found.property() == run.property()));
}

/// Each node goes round the same stations.
#[protocol]
mod probes {
    #[sort]
    pub struct Node;

    pub enum Slot {
        A,
        B,
        C,
        D,
    }

    #[state]
    pub struct State {
        pub slot: Map<Node, Slot>,
    }

    #[init]
    fn init() -> State {
        State { slot: Map::filled(Slot::A) }
    }

    #[rule(fair)]
    fn probe(s: &mut State, n: Node) {
        s.slot[n] = match s.slot[n] {
            Slot::A => Slot::C,
            Slot::B => Slot::D,
            Slot::C => Slot::B,
            Slot::D => Slot::A,
        };
    }

    #[eventually]
    fn meets_d(s: &State, n: Node) -> bool {
        s.slot[n] == Slot::D
    }

    #[rank(of = meets_d)]
    fn still_to_pass(s: &State, n: Node, slot: Slot) -> bool {
        s.slot[n] == Slot::A || (s.slot[n] == Slot::C && slot == Slot::B)
    }
}

#[test]
fn a_hint_becomes_a_level() {
    let proof = probes::protocol().assert_proved();
    assert!(proof.arguments()[0].to_string().contains(": Slot` with `still_to_pass(s, n, "), "{proof}");
}

#[protocol]
mod counter {
    #[state]
    pub struct State {
        pub count: u64,
    }

    #[init]
    fn init() -> State {
        State { count: 1 }
    }

    #[rule(fair)]
    fn tick(s: &mut State) {
        s.count += 1;
    }

    #[invariant]
    fn is_positive(s: &State) -> bool {
        s.count > 0
    }

    #[eventually]
    fn wraps(s: &State) -> bool {
        s.count == 0
    }

    #[rank(of = wraps)]
    fn passed(s: &State, k: u64) -> bool {
        k < s.count
    }

    /// It does shrink, but never runs out.
    #[rank(of = wraps)]
    fn to_come(s: &State, k: u64) -> bool {
        k > s.count
    }
}

#[test]
fn a_false_hint_proves_nothing_and_unknown_says_what_is_known() {
    let outcome = counter::protocol().verify().unwrap();
    let Outcome::Unknown(unknown) = &outcome else { panic!("{outcome}") };
    assert!(matches!(unknown.reason(), Reason::NoRank) && unknown.proved() == ["is_positive"], "{outcome}");
    let text = outcome.to_string();
    for said in ["`passed` is no rank: `tick` can add to it", "`to_come` is no finite set", "naturals up to"]
    {
        assert!(text.contains(said), "{text}");
    }
    assert_eq!(json_of(&outcome)["reason"], "no_rank");
}

#[protocol]
mod lazy {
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

    #[eventually]
    fn is_done(s: &State) -> bool {
        s.done
    }
}

#[test]
fn a_protocol_without_a_fair_rule_is_told_so() {
    let run = lazy::protocol().assert_violated();
    assert!(run.to_string().contains("the protocol has no fair rule"), "{run}");
}
