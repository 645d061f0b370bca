//! The reference models.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::judges::{corpus, models, name};
use crate::{Desk, Ran, steps};

fn para(arguments: &str, model: &Path) -> Ran {
    println!("para {arguments} {}", model.display());
    Desk::new("").command(arguments).arg(model).arg("--json").output().unwrap().into()
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn explore_reproduces_every_expected_row() {
    let table = std::fs::read_to_string(corpus().join("expected.tsv")).unwrap();
    let rows = table.lines().filter(|line| !line.starts_with('#')).collect_vec();
    assert!(!rows.is_empty());
    for row in rows {
        let (file, sizes, kind, number) = row.split('\t').collect_tuple().unwrap();
        let (model, number) = (corpus().join(file), number.parse::<u64>().unwrap());
        let sizes =
            sizes.split(',').filter(|size| *size != "-").map(|size| format!("--size {size}")).join(" ");
        let [whole, reduced] =
            ["--no-symmetry", ""].map(|option| para(&format!("explore {sizes} {option}"), &model));
        if kind == "states" {
            let [whole, reduced] =
                [whole, reduced].map(|ran| ran.exits(0).json()["states"].as_u64().unwrap());
            assert_eq!(whole, number, "{row}");
            assert!(reduced <= whole, "{row}");
        } else {
            assert_eq!([whole, reduced].map(|ran| steps(&ran.exits(1).json()) as u64), [number; 2], "{row}");
        }
    }
}

#[track_caller]
fn assert_verdicts(arguments: &str, models: &[impl AsRef<Path>], verdict: &str) {
    assert!(!models.is_empty());
    let differs = |model: &&Path| {
        para(&format!("verify --timeout 600 {arguments}"), model).json()["verdict"] != verdict
    };
    let others = models.iter().map(AsRef::as_ref).filter(differs).collect_vec();
    assert!(others.is_empty(), "not {verdict}: {others:#?}");
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn the_papers_protocols_are_proved() {
    let lemmas = |model: &PathBuf| para("verify", model).exits(0).json()["lemmas"].as_array().unwrap().len();
    let lemmas = models("paper").iter().map(lemmas).collect_vec();
    assert!(lemmas.len() == 17 && lemmas.iter().sum::<usize>() <= 200, "{lemmas:?}");
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn the_ivy_problems_and_the_full_flash_are_proved() {
    let mut models = models("ivy");
    models.retain(|model| name(model) != "paxos_PaxosSimple");
    models.push(corpus().join("field/flash.ctc2.m"));
    assert_verdicts("", &models, "proved");
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn the_broken_protocols_are_violated() {
    assert_verdicts("", &models("broken"), "violated");
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn murphi_from_the_field_is_decided() {
    let field = |file: &str| corpus().join("field").join(file);
    assert_verdicts("", &["german.ctc.m", "german_baukus.m"].map(field), "proved");
    assert_verdicts("--parameter PROC", &[field("szymanski_at.m")], "proved");
    assert_verdicts("", &[field("german_buggy.m")], "violated");
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn results_do_not_depend_on_the_threads() {
    for (command, file) in [
        ("verify", "paper/german.m"),
        ("verify", "paper/consensus_epr.m"),
        ("verify", "paper/flash_nodata.m"),
        ("verify", "broken/german_stale_memory.m"),
        ("explore --size NODE=3", "broken/german_stale_memory.m"),
    ] {
        let results = [1, 2, 5].map(|threads| {
            let mut result = para(&format!("{command} --threads {threads}"), &corpus().join(file)).json();
            result["stats"]["seconds"].take();
            result.to_string()
        });
        assert!(results.iter().all_equal(), "{results:#?}");
    }
}
