//! The lane that seeks lemmas by frames: one property after another, with a rising bound on their cost.

use itertools::Itertools;
use tracing::info;

use super::adviser::Adviser;
use super::end::{Certified, End, Known, Partial};
use super::{gates, stock, vacuity};
use crate::budget::Limit;
use crate::certify::{Certificate, Failure, Goal, Help, Precedents};
use crate::find::Stop;
use crate::find::run::Run;
use crate::frames::{Halt, Harm, Search};
use crate::ir::Expr;
use crate::lift;
use crate::outcome::Reason;
use crate::roam::Program;
use crate::transition::Formula;
use crate::tuning::cost::Cost;
use crate::tuning::frames::{
    ATTEMPTS, BOUNDS, CHEAP, FIRST_RUNGS, GUESSES, LIGHT_RUNGS, PATIENT_AFTER, QUOTA, RUNG_SHARE, STAMINA,
    TRIES,
};
use crate::tuning::lanes::STOCKTAKING;
use crate::tuning::lemmas::PRUNING;

struct Framer<'a> {
    run: &'a Run<'a>,
    search: Search<'a>,
    known: Known,
    /// Lemmas that Z3 refutes and no rung does. A restart may come back to them.
    refuted: Vec<Vec<Expr>>,
    precedents: Precedents,
}

/// Why the lane ends without a proof.
enum Exit {
    End(Box<End>),
    Open(Reason),
}

impl From<Limit> for Exit {
    fn from(limit: Limit) -> Exit {
        Exit::Open(limit.into())
    }
}

impl From<Halt> for Exit {
    fn from(halt: Halt) -> Exit {
        match halt {
            Halt::Reached(target, run) => Exit::End(End::Reached(target, *run).into()),
            Halt::Stuck => Exit::Open(Reason::NoLemma),
            Halt::Limit(limit) => limit.into(),
        }
    }
}

impl From<Stop> for Exit {
    fn from(stop: Stop) -> Exit {
        match stop {
            Stop::Failed(error) => Exit::End(End::Failed(error).into()),
            Stop::Limit(limit) => limit.into(),
            Stop::Reached(..) | Stop::Stuck => Exit::Open(Reason::NoLemma),
        }
    }
}

/// There is no `program` for a protocol whose tables are too wide.
pub fn search(run: &Run, program: Option<&Program>) -> End {
    let (exit, guesses, known) = match program.map_or(Ok(None), |program| Search::new(run, program)) {
        Ok(None) => (Exit::Open(Reason::NoLemma), Vec::new(), Known::default()),
        Err(halt) => (halt.into(), Vec::new(), Known::default()),
        Ok(Some(search)) => {
            let mut framer = Framer {
                run,
                search,
                known: Known::default(),
                refuted: Vec::new(),
                precedents: Precedents::default(),
            };
            let exit =
                framer.prove().map_or_else(|exit| exit, |certified| Exit::End(End::Proved(certified).into()));
            (exit, framer.lemmas(&framer.search.closure(&framer.asked())), framer.known)
        }
    };
    match exit {
        Exit::End(end) => *end,
        Exit::Open(reason) => {
            info!(cause = ?reason, "giving up");
            End::Open(Box::new(Partial { reason, guesses, open: None, known }))
        }
    }
}

