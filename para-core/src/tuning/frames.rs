//! The search by frames.

use super::cost::Cost;
use super::roam::{Breadth, breadth};
use super::{MILLI, Work};

/// What an item costs that is a tuple of a set or a position in a sequence, and one that is any value.
pub const ANCHOR: Cost = 70;
pub const FREE: Cost = 30;
/// What an item, and a literal, costs more if it has no part in why a step does harm.
pub const ASIDE_ITEM: Cost = 60;
pub const ASIDE: Cost = 80;
/// A broad search charges one part in this many of those.
pub const LENIENCE: Cost = 5;
/// The percentage of its cost that a literal has if the harm says just that, in a search that keeps to its words.
pub const TO_THE_POINT: Cost = 40;
/// What an equation costs less there. To widen it to `<=` mostly gives a false lemma.
pub const EXACT: Cost = 15;
/// How often a lemma about a log is narrowed to one round before it is taken as it is.
pub const NARROWINGS: usize = 2;
/// What a lemma costs more once Z3 has failed on it, or if it floods a rung.
pub const SHUNNED: Cost = 200;
/// What it costs more to say "absent or 0".
pub const ROUNDABOUT: Cost = 40;
/// That two variables are equal: it is how two items come to be about one node or one round.
pub const JOIN: Cost = 25;
/// Any other comparison of two variables, and one in which a cell takes part.
pub const BOUND_TOGETHER: Cost = 25;
pub const COMPARISON: Cost = 75;
/// A comparison with a constant.
pub const TEST: Cost = 60;
/// For each outcome less in which a literal is true.
pub const STRONGER: Cost = 5;
/// That a set has a tuple, and one of the protocol's quantified formulas.
pub const PREDICATE: Cost = 100;
pub const DERIVED: Cost = 70;
/// What such a formula costs more if it does not count.
pub const QUANTIFIED: Cost = 80;
/// What a literal costs more if it is said of a majority, or of whatever the protocol counts.
pub const MOST: Cost = 70;
/// The set of those that have done what a rule waits for or still can, and what any other pair of facts costs more.
pub const FORESEEN: Cost = 10;
pub const ODD_SET: Cost = 80;
/// The same as `MOST`, of every node.
pub const EVERYONE: Cost = 110;
/// Above any bound.
pub const NEVER: Cost = 10_000;
/// The most holes of a predicate, and of one that is only a part of a message. A wider message is only an item.
pub const PLACES: usize = 5;
pub const PROJECTED_PLACES: usize = 3;
/// That two nodes are next to each other in their order.
pub const NEIGHBOURS: Cost = 70;
/// For each cell in a literal, and for each term that the rules work out of cells.
pub const CELL: Cost = 25;
pub const MINED: Cost = 30;
/// The most nodes of such a term.
pub const MINED_SIZE: usize = 16;
/// With no more facts about an element than this, a set may be made by two of them: in the frame of
/// no items, and in the others.
pub const PAIRED_MEMBERS: [usize; 2] = [48, 16];
/// In a frame of no more terms than this, two numbers may be said to be more than one apart, at this cost more.
pub const FEW_TERMS: usize = 16;
pub const APART: Cost = 20;
/// The most ways in which one frame gives arguments to one formula.
pub const FILLINGS: usize = 400;

/// The most ways in which a fact may come about for lemmas to be read off them, the most nodes of a formula that is
/// read off, and the disjunctions of such formulas that are tried.
pub const ORIGINS: usize = 4;
pub const ORIGIN_SIZE: usize = 40;
pub const ALTERNATIVES: usize = 60;
/// The cost of such a lemma, and what it costs more to speak of a table that they explain.
pub const READ_OFF: Cost = 150;
pub const RECORD: Cost = 150;
/// The most lemmas that may be open for the sake of one that is read off.
pub const HEIRS: usize = 6;

