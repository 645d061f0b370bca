//! The reference models, through our exports, in the real tools.

use std::path::Path;

use paraverify::{Format, LoadOptions, Options, Oracle, Outcome, Protocol};

use crate::judges::{corpus, models};
use crate::tools::{self, Checked};

fn load(path: &Path) -> Protocol {
    println!("{}", path.display());
    Protocol::load(path).unwrap()
}

/// Compares `tool` with each row of `expected.tsv` that is `wanted`, given its file and its result.
fn reproduces(format: Format, tool: fn(&str) -> Checked, wanted: fn(&str, &Checked) -> bool) {
    let table = std::fs::read_to_string(corpus().join("expected.tsv")).unwrap();
    let mut compared = 0;
    for row in table.lines().filter(|row| !row.starts_with('#')) {
        let [file, sizes, result, number] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let expected = if result == "states" {
            Checked::Safe { states: number.parse().unwrap() }
        } else {
            Checked::Violated
        };
        if !wanted(file, &expected) && std::env::var_os("PARA_EVERY_ROW").is_none() {
            continue;
        }
        println!("{row}");
        let sizes = sizes.split(',').filter_map(|size| size.split_once('='));
        let options = sizes
            .fold(LoadOptions::default(), |options, (sort, size)| options.size(sort, size.parse().unwrap()));
        let text = Protocol::load_with(corpus().join(file), &options).unwrap().export(format).unwrap();
        assert_eq!(tool(&text), expected, "{row}");
        compared += 1;
    }
    assert!(compared > 20);
}

fn is_small(expected: &Checked, most: u64) -> bool {
    !matches!(expected, Checked::Safe { states } if *states > most)
}

#[test]
#[ignore = "needs the corpus and NuSMV"]
fn nusmv_reproduces_the_expected_results() {
    reproduces(Format::Smv, tools::nusmv, |file, expected| {
        is_small(expected, 200_000) && (file.starts_with("paper") || !file.contains("flash"))
    });
}

#[test]
#[ignore = "needs the corpus and Rumur"]
fn rumur_reproduces_the_expected_results() {
    reproduces(Format::Murphi, tools::rumur, |_, expected| is_small(expected, 50_000));
}

#[test]
#[ignore = "needs the corpus, Ivy and the z3 command"]
fn the_proofs_of_the_papers_models_are_accepted() {
    for path in models("paper") {
        let proof = load(&path).assert_proved();
        let ivy = proof.to_ivy();
        assert!(tools::ivy_accepts(&ivy) && !ivy.contains("complete = fo"), "{ivy}");
        assert!(tools::z3_refutes_all(&proof.to_smtlib()));
    }
}

#[test]
#[ignore = "needs the corpus and Ivy"]
fn ivy_rejects_the_broken_models() {
    for path in models("broken") {
        assert!(!tools::ivy_accepts(&load(&path).export(Format::Ivy).unwrap()));
    }
}

#[test]
#[ignore = "needs the corpus, NuSMV and Rumur"]
fn outside_oracles_lead_to_proofs() {
    let all = [Oracle::NuSmv, Oracle::NuSmvBmc, Oracle::Murphi];
    for (file, oracles) in [("mutex.m", &all[..]), ("german_nodata.m", &all), ("german.m", &[Oracle::NuSmv])]
    {
        let protocol = load(&corpus().join("paper").join(file));
        for oracle in oracles {
            let began = std::time::Instant::now();
            let outcome = protocol.verify_with(&Options::default().oracle(*oracle)).unwrap();
            assert!(matches!(outcome, Outcome::Proved(_)), "{oracle:?}: {outcome}");
            println!("{oracle:?}: {:?}", began.elapsed());
        }
    }
}
