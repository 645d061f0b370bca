//! Random walks, one in each lane.
//!
//! A sweep offers every move once, in random order. Each walk has its own weight for each rule, so
//! that some starve a rule and others rush it: uniform walks would all look alike. Half of them climb
//! ordered sorts slowly, since a walk that jumps to the last round has no history left to make. And in
//! half of them, some elements are cut off for a while: protocols are hardest when a minority lags behind.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::block::{Block, LANES, Program, Row, read};
use super::breed::{Breeder, Parents};
use crate::budget::{Budget, Limit};
use crate::instance::{Circuit, Instance, Move, Updates, Wire, word};
use crate::ir::Ty;
use crate::tuning::sample::{COINS, EPOCH, GENERATIONS};
use crate::tuning::{Work, work};

pub type Random = Xoshiro256PlusPlus;

/// A simultaneous update, ready to run.
pub struct Effect {
    targets: Vec<usize>,
    values: Program,
}

impl Effect {
    pub fn new(circuit: &Circuit, updates: &Updates) -> Self {
        let (targets, values): (Vec<usize>, Vec<Wire>) =
            updates.iter().map(|(node, wire)| (*node, *wire)).unzip();
        Effect { targets, values: Program::new(circuit, &values) }
    }

    pub fn apply(&self, lanes: Block, row: &mut [Block], buffer: &mut Vec<Block>) {
        self.values.run(row, buffer);
        for (root, target) in self.targets.iter().enumerate() {
            row[*target] = lanes.select(self.values.output(root, buffer), row[*target]);
        }
    }
}

