//! What the search asks the solver: whether a claim is preserved, and if not, by which step from where.

use super::claim::{Obligation, Subject};
use super::{Open, Search};
use crate::instance::{Valuation, Wire};
use crate::outcome::Reason;
use crate::smt::Switch;

impl Search<'_, '_> {
    pub(super) fn make_obligations(&mut self, claim: usize) {
        let obligations = self.claims[claim].list_obligations(&mut self.world);
        let circuit = &mut self.world.instance.ground.circuit;
        let fails = circuit.any(&obligations.iter().map(|obligation| obligation.wire).collect::<Vec<_>>());
        self.claims[claim].obligations =
            Some((obligations, self.world.solver.assert_under_switch(circuit, fails)));
    }

    /// Whether `claim` may lean on a claim that descends.
    pub(super) fn may_descend(&self, claim: usize) -> bool {
        !self.first_order || self.claims[claim].descends
    }

    fn switches(&self, claim: usize, assumed: &[usize]) -> Vec<Switch> {
        let fails = self.claims[claim].obligations.iter().map(|(_, switch)| *switch);
        let assumed = assumed.iter().map(|at| &self.claims[*at]);
        let allowed = assumed.filter(|other| !other.descends || self.may_descend(claim));
        fails.chain(allowed.filter_map(|other| other.assumed)).collect()
    }

    /// Enough of `assumed` for every step to preserve `claim`, which has been initiated.
    pub fn preserved(&self, claim: usize, assumed: &[usize]) -> Result<Option<Vec<usize>>, Reason> {
        if self.claims[claim].obligations.as_ref().is_some_and(|(list, _)| list.is_empty()) {
            return Ok(Some(Vec::new()));
        }
        if self.world.solver.satisfiable(&self.switches(claim, assumed), &[])? {
            return Ok(None);
        }
        let core = self.world.solver.core();
        let in_core = |at: &usize| self.claims[*at].assumed.is_some_and(|switch| core.contains(&switch));
        Ok(Some(assumed.iter().copied().filter(in_core).collect()))
    }

    /// Enough of the support of `claim` under which `rule` preserves it.
    pub fn support_in_rule(&mut self, claim: usize, rule: usize) -> Result<Option<Vec<usize>>, Reason> {
        let Some((all, whole)) = self.claims[claim].obligations.take() else { return Ok(None) };
        let instance = &mut self.world.instance;
        let ours: Vec<Obligation> =
            all.iter().filter(|o| instance.moves[o.step].rule == rule).cloned().collect();
        let fails =
            instance.ground.circuit.any(&ours.iter().map(|obligation| obligation.wire).collect::<Vec<_>>());
        let switch = self.world.solver.assert_under_switch(instance.circuit(), fails);
        self.claims[claim].obligations = Some((ours, switch));
        let support = self.preserved(claim, self.support(claim))?;
        self.world.solver.retire(switch);
        self.claims[claim].obligations = Some((all, whole));
        Ok(support.map(|support| [&support[..], &[claim]].concat()))
    }

    /// The counterexample of the last query, shrunk sort by sort: small ones give general lemmas.
    pub(super) fn counterexample(
        &self,
        claim: usize,
        assumed: &[usize],
    ) -> Result<(Obligation, Valuation), Reason> {
        let (solver, instance) = (&self.world.solver, &self.world.instance);
        let (switches, mut state, mut absent) =
            (self.switches(claim, assumed), solver.solution()?, Vec::new());
        for (sort, present) in instance.ground.present.iter().enumerate() {
            let needs = |(image, _): &(Vec<i64>, Wire)| {
                let of_sort = self.claims[claim]
                    .variables
                    .iter()
                    .zip(image)
                    .filter(|(v, _)| v.ty.sort().is_some_and(|s| s.0 == sort));
                of_sort.map(|(_, element)| *element as usize + 1).max().unwrap_or(1)
            };
            let least = self.claims[claim].images.iter().map(needs).min().unwrap_or(1);
            for element in present.iter().take(instance.sizes_in(&state).0[sort]).skip(least) {
                if solver.satisfiable(&switches, &[&absent[..], &[!*element]].concat())? {
                    state = solver.solution()?;
                    break;
                }
            }
            absent.extend(present.get(instance.sizes_in(&state).0[sort]).map(|wire| !*wire));
        }
        let mut obligations = self.claims[claim].obligations.iter().flat_map(|(list, _)| list);
        match obligations.find(|obligation| state.value(instance.circuit(), obligation.wire)) {
            Some(obligation) => Ok((obligation.clone(), state)),
            None => Err(Reason::Solver("its model does not meet the query".to_owned())),
        }
    }

    /// A counterexample to the induction of what is asked, with no lemma to help.
    pub fn first_counterexample(&mut self) -> Result<Option<Open>, Reason> {
        let asked: Vec<usize> = (0..self.asked).collect();
        for claim in 0..self.asked {
            self.make_obligations(claim);
            if self.preserved(claim, &asked)?.is_none() {
                let (obligation, state) = self.counterexample(claim, &asked)?;
                return Ok(Some(self.describe(claim, &obligation, &state)));
            }
        }
        Ok(None)
    }

    pub(super) fn describe(&self, claim: usize, obligation: &Obligation, state: &Valuation) -> Open {
        let instance = &self.world.instance;
        let broken = match self.claims[claim].subject {
            Subject::Invariant(at) => Some(instance.system.invariants[at].name.clone()),
            Subject::Hint(at) => Some(instance.system.hints[at].name.clone()),
            Subject::NoFault | Subject::Lemma(_) => None,
        };
        let action = instance.action_in(&instance.moves[obligation.step], state);
        Open { sizes: instance.sizes_in(state), state: instance.state_in(state), action, broken }
    }
}