impl Framer<'_> {
    fn asked(&self) -> Vec<usize> {
        (0..self.search.asked).collect()
    }

    fn lemmas(&self, conjectures: &[usize]) -> Vec<Formula> {
        let lemmas =
            conjectures.iter().filter(|at| **at >= self.search.asked).map(|at| self.search.formula(*at));
        lift::named(&self.run.lowered.source, lemmas.collect())
    }

    fn prove(&mut self) -> Result<Certified, Exit> {
        // Hints may be the whole proof, and then only the hard obligations need a rung.
        if !self.run.lowered.source_system.hints.is_empty()
            && let Ok(certificate) = self.certify(&self.asked(), STAMINA)?
        {
            return Ok(self.certified(certificate));
        }
        let (budget, mut quota, mut guesses, mut has_taken_stock) =
            (self.run.budget(), QUOTA, GUESSES, false);
        if self.search.rungs() == 0 {
            self.search.climb();
        }
        // Rungs bear out what follows only by induction along an order of nodes. Other lemmas are then a better bet than more effort.
        let least = u32::from(!self.search.has_ordered_nodes());
        for (tries, bound) in (0..).zip(BOUNDS.into_iter().cycle().take(TRIES)) {
            let stamina = STAMINA.min(least + tries / PATIENT_AFTER);
            info!(bound, "searching");
            let mut closed = Vec::new();
            // That nothing faults often rests on the invariants, so it comes last.
            for next in (1..self.search.asked).chain([0]) {
                let (wanted, end) = ([&closed[..], &[next]].concat(), budget.work() + quota);
                let is_late = || !has_taken_stock && budget.time_used() > STOCKTAKING;
                let last = self.search.guesses + guesses;
                match self.close(&wanted, bound, &|search| {
                    budget.work() > end || search.guesses > last || is_late()
                }) {
                    Ok(()) => closed = wanted,
                    Err(Halt::Stuck | Halt::Limit(Limit::Spent)) => {}
                    Err(halt) => return Err(halt.into()),
                }
                if is_late() {
                    has_taken_stock = true;
                    self.take_stock()?;
                }
            }
            let is_closed = closed.len() == self.search.asked;
            if is_closed && let Some(certificate) = self.finish(bound, stamina)? {
                return Ok(self.certified(certificate));
            }
            info!(cause = "its share of the work is used up, or no lemma was found", "restarting");
            self.search.restart(CHEAP, is_closed);
            (quota, guesses) = (quota + quota / 2, guesses + guesses / 2);
        }
        self.take_stock()?;
        Err(Exit::Open(Reason::NoLemma))
    }

    fn close(
        &mut self,
        wanted: &[usize],
        bound: Cost,
        is_spent: &dyn Fn(&Search) -> bool,
    ) -> Result<(), Halt> {
        self.search.close(wanted, bound, is_spent)?;
        // While rungs are cheap, they find what is missing sooner than Z3 does.
        let is_whole = wanted.len() == self.search.asked;
        let is_cheap =
            |search: &Search| is_whole && search.rung_work() < self.run.budget().work() / RUNG_SHARE;
        while (self.search.rungs() < FIRST_RUNGS || is_cheap(&self.search)) && self.search.climb() {
            self.search.close(wanted, bound, is_spent)?;
        }
        Ok(())
    }

    /// Certifies what is closed, and closes it again on a larger instance whenever that is refuted.
    fn finish(&mut self, bound: Cost, stamina: u32) -> Result<Option<Certificate>, Exit> {
        let (budget, asked) = (self.run.budget(), self.asked());
        let mut pruned_at = 0;
        for _ in 0..ATTEMPTS {
            let end = budget.work() + PRUNING.max((budget.work() - pruned_at) / 4);
            self.search.prune(&asked, &|| budget.work() > end)?;
            pruned_at = budget.work();
            let all = self.search.closure(&asked);
            let bodies = all.iter().map(|at| self.search.formula(*at).body).collect_vec();
            if self.refuted.contains(&bodies) && !self.search.can_climb() {
                return Ok(None);
            }
            // From here on, more effort is cheaper than another rung.
            let is_last = self.search.rungs() >= LIGHT_RUNGS && self.search.counts();
            match self.certify(&all, if is_last { STAMINA } else { stamina })? {
                Ok(certificate) => return Ok(Some(certificate)),
                Err(Failure::Undecided(_, hardest)) if self.search.is_all_closed() => {
                    let adviser = Adviser::new(&mut self.search, &all, budget);
                    let harm = hardest.and_then(|hardest| adviser.harm(hardest, &[]));
                    if !self.reopen(harm) {
                        return Ok(None);
                    }
                }
                Err(_) if self.search.is_all_closed() => {
                    self.refuted.push(bodies);
                    self.search.climb();
                }
                Err(_) => {}
            }
            let end = budget.work() + QUOTA.max(budget.work());
            match self.search.close(&asked, bound, &|_| budget.work() > end) {
                Ok(()) => {}
                Err(Halt::Stuck | Halt::Limit(Limit::Spent)) => return Ok(None),
                Err(halt) => return Err(halt.into()),
            }
        }
        Ok(None)
    }

    /// Has the search find other lemmas for an obligation that Z3 cannot decide. False if only a restart will.
    fn reopen(&mut self, harm: Option<Harm>) -> bool {
        let search = &mut self.search;
        match harm {
            Some(harm) if search.is_doubtful(harm) => search.doubt(harm),
            // A small rung has room for few messages, and may hide that a lemma is missing.
            _ if search.rungs() < LIGHT_RUNGS && !search.has_ordered_nodes() => search.climb(),
            Some(harm) if search.shun(harm.conjecture) => true,
            _ => {
                harm.is_some_and(|harm| search.doubt(harm)) || (!search.has_ordered_nodes() && search.climb())
            }
        }
    }

    /// Z3's effort is raised up to `stamina` times, and only while larger rungs bear an obligation out.
    fn certify(&mut self, conjectures: &[usize], stamina: u32) -> Result<Result<Certificate, Failure>, Stop> {
        let (lemmas, mut sizes) = (self.lemmas(conjectures), self.search.sizes());
        let mut adviser = Adviser::new(&mut self.search, conjectures, self.run.budget());
        let support = &mut |goal: Goal, level: u32| adviser.advise(goal, level);
        let help = Help { stamina, leans_on: Default::default(), precedents: &mut self.precedents, support };
        gates::certify_source(self.run, &self.run.lowered.source_system, lemmas, &mut sizes, help)
    }

    fn certified(&mut self, certificate: Certificate) -> Certified {
        let warnings = vacuity::idle_rules(self.run.model, &self.search.rules_fired());
        Certified { certificate, warnings, unmet: self.search.unmet_goals() }
    }

    fn take_stock(&mut self) -> Result<(), Stop> {
        let closed = (1..self.search.asked).filter(|at| self.search.is_closed(*at)).collect_vec();
        let all = self.search.closure(&closed);
        let claims = all.iter().filter_map(|at| self.search.claim(*at)).collect_vec();
        if let Some(known) = stock::certify(self.run, &claims, self.lemmas(&all))? {
            self.known = known;
        }
        Ok(())
    }
}
