//! Puts every obligation to the checker, and makes the certificate if each is refuted.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::checker::{Checker, Failure, Shown};
use super::help::{Goal, Help, Likely, Obligation};
use super::instances::orders;
use super::obligations::{Case, Obligations, cases};
use super::{Certificate, Claim, Discharged, Refutation, Step};
use crate::ir::{Expr, Local, Model, Sizes, VarId};
use crate::replay::CanStart;
use crate::smt::Session;
use crate::transition::{Formula, System};
use crate::tuning::sizes::CASES;

/// Checks that the invariants, the hints and `lemmas` hold initially, that every rule preserves them,
/// and that nothing faults. On a counterexample, `sizes` grows until it can hold one.
pub fn certify(
    session: &Session,
    model: &Arc<Model>,
    system: &Arc<System>,
    _: CanStart,
    lemmas: Vec<Formula>,
    sizes: &mut Sizes,
    help: Help,
) -> Result<Certificate, Failure> {
    let obligations = obligations(model, system, &lemmas)?;
    let mut discharger = Discharger::new(session, &obligations, system, help);
    for (step, query) in obligations.initiation() {
        let shown = discharger.checker.refute(&query.formula, &[], &mut |_| Likely::Unknown, sizes)?;
        discharger.record(step, query.claim, whole(query.formula, shown));
    }
    let (corollaries, mut discharged) = (discharger.corollaries()?, Vec::new());
    for (rule, transition) in system.rules.iter().enumerate() {
        let vars = transition.vars();
        let part = discharger.parts.iter().position(|(part, _)| vars.is_subset(part));
        let mut own = Vec::new();
        for query in obligations.consecution(rule) {
            let obligation = Obligation { rule, claim: query.claim };
            let mut support = Vec::new();
            if corollaries.iter().all(|corollary| query.claim != Some(corollary.claim)) {
                let parts = discharger
                    .discharge(obligation, &transition.params, part, query.formula, sizes)
                    .map_err(|failure| blamed(model, obligation, failure))?;
                support = discharger.record(Step::Rule(rule), query.claim, parts);
            }
            own.push(Discharged { rule, claim: query.claim, support });
        }
        corollaries.iter().rev().for_each(|corollary| corollary.inherit(&mut own));
        discharged.extend(own);
    }
    let (model, system, vars) = (model.clone(), system.clone(), obligations.signature.vars.clone());
    let refutations = discharger.refutations;
    Ok(Certificate { model, system, lemmas, obligations: discharged, refutations, vars })
}

fn blamed(model: &Model, obligation: Obligation, failure: Failure) -> Failure {
    let (rule, is_refuted) = (&model.rules[obligation.rule].name, matches!(failure, Failure::Refuted));
    tracing::info!(rule, claim = ?obligation.claim, is_refuted, "not discharged");
    match failure {
        Failure::Undecided(why, _) => Failure::Undecided(why, Some(obligation)),
        Failure::Refuted | Failure::Stopped(_) => failure,
    }
}

/// A claim that `premises` imply in any state. None of them is an earlier corollary, so there is no cycle.
struct Corollary {
    claim: Claim,
    premises: Vec<Claim>,
}

impl Corollary {
    /// Among the obligations of one rule, this claim's rests on whatever keeps the premises true, and the cells in range.
    fn inherit(&self, obligations: &mut [Discharged]) {
        let of = |claim: Option<Claim>| match obligations.iter().find(|own| own.claim == claim) {
            Some(own) => own.support.clone(),
            None => claim.into_iter().collect(),
        };
        let support =
            self.premises.iter().copied().map(Some).chain([None]).flat_map(of).sorted().dedup().collect();
        if let Some(own) = obligations.iter_mut().find(|own| own.claim == Some(self.claim)) {
            own.support = support;
        }
    }
}

/// The cases of a query, each with how it was refuted.
type Parts = Vec<(Case, Shown)>;

fn whole(formula: Expr, shown: Shown) -> Parts {
    vec![(Case { fixed: Vec::new(), formula }, shown)]
}

/// Whether some init may give a state that meets the axioms, at some size. If so, `sizes` grows towards one.
pub fn may_start(
    session: &Session,
    model: &Model,
    system: &System,
    sizes: &mut Sizes,
) -> Result<bool, Failure> {
    let obligations = obligations(model, system, &[])?;
    let mut checker = Checker::new(session, &obligations.signature, Vec::new(), 1);
    for starts in obligations.starts() {
        match checker.refute(&starts, &[], &mut |_| Likely::Unknown, sizes) {
            Ok(_) => {}
            Err(Failure::Refuted) => return Ok(true),
            Err(failure) => return Err(failure),
        }
    }
    Ok(false)
}

