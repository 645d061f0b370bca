//! Exports and outside oracles, against the real tools and against mocks of them.

mod names;
mod oracles;
mod proofs;
mod protocols;
mod tools;
