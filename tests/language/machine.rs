//! Running a protocol natively.

use paraverify::prelude::*;
use paraverify::{FailureKind, Reason};

use bank::{Account, Action, Machine, Sizes};

#[protocol]
mod bank {
    #[sort]
    pub struct Account;

    #[state]
    pub struct State {
        pub open: Set<Account>,
        pub balance: Map<Account, Int<0, 2>>,
        pub frozen: Option<Account>,
    }

    #[init]
    fn init(open: Set<Account>) -> State {
        State { open, balance: Map::filled(Int::new(0)), frozen: None }
    }

    #[axiom]
    fn has_customers(s: &State) -> bool {
        !s.open.is_empty()
    }

    pub fn is_broke(s: &State) -> bool {
        forall(|a: Account| s.balance[a] == 0)
    }

    #[rule]
    pub fn pay_in(s: &mut State, to: Account) {
        s.balance[to] += 1;
        require!(s.open.contains(to));
    }

    #[rule]
    fn freeze(s: &mut State, account: Account) {
        require!(s.frozen.is_none() && s.balance[account] == 0);
        s.frozen = Some(account);
    }

    #[invariant]
    fn frozen_is_empty(s: &State, a: Account) -> bool {
        implies(s.frozen == Some(a), s.balance[a] == 0)
    }
}

const OPEN: Account = Account::new(0);
const CLOSED: Account = Account::new(1);

fn machine() -> Machine {
    Machine::new(Sizes { account: 2 }, [OPEN].into_iter().collect()).unwrap()
}

#[test]
fn a_refusal_names_its_require_and_undoes_earlier_writes() {
    let mut machine = machine();
    let failure = machine.apply(Action::PayIn { to: CLOSED }).unwrap_err();
    assert_eq!((failure.kind(), failure.text()), (FailureKind::Refused, "s.open.contains(to)"));
    let (file, line, column) = failure.location().unwrap();
    let source = include_str!("machine.rs").lines().nth(line as usize - 1).unwrap();
    assert_eq!((file, &source[column as usize - 1..]), (file!(), "require!(s.open.contains(to));"));
    assert_eq!(machine.state().balance[CLOSED], 0);
}

#[test]
fn overflow_is_a_fault_that_changes_nothing() {
    let mut machine = machine();
    let failure = machine.check_log([Action::PayIn { to: OPEN }; 3]).unwrap_err();
    assert_eq!((failure.kind(), failure.step()), (FailureKind::Fault, Some(2)));
    assert_eq!(machine.state().balance[OPEN], 2);
    assert!(machine.enabled().contains(&Action::PayIn { to: OPEN }), "a fault is no refusal");
}

#[test]
fn enabled_actions_come_in_the_order_of_rules_and_arguments() {
    let mut machine = machine();
    let (pay, freeze) = (Action::PayIn { to: OPEN }, |account| Action::Freeze { account });
    assert_eq!(machine.enabled(), [pay, freeze(OPEN), freeze(CLOSED)]);
    machine.apply(pay).unwrap();
    assert_eq!(machine.enabled(), [pay, freeze(CLOSED)]);
}

#[test]
fn a_log_that_breaks_an_invariant_is_reported_with_its_step() {
    let failure =
        machine().check_log([Action::Freeze { account: OPEN }, Action::PayIn { to: OPEN }]).unwrap_err();
    let (_, line, column) = failure.location().unwrap();
    let expected =
        "the invariant `frozen_is_empty` is false for a = Account#0, at step 1: PayIn { to: Account#0 }";
    assert_eq!(failure.to_string(), format!("{}:{line}:{column}: {expected}", file!()));
}

#[test]
fn what_is_not_of_the_instance_is_turned_away() {
    let start = |account, open: &[Account]| Machine::new(Sizes { account }, open.iter().copied().collect());
    assert_eq!(start(0, &[]).unwrap_err().kind(), FailureKind::OutOfRange);
    assert_eq!(start(1, &[CLOSED]).unwrap_err().kind(), FailureKind::OutOfRange);
    assert_eq!(start(1, &[]).unwrap_err().kind(), FailureKind::Axiom);
    let failure = machine().apply(Action::PayIn { to: Account::new(2) }).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::OutOfRange);
}

