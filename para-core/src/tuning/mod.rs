//! The numbers that steer the search. Each was chosen by measurement, and none can change a verdict from
//! right to wrong: a bad value costs time, or gives `Unknown`.

#![cfg_attr(not(feature = "verify"), allow(dead_code, reason = "most are for the prover"))]

pub mod certify;
pub mod frames;
pub mod roam;

/// Effort, counted so that it does not depend on the load. A unit is about a nanosecond of an optimized build.
pub type Work = u64;

/// About a millisecond of work.
pub const MILLI: Work = 1_000_000;

/// What each kind of step is charged. Only the ratios matter: they keep strategies that run side by side
/// at the same pace.
pub mod work {
    use super::Work;

    /// A look at the limits. Every long loop takes these, so none can run without being charged.
    pub const CHECK: Work = 2_000;
    /// One literal that the SAT solver propagates.
    pub const PROPAGATION: Work = 110;
    /// One literal of a clause that it is given.
    pub const LITERAL: Work = 40;
    /// One gate that is built or looked up.
    pub const GATE: Work = 40;
    /// One operation on a block of 512 states.
    pub const BLOCK: Work = 5;
    /// One subset that generalization considers.
    pub const SUBSET: Work = 120;
    /// One literal that is evaluated for a pool.
    pub const CANDIDATE: Work = 250;
    /// One step of the explorer, such as a choice of arguments.
    pub const EXPLORER_STEP: Work = 150;
    /// One node of a formula that is evaluated in one state.
    pub const NODE: Work = 8;
    /// One word of a row of a frame that is looked at.
    pub const WORD: Work = 1;
    /// One step of the chase.
    pub const CHASE_STEP: Work = 10;
    /// A query to Z3, and each of its steps.
    pub const QUERY: Work = 150_000;
    pub const Z3_STEP: Work = 500;
}

/// The strategies that run side by side.
pub mod lanes {
    use super::{MILLI, Work};

    /// The work between two chances for another lane to take the thread.
    pub const SLICE: Work = 4 * MILLI;

    /// For each lane that runs: the position at which it starts, and how many times its work counts. The first
    /// works alone for a while, so most protocols cost one core. From then on the favourite gets one core of two.
    #[derive(Clone, Copy)]
    pub struct Field {
        pub steady: Option<(Work, u64)>,
        pub frames: (Work, u64),
        pub restless: Option<(Work, u64)>,
        pub hunt: (Work, u64),
    }

    /// Without numbers, orders or axioms; with some; and with messages too wide for an instance.
    pub const FLAT_FIELD: Field = Field {
        steady: Some((0, 1)),
        frames: (1_000 * MILLI, 4),
        restless: Some((250 * MILLI, 3)),
        hunt: (250 * MILLI, 3),
    };
    pub const DEEP_FIELD: Field = Field {
        steady: Some((0, 2)),
        frames: (300 * MILLI, 1),
        restless: Some((1_000 * MILLI, 3)),
        hunt: (300 * MILLI, 3),
    };
    pub const WIDE_FIELD: Field =
        Field { steady: None, frames: (0, 1), restless: None, hunt: (250 * MILLI, 1) };

    /// How far the hunt goes on after the provers have given up.
    pub const HUNT_GRACE: Work = 1_500 * MILLI;
    /// A proof by exhaustion waits this long for one by induction, which says more and can be exported.
    pub const EXHAUSTION_DELAY: Work = 1_000 * MILLI;
    /// The share of the time limit after which a prover stops to certify what it has.
    pub const STOCKTAKING: f32 = 0.8;
}

