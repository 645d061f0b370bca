//! Explicit-state exploration of one instance. It works on statements, so it also runs what has no
//! meaning for all sizes, and it needs no solver.

mod choose;
mod code;
mod compile;
mod effort;
mod exploration;
mod layout;
mod machine;
mod order;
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
use self::search::{Bfs, Coverage, End};
use self::symmetry::Symmetry;
use crate::budget::Budget;
use crate::interp::WHILE_LIMIT;
use crate::ir::{Model, Sizes, SortId, Span};
use crate::options::Stage;
use crate::outcome::{Counterexample, Reason, Stats, Warning};
use crate::replay::{Replayed, Target, replay};
use crate::{Error, ErrorKind, Options};

/// Visits every reachable state of the instance that `scope` names.
pub fn explore(model: &Arc<Model>, scope: &Scope, options: &Options) -> Result<Exploration, Error> {
    let budget = Budget::begin(options);
    let sizes = scope.sizes(model)?;
    let symmetric = scope.symmetry.then(|| order::symmetric_sorts(model));
    let query = Query {
        sizes: &sizes,
        symmetric: symmetric.as_deref().unwrap_or_default(),
        target: Target::Violation,
        most_states: usize::MAX,
    };
    let (states, answer) = query.answer(model, options, &budget);
    let mut warnings = Warning::notes(model);
    let finding = match answer {
        Answer::Absent(_) if states == 0 => {
            let cause = "there is no initial state at these sizes";
            return Err(Error::at(ErrorKind::Vacuous, model, Span::default(), cause));
        }
        Answer::Absent(coverage) => {
            warnings.extend(gaps(model, &coverage));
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
    let query = Query { sizes, symmetric: &order::symmetric_sorts(model), target, most_states };
    match query.answer(model, options, budget).1 {
        Answer::Found(run) => Shortest::Found(run),
        Answer::Absent(_) => Shortest::Absent,
        Answer::Stopped(Reason::Memory) | Answer::Failed(_) => Shortest::Inconclusive,
        Answer::Stopped(reason) => Shortest::Stopped(reason),
    }
}

struct Query<'a> {
    sizes: &'a Sizes,
    symmetric: &'a [SortId],
    target: Target,
    most_states: usize,
}

enum Answer {
    Found(Replayed),
    Absent(Coverage),
    Stopped(Reason),
    Failed(Error),
}

impl Query<'_> {
    /// Also gives the number of states seen.
    fn answer(&self, model: &Model, options: &Options, budget: &Budget) -> (usize, Answer) {
        if model.needs_lowering() {
            let cause = "naturals and counts cannot be explored yet";
            return (0, Answer::Failed(Error::unsupported(model, Span::default(), cause)));
        }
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
        let mut bfs = Bfs::new(&machine, &symmetry, self.target, self.most_states, options, budget);
        let trace = match bfs.run() {
            Ok(()) => return (bfs.states(), Answer::Absent(bfs.coverage())),
            Err(End::Full) => return (bfs.states(), Answer::Stopped(Reason::Memory)),
            Err(End::Reached(state)) => bfs.trace(state, false),
            Err(End::Faults(state)) => bfs.trace(state, true),
            Err(End::Halted(halt)) => Err(halt),
        };
        let failed = |span, cause: &str| Answer::Failed(Error::unsupported(model, span, cause));
        let answer = match trace.map(|trace| replay(model, &trace?, self.target)) {
            Ok(Some(run)) => Answer::Found(run),
            Ok(None) => {
                failed(Span::default(), "a trace that was found does not replay; this is a bug in paraverify")
            }
            Err(Halt::Diverged(span)) => {
                failed(span, &format!("this `while` has not ended after {WHILE_LIMIT} rounds"))
            }
            Err(_) => Answer::Stopped(budget.check().err().map_or(Reason::Timeout, Reason::from)),
        };
        (bfs.states(), answer)
    }
}

fn gaps(model: &Model, coverage: &Coverage) -> Vec<Warning> {
    let rules = model.rules.iter().zip(&coverage.rules).filter(|(_, fired)| !**fired);
    let goals = model.goals.iter().zip(&coverage.goals).filter(|(_, met)| !**met);
    let rules = rules.map(|(rule, _)| Warning::RuleNeverFired(rule.name.clone()));
    rules.chain(goals.map(|(goal, _)| Warning::NoWitness(goal.name.clone()))).collect()
}
