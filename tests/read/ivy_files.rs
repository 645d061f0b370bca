//! Ivy models of several files, the notes on how one was read, and the text of its proof.

use std::time::Duration;

use paraverify::{Error, ErrorKind, LoadOptions, Options, Outcome, Protocol, Warning};

use crate::{explore, parse};

/// Loads the first of `files`. In an error, their directory is left out.
fn load(files: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Protocol, String> {
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| directory.path().join(format!("{name}.ivy"));
    files.iter().for_each(|(name, text)| std::fs::write(path(name.as_ref()), text.as_ref()).unwrap());
    let plain = |error: Error| error.to_string().replace(&format!("{}/", directory.path().display()), "");
    Protocol::load(path(files[0].0.as_ref())).map_err(plain)
}

#[track_caller]
fn assert_refused(files: &[(impl AsRef<str>, impl AsRef<str>)], start: &str) {
    let error = load(files).unwrap_err();
    assert!(error.starts_with(start), "{error}");
}

#[test]
fn a_file_is_included_once_in_each_scope() {
    let protocol = load(&[
        ("m", "include a include b\nobject x = { include c include a }\nobject y = { include c }"),
        ("a", "include b relation p"),
        ("b", "#lang ivy1.7\ninclude a\nrelation q"),
        ("c", "relation r"),
    ]);
    let model = protocol.unwrap().model().unwrap().clone();
    assert_eq!(model.state_vars().map(|var| &model[var].name).collect::<Vec<_>>(), ["q", "p", "x.r", "y.r"]);
}

#[test]
fn an_error_names_the_file_and_the_line_that_it_is_in() {
    let main = ("m", "relation p\ninclude a invariant q");
    assert_refused(&[main, ("a", "\n\n\nrelation r")], "m.ivy:2:21: `q` is not declared");
    assert_refused(
        &[main, ("a", "\n\n\ninvariant s")],
        "a.ivy:4:11: `s` is not declared\n  |\n4 | invariant s",
    );
    assert_refused(&[main, ("a", "object o = {")], "a.ivy:1:13: expected a declaration");
    assert_refused(&[main, ("a", "#lang ivy1.6")], "a.ivy:1:1: this file is `ivy1.6`, but");
    assert_refused(&[main, ("a", "\ninclude b")], "a.ivy:2:1: no file `b.ivy` is beside the model");
    assert_refused(&[main, ("a", "include m")], "a.ivy:1:1: `m` is the model itself");
    let changed = ("a", "relation q\nexport action go = { p := * }\naxiom p");
    assert_refused(&[main, changed], "a.ivy:3:1: the axiom");
}

#[test]
fn includes_keep_the_limits() {
    let chain: Vec<_> = (0..40).map(|at| (format!("f{at}"), format!("include f{}", at + 1))).collect();
    assert_refused(&chain, "f32.ivy:1:1: includes are nested deeper");
    let large = format!("#{}", " ".repeat(3 << 20));
    let thrice = "object x = { include a } object y = { include a } object z = { include a }";
    assert_refused(&[("m", thrice), ("a", &large)], "m.ivy:1:64: with its includes, the model passes");
}

#[test]
fn reading_stops_at_the_time_limit() {
    let calls: String =
        (1..12).map(|at| format!("action a{at} = {{ call a{0}; call a{0} }}\n", at - 1)).collect();
    let modules: String =
        (1..12).map(|at| format!("module m{at} = {{ instantiate m{0}, m{0} }}\n", at - 1)).collect();
    let no_time = LoadOptions::default().within(&Options::default().timeout(Duration::ZERO));
    for text in
        [format!("action a0 {calls} export a11"), format!("module m0 = {{ }} {modules} instantiate m11")]
    {
        assert!(parse("m.ivy", &text).is_ok());
        assert_eq!(Protocol::parse("m.ivy", &text, &no_time).unwrap_err().kind(), ErrorKind::Timeout);
    }
}

#[test]
fn a_violation_is_placed_in_the_included_file() {
    let files = [("m", "\n\n\ninclude a"), ("a", "\nexport action go = { assert false }")];
    let outcome = load(&files).unwrap().verify().unwrap();
    assert!(outcome.to_string().contains("a.ivy:2) fails"), "{outcome}");
    assert!(outcome.to_json().contains("\"line\": 2"), "{}", outcome.to_json());
}

#[test]
fn every_report_shows_the_notes() {
    let note = "the attribute `method` is passed over (m.ivy:2)";
    let unknown = "export action go = { q := p; p := false } invariant ~q";
    for (claim, verdict) in [("invariant ~p", "Proved"), ("invariant p", "Violated"), (unknown, "Unknown")] {
        let text = format!(
            "relation p, q after init {{ p := false; q := false }}\nattribute method = bmc[4]\n{claim}"
        );
        let protocol = parse("m.ivy", &text).unwrap();
        let outcome =
            if claim == unknown { protocol.recheck(&[], &Default::default()) } else { protocol.verify() };
        let (outcome, exploration) = (outcome.unwrap(), explore(&protocol));
        assert!(outcome.to_string().starts_with(verdict), "{outcome}");
        for report in [outcome.to_string(), outcome.to_json(), exploration.to_string(), exploration.to_json()]
        {
            assert_eq!(report.matches(note).count(), 1, "{report}");
        }
        assert!(outcome.to_html().contains("<code>method</code> is passed over (m.ivy:2)"));
        if let Outcome::Proved(proof) = outcome {
            assert!(proof.warnings().contains(&Warning::Note(note.to_owned())));
        }
    }
}

#[test]
fn what_is_assumed_or_passed_over_gets_a_note() {
    for (text, note) in [
        ("action go", "no action is exported"),
        (
            "trusted isolate t = { invariant [up] p }",
            "invariant `t.up` of a trusted isolate is assumed, not proved",
        ),
        ("trusted isolate t = { property p }", "property of a trusted isolate is assumed, not proved"),
        ("temporal property [soon] eventually p", "temporal property `soon` is passed over, not proved"),
        ("temporal axiom globally p", "a temporal axiom is passed over, not assumed"),
        ("isolate i = { invariant p | ~p }", "the isolates are checked together"),
    ] {
        let proof = parse("m.ivy", &format!("relation p invariant p | ~p {text}")).unwrap().assert_proved();
        assert!(proof.to_string().contains(note), "{proof}");
    }
}

#[test]
fn a_proof_keeps_the_isolates_that_share_nothing() {
    let (apart, tied) = (include_str!("ivy/isolates_apart.ivy"), include_str!("ivy/isolates_tied.ivy"));
    let proof = |text| parse("m.ivy", text).unwrap().assert_proved().to_ivy();
    assert!(proof(apart).starts_with(apart) && proof(apart).contains("object front = { ...\ninvariant ["));
    assert!(!proof(tied).contains("isolate "), "{}", proof(tied));
}
