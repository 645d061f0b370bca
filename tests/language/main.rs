//! Writing a protocol in Rust: each construct means the same natively and in the IR.

mod samples;
