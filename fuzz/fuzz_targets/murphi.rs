//! Fuzzes the Murphi reader. Each input is also read in a dialect of its own, and one that names the type `P`
//! with options for it.

#![no_main]

mod read;

use para_core::{Dialect, LoadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read::check("fuzz.m", bytes, &LoadOptions::default());
    let dialect = if bytes.len() % 2 == 0 { Dialect::Rumur } else { Dialect::CMurphi };
    read::check("fuzz.m", bytes, &LoadOptions::default().dialect(dialect));
    if bytes.windows(3).any(|window| window == b" P:") {
        read::check("fuzz.m", bytes, &LoadOptions::default().parameter("P").size("P", 1 + bytes.len() % 4));
        read::check("fuzz.m", bytes, &LoadOptions::default().fixed("P"));
    }
});
