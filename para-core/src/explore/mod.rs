//! Explicit-state exploration of one instance. It works on statements, so it also runs what has no
//! meaning for all sizes, and it needs no solver.

mod choose;
mod code;
mod compile;
mod effort;
mod exploration;
pub(crate) mod graph;
mod layout;
mod liveness;
mod machine;
mod multiset;
mod order;
mod progress;
mod report;
mod run;
mod scope;
mod search;
mod store;
mod symmetry;

use std::sync::Arc;

pub use exploration::{Exploration, Finding};
pub use scope::Scope;

use self::code::Halt;
use self::effort::Effort;
use self::machine::Machine;
use self::search::{Bfs, Coverage, Deadlock, End};
use self::symmetry::Symmetry;
use crate::budget::Budget;
use crate::interp::WHILE_LIMIT;
use crate::ir::{Language, Model, Sizes, SortId, Span};
use crate::lower::{CutOff, bounded, ranges_over_naturals};
use crate::options::Stage;
use crate::outcome::{Counterexample, Reason, Stats, Warning};
use crate::replay::{self, Ending, Replayed, Target, replay};
use crate::report::wording::count;
use crate::{Error, ErrorKind, Options};

/// Visits every reachable state of the instance that `scope` names.
pub fn explore(model: &Arc<Model>, scope: &Scope, options: &Options) -> Result<Exploration, Error> {
    if model.temporal.claims().next().is_some() {
        return progress::explore(model, scope, options);
    }
    let budget = Budget::begin(options);
    let sizes = scope.sizes(model)?;
    let symmetric = scope.symmetry.then(|| order::symmetric_sorts(model, &budget));
    let query = Query {
        sizes: &sizes,
        symmetric: symmetric.as_deref().unwrap_or_default(),
        target: Target::Violation,
        most_states: usize::MAX,
        deadlock: match (scope.deadlock, model.language) {
            (true, _) => Deadlock::Violation,
            (false, Language::Murphi | Language::Ivy) => Deadlock::Noted,
            (false, Language::Rust) => Deadlock::Ignored,
        },
        checks_all: true,
    };
    let (states, answer) = query.answer(model, options, &budget);
    let mut warnings = Warning::notes(model);
    let finding = match answer {
        Answer::Absent(_) if states == 0 => {
            let cause = "there is no initial state at these sizes";
            return Err(Error::at(ErrorKind::Vacuous, model, Span::default(), cause));
        }
        Answer::Absent(remarks) => {
            warnings.extend(remarks);
            Finding::Safe
        }
        Answer::Found(run) => {
            let stats = Stats { times: vec![(Stage::Explore, budget.elapsed())], ..Stats::default() };
            Finding::Violated(Counterexample::new(model.clone(), run, stats))
        }
        Answer::Stopped(reason) => Finding::Stopped(reason),
        Answer::Failed(error) => return Err(error),
    };
    Ok(Exploration { model: model.clone(), sizes, symmetric, states: states as u64, finding, warnings })
}

/// The result of [`shortest_trace`].
#[derive(Clone, Debug)]
pub enum Shortest {
    Found(Replayed),
    /// Every state of the instance was seen.
    Absent,
    /// There were too many states, or a `while` did not end.
    Inconclusive,
    /// The budget ran out.
    Stopped(Reason),
}

/// A shortest run to `target`, sought among the first `most_states` states up to symmetry.
pub fn shortest_trace(
    model: &Model,
    sizes: &Sizes,
    target: Target,
    most_states: usize,
    options: &Options,
    budget: &Budget,
) -> Shortest {
    let symmetric = &order::symmetric_sorts(model, budget);
    let query =
        Query { sizes, symmetric, target, most_states, deadlock: Deadlock::Ignored, checks_all: false };
    match query.answer(model, options, budget).1 {
        Answer::Found(run) => Shortest::Found(run),
        Answer::Absent(_) => Shortest::Absent,
        Answer::Stopped(Reason::Memory | Reason::CutOff(_)) | Answer::Failed(_) => Shortest::Inconclusive,
        Answer::Stopped(reason) => Shortest::Stopped(reason),
    }
}

struct Query<'a> {
    sizes: &'a Sizes,
    symmetric: &'a [SortId],
    target: Target,
    most_states: usize,
    deadlock: Deadlock,
    /// Whether to go on to what only all the states together can break: Murphi's `liveness` and `cover`.
    checks_all: bool,
}

enum Answer {
    Found(Replayed),
    Absent(Vec<Warning>),
    Stopped(Reason),
    Failed(Error),
}

impl Answer {
    /// Below a cut-off, to find nothing shows nothing.
    fn unless_absent(self, sizes: &Sizes) -> Answer {
        if let Answer::Absent(_) = self { Answer::Stopped(Reason::CutOff(sizes.prefix())) } else { self }
    }
}

