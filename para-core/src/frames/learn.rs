//! From one counterexample to induction to one lemma.

use std::hash::BuildHasher;

use itertools::Itertools;
use rand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cover::{Offer, cheapest};
use super::focus::{Focus, Style};
use super::frame::{Bearing, Frame, Literal, Row, Scene, unified};
use super::lexicon::Lexicon;
use super::states::{Place, States};
use crate::budget::{Budget, Limit};
use crate::ir::{Expr, Local, Node, Value};
use crate::roam::{Evaluator, Program, Snapshot};
use crate::tuning::cost::{Cost, JITTER};
use crate::tuning::frames::{
    ASIDE_ITEM, CHOICES, DEEPENING, EFFORT, FIRST_BOUND, JOIN, NARROWINGS, QUICK, SEED_ROWS, SHUNNED,
};
use crate::tuning::{Work, work};

/// A state from which a step does harm, and why.
pub struct Threat {
    pub state: Snapshot,
    pub focus: Focus,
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
    /// What is true of them, once that is needed, and of their like in so many rivals.
    offer: Option<Offer>,
    rivals: usize,
    /// No cube over them costs this or less.
    ruled_out: Cost,
}

/// The threats that one lemma is to rule out: a first, and its rivals, in which the same step does the same harm.
pub struct Brief {
    pub threat: Threat,
    choices: Vec<Choice>,
    rivals: Vec<(Snapshot, Vec<Single>)>,
}

/// An item with values for it.
type Single = (usize, Vec<Value>);

pub struct Learner<'a> {
    program: &'a Program<'a>,
    lexicon: Lexicon,
    budget: &'a Budget,
    frames: FxHashMap<Vec<usize>, Studied>,
    /// How often each cube has been offered only for one round.
    narrowings: FxHashMap<Expr, usize>,
    /// The cubes whose lemmas Z3 could not cope with.
    shunned: FxHashSet<Expr>,
    /// Decides which atoms cost a little more; 0 for none.
    jitter: u64,
    /// Whether a lemma may measure only one set. Two that are played off against each other mostly hold by chance.
    counts_once: bool,
    style: Style,
}

impl<'a> Learner<'a> {
    pub fn new(program: &'a Program<'a>, lexicon: Lexicon, budget: &'a Budget) -> Self {
        let style = Style::rotation(!lexicon.logs.is_empty())[0];
        Learner {
            program,
            lexicon,
            budget,
            frames: FxHashMap::default(),
            narrowings: FxHashMap::default(),
            shunned: FxHashSet::default(),
            jitter: 0,
            counts_once: true,
            style,
        }
    }

    pub fn has_wholes(&self) -> bool {
        !self.lexicon.wholes.is_empty()
    }

    /// Has other guesses come first in the try of this number.
    pub fn restart(&mut self, tries: usize, jitter: u64) {
        let styles = Style::rotation(!self.lexicon.logs.is_empty());
        (self.style, self.counts_once, self.jitter) =
            (styles[tries % styles.len()], tries.is_multiple_of(2), jitter);
    }

    /// Says whether that is new.
    pub fn shun(&mut self, cube: Expr) -> bool {
        self.shunned.insert(cube)
    }

    pub fn forget_assumed(&mut self) {
        for Studied { evidence, is_assumed, .. } in self.frames.values_mut() {
            let mut flags = is_assumed.iter();
            evidence.retain(|_| flags.next() == Some(&false));
            is_assumed.retain(|is_assumed| !is_assumed);
        }
    }

    pub fn brief(&self, threat: Threat, states: &mut States) -> Brief {
        Brief { choices: self.choices(&threat, states), threat, rivals: Vec::new() }
    }

    pub fn add_rival(&self, brief: &mut Brief, rival: Snapshot, states: &mut States) {
        let singles = self.singles(&rival, states);
        brief.rivals.push((rival, singles));
    }

