//! One search for each independent part of a protocol: in a single search, every query would carry all
//! the parts. The lemmas are certified together, against the whole.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::schedule::{self, BATCHES, SWEEPS};
use super::start;
use super::vacuity::idle_rules;
use crate::certify::{Certificate, Failure, Help, certify};
use crate::find::atoms::Atoms;
use crate::find::run::Run;
use crate::find::world::World;
use crate::find::{Search, Stop, vocabulary};
use crate::ir::{Model, VarId};
use crate::lift;
use crate::options::Stage;
use crate::outcome::Warning;
use crate::replay::{Target, replay};
use crate::transition::System;

/// `None` leaves the protocol to a search of the whole: it has one part, or some part is not easy.
pub fn prove(
    run: &Run,
    model: &Arc<Model>,
    system: &Arc<System>,
) -> Result<Option<(Certificate, Vec<Warning>)>, Stop> {
    let parts = system.parts();
    let has_invariant =
        |part: &&BTreeSet<VarId>| system.invariants.iter().any(|f| !f.body.vars_read().is_disjoint(part));
    if parts.iter().filter(has_invariant).count() < 2 || !system.goals.is_empty() || run.lowered.is_lowered()
    {
        return Ok(None);
    }
    let (mut lemmas, mut fired) = (Vec::new(), BTreeSet::new());
    for part in &parts {
        let system = system.restricted(part);
        let sizes = schedule::first_sizes(model, &system);
        if !schedule::is_affordable(model, &system, &sizes) {
            return Ok(None);
        }
        let mut atoms = Atoms::new(run);
        let words = vocabulary(model, &system, &mut atoms);
        let mut search = Search::new(World::new(run, &system, &sizes)?, &mut atoms, &words);
        match close(&mut search) {
            Ok(()) => {}
            Err(Stop::Reached(_, ref traces))
                if traces.iter().any(|trace| replay(model, trace, Target::Violation).is_some()) =>
            {
                return Err(Stop::Reached(Target::Violation, traces.clone()));
            }
            Err(Stop::Stuck | Stop::Reached(..)) => return Ok(None),
            Err(stop) => return Err(stop),
        }
        let mut cubes = search.cubes(search.needed());
        cubes.sort_by_cached_key(|cube| lift::rank(search.atoms, cube));
        lemmas.extend(lift::formulas(model, search.atoms, &cubes));
        fired.extend(search.rules_fired());
    }
    run.report(Stage::Certify, lemmas.len(), 0);
    let (start, lemmas) = (start::find(run, system)?, lift::named(model, lemmas));
    match Help::none(0, |help| certify(run.session, model, system, start, lemmas, &mut model.sizes(), help)) {
        Ok(certificate) => Ok(Some((certificate, idle_rules(model, &fired)))),
        Err(Failure::Stopped(reason)) => Err(reason.into()),
        Err(Failure::Refuted | Failure::Undecided(_)) => Ok(None),
    }
}

fn close(search: &mut Search) -> Result<(), Stop> {
    if !search.sample(BATCHES, SWEEPS)? {
        return Err(Stop::Stuck);
    }
    for grammar in schedule::grammars(search.world.run.options.quantifiers).iter().filter(|l| l.stratified) {
        match search.close(grammar) {
            Err(Stop::Stuck) => search.forget(),
            closed => return closed.and_then(|()| lift::minimize(search)),
        }
    }
    Err(Stop::Stuck)
}
