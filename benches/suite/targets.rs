//! The hard protocols, each against the time and the memory that it is meant to stay within.

use std::path::Path;

use itertools::Itertools;

use crate::Settings;
use crate::cases::{self, Case, Tests};
use crate::judges::{corpus, models, name};
use crate::measure::Cost;
use crate::para::{PARA, Run, para_at};
use crate::rust::ROOT;
use crate::table::Table;

/// Seconds by the wall clock, and peak megabytes.
#[derive(Clone, Copy)]
struct Target(u64, u64);

const MINUTE: Target = Target(60, 2000);
/// The most lemmas for all the paper's protocols.
const PAPER_LEMMAS: usize = 150;
/// A run under a second is mostly noise, so it is the best of this many.
const REPEATS: usize = 3;

/// Properties that are also proved alone, by their case.
const PARTS: [(&str, &str); 2] = [("raft_messages", "election_safety"), ("raft_messages", "log_matching")];

fn target(case: &Case) -> Target {
    match (case.folder.as_str(), case.name.as_str(), case.answer == "proved") {
        ("raft", ..) if case.only == Some("election_safety") => Target(60, 4000),
        ("raft", ..) => Target(600, 4000),
        ("hard", _, true) | ("collections", _, false) => MINUTE,
        ("hard", _, false) => Target(10, 2000),
        ("numbers", ..) => Target(10, 1000),
        ("live", ..) => Target(30, 1000),
        ("collections", "chain" | "paxos" | "raft_log", _) => Target(120, 2000),
        ("collections", ..) => Target(10, 2000),
        _ => Target(120, 2000),
    }
}

pub fn run(settings: &Settings) {
    rust_cases(settings);
    files(settings);
    beside_the_old(settings);
    paper(settings);
    debug_builds(settings);
}

fn mark(is_met: bool) -> String {
    if is_met { "yes" } else { "NO" }.to_owned()
}

fn costs(cost: &Cost) -> [String; 3] {
    [format!("{:.3}", cost.wall), cost.seconds(), format!("{:.0}", cost.megabytes)]
}

/// A table with a row for each case and seed.
struct Score {
    table: Table,
    met: Vec<bool>,
}

impl Score {
    fn new(title: &str) -> Score {
        let heads = ["case", "seed", "verdict", "lemmas", "steps", "wall", "CPU", "MB", "target", "met"];
        Score { table: Table::new(title, &heads), met: Vec::new() }
    }

    fn add(&mut self, name: &str, seed: u64, answer: &str, Target(seconds, megabytes): Target, run: &Run) {
        let is_right = match answer {
            "not proved" => !matches!(run.verdict(), "proved" | "error"),
            _ => run.verdict() == answer,
        };
        let is_met = is_right && run.cost.wall <= seconds as f64 && run.cost.megabytes <= megabytes as f64;
        let found = [name.to_owned(), seed.to_string(), run.verdict().to_owned(), run.lemmas(), run.steps()];
        self.table
            .row(found.into_iter().chain(costs(&run.cost)).chain([format!("{seconds} s"), mark(is_met)]));
        self.met.push(is_met);
    }

    fn sum_up(self) {
        println!(
            "\n{} of {} runs meet their target.",
            self.met.iter().filter(|met| **met).count(),
            self.met.len()
        );
    }
}

fn rust_cases(settings: &Settings) {
    let label =
        |case: &Case| [&case.folder, &case.name].into_iter().map(String::as_str).chain(case.only).join("/");
    let with_parts = |case: Case| {
        let parts = PARTS.iter().filter(|(name, _)| *name == case.name);
        parts
            .map(|(_, property)| Some(*property))
            .chain([None])
            .map(|only| Case { only, ..case.clone() })
            .collect_vec()
    };
    let wanted = cases::all().into_iter().flat_map(with_parts).filter(|case| settings.wants(&label(case)));
    for (folder, cases) in &wanted.chunk_by(|case| case.folder.clone()) {
        let (tests, mut score) = (Tests::build(&folder), Score::new(&format!("cases/{folder}.")));
        for case in cases {
            let seeds = if folder == "hard" && case.answer == "proved" { 5 } else { 1 };
            for seed in 0..settings.seeds.unwrap_or(seeds) {
                let run = tests.run(&case, seed, settings.timeout.max(target(&case).0));
                score.add(&label(&case), seed, &case.answer, target(&case), &run);
            }
        }
        score.sum_up();
    }
}

