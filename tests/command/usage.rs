//! Help, bad arguments, bad models, and `para export`.

use crate::{Desk, LOCK};

#[test]
fn help_explains_options_and_exit_status() {
    let desk = Desk::new(LOCK);
    desk.para("--help").exits(0).prints("para explore german.m").prints("3  unknown");
    desk.para("verify --help").exits(0).prints("heuristic-decreasing").prints("nusmv-bmc");
    desk.para("--version").exits(0).prints(env!("CARGO_PKG_VERSION"));
}

#[test]
fn bad_arguments_are_refused_with_their_cause() {
    let desk = Desk::new(LOCK);
    desk.write("model.txt", LOCK);
    for (arguments, cause) in [
        ("", "Usage"),
        ("verify", "<FILE>"),
        ("verify absent.m", "absent.m"),
        ("verify model.txt", ".ivy"),
        ("verify model.m --timeout -1", "number of seconds"),
        ("verify model.m --timeout nan", "number of seconds"),
        ("verify model.m --threads 0", "from 1 up"),
        ("verify model.m --memory lots", "500M"),
        ("verify model.m --strategy best", "increasing"),
        ("verify model.m --parameter Server", "Server"),
        ("explore model.m --size Client", "SORT=N"),
        ("explore model.m --size Client=0", "from 1 up"),
        ("explore model.m --size Server=2", "Server"),
        ("export model.m", "--to"),
        ("export model.m --to tla", "smtlib"),
    ] {
        desk.para(arguments).refuses(cause);
    }
}

#[test]
fn a_bad_model_is_shown_with_its_place() {
    let desk = Desk::new(&LOCK.replace("lent := true", "lent := idle"));
    for arguments in ["verify model.m", "verify model.m --json", "explore model.m", "export model.m --to smv"]
    {
        desk.para(arguments).refuses("model.m:14:");
    }
}

#[test]
fn export_writes_each_format() {
    let desk = Desk::new(LOCK);
    for (format, word) in [("ivy", "#lang ivy1.7"), ("smv", "MODULE main"), ("smtlib", "(declare-sort")] {
        desk.para(&format!("export model.m --to {format}")).exits(0).prints(word);
    }
    desk.write("three.m", &desk.para("export model.m --to murphi --size Client=3").exits(0).stdout);
    assert_eq!(desk.para("explore three.m --no-symmetry --json").json()["states"], 32);
}
