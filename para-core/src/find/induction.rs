//! What the search asks the solver: whether a conjecture is preserved, and if not, by which step from where.

use super::conjecture::{Subject, Threat};
use super::{Open, Search};
use crate::budget::Limit;
use crate::instance::{Valuation, Wire};
use crate::sat::Switch;

impl Search<'_, '_> {
    pub(super) fn make_threats(&mut self, conjecture: usize) -> Result<(), Limit> {
        let threats = self.conjectures[conjecture].list_threats(&mut self.world)?;
        let switch = self.any_of(&threats);
        self.conjectures[conjecture].threats = Some((threats, switch));
        Ok(())
    }

    /// The switch that asserts that one of `threats` comes true.
    fn any_of(&mut self, threats: &[Threat]) -> Switch {
        let wires: Vec<Wire> = threats.iter().map(|threat| threat.wire).collect();
        let fails = self.world.instance.ground.circuit.any(&wires);
        self.world.solver.assert_under_switch(fails)
    }

    /// Whether `conjecture` may lean on a conjecture that descends.
    pub(super) fn may_descend(&self, conjecture: usize) -> bool {
        !self.first_order || self.conjectures[conjecture].descends
    }

    fn switches(&self, conjecture: usize, assumed: &[usize]) -> Vec<Switch> {
        let fails = self.conjectures[conjecture].threats.iter().map(|(_, switch)| *switch);
        let assumed = assumed.iter().map(|at| &self.conjectures[*at]);
        let allowed = assumed.filter(|other| !other.descends || self.may_descend(conjecture));
        fails.chain(allowed.filter_map(|other| other.assumed)).collect()
    }

    /// Enough of `assumed` for every step to preserve `conjecture`, which has been initiated.
    pub fn preserved(&mut self, conjecture: usize, assumed: &[usize]) -> Result<Option<Vec<usize>>, Limit> {
        if self.conjectures[conjecture].threats.as_ref().is_some_and(|(list, _)| list.is_empty()) {
            return Ok(Some(Vec::new()));
        }
        let switches = self.switches(conjecture, assumed);
        if self.world.solver.satisfiable(self.world.instance.circuit(), &switches, &[])? {
            return Ok(None);
        }
        let core = self.world.solver.core();
        let in_core = |at: &usize| self.conjectures[*at].assumed.is_some_and(|switch| core.contains(&switch));
        Ok(Some(assumed.iter().copied().filter(in_core).collect()))
    }

    /// Enough of the support of `conjecture` under which `rule` preserves it.
    pub fn support_in_rule(&mut self, conjecture: usize, rule: usize) -> Result<Option<Vec<usize>>, Limit> {
        let Some((all, whole)) = self.conjectures[conjecture].threats.take() else { return Ok(None) };
        let moves = &self.world.instance.moves;
        let ours: Vec<Threat> =
            all.iter().filter(|threat| moves[threat.step].rule == rule).cloned().collect();
        let switch = self.any_of(&ours);
        self.conjectures[conjecture].threats = Some((ours, switch));
        let wider = self.support(conjecture).to_vec();
        let support = self.preserved(conjecture, &wider);
        self.world.solver.retire(switch);
        self.conjectures[conjecture].threats = Some((all, whole));
        Ok(support?.map(|support| [&support[..], &[conjecture]].concat()))
    }

    /// The counterexample of the last query, shrunk sort by sort: small ones give general lemmas.
    pub(super) fn counterexample(
        &mut self,
        conjecture: usize,
        assumed: &[usize],
    ) -> Result<(Threat, Valuation), Limit> {
        let switches = self.switches(conjecture, assumed);
        let (solver, instance) = (&mut self.world.solver, &self.world.instance);
        let (mut state, mut absent) = (solver.solution(), Vec::new());
        for (sort, present) in instance.ground.present.iter().enumerate() {
            let needs = |(image, _): &(Vec<i64>, Wire)| {
                let of_sort = self.conjectures[conjecture]
                    .variables
                    .iter()
                    .zip(image)
                    .filter(|(v, _)| v.ty.sort().is_some_and(|s| s.0 == sort));
                of_sort.map(|(_, element)| *element as usize + 1).max().unwrap_or(1)
            };
            let least = self.conjectures[conjecture].images.iter().map(needs).min().unwrap_or(1);
            for element in present.iter().take(instance.sizes_in(&state).0[sort]).skip(least) {
                if solver.satisfiable(instance.circuit(), &switches, &[&absent[..], &[!*element]].concat())? {
                    state = solver.solution();
                    break;
                }
            }
            absent.extend(present.get(instance.sizes_in(&state).0[sort]).map(|wire| !*wire));
        }
        let mut threats = self.conjectures[conjecture].threats.iter().flat_map(|(list, _)| list);
        match threats.find(|threat| state.value(instance.circuit(), threat.wire)) {
            Some(threat) => Ok((threat.clone(), state)),
            None => Err(Limit::Solver("its model does not meet the query".to_owned())),
        }
    }

    /// The most of the standing conjectures that are inductive by themselves. Only those that have been shown
    /// inductive beside the others are considered.
    pub fn established(&mut self) -> Result<Vec<usize>, Limit> {
        let mut left = self.standing();
        left.retain(|at| self.conjectures[*at].support.is_some());
        while let Some(at) =
            left.iter().position(|at| self.support(*at).iter().any(|other| !left.contains(other)))
        {
            match self.preserved(left[at], &left)? {
                Some(support) => self.set_support(left[at], support),
                None => drop(left.remove(at)),
            }
        }
        Ok(left)
    }

    /// A counterexample to the induction of what is asked, with no lemma to help.
    pub fn first_counterexample(&mut self) -> Result<Option<Open>, Limit> {
        let asked: Vec<usize> = (0..self.asked).collect();
        for conjecture in 0..self.asked {
            self.make_threats(conjecture)?;
            if self.preserved(conjecture, &asked)?.is_none() {
                let (threat, state) = self.counterexample(conjecture, &asked)?;
                return Ok(Some(self.describe(conjecture, &threat, &state)));
            }
        }
        Ok(None)
    }

    pub(super) fn describe(&self, conjecture: usize, threat: &Threat, state: &Valuation) -> Open {
        let instance = &self.world.instance;
        let broken = match self.conjectures[conjecture].subject {
            Subject::Invariant(at) => Some(instance.system.invariants[at].name.clone()),
            Subject::Hint(at) => Some(instance.system.hints[at].name.clone()),
            Subject::NoFault | Subject::Lemma(_) => None,
        };
        let action = instance.action_in(&instance.moves[threat.step], state);
        Open { sizes: instance.sizes_in(state), state: instance.state_in(state), action, broken }
    }
}
