//! A random protocol with the judge's findings, and the loop that runs a check on many and shrinks.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use itertools::Itertools;
use para_core::Protocol;
use para_core::explore::Scope;
use para_core::interp::Interpreter;
use para_core::ir::{Model, Sizes};

use crate::generate::{Family, generate};
use crate::listing::listing;
use crate::plain::{self, Reached};
use crate::tape::{Tape, shrink};

const MOST_STATES: usize = 600;

pub struct Subject {
    pub model: Arc<Model>,
    pub protocol: Protocol,
    instances: OnceCell<Vec<Instance>>,
}

pub struct Instance {
    pub sizes: Sizes,
    pub reached: Reached,
    pub violation: Option<usize>,
}

/// How often each kind of case came up.
#[derive(Debug, Default)]
pub struct Tally {
    counts: BTreeMap<String, usize>,
    seed: Option<u64>,
}

impl Tally {
    pub fn add(&mut self, kind: &str) {
        *self.counts.entry(kind.to_owned()).or_default() += 1;
    }

    /// Also prints the seed: the case is no disagreement, but may be worth a look.
    pub fn note(&mut self, kind: &str) {
        self.seed.inspect(|seed| println!("seed {seed}: {kind}"));
        self.add(kind);
    }

    pub fn count(&self, kind: &str) -> usize {
        self.counts.get(kind).copied().unwrap_or(0)
    }
}

/// What went wrong, and the details. Shrinking keeps the first the same.
pub struct Disagreement(pub &'static str, pub String);

pub type Check = fn(&Subject, &mut Tally) -> Result<(), Disagreement>;

macro_rules! ensure {
    ($test:expr, $what:literal, $($details:tt)*) => {
        if !$test {
            return Err($crate::subject::Disagreement($what, format!($($details)*)));
        }
    };
}
pub(crate) use ensure;

impl Subject {
    pub fn new(model: Model) -> Self {
        let protocol = Protocol::from_model(Ok(model));
        Subject { model: protocol.model().unwrap().clone(), protocol, instances: OnceCell::new() }
    }

    pub fn instance(&self, sizes: Sizes) -> Instance {
        let reached = plain::explore(&self.model, &sizes, MOST_STATES);
        Instance { violation: reached.violation(Interpreter::new(&self.model, &sizes)), sizes, reached }
    }

    /// Each sort at every size from 1 to 3; the first up to 5 if the protocol counts.
    pub fn instances(&self) -> &[Instance] {
        self.instances.get_or_init(|| {
            let model = &self.model;
            let counts = listing(model).contains("(count ") || model.vars.iter().any(|var| var.name == "sum");
            let sizes = (0..model.sorts.len()).map(|sort| 1..=if counts && sort == 0 { 5 } else { 3 });
            sizes.multi_cartesian_product().map(|sizes| self.instance(Sizes::new(sizes))).collect()
        })
    }

    pub fn scope(&self, sizes: &Sizes) -> Scope {
        let sorts = self.model.sorts.iter().zip(&sizes.0);
        sorts.fold(Scope::default(), |scope, (sort, size)| scope.size(&sort.name, *size))
    }
}

fn attempt(tape: &mut Tape, family: Family, check: Check, tally: &mut Tally) -> Result<(), Disagreement> {
    let subject = Subject::new(generate(tape, family));
    catch_unwind(AssertUnwindSafe(|| check(&subject, tally)))
        .unwrap_or(Err(Disagreement("a panic", String::new())))
}

pub fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

/// Runs `check` on `count` protocols from seed `first` on, and panics with a shrunk case of each kind
/// of disagreement. `PARA_RANDOM_SEED` and `PARA_RANDOM_COUNT` override the two; a lone protocol is printed.
pub fn campaign(first: u64, count: u64, check: Check) -> Tally {
    campaign_of(Family::Finite, first, count, check)
}

pub fn campaign_of(family: Family, first: u64, count: u64, check: Check) -> Tally {
    let first = setting("PARA_RANDOM_SEED").unwrap_or(first);
    let mut tally = Tally::default();
    let mut failures = Vec::new();
    let count = setting("PARA_RANDOM_COUNT").unwrap_or(count);
    if count == 1 {
        println!("{}", listing(&generate(&mut Tape::seeded(first), family)));
    }
    for seed in first..first + count {
        let mut tape = Tape::seeded(seed);
        tally.seed = Some(seed);
        tally.add("protocols");
        if let Err(Disagreement(what, details)) = attempt(&mut tape, family, check, &mut tally) {
            println!("seed {seed}: {what}: {}", details.lines().next().unwrap_or_default());
            tally.add(what);
            failures.push((what, seed, tape.choices));
        }
        if tally.count("protocols") % 500 == 0 {
            println!("{:?}", tally.counts);
        }
    }
    println!("{:#?}", tally.counts);
    failures.sort_by_key(|failure| failure.2.len());
    for (what, seed, choices) in failures.iter().unique_by(|failure| failure.0) {
        let outcome = |choices: &[u8]| {
            attempt(&mut Tape::recorded(choices), family, check, &mut Tally::default()).err()
        };
        let tries = setting("PARA_RANDOM_SHRINKS").unwrap_or(2000) as usize;
        let small = shrink(choices.clone(), tries, |choices| outcome(choices).is_some_and(|d| d.0 == *what));
        let details = outcome(&small).map(|disagreement| disagreement.1).unwrap_or_default();
        println!(
            "\nseed {seed}, shrunk: {what}: {details}\n{}",
            listing(&generate(&mut Tape::recorded(&small), family))
        );
    }
    assert!(failures.is_empty(), "{} disagreements", failures.len());
    tally
}
