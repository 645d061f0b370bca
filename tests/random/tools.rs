//! The exports of random protocols, judged by the real tools.

#[path = "../exports/tools.rs"]
mod real;

use std::time::Duration;

use para_core::budget::Budget;
use para_core::explore::Finding;
use para_core::interp::{Frame, Interpreter};
use para_core::ir::Expr;
use para_core::options::Oracle;
use para_core::oracle::outside;
use para_core::outcome::Outcome;
use para_core::transition::System;
use para_core::write::Format;
use para_core::{ErrorKind, Options, Protocol};

use self::real::Checked;
use crate::generate::Family;
use crate::subject::{Disagreement, Instance, Subject, Tally, campaign, campaign_of, ensure};

/// The instance with the most states among those that the judge has seen whole.
fn largest(subject: &Subject) -> Option<&Instance> {
    let whole = subject.instances().iter().filter(|instance| instance.reached.complete);
    whole
        .max_by_key(|instance| instance.reached.states.len())
        .filter(|instance| !instance.reached.states.is_empty())
}

fn sized(subject: &Subject, instance: &Instance) -> Protocol {
    let sorts = subject.model.sorts.iter().zip(&instance.sizes.0);
    sorts.fold(subject.protocol.clone(), |protocol, (sort, size)| {
        protocol.with_size(&sort.name, *size).unwrap()
    })
}

fn export(protocol: &Protocol, format: Format) -> Option<String> {
    protocol.export(format).inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Unsupported)).ok()
}

fn counts(
    subject: &Subject,
    tally: &mut Tally,
    format: Format,
    tool: fn(&str) -> Checked,
) -> Result<(), Disagreement> {
    let Some(instance) = largest(subject) else { return Ok(()) };
    let Some(text) = export(&sized(subject, instance), format) else { return Ok(()) };
    let (expected, kind) = match instance.violation {
        None => (Checked::Safe { states: instance.reached.states.len() as u64 }, "safe"),
        Some(_) => (Checked::Violated, "violated"),
    };
    let found = tool(&text);
    ensure!(found == expected, "another result", "{found:?} for {expected:?}\n{text}");
    tally.add(kind);
    Ok(())
}

fn both_kinds(tally: &Tally) {
    assert!(tally.count("safe") > 0 && tally.count("violated") > 0);
}

