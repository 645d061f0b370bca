//! The literals that are true in a counterexample to induction, each with a cost. A lemma is a cheap
//! subset of them that no reachable state meets.

use std::hash::BuildHasher;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::atoms::{Atoms, Kind, Literal, TemplateId, variable};
use super::cube::Cube;
use super::justify::Facts;
use super::sight::Sighting;
use super::vocabulary::Offer;
use super::world::World;
use crate::instance::{Valuation, Wire};
use crate::ir::{Expr, Node, Sizes, SortId, Ty, Value};
use crate::oracle::block::{Block, LANES};
use crate::oracle::sample::Selection;
use crate::tuning::cost::{self, ASIDE, Cost, JITTER, NUMERAL, UNUSED};
use crate::tuning::{Work, work};

fn numerals(atom: &Expr) -> Cost {
    let (mut count, mut is_wide) = (0, false);
    if atom.has_count() {
        return 0;
    }
    atom.visit(&mut |part| match (part.node(), part.ty()) {
        (Node::Read(..), Ty::Int(low, high)) => is_wide |= high - low > 4,
        (Node::Arith(..), _) => count += 1,
        (Node::Eq(a, b) | Node::Lt(a, b), _) => {
            count +=
                [a, b].iter().filter(|side| matches!(side.ty(), Ty::Int(low, high) if low == high)).count();
        }
        _ => {}
    });
    if is_wide { count as Cost } else { 0 }
}

fn base_cost(kind: Kind, positive: bool) -> Cost {
    match (kind, positive) {
        (Kind::Order, _) => cost::ORDER,
        (Kind::Saturated, _) => cost::SATURATED,
        (Kind::Points, true) => cost::POINTS,
        (Kind::Plain | Kind::Compares, _) => cost::PLAIN,
        (Kind::Points, false) => cost::POINTS_ELSEWHERE,
        (Kind::Counts | Kind::Derived, _) => cost::DERIVED,
    }
}

pub struct Candidate {
    pub literal: Literal,
    pub cost: Cost,
    /// It is part of why the threat fails.
    pub justifies: bool,
    /// The conjecture that fails has it too: the paper's `join`.
    pub joins: bool,
}

pub struct Pool {
    /// The elements of the counterexample. They are the variables of the literals.
    pub sorts: Vec<SortId>,
    elements: Vec<Value>,
    /// By rising cost. A subset of them is a [`Block`].
    pub candidates: Vec<Candidate>,
    /// The cost of each variable of a cube.
    pub variable: Cost,
    /// The elements of unordered sorts, as a set of bits, and what each costs beyond that.
    unordered: (u64, Cost),
    /// Subsets that are unreachable, but gave no lemma.
    pub rejected: Vec<Block>,
}

/// What a pool is drawn from.
pub struct Sources<'a> {
    pub state: &'a mut Valuation,
    pub sizes: &'a Sizes,
    pub justification: &'a Facts,
    /// The atoms of the conjecture that fails.
    pub parent: &'a Facts,
    pub vocabulary: &'a [Offer],
    pub in_use: &'a FxHashSet<(TemplateId, bool)>,
    pub saturation: bool,
    pub element: Cost,
    pub jitter: u64,
    pub admits: &'a mut dyn FnMut(&Atoms, &Literal) -> bool,
}

