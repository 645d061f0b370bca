//! The comparison of the compiled code with the IR, by itself: the IR is that of one module, and the code
//! that of a twin with a planted fault, which no check of the front end can see.

use para_core::Error;
use para_core::ir::Sizes;
use para_core::native::{Compiled, Ran};
use para_core::read::rust::Bridge;
use paraverify::prelude::*;
use paraverify::{Cancellation, Protocol, Reason};

macro_rules! twins {
    ($($name:ident)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Finite)]
        #[allow(non_camel_case_types)]
        enum Fault { $($name),* }
        $(
            #[protocol]
            mod $name {
                use super::Fault;

                const FAULT: Fault = Fault::$name;

                #[sort]
                pub struct Node;

                #[state]
                pub struct State { pub inside: Set<Node>, pub free: bool, pub code: u16, pub home: Set<Node> }

                #[init]
                fn init(home: Set<Node>, code: u16) -> State {
                    let free = code != 4711 || FAULT == Fault::start;
                    State { inside: Set::empty(), free, code: 0, home }
                }

                #[axiom]
                fn someone_is_home(s: &State) -> bool {
                    !s.home.is_empty() || FAULT == Fault::axiom
                }

                #[rule]
                fn enter(s: &mut State, n: Node) {
                    require!(s.free || matches!(FAULT, Fault::broken | Fault::broken_elsewhere));
                    s.inside.insert(n);
                    s.free = false;
                }

                /// No run has these codes, and chance does not find them.
                #[rule]
                fn leave(s: &mut State, n: Node) {
                    require!(s.inside.contains(n) || s.code == 40_000);
                    require!(s.code != 40_000 || FAULT != Fault::guard);
                    if s.code == 31_337 {
                        assert!(FAULT != Fault::assertion);
                        s.code = if FAULT == Fault::update { 2 } else { 1 };
                    }
                    s.inside.remove(n);
                    s.free = true;
                }

                #[invariant]
                fn exclusive(s: &State, a: Node, b: Node) -> bool {
                    let excused = matches!(FAULT, Fault::broken_elsewhere);
                    a == b || !s.inside.contains(a) || !s.inside.contains(b) || excused
                }

                #[lemma]
                fn free_means_empty(s: &State, n: Node) -> bool {
                    !s.free || !s.inside.contains(n)
                }

                #[invariant]
                fn small(s: &State) -> bool {
                    s.code < 20_000 || (s.code == 20_000 && FAULT == Fault::invariant)
                }

                #[cfg(test)]
                pub fn compiled() -> &'static dyn para_core::native::Compiled {
                    &__PROGRAM
                }
            }
        )*
    };
}

twins!(none start axiom guard update assertion invariant broken broken_elsewhere);

#[derive(Debug)]
struct Spliced {
    read: &'static dyn Compiled,
    run: &'static dyn Compiled,
    /// Is cancelled once a compiled rule has run.
    cancellation: Cancellation,
}

impl Compiled for Spliced {
    fn bridge(&self) -> Result<&Bridge, &Error> {
        self.read.bridge()
    }

    fn unwinds(&self) -> bool {
        true
    }

    fn start(&self, sizes: &Sizes, arguments: &[i64]) -> Ran {
        self.run.start(sizes, arguments)
    }

    fn fire(&self, sizes: &Sizes, state: &[i64], action: &[i64]) -> Ran {
        self.cancellation.cancel();
        self.run.fire(sizes, state, action)
    }

    fn holds(&self, sizes: &Sizes, states: [&[i64]; 2], property: usize, arguments: &[i64]) -> bool {
        self.run.holds(sizes, states, property, arguments)
    }

    fn sorted(&self, state: &[i64]) -> Vec<i64> {
        self.run.sorted(state)
    }
}

fn spliced(read: &'static dyn Compiled, run: &'static dyn Compiled) -> (Protocol, Cancellation) {
    let spliced = Box::leak(Box::new(Spliced { read, run, cancellation: Cancellation::default() }));
    (Protocol::from_compiled(spliced), spliced.cancellation.clone())
}