/// The sizes of instances. A weight is about the number of wires.
pub mod sizes {
    /// Above this weight the first instance is made smaller, if it can be.
    pub const LIGHT: usize = 20_000;
    /// A sort of more elements than this has one less in the instance that the restless lane begins with.
    pub const REDUCED: usize = 3;
    /// The weight of an instance that is only sampled, to test guesses on more elements.
    pub const LARGER_WEIGHT: usize = 150_000;
    /// How many more elements of each sort it has. With fewer, "no two nodes are outside a majority" stands.
    pub const LARGER_BY: usize = 2;
    /// The weight up to which instances grow when no grammar holds a proof.
    pub const RETRY_WEIGHT: usize = 2_000_000;
    /// How often they do.
    pub const RETRIES: usize = 2;
    /// Above this weight of the first instance, a protocol is left to the search by frames if that can run it.
    pub const WIDE: usize = 400_000;
    /// The weight of the heaviest instance that is built.
    pub const HEAVY: usize = 30_000_000;
    /// The most elements of one sort with which lemmas are sought. Lemmas that count elements hold at each
    /// size and fail at the next, without end.
    pub const SEARCHED: usize = 6;
    /// The most elements of one sort in any instance.
    pub const LARGEST: usize = 24;
    /// The most cases into which a rule is split by its Boolean and enum parameters.
    pub const CASES: usize = 64;
    /// The most terms whose wires are kept while an instance is built. Each takes about 150 bytes.
    pub const REMEMBERED: usize = 400_000;
    /// The weight of a move that writes nothing.
    pub const MOVE: usize = 8;
}

/// Random walks.
pub mod sample {
    use super::{MILLI, Work};

    /// The first sample of an instance has this many batches of walks.
    pub const BATCHES: usize = 2;
    /// The sweeps of a walk: enough for a slow one to climb through every round.
    pub const SWEEPS: usize = 48;
    /// The sweeps of a walk from a state that refuted a lemma. Its neighbours often refute the next guess.
    pub const FOLLOW_UP: usize = 7;
    /// The search works this much before it tests its guesses on further walks.
    pub const FIRST_PROBE: Work = 60 * MILLI;
    /// From then on, such tests get one part in this many of the work.
    pub const PROBE_SHARE: u64 = 6;
    /// After so many false guesses, and at each power of two between, the sample grows.
    pub const THIN: std::ops::RangeInclusive<usize> = 4..=8;
    /// The larger instance is built once the search has done this much work for each unit of its weight.
    pub const WORK_PER_WEIGHT: Work = 1_500;
    /// The starts that the solver is asked for, where chance finds too few.
    pub const SOLUTIONS: usize = 20;
    /// How often a start that breaks the axioms is drawn again.
    pub const DRAWS: usize = 6;
    /// The most cells of a table that are flipped one by one, to take it to the edge of what the axioms allow.
    pub const STRETCHED_CELLS: usize = 100;
    /// In half of the walks some elements are cut off for a while. One sweep in this many changes which.
    pub const EPOCH: u32 = 3;
    /// Walks that favour new states are bred this many times.
    pub const GENERATIONS: usize = 16;
    /// The most facts of a state by which they tell what is new. Each pair of these is looked at.
    pub const FACTS: usize = 500;
    /// The random blocks that a walker keeps. Drawing from these is cheaper than making new ones.
    pub const COINS: usize = 64;
    /// The bytes of columns that a sample keeps before it forgets them all.
    pub const COLUMN_BYTES: usize = 160 << 20;
    /// The traces that are offered for one violation. One may rest on a loop's order, and not replay.
    pub const TRACES: usize = 3;
}

/// What a literal costs in a lemma, in hundredths of a plain one.
pub mod cost {
    pub type Cost = u32;

    pub const PLAIN: Cost = 100;
    /// An order between elements says little alone, and most lemmas about rounds need one.
    pub const ORDER: Cost = 50;
    /// That the elements are all that their sort has. It gives way to a quantifier afterwards.
    pub const SATURATED: Cost = 60;
    /// That a cell holds an element: it often only names a value for another literal.
    pub const POINTS: Cost = 70;
    pub const POINTS_ELSEWHERE: Cost = 105;
    /// A quantified atom loses a tie, since it makes the check for all sizes harder.
    pub const DERIVED: Cost = 110;
    /// For a literal that no standing lemma uses. Without it, FLASH takes twice the lemmas.
    pub const UNUSED: Cost = 10;
    /// For a literal that is no part of why the step fails.
    pub const ASIDE: Cost = 30;
    /// For each number and each operation in a literal about an integer of many values. A lemma about one
    /// value tends to need one about the next.
    pub const NUMERAL: Cost = 60;
    /// For each variable of a cube: it only breaks ties.
    pub const VARIABLE: Cost = 4;
    /// The same under type saturation, where each variable more makes a cube a special case.
    pub const SATURATED_VARIABLE: Cost = 40;
    /// How much cheaper a cube from the whole state must be than one from the justification.
    pub const COINCIDENCE: Cost = 150;
    /// Up to this cost a cube without quantifiers is taken at once, where a grammar puts those first.
    pub const PLAIN_FIRST: Cost = 330;
    /// For each node that a cube names, where a grammar favours lemmas about few.
    pub const ELEMENT: Cost = 50;
    /// The cheapest cube is sought up to this cost first, about two literals, and then by `DEEPENING`.
    pub const FIRST_BOUND: Cost = 270;
    pub const DEEPENING: Cost = 110;
    /// After a restart each kind of atom costs up to this much more, at random, so that other guesses come first.
    pub const JITTER: Cost = 30;

