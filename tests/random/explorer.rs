//! The fast explorer agrees with the plain interpreter, with and without symmetry reduction.

use para_core::budget::Budget;
use para_core::explore::{Finding, Shortest, shortest_trace};
use para_core::interp::Interpreter;
use para_core::outcome::Warning;
use para_core::replay::Target;
use para_core::{ErrorKind, Options};

use crate::subject::{Disagreement, Instance, Subject, Tally, ensure};

pub fn check(subject: &Subject, tally: &mut Tally) -> Result<(), Disagreement> {
    for instance in subject.instances() {
        tally.add(if instance.reached.complete {
            "instances explored in full"
        } else {
            "instances cut short"
        });
        if instance.reached.complete {
            check_instance(subject, instance, false, tally)?;
            check_instance(subject, instance, true, tally)?;
            check_targets(subject, instance)?;
        }
    }
    Ok(())
}

fn check_instance(
    subject: &Subject,
    instance: &Instance,
    symmetry: bool,
    tally: &mut Tally,
) -> Result<(), Disagreement> {
    let Instance { sizes, reached, violation } = instance;
    let (model, interpreter) = (&subject.model, Interpreter::new(&subject.model, sizes));
    let at = format!("at {sizes:?}, symmetry {symmetry}");
    let found = match subject
        .protocol
        .explore(&subject.scope(sizes).symmetry(symmetry), &Options::default().threads(1))
    {
        Ok(found) => found,
        Err(error) => {
            let vacuous =
                error.kind() == ErrorKind::Vacuous && reached.states.is_empty() && violation.is_none();
            ensure!(vacuous, "explore fails", "{at}: {error}");
            return Ok(());
        }
    };
    let steps = match found.finding() {
        Finding::Safe => None,
        Finding::Violated(counterexample) => Some(counterexample.run().trace().steps.len()),
        Finding::Stopped(reason) => return Err(Disagreement("explore stops", format!("{at}: {reason:?}"))),
    };
    ensure!(steps == *violation, "explore finds another violation", "{at}: {steps:?}, not {violation:?}");
    if steps.is_some() {
        return Ok(());
    }
    let expected = reached.orbits(interpreter, found.symmetric_sorts());
    ensure!(
        found.states() == expected as u64,
        "explore miscounts",
        "{at}: {}, not {expected}",
        found.states()
    );
    if expected < reached.states.len() {
        tally.add("instances reduced by symmetry");
    }
    let idle = model.rules.iter().enumerate().filter(|(rule, _)| !reached.fired.contains(rule));
    let unmet = model.goals.iter().filter(|goal| reached.first(interpreter, goal, true).is_none());
    let mut warnings: Vec<_> = idle.map(|(_, rule)| Warning::RuleNeverFired(rule.name.clone())).collect();
    warnings.extend(unmet.map(|goal| Warning::NoWitness(goal.name.clone())));
    ensure!(found.warnings() == warnings, "explore warns wrongly", "{at}: {:?}", found.warnings());
    Ok(())
}

fn check_targets(subject: &Subject, Instance { sizes, reached, .. }: &Instance) -> Result<(), Disagreement> {
    let (model, options) = (&subject.model, Options::default().threads(1));
    let hints = model.hints.iter().enumerate().map(|(at, hint)| (Target::Hint(at), hint, false));
    let goals = model.goals.iter().enumerate().map(|(at, goal)| (Target::Goal(at), goal, true));
    for (target, property, wanted) in hints.chain(goals) {
        let expected = reached.first(Interpreter::new(model, sizes), property, wanted);
        let found = shortest_trace(model, sizes, target, usize::MAX, &options, &Budget::begin(&options));
        let agrees = match &found {
            Shortest::Found(run) => expected == Some(run.trace().steps.len()),
            Shortest::Absent => expected.is_none(),
            _ => false,
        };
        ensure!(agrees, "a target is missed", "{target:?} at {sizes:?}: {found:?}, not {expected:?}");
    }
    Ok(())
}

/// With naturals, an exploration that calls itself exhaustive has seen what the interpreter reaches.
pub fn check_cut_off(subject: &Subject, tally: &mut Tally) -> Result<(), Disagreement> {
    for instance in
        subject.instances().iter().filter(|instance| instance.sizes.0.iter().all(|size| *size <= 2))
    {
        let options = crate::verdicts::options().memory(4 << 20);
        let Ok(exploration) =
            subject.protocol.explore(&subject.scope(&instance.sizes).symmetry(false), &options)
        else {
            continue;
        };
        match exploration.finding() {
            Finding::Safe => {
                let (reached, states) = (&instance.reached, exploration.states() as usize);
                ensure!(
                    instance.violation.is_none(),
                    "WRONG: explored but violated",
                    "at {:?}",
                    instance.sizes
                );
                let agree = if reached.complete {
                    states == reached.states.len()
                } else {
                    states >= reached.states.len()
                };
                ensure!(
                    agree,
                    "the states differ",
                    "{states} against {} at {:?}",
                    reached.states.len(),
                    instance.sizes
                );
                tally.add("instances explored in full");
            }
            Finding::Violated(_) => tally.add("instances violated"),
            Finding::Stopped(_) => tally.add("instances cut off"),
        }
    }
    Ok(())
}
