//! Learns lemmas until what is asked is inductive on each rung.

mod block;
mod support;

use std::collections::{BTreeSet, VecDeque};

use itertools::Itertools;
use rand::Rng;
use tracing::{debug, info};

pub use self::support::Harm;
use super::frame::variable;
use super::learn::Learner;
use super::lexicon::Lexicon;
use super::provenance::Provenance;
use super::rung::{Rung, Solution};
use super::states::States;
use crate::budget::Limit;
use crate::certify::Claim;
use crate::find::run::Run;
use crate::instance::{Case, cases};
use crate::ir::{Expr, Local, Node, Sizes, Ty, Value};
use crate::options::Stage;
use crate::plan;
use crate::replay::{Replayed, Target};
use crate::roam::{Found, Join, Program, TOP};
use crate::transition::{Formula, System};
use crate::tuning::Work;
use crate::tuning::cost::Cost;
use crate::tuning::frames::{READ_OFF, RUNGS};
use crate::tuning::roam::Breadth;
use crate::write::lemma;

/// Why a search ended before its lemmas were inductive.
pub enum Halt {
    Reached(Target, Box<Replayed>),
    /// No lemma within the bound keeps a property true.
    Stuck,
    Limit(Limit),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}

impl From<Found> for Halt {
    fn from(found: Found) -> Halt {
        match found {
            Found::Reached(target, run) => Halt::Reached(target, run),
            Found::Limit(limit) => Halt::Limit(limit),
        }
    }
}

/// An init or a rule, by its position, with some of its arguments fixed.
struct Step {
    is_init: bool,
    rule: usize,
    case: Case,
}

/// That one step does no harm to one conjecture.
#[derive(Clone)]
struct Duty {
    step: usize,
    query: Expr,
    /// On how many rungs that is shown, and by which conjectures.
    passed: usize,
    support: Vec<usize>,
    /// It must pass so many rungs even if others need not, since the last of them has shown it a counterexample.
    height: usize,
    /// The conjectures that it may not lean on.
    barred: Vec<usize>,
}

struct Conjecture {
    /// `None` for a lemma, and for the first conjecture: that nothing faults.
    claim: Option<Claim>,
    /// What breaks it, for some values of its free locals.
    cube: Expr,
    closed: Expr,
    breaks: Join,
    cost: Cost,
    /// It speaks of neighbours in an order. On a rung each element but the first has one before it, which Z3 is
    /// not told, so other lemmas are leaned on where they will do.
    descends: bool,
    regresses: bool,
    /// Made when it is first needed.
    duties: Option<Vec<Duty>>,
    is_withdrawn: bool,
    /// The conjecture that it was learned for.
    parent: Option<usize>,
    /// How many that were learned for it could not be kept true.
    dead_ends: usize,
}

pub struct Search<'a> {
    run: &'a Run<'a>,
    program: &'a Program<'a>,
    system: &'a System,
    steps: Vec<Step>,
    states: States<'a>,
    learner: Learner<'a>,
    rungs: Vec<Rung<'a>>,
    /// The rungs that every duty must pass. The others are for those that Z3 finds hard.
    height: usize,
    /// What the user asks for comes first. Lemmas are only ever added, so positions are stable.
    conjectures: Vec<Conjecture>,
    pub asked: usize,
    /// Those, and then the lemmas that are read off the rules.
    given: usize,
    /// The restarts so far.
    tries: usize,
    /// Since the last, no lemma was found for something that is asked.
    is_stuck: bool,
    /// The lemmas learned, and some more for each search for one that failed.
    pub guesses: usize,
    /// The work spent on roaming, and what it has earned beyond its share.
    probed: Work,
    bonus: Work,
}