#[test]
#[ignore = "needs Rumur"]
fn rumur_agrees_with_the_interpreter() {
    both_kinds(&campaign(5000, 12, |subject, tally| counts(subject, tally, Format::Murphi, real::rumur)));
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_with_the_interpreter() {
    both_kinds(&campaign(5000, 60, |subject, tally| counts(subject, tally, Format::Smv, real::nusmv)));
}

/// Where the explorer sees no cut-off, an export has none either.
fn counts_below_the_cut_off(
    subject: &Subject,
    tally: &mut Tally,
    format: Format,
    tool: fn(&str) -> Checked,
) -> Result<(), Disagreement> {
    let is_decided = |instance: &Instance| {
        let found = subject.protocol.explore(&subject.scope(&instance.sizes), &Options::default());
        found.is_ok_and(|found| matches!(found.finding(), Finding::Safe))
    };
    if subject.model.needs_lowering() && largest(subject).is_some_and(is_decided) {
        counts(subject, tally, format, tool)?;
    }
    Ok(())
}

#[test]
#[ignore = "needs NuSMV and Rumur"]
fn model_checkers_count_the_states_of_protocols_with_numbers() {
    let nusmv = |subject: &Subject, tally: &mut Tally| {
        counts_below_the_cut_off(subject, tally, Format::Smv, real::nusmv)
    };
    let rumur = |subject: &Subject, tally: &mut Tally| {
        counts_below_the_cut_off(subject, tally, Format::Murphi, real::rumur)
    };
    assert!(campaign_of(Family::Numeric, 8000, 80, nusmv).count("safe") > 0);
    assert!(campaign_of(Family::Numeric, 8000, 40, rumur).count("safe") > 0);
}

/// `accepts` must take each proof, and no export of a violated protocol.
fn proofs(
    subject: &Subject,
    tally: &mut Tally,
    format: Format,
    accepts: fn(&str) -> bool,
) -> Result<(), Disagreement> {
    match subject.protocol.verify_with(&Options::default().timeout(Duration::from_secs(10))) {
        Ok(Outcome::Proved(proof)) => {
            let text = if format == Format::Ivy { proof.to_ivy() } else { proof.to_smtlib() };
            ensure!(accepts(&text), "a proof is rejected", "{text}");
            tally.add("safe");
        }
        Ok(Outcome::Violated(_)) => {
            let Some(text) = export(&subject.protocol, format) else { return Ok(()) };
            ensure!(!accepts(&text), "a violated protocol is accepted", "{text}");
            tally.add("violated");
        }
        _ => {}
    }
    Ok(())
}

#[test]
#[ignore = "needs Ivy"]
fn ivy_agrees_with_the_prover() {
    both_kinds(&campaign(5000, 16, |subject, tally| proofs(subject, tally, Format::Ivy, real::ivy_accepts)));
}

#[test]
#[ignore = "needs the z3 command"]
fn z3_agrees_with_the_prover() {
    both_kinds(&campaign(5000, 40, |subject, tally| {
        proofs(subject, tally, Format::SmtLib, real::z3_refutes_all)
    }));
}

#[test]
#[ignore = "needs the z3 command"]
fn z3_accepts_the_proofs_about_numbers() {
    let tally = campaign_of(Family::Numeric, 6000, 40, |subject, tally| {
        let Ok(Outcome::Proved(proof)) = subject.protocol.verify_with(&crate::verdicts::options()) else {
            return Ok(());
        };
        let script = proof.to_smtlib();
        ensure!(real::z3_refutes_all(&script), "z3 rejects a proof", "{script}");
        tally.add(if script.contains(") ; pigeonhole") { "proofs that count" } else { "other proofs" });
        Ok(())
    });
    assert!(tally.count("proofs that count") > 0);
}

#[test]
#[ignore = "needs Ivy"]
fn ivy_accepts_the_proofs_about_numbers_that_it_can_say() {
    let tally = campaign_of(Family::Numeric, 6000, 20, |subject, tally| {
        let Ok(Outcome::Proved(proof)) = subject.protocol.verify_with(&crate::verdicts::options()) else {
            return Ok(());
        };
        if let Ok(text) = proof.try_to_ivy() {
            ensure!(real::ivy_accepts(&text), "a proof is rejected", "{text}");
            tally.add("accepted");
        }
        Ok(())
    });
    assert!(tally.count("accepted") > 0);
}

/// Asks whether each property, and its negation, is reachable.
fn answers(subject: &Subject, tally: &mut Tally, kind: Oracle) -> Result<(), Disagreement> {
    let (Some(instance), Ok(system)) = (largest(subject), System::new(&subject.model)) else { return Ok(()) };
    // With a choice of the winning iteration, the formulas allow more than the rule does.
    let rules = subject.model.rules.iter().chain(&subject.model.inits);
    if rules
        .zip(system.rules.iter().chain(&system.inits))
        .any(|(rule, transition)| rule.params != transition.params)
    {
        return Ok(());
    }
    let mut oracle = outside::open(kind, &subject.model, &system).unwrap();
    let interpreter = Interpreter::new(&subject.model, &instance.sizes);
    let formulas = system.invariants.iter().chain(&system.hints).chain(&system.goals);
    for cube in
        formulas.flat_map(|formula| [!formula.closed(), Expr::exists(&formula.params, formula.body.clone())])
    {
        let meets = |state| Frame::new(interpreter, state, &[], &[]).eval(&cube) != 0;
        let expected = instance.reached.states.iter().cloned().any(meets);
        let answer = oracle.reachable(&instance.sizes, &cube, &Budget::begin(&Options::default()));
        ensure!(answer.as_ref().ok() == Some(&expected), "another answer", "{answer:?} for {cube:?}");
        tally.add(if expected { "reachable" } else { "unreachable" });
    }
    Ok(())
}

#[test]
#[ignore = "needs NuSMV and Rumur"]
fn outside_oracles_agree_with_the_interpreter() {
    let nusmv = campaign(6000, 30, |subject, tally| answers(subject, tally, Oracle::NuSmv));
    let rumur = campaign(6000, 6, |subject, tally| answers(subject, tally, Oracle::Murphi));
    assert!(
        [nusmv, rumur].iter().all(|tally| tally.count("reachable") > 0 && tally.count("unreachable") > 0)
    );
}
