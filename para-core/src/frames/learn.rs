//! From one counterexample to induction to one lemma.

use std::hash::BuildHasher;

use itertools::Itertools;
use rand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cover::cheapest;
use super::frame::{Frame, Literal, Row, unified};
use super::lexicon::Lexicon;
use super::states::{Place, States};
use crate::budget::{Budget, Limit};
use crate::ir::{Expr, Value};
use crate::roam::{Address, Program, Snapshot};
use crate::tuning::cost::{Cost, JITTER};
use crate::tuning::frames::{ASIDE_ITEM, CHOICES, DEEPENING, EFFORT, FIRST_BOUND, JOIN, QUICK, SEED_ROWS};
use crate::tuning::{Work, work};

/// A state from which a step does harm, and why.
pub struct Threat {
    pub state: Snapshot,
    /// The cells that the harm depends on.
    pub reads: FxHashSet<Address>,
    /// The arguments of the step and of what it breaks.
    pub args: Vec<(crate::ir::Ty, Value)>,
}

/// A frame with rows that states have given it.
struct Studied {
    frame: Frame,
    evidence: Vec<Row>,
    /// Which of them are of assumed states.
    is_assumed: Vec<bool>,
}

/// Items of a threat's state.
struct Choice {
    items: Vec<usize>,
    values: Vec<Value>,
    cost: Cost,
    /// Their row, with the cost of each literal, once that is needed.
    own: Option<(Row, Vec<Cost>)>,
}

pub struct Learner<'a> {
    program: &'a Program<'a>,
    lexicon: &'a Lexicon,
    budget: &'a Budget,
    frames: FxHashMap<Vec<usize>, Studied>,
    /// Decides which atoms cost a little more; 0 for none.
    pub jitter: u64,
}

impl<'a> Learner<'a> {
    pub fn new(program: &'a Program<'a>, lexicon: &'a Lexicon, budget: &'a Budget) -> Self {
        Learner { program, lexicon, budget, frames: FxHashMap::default(), jitter: 0 }
    }

    pub fn has_wholes(&self) -> bool {
        !self.lexicon.wholes.is_empty()
    }

    pub fn forget_assumed(&mut self) {
        for Studied { evidence, is_assumed, .. } in self.frames.values_mut() {
            let mut flags = is_assumed.iter();
            evidence.retain(|_| flags.next() == Some(&false));
            is_assumed.retain(|is_assumed| !is_assumed);
        }
    }

    /// A cube that holds in the threat's state and in none of `states`, with its cost, which is at most `most`.
    pub fn learn(
        &mut self,
        threat: &Threat,
        states: &mut States,
        most: Cost,
    ) -> Result<Option<(Expr, Cost)>, Limit> {
        let rows = self
            .frames
            .values()
            .map(|studied| studied.evidence.len() * studied.frame.atoms() / 8 + 80 * studied.frame.atoms());
        if self.budget.hold(rows.sum()).is_err() {
            self.frames.clear();
        }
        let (mut choices, mut bound) = (self.choices(threat, states), FIRST_BOUND);
        loop {
            let Some((at, literals, cost)) = self.search(threat, states, &mut choices, bound.min(most))?
            else {
                if bound >= most {
                    return Ok(None);
                }
                bound += DEEPENING;
                continue;
            };
            let Some(studied) = self.frames.get_mut(&choices[at].items) else { continue };
            let (program, lexicon) = (self.program, self.lexicon);
            match refute(program, lexicon, &studied.frame, states, &literals, usize::MAX)? {
                None => {
                    return Ok(Some((loosened(program, lexicon, &studied.frame, states, &literals)?, cost)));
                }
                Some((place, row)) => {
                    studied.add(place, row);
                    if let Place::Real(at) = place {
                        states.sharpen(states.real[at].clone());
                    }
                }
            }
        }
    }

    /// The cheapest cube, up to `bound`, that a quick look at the states does not refute.
    fn search(
        &mut self,
        threat: &Threat,
        states: &mut States,
        choices: &mut [Choice],
        mut bound: Cost,
    ) -> Result<Option<(usize, Vec<Literal>, Cost)>, Limit> {
        let (program, lexicon, mut best, mut effort) = (self.program, self.lexicon, None, EFFORT);
        for (at, choice) in choices.iter_mut().enumerate() {
            if choice.cost + JOIN * choice.items.len().saturating_sub(1) as Cost > bound || effort == 0 {
                continue;
            }
            self.budget.check()?;
            let studied = self
                .frames
                .entry(choice.items.clone())
                .or_insert_with(|| Studied::new(lexicon, states, self.budget, &choice.items));
            let (own, costs) = choice.own.get_or_insert_with(|| {
                let (frame, eval) = (&studied.frame, &mut states.eval);
                let row = frame.row(lexicon, eval, &threat.state, &choice.values);
                let mut costs = frame.costs(lexicon, eval, (&threat.state, &choice.values), &row, &|cell| {
                    threat.reads.contains(&cell)
                });
                for (atom, cost) in costs.iter_mut().enumerate().filter(|_| self.jitter != 0) {
                    *cost += (FxBuildHasher.hash_one((self.jitter, atom)) >> 32) as Cost % JITTER / 5 * 5;
                }
                (row, costs)
            });
            let mut new = Vec::new();
            let judge = &mut |literals: &[Literal]| {
                let found = refute(program, lexicon, &studied.frame, states, literals, QUICK)?;
                new.extend(found.clone());
                Ok(found.map(|(_, row)| row))
            };
            // No one choice may use up what all have.
            let (share, mut own_effort) = (effort.min(EFFORT / 8), effort.min(EFFORT / 8));
            let found = cheapest(
                (own, costs),
                &studied.evidence,
                bound - choice.cost,
                (self.budget, &mut own_effort),
                judge,
            );
            effort -= share - own_effort;
            new.into_iter().for_each(|(place, row)| studied.add(place, row));
            if let Some((literals, cost)) = found? {
                (bound, best) = (choice.cost + cost - 1, Some((at, literals, choice.cost + cost)));
            }
        }
        Ok(best)
    }

