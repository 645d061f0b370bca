//! Threads with room for deep recursion: formulas and circuits may nest deeper than a caller's stack allows.

use std::io;
use std::thread::{Builder, ScopedJoinHandle};

use tracing::{Dispatch, Span, dispatcher};

/// Only the pages that are touched are committed.
const STACK_BYTES: usize = 256 << 20;

/// Runs `work` on a fresh thread.
pub fn deep<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    Ok(all_deep(vec![work])?.remove(0))
}

/// Runs each of `jobs` on a fresh thread. They log where the caller does, and a panic is passed on.
pub fn all_deep<T: Send>(jobs: Vec<impl FnOnce() -> T + Send>) -> io::Result<Vec<T>> {
    let (log, span) = (&dispatcher::get_default(Dispatch::clone), &Span::current());
    std::thread::scope(|scope| {
        let spawn = |job| {
            let logged = move || dispatcher::with_default(log, || span.in_scope(job));
            Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, logged)
        };
        let join = |worker: ScopedJoinHandle<T>| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        let workers = jobs.into_iter().map(spawn).collect::<io::Result<Vec<_>>>()?;
        Ok(workers.into_iter().map(join).collect())
    })
}