#[track_caller]
fn assert_differs(result: Result<Outcome, Error>, parts: &[&str]) {
    let error = result.unwrap_err().to_string();
    let is_told = error.starts_with(file!()) && error.contains("does not run as the proof reads it");
    assert!(is_told && parts.iter().all(|part| error.contains(part)), "{error}");
}

fn recheck(run: &'static dyn Compiled) -> Result<Outcome, Error> {
    spliced(none::compiled(), run).0.recheck(&[], &Options::default())
}

#[test]
fn without_a_fault_the_verdicts_stand() {
    assert!(matches!(recheck(none::compiled()), Ok(Outcome::Proved(_))));
    spliced(broken::compiled(), broken::compiled()).0.assert_violated();
}

#[test]
fn each_fault_is_an_error_that_names_the_function_and_the_state() {
    assert_differs(recheck(start::compiled()), &["`init`", "4711)", "free: true", "free: false"]);
    assert_differs(recheck(axiom::compiled()), &["`someone_is_home`", "home: {}", "compiled  is true"]);
    assert_differs(recheck(guard::compiled()), &["`leave`", "code: 40000", "compiled  is refused"]);
    assert_differs(recheck(update::compiled()), &["`leave`", "code: 31337", "code: 2", "code: 1"]);
    assert_differs(recheck(assertion::compiled()), &["`leave`", "code: 31337", "compiled  faults"]);
    assert_differs(recheck(invariant::compiled()), &["`small`", "code: 20000", "as read   is false"]);
}

#[test]
fn a_search_is_checked_too_and_always_alike() {
    let protocol = spliced(none::compiled(), update::compiled()).0;
    let [after, beside] = [1, 2].map(|threads| protocol.verify_with(&Options::default().threads(threads)));
    assert_eq!(after.as_ref().unwrap_err().to_string(), beside.as_ref().unwrap_err().to_string());
    assert_differs(beside, &["`leave`"]);
}

#[test]
fn a_counterexample_must_run_on_the_compiled_rules() {
    let verify = |run| spliced(broken::compiled(), run).0.verify();
    assert_differs(verify(none::compiled()), &["`enter`", "free: false", "compiled  is refused"]);
    assert_differs(verify(broken_elsewhere::compiled()), &["`exclusive`", "compiled  is true"]);
}

#[test]
fn a_proof_that_is_cut_short_of_the_comparison_is_unknown() {
    for threads in [1, 2] {
        let (protocol, cancellation) = spliced(none::compiled(), none::compiled());
        let outcome = protocol.verify_with(&Options::default().threads(threads).cancellation(cancellation));
        assert!(
            matches!(&outcome, Ok(Outcome::Unknown(unknown)) if matches!(unknown.reason(), Reason::Cancelled))
        );
    }
}

macro_rules! logs {
    ($($name:ident: $take:ident,)*) => {$(
        #[protocol]
        mod $name {
            #[state]
            pub struct State { pub log: Vec<bool> }

            #[init]
            fn init() -> State {
                State { log: Vec::new() }
            }

            /// No run has an entry, so only a random state shows which is taken.
            #[rule]
            fn take(s: &mut State) {
                require!(!s.log.is_empty());
                s.log.$take(0);
            }

            #[invariant]
            fn empty(s: &State) -> bool {
                s.log.is_empty()
            }

            #[cfg(test)]
            pub fn compiled() -> &'static dyn para_core::native::Compiled {
                &__PROGRAM
            }
        }
    )*};
}

logs!(in_order: remove, out_of_order: swap_remove,);

#[test]
fn a_fault_in_a_sequence_is_an_error_too() {
    let recheck = |run| spliced(in_order::compiled(), run).0.recheck(&[], &Options::default());
    assert!(matches!(recheck(in_order::compiled()), Ok(Outcome::Proved(_))));
    assert_differs(recheck(out_of_order::compiled()), &["`take`", "log: ["]);
}
