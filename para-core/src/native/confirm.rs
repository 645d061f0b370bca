//! What each kind of verdict is held against.

use super::compare::{Comparison, Stop};
use super::subject::Subject;
use super::{Compiled, endless, fill_in, walk, witness};
use crate::budget::{Budget, Limit};
use crate::interp::Interpreter;
use crate::ir::Sizes;
use crate::options::Cancellation;
use crate::outcome::{Counterexample, Outcome, Reason, Unknown};
use crate::transition::System;
use crate::{Error, ErrorKind, Options, stack};

/// A function that costs more than this at the smallest sizes is not run: it might outlast any time limit.
pub const MOST_COST: usize = 1_000_000;
/// A circuit for a larger table, such as one keyed by `u16`, takes too long to solve.
const MOST_CELLS: usize = 4_096;

/// The outcome of `search`, unless the compiled code is seen to differ from the IR, or time runs out before a proof
/// has been held against it.
pub fn confirm(
    compiled: &dyn Compiled,
    options: &Options,
    search: impl FnOnce() -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let (budget, bridge) = (&Budget::begin(options), compiled.bridge().map_err(Clone::clone)?);
    let comparison = &Comparison::new(compiled, bridge);
    let (outcome, sampled) = std::thread::scope(|scope| {
        // What a proof is held against does not depend on it, and takes about as long as an easy one.
        let needless = CancelOnDrop(Cancellation::new());
        let own = budget.until(&needless.0);
        let early = (options.threads > 1).then(|| stack::spawn(scope, move || sample(comparison, &own)));
        let (outcome, early) = (search(), early.and_then(Result::ok));
        if let Ok(Outcome::Proved(_)) = outcome {
            return (outcome, early.map(stack::join));
        }
        // No other outcome depends on it, not even if it has panicked.
        drop(needless);
        drop(early.map(|worker| worker.join()));
        (outcome, None)
    });
    let mut outcome = outcome?;
    if let Outcome::Violated(counterexample) = &mut outcome {
        fill_in(compiled, counterexample);
    }
    let confirmed = stack::deep(|| match &outcome {
        Outcome::Proved(_) => sampled.unwrap_or_else(|| sample(comparison, budget)),
        Outcome::Violated(counterexample) => replay(comparison, counterexample)
            .and_then(|()| endless::compare(comparison, counterexample, budget)),
        Outcome::Unknown(unknown) => match unknown.reason() {
            Reason::FalseHint(counterexample) => replay(comparison, counterexample),
            _ => Ok(()),
        },
    });
    match confirmed.map_err(no_thread)? {
        Ok(()) => Ok(outcome),
        Err(Stop::Error(error)) => Err(error),
        Err(Stop::Limit(limit)) => Ok(Outcome::Unknown(Unknown {
            lemmas: if let Outcome::Proved(proof) = &outcome { proof.lemmas().to_vec() } else { Vec::new() },
            ..Unknown::new(bridge.model.clone(), limit.into(), outcome.stats().clone())
        })),
    }
}

struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// What a proof is held against, by itself. Gives the limit that cut it short, if one did.
pub fn compare(compiled: &dyn Compiled, budget: &Budget) -> Result<Option<Limit>, Error> {
    let bridge = compiled.bridge().map_err(Clone::clone)?;
    match stack::deep(|| sample(&Comparison::new(compiled, bridge), budget)).map_err(no_thread)? {
        Ok(()) => Ok(None),
        Err(Stop::Limit(limit)) => Ok(Some(limit)),
        Err(Stop::Error(error)) => Err(error),
    }
}

fn no_thread(error: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot start a thread: {error}"))
}

/// The walks come first, since a state that can be reached makes the better message.
fn sample(comparison: &Comparison, budget: &Budget) -> Result<(), Stop> {
    walk::compare(comparison, budget)?;
    let (model, least) = (&comparison.model, Sizes::new(vec![1; comparison.model.sorts.len()]));
    if model.needs_lowering() || model.vars.iter().any(|var| least.count_tuples(&var.keys) > MOST_CELLS) {
        return walk::scatter(comparison, budget);
    }
    // A proof by exhaustion may be of rules that have no formulas.
    let Ok(system) = System::new(&comparison.model) else { return Ok(()) };
    Subject::all(&comparison.model)
        .try_for_each(|subject| witness::compare(comparison, &system, subject, budget))
}

fn replay(comparison: &Comparison, counterexample: &Counterexample) -> Result<(), Stop> {
    let (model, trace) = (&comparison.model, counterexample.run().trace());
    let sizes = &trace.sizes;
    let steps = trace.steps.iter().map(|step| (Subject::Rule(step.rule), step));
    let blank = Interpreter::new(model, sizes).blank();
    let before = [&blank].into_iter().chain(counterexample.run().states());
    let is_affordable = |subject: Subject| subject.cost(model, sizes) <= MOST_COST;
    let calls = [(Subject::Init(trace.init.rule), &trace.init)].into_iter().chain(steps);
    for ((subject, call), state) in calls.zip(before).filter(|((subject, _), _)| is_affordable(*subject)) {
        comparison.run(subject, sizes, state, call)?;
    }
    let (Some(first), Some(last)) = (counterexample.run().states().first(), counterexample.last_state())
    else {
        return Ok(());
    };
    for (at, property) in model.invariants.iter().enumerate() {
        let cost = Subject::Property(at).cost(model, sizes);
        if let Some((_, args)) = counterexample.broken().filter(|(broken, _)| broken.name == property.name) {
            if cost <= MOST_COST {
                comparison.property(at, sizes, &last, args)?;
            }
        } else if counterexample.model().axioms.iter().any(|axiom| axiom.name == property.name)
            && cost.saturating_mul(sizes.count_tuples(&property.params)) <= MOST_COST
        {
            sizes
                .tuples(&property.params)
                .try_for_each(|args| comparison.property(at, sizes, first, &args))?;
        }
    }
    Ok(())
}
