//! The outside oracles. A tool that is missing, dies or hangs gives a clear error, and leaves nothing behind.

#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use para_core::budget::Budget;
use para_core::ir::{Expr, SortId, Ty, VarId};
use para_core::oracle::outside;
use para_core::transition::System;
use paraverify::{Cancellation, Error, ErrorKind, Options, Oracle};

use crate::protocols::{overflow, wanderer};

/// A mock first notes its directory, itself and a child that would outlive it.
const PROLOGUE: &str = "#!/bin/sh\nnotes=$(dirname \"$0\")\nsleep 600 >/dev/null 2>&1 &\n\
                        echo $$ $! >>\"$notes/pids\"\npwd >>\"$notes/directories\"\n";
/// Tells the test that it may cancel the run.
const HANG: &str = "touch \"$notes/hangs\"; wait";
const ECHO: &str = "while read -r word rest; do case $word in echo) echo \"$rest\";;";

/// Asks one question of `kind`, with `scripts` as the only tools.
fn ask(kind: Oracle, scripts: &[(&str, &str)]) -> Result<bool, Error> {
    let bin = tempfile::tempdir().unwrap();
    for (name, script) in scripts {
        std::fs::write(bin.path().join(name), format!("{PROLOGUE}{script}\n")).unwrap();
        std::fs::set_permissions(bin.path().join(name), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    let protocol = wanderer::protocol();
    let model = protocol.model().unwrap();
    let cancellation = Cancellation::new();
    let budget = Budget::begin(&Options::default().cancellation(cancellation.clone()));
    let answer = std::thread::scope(|scope| {
        let asking = scope.spawn(|| {
            let mut oracle = outside::open_in(bin.path().as_os_str(), kind, model, &System::new(model)?)?;
            oracle.reachable(&model.sizes(), &Expr::bool(true), &budget)
        });
        wait_until(|| asking.is_finished() || bin.path().join("hangs").exists());
        cancellation.cancel();
        asking.join().unwrap()
    });
    let notes = |name| std::fs::read_to_string(bin.path().join(name)).unwrap_or_default();
    assert!(notes("directories").lines().all(|directory| !Path::new(directory).exists()));
    notes("pids").split_whitespace().for_each(|pid| wait_until(|| !is_running(pid)));
    answer
}

fn wait_until(done: impl Fn() -> bool) {
    let began = Instant::now();
    while !done() {
        assert!(began.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn is_running(pid: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
    !matches!(state.trim_ascii().first(), None | Some(b'Z'))
}

#[track_caller]
fn assert_fails(kind: Oracle, scripts: &[(&str, &str)], words: &[&str]) {
    let error = ask(kind, scripts).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Tool);
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

/// One test, since a script cannot be run while another thread's child holds it open for writing.
#[test]
fn a_faulty_tool_is_reported_and_cleaned_up_after() {
    let answering = |verdict: &str| format!("{ECHO} check_*) {verdict};; esac; done");
    for kind in [Oracle::NuSmv, Oracle::NuSmvBmc] {
        assert_fails(kind, &[], &["`NuSMV` is not on PATH"]);
        assert_fails(kind, &[("NuSMV", "echo no memory >&2; exit 3")], &["`NuSMV` failed", "3", "no memory"]);
        assert_fails(kind, &[("NuSMV", "exit 0")], &["ended before it answered"]);
        assert_fails(kind, &[("NuSMV", HANG)], &["`NuSMV` had not answered"]);
        assert_fails(kind, &[("NuSMV", &answering(HANG))], &["`NuSMV` had not answered"]);
        assert_fails(kind, &[("NuSMV", &answering("exit 9"))], &["`NuSMV` failed", "9"]);
        assert_fails(kind, &[("NuSMV", &answering("printf 'what\\377\\n'"))], &["no verdict", "what"]);
        assert!(ask(kind, &[("NuSMV", &answering("echo '-- it is false'"))]).unwrap());
    }

    let compiling = |checker: &str| format!("printf '#!/bin/sh\\n{checker}\\n' >checker; chmod +x checker");
    let murphi =
        |cc: &str, words: &[&str]| assert_fails(Oracle::Murphi, &[("rumur", "true"), ("cc", cc)], words);
    assert_fails(Oracle::Murphi, &[], &["`rumur` is not on PATH"]);
    assert_fails(Oracle::Murphi, &[("rumur", "true")], &["`cc` is not on PATH"]);
    assert_fails(
        Oracle::Murphi,
        &[("rumur", "echo bad; exit 1"), ("cc", "true")],
        &["`rumur` failed", "bad"],
    );
    assert_fails(Oracle::Murphi, &[("rumur", HANG), ("cc", "true")], &["`rumur` had not answered"]);
    murphi(HANG, &["`cc` had not answered"]);
    murphi("true", &["cannot run", "checker"]);
    murphi(&compiling("echo state: 0 0; exit 2"), &["checker` failed"]);
    murphi(&compiling("echo state: 0"), &["not of this model"]);
    assert!(ask(Oracle::Murphi, &[("rumur", "true"), ("cc", &compiling("echo state: 0 0"))]).unwrap());
}

#[test]
#[ignore = "needs NuSMV and Rumur"]
fn a_question_may_be_of_any_length() {
    let protocol = overflow::protocol().with_size("Node", 2).unwrap();
    let (model, budget) = (protocol.model().unwrap(), Budget::begin(&Options::default()));
    let is = |node, count| {
        let cell = model.read(VarId(0), vec![Expr::constant(Ty::Sort(SortId(0)), node)]);
        Expr::equal(cell, Expr::int(count))
    };
    let at = |(a, b)| Expr::and([is(0, a), is(1, b)]);
    let never = Expr::or(itertools::iproduct!(0..34, 0..34).map(at));
    let sometimes = Expr::or([never.clone(), at((252, 251))]);
    for kind in [Oracle::NuSmv, Oracle::NuSmvBmc, Oracle::Murphi] {
        let mut oracle = outside::open(kind, model, &System::new(model).unwrap()).unwrap();
        for (cube, expected) in
            [(&at((252, 251)), true), (&at((249, 251)), false), (&never, false), (&sometimes, true)]
        {
            assert_eq!(oracle.reachable(&model.sizes(), cube, &budget).unwrap(), expected, "{kind:?}");
        }
    }
}
