//! The reference models.

use std::path::{Path, PathBuf};

use para_core::ir::Model;
use paraverify::{Finding, LoadOptions, Protocol};

fn corpus() -> PathBuf {
    std::env::var_os("PARA_CORPUS").expect("PARA_CORPUS names the corpus").into()
}

fn files(folder: &str) -> Vec<PathBuf> {
    crate::files_in(&corpus().join(folder))
}

fn model(path: &Path) -> Model {
    Model::clone(Protocol::load(path).unwrap_or_else(|error| panic!("{error}")).model().unwrap())
}

#[test]
#[ignore = "needs the corpus"]
fn nothing_in_the_papers_models_can_be_undefined() {
    for path in files("paper").iter().chain(&files("broken")) {
        assert!(model(path).vars.iter().all(|var| var.live.is_true()), "{}", path.display());
    }
}

#[test]
#[ignore = "needs the corpus"]
fn small_instances_behave_as_in_rumur() {
    let table = std::fs::read_to_string(corpus().join("expected.tsv")).unwrap();
    for row in table.lines().filter(|row| !row.starts_with('#')) {
        let [file, sizes, result, number] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let number: u64 = number.parse().unwrap();
        if number > 100_000 {
            continue;
        }
        let sizes = sizes.split(',').filter_map(|size| size.split_once('='));
        let options =
            sizes.fold(LoadOptions::default(), |options, (name, n)| options.size(name, n.parse().unwrap()));
        let protocol =
            Protocol::load_with(corpus().join(file), &options).unwrap_or_else(|error| panic!("{error}"));
        let exploration = crate::explore(&protocol);
        let found = match exploration.finding() {
            Finding::Safe => ("states", exploration.states()),
            Finding::Violated(counterexample) => ("steps", counterexample.steps().len() as u64),
            _ => ("stopped", 0),
        };
        assert_eq!(found, (result, number), "{row}\n{exploration}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn every_ivy_model_is_read_with_its_rules_and_invariants() {
    for path in files("ivy") {
        let model = model(&path);
        let lines = || model.source.iter().flat_map(|source| source.lines()).map(str::trim);
        let count = |word: &str| lines().filter(|line| line.starts_with(word)).count();
        assert_eq!(model.rules.len(), count("export "), "{}", path.display());
        assert_eq!(model.invariants.len(), count("invariant") + count("conjecture"), "{}", path.display());
        para_core::transition::System::new(&model).unwrap();
    }
}
