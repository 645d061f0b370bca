//! Exploration of a model with temporal claims: first its safety, then its graph.

use std::sync::Arc;

use super::graph::{Extent, Graph, Verdict};
use super::{Exploration, Finding, Scope};
use crate::budget::Budget;
use crate::ir::{Model, Span};
use crate::options::Stage;
use crate::outcome::{Counterexample, Stats};
use crate::replay::{Ending, Target, replay};
use crate::{Error, Options};

pub fn explore(model: &Arc<Model>, scope: &Scope, options: &Options) -> Result<Exploration, Error> {
    let budget = Budget::begin(options);
    let scope = scope.clone().symmetry(scope.symmetry && !model.temporal.has_liveness());
    let mut exploration = super::explore(&Arc::new(model.with_steps_asserted()), &scope, options)?;
    exploration.model = model.clone();
    let violated = |run| {
        let stats = Stats { times: vec![(Stage::Explore, budget.elapsed())], ..Stats::default() };
        Finding::Violated(Counterexample::new(model.clone(), run, stats))
    };
    let refusal = |cause| Error::unsupported(model, Span::default(), cause);
    exploration.finding = match exploration.finding {
        Finding::Violated(found) if *found.run().ending() == Ending::Deadlock => {
            violated(found.run().clone())
        }
        Finding::Violated(found) => {
            violated(replay(model, found.run().trace(), Target::Violation).ok_or_else(|| {
                refusal("a trace that was found does not replay; this is a bug in paraverify")
            })?)
        }
        Finding::Safe if model.temporal.has_liveness() => {
            let extent = Extent { states: usize::MAX, seed: None };
            let graph = Graph::build(model, &exploration.sizes, extent, options, &budget);
            match graph.and_then(|graph| graph.verdict(model, &budget)) {
                Ok(Verdict::Holds) => Finding::Safe,
                Ok(Verdict::Fails(run)) => violated(run),
                Ok(Verdict::Unconfirmed) => {
                    return Err(refusal(
                        "a run seems to wait for ever, but a fair rule has too many arguments to tell",
                    ));
                }
                Err(limit) => Finding::Stopped(limit.into()),
            }
        }
        finding => finding,
    };
    Ok(exploration)
}
