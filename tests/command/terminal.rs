//! Pipes, terminals and Ctrl-C.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::{Desk, ODOMETER, Ran, faulty_lock};

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let desk = Desk::new(&faulty_lock());
    for (arguments, status) in
        [("explore model.m", 1), ("export model.m --to smv", 0), ("verify absent.m", 2)]
    {
        let (_, pipe) = std::io::pipe().unwrap();
        let ended = desk.command(arguments).stdout(pipe.try_clone().unwrap()).stderr(pipe).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = Desk::new(ODOMETER).command("export model.m --to murphi").stdout(full).output().unwrap();
    Ran::from(output).refuses("cannot write to standard output");
}

/// Presses Ctrl-C once the terminal has shown `awaited`, and also gives what it showed until then.
fn interrupted(arguments: &str, awaited: &str) -> (Ran, String) {
    let (desk, terminal) = (Desk::new(ODOMETER), nix::pty::openpty(None, None).unwrap());
    let mut command = desk.command(arguments);
    command.env("TERM", "xterm").env("NO_COLOR", "1");
    let child = command.stdout(Stdio::piped()).stderr(terminal.slave).spawn().unwrap();
    drop(command);
    let (mut screen, mut shown) = (File::from(terminal.master), Vec::new());
    while !String::from_utf8_lossy(&shown).contains(awaited) {
        let mut byte = [0];
        screen.read_exact(&mut byte).expect("the command ended without showing progress");
        shown.extend(byte);
    }
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    (child.wait_with_output().unwrap().into(), String::from_utf8_lossy(&shown).into_owned())
}

#[test]
fn ctrl_c_prints_what_is_known() {
    for (command, progress) in [("verify", "lemmas found"), ("explore", "states")] {
        let (ran, _) = interrupted(&format!("{command} model.m --json --timeout 60"), progress);
        assert_eq!(ran.exits(3).json()["reason"], "cancelled");
    }
}

#[test]
fn progress_honours_no_color() {
    let (_, shown) = interrupted("explore model.m --timeout 60", "states");
    let is_style = |escape: &str| escape.trim_start_matches(|c: char| !c.is_alphabetic()).starts_with('m');
    assert!(!shown.split("\x1b[").skip(1).any(is_style), "{shown:?}");
}

#[test]
fn progress_is_for_terminals_only() {
    assert_eq!(Desk::new(ODOMETER).para("explore model.m --timeout 0.3").exits(3).stderr, "");
}