    /// Up to three items of the state, the cheapest first.
    fn choices(&self, threat: &Threat, states: &mut States) -> Vec<Choice> {
        let mut singles: Vec<(usize, Vec<Value>, Cost)> = Vec::new();
        for (at, item) in self.lexicon.items.iter().enumerate() {
            let (count, mut found) = (item.holes.locals.len(), Vec::new());
            states.eval.search(&item.instances, &threat.state, &mut |eval| {
                found.push(eval.slots[..count].to_vec());
                false
            });
            let code = self.program.compiler(&item.holes.locals).term(&item.condition);
            for values in found {
                states.eval.set_all(&values);
                states.eval.reads = Some(Vec::new());
                states.eval.holds(&code, &threat.state);
                let is_read = states
                    .eval
                    .reads
                    .take()
                    .unwrap_or_default()
                    .iter()
                    .all(|cell| threat.reads.contains(cell));
                let is_named = |(hole, value): (&crate::ir::Local, &Value)| {
                    hole.ty.is_number() || threat.args.contains(&(hole.ty, *value))
                };
                let is_relevant = is_read
                    && (!item.condition.is_true() || item.holes.locals.iter().zip(&values).all(is_named));
                singles.push((at, values, item.cost + if is_relevant { 0 } else { ASIDE_ITEM }));
            }
        }
        let cost = |some: &[usize]| some.iter().map(|at| singles[*at].2).sum::<Cost>();
        let cheap = (0..singles.len()).sorted_by_key(|at| singles[*at].2).take(60).sorted().collect_vec();
        let some = (0..=3).flat_map(|count| {
            let all = cheap.iter().copied().combinations(count).collect_vec();
            all.into_iter().sorted_by_cached_key(|some| cost(some)).take(CHOICES)
        });
        let choice = |some: Vec<usize>| Choice {
            items: some.iter().map(|at| singles[*at].0).collect(),
            values: some.iter().flat_map(|at| singles[*at].1.iter().copied()).collect(),
            cost: cost(&some),
            own: None,
        };
        self.budget.spend(cheap.len().pow(3) as Work * work::GATE / 2);
        some.map(choice).sorted_by_key(|choice| choice.cost).collect()
    }
}

/// A state among the first `most` in which `literals` are all true, with its row.
fn refute(
    program: &Program,
    lexicon: &Lexicon,
    frame: &Frame,
    states: &mut States,
    literals: &[Literal],
    most: usize,
) -> Result<Option<(Place, Row)>, Limit> {
    let join = program.compiler(&[]).join(frame.variables(), &frame.cube(lexicon, literals));
    states.eval.steps += 4_000;
    let Some((place, values)) = states.find(&join, frame.variables().len(), most)? else { return Ok(None) };
    let state = states.get(place).clone();
    let mut row = frame.row(lexicon, &mut states.eval, &state, &values);
    // The row and the formula may differ on a number too great to have a cell.
    literals.iter().for_each(|(atom, truth)| {
        row[atom / 64] = row[atom / 64] & !(1 << (atom % 64)) | u64::from(*truth) << (atom % 64)
    });
    Ok(Some((place, row)))
}

/// The cube of `literals`, without the condition of an item that only lends its variables.
fn loosened(
    program: &Program,
    lexicon: &Lexicon,
    frame: &Frame,
    states: &mut States,
    literals: &[Literal],
) -> Result<Expr, Limit> {
    let (mut conditions, says) = (frame.conditions().to_vec(), frame.says(lexicon, literals));
    let cube = |conditions: &[Expr]| unified(Expr::and(conditions.iter().chain([&says]).cloned()));
    for at in 0..conditions.len() {
        let mut fewer = conditions.clone();
        let dropped = std::mem::replace(&mut fewer[at], Expr::bool(true));
        let looser = cube(&fewer);
        if dropped.free().len() == 2
            && !dropped.is_true()
            && states.find(&program.compiler(&[]).join(looser.free(), &looser), 0, usize::MAX)?.is_none()
        {
            conditions = fewer;
        }
    }
    Ok(cube(&conditions))
}

impl Studied {
    /// With the rows of some items that are drawn at random.
    fn new(lexicon: &Lexicon, states: &mut States, budget: &Budget, items: &[usize]) -> Studied {
        let mut studied =
            Studied { frame: Frame::new(lexicon, items), evidence: Vec::new(), is_assumed: Vec::new() };
        budget.spend(studied.frame.atoms() as Work * work::CANDIDATE);
        for _ in 0..SEED_ROWS {
            let (at, mut values) = (states.rng.random_range(0..states.real.len()), Vec::new());
            let state = &states.real[at].state;
            for item in items.iter().map(|item| &lexicon.items[*item]) {
                let (mut seen, mut drawn) = (0, Vec::new());
                states.eval.search(&item.instances, state, &mut |eval| {
                    seen += 1;
                    if states.rng.random_ratio(1, seen) {
                        drawn = eval.slots[..item.holes.locals.len()].to_vec();
                    }
                    false
                });
                values.extend(drawn);
            }
            if values.len() == studied.frame.variables().len() {
                studied.add(Place::Real(at), studied.frame.row(lexicon, &mut states.eval, state, &values));
            }
        }
        studied
    }

    fn add(&mut self, place: Place, row: Row) {
        self.evidence.push(row);
        self.is_assumed.push(matches!(place, Place::Assumed(_)));
    }
}
