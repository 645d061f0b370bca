//! Deadlock, liveness and properties of steps.

#![cfg(feature = "verify")]

include!(concat!(env!("OUT_DIR"), "/live.rs"));