    // The protocol's own formulas are likelier to be in a proof than parts of them, or ones that are made up.
    pub const NAMED: Cost = 0;
    pub const FORESEEN: Cost = 10;
    pub const PARTED: Cost = 15;
    pub const CLOSED: Cost = 25;
    pub const MADE_UP: Cost = 35;
    pub const INNER: Cost = 40;
    /// For each cell and each quantifier of an atom beyond the usual. A large atom is rare in any sample, and so
    /// makes a short cube that only looks unreachable.
    pub const PART: Cost = 10;
    pub const USUAL_PARTS: Cost = 5;
}

/// What a cube may cost in each grammar, and the work that each gets.
pub mod grammars {
    use super::cost::Cost;
    use super::{MILLI, Work};

    /// In the steady lane: a universal cube from the justification, and any other in its first two grammars.
    pub const JUSTIFIED: Cost = 1000;
    pub const FIRST: Cost = 620;
    pub const UNSTRATIFIED: Cost = 720;
    pub const LONG: Cost = 900;
    /// In the restless lane: about four literals, the same beside two elements, and five.
    pub const SHORT: Cost = 480;
    pub const LOCAL: Cost = 500;
    pub const MEDIUM: Cost = 600;
    /// The subsets that are tried for one counterexample, in the first, the unstratified and the long grammars.
    pub const EFFORTS: [usize; 3] = [20_000, 100_000, 300_000];
    /// The work of each lane's first try, and the part of it by which it grows with each.
    pub const STEADY_QUOTA: Work = 4_000 * MILLI;
    pub const RESTLESS_QUOTA: Work = 2_500 * MILLI;
    pub const QUOTA_GROWTH: Work = 4;
    /// How often the restless lane seeks other lemmas at the same sizes, when Z3 cannot decide those it has.
    pub const SECOND_THOUGHTS: usize = 2;
}

/// The shapes of lemmas, and the effort for each.
pub mod lemmas {
    use super::{MILLI, Work};

    /// The weight of a lemma of two literals. Such lemmas outlive the grammar that found them.
    pub const SHORT: usize = 22;
    /// The most ways to give elements to the variables of a lemma.
    pub const IMAGES: usize = 70_000;
    /// The most variables that strengthening gives a lemma. Beyond, its images cost more than it gains.
    pub const VARIABLES: usize = 8;
    /// The ways that strengthening tries to split one variable.
    pub const SPLITS: usize = 30;
    /// A fixed type with more values than this gets atoms only from justifications.
    pub const FEW_VALUES: usize = 16;
    /// The most nodes, written out as a tree, of a derived atom.
    pub const ATOM_SIZE: usize = 150;
    /// The most facts about a node that are asked of all members of a quorum, and the most holes of one.
    pub const MEMBER_FACTS: usize = 12;
    pub const MEMBER_HOLES: usize = 3;
    /// The most integer cells of a justification that are compared with each other.
    pub const NUMBERS: usize = 8;
    /// The rows of the sample in which to look for a state that meets much of the pool.
    pub const WIDTH: usize = 8;
    /// The saturated cubes that are tried for each sort.
    pub const GROUPINGS: usize = 16;
    /// The subsets that the paper's search by size tries before it leaves the rest to the decreasing one.
    pub const SUBSETS: usize = 200_000;
    /// The queries put in one grammar before the search counts as stuck.
    pub const PATIENCE: usize = 20_000;
    /// The work that pruning may always take.
    pub const PRUNING: Work = 200 * MILLI;
    /// To prune and certify more lemmas than this takes longer than to search again with one more element.
    pub const LARGE_PROOF: usize = 80;
    /// In a proof of more lemmas than this, weaker ones are not tried.
    pub const FEW_LEMMAS: usize = 12;
}

