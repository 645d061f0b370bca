//! Rumur judges the models in `murphi/`, as they are and with each claim negated.
//!
//! Where a model uses an extension of ours, a line ``For Rumur: `OLD` => `NEW` `` says the same without
//! it. One that says `CMurphi's` is not judged, and Rumur must refuse it.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use paraverify::{Finding, Warning};

use crate::{explore, files_in, judges, parse};

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Safe { states: u64 },
    Violated { steps: usize },
}

struct Case {
    name: String,
    text: String,
}

fn cases() -> impl Iterator<Item = Case> {
    let paths = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/read/murphi")).into_iter();
    paths.map(|path| Case { name: path.display().to_string(), text: std::fs::read_to_string(path).unwrap() })
}

pub fn ours(text: &str) -> Verdict {
    let exploration = explore(&parse("m.m", text).unwrap_or_else(|error| panic!("{error}\n{text}")));
    match exploration.finding() {
        Finding::Safe => Verdict::Safe { states: exploration.states() },
        Finding::Violated(run) => Verdict::Violated { steps: run.steps().len() },
        Finding::Stopped(reason) => panic!("{reason}"),
    }
}

/// Rumur's verdict and the number of rules that it fired, or why it refuses the model.
pub fn rumurs(text: &str, deadlock: &str) -> Result<(Verdict, u64), String> {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("m.m"), text).unwrap();
    let run = |line: &str| {
        let words: Vec<_> = line.split_whitespace().collect();
        let mut command = Command::new(words[0]);
        judges::run(command.args(&words[1..]).current_dir(directory.path()), Duration::from_secs(600))
            .unwrap()
    };
    let (translated, complaint) = run(&format!(
        "rumur --threads 1 --deadlock-detection {deadlock} --symmetry-reduction off --value-type int32_t \
         --colour off -o m.c m.m"
    ));
    if !translated {
        return Err(complaint);
    }
    let wide_atomics = if cfg!(target_arch = "x86_64") { "-mcx16" } else { "" };
    let (compiled, complaint) = run(&format!("cc -w -std=c11 {wide_atomics} -o m m.c -lpthread -latomic"));
    assert!(compiled, "{complaint}");
    let output = run("env ./m").1;
    let verdict = match judges::read_checker(&output).expect(&output) {
        judges::Rumur::Safe { states } => Verdict::Safe { states },
        _ => Verdict::Violated {
            steps: output
                .lines()
                .filter(|line| line.starts_with("Rule ") && line.ends_with(" fired."))
                .count(),
        },
    };
    let fired =
        output.rsplit_once(" rules fired").and_then(|(head, _)| head.rsplit(' ').next()?.parse().ok());
    Ok((verdict, fired.expect(&output)))
}

/// The words, strings and symbols of `text` outside its comments, each with its offset.
fn tokens(text: &str) -> Vec<(usize, &str)> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |found| 1 + found + end.len());
        let length = match first {
            '-' if rest.starts_with("--") => through("\n"),
            '/' if rest.starts_with("/*") => through("*/"),
            '"' => through("\""),
            _ => rest
                .find(|c: char| !c.is_alphanumeric() && c != '_')
                .unwrap_or(rest.len())
                .max(first.len_utf8()),
        };
        if !(first.is_whitespace() || rest.starts_with("--") || rest.starts_with("/*")) {
            tokens.push((at, &rest[..length]));
        }
        at += length;
    }
    tokens
}

/// `text` with one claim negated: each invariant in turn, and the last assertion.
fn negations(text: &str) -> Vec<String> {
    let tokens = tokens(text);
    let places =
        |word| tokens.iter().enumerate().filter(move |(_, token)| token.1.eq_ignore_ascii_case(word));
    let negate = |(keyword, _): (usize, _)| {
        let claim = &tokens[keyword + 1 + usize::from(tokens[keyword + 1].1.starts_with('"'))..];
        let mut open = 0;
        let end = claim.iter().find(|(_, token)| {
            let token = token.to_lowercase();
            open += i32::from(["forall", "exists", "∀", "∃"].contains(&&*token));
            open -= i32::from(["end", "endforall", "endexists"].contains(&&*token));
            open < 0 || (open == 0 && (token == ";" || token.starts_with('"')))
        });
        let (start, end) = (claim[0].0, end.map_or(text.len(), |token| token.0));
        format!("{}!({}\n){}", &text[..start], &text[start..end], &text[end..])
    };
    places("invariant").chain(places("assert").next_back()).map(negate).collect()
}

fn for_rumur(text: &str) -> String {
    let changes = text.lines().filter_map(|line| line.strip_prefix("-- For Rumur: `")?.strip_suffix('`'));
    let code = text.lines().filter(|line| !line.starts_with("--")).collect::<Vec<_>>().join("\n");
    changes.map(|change| change.split_once("` => `").unwrap()).fold(code, |code, (old, new)| {
        assert!(code.contains(old), "`{old}` is not in:\n{code}");
        code.replacen(old, new, 1)
    })
}

#[test]
fn every_rule_of_a_safe_case_fires_and_every_claim_is_met() {
    for Case { name, text } in cases() {
        let exploration = explore(&parse(&name, &text).unwrap());
        if matches!(exploration.finding(), Finding::Safe) {
            let is_idle = |warning: &Warning| matches!(warning, Warning::RuleNeverFired(_));
            assert!(!exploration.warnings().iter().any(is_idle), "{name}\n{exploration}");
            for negated in negations(&text) {
                assert!(matches!(ours(&negated), Verdict::Violated { .. }), "{name}\n{negated}");
            }
        }
    }
}

#[test]
#[ignore = "needs Rumur"]
fn rumur_finds_the_same_in_both_directions() {
    for Case { name, text } in cases() {
        if text.lines().next().unwrap().contains("CMurphi's") {
            assert!(rumurs(&text, "off").is_err(), "Rumur can judge {name}");
            continue;
        }
        let judge = |text: &str| {
            let (verdict, fired) =
                rumurs(&for_rumur(text), "off").unwrap_or_else(|why| panic!("{name}\n{why}"));
            assert_eq!(ours(text), verdict, "{name}\n{text}");
            (verdict, fired)
        };
        let (verdict, fired) = judge(&text);
        let has_rules = tokens(&text).iter().any(|(_, token)| token.eq_ignore_ascii_case("rule"));
        let is_violated = matches!(verdict, Verdict::Violated { .. });
        assert!(fired > 0 || is_violated || !has_rules, "no rule of {name} fires");
        for negated in negations(&text) {
            judge(&negated);
        }
    }
}
