//! Z3, behind one door. Nothing outside this module names its types.
//!
//! Effort is bounded in Z3's own steps, never in time, so that answers do not depend on the load.

#![deny(clippy::wildcard_enum_match_arm)]

mod quantified;

use std::cell::Cell;
use std::path::Path;
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

pub use quantified::{FormulaSolver, Instantiation, Solution, Tuning};
use z3::ast::Bool;
use z3::{Context, Params, SatResult, Solver, StatisticsValue};

use crate::budget::{Budget, Limit};
use crate::stack;
use crate::tuning::{Work, work};

const POLL: Duration = Duration::from_millis(20);
/// To ask Z3 for its steps takes as long as an easy query, so it is done after one in this many of those.
const METERED: u64 = 8;

thread_local! {
    /// The steps of this thread's context that have been charged.
    static CHARGED: Cell<u32> = const { Cell::new(0) };
}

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
    /// The beginning of the path of each file that a query is written to.
    dump: Option<&'a Path>,
}

/// Runs `work` on a thread of its own, and so in a fresh context that no earlier run has marked.
pub fn session<T: Send>(budget: &Budget, work: impl FnOnce(&Session) -> T + Send) -> std::io::Result<T> {
    stack::deep(|| session_here(budget, None, work))?
}

/// Runs `work` in this thread's context, while a second thread interrupts Z3 when `budget` runs out. The
/// caller has a deep stack, on a thread that serves one run only.
pub fn session_here<T>(
    budget: &Budget,
    dump: Option<&Path>,
    work: impl FnOnce(&Session) -> T,
) -> std::io::Result<T> {
    let (context, checking) = (Context::thread_local(), Mutex::new(false));
    let (handle, checking) = (context.handle(), &checking);
    let (alive, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, move || {
            // An interrupt outside a check is lost or harmful, so this one waits and repeats.
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if budget.is_over().is_err()
                    && let Ok(checking) = checking.lock()
                    && *checking
                {
                    handle.interrupt();
                }
            }
        })?;
        let _alive = alive;
        Ok(work(&Session { budget, checking, dump }))
    })
}

impl Session<'_> {
    pub fn budget(&self) -> &Budget {
        self.budget
    }

    fn set_checking(&self, value: bool) {
        *self.checking.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = value;
    }

    /// Charges the steps that Z3 has taken in this context since the last time.
    fn charge(&self, solver: &Solver) {
        if let Some(StatisticsValue::UInt(steps)) = solver.get_statistics().value("rlimit count") {
            self.budget.spend(Work::from(steps.wrapping_sub(CHARGED.replace(steps))) * work::Z3_STEP);
        }
    }

    fn check(&self, solver: &Solver, assumptions: &[Bool]) -> Result<Answer, Limit> {
        self.budget.count_query();
        self.budget.spend(work::QUERY);
        self.budget.check()?;
        self.dump.map_or(Ok(()), |prefix| self.write(prefix, solver, assumptions))?;
        self.set_checking(true);
        let result = solver.check_assumptions(assumptions);
        self.set_checking(false);
        // After an interrupt the context may refuse every call.
        self.budget.is_over()?;
        if result != SatResult::Unsat || self.budget.queries().is_multiple_of(METERED) {
            self.charge(solver);
        }
        Ok(match result {
            SatResult::Sat => Answer::Sat,
            SatResult::Unsat => Answer::Unsat,
            SatResult::Unknown => Answer::Unknown(solver.get_reason_unknown().unwrap_or_default()),
        })
    }

    /// Before the query is put, so that one that never ends can be looked at too.
    fn write(&self, prefix: &Path, solver: &Solver, assumptions: &[Bool]) -> Result<(), Limit> {
        let mut path = prefix.as_os_str().to_owned();
        path.push(format!("-{:06}.smt2", self.budget.queries()));
        let assumed: String =
            assumptions.iter().map(|assumption| format!("(assert {assumption})\n")).collect();
        std::fs::write(&path, format!("{solver}{assumed}(check-sat)\n"))
            .map_err(|cause| Limit::Solver(format!("cannot write {}: {cause}", path.display())))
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
