//! Z3, behind one door. Nothing outside this module names its types.
//!
//! Effort is bounded in Z3's own steps, never in time, so that answers do not depend on the load.

#![deny(clippy::wildcard_enum_match_arm)]

mod finite;
mod quantified;

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

pub use finite::{CircuitSolver, Switch};
pub use quantified::{FormulaSolver, Instantiation, Solution, Tuning};
use z3::ast::Bool;
use z3::{Context, Params, SatResult, Solver};

use crate::budget::{Budget, Limit};

/// The search recurses over circuits and formulas. Only the pages that it touches are committed.
const STACK_BYTES: usize = 256 << 20;
const POLL: Duration = Duration::from_millis(20);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Sat,
    Unsat,
    /// The solver must not be asked again: after a check that was cut short, Z3 4.8 can crash in the next.
    Unknown(String),
}

/// The right to use Z3 on this thread.
pub struct Session<'a> {
    budget: &'a Budget,
    checking: &'a Mutex<bool>,
    calls: Cell<u64>,
}

/// Runs `work` on a thread of its own, and so in a fresh context that no earlier run has marked, while
/// a second thread interrupts Z3 when `budget` runs out.
pub fn session<T: Send>(budget: &Budget, work: impl FnOnce(&Session) -> T + Send) -> std::io::Result<T> {
    let run = || {
        let (context, checking) = (Context::thread_local(), Mutex::new(false));
        let (handle, checking) = (context.handle(), &checking);
        let (alive, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            std::thread::Builder::new().spawn_scoped(scope, move || {
                // An interrupt outside a check is lost or harmful, so this one waits and repeats.
                while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    if budget.check().is_err()
                        && let Ok(checking) = checking.lock()
                        && *checking
                    {
                        handle.interrupt();
                    }
                }
            })?;
            let _alive = alive;
            Ok(work(&Session { budget, checking, calls: Cell::new(0) }))
        })
    };
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run)?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Session<'_> {
    pub fn budget(&self) -> &Budget {
        self.budget
    }

    pub fn calls(&self) -> u64 {
        self.calls.get()
    }

    fn set_checking(&self, value: bool) {
        *self.checking.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = value;
    }

    fn check(&self, solver: &Solver, assumptions: &[Bool]) -> Result<Answer, Limit> {
        self.budget.check()?;
        self.calls.set(self.calls.get() + 1);
        self.set_checking(true);
        let result = solver.check_assumptions(assumptions);
        self.set_checking(false);
        // After an interrupt the context may refuse every call.
        self.budget.check()?;
        Ok(match result {
            SatResult::Sat => Answer::Sat,
            SatResult::Unsat => Answer::Unsat,
            SatResult::Unknown => Answer::Unknown(solver.get_reason_unknown().unwrap_or_default()),
        })
    }
}

fn base_params() -> Params {
    let mut params = Params::new();
    // Otherwise each check installs a signal handler.
    params.set_bool("ctrl_c", false);
    params
}

/// The error that the last call to Z3 on this thread left, if any. The `z3` crate turns Z3's handler off and
/// never looks, so a `pop` that failed would leave a refuted query asserted, and every later one `unsat`.
fn last_error() -> Option<String> {
    let context = Context::thread_local();
    // SAFETY: `context` keeps the pointer alive, and the call only reads a field of it.
    #[expect(unsafe_code, reason = "the `z3` crate has no call that gives the error code")]
    let code = unsafe { z3_sys::Z3_get_error_code(context.get_z3_context()) };
    (code != z3_sys::ErrorCode::Ok).then(|| format!("it reported the error {code:?}"))
}
