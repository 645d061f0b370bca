//! The modules of this crate import each other in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use itertools::Itertools;

type Imports = BTreeMap<String, BTreeSet<String>>;

fn source_root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The code under `path`, without comments and unit tests.
fn code(path: &Path) -> String {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return String::new();
    }
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| code(&entry.unwrap().path())).join("\n");
    }
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines.filter(|line| !line.trim_start().starts_with("//")).join("\n")
}

fn modules() -> BTreeMap<String, String> {
    let paths = source_root().read_dir().unwrap().map(|entry| entry.unwrap().path());
    let named = paths.map(|path| (path.file_stem().unwrap().to_str().unwrap().to_owned(), code(&path)));
    named.filter(|(name, _)| name != "lib").collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The names that `code` takes from the crate's root.
fn root_names(code: &str) -> Vec<&str> {
    let names = code.split("crate::").skip(1).map(|path| match path.strip_prefix('{') {
        Some(group) => words(group.split(';').next().unwrap()).collect_vec(),
        None => words(path).take(1).collect(),
    });
    names.flatten().collect()
}

fn imports() -> Imports {
    let (modules, root) = (modules(), code(&source_root().join("lib.rs")));
    let home = |name: &str| {
        let mut exports = root.lines().filter_map(|line| line.strip_prefix("pub use "));
        let exporter = exports.find(|line| words(line).contains(&name)).and_then(|line| words(line).next());
        Some(exporter.unwrap_or(name).to_owned()).filter(|home| modules.contains_key(home))
    };
    let imported = |(name, code): (&String, &String)| {
        (name.clone(), root_names(code).into_iter().filter_map(home).filter(|home| home != name).collect())
    };
    modules.iter().map(imported).collect()
}

/// What is left once the modules that lie on no cycle are taken away.
fn tangle(mut imports: Imports) -> Imports {
    loop {
        let before = imports.clone();
        imports.values_mut().for_each(|used| used.retain(|module| before.contains_key(module)));
        imports.retain(|name, used| !used.is_empty() && before.values().any(|used| used.contains(name)));
        if imports == before {
            return imports;
        }
    }
}

#[test]
fn no_modules_import_each_other() {
    assert_eq!(tangle(imports()), Imports::new());
}

#[test]
fn a_cycle_would_be_seen() {
    let mut imports = imports();
    imports.get_mut("ir").unwrap().insert("protocol".to_owned());
    assert!(tangle(imports).contains_key("error"));
}

#[test]
fn the_gates_know_nothing_of_the_search_and_the_writers_nothing_of_z3() {
    let imports = imports();
    let search = ["find", "lift", "oracle", "verify", "explore"];
    for gate in ["certify", "replay"] {
        assert!(search.iter().all(|module| !imports[gate].contains(*module)), "{:?}", imports[gate]);
    }
    for writer in ["write", "report"] {
        assert!(!imports[writer].contains("smt"), "{writer}");
    }
}

#[test]
fn the_operations_of_a_protocol_stand_together() {
    let homes = modules().into_iter().filter(|(_, code)| code.contains("impl Protocol {"));
    assert_eq!(homes.map(|(name, _)| name).collect_vec(), ["protocol"]);
}