/// What a walk shows to whoever watches it.
pub enum Event<'a> {
    /// This move is about to fire in these lanes.
    Fire(usize, Block, &'a Row),
    /// A sweep has ended, after this many operations on blocks.
    Rest(&'a Row, usize),
    /// After that, each lane has taken the state of this one.
    Breed(Parents),
}

/// What decides a batch of walks, given where they begin.
#[derive(Clone, Copy)]
pub struct Course {
    pub seed: u64,
    pub sweeps: usize,
    /// Whether the walks favour new states.
    pub breeds: bool,
}

pub struct Walker {
    guards: Vec<Program>,
    pub effects: Vec<Effect>,
    pub start: Effect,
    /// Made when it is first needed.
    pub breeder: Option<Breeder>,
    /// Random blocks of density 1/2, 1/4 and 1/8. Drawing from these is cheaper than making new ones.
    coins: [Vec<Block>; 3],
    moves_of_rule: Vec<usize>,
    /// For each move, how far up an order its arguments reach: from 0 to below 1.
    pub heights: Vec<f32>,
    /// For each move, the elements of unordered sorts among its arguments, numbered across the sorts.
    actors: Vec<Vec<usize>>,
}

impl Walker {
    pub fn new(instance: &Instance, rng: &mut Random, budget: &Budget) -> Result<Self, Limit> {
        let circuit = instance.circuit();
        let (mut guards, mut effects, mut size) = (Vec::new(), Vec::new(), 0);
        for step in &instance.moves {
            let (guard, effect) = (Program::new(circuit, &[step.fires]), Effect::new(circuit, &step.updates));
            let own = guard.size() + effect.values.size();
            size += own;
            budget.spend(own as Work * work::GATE);
            budget.check().and_then(|()| budget.hold(size * size_of::<[Wire; 2]>()))?;
            guards.push(guard);
            effects.push(effect);
        }
        let mut moves_of_rule = vec![0; instance.system.rules.len()];
        instance.moves.iter().for_each(|step| moves_of_rule[step.rule] += 1);
        let height = |step: &Move| {
            let args = instance.chosen(step).filter_map(|(param, arg)| Some((param.ty.sort()?, *arg as f32)));
            let ordered = args.filter(|(sort, _)| instance.ordered[sort.0]);
            ordered.map(|(sort, arg)| arg / instance.sizes()[sort] as f32).fold(0.0, f32::max)
        };
        let actors = |step: &Move| {
            let args =
                instance.chosen(step).filter_map(|(param, arg)| Some((param.ty.sort()?.0, *arg as usize)));
            let unordered = args.filter(|(sort, _)| !instance.ordered[*sort]);
            unordered.map(|(sort, arg)| instance.sizes().0[..sort].iter().sum::<usize>() + arg).collect()
        };
        Ok(Walker {
            actors: instance.moves.iter().map(actors).collect(),
            heights: instance.moves.iter().map(height).collect(),
            breeder: None,
            guards,
            effects,
            start: Effect::new(circuit, &instance.start.updates),
            coins: [1, 2, 3].map(|halvings| (0..COINS).map(|_| Block::random(rng, halvings)).collect()),
            moves_of_rule,
        })
    }

    /// The lanes that use a rule at all, and those that are spared each of the three coins.
    fn weights(rng: &mut Random, moves: usize) -> [Block; 4] {
        // A rule with many moves has many chances in a sweep, so more of its walks are slowed down.
        let (quarter, eighth) = match moves {
            0..=8 => (!Block::random(rng, 2), !Block::random(rng, 3)),
            9..=32 => (Block::random(rng, 1), !Block::random(rng, 2)),
            _ => (Block::random(rng, 2), Block::random(rng, 1)),
        };
        [!Block::random(rng, 4), Block::random(rng, 1), quarter, eighth]
    }

    /// The same arguments give the same walks, so a trace is found by walking again.
    pub fn walk(
        &self,
        instance: &Instance,
        mut row: Row,
        Course { seed, sweeps, breeds }: Course,
        watch: &mut dyn FnMut(Event) -> bool,
    ) {
        let mut rng = Random::seed_from_u64(seed);
        let weights: Vec<_> =
            self.moves_of_rule.iter().map(|moves| Self::weights(&mut rng, *moves)).collect();
        let mut order: Vec<usize> = (0..instance.moves.len()).collect();
        let mut buffer = Vec::new();
        let breeder = self.breeder.as_ref().filter(|_| breeds);
        // A hasty walk is the first to do everything, and would soon be the parent of all.
        let hasty = if breeds { Block::EMPTY } else { self.coins[0][seed as usize % COINS] };
        let mut operations = 0;
        let whole = Block::random(&mut rng, 1);
        let mut awake = vec![Block::FULL; instance.sizes().0.iter().sum()];
        for sweep in 1..=sweeps {
            if sweep == 1 || rng.random_ratio(1, EPOCH) {
                let changes = if sweep == 1 { Block::FULL } else { Block::random(&mut rng, 1) };
                for lanes in &mut awake {
                    let drawn = Block::random(&mut rng, 1) | Block::random(&mut rng, 2);
                    *lanes = changes.select(whole | drawn, *lanes);
                }
            }
            let horizon = sweep as f32 / sweeps as f32;
            order.shuffle(&mut rng);
            for &at in &order {
                let rule = instance.moves[at].rule;
                for input in &instance.system.rules[rule].inputs {
                    let words = &instance.ground.cells[input.0];
                    draw(instance, instance.model()[*input].ty, words, &mut row, &mut rng);
                }
                let [used, half, quarter, eighth] = &weights[rule];
                let toss = rng.random::<u32>() as usize;
                let mut willing = *used
                    & if self.heights[at] > horizon { hasty } else { Block::FULL }
                    & (*half | self.coins[0][toss % COINS])
                    & (*quarter | self.coins[1][toss / COINS % COINS])
                    & (*eighth | self.coins[2][toss / COINS / COINS % COINS]);
                for actor in &self.actors[at] {
                    willing = willing & awake[*actor];
                }
                let lanes = willing & self.guards[at].eval(&row, &mut buffer);
                operations += self.guards[at].size();
                if !lanes.is_empty() {
                    operations += self.effects[at].values.size();
                    watch(Event::Fire(at, lanes, &row));
                    self.effects[at].apply(lanes, &mut row, &mut buffer);
                }
            }
            if !watch(Event::Rest(&row, std::mem::take(&mut operations))) {
                return;
            }
            if let Some(breeder) =
                breeder.filter(|_| sweep < sweeps && sweep.is_multiple_of(sweeps.div_ceil(GENERATIONS)))
            {
                let parents;
                (parents, operations) = breeder.breed(&mut row, &mut rng, &mut buffer);
                watch(Event::Breed(parents));
            }
        }
    }
}

/// Fills words of leaves with random values that exist.
pub fn draw(instance: &Instance, ty: Ty, words: &[word::Word], row: &mut Row, rng: &mut Random) {
    // Some lanes get sparse tables, and some dense ones.
    let (sparse, dense) = (Block::random(rng, 2), Block::random(rng, 2));
    for word in words {
        match ty {
            Ty::Bool => {
                let bias = Block::random(rng, 1);
                row[word[0].node()] = (Block::random(rng, 1) | (dense & bias)) & !(sparse & bias);
            }
            Ty::Int(low, high) => {
                let values: Vec<i64> = (0..LANES).map(|_| rng.random_range(low..=high)).collect();
                for (at, wire) in word.iter().enumerate() {
                    row[wire.node()] = Block::from_fn(|lane| values[lane] >> at & 1 == 1);
                }
            }
            _ => draw_one_hot(word, |value| instance.ground.is_present(ty, value as i64), row, rng),
        }
    }
}

pub fn draw_one_hot(word: &[Wire], present: impl Fn(usize) -> Wire, row: &mut Row, rng: &mut Random) {
    let mut open = Block::FULL;
    for (value, wire) in word.iter().enumerate().rev() {
        let halvings = (value + 1).next_power_of_two().ilog2() as usize;
        let taken = open & read(row, present(value)) & Block::random(rng, halvings);
        row[wire.node()] = taken;
        open = open & !taken;
    }
}
