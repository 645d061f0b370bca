//! Raft with messages and logs.

#![cfg(feature = "verify")]

include!(concat!(env!("OUT_DIR"), "/raft.rs"));

/// The lines from the first sort to the end of the last invariant.
fn protocol_in(source: &str) -> Vec<String> {
    let (first, last) = (source.find("#[sort]").unwrap(), source.rfind("#[invariant]").unwrap());
    let end = last + source[last..].find("\n    }").unwrap();
    source[first..end].lines().map(|line| line.replace("contains(&m)", "contains(m)")).collect()
}

#[test]
fn those_with_hints_are_the_same_protocol() {
    let plain = protocol_in(include_str!("../raft/raft_messages.rs"));
    assert_eq!(protocol_in(include_str!("../raft/raft_hinted.rs")), plain);
    assert_eq!(protocol_in(include_str!("../../examples/raft.rs")), plain);
}
