//! How a run is steered and bounded.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// How a counterexample to induction is shortened to a lemma.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// A shortest cube, preferring literals that earlier lemmas use.
    #[default]
    Reuse,
    /// The paper's increasing `simplifyAuxInv`.
    Increasing,
    /// The paper's decreasing `simplifyAuxInv`.
    Decreasing,
    /// The paper's heuristic generalization, then the increasing `simplifyAuxInv`.
    HeuristicIncreasing,
    /// The paper's heuristic generalization, then the decreasing `simplifyAuxInv`.
    HeuristicDecreasing,
}

/// Who tells the search whether a cube is reachable. No verdict rests on the answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Oracle {
    /// Bit-parallel random walks, in this process.
    #[default]
    BuiltIn,
    /// `NuSMV` from `PATH`, with the reachable states computed once for each instance.
    NuSmv,
    /// `NuSMV` from `PATH`, as a bounded model checker.
    NuSmvBmc,
    /// `rumur` and `cc` from `PATH`.
    Murphi,
}

/// Where lemmas get existential quantifiers from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantifiers {
    /// Both sources, when the protocol turns out to need them.
    #[default]
    Auto,
    /// Only the quantified subformulas of the protocol itself.
    DerivedAtoms,
    /// Only the paper's type saturation.
    TypeSaturation,
}

/// Stops a run from another thread. Clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// A switch that is not yet thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends every run that has this switch, with [`Reason::Cancelled`](crate::outcome::Reason::Cancelled).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// What a run is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Grounding the protocol at small sizes.
    Ground,
    /// Running random walks.
    Sample,
    /// Turning counterexamples to induction into lemmas.
    Find,
    /// Merging lemmas, and dropping needless ones.
    Lift,
    /// Checking the proof for all sizes.
    Certify,
    /// Shortening and replaying a trace.
    Replay,
    /// Enumerating the states of one instance.
    Explore,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A report to the callback of [`Options::progress`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What the run is busy with.
    pub stage: Stage,
    /// The lemmas found so far.
    pub lemmas: usize,
    /// The properties and lemmas whose proof obligations are still open.
    pub open: usize,
    /// The states explored so far, in [`Stage::Explore`].
    pub states: u64,
    /// The time since the run began.
    pub elapsed: Duration,
}

type Callback = Arc<dyn Fn(&Progress) + Send + Sync>;

/// Settings of a run. The defaults need no tuning.
#[derive(Clone)]
pub struct Options {
    pub(crate) timeout: Duration,
    pub(crate) seed: u64,
    pub(crate) strategy: Strategy,
    pub(crate) oracle: Oracle,
    pub(crate) quantifiers: Quantifiers,
    pub(crate) threads: usize,
    pub(crate) memory: usize,
    pub(crate) progress: Option<Callback>,
    pub(crate) cancellation: Cancellation,
    pub(crate) only: Vec<String>,
    pub(crate) deadlock: bool,
    #[cfg_attr(not(feature = "verify"), expect(dead_code, reason = "there is no solver"))]
    pub(crate) dump_smt: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            timeout: Duration::from_secs(600),
            seed: 0,
            strategy: Strategy::default(),
            oracle: Oracle::default(),
            quantifiers: Quantifiers::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory: usize::try_from(4_u64 << 30).unwrap_or(usize::MAX),
            progress: None,
            cancellation: Cancellation::default(),
            only: Vec::new(),
            deadlock: false,
            dump_smt: None,
        }
    }
}

impl Options {
    /// Ends the run with [`Reason::Timeout`](crate::outcome::Reason::Timeout) after this long. The default is ten minutes.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Options { timeout, ..self }
    }

    /// Seeds the random walks. The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Options { seed, ..self }
    }

    /// Chooses how lemmas are generalized.
    #[must_use]
    pub fn strategy(self, strategy: Strategy) -> Self {
        Options { strategy, ..self }
    }

    /// Chooses who answers questions of reachability.
    #[must_use]
    pub fn oracle(self, oracle: Oracle) -> Self {
        Options { oracle, ..self }
    }

    /// Chooses where existential quantifiers come from.
    #[must_use]
    pub fn quantifiers(self, quantifiers: Quantifiers) -> Self {
        Options { quantifiers, ..self }
    }

    /// Works on at most this many threads; the default is one for each core. Results do not depend on it. With more than one,
    /// a further thread compares a Rust protocol with its compiled code while the search begins.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Options { threads: threads.max(1), ..self }
    }

    /// Ends the run with [`Reason::Memory`](crate::outcome::Reason::Memory) before the states that it keeps pass this many bytes. The
    /// default is 4 GiB.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Options { memory: bytes, ..self }
    }

    /// Calls `callback` as the run goes on, perhaps from another thread.
    #[must_use]
    pub fn progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Options { progress: Some(Arc::new(callback)), ..self }
    }

    /// Verifies only the property of this name, and those that other calls name. Assertions and hints are
    /// checked all the same.
    #[must_use]
    pub fn only(mut self, property: impl Into<String>) -> Self {
        self.only.push(property.into());
        self
    }

    /// Whether verification takes a state in which no rule changes anything as a violation. By default it does not.
    #[must_use]
    pub fn deadlock(self, deadlock: bool) -> Self {
        Options { deadlock, ..self }
    }

    /// Writes each query of the certifier to a file of SMT-LIB in this directory.
    #[must_use]
    pub fn dump_smt(self, directory: impl Into<PathBuf>) -> Self {
        Options { dump_smt: Some(directory.into()), ..self }
    }

    /// Lets another thread stop the run.
    #[must_use]
    pub fn cancellation(self, cancellation: Cancellation) -> Self {
        Options { cancellation, ..self }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("timeout", &self.timeout)
            .field("seed", &self.seed)
            .field("strategy", &self.strategy)
            .field("oracle", &self.oracle)
            .field("quantifiers", &self.quantifiers)
            .field("threads", &self.threads)
            .field("memory", &self.memory)
            .field("only", &self.only)
            .field("deadlock", &self.deadlock)
            .finish_non_exhaustive()
    }
}
