//! Finds an initial state for the interpreter to check. Without one there is no proof.

use super::{gates, schedule};
use crate::budget::Limit;
use crate::certify::Failure;
use crate::find::Stop;
use crate::find::run::Run;
use crate::find::world::World;
use crate::interp::Action;
use crate::ir::{Model, Rule, Sizes, Span};
use crate::replay::CanStart;
use crate::transition::System;
use crate::{Error, ErrorKind};

pub fn find(run: &Run, system: &System) -> Result<CanStart, Stop> {
    let (model, source) = (run.model, &*run.lowered.source);
    let least = Sizes::new(vec![1; source.sorts.len()]);
    let plainest = |(at, init)| CanStart::by(source, &least, &plainest(source, &least, at, init));
    if let Some(evidence) = source.inits.iter().enumerate().find_map(plainest) {
        return Ok(evidence);
    }
    let system = System { rules: Vec::new(), invariants: Vec::new(), hints: Vec::new(), ..system.clone() };
    let mut sizes = schedule::first_sizes(model, &system);
    while schedule::is_affordable(model, &system, &sizes) {
        let mut world = World::new(run, &system, &sizes)?;
        if let Some(leaves) = world.solve(world.instance.start.fires)? {
            let (sizes, init) = (world.instance.sizes_in(&leaves), world.instance.init_in(&leaves));
            if let Some(evidence) = run.lowered.can_start(&sizes, &init) {
                return Ok(evidence);
            }
        }
        let before = sizes.clone();
        match gates::may_start(run, &mut sizes) {
            Ok(false) => return Err(Stop::Failed(vacuous(model))),
            Err(Failure::Stopped(limit)) => return Err(limit.into()),
            Ok(true) | Err(_) if sizes != before => {}
            Ok(true) | Err(_) if sizes.0.is_empty() => break,
            Ok(true) | Err(_) => sizes.0.iter_mut().for_each(|size| *size += 1),
        }
    }
    Err(Limit::Solver("it found no initial state".to_owned()).into())
}

/// The init with each argument at its least value.
fn plainest(model: &Model, sizes: &Sizes, at: usize, init: &Rule) -> Action {
    let table =
        |input: &crate::ir::VarId| vec![model[*input].ty.first(); sizes.count_tuples(&model[*input].keys)];
    Action {
        rule: at,
        args: init.params.iter().map(|param| param.ty.first()).collect(),
        inputs: init.inputs.iter().map(table).collect(),
    }
}

pub fn vacuous(model: &Model) -> Error {
    let cause = if model.axioms.is_empty() {
        "there is no initial state, so a proof would say nothing"
    } else {
        "no initial state meets the axioms, so a proof would say nothing; they may contradict each other"
    };
    Error::at(ErrorKind::Vacuous, model, model.axioms.first().map_or(Span::default(), |a| a.span), cause)
}
