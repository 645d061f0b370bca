//! The corpus, and the independent checkers that judge our verdicts. A missing tool is a panic.

// Several test crates and the benchmarks include this, and each uses a part.
#![allow(dead_code)]

use std::fs;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub fn corpus() -> PathBuf {
    std::env::var_os("PARA_CORPUS").expect("PARA_CORPUS must name the corpus").into()
}

/// The models in one folder of the corpus, by name.
pub fn models(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(corpus().join(folder)).expect("the corpus has no such folder");
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "m" || extension == "ivy"));
    paths.sort();
    paths
}

pub fn name(model: &Path) -> String {
    model.file_stem().unwrap().to_string_lossy().into_owned()
}

/// Whether `command` succeeded, and all that it printed; `None` if it had to be stopped at `limit`.
pub fn run(command: &mut Command, limit: Duration) -> Option<(bool, String)> {
    let mut log = tempfile::tempfile().unwrap();
    command.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log.try_clone().unwrap());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let began = Instant::now();
    let status = loop {
        match child.try_wait().unwrap() {
            Some(status) => break status,
            None if began.elapsed() < limit => std::thread::sleep(Duration::from_millis(5)),
            None => {
                child.kill().unwrap();
                child.wait().unwrap();
                return None;
            }
        }
    };
    let mut text = Vec::new();
    log.rewind().and_then(|()| log.read_to_end(&mut text)).unwrap();
    Some((status.success(), String::from_utf8_lossy(&text).into_owned()))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rumur {
    Safe { states: u64 },
    Violated,
    OutOfTime,
}

/// Builds Rumur's checker for `murphi` in `directory`, or says why that failed.
pub fn build_checker(
    murphi: &str,
    directory: &Path,
    optimization: &str,
    threads: usize,
) -> Result<PathBuf, String> {
    fs::write(directory.join("model.m"), murphi).unwrap();
    let translate = format!(
        "rumur --threads {threads} --deadlock-detection off --symmetry-reduction off --colour off -o model.c model.m"
    );
    let wide_atomics = if cfg!(target_arch = "x86_64") { "-mcx16" } else { "" };
    let compile =
        format!("cc -std=c11 -w {optimization} {wide_atomics} -o checker model.c -lpthread -latomic");
    for line in [translate, compile] {
        let words: Vec<_> = line.split_whitespace().collect();
        match run(Command::new(words[0]).args(&words[1..]).current_dir(directory), Duration::from_secs(600)) {
            Some((true, _)) => {}
            failure => return Err(format!("`{line}` failed: {}", failure.unwrap_or_default().1)),
        }
    }
    Ok(directory.join("checker"))
}

/// Reads what a checker that ran to its end printed.
pub fn read_checker(output: &str) -> Option<Rumur> {
    if output.contains("error(s) found") {
        return Some(Rumur::Violated);
    }
    let summary = output.split_once("No error found")?.1;
    let states = summary.split_once(" states,")?.0.split_whitespace().last()?.parse().ok()?;
    Some(Rumur::Safe { states })
}

pub fn rumur(murphi: &str, limit: Duration) -> Result<Rumur, String> {
    let directory = tempfile::tempdir().unwrap();
    let checker = build_checker(murphi, directory.path(), "-O0", 1)?;
    match run(&mut Command::new(checker), limit) {
        Some((_, output)) => read_checker(&output).ok_or(output),
        None => Ok(Rumur::OutOfTime),
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ivy {
    Accepts,
    /// Some check failed.
    Rejects,
    /// It refuses to try without `complete=fo`.
    Undecidable,
    OutOfTime,
    Error(String),
}

pub fn read_ivy_check(output: &str) -> Ivy {
    if output.trim_end().ends_with("OK") {
        Ivy::Accepts
    } else if output.contains("failed checks") {
        Ivy::Rejects
    } else if output.contains("not in the fragment") || output.contains("interpreted symbol is applied") {
        Ivy::Undecidable
    } else {
        Ivy::Error(output.to_owned())
    }
}
