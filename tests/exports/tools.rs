//! What the real tools make of an export. Each function panics if its tool is missing, takes too long,
//! or cannot read the file.

use std::process::Command;
use std::time::Duration;

use crate::judges::{self, Ivy, Rumur};

const PATIENCE: Duration = Duration::from_secs(600);

/// What a model checker made of an instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Checked {
    Safe { states: u64 },
    Violated,
}

fn run(command: &mut Command) -> String {
    judges::run(command, PATIENCE).unwrap_or_else(|| panic!("{command:?} takes too long")).1
}

/// Everything that `command` prints, in a directory with `files`.
fn run_on(command: &str, files: &[(&str, &str)]) -> String {
    let directory = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(directory.path().join(name), text).unwrap());
    let words: Vec<&str> = command.split(' ').collect();
    run(Command::new(words[0]).args(&words[1..]).current_dir(&directory))
}

/// Whether `ivy_check` accepts the file; otherwise it has found that an obligation fails.
pub fn ivy_accepts(text: &str) -> bool {
    match judges::read_ivy_check(&run_on("ivy_check m.ivy", &[("m.ivy", text)])) {
        Ivy::Accepts => true,
        Ivy::Rejects => false,
        other => panic!("{text}\n{other:?}"),
    }
}

/// Whether Z3 answers `unsat` to every `check-sat`; otherwise it answers `sat` to one.
pub fn z3_refutes_all(text: &str) -> bool {
    let output = run_on("z3 smtlib2_compliant=true m.smt2", &[("m.smt2", text)]);
    let answers: Vec<&str> = output.lines().filter(|line| *line != "success").collect();
    assert_eq!(answers.len(), text.matches("\n(check-sat)").count(), "{text}\n{}", answers.join("\n"));
    let all = answers.iter().all(|answer| *answer == "unsat");
    assert!(all || answers.contains(&"sat"), "{text}\n{}", answers.join("\n"));
    all
}

pub fn rumur(text: &str) -> Checked {
    let directory = tempfile::tempdir().unwrap();
    let checker = judges::build_checker(text, directory.path(), "-O0", 1);
    let output = run(&mut Command::new(checker.unwrap_or_else(|error| panic!("{text}\n{error}"))));
    if let Some(Rumur::Safe { states }) = judges::read_checker(&output) {
        return Checked::Safe { states };
    }
    // Any other error, such as a read of an undefined value, would be the export's own.
    let is_violation = |line: &str| line.contains("Assertion failed") || line.trim().starts_with("invariant");
    assert!(output.lines().any(is_violation), "{text}\n{output}");
    Checked::Violated
}

/// NuSMV prints six digits of a count.
pub fn nusmv(text: &str) -> Checked {
    let script =
        "set on_failure_script_quits\ngo\ncompute_reachable\nprint_reachable_states\ncheck_invar\nquit\n";
    let output = run_on("NuSMV -dcx -dynamic -source script m.smv", &[("m.smv", text), ("script", script)]);
    if output.contains(" is false") {
        return Checked::Violated;
    }
    assert_eq!(output.matches(" is true").count(), text.matches("\nINVARSPEC").count(), "{text}\n{output}");
    let count = output.lines().find_map(|line| line.strip_prefix("reachable states: "));
    let count = count.unwrap_or_else(|| panic!("{text}\n{output}")).split(' ').next().unwrap();
    Checked::Safe { states: count.parse::<f64>().unwrap() as u64 }
}