impl<'a> Search<'a> {
    /// `None` if no initial state is found.
    pub fn new(run: &'a Run<'a>, program: &'a Program<'a>) -> Result<Option<Self>, Halt> {
        let system = &*run.lowered.source_system;
        run.enter(Stage::Sample);
        let mut states = States::new(run, program);
        states.fill()?;
        if states.real.is_empty() {
            return Ok(None);
        }
        let provenance = Provenance::read(program, system, &mut states)?;
        let lexicon = Lexicon::new(run, program, &provenance);
        let inits = system.inits.iter().enumerate().map(|(rule, init)| (true, rule, init));
        let all = inits.chain(system.rules.iter().enumerate().map(|(rule, step)| (false, rule, step)));
        let steps = all.flat_map(|(is_init, rule, step)| {
            cases(step).into_iter().map(move |case| Step { is_init, rule, case })
        });
        let (learner, probed) = (Learner::new(program, lexicon, run.budget()), run.budget().work());
        let mut search = Search {
            run,
            program,
            system,
            steps: steps.collect(),
            states,
            learner,
            rungs: Vec::new(),
            height: 0,
            conjectures: Vec::new(),
            asked: 0,
            given: 0,
            tries: 0,
            is_stuck: false,
            guesses: 0,
            probed,
            bonus: 0,
        };
        search.add(None, Expr::bool(false), 0);
        let claims = (0..)
            .map(Claim::Invariant)
            .zip(&system.invariants)
            .chain((0..).map(Claim::Hint).zip(&system.hints));
        for (claim, formula) in claims {
            let (bound, body) = plan::counterexample(&formula.closed());
            let own = bound.iter().enumerate().map(|(at, local)| variable(at, local.ty)).collect_vec();
            search.add(Some(claim), body.renamed(&bound, &own), 0);
        }
        search.asked = search.conjectures.len();
        for cube in provenance.cubes {
            search.add(None, cube, READ_OFF);
            let lemma = search.conjectures.len() - 1;
            debug!(lemma, "read off {}", lemma::line(program.model, system, &search.formula(lemma)));
        }
        search.given = search.conjectures.len();
        Ok(Some(search))
    }

    fn add(&mut self, claim: Option<Claim>, cube: Expr, cost: Cost) {
        let (closed, breaks) =
            (!Expr::exists(cube.free(), cube.clone()), self.program.compiler(&[]).join(cube.free(), &cube));
        let (mut descends, regresses) = (false, support::regresses(self.program, &cube));
        cube.visit(&mut |part| {
            descends |= matches!(part.node(), Node::Quantified(..)) && part.vars_read().is_empty()
        });
        self.conjectures.push(Conjecture {
            claim,
            cube,
            closed,
            breaks,
            cost,
            descends,
            regresses,
            duties: None,
            is_withdrawn: false,
            parent: None,
            dead_ends: 0,
        });
    }

    /// From now on, induction must hold on one more instance. False if there is none.
    pub fn climb(&mut self) -> bool {
        let can_climb = self.can_climb();
        self.height += usize::from(can_climb);
        self.ground(self.height);
        can_climb
    }

    /// Sees to it that there are so many `rungs`.
    fn ground(&mut self, rungs: usize) {
        for &(breadth, slots) in RUNGS.iter().take(rungs).skip(self.rungs.len()) {
            self.add_rung(breadth, slots);
        }
    }

    fn add_rung(&mut self, breadth: Breadth, slots: usize) {
        let (model, finite, top) = (self.program.model, self.program.finite, breadth.round);
        let size = |sort| self.program.roles.size(finite, sort, breadth);
        let landmarks = finite
            .encoding
            .numerals
            .iter()
            .filter(|own| own.ty == Ty::Nat)
            .filter_map(|own| own.landmarks.last());
        // A round makes a ballot for each node, so one round less gives as many.
        let top = top - usize::from(self.learner.has_wholes() && !self.rungs.is_empty());
        let top = landmarks.fold(top, |top, most| top.max(*most as usize + 1)).min(TOP as usize);
        let sizes = Sizes::new(model.sort_ids().map(size).collect()).with_prefix(top + 1);
        info!(sizes = ?sizes.0, top, slots, "grounding");
        self.rungs.push(Rung::new(self.program, self.system, sizes, slots, self.run.budget()));
    }

    pub fn can_climb(&self) -> bool {
        self.height < RUNGS.len()
    }

    pub fn rungs(&self) -> usize {
        self.height
    }

    /// The rungs that `duty` must pass.
    fn height_for(&self, duty: &Duty) -> usize {
        self.height.max(duty.height)
    }

    /// The most that one has taken of the rungs that every duty must pass.
    pub fn rung_work(&self) -> Work {
        self.rungs[..self.height].iter().map(Rung::work).max().unwrap_or(0)
    }

    pub fn sizes(&self) -> Sizes {
        self.rungs[..self.height]
            .last()
            .map_or_else(|| self.program.model.sizes(), |rung| rung.sizes().clone())
    }

    pub fn claim(&self, conjecture: usize) -> Option<Claim> {
        self.conjectures[conjecture].claim
    }

    pub fn formula(&self, conjecture: usize) -> Formula {
        let cube = &self.conjectures[conjecture].cube;
        let body = Expr::or(cube.conjuncts().iter().map(|part| !part.clone()));
        Formula { name: String::new(), params: cube.free().to_vec(), body }
    }

