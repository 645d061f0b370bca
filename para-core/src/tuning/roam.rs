//! Runs of one state at a time.

/// The ways in which one roamer looks at a state.
pub const VIEWS: usize = 12;
/// Those that lack no part of the state, one part, and so on; and the most parts of one.
pub const WHOLE_VIEWS: usize = 3;
pub const WIDEST_VIEW: usize = 5;
/// The most states that it keeps for each.
pub const SPOTS: usize = 60_000;
/// The tries at an initial state with which it begins.
pub const STARTS: usize = 100;
/// The most steps of one run, and the tries that each step gets.
pub const RUN: usize = 24;
pub const ATTEMPTS: usize = 3;
/// One draw of a message in this many may give one that did nothing the last time.
pub const SECOND_CHANCE: u32 = 8;
/// A run begins at the least used of this many spots. So many arrivals at one count as one departure.
pub const RIVALS: usize = 4;
pub const ARRIVALS: u32 = 8;
/// Of eight roamers, those that look only at the order of the numbers of one kind.
pub const BY_ORDER: u32 = 6;
/// Of eight runs: those that begin at a new pattern of messages, and those for which views compete.
pub const BY_PATTERN: u32 = 3;
pub const MIXED: u32 = 2;
