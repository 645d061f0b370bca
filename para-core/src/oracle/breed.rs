//! Walks that favour new states.
//!
//! The states that refute a guess or show a bug lie behind a chain of unlikely steps. So every few sweeps,
//! half of the walks are replaced by copies of those that have done something rare. What a state has done is
//! told by its patterns: the pairs of facts in it, whatever their elements are called. Those are the very
//! things that short lemmas speak of.

use std::cmp::Ordering;

use rand::Rng;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::block::{Block, LANES, Program, Row};
use super::walk::Random;
use crate::instance::{Instance, Wire};
use crate::ir::{SortId, Ty, Value, VarId};
use crate::tuning::sample::FACTS;

/// For each lane, the lane whose state it takes.
pub type Parents = Vec<usize>;

/// That a cell has a value.
struct Fact {
    wire: Wire,
    /// The variable, and those parts of the key and the value that are not elements.
    kind: (VarId, Vec<Value>),
    elements: Vec<(SortId, Value)>,
}

pub struct Breeder {
    facts: Program,
    count: usize,
    /// The pattern of each fact with itself and each earlier one, in that order.
    pattern_of: Vec<u32>,
    patterns: usize,
}

impl Breeder {
    pub fn new(instance: &mut Instance, rng: &mut Random) -> Self {
        let facts = facts(instance, rng);
        let (mut kinds, mut patterns) = (FxHashMap::default(), FxHashMap::default());
        let mut kind = |fact: &Fact| {
            let next = kinds.len();
            *kinds.entry(fact.kind.clone()).or_insert(next)
        };
        let kinds: Vec<usize> = facts.iter().map(&mut kind).collect();
        let mut pattern_of = Vec::new();
        for (at, a) in facts.iter().enumerate() {
            for (other, b) in facts[..=at].iter().enumerate() {
                let [(first, a), (second, b)] = match kinds[at] <= kinds[other] {
                    true => [(kinds[at], a), (kinds[other], b)],
                    false => [(kinds[other], b), (kinds[at], a)],
                };
                let next = patterns.len() as u32;
                pattern_of.push(
                    *patterns.entry((first, second, likeness(a, b, &instance.ordered))).or_insert(next),
                );
            }
        }
        let wires: Vec<Wire> = facts.iter().map(|fact| fact.wire).collect();
        Breeder {
            facts: Program::new(instance.circuit(), &wires),
            count: facts.len(),
            pattern_of,
            patterns: patterns.len(),
        }
    }

    pub fn pairs(&self) -> usize {
        self.pattern_of.len()
    }

    /// Replaces some lanes of `row`. Also gives about how many operations on blocks that took.
    pub fn breed(&self, row: &mut Row, rng: &mut Random, buffer: &mut Vec<Block>) -> (Parents, usize) {
        self.facts.run(row, buffer);
        let facts = (0..self.count).map(|at| (at, self.facts.output(at, buffer)));
        let (positions, lanes): (Vec<usize>, Vec<Block>) =
            facts.filter(|(_, lanes)| !lanes.is_empty()).unzip();
        let mut seen = vec![Block::EMPTY; self.patterns];
        let (positions, lanes, patterns) = (&positions[..], &lanes[..], &mut seen[..]);
        for a in 0..positions.len() {
            let (pattern_of, mut b) = (&self.pattern_of[positions[a] * (positions[a] + 1) / 2..], 0);
            // By index, since iterators are many times slower in the debug builds that `cargo test` makes.
            while b <= a {
                let pattern = &mut patterns[pattern_of[positions[b]] as usize];
                *pattern = *pattern | (lanes[a] & lanes[b]);
                b += 1;
            }
        }
        seen.retain(|lanes| (1..LANES as u32 / 2).contains(&lanes.count()));
        let mut total = 0.0;
        let rarity = |lanes: &Block| {
            total += 1.0 / lanes.count() as f32;
            total
        };
        let sums: Vec<f32> = seen.iter().map(rarity).collect();

        let mut parents: Parents = (0..LANES).collect();
        let mut draw = |_| {
            let point = rng.random::<f32>() * total;
            let lanes = seen.get(sums.partition_point(|sum| *sum < point))?;
            Some(lanes.nth(rng.random_range(0..lanes.count())))
        };
        let chosen: Vec<usize> = (0..LANES / 2).filter_map(&mut draw).collect();
        let mut spared = Block::EMPTY;
        chosen.iter().for_each(|lane| spared.set(*lane, true));
        let mut others: Vec<usize> = (!spared).lanes().collect();
        others.shuffle(rng);
        let pairs: Vec<(usize, usize)> = others.into_iter().zip(chosen).collect();
        pairs.iter().for_each(|(child, parent)| parents[*child] = *parent);
        let mut operations = self.facts.size() + positions.len().pow(2) / 4 + 2 * self.patterns + 8 * LANES;
        for block in row.iter_mut().filter(|block| !block.is_empty() && **block != Block::FULL) {
            block.copy_lanes(&pairs);
            operations += pairs.len() / 4;
        }
        (parents, operations)
    }
}

