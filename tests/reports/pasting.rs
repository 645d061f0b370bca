//! Printed lemmas, pasted into their model, are accepted there and leave nothing to find.

use std::fs;
use std::path::Path;
use std::process::Command;

use paraverify::Protocol;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const EXAMPLES: [&str; 6] =
    ["german", "consensus_epr", "ring_election", "ticket_lock", "reference_count", "primary_backup"];

/// Builds a crate of the examples, each with its `hints` added, and gives the lemmas that each still needs.
fn lemmas_found(folder: &Path, hints: &[Vec<String>]) -> Vec<Vec<String>> {
    let mut source = "use paraverify::prelude::*;\n".to_owned();
    let mut calls = String::new();
    for (name, hints) in EXAMPLES.iter().zip(hints) {
        let example = fs::read_to_string(format!("{ROOT}/examples/{name}.rs")).unwrap();
        let module = &example[example.find("#[protocol]").unwrap()..];
        source += &format!("{}\n{}\n}}\n", &module[..module.find("\n}\n").unwrap()], hints.join("\n"));
        calls += &format!("println!(\"{{}}\", {name}::protocol().verify().unwrap().to_json());\n");
    }
    fs::write(folder.join("main.rs"), format!("#![deny(warnings)]\n{source}fn main() {{\n{calls}}}\n"))
        .unwrap();

    // The workspace's own target folder has the dependencies built already.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    let output =
        cargo.args(["run", "--offline", "--target-dir"]).arg(target).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let reports = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>();
    reports
        .map(|report| serde_json::from_value(report.unwrap()["lemmas"].take()).expect("it is proved"))
        .collect()
}

#[test]
#[ignore = "needs a minute to build a crate"]
fn rust_lemmas_compile_and_complete_the_proof() {
    let folder = tempfile::tempdir().unwrap();
    let manifest = format!(
        "[package]\nname = \"pasted\"\nedition = \"2024\"\n[[bin]]\nname = \"pasted\"\npath = \"main.rs\"\n\
         [dependencies]\nparaverify = {{ path = {ROOT:?} }}\n[profile.dev]\ndebug = false\n"
    );
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
    fs::copy(format!("{ROOT}/Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();

    let none = EXAMPLES.map(|_| Vec::new());
    let lemmas = lemmas_found(folder.path(), &none);
    assert!(lemmas.iter().all(|lemmas| !lemmas.is_empty()));
    assert_eq!(lemmas_found(folder.path(), &lemmas), none);
}

#[test]
#[ignore = "needs the corpus"]
fn murphi_lemmas_parse_and_complete_the_proof() {
    let corpus = std::env::var_os("PARA_CORPUS").expect("PARA_CORPUS names the corpus");
    let folder = tempfile::tempdir().unwrap();
    let pasted = folder.path().join("pasted.m");
    // Between them: records, `exists`, unions and undefined values.
    for file in ["paper/german.m", "paper/consensus_epr.m", "field/german.ctc.m"] {
        let path = Path::new(&corpus).join(file);
        let proof = Protocol::load(&path).unwrap().assert_proved();
        let lemmas: String = proof.lemmas().iter().map(|lemma| format!("\n{lemma}\n")).collect();
        assert!(!lemmas.is_empty());
        fs::write(&pasted, [fs::read(&path).unwrap(), lemmas.into_bytes()].concat()).unwrap();
        let proof = Protocol::load(&pasted).unwrap().assert_proved();
        assert!(proof.lemmas().is_empty(), "{file}: {proof}");
    }
}