impl Pool {
    pub fn new(world: &mut World, atoms: &mut Atoms, sources: Sources) -> Pool {
        let all = sources
            .sizes
            .0
            .iter()
            .enumerate()
            .flat_map(|(sort, size)| (0..*size as Value).map(move |at| (SortId(sort), at)));
        let (sorts, elements): (Vec<SortId>, _) = all.take(u64::BITS as usize).unzip();
        // A saturated cube speaks of the elements that the threat does not mention, and each variable
        // more makes it a special case.
        let (variable, aside) =
            if sources.saturation { (cost::SATURATED_VARIABLE, 0) } else { (cost::VARIABLE, ASIDE) };
        let unordered = sorts.iter().positions(|sort| !world.instance.ordered[sort.0]);
        let unordered = (unordered.fold(0, |set, at| set | 1 << at), sources.element);
        let mut pool =
            Pool { sorts, elements, candidates: Vec::new(), variable, unordered, rejected: Vec::new() };

        let mut literals: IndexMap<Literal, bool, FxBuildHasher> = IndexMap::default();
        for (atom, truth) in sources.justification {
            literals.extend(pool.literal(atoms, atom, *truth).map(|literal| (literal, true)));
        }
        let joined: Vec<Literal> =
            sources.parent.iter().filter_map(|(atom, truth)| pool.literal(atoms, atom, *truth)).collect();
        let mentioned = literals.keys().chain(&joined).fold(0, |set, literal| set | literal.variables());
        let mut oddness = rustc_hash::FxHashMap::default();
        for (template, cost) in sources.vocabulary {
            oddness.insert(*template, *cost);
            if ![true, false]
                .into_iter()
                .any(|sign| (sources.admits)(atoms, &Literal::new(*template, sign, [])))
            {
                continue;
            }
            let holes = atoms[*template].holes.iter().map(|hole| pool.of_type(hole.ty).collect::<Vec<_>>());
            for args in holes.multi_cartesian_product().take(8 * LANES) {
                let literal = Literal::new(*template, true, args);
                let wire = world.wire(atoms, &literal, &pool.elements);
                let truth = sources.state.value(world.instance.circuit(), wire);
                let is_order = atoms[*template].kind == Kind::Order;
                if (is_order && truth && literal.variables().count_ones() > 1) || wire.node() != 0 {
                    literals.entry(if truth { literal } else { literal.negated() }).or_insert(false);
                }
            }
        }
        if sources.saturation {
            literals.extend(
                world.run.model.sort_ids().filter_map(|sort| Some((pool.saturated(atoms, sort)?, false))),
            );
        }

        world.run.budget().spend(literals.len() as Work * 2 * work::CANDIDATE);
        let mut seen = FxHashSet::default();
        for (literal, justifies) in literals {
            let wire = world.wire(atoms, &literal, &pool.elements);
            let holds = sources.state.value(world.instance.circuit(), wire);
            let is_order = atoms[literal.template].kind == Kind::Order;
            // Between different elements, an order says nothing by its negation that it does not say outright.
            if holds
                && (literal.positive || !is_order)
                && (sources.admits)(atoms, &literal)
                && seen.insert((wire, literal.variables(), is_order))
            {
                let joins = joined.contains(&literal);
                let template = &atoms[literal.template];
                let mut cost =
                    base_cost(template.kind, literal.positive) + NUMERAL * numerals(&template.core);
                cost += Cost::from(!joins) + oddness.get(&literal.template).unwrap_or(&0);
                cost += UNUSED * Cost::from(!sources.in_use.contains(&(literal.template, literal.positive)));
                if !justifies && !matches!(template.kind, Kind::Order | Kind::Saturated) {
                    cost += aside + 2 * (literal.variables() & !mentioned).count_ones();
                }
                if sources.jitter != 0 {
                    let noise = FxBuildHasher.hash_one((sources.jitter, literal.template, literal.positive));
                    cost += (noise >> 32) as Cost % JITTER;
                }
                pool.candidates.push(Candidate { literal, cost, justifies, joins });
            }
        }
        // If there are too many, those from the rest of the state crowd out no quantified one.
        let is_quantified = |candidate: &Candidate| {
            matches!(atoms[candidate.literal.template].kind, Kind::Derived | Kind::Counts)
        };
        let (mut quantified, mut plain): (Vec<_>, Vec<_>) =
            pool.candidates.drain(..).partition(is_quantified);
        [&mut quantified, &mut plain]
            .into_iter()
            .for_each(|some| some.sort_by_key(|candidate| candidate.cost));
        quantified.truncate(LANES - plain.len().min(LANES / 2));
        pool.candidates = plain.into_iter().take(LANES - quantified.len()).chain(quantified).collect();
        pool.candidates.sort_by_key(|candidate| candidate.cost);
        pool
    }