/// The model's folder and name.
fn label(model: &Path) -> String {
    format!("{}/{}", name(model.parent().unwrap()), name(model))
}

fn verify(program: &Path, settings: &Settings, model: &Path, seed: u64) -> Run {
    let seed = seed.to_string();
    match name(model).as_str() {
        "szymanski_at" => {
            para_at(program, settings, "verify", model, &[&"--seed", &seed, &"--parameter", &"PROC"])
        }
        _ => para_at(program, settings, "verify", model, &[&"--seed", &seed]),
    }
}

fn files(settings: &Settings) {
    let proved = |folder| models(folder).into_iter().map(|model| (model, "proved")).collect_vec();
    let (ours, theirs) = (Path::new(ROOT).join("tests/command/cases/murphi"), corpus().join("cmurphi"));
    let finite = vec![
        (ours.join("finite_but_unknown.m"), "proved"),
        (theirs.join("cache3.m"), "proved"),
        (theirs.join("adashbug.m"), "violated"),
        (ours.join("refusal_hides_violation.m"), "violated"),
    ];
    for (title, seeds, mut models) in [
        ("DuoAI's problems.", 3, proved("duoai")),
        ("The problems from ivybench; all but one are to be proved.", 1, proved("ivy")),
        ("Murphi models that induction alone does not decide.", 1, finite),
    ] {
        models.retain(|(model, _)| settings.wants(&label(model)));
        if !models.is_empty() {
            let mut score = Score::new(title);
            for ((model, answer), seed) in models.iter().cartesian_product(0..settings.seeds.unwrap_or(seeds))
            {
                score.add(
                    &label(model),
                    seed,
                    answer,
                    MINUTE,
                    &verify(Path::new(PARA), settings, model, seed),
                );
            }
            score.sum_up();
        }
    }
}

/// This build's run and the older one's, if there is one.
fn both(settings: &Settings, model: &Path, seed: u64) -> (Run, Option<Run>) {
    let best = |program: &Path| {
        let run = || verify(program, settings, model, seed);
        let first = run();
        let more = if first.cost.cpu < 1.0 { REPEATS - 1 } else { 0 };
        let runs = std::iter::repeat_with(run).take(more).chain([first]);
        runs.min_by(|a, b| a.cost.cpu.total_cmp(&b.cost.cpu)).unwrap()
    };
    (best(Path::new(PARA)), settings.old.as_deref().map(best))
}

const PAIR: [&str; 12] = [
    "case",
    "seed",
    "verdict",
    "lemmas",
    "wall",
    "CPU",
    "MB",
    "old verdict",
    "old lemmas",
    "old wall",
    "old CPU",
    "old MB",
];

/// The cells under [`PAIR`].
fn pair(model: &Path, seed: u64, new: &Run, old: Option<&Run>) -> Vec<String> {
    let cells = |run: &Run| [run.verdict().to_owned(), run.lemmas()].into_iter().chain(costs(&run.cost));
    [label(model), seed.to_string()]
        .into_iter()
        .chain(cells(new))
        .chain(old.into_iter().flat_map(cells))
        .collect()
}

