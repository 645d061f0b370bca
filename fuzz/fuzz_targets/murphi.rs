//! Fuzzes the Murphi reader. An input that names the type `P` is also read with options for it.

#![no_main]

mod read;

use para_core::LoadOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read::check("fuzz.m", bytes, &LoadOptions::default());
    if bytes.windows(3).any(|window| window == b" P:") {
        read::check("fuzz.m", bytes, &LoadOptions::default().parameter("P").size("P", 1 + bytes.len() % 4));
    }
});
