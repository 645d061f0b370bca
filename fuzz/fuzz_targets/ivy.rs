//! Fuzzes the Ivy reader.

#![no_main]

mod read;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read::check(
    "fuzz.ivy",
    bytes,
    &para_core::LoadOptions::default()
));
