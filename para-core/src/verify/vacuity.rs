//! Signs that a proof says less than it seems to: rules that never fire, and goals that no run reaches.

use std::collections::BTreeSet;

use super::schedule::{self, BATCHES, SCOUT_WEIGHT, SWEEPS};
use crate::find::atoms::Atoms;
use crate::find::run::Run;
use crate::find::world::World;
use crate::find::{Search, Stop, vocabulary};
use crate::interp::Trace;
use crate::ir::{Expr, Model, Sizes};
use crate::outcome::Warning;
use crate::replay::Target;
use crate::transition::{Formula, System};

pub fn idle_rules(model: &Model, fired: &BTreeSet<usize>) -> Vec<Warning> {
    let idle = model.rules.iter().enumerate().filter(|(at, _)| !fired.contains(at));
    idle.map(|(_, rule)| Warning::RuleNeverFired(rule.name.clone())).collect()
}

pub fn warnings(search: &mut Search) -> Result<Vec<Warning>, Stop> {
    let (run, system) = (search.world.run, search.world.instance.system);
    let mut warnings = idle_rules(run.model, &search.rules_fired());
    for (at, goal) in system.goals.iter().enumerate() {
        let wire =
            search.world.instance.ground.formula(&Expr::exists(&goal.params, goal.body.clone()), &[], &[]);
        let shown =
            |traces: &[Trace]| traces.iter().any(|t| run.lowered.replay(t, Target::Goal(at)).is_some());
        if !shown(&search.traces(wire, 0))
            && !shown(&pursue(run, system, search.world.instance.sizes(), goal)?)
        {
            warnings.push(Warning::NoWitness(goal.name.clone()));
        }
    }
    Ok(warnings)
}

/// Runs to a goal that the walks missed, by a search for a violation of its negation.
fn pursue(run: &Run, system: &System, first: &Sizes, goal: &Formula) -> Result<Vec<Trace>, Stop> {
    let never = Formula { body: !goal.body.clone(), ..goal.clone() };
    let system = System { invariants: vec![never], hints: Vec::new(), ..System::clone(system) };
    let larger = schedule::enlarged(run.model, &system, first, 3, SCOUT_WEIGHT);
    for sizes in [first.clone()].into_iter().chain(larger) {
        let mut atoms = Atoms::new(run);
        let vocabulary = vocabulary(run.model, &system, &mut atoms);
        let mut search = Search::new(World::new(run, &system, &sizes)?, &mut atoms, &vocabulary);
        let grammar = &schedule::grammars(run.options.quantifiers)[0];
        let is_first = sizes == *first;
        match search
            .sample(BATCHES, 2 * SWEEPS)
            .and_then(|_| if is_first { search.close(grammar) } else { Ok(()) })
        {
            Err(Stop::Reached(_, traces)) => return Ok(traces),
            Ok(()) | Err(Stop::Stuck) => {}
            Err(stop) => return Err(stop),
        }
    }
    Ok(Vec::new())
}
