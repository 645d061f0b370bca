//! `para verify` on the folders of the corpus.

use std::ffi::OsStr;
use std::path::Path;

use crate::judges::{self, Ivy, name};
use crate::measure::measure;
use crate::para::{Run, heads, para};
use crate::table::Table;
use crate::{Settings, rumur};

const UNITS: &str = "Stages and `wall` are wall-clock seconds; all other times are CPU seconds.";

/// Also gives the CPU seconds in which `ivy_check` accepts the proof, or what it did instead.
fn prove_and_recheck(settings: &Settings, model: &Path) -> (Run, String) {
    let directory = tempfile::tempdir().unwrap();
    let proof = directory.path().join("proof.ivy");
    let run = para(settings, "verify", model, &[&"--ivy", &proof]);
    let check = |command: &[&dyn AsRef<OsStr>]| {
        let cost = measure(command, directory.path(), settings.limit());
        match cost.output.as_deref().map_or(Ivy::OutOfTime, judges::read_ivy_check) {
            Ivy::Undecidable => None,
            Ivy::Accepts => Some(cost.seconds()),
            Ivy::OutOfTime => Some("timeout".to_owned()),
            Ivy::Rejects => Some("REJECTED".to_owned()),
            Ivy::Error(output) => {
                eprintln!("ivy_check on {}: {output}", name(model));
                Some("ERROR".to_owned())
            }
        }
    };
    if settings.no_baselines || !proof.exists() {
        return (run, String::new());
    }
    let in_full = || check(&[&"ivy_check", &"complete=fo", &"proof.ivy"]).unwrap_or_default() + " (fo)";
    (run, check(&[&"ivy_check", &"proof.ivy"]).unwrap_or_else(in_full))
}

pub fn paper(settings: &Settings) {
    let title = format!("The paper's protocols. {UNITS} Rumur checks only the sizes in the file.");
    let table = Table::new(&title, &heads(&["ivy_check", "NuSMV oracle", "Rumur"]));
    let mut runs = Vec::new();
    for model in settings.models("paper") {
        let (run, recheck) = prove_and_recheck(settings, &model);
        let mut cells = run.cells(&name(&model));
        if !settings.no_baselines {
            let nusmv = para(settings, "verify", &model, &[&"--oracle", &"nusmv"]).proof_seconds();
            cells.extend([recheck, nusmv, rumur::checker(settings, &model, &[]).0.seconds()]);
        }
        table.row(cells);
        runs.push(run);
    }
    summarize(&runs, "proved");
}

pub fn strategies(settings: &Settings) {
    let strategies = ["increasing", "decreasing", "heuristic-increasing", "heuristic-decreasing", "reuse"];
    let columns = strategies.iter().flat_map(|strategy| [strategy, "oracle calls", "lemmas"]);
    let heads: Vec<&str> = ["model"].into_iter().chain(columns).collect();
    let table = Table::new(
        "CPU seconds, oracle calls and lemmas under each strategy; `reuse` is the default.",
        &heads,
    );
    for model in settings.models("paper") {
        let cells = strategies.iter().flat_map(|strategy| {
            let run = para(settings, "verify", &model, &[&"--strategy", strategy]);
            [run.proof_seconds(), run.stat("oracle_calls"), run.lemmas()]
        });
        table.row([name(&model)].into_iter().chain(cells));
    }
}

pub fn broken(settings: &Settings) {
    let table = Table::new(&format!("Faulty protocols. {UNITS}"), &heads(&[]));
    let mut runs = Vec::new();
    for model in settings.models("broken") {
        let run = para(settings, "verify", &model, &[]);
        table.row(run.cells(&name(&model)));
        runs.push(run);
    }
    summarize(&runs, "violated");
}

pub fn ivy(settings: &Settings) {
    let title =
        format!("The Ivy problems and the full FLASH. {UNITS} `(fo)` marks a check with `complete=fo`.");
    let table = Table::new(&title, &heads(&["ivy_check"]));
    let prove = |model: &Path| {
        let (run, recheck) = prove_and_recheck(settings, model);
        table.row(run.cells(&name(model)).into_iter().chain([recheck]));
        run
    };
    let runs: Vec<_> = settings.models("ivy").iter().map(|model| prove(model)).collect();
    if settings.wants("flash.ctc2") {
        prove(&judges::corpus().join("field/flash.ctc2.m"));
    }
    summarize(&runs, "proved");
}

fn summarize(runs: &[Run], verdict: &str) {
    let within =
        |limit: f64| runs.iter().filter(|run| run.verdict() == verdict && run.cost.wall <= limit).count();
    let (all, total) = (runs.len(), runs.iter().fold(0.0, |sum, run| sum + run.cost.cpu));
    let (count, quick, slow) = (within(f64::INFINITY), within(5.0), within(60.0));
    println!(
        "\n{count} of {all} {verdict}: {quick} within 5 s, {slow} within 60 s. {total:.2} CPU seconds in all."
    );
}
