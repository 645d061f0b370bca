//! Signs that a proof says less than it seems to: rules that never fire, and goals that no run reaches.

use std::collections::BTreeSet;

use super::end::End;
use super::gates;
use super::hunt::Hunt;
use super::schedule;
use crate::find::atoms::Atoms;
use crate::find::run::Run;
use crate::find::world::World;
use crate::find::{Search, Stop, vocabulary};
use crate::ir::{Expr, Model};
use crate::outcome::Warning;
use crate::replay::Target;
use crate::transition::{Formula, System};
use crate::tuning::hunt::GOAL;
use crate::tuning::sample::{BATCHES, SWEEPS};
use crate::tuning::sizes::WIDE;

pub fn idle_rules(model: &Model, fired: &BTreeSet<usize>) -> Vec<Warning> {
    let idle = model.rules.iter().enumerate().filter(|(at, _)| !fired.contains(at));
    idle.map(|(_, rule)| Warning::RuleNeverFired(rule.name.clone())).collect()
}

/// The goals that no state of the sample is shown to meet.
pub fn unmet_goals(world: &mut World) -> Vec<usize> {
    let (run, goals) = (world.run, &world.instance.system.goals);
    let is_unmet = |at: &usize| {
        let wire = world.instance.ground.formula(
            &Expr::exists(&goals[*at].params, goals[*at].body.clone()),
            &[],
            &[],
        );
        gates::replay(run, &world.traces(wire, 0), Target::Goal(*at)).is_none()
    };
    (0..goals.len()).filter(is_unmet).collect()
}

/// Seeks a run to a goal that the walks missed, as a violation of its negation.
pub fn pursue(run: &Run, system: &System, goal: usize) -> bool {
    let never = Formula { body: !system.goals[goal].body.clone(), ..system.goals[goal].clone() };
    let system = System { invariants: vec![never], hints: Vec::new(), ..system.clone() };
    let (budget, target) = (run.budget(), Target::Goal(goal));
    let search = || {
        if schedule::first_weight(run.model, &system) > WIDE {
            return Err(Stop::Stuck);
        }
        let mut atoms = Atoms::new(run);
        let vocabulary = vocabulary(run.model, &system, &mut atoms);
        let world = World::new(run, &system, &schedule::first_sizes(run.model, &system))?;
        let (mut search, end) = (Search::new(world, &mut atoms, &vocabulary), budget.work() + GOAL / 8);
        search.sample(BATCHES, 2 * SWEEPS)?;
        search.close(&schedule::universal(), &|| budget.work() > end)
    };
    let quota = match search() {
        Err(Stop::Reached(_, traces)) if gates::replay(run, &traces, target).is_some() => return true,
        // It is out of reach on the first instance, so it is most likely out of reach on any.
        Ok(()) => GOAL / 32,
        Err(_) => GOAL,
    };
    matches!(budget.within(quota, || Hunt::new(run, &system, target).run()), End::Reached(..))
}
