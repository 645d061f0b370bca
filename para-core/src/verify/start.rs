//! Finds an initial state for the interpreter to check. Without one there is no proof.

use super::gates::with_z3;
use super::schedule;
use crate::budget::Limit;
use crate::certify::{Failure, may_start};
use crate::find::Stop;
use crate::find::run::Run;
use crate::find::world::World;
use crate::interp::Action;
use crate::ir::{Model, Rule, Sizes, Span};
use crate::replay::CanStart;
use crate::smt::Session;
use crate::transition::System;
use crate::{Error, ErrorKind};

/// With sizes of the finite model at which there is one.
pub fn find(run: &Run) -> Result<(CanStart, Sizes), Stop> {
    let (model, lowered) = (run.model, run.lowered);
    let (source, system, least) =
        (&*lowered.source, &*lowered.system, Sizes::new(vec![1; lowered.source.sorts.len()]));
    let plainest = |(at, init)| CanStart::by(source, &least, &plainest(source, &least, at, init));
    if let Some(evidence) = source.inits.iter().enumerate().find_map(plainest) {
        return Ok((evidence, Sizes::new(vec![1; model.sorts.len()])));
    }
    let system = System { rules: Vec::new(), invariants: Vec::new(), hints: Vec::new(), ..system.clone() };
    let mut sizes = schedule::first_sizes(model, &system);
    while schedule::is_affordable(model, &system, &sizes) {
        let mut world = World::new(run, &system, &sizes)?;
        // An init that faults is a violation, whether or not another gives a state.
        world.walk_from_start(0, 0)?;
        if let Some(leaves) = world.solve(world.instance.start.fires)? {
            let (sizes, init) = (world.instance.sizes_in(&leaves), world.instance.init_in(&leaves));
            if let Some(evidence) = lowered.can_start(&sizes, &init) {
                return Ok((evidence, sizes));
            }
        }
        let before = sizes.clone();
        let ask = |session: &Session| {
            lowered.with_raised_sizes(&mut sizes, |sizes| {
                may_start(session, source, &lowered.source_system, sizes)
            })
        };
        match with_z3(run, ask)? {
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

fn vacuous(model: &Model) -> Error {
    let cause = if model.axioms.is_empty() {
        "there is no initial state, so a proof would say nothing"
    } else {
        "no initial state meets the axioms, so a proof would say nothing; they may contradict each other"
    };
    Error::at(ErrorKind::Vacuous, model, model.axioms.first().map_or(Span::default(), |a| a.span), cause)
}
