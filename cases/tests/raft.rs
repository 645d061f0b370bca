//! Raft with messages and logs.

#![cfg(feature = "verify")]

include!(concat!(env!("OUT_DIR"), "/raft.rs"));
