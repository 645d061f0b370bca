//! The Rust protocols under `cases/`, each run as its test is, in a process of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use itertools::Itertools;
use serde_json::Value;

use crate::judges::name;
use crate::measure::{Cost, measure};
use crate::para::{GRACE, PARA, Run};
use crate::rust::{ROOT, build, outside_crate};

/// A protocol or one of its faulty variants.
#[derive(Clone)]
pub struct Case {
    pub folder: String,
    pub name: String,
    /// `proved`, `violated` or `not proved`.
    pub answer: String,
    /// The one property to prove, if not all.
    pub only: Option<&'static str>,
}

fn listed(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).sorted().collect()
}

pub fn all() -> Vec<Case> {
    let (root, mut cases) = (Path::new(ROOT).join("cases"), Vec::new());
    for folder in listed(&root.join("tests")).iter().map(|test| name(test)) {
        for file in listed(&root.join(&folder)) {
            let text = fs::read_to_string(&file).unwrap();
            let answer = text.lines().find_map(|line| line.strip_prefix("//! Answer: ")).unwrap();
            let answer =
                ["proved", "violated", "not proved"].into_iter().find(|word| answer.starts_with(word));
            let faults = 1..=text.matches("//! Fault: ").count();
            let faults = faults.map(|number| (format!("{}_fault_{number}", name(&file)), "violated"));
            let case = |(name, answer): (String, &str)| Case {
                folder: folder.clone(),
                name,
                answer: answer.into(),
                only: None,
            };
            cases.extend([(name(&file), answer.unwrap())].into_iter().chain(faults).map(case));
        }
    }
    cases
}

/// The tests of one folder, built like the benchmark itself.
pub struct Tests(PathBuf);

impl Tests {
    pub fn build(folder: &str) -> Tests {
        let directory = name(Path::new(PARA).parent().unwrap());
        let profile = if directory == "debug" { "dev" } else { &directory };
        Tests(build(Path::new(ROOT), &["test", "--no-run", "--profile", profile, "--test"], folder))
    }

    /// It has no report if its verdict is wrong, or its trace does not replay.
    pub fn run(&self, case: &Case, seed: u64, seconds: u64) -> Run {
        let listing =
            String::from_utf8(Command::new(&self.0).arg("--list").output().unwrap().stdout).unwrap();
        let mut tests = listing.lines().filter_map(|line| line.strip_suffix(": test"));
        let test = tests.find(|test| test.starts_with(&format!("{}::gets_", case.name))).unwrap();
        let directory = tempfile::tempdir().unwrap();
        let (seed, limit) = (format!("PARA_CASE_SEED={seed}"), format!("PARA_CASE_SECONDS={seconds}"));
        let cost = measure(
            &[
                &"env",
                &seed,
                &limit,
                &case
                    .only
                    .map_or("PARA_CASE_ALL=".to_owned(), |property| format!("PARA_CASE_ONLY={property}")),
                &"PARA_CASE_JSON=case.json",
                &self.0,
                &test,
                &"--exact",
                &"--include-ignored",
            ],
            directory.path(),
            Duration::from_secs(seconds) + GRACE,
        );
        let report = fs::read(directory.path().join("case.json"));
        let json = report.map(|report| serde_json::from_slice(&report).unwrap()).unwrap_or_else(|_| {
            eprintln!("{test}: {}", cost.output.as_deref().unwrap_or("it ran past its time limit"));
            Value::Null
        });
        Run { cost, json }
    }
}

/// Proves `source`, an example or a case, under the plain `cargo test` of a crate that uses `checkout`.
pub fn in_outside_crate(label: &str, checkout: &Path, source: &str, limit: Duration) -> Cost {
    let mut file = checkout.join(format!("{source}.rs"));
    if source.starts_with("cases/") {
        let (text, module) = (fs::read_to_string(&file).unwrap(), name(&file));
        let test = format!(
            "mod tests {{ #[test] fn is_proved() {{ super::{module}::protocol().assert_proved(); }} }}"
        );
        file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{module}.rs"));
        fs::write(&file, text + &test).unwrap();
    }
    let outside = outside_crate(label, checkout, std::slice::from_ref(&file));
    let tests = build(&outside, &["test", "--no-run", "--test"], &name(&file));
    let cost = measure(&[&tests, &"tests::is_proved", &"--exact"], checkout, limit);
    Cost { succeeded: cost.output.as_deref().is_some_and(|output| output.contains("ok. 1 passed")), ..cost }
}
