//! Threads with room for deep recursion: formulas and circuits may nest deeper than a caller's stack allows.

use std::io;
use std::thread::{Builder, Scope, ScopedJoinHandle};

use tracing::{Dispatch, Span, dispatcher};

/// Only the pages that are touched are committed.
const STACK_BYTES: usize = 256 << 20;

/// Runs `work` on a fresh thread.
pub fn deep<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    Ok(all_deep(vec![work])?.remove(0))
}

/// Runs each of `jobs` on a fresh thread.
pub fn all_deep<T: Send>(jobs: Vec<impl FnOnce() -> T + Send>) -> io::Result<Vec<T>> {
    std::thread::scope(|scope| {
        let workers = jobs.into_iter().map(|job| spawn(scope, job)).collect::<io::Result<Vec<_>>>()?;
        Ok(workers.into_iter().map(join).collect())
    })
}

/// Starts `job` on a fresh thread, which logs where the caller does.
pub fn spawn<'s, T: Send + 's>(
    scope: &'s Scope<'s, '_>,
    job: impl FnOnce() -> T + Send + 's,
) -> io::Result<ScopedJoinHandle<'s, T>> {
    let (log, span) = (dispatcher::get_default(Dispatch::clone), Span::current());
    let logged = move || dispatcher::with_default(&log, || span.in_scope(job));
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, logged)
}

/// Waits for `worker`, and passes a panic on.
pub fn join<T>(worker: ScopedJoinHandle<T>) -> T {
    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
