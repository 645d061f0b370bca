//! Reading Murphi and Ivy models.

mod bad_input;
mod corpus;
mod deadlock;
mod encodings;
#[cfg(feature = "verify")]
mod ivy_check;
#[cfg(feature = "verify")]
mod ivy_files;
#[path = "../judges/mod.rs"]
mod judges;
mod limits;
mod meaning;
mod multisets;
#[cfg(feature = "verify")]
mod open_sizes;
mod operators;
mod options;
mod rumur;

use std::path::{Path, PathBuf};

use paraverify::{Error, Exploration, Finding, LoadOptions, Options, Protocol, Scope};

fn parse(file: &str, text: &str) -> Result<Protocol, Error> {
    Protocol::parse(file, text, &LoadOptions::default())
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

fn explore(protocol: &Protocol) -> Exploration {
    protocol.explore(&Scope::default().symmetry(false), &Options::default()).unwrap()
}

#[track_caller]
fn states(protocol: Result<Protocol, Error>) -> u64 {
    let exploration = explore(&protocol.unwrap());
    assert!(matches!(exploration.finding(), Finding::Safe), "{exploration}");
    exploration.states()
}
