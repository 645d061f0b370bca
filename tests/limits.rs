//! The library in a larger program: runs are bounded, repeatable, and do not disturb one another.

#![cfg(feature = "verify")]

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Barrier};
use std::time::{Duration, Instant};

use paraverify::{Cancellation, Finding, LoadOptions, Options, Outcome, Protocol, Reason, Scope};

const LOCK: &str = include_str!("command/models/lock.m");
const ODOMETER: &str = include_str!("command/models/odometer.m");

/// Far more than the second that a run takes to stop, so that a busy machine does not fail the tests.
const PROMPTLY: Duration = Duration::from_secs(20);
const SOON: Duration = Duration::from_millis(200);

fn murphi(text: &str) -> Protocol {
    Protocol::parse("model.m", text, &LoadOptions::default()).unwrap()
}

/// One evaluation of its invariant takes hours.
fn slow_invariant() -> Protocol {
    murphi(
        "type T : 0..9999; var x : T; startstate x := 0 end;
         invariant forall a : T do forall b : T do forall c : T do (a + b + c + x) % 7 != (a + b + c + 1) % 7 end end end;",
    )
}

/// Twenty pigeons in nineteen holes: no initial state, and no solver or search shows that soon.
fn pigeons() -> Protocol {
    murphi(
        "type Pigeon : 0..19; Hole : 0..18; var nest : array [Pigeon] of Hole; x : boolean;
         assume \"apart\" forall a : Pigeon do forall b : Pigeon do a = b | nest[a] != nest[b] end end;
         startstate x := false end; rule true ==> x := true end; invariant !x;",
    )
}

fn why_verify_stops(protocol: &Protocol, options: &Options) -> Reason {
    let began = Instant::now();
    let Outcome::Unknown(unknown) = protocol.verify_with(options).unwrap() else {
        panic!("there is a verdict")
    };
    assert!(began.elapsed() < PROMPTLY);
    unknown.reason().clone()
}

fn why_explore_stops(protocol: &Protocol, options: &Options) -> Reason {
    let began = Instant::now();
    let exploration = protocol.explore(&Scope::default(), options).unwrap();
    let Finding::Stopped(reason) = exploration.finding() else { panic!("{exploration}") };
    assert!(began.elapsed() < PROMPTLY);
    reason.clone()
}

fn cancelled_soon() -> Options {
    let cancellation = Cancellation::new();
    let options = Options::default().cancellation(cancellation.clone());
    std::thread::spawn(move || {
        std::thread::sleep(SOON);
        cancellation.cancel();
    });
    options
}

#[test]
fn a_time_limit_or_a_cancellation_ends_any_run() {
    let stops = |why: fn(&Protocol, &Options) -> Reason, protocol: &Protocol| {
        let reasons = [why(protocol, &Options::default().timeout(SOON)), why(protocol, &cancelled_soon())];
        assert!(matches!(reasons, [Reason::Timeout, Reason::Cancelled]), "{reasons:?}");
    };
    for protocol in [murphi(ODOMETER), pigeons()] {
        stops(why_explore_stops, &protocol);
        stops(why_verify_stops, &protocol);
    }
    stops(why_explore_stops, &slow_invariant());
}

#[test]
fn the_memory_budget_bounds_the_states_kept() {
    let bytes = 100_000;
    let exploration = murphi(ODOMETER).explore(&Scope::default(), &Options::default().memory(bytes)).unwrap();
    assert!(matches!(exploration.finding(), Finding::Stopped(Reason::Memory)));
    assert!((bytes as u64 / 64..bytes as u64 / 16).contains(&exploration.states()), "{exploration}");
}

#[test]
fn progress_reports_the_states_so_far() {
    let (cancellation, seen) = (Cancellation::new(), Arc::new(AtomicU64::new(0)));
    let (switch, latest) = (cancellation.clone(), seen.clone());
    let options = Options::default().cancellation(cancellation).progress(move |progress| {
        assert!(latest.swap(progress.states, Ordering::Relaxed) <= progress.states);
        if progress.states > 100 {
            switch.cancel();
        }
    });
    let exploration = murphi(ODOMETER).explore(&Scope::default(), &options).unwrap();
    assert!((101..=exploration.states()).contains(&seen.load(Ordering::Relaxed)));
}

#[test]
fn exploration_does_not_depend_on_the_threads() {
    let scope = Scope::default().size("Client", 11).symmetry(false);
    let late = "invariant \"late\" !(lent & forall c : Client do phase[c] != idle end);";
    for (model, memory) in [(format!("{LOCK}{late}"), 1 << 30), (LOCK.to_owned(), 300_000)] {
        let protocol = murphi(&model);
        let [alone, together] = [1, 5].map(|threads| {
            protocol.explore(&scope, &Options::default().threads(threads).memory(memory)).unwrap().to_json()
        });
        assert!(alone == together && !alone.contains("explored"), "{alone}\n{together}");
    }
}

#[test]
fn sixteen_verifications_at_once_give_what_they_give_alone() {
    let protocols = [murphi(LOCK), murphi(&LOCK.replace("& !lent", ""))];
    let report = |run: usize, threads| {
        let options = Options::default().seed(run as u64 / 2 % 2).threads(threads);
        let outcome = protocols[run % 2].verify_with(&options).unwrap();
        assert!(!matches!(outcome, Outcome::Unknown(_)), "{outcome}");
        (outcome.to_string(), outcome.stats().solver_calls())
    };
    let alone = [0, 1, 2, 3].map(|run| report(run, 1));
    let start = Barrier::new(17);
    std::thread::scope(|scope| {
        for run in 0..16 {
            let (alone, start, report) = (&alone, &start, &report);
            scope.spawn(move || {
                start.wait();
                assert_eq!(report(run, 1 + run / 4), alone[run % 4]);
            });
        }
        // A run that is stopped takes no other with it.
        start.wait();
        assert!(matches!(why_verify_stops(&murphi(ODOMETER), &cancelled_soon()), Reason::Cancelled));
    });
}
