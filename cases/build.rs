//! Turns each folder of cases into a file of tests, which `tests/FOLDER.rs` includes.
//!
//! A case is one protocol, in a module named like its file. Its header has `Answer: proved`, `violated` or
//! `not proved`, and each line ``Fault: `OLD` => `NEW` `` gives a variant that is violated. `pace.txt` names
//! those that plain `cargo test` leaves out.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() {
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    println!("cargo::rerun-if-changed=tests");
    println!("cargo::rerun-if-changed=pace.txt");
    let list = fs::read_to_string("pace.txt").unwrap();
    let mut paces = paces(&list);
    for test in sources(Path::new("tests")) {
        let folder = stem(&test);
        println!("cargo::rerun-if-changed={folder}");
        fs::create_dir_all(out.join(folder)).unwrap();
        let mut modules = String::new();
        for case in sources(Path::new(folder)) {
            for (name, text, answer) in variants(stem(&case), &fs::read_to_string(&case).unwrap()) {
                let path = out.join(folder).join(format!("{name}.rs"));
                let pace = paces.remove(format!("{folder}/{name}").as_str());
                fs::write(&path, text + &test_of(stem(&case), answer, pace)).unwrap();
                writeln!(modules, "#[path = {path:?}]\n#[allow(unused, clippy::all)]\nmod {name};").unwrap();
            }
        }
        fs::write(out.join(format!("{folder}.rs")), modules).unwrap();
    }
    assert!(paces.is_empty(), "pace.txt names cases that do not exist: {:?}", paces.keys());
    // As for the `para` command: a libz3 outside the system's directories must be found when a test runs.
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    if let (Ok(directory), Ok(_)) = (env::var("Z3_LIBRARY_PATH_OVERRIDE"), env::var("CARGO_CFG_UNIX")) {
        for arg in ["-Xlinker", "-rpath", "-Xlinker", &directory] {
            println!("cargo::rustc-link-arg={arg}");
        }
    }
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "rs"));
    paths.sort();
    paths
}

fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap()
}

fn paces(list: &str) -> BTreeMap<&str, &str> {
    let lines = list.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let entries = lines.map(|line| line.split_once(' ').unwrap_or_else(|| panic!("`{line}` has no pace")));
    entries.map(|(name, pace)| (name, pace.trim())).collect()
}

/// The case and each of its faulty variants: a name, the text, and the answer.
fn variants(case: &str, text: &str) -> Vec<(String, String, &'static str)> {
    let comments = text.split_inclusive('\n').take_while(|line| line.starts_with("//!"));
    let (header, code) = text.split_at(comments.map(str::len).sum());
    let entries = |key: &'static str| header.lines().filter_map(move |line| line.strip_prefix(key));
    let answers = [("proved", "Proved"), ("violated", "Violated"), ("not proved", "NotProved")];
    let answer =
        entries("//! Answer: ").find_map(|given| answers.iter().find(|(word, _)| given.starts_with(word)));
    let faulty = (1..).zip(entries("//! Fault: ")).map(|(number, fault): (usize, &str)| {
        let pair = fault.trim().strip_prefix('`').and_then(|pair| pair.strip_suffix('`'));
        let pair = pair.and_then(|pair| pair.split_once("` => `")).filter(|(old, _)| code.contains(old));
        let (old, new) = pair.unwrap_or_else(|| panic!("{case} has no place for the fault {fault}"));
        (format!("{case}_fault_{number}"), format!("{header}{}", code.replacen(old, new, 1)), "Violated")
    });
    let answer = answer.unwrap_or_else(|| panic!("{case} has no answer")).1;
    [(case.to_owned(), text.to_owned(), answer)].into_iter().chain(faulty).collect()
}

fn test_of(module: &str, answer: &str, pace: Option<&str>) -> String {
    let ignore = "#[ignore = \"needs release speed\"]";
    let (attribute, test) = match pace {
        None => ("", "gets_its_answer"),
        Some("slow") => (ignore, "gets_its_answer"),
        Some("undecided") => (ignore, "gets_no_wrong_answer"),
        Some(other) => panic!("`{other}` in pace.txt is neither `slow` nor `undecided`"),
    };
    format!(
        "
pub fn protocol() -> paraverify::Protocol {{ {module}::protocol() }}

#[test]
{attribute}
fn {test}() {{
    para_cases::{test}(&protocol(), para_cases::Answer::{answer}, |run| {module}::Machine::replay(run).map(drop));
}}
"
    )
}