    fn support(&self, conjecture: usize) -> Vec<usize> {
        let duties = self.conjectures[conjecture].duties.iter().flatten();
        duties.flat_map(|duty| duty.support.iter().copied()).sorted().dedup().collect()
    }

    pub fn has_ordered_nodes(&self) -> bool {
        let Program { roles, model, .. } = self.program;
        roles.nodes.iter().any(|sort| roles.is_ordered(model, *sort))
    }

    /// Records that a duty holds on its next rung, given `core`.
    fn pass(&mut self, open: (usize, usize), core: Vec<usize>) {
        let Duty { query, passed, .. } = self.duty(open).clone();
        self.rungs[passed].forget_query(&query);
        let duty = self.duty(open);
        duty.passed += 1;
        duty.support = duty.support.iter().copied().chain(core).sorted().dedup().collect();
    }

    /// Whether all that is asked is inductive on each rung.
    pub fn is_all_closed(&self) -> bool {
        (0..self.asked).all(|at| self.is_closed(at))
    }

    /// `wanted`, and then all that it leans on, breadth first.
    pub fn closure(&self, wanted: &[usize]) -> Vec<usize> {
        let (mut all, mut queue) = (wanted.to_vec(), wanted.iter().copied().collect::<VecDeque<_>>());
        while let Some(conjecture) = queue.pop_front() {
            for other in self.support(conjecture) {
                if !all.contains(&other) {
                    all.push(other);
                    queue.push_back(other);
                }
            }
        }
        all
    }

    /// The cheapest first: the solver's cores favour the assumptions that it is given first.
    fn standing(&self) -> Vec<usize> {
        let standing = self.conjectures.iter().positions(|conjecture| !conjecture.is_withdrawn).skip(1);
        standing.sorted_by_key(|at| (self.conjectures[*at].descends, self.conjectures[*at].cost)).collect()
    }

    fn duties(&self, conjecture: usize) -> Vec<Duty> {
        let (model, cube) = (self.program.model, &self.conjectures[conjecture].cube);
        let query = |Step { is_init, case: Case { transition: step, .. }, .. }: &Step| {
            let after = step.before(model, cube);
            let axioms = self.system.axioms.iter().map(|axiom| step.before(model, &axiom.closed()));
            match (conjecture, is_init) {
                (0, _) => Expr::or(step.faults.iter().map(|(_, when)| when.clone())),
                (_, true) => Expr::and(axioms.chain([step.guard.clone(), after])),
                (_, false) => Expr::and([
                    step.guard.clone(),
                    !cube.clone(),
                    if after == *cube { Expr::bool(false) } else { after },
                ]),
            }
        };
        let duties = self.steps.iter().map(query).enumerate().filter(|(_, query)| !query.is_false());
        duties
            .map(|(step, query)| Duty {
                step,
                query,
                passed: 0,
                support: Vec::new(),
                height: 0,
                barred: Vec::new(),
            })
            .collect()
    }

    /// The duty that is furthest behind among those of `needed`, with its conjecture.
    fn open(&mut self, needed: &[usize]) -> Option<(usize, usize)> {
        for &at in needed {
            if self.conjectures[at].duties.is_none() {
                self.conjectures[at].duties = Some(self.duties(at));
            }
        }
        let duties = |at: usize| {
            self.conjectures[at]
                .duties
                .iter()
                .flatten()
                .enumerate()
                .filter(|(_, duty)| duty.passed < self.height_for(duty))
                .map(move |(own, duty)| (duty.passed, at, own))
        };
        let (_, at, own) = needed.iter().flat_map(|at| duties(*at)).min_by_key(|(passed, ..)| *passed)?;
        Some((at, own))
    }

    fn duty(&mut self, (conjecture, own): (usize, usize)) -> &mut Duty {
        &mut self.conjectures[conjecture].duties.get_or_insert_default()[own]
    }

    fn refute(&mut self, rung: usize, query: &Expr, assumed: &[usize]) -> Result<Option<Vec<usize>>, Limit> {
        self.refute_at(rung, query, &[], assumed)
    }

    fn refute_at(
        &mut self,
        rung: usize,
        query: &Expr,
        values: &[(Local, Value)],
        assumed: &[usize],
    ) -> Result<Option<Vec<usize>>, Limit> {
        let hypotheses = assumed.iter().map(|at| (*at, &self.conjectures[*at].closed)).collect_vec();
        self.rungs[rung].refute(query, values, &hypotheses)
    }

