//! The benchmarks: `cargo bench --bench suite -- MODE [FILTER]`. Each figure is of a whole process.

mod cases;
mod corpus;
mod growth;
#[path = "../../tests/judges/mod.rs"]
mod judges;
mod measure;
mod para;
mod repeat;
mod rumur;
mod rust;
mod table;
mod targets;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, ValueEnum};

#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    /// The paper's 17 protocols, beside ivy_check, the NuSMV oracle and Rumur
    Paper,
    /// The paper's Table II: each strategy, by time and oracle calls
    Strategies,
    /// The faulty protocols
    Broken,
    /// The Ivy problems and the full FLASH, with ivy_check on each proof
    Ivy,
    /// `para explore --no-symmetry` against Rumur's checker built with -O3
    Explore,
    /// Ten copies of German in one model, and reading ten copies of FLASH
    Growth,
    /// The Rust examples in release, and in the debug `cargo test` of an outside crate
    Rust,
    /// The memory of one process over a thousand verifications
    Repeat,
    /// The hard protocols against their limits of time and memory, by seed, and beside an older build
    Targets,
}

/// Benchmarks of paraverify. PARA_CORPUS names the corpus; outside tools are taken from PATH.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench suite --")]
pub struct Settings {
    #[arg(value_enum, default_value = "paper")]
    mode: Mode,
    /// Only the cases whose name contains this, or is this if it ends in `$`
    #[arg(default_value = "")]
    filter: String,
    /// The limit of each process, in seconds
    #[arg(long, default_value_t = 60)]
    timeout: u64,
    /// Threads for para and for Rumur [default: one for each core]
    #[arg(long)]
    threads: Option<usize>,
    /// Leave out the other tools
    #[arg(long)]
    no_baselines: bool,
    /// For `targets`: the seeds of each case [default: 5 for hard/, 3 for duoai/, else 1]
    #[arg(long)]
    seeds: Option<u64>,
    /// For `targets`: an older `para` to run side by side
    #[arg(long, value_name = "PARA")]
    old: Option<PathBuf>,
    /// For `targets`: an older checkout, whose debug tests are run side by side
    #[arg(long, value_name = "DIR")]
    old_checkout: Option<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
    /// Run this command and report its cost
    #[arg(long, hide = true, num_args = 1.., allow_hyphen_values = true)]
    measure: Vec<OsString>,
}

impl Settings {
    fn limit(&self) -> Duration {
        Duration::from_secs(self.timeout)
    }

    fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    fn wants(&self, name: &str) -> bool {
        self.filter.strip_suffix('$').map_or(name.contains(&self.filter), |whole| name == whole)
    }

    fn models(&self, folder: &str) -> Vec<PathBuf> {
        judges::models(folder).into_iter().filter(|model| self.wants(&judges::name(model))).collect()
    }
}

fn main() {
    // `cargo test --benches` runs this too, unoptimized and with a test harness's arguments.
    if !std::env::args_os().any(|argument| argument == "--bench") {
        return;
    }
    let settings = Settings::parse();
    match settings.mode {
        _ if !settings.measure.is_empty() => measure::serve(&settings.measure, settings.limit()),
        Mode::Paper => corpus::paper(&settings),
        Mode::Strategies => corpus::strategies(&settings),
        Mode::Broken => corpus::broken(&settings),
        Mode::Ivy => corpus::ivy(&settings),
        Mode::Explore => rumur::race(&settings),
        Mode::Growth => growth::run(&settings),
        Mode::Rust => rust::run(&settings),
        Mode::Repeat => repeat::run(&settings),
        Mode::Targets => targets::run(&settings),
    }
}
