//! Protocols whose lemmas or bugs are hard to find.

#![cfg(feature = "verify")]

include!(concat!(env!("OUT_DIR"), "/hard.rs"));
