//! How the cost grows with the size of a model.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use paraverify::Protocol;

use crate::measure::{Whose, usage};
use crate::para::{heads, para};
use crate::table::Table;
use crate::{Settings, judges};

const COPIES: usize = 10;

/// One model made of independent copies of a Murphi model that has one start state. They share their
/// types, and start together.
fn copies(model: &Path, count: usize, directory: &Path) -> PathBuf {
    let source = std::fs::read_to_string(model).unwrap();
    let protocol = Protocol::load(model).unwrap();
    let variables = protocol.model().unwrap().layout.iter().map(|field| field.name.as_str()).collect_vec();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let words = source
        .chars()
        .chunk_by(|c| is_word(*c))
        .into_iter()
        .map(|(_, run)| String::from_iter(run))
        .collect_vec();
    let find = |from: usize, word: &str| from + words[from..].iter().position(|other| other == word).unwrap();
    let var = find(0, "var");
    let start = find(var, "startstate");
    let ruleset = find(var, "ruleset").min(start);
    let end = find(start, "endstartstate");
    let rules = 1 + if ruleset < start { find(end, "endruleset") } else { end };

    let renamed = |range: std::ops::Range<usize>| {
        let copy = |copy: usize| {
            let word = |at: usize| match words[at - 1].ends_with('"') || variables.contains(&&*words[at]) {
                true if words[at].starts_with(is_word) && !words[at - 1].ends_with('.') => {
                    format!("{}_{copy}", words[at])
                }
                _ => words[at].clone(),
            };
            range.clone().map(word).join("")
        };
        (0..count).map(copy).join("\n")
    };
    // After `startstate` come a quote, the name, and a quote with the space after it.
    let body = start + 4 + usize::from(words[start + 4] == "begin");
    let text = [
        words[..=var].concat(),
        renamed(var + 1..ruleset),
        words[ruleset..body].concat(),
        renamed(body..end),
        words[end..=rules].concat(),
        renamed(rules + 1..words.len()),
    ];
    let path = directory.join(format!("{}_{count}.m", judges::name(model)));
    std::fs::write(&path, text.concat()).unwrap();
    path
}

pub fn run(settings: &Settings) {
    let directory = tempfile::tempdir().unwrap();
    let both = |name: &str| {
        let model = judges::corpus().join(format!("paper/{name}.m"));
        [1, COPIES].map(|count| copies(&model, count, directory.path()))
    };
    for name in ["mutex", "german"].into_iter().filter(|name| settings.wants(name)) {
        let table = Table::new(&format!("Proving independent copies of {name}."), &heads(&[]));
        let [one, many] = both(name).map(|model| {
            let run = para(settings, "verify", &model, &[]);
            table.row(run.cells(&judges::name(&model)));
            (run.verdict() == "proved").then_some(run.cost.cpu)
        });
        match one.zip(many) {
            Some((one, many)) => println!("\n{COPIES} copies cost {:.1} times one.", many / one),
            None => println!("\nThere is no ratio without both proofs."),
        }
    }
    if settings.wants("flash") {
        let table = Table::new(
            "Reading copies of FLASH, in this process; the best of five.",
            &["model", "bytes", "CPU"],
        );
        let [one, many] = both("flash").map(|model| {
            let read = |_| {
                let before = usage(Whose::Own).0;
                Protocol::load(&model).unwrap();
                usage(Whose::Own).0 - before
            };
            let (bytes, seconds) =
                (model.metadata().unwrap().len(), (0..5).map(read).fold(f64::MAX, f64::min));
            table.row([judges::name(&model), bytes.to_string(), format!("{seconds:.4}")]);
            seconds
        });
        println!("\n{COPIES} copies cost {:.1} times one.", many / one);
    }
}
