//! Random ways to start: sizes, an init and its arguments, in each lane.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::block::{Block, LANES, Program, Row};
use super::walk::{Random, draw, draw_one_hot};
use crate::instance::{Instance, Valuation, Wire};
use crate::ir::Ty;
use crate::tuning::sample::{DRAWS, STRETCHED_CELLS};

/// Draws at random, and gives the lanes in which that met the axioms and the init's guard.
pub fn by_chance(instance: &Instance, rng: &mut Random) -> (Row, Block) {
    let mut row = vec![Block::EMPTY; instance.leaf_nodes];
    for sort in &instance.ground.present {
        let mut size = || if rng.random_ratio(2, 3) { sort.len() } else { rng.random_range(1..=sort.len()) };
        let sizes: Vec<usize> = (0..LANES).map(|_| size()).collect();
        for (element, wire) in sort.iter().enumerate().filter(|(_, wire)| **wire != Wire::TRUE) {
            row[wire.node()] = Block::from_fn(|lane| element < sizes[lane]);
        }
    }
    let (fires, mut buffer) = (Program::new(instance.circuit(), &[instance.start.fires]), Vec::new());
    let groups = instance.start_words();
    let mut good = Block::EMPTY;
    for _ in 0..DRAWS {
        let mut attempt = row.clone();
        draw_one_hot(&instance.start.choice, |_| Wire::TRUE, &mut attempt, rng);
        groups.iter().for_each(|(ty, words)| draw(instance, *ty, words, &mut attempt, rng));
        adopt(&mut row, &attempt, !good);
        good = fires.eval(&row, &mut buffer);
        if good == Block::FULL {
            break;
        }
    }
    (row, good)
}

/// Fills the lanes that are not `good` from `solutions`, then varies whatever can be varied alone.
pub fn complete(instance: &Instance, row: &mut Row, good: Block, solutions: &[Valuation], rng: &mut Random) {
    for lane in (!good).lanes() {
        let Some(solution) = solutions.choose(rng) else { return };
        for (node, block) in row.iter_mut().enumerate() {
            block.set(lane, solution.leaf(Wire::new(node, false)));
        }
    }
    let (fires, mut buffer) = (Program::new(instance.circuit(), &[instance.start.fires]), Vec::new());
    let groups = instance.start_words();
    for (ty, words) in groups.iter().cycle().take(DRAWS * groups.len()) {
        let mut attempt = row.clone();
        draw(instance, *ty, words, &mut attempt, rng);
        adopt(row, &attempt, fires.eval(&attempt, &mut buffer));
    }
}

/// In most lanes, clears or sets as many cells of the constrained Boolean tables as the axioms allow. Random
/// quorums are large and overlap much, and with those a protocol never meets its hard cases.
pub fn stretch(instance: &Instance, row: &mut Row, rng: &mut Random) -> usize {
    let (fires, mut buffer) = (Program::new(instance.circuit(), &[instance.start.fires]), Vec::new());
    let constrained = instance.circuit().cone(&[instance.start.fires]);
    let mut operations = 0;
    for (_, words) in instance.start_words().into_iter().filter(|(ty, _)| *ty == Ty::Bool) {
        let mut cells: Vec<usize> = words.iter().map(|word| word[0].node()).collect();
        cells.retain(|cell| constrained.binary_search(cell).is_ok());
        // Filled first, a table can become minimal in many different ways.
        let (fills, clears) = (!Block::random(rng, 2), !Block::random(rng, 2));
        for (lanes, value, coin) in
            [(fills, true, 0), (clears, false, 1), (clears, false, 1), (clears, false, 0)]
        {
            cells.shuffle(rng);
            for &cell in cells.iter().take(STRETCHED_CELLS) {
                let old = row[cell];
                row[cell] = (lanes & Block::random(rng, coin)).select(Block::splat(value), old);
                row[cell] = fires.eval(row, &mut buffer).select(row[cell], old);
                operations += fires.size();
            }
        }
    }
    operations
}

fn adopt(row: &mut Row, attempt: &Row, lanes: Block) {
    for (old, new) in row.iter_mut().zip(attempt) {
        *old = lanes.select(*new, *old);
    }
}
