//! Murphi files as they are found: each point of meaning in `cases/`, and the reports on them.

use std::path::Path;

use crate::{Desk, Ran, judges, steps};

fn case(file: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command/cases").join(file))
        .unwrap()
}

fn run(name: &str, command: &str) -> Ran {
    Desk::new(&case(&format!("murphi/{name}.m"))).para(&format!("{command} model.m"))
}

fn rows<const N: usize>(table: &str) -> impl Iterator<Item = [&str; N]> {
    let rows = table.lines().filter(|row| !row.starts_with('#'));
    rows.map(|row| row.split('\t').collect::<Vec<_>>().try_into().unwrap())
}

#[test]
fn each_case_gets_its_answer() {
    for [file, command, verdict, states] in rows(&case("expected.tsv")) {
        let ran = Desk::new(&case(file)).para(&format!("{command} model.m --json"));
        let result = ran.json();
        assert_eq!(result["verdict"], verdict, "{file}");
        assert!(states == "-" || result["states"].as_u64() == states.parse().ok(), "{file}: {result}");
        ran.exits(i32::from(verdict == "violated"));
    }
}

#[test]
#[ignore = "needs the corpus, and release speed"]
fn cmurphis_models_behave_as_in_cmurphi() {
    let folder = judges::corpus().join("cmurphi");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for [file, verdict, states, length, deadlock] in rows(&table) {
        let desk = Desk::new("");
        std::fs::copy(folder.join(file), desk.path("model.m")).unwrap();
        let result = desk.para("explore model.m --no-symmetry --json").json();
        assert_eq!(result["verdict"], verdict, "{file}");
        match verdict {
            "violated" => assert_eq!(steps(&result).to_string(), length, "{file}"),
            _ => assert_eq!(result["states"].to_string(), states, "{file}"),
        }
        let warnings = result["warnings"].to_string();
        if let Ok(length) = deadlock.parse::<usize>() {
            assert!(warnings.contains(&format!("deadlock after {length} steps")), "{file}: {warnings}");
            let result = desk.para("explore model.m --no-symmetry --deadlock --json").exits(1).json();
            assert_eq!((steps(&result), &result["trace"]["deadlock"]), (length, &true.into()), "{file}");
        } else {
            assert!(!warnings.contains("deadlock"), "{file}: {warnings}");
        }
    }
}

#[test]
fn a_violation_that_rests_on_the_dialect_names_the_flag() {
    for command in ["explore", "verify"] {
        run("copy_undefined", command).exits(1).prints("pass `--dialect cmurphi`");
        run("value_param_record", command).exits(0);
        run("value_param_record", &format!("{command} --dialect cmurphi"))
            .exits(1)
            .prints("pass `--dialect rumur`");
        run("undefined_argument_stored", &format!("{command} --dialect rumur"))
            .exits(1)
            .prints("`--dialect cmurphi`");
        assert!(!run("index_undefined_scalarset", command).exits(1).stdout.contains("--dialect"));
    }
}

#[test]
fn an_invariant_that_reads_an_undefined_value_is_a_fault() {
    run("invariant_reads_undefined", "verify").prints("faults at the start: `lit` is read while undefined");
    let result = run("invariant_reads_undefined", "explore --json").json();
    assert_eq!(result["trace"]["property"], "either");
    assert_eq!(result["trace"]["assertion"]["message"], "`lit` is read while undefined");
}

#[test]
fn a_witness_of_a_union_is_one_value() {
    run("union_witness", "verify").prints("is false for u = Leaf#0 after");
    let model = "type A: scalarset(1); B: scalarset(2); U: union { A, enum { Far }, B }; var x: boolean;
        startstate x := true end; invariant forall u: U; v: U do !(u = Far & ismember(v, A)) end";
    Desk::new(model).para("explore model.m").exits(1).prints("is false for u = Far, v = A#0 at");
}

#[test]
fn a_violation_that_needs_more_elements_says_so() {
    run("singleton_scalarset", "verify").prints("more than the 1 that the file has").prints("`--fixed Boss`");
    run("singleton_scalarset", "verify --fixed Boss")
        .prints("`Boss` is covered only at the file's size, 1 value");
    assert_eq!(
        run("singleton_scalarset", "verify --fixed Boss --json").json()["covers"]["one_size"]["Boss"],
        1
    );
    assert!(!run("union_witness", "verify").stdout.contains("--fixed"));
    run("singleton_scalarset", "verify --fixed Nobody").refuses("no sort or subrange is named `Nobody`");
    run("singleton_scalarset", "verify --fixed Boss --parameter Boss").refuses("both fixed and a parameter");
}

#[test]
fn rules_of_one_name_are_told_apart() {
    let model = "var x: 0..3; startstate x := 0 end;
        rule \"up\" x = 0 ==> x := 1 end;
        rule \"up\" x = 1 ==> x := 2 end; rule \"up\" x = 2 ==> x := 3 end;
        invariant x < 3";
    let result = Desk::new(model).para("explore model.m --json").exits(1).json();
    let names: Vec<_> =
        result["trace"]["steps"].as_array().unwrap().iter().map(|step| &step["rule"]).collect();
    assert_eq!(names, ["up [line 2]", "up [line 3, column 9]", "up [line 3, column 41]"]);
}

#[test]
fn verify_says_what_it_leaves_to_explore() {
    run("liveness", "verify").exits(0).prints("the liveness property `back` was not checked");
    assert!(!run("liveness", "explore").stdout.contains("not checked"));
    run("cover_never_hit", "explore").exits(1).prints("no run meets the cover `two`");
    run("cover_never_hit", "verify").exits(0).prints("no reachable state was found in which `two` holds");
}

#[test]
fn a_recursion_that_is_too_deep_has_no_verdict() {
    let model = "var x: 0..99;\nfunction down(n: 0..99): 0..99; begin return n = 0 ? 0 : down(n - 1) end;
        startstate x := down(START) end; invariant x = 0";
    Desk::new(&model.replace("START", "30")).para("explore model.m").exits(0);
    Desk::new(&model.replace("START", "99"))
        .para("explore model.m")
        .refuses("model.m:2:58: this recursion passes");
}

#[test]
fn a_loop_counts_down_only_if_rumurs_dialect_is_asked_for() {
    let desk =
        Desk::new("var x: 0..9; startstate x := 0; for i := 3 to 1 do x := x + i end end; invariant x = 0");
    desk.para("explore model.m").exits(0);
    desk.para("explore model.m --dialect rumur").exits(1).prints("x = 6").prints("`--dialect cmurphi`");
}

#[test]
fn a_model_whose_formulas_take_long_is_explored_first() {
    let model = "var a: array [0..2999] of boolean; n: 0..2;
        startstate clear a; n := 0 end;
        rule n < 2 ==> for i: 1..2999 do if a[i - 1] then a[i] := !a[n] end end; n := n + 1 end;
        invariant n < 2";
    let ran = Desk::new(model).para("verify model.m -v").exits(1).prints("after 2 steps");
    assert_eq!(ran.stderr, "", "the search has begun");
}

#[test]
#[ignore = "needs release speed"]
fn the_report_of_a_run_that_timed_out_takes_no_time() {
    let began = std::time::Instant::now();
    run("slow_to_read", "verify --timeout 1").exits(3);
    assert!(began.elapsed().as_secs() < 8);
}
