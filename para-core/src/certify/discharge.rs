//! Puts every obligation to the checker, and makes the certificate if each is refuted.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::checker::{Checker, Failure, Likely, Shown};
use super::instances::orders;
use super::obligations::{Obligations, Query};
use super::{Certificate, Claim, Discharged, Refutation, Step};
use crate::ir::{Expr, Model, Sizes, VarId};
use crate::replay::CanStart;
use crate::smt::Session;
use crate::transition::{Formula, System};

/// Help with obligations that Z3 finds hard. It changes what is tried, never what counts as shown.
pub struct Help<'a> {
    /// How many times the effort is raised.
    pub stamina: u32,
    /// For some claims, the others that they lean on under any rule. Z3 is faster with only these.
    pub leans_on: FxHashMap<Claim, Vec<Claim>>,
    /// The claims on which an obligation probably rests, by its rule, its claim and the level of effort.
    pub support: &'a mut dyn FnMut(usize, Option<Claim>, u32) -> Likely<Claim>,
}

impl Help<'_> {
    /// Runs `work` with no help but `stamina`.
    pub fn none<T>(stamina: u32, work: impl FnOnce(Help) -> T) -> T {
        work(Help { stamina, leans_on: FxHashMap::default(), support: &mut |_, _, _| Likely::Unknown })
    }
}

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
    let mut refutations = Vec::new();
    for (step, query) in obligations.initiation() {
        let shown = discharger.checker.refute(&query.formula, &[], &mut |_| Likely::Unknown, sizes)?;
        refutations.extend(discharger.refutation(step, &query, shown));
    }
    let mut discharged = Vec::new();
    for (rule, transition) in system.rules.iter().enumerate() {
        let vars = transition.vars();
        let part = discharger.parts.iter().position(|(part, _)| vars.is_subset(part));
        for query in obligations.consecution(rule) {
            let shown = discharger.discharge(rule, part, &query, sizes).inspect_err(|failure| {
                let is_refuted = matches!(failure, Failure::Refuted);
                tracing::info!(rule = model.rules[rule].name, claim = ?query.claim, is_refuted, "not discharged");
            })?;
            let support = shown.core.iter().filter_map(|at| discharger.claim_at(*at)).collect();
            refutations.extend(discharger.refutation(Step::Rule(rule), &query, shown));
            discharged.push(Discharged { rule, claim: query.claim, support });
        }
    }
    let (model, system, vars) = (model.clone(), system.clone(), obligations.signature.vars.clone());
    Ok(Certificate { model, system, lemmas, obligations: discharged, refutations, vars })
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
        .ok_or_else(|| Failure::Undecided("a rule writes what an axiom reads".to_owned()))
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
}

impl<'a, 'h> Discharger<'a, 'h> {
    fn new(session: &'a Session<'a>, obligations: &'a Obligations, system: &System, help: Help<'h>) -> Self {
        let hypotheses = obligations.hypotheses();
        let checker = Checker::new(session, &obligations.signature, hypotheses.clone(), help.stamina);
        let parts = Some(system.parts()).filter(|parts| parts.len() > 1).unwrap_or_default();
        let parts = parts.into_iter().map(|part| (part, None)).collect();
        let counts = hypotheses.iter().any(Expr::has_count);
        Discharger { session, obligations, hypotheses, checker, parts, help, counts }
    }

    fn claim_at(&self, hypothesis: usize) -> Option<Claim> {
        Some(self.obligations.claims[hypothesis.checked_sub(1)?].0)
    }

    fn refutation(&self, step: Step, query: &Query, shown: Shown) -> Option<Refutation> {
        let (facts, claim, query) = (shown.facts?, query.claim, query.formula.clone());
        let assumed = shown.core.iter().map(|at| self.hypotheses[*at].clone());
        let assumed: Vec<Expr> = assumed.chain(orders(&self.obligations.signature)).collect();
        let is_numeric = assumed.iter().chain([&query]).any(Expr::has_natural);
        is_numeric.then_some(Refutation { step, claim, assumed, query, facts })
    }

    fn discharge(
        &mut self,
        rule: usize,
        part: Option<usize>,
        query: &Query,
        sizes: &mut Sizes,
    ) -> Result<Shown, Failure> {
        let (obligations, formula) = (self.obligations, &query.formula);
        if formula.is_false() {
            return Ok(Shown::default());
        }
        if let Some(shown) = part.map(|part| self.within(part, formula)).transpose()?.flatten() {
            return Ok(shown);
        }
        let among = |claims: &[Claim]| chosen(obligations, |at| claims.contains(&obligations.claims[at].0));
        if let Some(usual) = query.claim.and_then(|claim| self.help.leans_on.get(&claim))
            && let Some(shown) = if_shown(self.checker.attempt(formula, &among(usual), None))?
        {
            return Ok(shown);
        }
        // With counts about, most obligations need only the claim itself, and the chase is lost among the rest.
        if let Some(claim) = query.claim.filter(|_| self.counts)
            && let Some(shown) = if_shown(self.checker.glance(formula, &among(&[claim])))?
        {
            return Ok(shown);
        }
        let likely = &mut |level| (self.help.support)(rule, query.claim, level).map(among);
        self.checker.refute(formula, &chosen(obligations, |_| true), likely, sizes)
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

/// The axioms and the claims that `keep` chooses, as hypotheses.
fn chosen(obligations: &Obligations, keep: impl Fn(usize) -> bool) -> Vec<usize> {
    (0..=obligations.claims.len()).filter(|at| at.checked_sub(1).is_none_or(&keep)).collect()
}

/// With only some of the hypotheses, a failure says nothing.
fn if_shown(result: Result<Shown, Failure>) -> Result<Option<Shown>, Failure> {
    match result {
        Err(Failure::Refuted | Failure::Undecided(_)) => Ok(None),
        other => other.map(Some),
    }
}
