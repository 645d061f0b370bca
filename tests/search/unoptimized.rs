//! The advice to optimize, which only an unoptimized build gives.

use std::io::Write;
use std::process::Command;
use std::sync::Once;
use std::time::Duration;

use paraverify::Options;

use crate::{LOCK, murphi};

const IS_UNOPTIMIZED: bool = matches!(env!("PARA_OPT_LEVEL").as_bytes(), b"0");
const LINES: [&str; 2] = ["[profile.dev.package.\"*\"]", "opt-level = 3"];

#[test]
fn a_timeout_names_the_two_lines() {
    let outcome = murphi(LOCK).verify_with(&Options::default().timeout(Duration::ZERO)).unwrap();
    assert_eq!(LINES.map(|line| outcome.to_string().contains(line)), [IS_UNOPTIMIZED; 2], "{outcome}");
}

/// Two proofs at once, each held up for longer than the advice waits.
fn dawdle() {
    let prove = || {
        let pause = Once::new();
        let options = Options::default().progress(move |_| {
            pause.call_once(|| {
                std::thread::sleep(Duration::from_secs(8));
                std::io::stderr().write_all(b"still running\n").unwrap();
            });
        });
        murphi(LOCK).assert_proved_with(&options).to_string()
    };
    let quick = murphi(LOCK).assert_proved().to_string();
    std::thread::scope(|scope| {
        [scope.spawn(prove), scope.spawn(prove)].map(|slow| assert_eq!(slow.join().unwrap(), quick))
    });
}

/// It runs itself once more, to see what gets past the test harness.
#[test]
fn a_long_run_says_so_once_while_it_runs_and_reports_the_same_proof() {
    if std::env::var_os("PARA_DAWDLE").is_some() {
        return dawdle();
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    let output = again
        .arg("a_long_run_says_so")
        .env("PARA_DAWDLE", "1")
        .env_remove("RUST_TEST_NOCAPTURE")
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let shown = String::from_utf8(output.stderr).unwrap();
    let (early, late) = shown.split_once("still running").expect(&shown);
    let advice = [early, late].map(|text| text.matches(&LINES.join("\n")).count());
    assert_eq!(advice, [usize::from(IS_UNOPTIMIZED), 0], "{shown}");
}