#[test]
fn machines_of_other_sizes_run_side_by_side_and_on_other_threads() {
    let sizes = Sizes::uniform(5);
    let mut large = Machine::new(sizes, sizes.scope(Set::full)).unwrap();
    sizes.scope(|| {
        assert_eq!(machine().enabled().len(), 3);
        assert_eq!(Account::all().count(), 5);
        assert!(bank::is_broke(large.state()));
    });
    let last = Action::PayIn { to: Account::new(4) };
    assert_eq!(std::thread::spawn(move || large.apply(last)).join().unwrap(), Ok(()));
}

#[test]
#[should_panic = "the size of `Account` is not known here"]
fn a_quantifier_needs_sizes() {
    bank::is_broke(machine().state());
}

#[test]
#[should_panic = "`require!(s.open.contains(to))` fails outside a `Machine`"]
fn a_refusal_outside_a_machine_is_not_lost() {
    bank::pay_in(&mut machine().state().clone(), CLOSED);
}

#[test]
fn a_counterexample_replays_in_the_protocols_own_types() {
    let counterexample = bank::protocol().assert_violated();
    let replay = Machine::replay(&counterexample).unwrap();
    let [Action::Freeze { account }, Action::PayIn { to }] = *replay.actions() else { panic!("{replay:?}") };
    assert_eq!((account, replay.failure().text()), (to, "frozen_is_empty"));
    assert_eq!(replay.states().iter().map(|s| s.balance[to].get()).collect::<Vec<_>>(), [0, 0, 1]);
    assert_eq!(wrong_hint::Machine::replay(&counterexample).unwrap_err().kind(), FailureKind::Mismatch);
}

#[protocol]
mod wrong_hint {
    #[state]
    pub struct State {
        pub lit: bool,
        pub broken: bool,
    }

    #[init]
    fn init() -> State {
        State { lit: false, broken: false }
    }

    #[rule]
    fn light(s: &mut State) {
        s.lit = true;
    }

    #[invariant]
    fn whole(s: &State) -> bool {
        !s.broken
    }

    #[lemma]
    fn dark(s: &State) -> bool {
        !s.lit
    }
}

#[test]
fn a_false_hint_replays_as_one() {
    let Ok(Outcome::Unknown(unknown)) = wrong_hint::protocol().verify() else {
        panic!("expected no verdict")
    };
    let Reason::FalseHint(counterexample) = unknown.reason() else { panic!("{unknown}") };
    let replay = wrong_hint::Machine::replay(counterexample).unwrap();
    assert_eq!((replay.failure().kind(), replay.failure().text()), (FailureKind::Lemma, "dark"));
}

#[test]
fn every_value_is_listed_once() {
    use std::collections::HashSet;
    let states: Vec<_> = Sizes::uniform(2).scope(|| bank::State::all().collect());
    assert_eq!((states.len(), states.iter().collect::<HashSet<_>>().len()), (4 * 9 * 3, 4 * 9 * 3));
}

#[cfg(feature = "serde")]
#[test]
fn logs_and_states_pass_through_serde() {
    let log: Vec<Action> =
        serde_json::from_str(r#"[{"PayIn": {"to": 0}}, {"Freeze": {"account": 1}}]"#).unwrap();
    let mut machine = machine();
    machine.check_log(log).unwrap();
    let text = serde_json::to_string(machine.state()).unwrap();
    assert_eq!(text, r#"{"open":[0],"balance":[[0,1],[1,0]],"frozen":1}"#);
    assert_eq!(&serde_json::from_str::<bank::State>(&text).unwrap(), machine.state());
    assert!(serde_json::from_str::<bank::State>(&text.replace("[0,1]", "[0,3]")).is_err());
}
