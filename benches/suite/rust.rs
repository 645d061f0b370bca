//! The protocols in `examples/`, as a user runs them. Compiling is not counted.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use itertools::Itertools;
use serde_json::Value;

use crate::measure::{Cost, measure};
use crate::table::Table;
use crate::{Settings, judges};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Runs cargo, and gives the executable that it built for the target `name`.
pub fn build(directory: &Path, arguments: &[&str], name: &str) -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(arguments).args([name, "--quiet", "--message-format=json-render-diagnostics"]);
    let output = cargo.current_dir(directory).stderr(Stdio::inherit()).output().unwrap();
    assert!(output.status.success(), "{cargo:?} failed");
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>().flatten();
    let built = messages.filter(|message| message["target"]["name"] == name).last().unwrap();
    built["executable"].as_str().unwrap().into()
}

/// A crate of its own, with cargo's default profiles, that uses the checkout at `root`. Its tests are those
/// of `examples`.
pub fn outside_crate(name: &str, root: &Path, examples: &[PathBuf]) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let quoted = |path: &Path| Value::from(path.to_str().unwrap());
    let target =
        |path: &PathBuf| format!("[[test]]\nname = \"{}\"\npath = {}\n", judges::name(path), quoted(path));
    let manifest = format!(
        "[workspace]\n[package]\nname = \"outside\"\nedition = \"2024\"\n\
         [dependencies]\nparaverify = {{ path = {} }}\npara-core = {{ path = {} }}\ntempfile = \"3\"\n{}",
        quoted(root),
        quoted(&root.join("para-core")),
        examples.iter().map(target).join("")
    );
    fs::create_dir_all(&directory).unwrap();
    fs::write(directory.join("Cargo.toml"), manifest).unwrap();
    fs::copy(root.join("Cargo.lock"), directory.join("Cargo.lock")).unwrap();
    directory
}

fn cells(cost: &Cost) -> [String; 2] {
    let failed = cost.output.is_some() && !cost.succeeded;
    [if failed { "FAILED".to_owned() } else { cost.seconds() }, format!("{:.0}", cost.megabytes)]
}

pub fn run(settings: &Settings) {
    let root = Path::new(ROOT);
    let examples = fs::read_dir(root.join("examples")).unwrap().map(|entry| entry.unwrap().path());
    let examples = examples.filter(|path| path.extension().is_some_and(|extension| extension == "rs"));
    let examples = examples.filter(|path| settings.wants(&judges::name(path))).sorted().collect_vec();
    let outside = outside_crate("outside-bench", root, &examples);
    let title = "CPU seconds of each example in release, and of its test `is_proved` in an outside crate's debug build.";
    let table = Table::new(title, &["example", "release", "MB", "debug tests", "how many", "MB"]);
    for name in examples.iter().map(|path| judges::name(path)) {
        let release = build(root, &["build", "--release", "--example"], &name);
        let tests = build(&outside, &["test", "--no-run", "--test"], &name);
        let release = measure(&[&release], root, settings.limit());
        let tests = measure(&[&tests, &"tests::is_proved", &"--exact"], root, settings.limit());
        let count =
            tests.output.as_deref().and_then(|output| output.split_whitespace().nth(1)).unwrap_or_default();
        let ([seconds, megabytes], count) = (cells(&tests), count.to_owned());
        table.row([name].into_iter().chain(cells(&release)).chain([seconds, count, megabytes]));
    }
}
