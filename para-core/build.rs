//! Says how to get libz3 when it is missing, in place of a page of linker output later.
//!
//! It stops the build only if a program that calls Z3 fails to link while one that does not succeeds.

use std::env;
use std::path::PathBuf;
use std::process::Command;

const ADVICE: &str = r#"paraverify needs the Z3 library, and the linker cannot find it. Do one of these:
  - Install it: `apt install libz3-dev`, `dnf install z3-devel` or `brew install z3 pkg-config`.
  - Without root: `pip install --target z3-wheel z3-solver`, then set both Z3_LIBRARY_PATH_OVERRIDE
    and LD_LIBRARY_PATH to the full path of z3-wheel/z3/lib.
  - In a checkout of paraverify: run `scripts/cargo` in place of `cargo`; it fetches Z3 itself.
  - Turn on the feature `vendored` of paraverify, which builds Z3 with cmake.
  - If you need no proofs: use paraverify with `default-features = false`.
If you only run `cargo check` or `cargo doc`, or link Z3 in another way, set PARA_SKIP_Z3_CHECK=1."#;

/// With one of these set, nothing is linked, or the user links Z3 in another way.
const EXCUSES: [&str; 4] = ["PARA_SKIP_Z3_CHECK", "DOCS_RS", "CLIPPY_ARGS", "RA_RUSTC_WRAPPER"];

const CALLS_Z3: &str = r#"
    #[link(name = "z3")]
    extern "C" { fn Z3_get_full_version() -> *const u8; }
    fn main() { println!("{:?}", unsafe { Z3_get_full_version() }); }"#;

fn main() {
    // For the advice on slow builds.
    println!("cargo::rustc-env=PARA_OPT_LEVEL={}", env::var("OPT_LEVEL").unwrap_or_default());
    // A failed script runs again anyway.
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    let is_set = |name: &str| env::var_os(name).is_some();
    let brings_its_own = is_set("CARGO_FEATURE_VENDORED") || is_set("CARGO_FEATURE_GH_RELEASE");
    // Elsewhere the library has other names, and other ways to be found.
    let is_native_unix = is_set("CARGO_CFG_UNIX") && env::var("HOST") == env::var("TARGET");
    let is_missing = is_set("CARGO_FEATURE_VERIFY")
        && !brings_its_own
        && is_native_unix
        && pkg_config::Config::new().cargo_metadata(false).env_metadata(false).probe("z3").is_err()
        && links(CALLS_Z3) == Some(false)
        && links("fn main() {}") == Some(true);
    if is_missing && EXCUSES.into_iter().any(is_set) {
        // A later build that does link must not take this run for a pass.
        EXCUSES.iter().for_each(|name| println!("cargo::rerun-if-env-changed={name}"));
    } else if is_missing {
        ADVICE.lines().for_each(|line| println!("cargo::error={line}"));
    }
}

/// Whether `program` builds with the compiler, linker and flags of this build.
fn links(program: &str) -> Option<bool> {
    let directory = PathBuf::from(env::var_os("OUT_DIR")?);
    let source = directory.join("probe.rs");
    std::fs::write(&source, program).ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(source).args(["--cap-lints", "allow", "--out-dir"]).arg(&directory);
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(env::var("Z3_LIBRARY_PATH_OVERRIDE").map(|directory| format!("-Lnative={directory}")));
    Some(rustc.output().ok()?.status.success())
}