    /// A cube that holds in the brief's states and in none of `states`, with its cost, which is at most `most`.
    pub fn learn(
        &mut self,
        brief: &mut Brief,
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
        let mut bound = FIRST_BOUND;
        loop {
            let Some((at, literals, cost)) = self.search(brief, states, bound.min(most))? else {
                if bound >= most {
                    return Ok(None);
                }
                bound += DEEPENING;
                continue;
            };
            let Some(studied) = self.frames.get_mut(&brief.choices[at].items) else { continue };
            let (program, lexicon) = (self.program, &self.lexicon);
            if let Some((place, row)) =
                refute(program, lexicon, &studied.frame, states, &literals, usize::MAX)?
            {
                studied.add(place, row);
                if let Place::Real(at) = place {
                    states.sharpen(states.real[at].clone());
                }
                continue;
            }
            let cube = self.narrowed((&brief.threat, &brief.choices[at]), &literals, states)?;
            let dearest =
                |offer: &Offer| literals.iter().map(|(atom, _)| *atom).max_by_key(|atom| offer.costs[*atom]);
            match brief.choices[at]
                .offer
                .as_mut()
                .filter(|_| self.shunned.contains(&cube) || floods(program, &cube))
                .and_then(|offer| Some((dearest(offer)?, offer)))
            {
                Some((atom, offer)) if offer.costs[atom] < SHUNNED => offer.costs[atom] += SHUNNED,
                _ => return Ok(Some((cube, cost))),
            }
        }
    }

    /// The cube of `literals`. If it is about a log, it is at first only about the rounds and phases of the threat.
    fn narrowed(
        &mut self,
        (threat, choice): (&Threat, &Choice),
        literals: &[Literal],
        states: &mut States,
    ) -> Result<Expr, Limit> {
        let (program, lexicon, frame) = (self.program, &self.lexicon, &self.frames[&choice.items].frame);
        let cube = loosened(program, lexicon, frame, states, literals)?;
        let Some(Offer { own, open, .. }) = choice.offer.as_ref().filter(|_| self.style == Style::Literal)
        else {
            return Ok(cube);
        };
        let bearings =
            bearings(lexicon, frame, &mut states.eval, threat, (&choice.items, &choice.values), self.style);
        let mut epochs = frame.epochs(lexicon, &bearings, own, literals);
        epochs.retain(|(atom, _)| open[atom / 64] >> (atom % 64) & 1 == 1);
        // Only a lemma that comes up again and again is needed whole.
        let asked = self.narrowings.entry(cube.clone()).or_default();
        *asked += usize::from(!epochs.is_empty());
        if epochs.is_empty() || *asked > NARROWINGS {
            return Ok(cube);
        }
        loosened(program, lexicon, frame, states, &[literals, &epochs].concat())
    }

    /// The cheapest cube, up to `bound`, that a quick look at the states does not refute.
    fn search(
        &mut self,
        Brief { threat, choices, rivals }: &mut Brief,
        states: &mut States,
        mut bound: Cost,
    ) -> Result<Option<(usize, Vec<Literal>, Cost)>, Limit> {
        let (program, lexicon, mut best, mut effort) = (self.program, &self.lexicon, None, EFFORT);
        for (at, choice) in choices.iter_mut().enumerate() {
            if choice.ruled_out >= bound || effort == 0 {
                continue;
            }
            self.budget.check()?;
            let studied = self
                .frames
                .entry(choice.items.clone())
                .or_insert_with(|| Studied::new(lexicon, states, self.budget, &choice.items));
            let offer = choice.offer.get_or_insert_with(|| {
                let (frame, eval) = (&studied.frame, &mut states.eval);
                let row = frame.row(lexicon, eval, &threat.state, &choice.values);
                let mut costs = frame.costs(
                    &bearings(lexicon, frame, eval, threat, (&choice.items, &choice.values), self.style),
                    &row,
                    self.style,
                );
                for (atom, cost) in costs.iter_mut().enumerate().filter(|_| self.jitter != 0) {
                    *cost += (FxBuildHasher.hash_one((self.jitter, atom)) >> 32) as Cost % JITTER / 5 * 5;
                }
                let exclusive = if self.counts_once { frame.measuring(lexicon) } else { vec![0; row.len()] };
                Offer { open: vec![!0; row.len()], exclusive, own: row, costs }
            });
            for (state, singles) in &rivals[std::mem::replace(&mut choice.rivals, rivals.len())..] {
                let Some(values) = likest(lexicon, &choice.items, &choice.values, singles) else {
                    choice.ruled_out = Cost::MAX;
                    break;
                };
                let row = studied.frame.row(lexicon, &mut states.eval, state, &values);
                offer
                    .open
                    .iter_mut()
                    .zip(offer.own.iter().zip(row))
                    .for_each(|(open, (a, b))| *open &= !(a ^ b));
            }
            if choice.ruled_out == Cost::MAX {
                continue;
            }
            let mut new = Vec::new();
            let judge = &mut |literals: &[Literal]| {
                let found = refute(program, lexicon, &studied.frame, states, literals, QUICK)?;
                new.extend(found.clone());
                Ok(found.map(|(_, row)| row))
            };
            // No one choice may use up what all have.
            let (share, mut own_effort) = (effort.min(EFFORT / 8), effort.min(EFFORT / 8));
            let found = cheapest(
                offer,
                &studied.evidence,
                bound - choice.cost,
                (self.budget, &mut own_effort),
                judge,
            );
            effort -= share - own_effort;
            new.into_iter().for_each(|(place, row)| studied.add(place, row));
            let found = found?;
            choice.ruled_out = found.as_ref().map_or(bound, |(_, cost)| choice.cost + cost - 1);
            if let Some((literals, cost)) = found {
                (bound, best) = (choice.cost + cost - 1, Some((at, literals, choice.cost + cost)));
            }
        }
        Ok(best)
    }

