//! From how the lanes ended to what the user is told.

use std::sync::Arc;
use std::time::Instant;

use itertools::Itertools;

use super::end::{Certified, End, Partial};
use super::shorten::shorten;
use super::vacuity::pursue;
use crate::budget::Budget;
use crate::find::Open;
use crate::find::run::Run;
use crate::interp::{Interpreter, Refusal};
use crate::ir::Model;
use crate::lower::Lowered;
use crate::options::Stage;
use crate::outcome::{Counterexample, Induction, Lemma, Outcome, Proof, Reason, Stats, Unknown, Warning};
use crate::replay::Target;
use crate::transition::Formula;
use crate::tuning::Work;
use crate::{Error, Options};

pub fn decided(
    model: &Arc<Model>,
    lowered: Option<&Lowered>,
    end: End,
    mut stats: Stats,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Error> {
    Ok(match end {
        End::Proved(Certified { certificate, mut warnings, unmet }) => {
            let is_met = |goal: usize| {
                lowered.is_some_and(|lowered| {
                    let alone = options.clone().threads(1);
                    pursue(&Run::new(lowered, &alone, budget, None), &lowered.system, goal)
                })
            };
            let unmet = unmet.into_iter().filter(|goal| !is_met(*goal));
            warnings.extend(unmet.map(|goal| Warning::NoWitness(model.goals[goal].name.clone())));
            Outcome::Proved(Proof::new(certificate, warnings, stats))
        }
        End::Exhausted(evidence) => Outcome::Proved(Proof::by_exhaustion(evidence, stats)),
        End::Reached(target, run) => {
            let began = Instant::now();
            let run = shorten(model, run, target, options, budget);
            stats.times.push((Stage::Replay, began.elapsed()));
            let found = Counterexample::new(model.clone(), run, stats.clone());
            match target {
                Target::Hint(_) => {
                    Outcome::Unknown(Unknown::new(model.clone(), Reason::FalseHint(Box::new(found)), stats))
                }
                _ => Outcome::Violated(found),
            }
        }
        End::Failed(error) => return Err(error),
        End::Open(_) | End::Explored(_) => unreachable!("a lane that gave up has won no race"),
    })
}

/// The first prover's account, with what any lane has established.
pub fn unknown(lowered: &Lowered, ends: Vec<(End, Stats)>, horizon: Work) -> Outcome {
    let (mut partials, mut explored): (Vec<(Box<Partial>, Stats)>, _) = (Vec::new(), Vec::new());
    for (end, stats) in ends {
        match end {
            End::Open(partial) => partials.push((partial, stats)),
            End::Explored(all) => {
                explored.extend(all.into_iter().filter(|(at, _)| *at <= horizon).map(|(_, sizes)| sizes))
            }
            End::Proved(_) | End::Exhausted(_) | End::Reached(..) | End::Failed(_) => {}
        }
    }
    let known = || partials.iter().map(|(partial, _)| &partial.known);
    let proved = known().flat_map(|known| known.properties.iter().cloned()).unique().collect();
    let best = known().rev().max_by_key(|known| (known.properties.len(), known.lemmas.len()));
    let proved_lemmas = lemmas(lowered, best.map(|known| known.lemmas.clone()).unwrap_or_default());
    // If a limit cut a lane short, more time might still help.
    let is_cut_short = |reason: &&Reason| matches!(reason, Reason::Timeout | Reason::Cancelled);
    let reasons = || partials.iter().map(|(partial, _)| &partial.reason);
    let reason = reasons().find(is_cut_short).or(reasons().next()).cloned().unwrap_or(Reason::Timeout);
    let mut unknown = Unknown {
        proved,
        proved_lemmas,
        explored,
        ..Unknown::new(lowered.source.clone(), reason, Stats::default())
    };
    if let Some((first, stats)) = partials.into_iter().next() {
        unknown.lemmas = lemmas(lowered, first.guesses);
        unknown.induction = first.open.and_then(|open| induction(lowered, open)).map(Box::new);
        unknown.stats = stats;
    }
    Outcome::Unknown(unknown)
}

fn lemmas(Lowered { source, source_system, .. }: &Lowered, formulas: Vec<Formula>) -> Vec<Lemma> {
    formulas
        .into_iter()
        .map(|formula| Lemma { model: source.clone(), system: source_system.clone(), formula })
        .collect()
}

fn induction(lowered: &Lowered, Open { sizes, state, action, broken }: Open) -> Option<Induction> {
    let (model, (sizes, state, action)) = (&lowered.source, lowered.raise_step(&sizes, &state, &action));
    let interpreter = Interpreter::new(model, &sizes);
    let (after, broken) = match interpreter.step(&state, &action) {
        Ok(after) => (Some(interpreter.normalize(&after)), broken?),
        Err(Refusal::Fault(fault)) => (None, fault.message),
        Err(_) => return None,
    };
    let before = interpreter.normalize(&state);
    Some(Induction { model: model.clone(), sizes, before, action, after, broken })
}
