//! `ivy_check` judges the models in `ivy/` and `ivy_cases/`, as they are and with an invariant negated.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use paraverify::{ErrorKind, Finding, Outcome, Protocol, Warning};

use crate::judges::{self, Ivy};
use crate::{explore, files_in, parse};

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/read").join(name)
}

/// The path and the text of each model in `ivy/`.
fn models() -> impl Iterator<Item = (String, String)> {
    let read = |path: PathBuf| (path.display().to_string(), std::fs::read_to_string(path).unwrap());
    files_in(&folder("ivy")).into_iter().map(read)
}

/// The path, the text and the verdict of each row of `ivy_cases/expected.tsv`.
fn rows() -> Vec<(String, String, String)> {
    let table = std::fs::read_to_string(folder("ivy_cases").join("expected.tsv")).unwrap();
    let row = |row: &str| {
        let [file, "verify", verdict, "-"] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let path = folder("ivy_cases").join(file.strip_prefix("ivy/").unwrap());
        (path.display().to_string(), std::fs::read_to_string(path).unwrap(), verdict.to_owned())
    };
    table.lines().filter(|line| !line.starts_with('#')).map(row).collect()
}

fn read(name: &str, text: &str) -> Protocol {
    parse(name, text).unwrap_or_else(|error| panic!("{error}"))
}

/// `text` with its last invariant negated. That stands on a line of its own.
fn negated(text: &str) -> Option<String> {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let is_claim =
        |line: &&mut String| ["invariant ", "conjecture "].iter().any(|w| line.trim().starts_with(w));
    let line = lines.iter_mut().rfind(is_claim)?;
    let (word, rest) = line.trim().split_once(' ')?;
    let (label, formula) = rest.split_at(rest.find(']').map_or(0, |end| end + 1));
    *line = format!("{word} {label} ~({formula})");
    Some(lines.join("\n") + "\n")
}

/// Why Ivy disagrees, unless it accepts our proof or refutes what we refute.
fn disagreement(name: &str, text: &str, tables: &Path) -> Option<String> {
    let protocol = read(name, text);
    let (text, wanted) = match protocol.verify().unwrap_or_else(|error| panic!("{error}")) {
        Outcome::Proved(proof) => (proof.to_ivy(), Ivy::Accepts),
        Outcome::Violated(_) => (protocol.model().unwrap().source.clone().unwrap(), Ivy::Rejects),
        Outcome::Unknown(unknown) => return Some(format!("{name}\n{unknown}")),
    };
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("m.ivy"), &text).unwrap();
    let mut command = Command::new("ivy_check");
    command
        .env("PYTHONPATH", folder("ivy_tables"))
        .env("IVY_TABLES", tables)
        .env("PYTHONDONTWRITEBYTECODE", "1");
    let ran = judges::run(command.arg("m.ivy").current_dir(directory.path()), Duration::from_secs(600));
    let output = ran.expect("ivy_check ran out of time").1;
    (judges::read_ivy_check(&output) != wanted).then(|| format!("{name}: not {wanted:?}\n{text}\n{output}"))
}

/// Ivy is slow to start, so the texts are judged side by side.
fn judge_all(texts: &[(String, String)]) {
    let share = texts.len().div_ceil(std::thread::available_parallelism().map_or(1, usize::from));
    let wrong: Vec<String> = std::thread::scope(|scope| {
        let judge = |part: &[(String, String)]| -> Vec<String> {
            let tables = tempfile::tempdir().unwrap();
            part.iter().filter_map(|(name, text)| disagreement(name, text, tables.path())).collect()
        };
        let judges: Vec<_> = texts.chunks(share).map(|part| scope.spawn(move || judge(part))).collect();
        judges.into_iter().flat_map(|judge| judge.join().unwrap()).collect()
    });
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn every_action_of_a_safe_model_fires_and_its_invariant_is_met() {
    for (name, text) in models() {
        let protocol = read(&name, &text);
        let exploration = explore(&protocol);
        if matches!(exploration.finding(), Finding::Safe) {
            let is_idle = |warning: &Warning| matches!(warning, Warning::RuleNeverFired(_));
            assert!(!exploration.warnings().iter().any(is_idle), "{name}\n{exploration}");
            assert_eq!(
                protocol.model().unwrap().rules.is_empty(),
                text.contains("; takes no step"),
                "{name}"
            );
            if text.contains("; proved") {
                let opposite = explore(&read(&name, &negated(&text).expect(&name)));
                assert!(matches!(opposite.finding(), Finding::Violated(_)), "{name}\n{opposite}");
            }
        }
    }
}

#[test]
fn the_cases_get_their_verdicts() {
    for (name, text, verdict) in rows() {
        let protocol = read(&name, &text);
        // The violation of `chase_any` takes eight elements, and minutes to find in a debug build.
        let result = match name.ends_with("chase_any.ivy") {
            true => protocol.recheck(&[], &Default::default()),
            false => protocol.verify(),
        };
        let holds = match verdict.as_str() {
            "proved" => matches!(result, Ok(Outcome::Proved(_))),
            "violated" => matches!(result, Ok(Outcome::Violated(_))),
            "not proved" => matches!(result, Ok(Outcome::Violated(_) | Outcome::Unknown(_))),
            "error" => matches!(&result, Err(error) if error.kind() == ErrorKind::Vacuous),
            other => panic!("{other}"),
        };
        let report = result.map_or_else(|error| error.to_string(), |outcome| outcome.to_string());
        assert!(holds, "{name} must be {verdict}\n{report}");
    }
}

#[test]
#[ignore = "needs Ivy"]
fn ivy_finds_the_same_of_the_models_in_both_directions() {
    let is_judged = |text: &str| text.contains("; proved") || text.contains("Expect: fault");
    let judged = models().filter(|(_, text)| is_judged(text));
    let both = |(name, text): (String, String)| {
        negated(&text).into_iter().chain([text]).map(move |text| (name.clone(), text))
    };
    judge_all(&judged.flat_map(both).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs Ivy"]
fn ivy_finds_the_same_of_the_cases() {
    // The first is outside the fragment that Ivy decides, and the second has no verdict to compare.
    let is_judged = |name: &str| !name.ends_with("chase_any.ivy") && !name.ends_with("vacuous_parts.ivy");
    let judged = rows().into_iter().filter(|(name, ..)| is_judged(name));
    judge_all(&judged.map(|(name, text, _)| (name, text)).collect::<Vec<_>>());
}
