//! How a long run is going: one line on a terminal, or the search's log. Neither uses colour.

use std::io::IsTerminal;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use paraverify::{Options, Progress, Stage};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::time::Uptime;

static IS_LOGGING: AtomicBool = AtomicBool::new(false);

/// Sends the search's log to standard error, in place of the line.
pub fn log(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => LevelFilter::INFO,
        _ => LevelFilter::DEBUG,
    };
    let format = tracing_subscriber::fmt().with_timer(Uptime::default()).with_target(false).with_level(false);
    IS_LOGGING.store(format.with_max_level(level).with_writer(std::io::stderr).try_init().is_ok(), Relaxed);
}

/// Clears the line when it is dropped.
pub struct ProgressLine(Option<ProgressBar>);

impl ProgressLine {
    /// Gives `options` a callback that draws the line, if standard error is a terminal.
    pub fn attach(options: Options) -> (Self, Options) {
        if !std::io::stderr().is_terminal() || IS_LOGGING.load(Relaxed) {
            return (ProgressLine(None), options);
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").expect("a valid template");
        let bar = ProgressBar::new_spinner().with_style(style);
        // The clock goes on while one long query brings no news.
        bar.enable_steady_tick(Duration::from_millis(100));
        let line = bar.clone();
        let options = options.progress(move |progress| line.set_message(describe(progress)));
        (ProgressLine(Some(bar)), options)
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}

fn describe(progress: &Progress) -> String {
    match progress.stage {
        Stage::Explore => format!("explore: {} states", HumanCount(progress.states)),
        stage => format!("{stage}: {} lemmas found, {} open", progress.lemmas, progress.open),
    }
}