/// How the elements of two facts compare, as one number.
fn likeness(a: &Fact, b: &Fact, ordered: &[bool]) -> u64 {
    let (mut code, all) = (0_u64, || a.elements.iter().chain(&b.elements));
    for (at, (sort, x)) in all().enumerate() {
        for (_, y) in all().take(at).filter(|(other, _)| other == sort) {
            let digit = match x.cmp(y) {
                Ordering::Equal => 0,
                Ordering::Less if ordered[sort.0] => 2,
                Ordering::Less | Ordering::Greater => 1,
            };
            code = code.wrapping_mul(3).wrapping_add(digit);
        }
    }
    code
}

/// What the rules can change. If that is too much, the largest tables give only some of their cells.
fn facts(instance: &mut Instance, rng: &mut Random) -> Vec<Fact> {
    let (model, system, ground) = (instance.model(), instance.system, &mut instance.ground);
    let is_written = |var: &&VarId| system.rules.iter().any(|rule| rule.updates.contains_key(var));
    let mut tables: Vec<Vec<Fact>> = Vec::new();
    for &id in system.state.iter().filter(is_written) {
        let (var, mut table) = (&model[id], Vec::new());
        let values = match var.ty {
            // That a large relation does not hold is no news.
            Ty::Bool if var.keys.len() > 1 => 1..2,
            ty => ground.sizes.values(ty),
        };
        let mut cells: Vec<(usize, Vec<Value>)> = ground.sizes.tuples(&var.keys).enumerate().collect();
        cells.shuffle(rng);
        for (cell, key) in cells.into_iter().take(FACTS) {
            let (live, present) =
                (ground.formula(&var.live, &var.keys, &key), ground.all_present(&var.keys, &key));
            for value in values.clone().take(crate::tuning::lemmas::FEW_VALUES) {
                let has = ground.circuit.has_value(var.ty, &ground.cells[id.0][cell], value);
                let parts = || {
                    var.keys.iter().map(|key| key.ty).chain([var.ty]).zip(key.iter().copied().chain([value]))
                };
                table.push(Fact {
                    wire: ground.circuit.all(&[live, present, has]),
                    kind: (
                        id,
                        parts().filter(|(ty, _)| ty.sort().is_none()).map(|(_, value)| value).collect(),
                    ),
                    elements: parts().filter_map(|(ty, value)| Some((ty.sort()?, value))).collect(),
                });
            }
        }
        tables.push(table);
    }
    tables.sort_by_key(Vec::len);
    let (mut facts, count) = (Vec::new(), tables.len());
    for (at, table) in tables.into_iter().enumerate() {
        let share = (FACTS - facts.len()) / (count - at);
        facts.extend(table.into_iter().take(share));
    }
    facts
}
