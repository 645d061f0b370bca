//! Why no fair run stays among some states of a complete graph: the splitting into components, written down.

use super::Graph;
use super::cycles::Cycles;
use crate::budget::{Budget, Limit};
use crate::interp::Action;
use crate::ir::{Fairness, Model};

/// A strongly connected set of states, and an action that never fires within it.
pub struct Stratum<'a> {
    pub states: Vec<usize>,
    pub action: &'a Action,
    /// It is weak only if the action is enabled in all these states.
    pub fairness: Fairness,
}

impl Graph {
    /// Rounds of components, in which steps lead only to earlier ones. Each round splits what is left of the one
    /// before, without the states that enable their component's action. `None` if some component has none.
    pub fn strata(
        &self,
        model: &Model,
        mut states: Vec<usize>,
        budget: &Budget,
    ) -> Result<Option<Vec<Vec<Stratum<'_>>>>, Limit> {
        let (cycles, mut rounds) = (Cycles::new(model, self, budget), Vec::new());
        while !states.is_empty() {
            let mut round = Vec::new();
            for mut component in cycles.all_components(&std::mem::take(&mut states))? {
                budget.check()?;
                component.sort_unstable();
                let steps = component.iter().flat_map(|state| self.steps(*state));
                let inner = steps.filter(|(_, to)| component.binary_search(to).is_ok());
                let fired: rustc_hash::FxHashSet<u32> = inner.map(|(edge, _)| edge.action).collect();
                let helps = |(action, fairness): &(u32, Fairness)| {
                    !fired.contains(action)
                        && self.actions[*action as usize].inputs.is_empty()
                        && (*fairness == Fairness::Strong
                            || component.iter().all(|state| cycles.enables(*state, *action)))
                };
                let Some((action, fairness)) =
                    component.iter().flat_map(|state| cycles.owed(*state)).find(helps)
                else {
                    return Ok(None);
                };
                states.extend(component.iter().filter(|state| !cycles.enables(**state, action)));
                round.push(Stratum { states: component, action: &self.actions[action as usize], fairness });
            }
            rounds.push(round);
        }
        Ok(Some(rounds))
    }
}
