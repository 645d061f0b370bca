//! One search for each independent part of a protocol: in a single search, every query would carry all
//! the parts. The lemmas are certified together, against the whole.

use std::collections::BTreeSet;

use super::end::Certified;
use super::gates;
use super::schedule::{self, Plan};
use super::vacuity::idle_rules;
use crate::budget::Limit;
use crate::certify::Help;
use crate::find::atoms::Atoms;
use crate::find::run::Run;
use crate::find::world::World;
use crate::find::{Search, Stop, vocabulary};
use crate::ir::VarId;
use crate::lift;
use crate::replay::Target;
use crate::transition::System;
use crate::tuning::sample::{BATCHES, SWEEPS};

/// `None` leaves the protocol to a search of the whole: it has one part, or some part is not easy.
pub fn prove(run: &Run, system: &System, plan: &Plan) -> Result<Option<Certified>, Stop> {
    let model = run.model;
    let parts = system.parts();
    let has_invariant =
        |part: &&BTreeSet<VarId>| system.invariants.iter().any(|f| !f.body.vars_read().is_disjoint(part));
    if parts.iter().filter(has_invariant).count() < 2
        || !system.goals.is_empty()
        || run.lowered.is_lowered()
        || !plan.grammars.iter().any(|grammar| grammar.stratified)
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
        match close(&mut search, plan) {
            Ok(()) => {}
            Err(Stop::Reached(_, ref traces)) if gates::replay(run, traces, Target::Violation).is_some() => {
                return Err(Stop::Reached(Target::Violation, traces.clone()));
            }
            Err(Stop::Stuck | Stop::Reached(..)) => return Ok(None),
            Err(stop) => return Err(stop),
        }
        let mut cubes = search.cubes(search.needed());
        cubes.sort_by_cached_key(|cube| lift::rank(search.atoms, cube));
        lemmas.extend(lift::joined(&lift::formulas(model, search.atoms, &cubes)).0);
        fired.extend(search.world.rules_fired());
    }
    let certificate =
        Help::none(0, |help| gates::certify(run, lift::named(model, lemmas), &mut model.sizes(), help))?;
    let warnings = idle_rules(model, &fired);
    Ok(certificate.ok().map(|certificate| Certified { certificate, warnings, unmet: Vec::new() }))
}

fn close(search: &mut Search, plan: &Plan) -> Result<(), Stop> {
    if !search.sample(BATCHES, SWEEPS)? {
        return Err(Stop::Stuck);
    }
    let budget = search.world.run.budget();
    for grammar in plan.grammars.iter().filter(|grammar| grammar.stratified) {
        let end = budget.work() + plan.quota;
        match search.close(grammar, &|| budget.work() > end) {
            Err(Stop::Stuck | Stop::Limit(Limit::Spent)) => search.forget()?,
            closed => return closed.and_then(|()| lift::minimize(search)),
        }
    }
    Err(Stop::Stuck)
}
