//! How hard Z3 and the chase try. Too little gives `Unknown`.

/// Z3's steps for a query to the shared solver, and how often that may give up before it is passed over.
pub const SHARED_EFFORT: u32 = 100_000;
pub const DEFEATS: u32 = 12;
/// Those for the first queries to fresh solvers.
pub const EFFORT: u32 = 400_000;
/// Those for a try with the claim alone.
pub const GLANCE: u32 = 20_000;
/// The steps of the chase for each of Z3's: they are much cheaper.
pub const FUEL: u64 = 32;
/// All rounds of one chase together may take the work of this many queries.
pub const ROUNDS: u64 = 3;
/// How often the steady lane raises that effort, fourfold, at most.
pub const STAMINA: u32 = 2;
/// The most elements of one sort in a chase with `EFFORT`. Beyond, it is following a chain that has no end.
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
/// The most sets of a pigeonhole that is needed whatever their exact sizes are, and how far those are varied.
pub const PLAIN_WIDTH: usize = 3;
pub const LEEWAY: usize = 100;
/// From this many generations of new elements on, exact sizes are weighed too, and instances that are not called for are made.
pub const LATE_GENERATION: usize = 6;
/// The most cases of a formula, by its Boolean and enum variables, whose instances are sought apart.
pub const BOUND_CASES: usize = 4;
/// From this one on, any set is supposed to be large.
pub const BOLD_GENERATION: usize = 3;
/// At this one, the elements that are said to be first or last get names.
pub const EXTREME_GENERATION: usize = 3;
/// And from this one on, a hypothesis in reserve may bring new cells.
pub const RESERVE_GENERATION: usize = 2;
