//! Runs of one state at a time.

/// How large a state is, by the roles of its sorts.
#[derive(Clone, Copy, Debug)]
pub struct Breadth {
    pub nodes: usize,
    /// The elements of a sort that has no other role.
    pub others: usize,
    /// The greatest round, and the greatest position in a log.
    pub round: usize,
    pub index: usize,
}

pub const fn breadth(nodes: usize, others: usize, round: usize, index: usize) -> Breadth {
    Breadth { nodes, others, round, index }
}

/// The ways in which one roamer looks at a state.
pub const VIEWS: usize = 12;
/// Those that lack no part of the state, one part, and so on; and the most parts of one.
pub const WHOLE_VIEWS: usize = 3;
pub const WIDEST_VIEW: usize = 5;
/// The most states that it keeps for each.
pub const SPOTS: usize = 60_000;
/// The most keys of a listed table that is part of a view.
pub const VIEWED_KEYS: usize = 4;
/// The tries at an initial state with which it begins, and those at each later turn.
pub const STARTS: u32 = 96;
pub const LATER_STARTS: u32 = 8;
/// The starts that share their constants. With many settings at once, no run gets deep.
pub const STARTS_PER_SETTING: u32 = 48;
/// After so many runs in a row that find nothing new, it takes another setting.
pub const BARREN: usize = 12;
/// Of eight settings, those in which a constant of an ordered sort is its least element, as it is mostly meant to be.
pub const LEAST_LANDMARK: u32 = 5;
/// Of eight settings, those in which no node is in more quorums than it has to be.
pub const BALANCED: u32 = 6;
/// Of eight steps, those whose arguments are sought by the guard. The others can meet a fault that it hides.
pub const AIMED: u32 = 7;
/// How often such a search may evaluate each node of the guard.
pub const AIMING: u64 = 50;
/// The nodes that may be evaluated between two looks at the limits. A formula that needs more is misjudged.
pub const PATIENCE: u64 = 30_000_000;
/// The tries at a row of a menu that a guard allows, and the most cells that one changes.
pub const REWRITES: usize = 60;
pub const CULPRITS: usize = 2;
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
