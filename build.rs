//! Lets `para` find, when it runs, a libz3 that it was linked against outside the system's directories.

use std::env;

fn main() {
    // For the tests that depend on the speed of the build.
    println!("cargo::rustc-env=PARA_OPT_LEVEL={}", env::var("OPT_LEVEL").unwrap_or_default());
    println!("cargo::rustc-check-cfg=cfg(optimized)");
    if env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimized");
    }
    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    if let (Ok(directory), Ok(_)) = (env::var("Z3_LIBRARY_PATH_OVERRIDE"), env::var("CARGO_CFG_UNIX")) {
        for arg in ["-Xlinker", "-rpath", "-Xlinker", &directory] {
            println!("cargo::rustc-link-arg={arg}");
        }
    }
}
