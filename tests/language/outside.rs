//! Crates outside the workspace.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn new_crate(name: &str, dependency: &str, files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let manifest = format!("[package]\nname = '{name}'\nedition = '2021'\n[dependencies]\n{dependency}\n");
    let lock = fs::read_to_string(format!("{ROOT}/Cargo.lock")).unwrap();
    for (path, text) in [("Cargo.toml", &*manifest), ("Cargo.lock", &lock)].iter().chain(files) {
        let path = folder.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// The workspace's own target folder has most dependencies built already.
fn target() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap()
}

#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    text
}

#[track_caller]
fn cargo(folder: &TempDir, arguments: &str) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    output(
        cargo
            .arg("--offline")
            .args(arguments.split(' '))
            .env("CARGO_TARGET_DIR", target())
            .current_dir(folder),
    )
}

#[test]
#[ignore = "needs a minute to build a crate"]
fn the_samples_are_proved_as_they_stand() {
    let test =
        |name| format!("#[test]\nfn {name}_is_safe() {{\n    {name}::protocol().assert_proved();\n}}\n");
    let source = format!(
        "#![deny(warnings)]\n#![cfg(test)]\nmod a {{ {} }}\nmod b {{ {}{} }}\nmod c {{ {}{} }}\n",
        include_str!("samples/mutex.rs"),
        include_str!("samples/voting.rs"),
        test("voting"),
        include_str!("samples/lease.rs"),
        test("lease"),
    );
    let folder =
        new_crate("samples", &format!("paraverify = {{ path = '{ROOT}' }}"), &[("src/lib.rs", &source)]);
    let report = cargo(&folder, "test --lib");
    assert!(report.contains("test result: ok. 3 passed"), "{report}");
}

const COUNTER: &str = r#"
#![deny(warnings)]

#[derive(Clone, Debug, PartialEq, pv::Finite)]
pub struct Amount(u8);

#[pv::protocol]
mod counter {
    #[sort] struct Node;
    #[state] struct State { pub count: Map<Node, u8> }

    #[init]
    fn init() -> State { State { count: Map::filled(200) } }

    fn checked(amount: super::Amount) -> u8 {
        require!(amount.0 != 1);
        amount.0
    }

    #[rule]
    fn add(s: &mut State, n: Node, amount: super::Amount) {
        s.count[n] += 1;
        s.count[n] += checked(amount);
    }
}

fn main() {
    let (mut machine, n) = (counter::Machine::new(counter::Sizes { node: 1 }).unwrap(), counter::Node::new(0));
    for amount in std::env::args().skip(1) {
        let result = machine.apply(counter::Action::Add { n, amount: Amount(amount.parse().unwrap()) });
        println!("{:?} {}", result.map_err(|failure| failure.kind()), machine.state().count[n]);
    }
}
"#;

#[test]
#[ignore = "needs a minute to build a crate"]
fn a_machine_needs_no_z3_no_overflow_checks_no_unwinding_and_not_the_crates_name() {
    let dependency = format!("pv = {{ package = 'paraverify', path = '{ROOT}', default-features = false }}");
    let folder = new_crate("counter", &dependency, &[("src/main.rs", COUNTER)]);
    let tree = cargo(&folder, "tree");
    assert!(tree.contains("para-core") && !tree.contains("z3"), "{tree}");
    let run = |amounts: &[&str]| output(Command::new(target().join("debug/counter")).args(amounts));

    cargo(&folder, "rustc -- -C overflow-checks=off");
    assert_eq!(run(&["9", "99"]), "Ok(()) 210\nErr(Fault) 210\n");

    cargo(&folder, "rustc -- -C panic=abort");
    assert_eq!(run(&["1", "9"]), "Err(Refused) 200\nOk(()) 210\n");
}
