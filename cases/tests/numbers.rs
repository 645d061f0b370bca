//! Protocols that count, and keep counters.

#![cfg(feature = "verify")]

include!(concat!(env!("OUT_DIR"), "/numbers.rs"));
