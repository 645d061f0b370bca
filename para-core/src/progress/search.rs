//! Finds a rank that fits a sample, after the relational rankings of McMillan (CAV 2024).
//!
//! A stage is admitted if no step that is left goes against it, and it rules some out. With fewer steps left
//! more stages are admitted, so nothing need be undone: the plainest are taken until no step is left, and
//! then the needless are dropped.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::columns::Bits;
use super::cubes::{Cubes, Demand};
use super::sample::Sample;
use super::table::{Literal, Movement, Rows, Truth};
use super::vocabulary::{Reach, Vocabulary, size};
use crate::budget::{Budget, Limit};
use crate::certify::progress::{Helpful, Level, Position, Rank, Stage, masked};
use crate::ir::{Eventually, Expr, Fairness, Local, Model, Ty};
use crate::transition::Formula;
use crate::tuning::progress::{LEVEL_TUPLES, LITERALS};

/// The lengths of cubes and the reach of their atoms, in the order in which they are tried.
const TIERS: [(usize, Reach); 7] = [
    (0, Reach::Near),
    (1, Reach::Near),
    (2, Reach::Near),
    (1, Reach::Far),
    (2, Reach::Far),
    (3, Reach::Near),
    (3, Reach::Far),
];

pub enum Found {
    /// With the rules that were seen to move each level.
    Rank(Rank, Vec<Vec<usize>>),
    /// The rules of the steps that are left, and each hint that is no level, with the rules that enlarge it;
    /// with none if it is not well formed.
    Nothing { rules: Vec<usize>, hints: Vec<(usize, Vec<usize>)> },
}

struct Candidate {
    stage: Stage,
    against: Bits,
    rules_out: Bits,
    cost: usize,
}

/// What a cube becomes.
enum Mould {
    Set,
    Number(Expr),
    Helpful(usize, Fairness),
}

/// One kind of stage, short of its cube.
struct Family {
    rows: Rc<Rows>,
    mould: Mould,
    demand: Demand,
}

struct Search<'s, 'a> {
    model: &'a Model,
    vocabulary: &'s Vocabulary<'a>,
    sample: &'s mut Sample<'a>,
    budget: &'s Budget,
    literals: FxHashMap<(Vec<Local>, Reach), Rc<Vec<Literal>>>,
    left: Bits,
    admitted: Vec<Candidate>,
}

pub fn rank<'a>(
    model: &'a Model,
    eventually: &Eventually,
    vocabulary: &Vocabulary<'a>,
    sample: &mut Sample<'a>,
    budget: &Budget,
) -> Result<Found, Limit> {
    let (left, literals) = (sample.used.clone(), FxHashMap::default());
    let mut search = Search { model, vocabulary, sample, budget, literals, left, admitted: Vec::new() };
    let (families, mut hints) = (search.families()?, search.hints(eventually));
    let malformed: Vec<usize> =
        (0..eventually.ranks.len()).filter(|at| hints.iter().all(|hint| hint.0 != *at)).collect();
    let (mut obvious, mut tier) = (search.obvious(), 0);
    while is_some(&search.left) {
        let known = search.admitted.len();
        while let Some(at) = hints.iter().position(|(_, hint)| hint.applies_to(&search.left)) {
            search.admit(hints.remove(at).1);
        }
        while let Some(at) = obvious.iter().position(|candidate| candidate.applies_to(&search.left)) {
            search.admit(obvious.remove(at));
        }
        let Some((length, reach)) = TIERS.get(tier) else {
            let enlargers = |hint: &Candidate| search.sample.rules_in(&both(&hint.against, &search.left));
            let hints =
                hints.iter().map(|(at, hint)| (*at, enlargers(hint))).filter(|(_, rules)| !rules.is_empty());
            let hints = hints.chain(malformed.into_iter().map(|at| (at, Vec::new())));
            return Ok(Found::Nothing {
                hints: hints.collect(),
                rules: search.sample.rules_in(&search.left),
            });
        };
        for family in &families {
            // What a costly tier has gained may let a cheap one finish.
            if is_some(&search.left) && (*length < 2 || search.admitted.len() == known) {
                search.offer(family, *length, *reach)?;
            }
        }
        tier = if search.admitted.len() > known { 0 } else { tier + 1 };
    }
    search.pruned()
}

fn is_some(steps: &[u64]) -> bool {
    steps.iter().any(|word| *word != 0)
}

fn both(a: &[u64], b: &[u64]) -> Bits {
    a.iter().zip(b).map(|(a, b)| a & b).collect()
}

impl Candidate {
    fn applies_to(&self, left: &[u64]) -> bool {
        let meets = |steps: &Bits| steps.iter().zip(left).any(|(a, b)| a & b != 0);
        !meets(&self.against) && meets(&self.rules_out)
    }

