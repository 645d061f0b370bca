//! Tells the gate what an obligation rests on, as far as the rungs of the search by frames show.

use itertools::Itertools;

use crate::budget::{Budget, Limit};
use crate::certify::{Claim, Goal, Likely, Obligation};
use crate::frames::{Harm, Search};
use crate::ir::{Local, Value};
use crate::tuning::frames::{FIRST_RUNGS, RUNGS, STAMINA, VOUCHING};

pub struct Adviser<'s, 'a> {
    search: &'s mut Search<'a>,
    /// Those that are put to the gate.
    conjectures: &'s [usize],
    /// The gate's name for each. `None` is that nothing faults.
    claims: Vec<Option<Claim>>,
    budget: &'s Budget,
    /// The search has closed them, and so may find others.
    may_doubt: bool,
}

impl<'s, 'a> Adviser<'s, 'a> {
    /// `conjectures` begin with all that is asked.
    pub fn new(search: &'s mut Search<'a>, conjectures: &'s [usize], budget: &'s Budget) -> Self {
        let asked = (0..search.asked).map(|at| search.claim(at));
        let claims = asked.chain((0..).map(|at| Some(Claim::Lemma(at)))).take(conjectures.len()).collect();
        Adviser { may_doubt: search.is_all_closed(), search, conjectures, claims, budget }
    }

    fn conjecture(&self, claim: Option<Claim>) -> Option<usize> {
        self.claims.iter().position(|own| *own == claim).map(|at| self.conjectures[at])
    }

    pub fn harm<'f>(
        &self,
        Obligation { rule, claim }: Obligation,
        fixed: &'f [(Local, Value)],
    ) -> Option<Harm<'f>> {
        Some(Harm { conjecture: self.conjecture(claim)?, rule, fixed })
    }

    /// It looks harder at a higher `level`.
    pub fn advise(&mut self, goal: Goal, level: u32) -> Likely<Claim> {
        let found = match goal {
            Goal::Corollary(claim, others) => {
                let others = others.iter().filter_map(|other| self.conjecture(Some(*other))).collect_vec();
                let Some(own) = self.conjecture(Some(claim)) else { return Likely::Unknown };
                self.budget.within(VOUCHING, || self.search.premises(own, FIRST_RUNGS, &others))
            }
            Goal::Harmless(obligation, fixed) => match self.harm(obligation, fixed) {
                None => return Likely::Unknown,
                Some(harm) if level > 0 && self.may_doubt && self.search.is_doubtful(harm) => {
                    return Likely::Doubtful;
                }
                Some(harm) => self.support(harm, level),
            },
        };
        match found {
            Ok(Some(support)) => {
                let named = self.claims.iter().zip(self.conjectures).filter(|(_, at)| support.contains(at));
                Likely::Among(named.filter_map(|(claim, _)| *claim).collect())
            }
            Ok(None) => Likely::Refuted,
            Err(_) => Likely::Unknown,
        }
    }

    /// The conjectures that rule out `harm`, if they do.
    fn support(&mut self, harm: Harm, level: u32) -> Result<Option<Vec<usize>>, Limit> {
        let Adviser { search, conjectures, budget, .. } = self;
        // The chase is lost among needless hypotheses. Only once that has happened are they worth finding.
        let mut on = |rungs| match search.vouch(harm, rungs, conjectures)? {
            Some(all) if level > 0 => search.pare(harm, all).map(Some),
            support => Ok(support),
        };
        // Before Z3's greatest effort, a counterexample on a heavy rung is the cheaper answer.
        let rungs = if level < STAMINA { FIRST_RUNGS + level as usize } else { RUNGS.len() };
        let support = match budget.within(VOUCHING << level, || on(rungs)) {
            Err(Limit::Spent) => on(FIRST_RUNGS)?,
            vouched => vouched?,
        };
        Ok(support.map(|support| [support, vec![harm.conjecture]].concat()))
    }
}
