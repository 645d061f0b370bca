//! The prover's verdicts agree with exhaustive exploration.

use std::time::Duration;

use para_core::budget::Budget;
use para_core::explore::{Shortest, shortest_trace};
use para_core::interp::Interpreter;
use para_core::ir::Sizes;
use para_core::outcome::{Outcome, Reason};
use para_core::replay::{Ending, Target, replay};
use para_core::transition::System;
use para_core::{ErrorKind, Options};

use crate::subject::{Disagreement, Instance, Subject, Tally, ensure, setting};

/// At size 4, which only the fast explorer can afford.
const MOST_STATES: usize = 2000;

pub fn options() -> Options {
    Options::default()
        .threads(1)
        .timeout(Duration::from_millis(setting("PARA_RANDOM_MILLIS").unwrap_or(2000)))
}

pub fn check(subject: &Subject, tally: &mut Tally) -> Result<(), Disagreement> {
    let model = &subject.model;
    let violated = || subject.instances().iter().find(|instance| instance.violation.is_some());
    let outcome = match subject.protocol.verify_with(&options()) {
        Ok(outcome) => outcome,
        Err(error) => {
            let starts = |instance: &Instance| !instance.reached.states.is_empty();
            let is_due = match error.kind() {
                ErrorKind::Unsupported => System::new(model).is_err(),
                ErrorKind::Vacuous => violated().is_none() && !subject.instances().iter().any(starts),
                _ => false,
            };
            ensure!(is_due, "verify fails", "{error}");
            tally.add(&format!("refused: {:?}", error.kind()));
            return Ok(());
        }
    };
    // The search finds a violation first, so only this puts a faulty protocol before the certifier.
    if matches!(outcome, Outcome::Violated(_)) {
        let checked = subject.protocol.recheck(&[], &options());
        ensure!(!matches!(checked, Ok(Outcome::Proved(_))), "WRONG: certified but violated", "{outcome}");
    }
    // Every outcome can be shown.
    assert!([outcome.to_string(), outcome.to_json(), outcome.to_html()].iter().all(|text| !text.is_empty()));
    match &outcome {
        Outcome::Proved(proof) => {
            ensure!(violated().is_none(), "WRONG: proved but violated", "at {:?}", violated().unwrap().sizes);
            check_proved(subject)?;
            assert!(proof.to_smtlib().starts_with("; "));
            tally.add(if proof.lemmas().is_empty() { "proved without lemmas" } else { "proved with lemmas" });
        }
        Outcome::Violated(counterexample) => {
            let trace = counterexample.run().trace();
            let again = replay(model, trace, Target::Violation).map(|run| run.trace().clone());
            ensure!(again.as_ref() == Some(trace), "WRONG: a trace does not replay", "{trace:?}");
            let is_small = trace.sizes.0.iter().all(|size| *size <= 5);
            let judged =
                is_small.then(|| subject.instance(trace.sizes.clone())).filter(|i| i.reached.complete);
            let shortest = judged.map_or(Some(0), |instance| instance.violation);
            ensure!(
                shortest.is_some_and(|steps| steps <= trace.steps.len()),
                "WRONG: an impossible trace",
                "{trace:?}"
            );
            tally.add("violated");
        }
        Outcome::Unknown(unknown) => {
            if let Reason::FalseHint(counterexample) = unknown.reason() {
                let run = counterexample.run();
                let replays = |hint| replay(model, run.trace(), Target::Hint(hint)).is_some();
                let is_false = matches!(run.ending(), Ending::Hint(hint, _) if replays(*hint));
                ensure!(is_false, "WRONG: a hint is not false", "{run:?}");
                tally.add("false hint");
                return Ok(());
            }
            let reason: String =
                format!("{:?}", unknown.reason()).chars().take_while(char::is_ascii_alphabetic).collect();
            let is_missed = !matches!(unknown.reason(), Reason::Timeout) && violated().is_some();
            tally.note(&format!("unknown: {reason}{}", if is_missed { ", though violated" } else { "" }));
        }
    }
    Ok(())
}

fn check_proved(subject: &Subject) -> Result<(), Disagreement> {
    let model = &subject.model;
    for Instance { sizes, reached, .. } in subject.instances() {
        let interpreter = Interpreter::new(model, sizes);
        let holds = model.hints.iter().all(|hint| reached.first(interpreter, hint, false).is_none());
        ensure!(holds, "WRONG: proved with a false hint", "at {sizes:?}");
    }
    let (sizes, options) = (Sizes::new(vec![4; model.sorts.len()]), options());
    match shortest_trace(model, &sizes, Target::Violation, MOST_STATES, &options, &Budget::begin(&options)) {
        Shortest::Found(run) => Err(Disagreement("WRONG: proved but violated", format!("{:?}", run.trace()))),
        Shortest::Absent => {
            let starts = subject.instances().iter().any(|instance| !instance.reached.states.is_empty())
                || subject.protocol.explore(&subject.scope(&sizes), &options).is_ok();
            ensure!(starts, "proved without an initial state", "up to size 4");
            Ok(())
        }
        _ => Ok(()),
    }
}