    fn apply_to(&self, left: &mut [u64]) {
        left.iter_mut().zip(&self.rules_out).for_each(|(left, out)| *left &= !out);
    }
}

impl Family {
    fn set(rows: Rc<Rows>) -> Family {
        let (above, still) = (rows.everywhere(), vec![0; rows.everywhere().before.len()]);
        let may_rise = rows.vars.iter().all(|var| var.ty != Ty::Nat);
        let number = Movement { above, rises: still.clone(), falls: still };
        Family { rows, mould: Mould::Set, demand: Demand::Level { number, may_rise } }
    }

    /// The stage of the cube of `literals`, if it is well formed and speaks of all its variables.
    fn stage(&self, model: &Model, literals: &[&Expr], rises: bool) -> Option<Stage> {
        let cube = Expr::and(literals.iter().copied().cloned());
        let value = match &self.mould {
            Mould::Helpful(rule, fairness) => {
                return Some(Stage::Helpful(Helpful { rule: *rule, when: cube, fairness: *fairness }));
            }
            Mould::Set => cube,
            Mould::Number(number) => Expr::ite(cube, number.clone(), Expr::int(number.ty().first())),
        };
        let level = Level { bound: self.rows.vars.clone(), value: masked(model, &value), rises };
        (level.bound.iter().all(|var| value.mentions(*var)) && level.is_well_founded())
            .then_some(Stage::Level(Level { value, ..level }))
    }

    /// The steps that go against the stage of `cube`, and those that it rules out.
    fn steps(&self, sample: &Sample, cube: &Truth, rises: bool) -> [Bits; 2] {
        let judged =
            || (0..cube.before.len()).map(|at| self.demand.judge(at, cube.before[at], cube.after[at]));
        [rises, !rises].map(|side| self.rows.steps(sample, judged().map(|rows| rows[usize::from(side)])))
    }
}

impl Search<'_, '_> {
    fn families(&mut self) -> Result<Vec<Family>, Limit> {
        let (model, mut families) = (self.model, Vec::new());
        for rule in model.temporal.fairness.keys().copied() {
            self.budget.check()?;
            let rows = Rc::new(Rows::new(self.sample, &model.rules[rule].params, 8 * LEVEL_TUPLES));
            let enabled = rows.truth(self.sample, &self.vocabulary.enabled[rule].surely);
            let fires = rows.firings(self.sample, rule);
            for (fairness, lasting) in
                [(Fairness::Weak, enabled.clone()), (Fairness::Strong, rows.everywhere())]
            {
                if (Helpful { rule, when: Expr::bool(true), fairness }).is_granted(model) {
                    let demand = Demand::Helpful { lasting, enabled: enabled.clone(), fires: fires.clone() };
                    families.push(Family {
                        rows: rows.clone(),
                        mould: Mould::Helpful(rule, fairness),
                        demand,
                    });
                }
            }
        }
        for vars in self.vocabulary.signatures() {
            let rows = Rc::new(Rows::new(self.sample, &vars, LEVEL_TUPLES));
            families.push(Family::set(rows.clone()));
            for number in self.vocabulary.numbers(&vars) {
                self.budget.check()?;
                if vars.iter().all(|var| var.ty != Ty::Nat && number.mentions(*var)) {
                    let movement = rows.movement(self.sample, &masked(model, &number));
                    let demand = Demand::Level { number: movement, may_rise: number.ty() != Ty::Nat };
                    families.push(Family { rows: rows.clone(), mould: Mould::Number(number), demand });
                }
            }
        }
        Ok(families)
    }

    fn hints(&mut self, eventually: &Eventually) -> Vec<(usize, Candidate)> {
        let (model, params) = (self.model, &eventually.goal.params);
        let candidate = |(at, hint)| {
            let Formula { params: all, body, .. } = Formula::implying(model, hint, self.budget).ok()?;
            let (own, members) = all.split_at_checked(params.len())?;
            let members: Vec<Local> =
                members.iter().copied().filter(|member| body.mentions(*member)).collect();
            Some((at, self.shrinking(&members, &masked(model, &body.renamed(own, params)), 0)?))
        };
        eventually.ranks.iter().enumerate().filter_map(candidate).collect()
    }

    fn shrinking(&mut self, members: &[Local], set: &Expr, cost: usize) -> Option<Candidate> {
        let family = Family::set(Rc::new(Rows::new(self.sample, members, 8 * LEVEL_TUPLES)));
        let truth = family.rows.truth(self.sample, set);
        let [against, rules_out] = family.steps(self.sample, &truth, false);
        Some(Candidate { stage: family.stage(self.model, &[set], false)?, against, rules_out, cost })
    }

