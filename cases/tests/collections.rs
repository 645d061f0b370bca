//! Protocols with std's logs, queues and maps.

#![cfg(feature = "verify")]

include!(concat!(env!("OUT_DIR"), "/collections.rs"));
