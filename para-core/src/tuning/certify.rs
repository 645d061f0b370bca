//! How hard Z3 and the chase try. Too little gives `Unknown`.

/// Z3's steps for a query to the shared solver, and for the first ones to fresh solvers.
pub const EFFORT: u32 = 400_000;
/// The steps of the chase for each of Z3's: they are much cheaper.
pub const FUEL: u64 = 32;
/// How often the steady lane raises that effort, fourfold, at most.
pub const STAMINA: u32 = 2;
/// The most elements of one sort in the chase. Beyond, it is following a chain that has no end.
pub const ELEMENTS: usize = 48;
/// The most instances of one formula in one round of the chase.
pub const INSTANCES: usize = 40;
/// What it costs the chase to ask Z3 for a value, in steps.
pub const QUESTION: u64 = 60;
/// The most sets of a pigeonhole. Two Byzantine quorums against the sort and its faulty nodes take four.
pub const WIDEST: usize = 5;
/// The combinations of sets that are tried in one round. The narrowest come first.
pub const TRIES: usize = 400_000;
/// The pigeonholes of one width in one round. Each may add an element, which costs instances of every lemma.
pub const BATCH: usize = 6;
