//! The states that the walks saw, by column: one bitset for each wire that has been asked about.

use rustc_hash::FxHashMap;

use super::block::{Block, Program, Row, lane_of};
use super::walk::{Event, Walker};
use crate::budget::Budget;
use crate::instance::{Circuit, Instance, Valuation, Wire};
use crate::interp::Trace;

/// A state of a sample.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub row: usize,
    pub lane: usize,
}

/// Where a batch of walks begins.
pub enum Origin {
    /// In initial states, chosen by these leaves.
    Starts(Row),
    /// After this move from a state of the sample.
    Successor(Place, usize),
    /// After this move from a state that need not be reachable. Such walks have no trace.
    Assumed(Valuation, usize),
}

struct Batch {
    origin: Origin,
    seed: u64,
    sweeps: usize,
    first_row: usize,
}

/// The column of a wire.
#[derive(Clone, Copy)]
pub struct Column {
    index: usize,
    negated: bool,
}

#[derive(Default)]
pub struct Sample {
    rows: Vec<Row>,
    batches: Vec<Batch>,
    columns: Vec<(Program, Vec<Block>)>,
    column_of: FxHashMap<usize, usize>,
    buffer: Vec<Block>,
    blocks: usize,
}

impl Sample {
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn bytes(&self) -> usize {
        self.blocks * size_of::<Block>()
    }

    fn first_row(&self, instance: &Instance, walker: &Walker, origin: &Origin) -> Row {
        let everywhere = |leaves: &Valuation| -> Row {
            (0..instance.state_nodes).map(|node| Block::splat(leaves.leaf(Wire::new(node, false)))).collect()
        };
        let (mut row, effect) = match origin {
            Origin::Starts(row) => (row.clone(), &walker.start),
            Origin::Successor(place, step) => (everywhere(&self.state(*place)), &walker.effects[*step]),
            Origin::Assumed(leaves, step) => (everywhere(leaves), &walker.effects[*step]),
        };
        effect.apply(Block::FULL, &mut row, &mut Vec::new());
        row.truncate(instance.state_nodes);
        row
    }

    /// Adds the states at `origin`, and those after each of `sweeps` sweeps from there.
    pub fn walk(
        &mut self,
        instance: &Instance,
        walker: &Walker,
        origin: Origin,
        seed: u64,
        sweeps: usize,
        budget: &Budget,
    ) {
        let row = self.first_row(instance, walker, &origin);
        let first_row = self.rows.len();
        self.batches.push(Batch { origin, seed, sweeps, first_row });
        self.rows.push(row.clone());
        walker.walk(instance, row, seed, sweeps, &mut |event| {
            let Event::Rest(row) = event else { return true };
            self.rows.push(row.clone());
            budget.check().is_ok()
        });
        self.blocks += (self.rows.len() - first_row) * instance.state_nodes;
    }

    pub fn state(&self, place: Place) -> Valuation {
        lane_of(&self.rows[place.row], place.lane)
    }

    /// The run that led to `place`.
    pub fn trace(&self, instance: &Instance, walker: &Walker, place: Place) -> Option<Trace> {
        let batch = self.batches.iter().rfind(|batch| batch.first_row <= place.row)?;
        let mut trace = match &batch.origin {
            Origin::Starts(row) => {
                let leaves = lane_of(row, place.lane);
                Trace {
                    sizes: instance.sizes_in(&leaves),
                    init: instance.init_in(&leaves),
                    steps: Vec::new(),
                }
            }
            Origin::Successor(from, step) => {
                let mut trace = self.trace(instance, walker, *from)?;
                trace.steps.push(instance.action_in(&instance.moves[*step], &self.state(*from)));
                trace
            }
            Origin::Assumed(..) => return None,
        };
        let row = self.rows[batch.first_row].clone();
        let mut sweeps_left = place.row - batch.first_row;
        walker.walk(instance, row, batch.seed, batch.sweeps, &mut |event| {
            match event {
                Event::Fire(step, lanes, row) if sweeps_left > 0 && lanes.get(place.lane) => {
                    trace.steps.push(instance.action_in(&instance.moves[step], &lane_of(row, place.lane)));
                }
                Event::Fire(..) => {}
                Event::Rest(_) => sweeps_left = sweeps_left.saturating_sub(1),
            }
            sweeps_left > 0
        });
        Some(trace)
    }

    /// Brings the column of `wire` up to date.
    pub fn column(&mut self, circuit: &Circuit, wire: Wire) -> Column {
        let index = *self.column_of.entry(wire.node()).or_insert_with(|| {
            self.columns.push((Program::new(circuit, &[Wire::new(wire.node(), false)]), Vec::new()));
            self.columns.len() - 1
        });
        let (program, blocks) = &mut self.columns[index];
        if blocks.len() < self.rows.len() {
            self.blocks += self.rows.len() - blocks.len();
            let new = self.rows[blocks.len()..].iter().map(|row| program.eval(row, &mut self.buffer));
            blocks.extend(new);
        }
        Column { index, negated: wire.is_negated() }
    }

    #[inline(always)]
    pub fn block(&self, column: Column, row: usize) -> Block {
        self.columns[column.index].1[row].negated_if(column.negated)
    }

    /// Up to `limit` rows, from `from` on, with their lanes in which all of `wires` hold.
    pub fn matches(
        &mut self,
        circuit: &Circuit,
        wires: &[Wire],
        from: usize,
        limit: usize,
    ) -> Vec<(usize, Block)> {
        let columns: Vec<Column> = wires.iter().map(|wire| self.column(circuit, *wire)).collect();
        let columns: Vec<(&[Block], Block)> = columns
            .iter()
            .map(|column| (&self.columns[column.index].1[..], Block::splat(column.negated)))
            .collect();
        let (columns, mut found) = (&columns[..], Vec::new());
        'rows: for row in from..self.rows.len() {
            let mut lanes = Block::FULL;
            let mut at = 0;
            while at < columns.len() {
                lanes = lanes & (columns[at].0[row] ^ columns[at].1);
                if lanes.is_empty() {
                    continue 'rows;
                }
                at += 1;
            }
            found.push((row, lanes));
            if found.len() == limit {
                break;
            }
        }
        found
    }

    /// The states from row `from` on in which `wire` holds. Its column is not kept.
    pub fn places(
        &self,
        circuit: &Circuit,
        wire: Wire,
        from: usize,
    ) -> impl Iterator<Item = Place> + use<'_> {
        let (program, mut buffer) = (Program::new(circuit, &[wire]), Vec::new());
        (from..self.rows.len()).flat_map(move |row| {
            program.eval(&self.rows[row], &mut buffer).lanes().map(move |lane| Place { row, lane })
        })
    }
}
