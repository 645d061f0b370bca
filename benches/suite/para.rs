//! One run of the `para` command, and its columns.

use std::ffi::OsStr;
use std::path::Path;
use std::time::Duration;

use serde_json::Value;

use crate::Settings;
use crate::measure::{Cost, measure};

pub const PARA: &str = env!("CARGO_BIN_EXE_para");

const STAGES: [&str; 6] = ["ground", "sample", "find", "lift", "certify", "replay"];

/// How long after its own time limit the command is stopped from outside.
pub const GRACE: Duration = Duration::from_secs(10);

pub struct Run {
    pub cost: Cost,
    pub json: Value,
}

pub fn para(settings: &Settings, command: &str, model: &Path, more: &[&dyn AsRef<OsStr>]) -> Run {
    para_at(Path::new(PARA), settings, command, model, more)
}

pub fn para_at(
    program: &Path,
    settings: &Settings,
    command: &str,
    model: &Path,
    more: &[&dyn AsRef<OsStr>],
) -> Run {
    let (timeout, threads) = (settings.timeout.to_string(), settings.threads().to_string());
    let head: [&dyn AsRef<OsStr>; 8] =
        [&program, &command, &model, &"--json", &"--timeout", &timeout, &"--threads", &threads];
    let cost = measure(&[&head, more].concat(), Path::new("."), settings.limit() + GRACE);
    let output = cost.output.as_deref().unwrap_or("it ran past its time limit");
    // Notes on standard error may follow the object.
    let json = serde_json::Deserializer::from_str(output).into_iter().next().and_then(Result::ok);
    let json = json.unwrap_or_else(|| {
        eprintln!("{}: {}", model.display(), output.trim_end());
        Value::Null
    });
    Run { cost, json }
}

pub fn heads(more: &[&'static str]) -> Vec<&'static str> {
    let first = ["model", "verdict", "lemmas", "steps", "solver calls", "oracle calls"];
    [&first[..], &STAGES, &["wall", "CPU", "MB"], more].concat()
}

impl Run {
    /// The verdict, or for an unknown one its reason.
    pub fn verdict(&self) -> &str {
        self.json["reason"].as_str().or(self.json["verdict"].as_str()).unwrap_or("error")
    }

    pub fn stat(&self, key: &str) -> String {
        self.json["stats"][key].as_u64().map(|number| number.to_string()).unwrap_or_default()
    }

    /// The CPU seconds of a proof, or else what came of the run.
    pub fn proof_seconds(&self) -> String {
        if self.verdict() == "proved" { self.cost.seconds() } else { self.verdict().to_owned() }
    }

    pub fn lemmas(&self) -> String {
        length(&self.json["lemmas"])
    }

    pub fn steps(&self) -> String {
        length(&self.json["trace"]["steps"])
    }

    /// The cells under [`heads`].
    pub fn cells(&self, name: &str) -> Vec<String> {
        let mut cells = vec![name.to_owned(), self.verdict().to_owned(), self.lemmas()];
        cells.extend([self.steps(), self.stat("solver_calls"), self.stat("oracle_calls")]);
        let seconds = |stage| self.json["stats"]["seconds"][stage].as_f64().unwrap_or(0.0);
        cells.extend(STAGES.map(|stage| format!("{:.3}", seconds(stage))));
        cells.extend([
            format!("{:.3}", self.cost.wall),
            self.cost.seconds(),
            format!("{:.0}", self.cost.megabytes),
        ]);
        cells
    }
}

fn length(array: &Value) -> String {
    array.as_array().map(|items| items.len().to_string()).unwrap_or_default()
}
