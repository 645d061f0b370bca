//! The advice for a build without optimization, in which the search takes several times as long.

use std::io::Write;
use std::sync::Once;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

/// Debug assertions do not tell: they stay on when the advice is followed.
pub const IS_UNOPTIMIZED: bool = matches!(env!("PARA_OPT_LEVEL").as_bytes(), b"0");

/// The lines of Cargo.toml that optimize the dependencies of a debug build.
pub const REMEDY: [&str; 2] = ["[profile.dev.package.\"*\"]", "opt-level = 3"];

/// A run that is shorter than this would not repay the longer build.
const LONG: Duration = Duration::from_secs(5);

static ADVISED: Once = Once::new();

/// If one of these lives long, the advice is given, once in a process.
pub struct Watch {
    _alive: Sender<()>,
}

impl Watch {
    pub fn begin() -> Watch {
        let (alive, ended) = mpsc::channel();
        if IS_UNOPTIMIZED && !ADVISED.is_completed() {
            // Without a thread there is no advice, which is no reason to fail.
            let _ = std::thread::Builder::new().spawn(move || {
                if ended.recv_timeout(LONG) == Err(RecvTimeoutError::Timeout) {
                    ADVISED.call_once(advise);
                }
            });
        }
        Watch { _alive: alive }
    }
}

fn advise() {
    let [table, setting] = REMEDY;
    let note = format!(
        "\nnote: paraverify was built without optimization. To speed it up, add to your Cargo.toml:\n\n\
         {table}\n{setting}\n\n"
    );
    // `cargo test` would capture `eprintln!`, and show it only after a failure.
    let _ = std::io::stderr().write_all(note.as_bytes());
}