/// The SAT solver.
pub mod sat {
    /// A solver is replaced once it holds this many times the literals that a query needs: it assigns every
    /// variable in each answer, those of old queries too.
    pub const BLOAT: usize = 2;
    /// It is never replaced while it holds fewer than this.
    pub const SMALL: usize = 20_000;
    /// The decisions between two looks at the limits.
    pub const DECISIONS: u32 = 20_000;
    /// A query that has had more conflicts by then is hard.
    pub const HARD: u64 = 500;
}

/// The hunt for violations, and the traces that it gives.
pub mod hunt {
    use super::{MILLI, Work};

    /// The work that each method gets in the first round. It doubles with each round.
    pub const FIRST_SHARE: Work = 20 * MILLI;
    /// The weight of the instances of the first round. It doubles too.
    pub const FIRST_WEIGHT: usize = 10_000;
    /// The sizes at which each round roams.
    pub const EXTENTS: Work = 3;
    /// How far above its landmarks a kind of number may go. A bug may need many rounds, but seldom a long log.
    pub const SLACK: [usize; 6] = [0, 1, 2, 3, 5, 5];
    pub const INDEX_SLACK: [usize; 6] = [0, 0, 0, 0, 1, 3];
    /// The nodes of a roamer, and the elements of its other sorts.
    pub const NODES: [usize; 8] = [3, 3, 3, 3, 3, 2, 4, 5];
    pub const OTHERS: [usize; 4] = [1, 2, 2, 3];
    /// The work spent on a `#[reachable]` that the sample does not meet.
    pub const GOAL: Work = 8_000 * MILLI;
    /// The work spent on a violation in a model that cannot be proved, before that is reported.
    pub const REFUSED: Work = 2_000 * MILLI;
    /// The lengths of bounded runs, in sweeps.
    pub const UNROLLED_SWEEPS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 20];
    /// The most gates of an unrolled circuit.
    pub const UNROLLED_GATES: usize = 3_000_000;
    /// The states in which a violation is sought again, when a trace of it does not replay.
    pub const CONFIRMING_STATES: usize = 1_000_000;
    /// The states that one breadth-first search for a shorter trace may visit.
    pub const SHORTENING_STATES: usize = 50_000;
    /// The work that such a search may take.
    pub const SHORTENING: Work = 300 * MILLI;
    /// The steps that may be run in all while deleting steps.
    pub const SHORTENING_STEPS: usize = 400_000;
    /// A step counts once for each this many cells of the state.
    pub const STEP_CELLS: usize = 200;
}

/// Naturals and counts: how they are lowered, and what is guessed of them.
pub mod numbers {
    use super::cost::Cost;

