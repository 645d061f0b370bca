//! The cost of one process. The system reports only the peak over all of a process's children, so each
//! command is run by a fresh copy of this program.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::judges;

pub struct Cost {
    /// All that it printed; `None` if it was stopped at the limit.
    pub output: Option<String>,
    pub succeeded: bool,
    pub wall: f64,
    /// User and system seconds, its children's included.
    pub cpu: f64,
    pub megabytes: f64,
}

impl Cost {
    /// The CPU seconds, marked if the process was stopped.
    pub fn seconds(&self) -> String {
        format!("{}{:.3}", if self.output.is_some() { "" } else { ">" }, self.cpu)
    }
}

pub fn measure(command: &[&dyn AsRef<OsStr>], directory: &Path, limit: Duration) -> Cost {
    let report = Command::new(std::env::current_exe().unwrap())
        .args(["--bench", "--timeout", &limit.as_secs().to_string(), "--measure"])
        .args(command)
        .current_dir(directory)
        .stderr(Stdio::inherit())
        .output()
        .unwrap();
    let report: Value = serde_json::from_slice(&report.stdout).expect("the command could not be run");
    let number = |key: &str| report[key].as_f64().unwrap();
    Cost {
        output: report["output"].as_str().map(str::to_owned),
        succeeded: report["succeeded"] == true,
        wall: number("wall"),
        cpu: number("cpu"),
        megabytes: number("megabytes"),
    }
}

pub fn serve(command: &[OsString], limit: Duration) {
    let began = Instant::now();
    let (succeeded, output) = judges::run(Command::new(&command[0]).args(&command[1..]), limit).unzip();
    let (wall, (cpu, megabytes)) = (began.elapsed().as_secs_f64(), usage(Whose::Children));
    println!(
        "{}",
        json!({ "output": output, "succeeded": succeeded, "wall": wall, "cpu": cpu, "megabytes": megabytes })
    );
}

pub enum Whose {
    Own,
    Children,
}

/// CPU seconds, and peak resident megabytes.
#[cfg(unix)]
pub fn usage(whose: Whose) -> (f64, f64) {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    let who = if let Whose::Own = whose { UsageWho::RUSAGE_SELF } else { UsageWho::RUSAGE_CHILDREN };
    let usage = getrusage(who).unwrap();
    let bytes = usage.max_rss() as f64 * if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    ((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6, bytes / 1e6)
}

#[cfg(not(unix))]
pub fn usage(_: Whose) -> (f64, f64) {
    panic!("the benchmarks need Unix")
}