impl Query<'_> {
    /// Also gives the number of states seen.
    fn answer(&self, source: &Model, options: &Options, budget: &Budget) -> (usize, Answer) {
        if !source.needs_lowering() {
            return self.run(source, source, options, budget);
        }
        let run = |query: &Query| {
            query.run(&bounded(source, self.sizes, CutOff::Disabled), source, options, budget)
        };
        let plain = Query { deadlock: Deadlock::Ignored, checks_all: false, ..*self };
        let strict = Model { invariants: Vec::new(), ..bounded(source, self.sizes, CutOff::Faults) };
        let is_exhaustive = || {
            let probe = Query { target: Target::Violation, ..plain };
            !ranges_over_naturals(source)
                && matches!(probe.run(&strict, &strict, options, budget).1, Answer::Absent(_))
        };
        // A state whose steps are cut off is not stuck, and what was never reached may lie further on.
        match run(&plain) {
            absent @ (_, Answer::Absent(_)) if is_exhaustive() => {
                if self.checks_all {
                    run(self)
                } else {
                    absent
                }
            }
            (states, Answer::Absent(_)) if self.deadlock == Deadlock::Violation => {
                (states, run(&Query { checks_all: false, ..*self }).1.unless_absent(self.sizes))
            }
            (states, answer) => (states, answer.unless_absent(self.sizes)),
        }
    }

    /// A trace of `model` counts once it replays on `source`.
    fn run(&self, model: &Model, source: &Model, options: &Options, budget: &Budget) -> (usize, Answer) {
        let effort = &Effort::new(budget, options.memory);
        let machine = match Machine::new(model, self.sizes, self.target, options.memory, effort) {
            Ok(machine) => machine,
            Err(reason) => return (0, Answer::Stopped(reason)),
        };
        let symmetry = Symmetry::new(&machine, self.symmetric, effort);
        if let Err(reason) = effort.check() {
            return (0, Answer::Stopped(reason));
        }
        let options = &options.clone().memory(options.memory.saturating_sub(effort.bytes()));
        let mut bfs =
            Bfs::new(&machine, &symmetry, self.target, self.deadlock, self.most_states, options, budget);
        let failed = |span, cause: &str| Answer::Failed(Error::unsupported(model, span, cause));
        let answer = match self.search(source, &mut bfs, budget) {
            Ok(Some(answer)) => answer,
            Ok(None) => match budget.check() {
                Ok(()) if source.needs_lowering() => Answer::Stopped(Reason::CutOff(self.sizes.prefix())),
                Ok(()) => failed(
                    Span::default(),
                    "a trace that was found does not replay; this is a bug in paraverify",
                ),
                Err(limit) => Answer::Stopped(limit.into()),
            },
            Err(Halt::Diverged(span)) => match model.recursions.iter().find(|(call, _)| *call == span) {
                Some((_, depth)) => {
                    failed(span, &format!("this recursion passes the limit of {}", count(*depth, "call")))
                }
                None => failed(span, &format!("this `while` has not ended after {WHILE_LIMIT} rounds")),
            },
            Err(_) => Answer::Stopped(budget.check().err().map_or(Reason::Timeout, Reason::from)),
        };
        (bfs.states(), answer)
    }

    /// Gives nothing if the gate does not pass a trace.
    fn search(&self, model: &Model, bfs: &mut Bfs, budget: &Budget) -> Result<Option<Answer>, Halt> {
        let has_states = bfs.run().map(|()| bfs.states() > 0);
        let doom = has_states
            .and_then(|has_states| if has_states && self.checks_all { bfs.doom() } else { Ok(None) });
        let run = match doom {
            Ok(None) => {
                let coverage = bfs.coverage();
                let Some(ending) = unmet(model, &coverage).filter(|_| self.checks_all && bfs.states() > 0)
                else {
                    let stuck = coverage.stuck.map(|state| deadlock(bfs.depth(state)));
                    return Ok(Some(Answer::Absent(
                        gaps(model, &coverage).into_iter().chain(stuck).collect(),
                    )));
                };
                bfs.trace(0, false)?.and_then(|trace| replay::after_exhaustion(model, &trace, ending))
            }
            Ok(Some(doom)) => {
                let ending = Ending::Doomed(doom.property, doom.args);
                bfs.trace(doom.state, false)?
                    .and_then(|trace| replay::after_exhaustion(model, &trace, ending))
            }
            Err(End::Reached(state)) => {
                bfs.trace(state, false)?.and_then(|trace| replay(model, &trace, self.target))
            }
            Err(End::Faults(state)) => {
                bfs.trace(state, true)?.and_then(|trace| replay(model, &trace, self.target))
            }
            Err(End::Stuck(state)) => bfs
                .trace(state, false)?
                .and_then(|trace| replay::to_deadlock(model, &trace, &|| budget.check().is_ok())),
            Err(End::Full) => return Ok(Some(Answer::Stopped(Reason::Memory))),
            Err(End::Halted(halt)) => return Err(halt),
        };
        Ok(run.map(Answer::Found))
    }
}

/// The first `cover` of a Murphi model that was never met.
fn unmet(model: &Model, coverage: &Coverage) -> Option<Ending> {
    let goals = model.goals.iter().map(|goal| (&goal.name, goal.span)).zip(&coverage.goals);
    let marks = model.marks.iter().map(|mark| (&mark.name, mark.span)).zip(&coverage.marks);
    let ((name, span), _) =
        goals.chain(marks).find(|(_, met)| !**met && model.language == Language::Murphi)?;
    Some(Ending::Unmet(name.clone(), span))
}

fn deadlock(steps: usize) -> Warning {
    let when = if steps == 0 { "at the start".to_owned() } else { format!("after {}", count(steps, "step")) };
    Warning::Note(format!("there is a deadlock {when}: no rule changes anything; `--deadlock` shows the run"))
}

fn gaps(model: &Model, coverage: &Coverage) -> Vec<Warning> {
    let rules = model.rules.iter().zip(&coverage.rules).filter(|(_, fired)| !**fired);
    let goals = model.goals.iter().zip(&coverage.goals).filter(|(_, met)| !**met);
    let rules = rules.map(|(rule, _)| Warning::RuleNeverFired(rule.name.clone()));
    rules.chain(goals.map(|(goal, _)| Warning::NoWitness(goal.name.clone()))).collect()
}
