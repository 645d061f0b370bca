//! Exports and outside oracles, against the real tools and against mocks of them.

mod corpus;
#[path = "../judges/mod.rs"]
mod judges;
mod names;
mod oracles;
mod proofs;
mod protocols;
mod snapshots;
mod tools;
