//! Our own readers take our exports back, with the same behaviour.

use std::time::Duration;

use para_core::explore::{Exploration, Finding, Scope};
use para_core::transition::System;
use para_core::write::Format;
use para_core::{Error, LoadOptions, Options, Protocol};

use crate::subject::{Disagreement, Instance, Subject, Tally, campaign, ensure};

/// The instance with two elements in each sort, if the judge has seen it whole.
fn instance(subject: &Subject) -> Option<&Instance> {
    let instance = subject.instances().iter().find(|instance| instance.sizes.0.iter().all(|size| *size == 2));
    instance.filter(|instance| instance.reached.complete && !instance.reached.states.is_empty())
}

fn at_two(protocol: &Protocol) -> Result<Protocol, Error> {
    protocol
        .model()?
        .sorts
        .iter()
        .try_fold(protocol.clone(), |protocol, sort| protocol.with_size(&sort.name, 2))
}

fn read_back(file: &str, text: &str) -> Result<Exploration, Disagreement> {
    let options = Options::default().threads(1).timeout(Duration::from_secs(5));
    let read = Protocol::parse(file, text, &LoadOptions::default());
    let explored =
        read.and_then(|protocol| at_two(&protocol)?.explore(&Scope::default().symmetry(false), &options));
    explored.map_err(|error| Disagreement("it is not read back", format!("{error}\n{text}")))
}

fn murphi(subject: &Subject, tally: &mut Tally) -> Result<(), Disagreement> {
    let Some(instance) = instance(subject) else { return Ok(()) };
    let text = at_two(&subject.protocol).unwrap().export(Format::Murphi).unwrap();
    let found = read_back("model.m", &text)?;
    let (violation, states) = (instance.violation, instance.reached.states.len() as u64);
    let agrees = match found.finding() {
        Finding::Safe => violation.is_none() && found.states() == states,
        Finding::Violated(counterexample) => violation == Some(counterexample.steps().len()),
        Finding::Stopped(_) => return Ok(()),
    };
    ensure!(agrees, "another behaviour", "{found}\nnot {violation:?}, {states} states\n{text}");
    tally.add("compared");
    Ok(())
}

/// Ivy keeps dead cells and has no order of elements, so only violations are compared.
fn ivy(subject: &Subject, tally: &mut Tally) -> Result<(), Disagreement> {
    let (Some(instance), Ok(system)) = (instance(subject), System::new(&subject.model)) else {
        return Ok(());
    };
    let text = subject.protocol.export(Format::Ivy).unwrap();
    if text.contains("\ninterpret ") {
        tally.add("with unbounded integers, which the reader refuses");
        return Ok(());
    }
    let found = read_back("model.ivy", &text)?;
    let steps = match found.finding() {
        Finding::Safe => None,
        Finding::Violated(counterexample) => Some(counterexample.steps().len()),
        Finding::Stopped(_) => return Ok(()),
    };
    // A hint becomes an invariant, and a loop lets any iteration win: either can add a violation.
    let model = &subject.model;
    let mut rules = model.inits.iter().chain(&model.rules).zip(system.inits.iter().chain(&system.rules));
    let may_add = !model.hints.is_empty() || rules.any(|(rule, formulas)| rule.params != formulas.params);
    let is_earlier = steps.unwrap_or(usize::MAX) < instance.violation.unwrap_or(usize::MAX);
    let agrees = steps == instance.violation || (may_add && is_earlier);
    ensure!(agrees, "another behaviour", "{found}\nnot {:?}\n{text}", instance.violation);
    tally.add("compared");
    Ok(())
}

#[test]
fn murphi_is_read_back() {
    assert!(campaign(7000, 8, murphi).count("compared") > 0);
}

#[test]
#[ignore = "needs release speed"]
fn hundreds_are_read_back() {
    assert!(campaign(7100, 150, murphi).count("compared") > 0);
    assert!(campaign(7100, 150, ivy).count("compared") > 0);
}
