//! The `para` command, run as a user runs it.

#![cfg(feature = "cli")]

mod corpus;
mod deadlock;
mod explore;
mod files;
#[path = "../judges/mod.rs"]
mod judges;
mod murphi;
mod search;
#[cfg(unix)]
mod terminal;
mod usage;
mod verify;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const LOCK: &str = include_str!("models/lock.m");
const ODOMETER: &str = include_str!("models/odometer.m");

fn faulty_lock() -> String {
    LOCK.replace("& !lent", "")
}

/// A directory to run in, which holds `model.m`.
struct Desk(TempDir);

struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Desk {
    fn new(model: &str) -> Self {
        let desk = Desk(tempfile::tempdir().unwrap());
        desk.write("model.m", model);
        desk
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    fn write(&self, file: &str, text: &str) {
        fs::write(self.path(file), text).unwrap();
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_para"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn para(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().expect("a signal ended the command");
        Ran { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "`{text}` is not in:\n{}", self.stdout);
        self
    }

    /// Exit status 2, no result, and a message with `cause`.
    #[track_caller]
    fn refuses(self, cause: &str) {
        assert!(self.stderr.contains(cause), "`{cause}` is not in:\n{}", self.stderr);
        assert_eq!(self.exits(2).stdout, "");
    }

    #[track_caller]
    fn json(&self) -> Value {
        let object: Value = serde_json::from_str(&self.stdout).expect(&self.stderr);
        assert_eq!(object["version"], 1);
        object
    }
}

fn steps(result: &Value) -> usize {
    result["trace"]["steps"].as_array().expect("there is no trace").len()
}
