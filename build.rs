//! Lets `para` find, when it runs, a libz3 that it was linked against outside the system's directories.

use std::env;

fn main() {
    // For the test of the advice on slow builds.
    println!("cargo::rustc-env=PARA_OPT_LEVEL={}", env::var("OPT_LEVEL").unwrap_or_default());
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    if let (Ok(directory), Ok(_)) = (env::var("Z3_LIBRARY_PATH_OVERRIDE"), env::var("CARGO_CFG_UNIX")) {
        for arg in ["-Xlinker", "-rpath", "-Xlinker", &directory] {
            println!("cargo::rustc-link-arg={arg}");
        }
    }
}
