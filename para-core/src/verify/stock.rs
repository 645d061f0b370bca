//! What can be certified of a search that has not closed.

use std::sync::Arc;

use tracing::info;

use super::end::Known;
use super::gates;
use crate::certify::{Claim, Help};
use crate::find::run::Run;
use crate::find::{Search, Stop};
use crate::ir::Expr;
use crate::lift;
use crate::transition::{Formula, System, Transition};

/// Replaces `known` by the conjectures that are inductive by themselves, if Z3 agrees and they are more.
pub fn take(search: &mut Search, known: &mut Known) -> Result<(), Stop> {
    let all = search.established()?;
    info!(conjectures = all.len(), "certifying what is inductive so far");
    // One lemma that holds only at small sizes spoils the whole, so each property has a chance alone.
    let properties: Vec<usize> = all.iter().copied().filter(|at| search.is_asked(*at)).collect();
    let mut found = certify_part(search, &all)?;
    if found.is_none() {
        let mut good = Vec::new();
        for property in properties {
            let more = search.closure([&good[..], &[property]].concat());
            if let Some(certified) = certify_part(search, &more)? {
                (good, found) = (more, Some(certified));
            }
        }
    }
    let worth = |known: &Known| (known.properties.len(), known.lemmas.len());
    if let Some(found) = found.filter(|found| worth(found) > worth(known)) {
        *known = found;
    }
    Ok(())
}

fn certify_part(search: &Search, conjectures: &[usize]) -> Result<Option<Known>, Stop> {
    let run = search.world.run;
    let claim =
        |at: &usize| search.invariant(*at).map(Claim::Invariant).or(search.hint(*at).map(Claim::Hint));
    let lemmas = lift::formulas(run.model, search.atoms, &search.cubes(conjectures.iter().copied()));
    certify(run, &conjectures.iter().filter_map(claim).collect::<Vec<_>>(), gates::raised(run, lemmas))
}

/// What is known if `claims` and `lemmas`, which are in the reader's terms, are inductive by themselves.
pub fn certify(run: &Run, claims: &[Claim], lemmas: Vec<Formula>) -> Result<Option<Known>, Stop> {
    let whole = &run.lowered.source_system;
    let chosen = |formulas: &[Formula], name: fn(usize) -> Claim| -> Vec<Formula> {
        (0..formulas.len()).filter(|at| claims.contains(&name(*at))).map(|at| formulas[at].clone()).collect()
    };
    let system = System {
        invariants: chosen(&whole.invariants, Claim::Invariant),
        hints: chosen(&whole.hints, Claim::Hint),
        inits: whole.inits.iter().map(without_faults).collect(),
        rules: whole.rules.iter().map(without_faults).collect(),
        ..System::clone(whole)
    };
    // Two properties may share a name, which then counts only if both are proved.
    let properties = |system: &System| {
        system.invariants.iter().chain(&system.hints).map(|f| f.name.clone()).collect::<Vec<_>>()
    };
    let (mut proved, asked) = (properties(&system), properties(whole));
    let count = |names: &[String], name: &String| names.iter().filter(|other| *other == name).count();
    proved = proved.iter().filter(|name| count(&proved, name) == count(&asked, name)).cloned().collect();
    if proved.is_empty() && lemmas.is_empty() {
        return Ok(Some(Known::default()));
    }
    let (system, mut sizes) = (Arc::new(system), run.lowered.source.sizes());
    let certificate =
        Help::none(0, |help| gates::certify_source(run, &system, lemmas.clone(), &mut sizes, help))?;
    Ok(certificate.ok().map(|_| Known { properties: proved, lemmas }))
}

/// A step that faults reaches no state, so it breaks no invariant.
fn without_faults(step: &Transition) -> Transition {
    let guard = Expr::and(step.faults.iter().map(|(_, when)| !when.clone()).chain([step.guard.clone()]));
    Transition { guard, faults: Vec::new(), ..step.clone() }
}