fn beside_the_old(settings: &Settings) {
    let races = [
        ("field/flash.ctc2.m", "wall", 0.2),
        ("duoai/multi_paxos.ivy", "wall", 0.2),
        ("field/german.ctc.m", "CPU", 0.5),
        ("field/german_baukus.m", "CPU", 0.5),
        ("field/szymanski_at.m", "CPU", 0.5),
    ];
    let races = races.into_iter().map(|(file, clock, share)| (corpus().join(file), clock, share));
    let races = races.filter(|(model, ..)| settings.wants(&format!("old/{}", label(model)))).collect_vec();
    if races.is_empty() {
        return;
    }
    let table = Table::new(
        "Beside the build that `--old` names.",
        &[&PAIR[..], &["ratio", "target", "met"]].concat(),
    );
    for ((model, clock, share), seed) in races.iter().cartesian_product(0..settings.seeds.unwrap_or(1)) {
        let (new, old) = both(settings, model, seed);
        let seconds = |run: &Run| if *clock == "wall" { run.cost.wall } else { run.cost.cpu };
        let judged = old.iter().map(|old| seconds(&new) / seconds(old)).flat_map(|ratio| {
            [
                format!("{ratio:.2}"),
                format!("{share} {clock}"),
                mark(new.verdict() == "proved" && ratio <= *share),
            ]
        });
        table.row(pair(model, seed, &new, old.as_ref()).into_iter().chain(judged));
    }
}

fn paper(settings: &Settings) {
    let models = models("paper").into_iter().filter(|model| settings.wants(&label(model))).collect_vec();
    for seed in (0..settings.seeds.unwrap_or(1)).filter(|_| !models.is_empty()) {
        let title =
            format!("The paper's protocols: no slower than before, with {PAPER_LEMMAS} lemmas at most.");
        let (table, mut new_runs, mut old_runs) = (Table::new(&title, &PAIR), Vec::new(), Vec::new());
        for model in &models {
            let (new, old) = both(settings, model, seed);
            table.row(pair(model, seed, &new, old.as_ref()));
            new_runs.push(new);
            old_runs.extend(old);
        }
        for (build, runs) in
            [("This", new_runs), ("The old", old_runs)].iter().filter(|(_, runs)| !runs.is_empty())
        {
            let lemmas =
                runs.iter().filter_map(|run| run.json["lemmas"].as_array()).map(Vec::len).collect_vec();
            let (wall, cpu) =
                runs.iter().fold((0.0, 0.0), |sum, run| (sum.0 + run.cost.wall, sum.1 + run.cost.cpu));
            let (proved, all, lemmas) = (lemmas.len(), runs.len(), lemmas.iter().sum::<usize>());
            println!(
                "\n{build} build proves {proved} of {all} with {lemmas} lemmas: {wall:.2} s, {cpu:.2} s of CPU."
            );
        }
    }
}

fn debug_builds(settings: &Settings) {
    // Those without a limit are to be no slower than in the older checkout.
    let sources = [
        ("examples/german", None),
        ("examples/flash", None),
        ("cases/hard/raft_election", Some(60.0)),
        ("cases/collections/raft_election", Some(30.0)),
    ];
    let label = |source: &str| format!("debug/{}", source.replace("cases/", "").replace('/', "-"));
    let sources = sources.into_iter().filter(|(source, _)| settings.wants(&label(source))).collect_vec();
    if sources.is_empty() {
        return;
    }
    let title = "Plain `cargo test` in an outside crate, beside the checkout that `--old-checkout` names.";
    let table = Table::new(title, &["case", "proved", "wall", "CPU", "MB", "target", "met"]);
    for (source, limit) in sources {
        let run = |name, checkout: &Path| cases::in_outside_crate(name, checkout, source, settings.limit());
        let new = run("outside-bench", Path::new(ROOT));
        let old = settings.old_checkout.as_deref().filter(|_| limit.is_none());
        let limit = limit.or_else(|| old.map(|checkout| run("outside-bench-old", checkout).wall));
        let judged = limit
            .iter()
            .flat_map(|limit| [format!("{limit:.2} s"), mark(new.succeeded && new.wall <= *limit)]);
        table.row([label(source), mark(new.succeeded)].into_iter().chain(costs(&new)).chain(judged));
    }
}