    fn singles(&self, state: &Snapshot, states: &mut States) -> Vec<Single> {
        let mut found = Vec::new();
        for (at, item) in self.lexicon.items.iter().enumerate() {
            states.eval.search(&item.instances, state, &mut |eval| {
                found.push((at, eval.slots[..item.holes.locals.len()].to_vec()));
                false
            });
        }
        found
    }

    /// Up to three items of the state, the cheapest first.
    fn choices(&self, threat: &Threat, states: &mut States) -> Vec<Choice> {
        let singles = self.singles(&threat.state, states);
        let priced = |(at, values): Single| {
            let item = &self.lexicon.items[at];
            states.eval.set_all(&values);
            let (_, reads) = states.eval.reads_of(|eval| eval.holds(&item.test, &threat.state));
            let is_named = |(hole, value): (&Local, &Value)| {
                hole.ty.is_number() || threat.args.contains(&(hole.ty, *value))
            };
            let is_relevant = reads.iter().all(|cell| threat.focus.reads.contains(cell))
                && (!item.condition.is_true() || item.holes.locals.iter().zip(&values).all(is_named));
            (at, values, item.cost + if is_relevant { 0 } else { self.style.charged(ASIDE_ITEM) })
        };
        let singles = singles.into_iter().map(priced).collect_vec();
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
            offer: None,
            rivals: 0,
            ruled_out: (cost(&some) + JOIN * some.len().saturating_sub(1) as Cost).saturating_sub(1),
        };
        self.budget.spend(cheap.len().pow(3) as Work * work::GATE / 2);
        some.map(choice).sorted_by_key(|choice| choice.cost).collect()
    }
}

fn bearings(
    lexicon: &Lexicon,
    frame: &Frame,
    eval: &mut Evaluator,
    threat: &Threat,
    (items, values): (&[usize], &[Value]),
    style: Style,
) -> Vec<Bearing> {
    let (Threat { state, focus, .. }, mut threads) = (threat, Vec::new());
    for item in items.iter().map(|item| &lexicon.items[*item]) {
        let own = &values[threads.len()..][..item.holes.locals.len()];
        threads.extend(focus.of_item(eval, state, (item, own), style));
    }
    frame.bearings(lexicon, eval, &Scene { focus, state, values, threads })
}

/// Whether the lemma against `cube` asks for a message for each value of a variable. On a rung with few slots it would
/// rule out whatever calls for those.
fn floods(program: &Program, cube: &Expr) -> bool {
    let parts = cube.conjuncts();
    parts.iter().any(|part| {
        let is_asked = matches!(part.literal(), (read, false) if matches!(read.node(), Node::Read(var, _) if program.layout.is_listed(*var)));
        let is_free = |local: &Local| parts.iter().all(|other| other == part || !other.mentions(*local) || other.vars_read().is_empty());
        is_asked && part.free().iter().any(is_free)
    })
}

/// Values for `items` among `singles`, as like `values` as can be.
fn likest(
    lexicon: &Lexicon,
    items: &[usize],
    mut values: &[Value],
    singles: &[Single],
) -> Option<Vec<Value>> {
    let mut found = Vec::new();
    for item in items {
        let own;
        (own, values) = values.split_at(lexicon.items[*item].holes.locals.len());
        let alike = singles.iter().filter(|(other, _)| other == item).map(|(_, values)| values);
        found.extend(alike.min_by_key(|other| other.iter().zip(own).filter(|(a, b)| a != b).count())?);
    }
    Some(found)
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
    let join =
        program.compiler(&[]).join(frame.variables(), &frame.cube(lexicon, &frame.substantial(literals)));
    states.eval.steps += 4_000;
    let Some((place, values)) = states.find(&join, frame.variables().len(), most)? else { return Ok(None) };
    let state = states.get(place).clone();
    let mut row = frame.row(lexicon, &mut states.eval, &state, &values);
    // The row may differ on what was left out, and on a number too great to have a cell.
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
