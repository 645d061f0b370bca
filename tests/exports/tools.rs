//! The real tools, from `PATH`. Each function panics if its tool is missing or cannot read the file.

use std::path::Path;
use std::process::{Command, Stdio};

/// What a model checker made of an instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Checked {
    Safe { states: u64 },
    Violated,
}

/// Everything that the command prints.
fn run(directory: &Path, command: &str) -> String {
    let output = Command::new("timeout")
        .arg("120")
        .args(command.split_whitespace())
        .current_dir(directory)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(!matches!(output.status.code(), Some(124..=127)), "`{command}` is missing or timed out: {text}");
    text
}

fn directory_with(file: &str, text: &str) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join(file), text).unwrap();
    directory
}

/// Whether `ivy_check` accepts the file; otherwise it has found that an obligation fails.
pub fn ivy_accepts(text: &str) -> bool {
    let output = run(directory_with("m.ivy", text).path(), "ivy_check m.ivy");
    let accepted = output.trim_end().ends_with("\nOK");
    assert!(accepted || output.contains("error: failed checks"), "{text}\n{output}");
    accepted
}

/// Whether Z3 answers `unsat` to every `check-sat`; otherwise it answers `sat` to one.
pub fn z3_refutes_all(text: &str) -> bool {
    let output = run(directory_with("m.smt2", text).path(), "z3 smtlib2_compliant=true m.smt2");
    let answers: Vec<&str> = output.lines().filter(|line| *line != "success").collect();
    assert_eq!(answers.len(), text.matches("\n(check-sat)").count(), "{text}\n{}", answers.join("\n"));
    let all = answers.iter().all(|answer| *answer == "unsat");
    assert!(all || answers.contains(&"sat"), "{text}\n{}", answers.join("\n"));
    all
}

pub fn rumur(text: &str) -> Checked {
    let directory = directory_with("m.m", text);
    let output = [
        "rumur --quiet --threads 1 --deadlock-detection off --symmetry-reduction off -o m.c m.m",
        "cc -std=c11 -O1 -mcx16 -o m m.c -lpthread -latomic",
    ]
    .map(|command| run(directory.path(), command))
    .concat();
    assert!(directory.path().join("m").exists(), "{text}\n{output}");
    let output = run(directory.path(), "./m");
    if output.contains("No error found") {
        let summary = output.lines().rfind(|line| line.contains(" states, ")).unwrap();
        return Checked::Safe { states: summary.split_whitespace().next().unwrap().parse().unwrap() };
    }
    // Any other error, such as a read of an undefined value, would be the export's own.
    let is_violation = |line: &str| line.contains("Assertion failed") || line.trim().starts_with("invariant");
    assert!(output.lines().any(is_violation), "{text}\n{output}");
    Checked::Violated
}

pub fn nusmv(text: &str) -> Checked {
    let directory = directory_with("m.smv", text);
    let script =
        "set on_failure_script_quits\ngo\ncompute_reachable\nprint_reachable_states\ncheck_invar\nquit\n";
    std::fs::write(directory.path().join("script"), script).unwrap();
    let output = run(directory.path(), "NuSMV -dcx -source script m.smv");
    let count = output.lines().find_map(|line| line.strip_prefix("reachable states: "));
    let count = count.unwrap_or_else(|| panic!("{text}\n{output}")).split(' ').next().unwrap();
    if output.contains(" is false") {
        return Checked::Violated;
    }
    assert_eq!(output.matches(" is true").count(), text.matches("\nINVARSPEC").count(), "{text}\n{output}");
    Checked::Safe { states: count.parse::<f64>().unwrap() as u64 }
}