fn obligations(model: &Model, system: &System, lemmas: &[Formula]) -> Result<Obligations, Failure> {
    Obligations::new(model, system, lemmas)
        .ok_or_else(|| Failure::undecided("a rule writes what an axiom reads"))
}

/// Tries an obligation with few hypotheses before it tries all: that is faster, and shows no less.
/// Hypotheses go by their positions in [`Obligations::hypotheses`].
struct Discharger<'a, 'h> {
    session: &'a Session<'a>,
    obligations: &'a Obligations,
    hypotheses: Vec<Expr>,
    checker: Checker<'a>,
    /// The variables of each independent part, with a checker that knows only the claims about them.
    parts: Vec<(BTreeSet<VarId>, Option<Checker<'a>>)>,
    help: Help<'h>,
    /// Whether a claim has a count.
    counts: bool,
    refutations: Vec<Refutation>,
}

impl<'a, 'h> Discharger<'a, 'h> {
    fn new(session: &'a Session<'a>, obligations: &'a Obligations, system: &System, help: Help<'h>) -> Self {
        let hypotheses = obligations.hypotheses();
        let checker = Checker::new(session, &obligations.signature, hypotheses.clone(), help.stamina);
        let parts = Some(system.parts()).filter(|parts| parts.len() > 1).unwrap_or_default();
        let parts = parts.into_iter().map(|part| (part, None)).collect();
        let counts = hypotheses.iter().any(Expr::has_count);
        Discharger { session, obligations, hypotheses, checker, parts, help, counts, refutations: Vec::new() }
    }

    fn claim_at(&self, hypothesis: usize) -> Option<Claim> {
        Some(self.obligations.claims[hypothesis.checked_sub(1)?].0)
    }

    fn claims_in(&self, core: &[usize]) -> Vec<Claim> {
        core.iter().filter_map(|at| self.claim_at(*at)).collect()
    }

    /// Keeps what an export needs to check `parts`, and gives the claims that they rest on.
    fn record(&mut self, step: Step, claim: Option<Claim>, parts: Parts) -> Vec<Claim> {
        let support =
            parts.iter().flat_map(|(_, shown)| self.claims_in(&shown.core)).sorted().dedup().collect();
        for (Case { fixed, formula: query }, Shown { core, facts }) in parts {
            let assumed = core.iter().map(|at| self.hypotheses[*at].clone());
            let assumed = assumed.chain(orders(&self.obligations.signature)).collect_vec();
            // An export derives the others itself. It must have all cases of a query, or none.
            let is_numeric = facts.is_some() && assumed.iter().chain([&query]).any(Expr::has_natural);
            if is_numeric || step == Step::AnyRule || !fixed.is_empty() {
                let (premises, facts) = (self.claims_in(&core), facts.unwrap_or_default());
                self.refutations.push(Refutation { step, claim, fixed, premises, assumed, query, facts });
            }
        }
        support
    }

    /// The invariants that need no induction of their own. With counts about, that spares the chase its hardest queries.
    fn corollaries(&mut self) -> Result<Vec<Corollary>, Failure> {
        let (obligations, mut found) = (self.obligations, Vec::new());
        let mut others = obligations.claims.iter().map(|(claim, _)| *claim).collect_vec();
        let invariants = obligations.claims.iter().filter(|(claim, _)| matches!(claim, Claim::Invariant(_)));
        for (claim, formula) in invariants.filter(|_| self.counts).collect_vec() {
            let rest = others.iter().copied().filter(|other| other != claim).collect_vec();
            let query = !formula.body.clone();
            let Likely::Among(mut few) = (self.help.support)(Goal::Corollary(*claim, &rest), 0) else {
                continue;
            };
            few.retain(|other| rest.contains(other));
            if let Some(shown) =
                if_shown(self.checker.pursue(&query, &among(obligations, &few), &among(obligations, &rest)))?
            {
                let premises = self.record(Step::AnyRule, Some(*claim), whole(query, shown));
                tracing::debug!(?claim, ?premises, "a corollary");
                found.push(Corollary { claim: *claim, premises });
                others = rest;
            }
        }
        Ok(found)
    }