    /// A range of at most this many values is cheap as it is.
    pub const CHEAP_RANGE: i64 = 16;
    /// A range of at most this many can still be tried value by value, so it is given up only where nothing is lost.
    pub const BYTE: i64 = 256;
    /// Constants up to this lie among the first elements of a sort anyway. Greater ones bring their neighbours.
    pub const SMALL_CONSTANT: i64 = 4;
    /// The most numbers that a sort is made to hold from the start.
    pub const LANDMARKS: usize = 10;
    /// The least top of a counter. It counts the elements of a sort, of which the search has fewer than this.
    pub const COUNTER_TOP: i64 = 15;
    /// The greatest number that passes between a sort and an integer, unless the sort has a greater landmark.
    pub const EXCHANGED: i64 = 31;
    /// A parameter or a bound variable of a counter's type is tried at each value, so it gets no more than these.
    pub const TRIED: i64 = 7;
    /// Two tables are taken for the same if they agree on the numbers below this, and have only lesser constants.
    pub const PROBED: i64 = 12;
    /// The elements that a sort of numbers has at first beyond its landmarks: enough for one that lies between.
    pub const SPARE: usize = 2;
    /// The first size of a sort whose elements are counted. With fewer, no node is faulty where a third may be.
    pub const COUNTED: usize = 4;
    /// The longest prefix of the naturals that a trace is replayed on, and the most cells of a state there.
    pub const LONGEST_PREFIX: usize = 64;
    pub const MOST_CELLS: usize = 1 << 22;
    /// What an atom costs beyond one of the protocol's own.
    pub const STILL_CAN: Cost = 10;
    pub const MADE_UP: Cost = 35;
    /// The most facts about an element that one threshold is tried with, and the most holes of such an atom.
    pub const FACTS: usize = 8;
    pub const HOLES: usize = 3;
    /// The rows of the sample that are read, the lanes of each, and the keys at which a table of counters is.
    pub const ROWS: usize = 40;
    pub const LANES: usize = 128;
    pub const KEYS: usize = 4;
    /// The most terms that a counter is compared with.
    pub const TERMS: usize = 64;
    /// An integer with fewer values is left to lemmas about each.
    pub const WIDE_COUNTER: i64 = 15;
    /// An equation with a greater factor than this is a coincidence of a small instance.
    pub const FACTOR: i64 = 8;
}

/// The search for loops and for ranks.
pub mod progress {
    use super::{MILLI, Work};

    /// The states of each instance that is searched for a loop before any proof is tried, and gives the sample.
    pub const FIRST_STATES: usize = 6_000;
    /// Those of each instance that is searched once a proof has failed.
    pub const LAST_STATES: usize = 150_000;
    /// Those around a run that refutes a rank.
    pub const SEED_STATES: usize = 1_000;
    /// The elements of a sort in the first instances. A third shows who overtakes whom.
    pub const FIRST_SIZE: usize = 3;
    /// Those in the last.
    pub const LAST_SIZE: usize = 5;
    /// The longest prefix of the naturals that the protocol's own constants can ask for.
    pub const LONGEST_PREFIX: usize = 16;
    /// The steps of one instance in a sample. Fewer let too many levels stand by chance.
    pub const STEPS: usize = 3_072;
    /// The tuples of a property's parameters for which steps are taken.
    pub const TUPLES: usize = 27;
    /// The most tuples of a level's variables in one instance.
    pub const LEVEL_TUPLES: usize = 100;
    /// A fixed type with more values than this gives only the constants that the protocol names.
    pub const FEW_VALUES: usize = 12;
    /// The most ways in which one cell or one formula of the protocol is given its keys.
    pub const IMAGES: usize = 48;
    /// The most atoms over one list of variables.
    pub const ATOMS: usize = 900;
    /// The most literals from which cubes of one, two and three are made.
    pub const LITERALS: [usize; 3] = [2 * ATOMS, 700, 130];
    /// The ranks that may be refuted before the search gives up.
    pub const RANKS: usize = 12;
    /// Those before a protocol with one instance gets a table for a rank.
    pub const RANKS_BEFORE_TABLE: usize = 3;
    /// The work for a check without new lemmas, before they are sought.
    pub const RECHECK: Work = 200 * MILLI;
    /// The most sets whose greatest and least elements a proof is told of.
    pub const EXTREMES: usize = 4;
    /// The elements with which lemmas about a linked list are sought. With fewer, they lean on its shortness.
    pub const LINKED_SIZE: usize = 4;
    /// The further naturals with which lemmas are sought. Who is ahead of whom takes more than safety does.
    pub const SPARE_NATURALS: usize = 2;
    /// The most guessed lemmas that a proof begins with.
    pub const GUESSES: usize = 6;
    /// The most atoms with an `exists` that are offered for its lemmas.
    pub const WITNESSES: usize = 24;
    /// The work that each way to prove a claim first gets. Most need a tenth of it.
    pub const FIRST_QUOTA: Work = 1_500 * MILLI;
    /// How much more it gets at each further turn.
    pub const QUOTA_GROWTH: Work = 4;
}
