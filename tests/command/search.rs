//! Steering and watching the search, and the verdicts that do not come from induction.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use itertools::Itertools;
use serde_json::json;

use crate::judges::{self, corpus};
use crate::{Desk, LOCK, Ran, faulty_lock};

const VOTE: &str = include_str!("models/vote.ivy");

/// The `while` has no formula, so only a list of the states can prove it.
const STRIDE: &str = r#"
    var x: 0..9;
    startstate x := 0 end;
    rule "stride" x < 8 ==> x := x + 1; while x % 4 != 0 do x := x + 1 end end;
    rule "never" x = 1 ==> x := 9 end;
    invariant "even" x % 2 = 0;
"#;

#[test]
fn only_chooses_invariants_by_name() {
    let desk = Desk::new(&format!("{LOCK} invariant \"never lent\" !lent;"));
    desk.para("verify model.m").exits(1).prints("never lent");
    desk.para("verify model.m --only exclusive").exits(0).prints("Proved: `exclusive` holds");
    let mut both = desk.command("verify model.m --only exclusive --only");
    Ran::from(both.arg("never lent").output().unwrap()).exits(1).prints("never lent");
    desk.para("verify model.m --only nothing").refuses("the model has `exclusive`, `never lent`");
}

#[test]
fn a_proof_by_exhaustion_says_so_in_every_report() {
    let (desk, sentence) =
        (Desk::new(STRIDE), "The proof is by exhaustion: the model has 3 reachable states.");
    let ran = desk.para("verify model.m --html report.html --ivy proof.ivy").exits(0);
    let ran = ran.prints(sentence).prints("has no parameter").prints("`never` never fired");
    assert!(ran.stderr.contains("by exhaustion, so proof.ivy was not written"), "{}", ran.stderr);
    assert!(!desk.path("proof.ivy").exists());
    assert!(desk.read("report.html").contains(sentence) && !desk.read("report.html").contains("Proof graph"));

    let result = desk.para("verify model.m --json").json();
    assert_eq!(
        [&result["verdict"], &result["method"], &result["lemmas"]],
        [&json!("proved"), &json!("exhaustion"), &json!([])]
    );
    assert_eq!(Desk::new(LOCK).para("verify model.m --json").json()["method"], "induction");
}

#[test]
fn exhaustion_proves_neither_a_faulty_model_nor_one_with_a_parameter() {
    Desk::new(&STRIDE.replace("% 4", "% 3")).para("verify model.m").exits(1).prints("`even`");
    let sorted = format!("type T: scalarset(2); {STRIDE} ruleset t: T do rule true ==> x := 0 end end;");
    Desk::new(&sorted).para("verify model.m").refuses("`while`");
}

#[test]
fn the_log_goes_to_standard_error_and_changes_no_result() {
    let desk = Desk::new("");
    desk.write("vote.ivy", VOTE);
    let [silent, stages, lemmas] =
        ["", "-v", "-vv"].map(|flag| desk.para(&format!("verify vote.ivy {flag}")).exits(0));
    assert!(silent.stdout == stages.stdout && silent.stdout == lemmas.stdout);
    assert!(!silent.stderr.contains("lane"), "{}", silent.stderr);
    for word in ["lane", "grounding", "searching", "cause=", "certifying"] {
        assert!(stages.stderr.contains(word) && lemmas.stderr.contains(word), "{word}: {}", stages.stderr);
    }
    assert!(!stages.stderr.contains("learned"), "{}", stages.stderr);
    assert!(lemmas.stderr.lines().any(|line| line.contains("learned") && line.contains("rule=\"decide\"")));
}

/// The queries of a proof of `model`, in the order in which they were put.
fn dumped(desk: &Desk, model: &str) -> Vec<PathBuf> {
    let plain = desk.para(&format!("verify {model}")).exits(0);
    assert_eq!(
        desk.para(&format!("verify {model} --dump-smt queries/{model}")).exits(0).stdout,
        plain.stdout
    );
    let files = std::fs::read_dir(desk.path("queries").join(model)).unwrap();
    let files = files.map(|entry| entry.unwrap().path()).sorted().collect_vec();
    assert!(!files.is_empty());
    files
}

#[test]
fn each_query_is_dumped_to_a_file_of_its_own() {
    let desk = Desk::new(LOCK);
    for file in dumped(&desk, "model.m") {
        let query = std::fs::read_to_string(&file).unwrap();
        assert!(file.extension().is_some_and(|extension| extension == "smt2"), "{file:?}");
        assert!(query.contains("(assert") && query.ends_with("(check-sat)\n"), "{query}");
    }
    Desk::new(&faulty_lock()).para("verify model.m --dump-smt model.m/queries").refuses("cannot write to");
}

#[test]
#[ignore = "needs the z3 command"]
fn z3_answers_each_dumped_query() {
    let desk = Desk::new(LOCK);
    desk.write("vote.ivy", VOTE);
    for model in ["model.m", "vote.ivy"] {
        let answer =
            |file: &PathBuf| judges::run(Command::new("z3").arg(file), Duration::from_secs(60)).unwrap().1;
        let answers = dumped(&desk, model).iter().map(answer).collect_vec();
        assert!(answers.iter().all(|answer| ["sat", "unsat"].contains(&answer.trim())), "{answers:?}");
        assert_eq!(answers.last().unwrap().trim(), "unsat");
    }
}

fn verify(model: &Path, options: &str) -> Ran {
    Desk::new("").command(&format!("verify --json {options}")).arg(model).output().unwrap().into()
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn models_that_induction_does_not_decide_get_their_verdicts() {
    let ours = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/cases/murphi/finite_but_unknown.m");
    assert_eq!(verify(&ours, "").exits(0).json()["method"], "exhaustion");
    verify(&corpus().join("cmurphi/cache3.m"), "").exits(0);
    verify(&corpus().join("cmurphi/adashbug.m"), "").exits(1);
}

#[test]
#[ignore = "needs the corpus and release speed"]
fn a_race_of_all_lanes_ends_the_same_on_any_number_of_threads() {
    let results = [1, 2, 4].map(|threads| {
        let ran = verify(&corpus().join("field/flash.ctc2.m"), &format!("-v --threads {threads}")).exits(0);
        let race = ran.stderr.rsplit_once("certifying").unwrap().0;
        let lanes = race.split("lane{").skip(1).filter_map(|line| line.split('}').next());
        assert!(lanes.unique().count() >= 3, "it was proved before all lanes began:\n{}", ran.stderr);
        let mut result = ran.json();
        result["stats"]["seconds"].take();
        result.to_string()
    });
    assert!(results.iter().all_equal(), "{results:#?}");
}
