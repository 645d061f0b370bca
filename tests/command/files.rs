//! `--ivy` and `--html`.

use std::fs;

use crate::{Desk, LOCK, ODOMETER, faulty_lock};

#[test]
fn outputs_replace_old_files_and_leave_nothing_else() {
    let desk = Desk::new(LOCK);
    desk.write("proof.ivy", "old");
    desk.para("verify model.m --ivy proof.ivy --html report.html --json").exits(0).json();
    assert!(desk.read("proof.ivy").starts_with("#lang ivy"));
    assert!(desk.read("report.html").contains("exclusive"));
    assert_eq!(fs::read_dir(desk.path("")).unwrap().count(), 3);
}

#[test]
fn without_a_proof_the_ivy_file_is_left_alone() {
    for (model, limit, status) in [(&*faulty_lock(), 600, 1), (ODOMETER, 0, 3)] {
        let desk = Desk::new(model);
        desk.write("proof.ivy", "old");
        let ran = desk.para(&format!("verify model.m --ivy proof.ivy --html report.html --timeout {limit}"));
        assert!(ran.exits(status).stderr.contains("proof.ivy was not written"));
        assert_eq!(desk.read("proof.ivy"), "old");
        assert!(desk.read("report.html").contains("<html"));
    }
}

#[test]
fn a_failed_run_damages_nothing() {
    let without_invariant = LOCK.split("invariant").next().unwrap();
    for model in ["var x : ;", without_invariant] {
        let desk = Desk::new(model);
        desk.write("proof.ivy", "old proof");
        desk.write("report.html", "old report");
        desk.para("verify model.m --ivy proof.ivy --html report.html").exits(2);
        assert_eq!([desk.read("proof.ivy"), desk.read("report.html")], ["old proof", "old report"]);
    }
}

#[test]
fn a_bad_destination_is_refused_before_the_run() {
    let desk = Desk::new(ODOMETER);
    desk.para("verify model.m --ivy absent/proof.ivy").refuses("cannot write absent/proof.ivy");
    desk.para("verify model.m --html .").refuses("directory");
    desk.para("verify model.m --ivy ./model.m").refuses("it is the model");
    desk.para("verify model.m --ivy out --html ./out").refuses("the other output");
    assert_eq!(desk.read("model.m"), ODOMETER);
}

#[cfg(unix)]
#[test]
fn links_permissions_and_streams_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let desk = Desk::new(LOCK);
    desk.write("proof.ivy", "old");
    fs::set_permissions(desk.path("proof.ivy"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("proof.ivy", desk.path("link.ivy")).unwrap();
    desk.para("verify model.m --ivy link.ivy --html /dev/stdout").exits(0).prints("<html");
    assert!(desk.path("link.ivy").is_symlink() && desk.read("proof.ivy").starts_with("#lang ivy"));
    assert_eq!(fs::metadata(desk.path("proof.ivy")).unwrap().permissions().mode() & 0o777, 0o640);
}