    fn of_type(&self, ty: Ty) -> impl Iterator<Item = usize> + '_ {
        self.sorts.iter().positions(move |sort| Ty::Sort(*sort) == ty)
    }

    fn literal(&self, atoms: &mut Atoms, atom: &Expr, truth: bool) -> Option<Literal> {
        let (template, fillers) = atoms.intern(atom)?;
        let element = |filler: &Expr| {
            self.of_type(filler.ty()).find(|at| filler.as_const() == Some(self.elements[*at]))
        };
        Some(Literal::new(template, truth, fillers.iter().map(element).collect::<Option<Vec<_>>>()?))
    }

    /// That `sort` has no elements but the counterexample's.
    fn saturated(&self, atoms: &mut Atoms, sort: SortId) -> Option<Literal> {
        let any = variable(0, sort);
        let is = |at: usize| Expr::equal(any.into(), Expr::constant(any.ty, self.elements[at]));
        self.literal(atoms, &Expr::forall(&[any], Expr::or(self.of_type(any.ty).map(is))), true)
    }

    pub fn cost(&self, subset: Block) -> Cost {
        let variables = subset.lanes().fold(0, |set, at| set | self.candidates[at].literal.variables());
        subset.lanes().map(|at| self.candidates[at].cost).sum::<Cost>() + self.cost_of_variables(variables)
    }

    pub fn cost_of_variables(&self, set: u64) -> Cost {
        self.variable * set.count_ones() + self.unordered.1 * (set & self.unordered.0).count_ones()
    }

    pub fn subset(&self, keep: impl Fn(&Candidate) -> bool) -> Block {
        Block::from_fn(|at| self.candidates.get(at).is_some_and(&keep))
    }

    /// The cube of a subset, and the element that each of its variables was.
    pub fn cube(&self, subset: Block) -> (Cube, Vec<usize>) {
        Cube::of_elements(&self.sorts, subset.lanes().map(|at| self.candidates[at].literal).collect())
    }

    /// A large subset that one state of `sighting` meets. `origins` is what `cube` gave for the cube seen.
    pub fn widen(
        &self,
        world: &mut World,
        atoms: &Atoms,
        wanted: Block,
        origins: &[usize],
        sighting: Sighting,
    ) -> Block {
        let mut image = vec![0; self.sorts.len()];
        let mut placed = 0_u64;
        for (origin, element) in origins.iter().zip(&sighting.image) {
            image[*origin] = *element;
            placed |= 1 << origin;
        }
        let mut spare = Selection::default();
        // Keeps the states that meet `wire`, unless there are none.
        let mut narrow = |world: &mut World, wire: Wire, rows: &mut Selection| {
            let sample = &mut world.samples[sighting.source as usize];
            let meets =
                wire != Wire::FALSE && sample.narrow(world.instance.circuit(), &[wire], rows, &mut spare);
            if meets {
                std::mem::swap(rows, &mut spare);
            }
            meets
        };
        // Tries, cheapest first, each literal over `placed` that has one of `new`.
        let mut gather =
            |world: &mut World, image: &[Value], placed: u64, new: Option<usize>, rows: &mut Selection| {
                if let Some(new) = new
                    && !narrow(world, world.present(self.sorts[new], image[new]), rows)
                {
                    return None;
                }
                let mut met = Block::EMPTY;
                for at in wanted.lanes() {
                    let literal = &self.candidates[at].literal;
                    let variables = literal.variables();
                    if variables & !placed == 0 && new.is_none_or(|new| variables >> new & 1 == 1) {
                        let wire = world.wire(atoms, literal, image);
                        met.set(at, narrow(world, wire, rows));
                    }
                }
                world.run.budget().spend(Work::from(wanted.count()) * work::GATE / 4);
                Some(met)
            };
        let mut rows = sighting.states;
        let mut met = gather(world, &image, placed, None, &mut rows).unwrap_or(Block::EMPTY);
        let needed =
            wanted.lanes().flat_map(|at| self.candidates[at].literal.args()).unique().collect::<Vec<_>>();
        for next in needed.into_iter().filter(|at| !origins.contains(at)) {
            let sort = self.sorts[next];
            let mut best: Option<(Value, Block, Selection)> = None;
            for element in 0..world.instance.sizes()[sort] as Value {
                let taken =
                    self.of_type(Ty::Sort(sort)).any(|at| placed >> at & 1 == 1 && image[at] == element);
                let mut left = rows.clone();
                image[next] = element;
                if !taken
                    && let Some(more) = gather(world, &image, placed | 1 << next, Some(next), &mut left)
                    && best.as_ref().is_none_or(|(_, most, _)| more.count() > most.count())
                {
                    best = Some((element, more, left));
                }
            }
            if let Some((element, more, left)) = best {
                (image[next], placed, met, rows) = (element, placed | 1 << next, met | more, left);
            }
        }
        met
    }
}