    /// What met the last query, which was that of `duty`.
    fn solution(&mut self, duty: &Duty) -> Solution {
        let Step { is_init, rule, case } = &self.steps[duty.step];
        let rules = if *is_init { &self.program.model.inits } else { &self.program.model.rules };
        self.rungs[duty.passed].solution(&duty.query, (*rule, &rules[*rule]), &case.fixed)
    }

    /// Finds lemmas that cost at most `bound` until `wanted` is inductive. Whenever `is_spent` says so, it stops
    /// with [`Limit::Spent`], in a state from which it can go on.
    pub fn close(
        &mut self,
        wanted: &[usize],
        bound: Cost,
        is_spent: &dyn Fn(&Self) -> bool,
    ) -> Result<(), Halt> {
        loop {
            self.probe()?;
            let (needed, standing) = (self.closure(wanted), self.standing());
            let Some(open) = self.open(&needed) else { return Ok(()) };
            self.run.report(Stage::Find, standing.len() + 1 - self.asked, 1);
            if is_spent(self) {
                return Err(Limit::Spent.into());
            }
            let Duty { step, passed: rung, .. } = *self.duty(open);
            let query = self.duty(open).query.clone();
            let mut assumed = if self.steps[step].is_init { Vec::new() } else { standing };
            let duty = self.duty(open).clone();
            assumed.retain(|at| self.may_lean(open.0, &duty, *at));
            // A lemma that is needed anyway adds no duty, so those come first, and the others are tried without.
            let (old, new): (Vec<usize>, Vec<usize>) =
                assumed.iter().partition(|at| needed.contains(at) && !self.conjectures[**at].descends);
            let Some(mut core) = self.refute(rung, &query, &[&old[..], &new].concat())? else {
                self.block(open.0, &duty, bound)?;
                continue;
            };
            for doubtful in new.iter().rev() {
                if core.contains(doubtful) {
                    let fewer =
                        old.iter().chain(core.iter().filter(|at| *at != doubtful && !old.contains(at)));
                    core = self.refute(rung, &query, &fewer.copied().collect_vec())?.unwrap_or(core);
                }
            }
            self.pass(open, core);
        }
    }

    /// Whether `conjecture` and all that it leans on are inductive on each rung that they must pass.
    pub fn is_closed(&self, conjecture: usize) -> bool {
        self.has_passed(conjecture, |duty| self.height_for(duty))
    }

    /// The same, on the first rung.
    fn seems_inductive(&self, conjecture: usize) -> bool {
        self.has_passed(conjecture, |_| 1)
    }

    fn has_passed(&self, conjecture: usize, rungs: impl Fn(&Duty) -> usize) -> bool {
        let has_passed = |duties: &Vec<Duty>| duties.iter().all(|duty| duty.passed >= rungs(duty));
        self.closure(&[conjecture])
            .iter()
            .all(|at| self.conjectures[*at].duties.as_ref().is_some_and(has_passed))
    }

    /// Gives up the lemmas above `cheap` that are not inductive, or all those if the
    /// search `is_misled` by its rungs. Other guesses will come first.
    pub fn restart(&mut self, cheap: Cost, is_misled: bool) {
        let duties =
            self.conjectures.iter_mut().flat_map(|conjecture| conjecture.duties.iter_mut().flatten());
        duties.for_each(|duty| duty.barred.clear());
        // They mostly stand for states that the sample lacks, until a property fails for their sake.
        if std::mem::take(&mut self.is_stuck) || is_misled {
            self.states.assumed.clear();
            self.learner.forget_assumed();
        }
        self.tries += 1;
        self.learner.restart(self.tries, self.states.rng.random());
        self.conjectures.iter_mut().for_each(|conjecture| conjecture.dead_ends = 0);
        let doubtful = self
            .standing()
            .into_iter()
            .filter(|at| self.conjectures[*at].cost > cheap && (is_misled || !self.seems_inductive(*at)));
        doubtful.collect_vec().into_iter().for_each(|at| self.withdraw(at, "the search starts afresh"));
    }

    pub fn rules_fired(&self) -> BTreeSet<usize> {
        self.states.rules_fired()
    }

    /// The goals that no state of the sample meets.
    pub fn unmet_goals(&mut self) -> Vec<usize> {
        let is_unmet = |goal: &Formula| {
            let join = self.program.compiler(&[]).join(&goal.params, &goal.body);
            !self.states.real.iter().any(|visit| self.states.eval.find(&join, &visit.state))
        };
        self.system.goals.iter().positions(is_unmet).collect()
    }
}
