//! What becomes of a counterexample to induction, and of a lemma that a state refutes.

use super::{Duty, Halt, Search};
use crate::budget::Limit;
use crate::frames::focus::Focus;
use crate::frames::learn::{Brief, Threat};
use crate::frames::rung::Solution;
use crate::frames::states::States;
use crate::ir::{Expr, Local, Sizes, Ty, VarKind};
use crate::roam::{Firing, Path, TOP, Visit};
use crate::tuning::cost::Cost;
use crate::tuning::frames::{
    DEAD_END, DEAD_ENDS, GENERALITY, HEIRS, NEWS_CHECKED, NEWS_KEPT, PREDECESSOR, PROBE_BONUS, PROBE_SHARE,
    RIVALS, SIMPLE,
};
use crate::write::lemma;
use itertools::Itertools;
use rand::Rng;
use std::rc::Rc;
use tracing::debug;

impl Search<'_> {
    /// Deals with the counterexample to induction that the last query found.
    pub(super) fn block(&mut self, conjecture: usize, duty: &Duty, bound: Cost) -> Result<(), Halt> {
        let (step, mut solution) = (duty.step, self.solution(duty));
        let (program, caps) = (self.program, [TOP as u8; 64]);
        if self.steps[step].is_init {
            let mut state = program.layout.blank(&solution.state.sizes.map(usize::from));
            if program.start(&mut self.states.eval, &mut state, &solution.firing, &caps).is_ok() {
                self.follow(Visit::new(state, Path::first(solution.firing, 0)))?;
            }
            return self.give_up(conjecture, "an initial state breaks it");
        }
        // Its constants are just those with which a guess is likeliest to fail.
        if program.has_settings() {
            let news = self.states.roam_like(&solution.state)?;
            self.review(news)?;
            if self.conjectures[conjecture].is_withdrawn {
                return Ok(());
            }
        }
        if conjecture > 0 && self.follow_predecessor(conjecture, &solution)? {
            return self.give_up(conjecture, "a reachable state breaks it");
        }
        let threat = self.threat(&mut solution);
        let mut brief = self.learner.brief(threat, &mut self.states);
        let is_hopeless = conjecture >= self.asked && self.conjectures[conjecture].dead_ends >= DEAD_ENDS;
        if let Some(lemma) = if is_hopeless { None } else { self.learn(conjecture, duty, &mut brief, bound)? }
        {
            self.generalize(conjecture, duty, &solution, brief, lemma, bound)?;
            // What is read off the rules is only a guess, and can still be learned if it is needed.
            let root = self.lineage(conjecture).last().filter(|root| (self.asked..self.given).contains(root));
            if let Some(root) = root.filter(|root| self.heirs(*root).len() > HEIRS) {
                self.refuted(root, "too many lemmas were learned for its sake");
            }
            return Ok(());
        }
        debug!(conjecture, "no lemma rules out a counterexample to induction; it is assumed reachable");
        self.guesses += DEAD_END;
        if let Some(parent) = self.conjectures[conjecture].parent {
            self.conjectures[parent].dead_ends += 1;
        }
        self.bonus += PROBE_BONUS;
        let mut after = brief.threat.state;
        if conjecture >= self.asked
            && program.fire(&mut self.states.eval, &mut after, &solution.firing, &caps).is_ok()
        {
            self.states.assumed.push(after);
        }
        self.give_up(conjecture, "no lemma within the bound keeps it true")
    }

    fn learn(
        &mut self,
        conjecture: usize,
        duty: &Duty,
        brief: &mut Brief,
        bound: Cost,
    ) -> Result<Option<usize>, Limit> {
        let found = self.learner.learn(brief, &mut self.states, bound)?;
        let is_new = |(cube, _): &(Expr, Cost)| {
            self.conjectures.iter().all(|other| other.is_withdrawn || other.cube != *cube)
        };
        let Some((cube, cost)) = found.filter(is_new) else { return Ok(None) };
        self.add(None, cube, cost);
        self.guesses += 1;
        let (model, at) = (self.program.model, self.conjectures.len() - 1);
        self.conjectures[at].parent = Some(conjecture);
        let rule = &model.rules[self.steps[duty.step].rule].name;
        debug!(
            lemma = at,
            protects = conjecture,
            cost,
            rule,
            "learned {}",
            lemma::line(model, self.system, &self.formula(at))
        );
        Ok(Some(at))
    }

    /// The cheapest lemma often rules out one counterexample by coincidence, and is then as hard to prove as it is
    /// useless. So while the same step with the same arguments does harm, `lemma` gives way to one that rules out
    /// that state too.
    fn generalize(
        &mut self,
        conjecture: usize,
        duty: &Duty,
        first: &Solution,
        mut brief: Brief,
        mut lemma: usize,
        bound: Cost,
    ) -> Result<(), Limit> {
        let (cost, mut rivals) = (self.conjectures[lemma].cost, 0);
        while cost > SIMPLE && rivals < RIVALS {
            let assumed =
                self.standing().into_iter().filter(|at| self.may_lean(conjecture, duty, *at)).collect_vec();
            if self.refute_at(duty.passed, &duty.query, &first.values, &assumed)?.is_some() {
                break;
            }
            let mut solution = self.solution(duty);
            let threat = self.threat(&mut solution);
            let mut alone = self.learner.brief(threat, &mut self.states);
            if self.learn(conjecture, duty, &mut alone, SIMPLE)?.is_some() {
                continue;
            }
            rivals += 1;
            self.learner.add_rival(&mut brief, alone.threat.state, &mut self.states);
            let Some(better) = self.learn(conjecture, duty, &mut brief, bound.min(cost + GENERALITY))? else {
                break;
            };
            // One that comes up again is of use after all.
            let worse = std::mem::replace(&mut lemma, better);
            if self.conjectures[..worse].iter().all(|other| other.cube != self.conjectures[worse].cube) {
                self.withdraw(worse, "another rules out more");
            }
        }
        Ok(())
    }

    fn give_up(&mut self, conjecture: usize, cause: &str) -> Result<(), Halt> {
        if conjecture < self.asked {
            self.is_stuck = true;
            return Err(Halt::Stuck);
        }
        self.refuted(conjecture, cause);
        Ok(())
    }

    /// `conjecture`, the one that it was learned for, and so on.
    fn lineage(&self, conjecture: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(conjecture), |at| self.conjectures[*at].parent)
    }

    /// The lemmas that were learned for the sake of `lemma`, and are not inductive yet.
    fn heirs(&self, lemma: usize) -> Vec<usize> {
        let mut heirs = self.standing();
        heirs.retain(|at| *at != lemma && self.lineage(*at).contains(&lemma) && !self.seems_inductive(*at));
        heirs
    }

    /// Gives up a lemma that is taken for false. Its heirs are likely to be false too.
    fn refuted(&mut self, lemma: usize, cause: &str) {
        let heirs = self.heirs(lemma);
        self.withdraw(lemma, cause);
        heirs.into_iter().for_each(|heir| self.withdraw(heir, "it served a false lemma"));
    }

    /// The state of `solution` without the tuples that neither the harm nor a lemma calls for.
    fn threat(&mut self, solution: &mut Solution) -> Threat {
        let (locals, values): (Vec<Local>, Vec<_>) = solution.values.iter().copied().unzip();
        let reasons = self.program.compiler(&locals).term(&Expr::and(solution.reasons.iter().cloned()));
        let (standing, eval, mut state) = (self.standing(), &mut self.states.eval, solution.state.clone());
        self.program.load(&self.program.model.rules[solution.firing.rule], eval, &solution.firing);
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, state.tuples.len()) > state.tuples.len() {
            for at in (0..state.tuples.len()).rev() {
                let tuple = state.tuples.remove(at);
                eval.set_all(&values);
                if !eval.holds(&reasons, &state)
                    || standing.iter().any(|at| eval.find(&self.conjectures[*at].breaks, &state))
                {
                    state.tuples.insert(at, tuple);
                }
            }
        }
        let focus = Focus::new(self.program, eval, &state, &solution.reasons, &solution.values);
        let args = solution.values.iter().map(|(local, value)| (local.ty, *value)).collect();
        Threat { focus, state, args }
    }

    /// Looks for a sampled state from which the step of `solution` breaks `conjecture` for the same reasons.
    fn follow_predecessor(&mut self, conjecture: usize, solution: &Solution) -> Result<bool, Halt> {
        let (program, budget) = (self.program, self.run.budget());
        let rule = &program.model.rules[solution.firing.rule];
        let is_state =
            |reason: &&Expr| reason.vars_read().iter().all(|var| program.model[*var].kind == VarKind::State);
        let reasons = Expr::and(solution.reasons.iter().filter(is_state).cloned());
        let join = program.compiler(&[]).join(reasons.free(), &reasons);
        let (States { real, eval, rng, .. }, end) = (&mut self.states, budget.work() + PREDECESSOR);
        let mut found = None;
        for visit in real.iter().take_while(|_| budget.work() < end) {
            if eval.find(&join, &visit.state) {
                let arg = |(param, own): (&Local, &i64)| match reasons
                    .free()
                    .iter()
                    .position(|local| local == param)
                {
                    Some(slot) => eval.slots[slot],
                    None => param.ty.sort().map_or(*own, |sort| *own % i64::from(visit.state.sizes[sort.0])),
                };
                let args = rule.params.iter().zip(&solution.firing.args).map(arg).collect_vec();
                let sizes = Sizes::new(visit.state.sizes.map(usize::from).into());
                found = (0..if rule.inputs.is_empty() { 1 } else { 8 }).find_map(|_| {
                    let inputs = program.inputs(rule, &sizes, |var, _| {
                        (program.model[var].ty == Ty::Bool && rng.random_ratio(2, 3)).into()
                    });
                    let (firing, mut state) = (
                        Firing { rule: solution.firing.rule, args: args.clone(), inputs },
                        visit.state.clone(),
                    );
                    let breaks = program.fire(eval, &mut state, &firing, &[TOP as u8; 64]).is_ok()
                        && eval.find(&self.conjectures[conjecture].breaks, &state);
                    breaks.then(|| Visit::new(state, visit.path.then(firing)))
                });
            }
            eval.charge(budget)?;
            if found.is_some() {
                break;
            }
        }
        found.map_or(Ok(false), |visit| self.follow(visit).map(|()| true))
    }

    fn follow(&mut self, visit: Visit) -> Result<(), Halt> {
        let news = self.states.roam_from(Rc::new(visit))?;
        Ok(self.review(news)?)
    }

    /// Tests the lemmas on new states until that has had its share of the work.
    pub(super) fn probe(&mut self) -> Result<(), Halt> {
        let budget = self.run.budget();
        while budget.work() + PROBE_SHARE * self.bonus > PROBE_SHARE * self.probed {
            let (before, news) = (budget.work(), self.states.roam()?);
            self.review(news)?;
            self.probed += budget.work() - before;
        }
        Ok(())
    }

    fn review(&mut self, news: Vec<Rc<Visit>>) -> Result<(), Limit> {
        let needed = self.closure(&(0..self.asked).collect_vec());
        for at in self.standing().into_iter().filter(|at| *at >= self.asked).collect_vec() {
            let (eval, breaks) = (&mut self.states.eval, &self.conjectures[at].breaks);
            let most = if needed.contains(&at) { NEWS_CHECKED } else { NEWS_CHECKED / 8 };
            let witness = news.iter().take(most).find(|visit| eval.find(breaks, &visit.state));
            self.states.eval.charge(self.run.budget())?;
            if let Some(witness) = witness {
                self.bonus += if needed.contains(&at) { PROBE_BONUS } else { 0 };
                self.states.reward(witness);
                self.states.sharpen(witness.clone());
                self.refuted(at, "a reachable state breaks it");
            }
        }
        self.states.keep(news, NEWS_KEPT);
        Ok(())
    }

    /// Gives up a lemma, and reopens what leaned on it.
    pub(super) fn withdraw(&mut self, lemma: usize, cause: &str) {
        if !std::mem::replace(&mut self.conjectures[lemma].is_withdrawn, true) {
            debug!(lemma, cause, "withdrawn");
        }
        for duty in self.conjectures[lemma].duties.take().into_iter().flatten() {
            self.rungs.iter_mut().for_each(|rung| rung.forget_query(&duty.query));
        }
        self.rungs.iter_mut().for_each(|rung| rung.forget_hypothesis(lemma));
        for duty in self.conjectures.iter_mut().flat_map(|conjecture| conjecture.duties.iter_mut().flatten())
        {
            if duty.support.contains(&lemma) {
                (duty.passed, duty.support) = (0, Vec::new());
            }
        }
    }
}