    fn obvious(&mut self) -> Vec<Candidate> {
        let sets = self.vocabulary.obvious_sets().into_iter();
        let mut found: Vec<_> = sets.filter_map(|(members, set)| self.shrinking(&members, &set, 1)).collect();
        let rows = Rows::new(self.sample, &[], 1);
        for (index, test) in self.vocabulary.places() {
            let later = Local { id: index.id + 1, ..index };
            let is_passed = Expr::and([test.clone(), Expr::at_most(index.into(), later.into())]);
            let ahead = Expr::count(&[later], !Expr::exists(&[index], is_passed));
            let Movement { rises, falls, .. } = rows.movement(self.sample, &ahead);
            let [against, rules_out] = [rises, falls].map(|moves| rows.steps(self.sample, moves.into_iter()));
            found.push(Candidate {
                stage: Stage::Position(Position { index, test }),
                against,
                rules_out,
                cost: 1,
            });
        }
        found
    }

    fn admit(&mut self, candidate: Candidate) {
        candidate.apply_to(&mut self.left);
        self.admitted.push(candidate);
    }

    fn literals(&mut self, rows: &Rows, reach: Reach) -> Result<Rc<Vec<Literal>>, Limit> {
        let key = (rows.vars.clone(), reach);
        if !self.literals.contains_key(&key) {
            let literals =
                rows.literals(self.sample, self.vocabulary.atoms(&rows.vars, reach), self.budget)?;
            self.literals.insert(key.clone(), Rc::new(literals));
        }
        Ok(self.literals[&key].clone())
    }

    /// Admits the stages of `family` whose cubes have `length` literals.
    fn offer(&mut self, family: &Family, length: usize, reach: Reach) -> Result<(), Limit> {
        let window = family.rows.window(&self.left);
        let (demand, all) = (family.demand.within(&window), window.truth(&family.rows.everywhere()));
        if !demand.has_room(&all) {
            return Ok(());
        }
        let literals = if length == 0 { Rc::default() } else { self.literals(&family.rows, reach)? };
        let distinct = window.distinct(&literals, LITERALS[length.saturating_sub(1)]);
        let (budget, mut current) = (self.budget, window.cut(&family.rows.spread(&self.left)));
        let cut: FxHashMap<usize, &Truth> = distinct.iter().map(|(at, truth)| (*at, truth)).collect();
        Cubes { demand: &demand, literals: &distinct, budget }.each(&all, length, &mut |chosen, rises| {
            // Most cubes that fit only repeat one that was just admitted.
            let side = |at: usize, of: fn(&Truth) -> &Bits| {
                chosen.iter().fold(current[at], |w, l| w & of(cut[l])[at])
            };
            let is_new = |at| demand.judge(at, side(at, |t| &t.before), side(at, |t| &t.after)) != [0, 0];
            let formulas: Vec<&Expr> = chosen.iter().map(|at| &literals[*at].formula).collect();
            let Some(stage) =
                (0..current.len()).any(is_new).then(|| family.stage(self.model, &formulas, rises)).flatten()
            else {
                return;
            };
            let cube =
                chosen.iter().fold(family.rows.everywhere(), |cube, at| cube.and(&literals[*at].truth));
            let [against, rules_out] = family.steps(self.sample, &cube, rises);
            let cost = 1 + formulas.iter().map(|formula| 4 + size(formula)).sum::<usize>();
            self.admit(Candidate { stage, against, rules_out, cost });
            current = window.cut(&family.rows.spread(&self.left));
        })
    }

    /// Those of `kept` that apply, in an order in which they do, if they leave no step.
    fn order(&self, kept: &[usize]) -> Option<Vec<usize>> {
        let (mut left, mut order) = (self.sample.used.clone(), Vec::new());
        while is_some(&left) {
            let known = order.len();
            for at in kept {
                if self.admitted[*at].applies_to(&left) {
                    self.admitted[*at].apply_to(&mut left);
                    order.push(*at);
                }
            }
            if order.len() == known {
                return None;
            }
        }
        Some(order)
    }

    fn pruned(self) -> Result<Found, Limit> {
        let mut kept: Vec<usize> = (0..self.admitted.len()).collect();
        let mut costliest = kept.clone();
        costliest.sort_by_key(|at| Reverse((self.admitted[*at].cost, *at)));
        for dropped in costliest {
            self.budget.check()?;
            if kept.contains(&dropped) {
                let others: Vec<usize> = kept.iter().copied().filter(|at| *at != dropped).collect();
                kept = self.order(&others).unwrap_or(kept);
            }
        }
        let (mut left, mut stages, mut movers) = (self.sample.used.clone(), Vec::new(), Vec::new());
        for candidate in kept.iter().map(|at| &self.admitted[*at]) {
            stages.push(candidate.stage.clone());
            movers.push(self.sample.rules_in(&both(&candidate.rules_out, &left)));
            candidate.apply_to(&mut left);
        }
        Ok(Found::Rank(Rank { waiting: self.sample.waiting, stages }, movers))
    }
}
