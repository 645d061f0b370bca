//! The line that shows, on a terminal, how a long run is going. It uses no colour.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use paraverify::{Options, Progress, Stage};

/// Clears the line when it is dropped.
pub struct ProgressLine(Option<ProgressBar>);

impl ProgressLine {
    /// Gives `options` a callback that draws the line, if standard error is a terminal.
    pub fn attach(options: Options) -> (Self, Options) {
        if !std::io::stderr().is_terminal() {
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