/// The cheapest lemma is sought up to this cost first, and then by `DEEPENING`.
pub const FIRST_BOUND: Cost = 200;
pub const DEEPENING: Cost = 50;
/// A lemma that costs no more is taken as it comes. A dearer one is held against further counterexamples, up to
/// `RIVALS`, and gives way to one that rules them all out and costs at most `GENERALITY` more.
pub const SIMPLE: Cost = 250;
pub const RIVALS: usize = 8;
pub const GENERALITY: Cost = 150;
/// The most that a lemma may cost, in each try.
pub const BOUNDS: [Cost; 2] = [560, 660];
/// The tries, after which it gives up.
pub const TRIES: usize = 12;
/// A lemma that costs no more outlives a restart.
pub const CHEAP: Cost = 250;
/// The work and the guesses of the first try, for each property. Both grow with each. A counterexample that no
/// lemma rules out counts as several guesses.
pub const QUOTA: Work = 50_000 * MILLI;
pub const GUESSES: usize = 150;
pub const DEAD_END: usize = 10;
/// A lemma is given up once so many that were learned for it have met such a counterexample.
pub const DEAD_ENDS: usize = 2;
/// The choices of one, of two and of three items that are tried for one counterexample.
pub const CHOICES: usize = 400;
/// The words of rows that may be looked at for one counterexample and one bound.
pub const EFFORT: usize = 200_000_000;
/// The rows of which the one that leaves the fewest choices is branched on.
pub const ROWS_COMPARED: usize = 6;
/// The tries at a random row with which a frame begins.
pub const SEED_ROWS: usize = 40;

/// One for each roamer.
pub const EXTENTS: [Breadth; 7] = [
    breadth(3, 2, 4, 2),
    breadth(5, 2, 3, 2),
    breadth(3, 2, 6, 3),
    breadth(2, 3, 5, 5),
    breadth(4, 2, 4, 3),
    breadth(7, 3, 3, 2),
    breadth(1, 2, 3, 4),
];
/// The turns that the first gets for each of another: deep states come soonest at its sizes. One that refutes
/// lemmas may come to get as many.
pub const FAVOURED: u32 = 5;
/// The work of one turn.
pub const ROAMING: Work = 25 * MILLI;
/// The most rounds of turns for a first sample of so many states.
pub const FILLING: Work = 12;
pub const ENOUGH: usize = 2_000;
/// The work of roaming with the constants of a counterexample to induction, for each of those rounds.
pub const VISIT: Work = 4 * MILLI;
/// Roaming gets one part in this many of the work.
pub const PROBE_SHARE: u64 = 3;
/// Each time that it refutes a lemma in use, or that no lemma is found, it gets this much more.
pub const PROBE_BONUS: Work = 60 * MILLI;
/// The states of the sample, and those at which a quick look is taken.
pub const KEPT: usize = 30_000;
pub const QUICK: usize = 700;
/// Of the new states of one turn: those that each lemma is held against, and those that are kept.
pub const NEWS_CHECKED: usize = 400;
pub const NEWS_KEPT: usize = 300;
/// The work spent on looking for a sampled state that is like a counterexample.
pub const PREDECESSOR: Work = 30 * MILLI;

/// The instances on which induction is tried, each with the slots of a wide set.
pub const RUNGS: [(Breadth, usize); 7] = [
    (breadth(3, 2, 2, 2), 2),
    (breadth(2, 2, 3, 2), 2),
    (breadth(1, 2, 3, 3), 2),
    (breadth(5, 2, 2, 2), 3),
    (breadth(3, 2, 3, 2), 4),
    (breadth(3, 3, 4, 3), 3),
    (breadth(4, 3, 4, 3), 4),
];
/// Those that come before Z3 is asked, even after a long search.
pub const FIRST_RUNGS: usize = 3;
/// Those that all lemmas must pass before one is given up because Z3 fails on it. The others are *heavy*.
pub const LIGHT_RUNGS: usize = 5;
/// The attempts to certify. Each follows one more rung, a reopened obligation or another lemma, and may raise Z3's effort `STAMINA` times.
pub const ATTEMPTS: u32 = 10;
pub const STAMINA: u32 = 2;
/// The first tries raise it less: once more for each so many of them.
pub const PATIENT_AFTER: u32 = 3;
/// Another comes before Z3 while each has taken under one part in this many of the work so far.
pub const RUNG_SHARE: Work = 25;
/// A set that can hold no more tuples than this has a leaf for each.
pub const DENSE: usize = 400;
/// The free locals of one type that a query may have.
pub const SYMBOLS: usize = 24;
/// The work of trying a hard obligation on a larger rung. Beyond it, the first rungs say what it rests on.
pub const VOUCHING: Work = 1_000 * MILLI;
/// The work of showing that such an obligation can spare one lemma.
pub const PARING: Work = 60 * MILLI;