    fn discharge(
        &mut self,
        obligation: Obligation,
        params: &[Local],
        part: Option<usize>,
        query: Expr,
        sizes: &mut Sizes,
    ) -> Result<Parts, Failure> {
        if let Some(shown) = self.quickly(obligation.claim, part, &query)? {
            return Ok(whole(query, shown));
        }
        // Each kind of message rests on few claims, and the chase is lost among many.
        let (obligations, mut parts) = (self.obligations, Parts::new());
        let (all, mut hard_won) = (chosen(obligations, |_| true), None::<Vec<usize>>);
        for Case { fixed, formula } in cases(&query, params, if self.counts { CASES } else { 0 }) {
            tracing::debug!(?obligation, ?fixed, "a case");
            let mut shown = self.as_before(&formula)?;
            if shown.is_none() && !fixed.is_empty() && !formula.is_false() {
                shown = glance(&self.checker, obligations, obligation.claim, &formula)?;
                // It is dear to learn what a hard case rests on, and the next often rests on the same.
                if let (None, Some(core)) = (&shown, &hard_won) {
                    shown = if_shown(self.checker.pursue(&formula, core, &all))?;
                }
            }
            let mut is_hard = false;
            let likely = &mut |level| {
                is_hard = level > 0;
                (self.help.support)(Goal::Harmless(obligation, &fixed), level).map(|few| {
                    tracing::debug!(?few, level, "it rests on");
                    among(obligations, few)
                })
            };
            let shown = shown.map_or_else(|| self.checker.refute(&formula, &all, likely, sizes), Ok)?;
            if is_hard {
                hard_won = Some(among(obligations, &self.claims_in(&shown.core)));
            }
            if shown.facts.is_some() {
                self.help.precedents.note(&formula, &shown.core, &self.hypotheses);
            }
            parts.push((Case { fixed, formula }, shown));
        }
        Ok(parts)
    }

    /// A try with just what the chase took for `query` in an earlier attempt.
    fn as_before(&self, query: &Expr) -> Result<Option<Shown>, Failure> {
        let Some(core) = self.help.precedents.core(query, &self.hypotheses) else { return Ok(None) };
        let used = among(self.obligations, &self.claims_in(&core));
        if_shown(self.checker.pursue(query, &used, &used))
    }

    fn quickly(
        &mut self,
        claim: Option<Claim>,
        part: Option<usize>,
        query: &Expr,
    ) -> Result<Option<Shown>, Failure> {
        if query.is_false() {
            return Ok(Some(Shown::default()));
        }
        if let Some(shown) = part.map(|part| self.within(part, query)).transpose()?.flatten() {
            return Ok(Some(shown));
        }
        if let Some(usual) = claim.and_then(|claim| self.help.leans_on.get(&claim))
            && let Some(shown) = if_shown(self.checker.attempt(query, &among(self.obligations, usual), None))?
        {
            return Ok(Some(shown));
        }
        glance(&self.checker, self.obligations, claim.filter(|_| self.counts), query)
    }

    fn within(&mut self, part: usize, formula: &Expr) -> Result<Option<Shown>, Failure> {
        let (obligations, (vars, checker)) = (self.obligations, &mut self.parts[part]);
        let near = chosen(obligations, |at| !obligations.reads[at].is_disjoint(vars));
        let checker = checker.get_or_insert_with(|| {
            let hypotheses = near.iter().map(|at| self.hypotheses[*at].clone()).collect();
            Checker::new(self.session, &obligations.signature, hypotheses, self.help.stamina)
        });
        let shown = if_shown(checker.attempt(formula, &(0..near.len()).collect::<Vec<_>>(), None))?;
        Ok(shown.map(|shown| Shown { core: shown.core.iter().map(|at| near[*at]).collect(), ..shown }))
    }
}

/// With counts about, most obligations need only the claim itself.
fn glance(
    checker: &Checker,
    obligations: &Obligations,
    claim: Option<Claim>,
    query: &Expr,
) -> Result<Option<Shown>, Failure> {
    claim.map_or(Ok(None), |claim| if_shown(checker.glance(query, &among(obligations, &[claim]))))
}

/// The axioms and the claims that `keep` chooses, as hypotheses.
fn chosen(obligations: &Obligations, keep: impl Fn(usize) -> bool) -> Vec<usize> {
    (0..=obligations.claims.len()).filter(|at| at.checked_sub(1).is_none_or(&keep)).collect()
}

fn among(obligations: &Obligations, claims: &[Claim]) -> Vec<usize> {
    chosen(obligations, |at| claims.contains(&obligations.claims[at].0))
}

/// With only some of the hypotheses, a failure says nothing.
fn if_shown(result: Result<Shown, Failure>) -> Result<Option<Shown>, Failure> {
    match result {
        Err(Failure::Refuted | Failure::Undecided(..)) => Ok(None),
        other => other.map(Some),
    }
}
