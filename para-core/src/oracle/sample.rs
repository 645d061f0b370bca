//! The states that the walks saw, by column: one bitset for each wire that has been asked about.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::block::{Block, Program, Row, lane_of};
use super::walk::{Course, Event, Walker};
use crate::budget::{Budget, Limit};
use crate::instance::{Circuit, Instance, Valuation, Wire};
use crate::interp::Trace;
use crate::tuning::sample::COLUMN_BYTES;
use crate::tuning::{Work, work};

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

/// Enough to walk again, which is how a trace is found.
struct Batch {
    origin: Origin,
    course: Course,
}

/// Some states of a sample: for each row that has any, its lanes.
#[derive(Clone, Default)]
pub struct Selection {
    pub rows: Vec<usize>,
    pub lanes: Vec<Block>,
}

impl Selection {
    pub fn first(&self, rows: usize) -> Selection {
        let rows = rows.min(self.rows.len());
        Selection { rows: self.rows[..rows].to_vec(), lanes: self.lanes[..rows].to_vec() }
    }
}

/// The column of a wire.
#[derive(Clone, Copy)]
pub struct Column {
    index: usize,
    negated: bool,
}

pub struct Sample {
    budget: Budget,
    rows: Vec<Row>,
    /// For each row, its batch, and after how many sweeps it was seen.
    sources: Vec<(usize, usize)>,
    batches: Vec<Batch>,
    columns: Vec<(Program, Vec<Block>)>,
    column_of: FxHashMap<usize, usize>,
    column_blocks: usize,
    buffer: Vec<Block>,
}

impl Sample {
    pub fn new(budget: &Budget) -> Self {
        let (rows, sources, batches, columns, column_of, buffer) = Default::default();
        Sample {
            budget: budget.clone(),
            rows,
            sources,
            batches,
            columns,
            column_of,
            column_blocks: 0,
            buffer,
        }
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    fn charge(&self, operations: usize) {
        self.budget.spend(operations as Work * work::BLOCK);
    }

    /// Forgets the columns if they have grown too large. No [`Column`] may outlive this.
    pub fn tidy(&mut self) {
        if self.column_blocks * size_of::<Block>() > COLUMN_BYTES.min(self.budget.memory() / 6) {
            (self.columns, self.column_of, self.column_blocks) = Default::default();
        }
    }

    /// Of the rows from `first` on, which are those of the last batch, keeps only `kept`.
    pub fn thin(&mut self, first: usize, kept: &BTreeSet<usize>) {
        let new = self.rows.drain(first..).zip(self.sources.drain(first..)).zip(first..);
        let new: Vec<_> = new.filter(|(_, at)| kept.contains(at)).map(|(row, _)| row).collect();
        if new.is_empty() {
            self.batches.pop();
        }
        for (row, source) in new {
            self.rows.push(row);
            self.sources.push(source);
        }
        for (_, blocks) in &mut self.columns {
            self.column_blocks -= blocks.len().saturating_sub(first);
            blocks.truncate(first);
        }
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
        course: Course,
    ) -> Result<(), Limit> {
        self.budget
            .hold((self.rows.len() + course.sweeps + 1) * instance.state_nodes * size_of::<Block>())?;
        let (row, batch) = (self.first_row(instance, walker, &origin), self.batches.len());
        self.batches.push(Batch { origin, course });
        let first = self.rows.len();
        self.rows.push(row.clone());
        walker.walk(instance, row, course, &mut |event| {
            let Event::Rest(row, operations) = event else { return true };
            self.rows.push(row.clone());
            self.charge(operations + 4 * row.len());
            self.budget.is_over().is_ok()
        });
        self.sources.extend((0..self.rows.len() - first).map(|sweep| (batch, sweep)));
        self.budget.is_over()
    }

    pub fn state(&self, place: Place) -> Valuation {
        lane_of(&self.rows[place.row], place.lane)
    }

    /// The run that led to `place`.
    pub fn trace(&self, instance: &Instance, walker: &Walker, place: Place) -> Option<Trace> {
        let (batch, sweeps) = self.sources[place.row];
        let batch = &self.batches[batch];
        let row = self.first_row(instance, walker, &batch.origin);
        // The lane that the run was in during each sweep.
        let mut lanes = vec![place.lane; sweeps + 1];
        if batch.course.breeds {
            let (mut generations, mut done) = (Vec::new(), 0);
            walker.walk(instance, row.clone(), batch.course, &mut |event| {
                match event {
                    Event::Breed(parents) => generations.push((done, parents)),
                    Event::Rest(..) => done += 1,
                    Event::Fire(..) => {}
                }
                done < sweeps
            });
            for (done, parents) in generations.into_iter().rev() {
                let parent = parents[lanes[done]];
                lanes[..done].fill(parent);
            }
        }
        let mut trace = match &batch.origin {
            Origin::Starts(row) => {
                let leaves = lane_of(row, lanes[0]);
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
        let mut done = 0;
        walker.walk(instance, row, batch.course, &mut |event| {
            match event {
                Event::Fire(step, fired, row) if done < sweeps && fired.get(lanes[done]) => {
                    trace.steps.push(instance.action_in(&instance.moves[step], &lane_of(row, lanes[done])));
                }
                Event::Fire(..) | Event::Breed(_) => {}
                Event::Rest(..) => done += 1,
            }
            done < sweeps
        });
        Some(trace)
    }

    /// Brings the column of `wire` up to date.
    pub fn column(&mut self, circuit: &Circuit, wire: Wire) -> Column {
        let index = *self.column_of.entry(wire.node()).or_insert_with(|| {
            let program = Program::new(circuit, &[Wire::new(wire.node(), false)]);
            self.budget.spend(program.size() as Work * work::GATE);
            self.columns.push((program, Vec::new()));
            self.columns.len() - 1
        });
        let (program, blocks) = &mut self.columns[index];
        if blocks.len() < self.rows.len() {
            let missing = self.rows.len() - blocks.len();
            self.column_blocks += missing;
            self.budget.spend((missing * program.size()) as Work * work::BLOCK);
            let new = self.rows[blocks.len()..].iter().map(|row| program.eval(row, &mut self.buffer));
            blocks.extend(new);
        }
        Column { index, negated: wire.is_negated() }
    }

    pub fn block(&self, column: Column, row: usize) -> Block {
        self.columns[column.index].1[row].negated_if(column.negated)
    }

    /// Sets `into` to every state from row `from` on.
    pub fn select_all(&self, from: usize, into: &mut Selection) {
        into.rows.clear();
        into.rows.extend(from..self.rows.len());
        into.lanes.clear();
        into.lanes.resize(into.rows.len(), Block::FULL);
    }

    /// Sets `into` to the states of `from` in which all of `wires` hold, and says if there are any.
    pub fn narrow(
        &mut self,
        circuit: &Circuit,
        wires: &[Wire],
        from: &Selection,
        into: &mut Selection,
    ) -> bool {
        into.rows.clear();
        into.lanes.clear();
        let mut wires = wires.iter();
        let Some(first) = wires.next() else {
            into.rows.extend_from_slice(&from.rows);
            into.lanes.extend_from_slice(&from.lanes);
            self.charge(20 + from.rows.len());
            return !into.rows.is_empty();
        };
        // By index, since iterators are many times slower in the debug builds that `cargo test` makes.
        let column = self.column(circuit, *first);
        let (blocks, sign) = (&self.columns[column.index].1[..], Block::splat(column.negated));
        let (rows, lanes, mut at) = (&from.rows[..], &from.lanes[..], 0);
        while at < rows.len() {
            let left = lanes[at] & (blocks[rows[at]] ^ sign);
            if !left.is_empty() {
                into.rows.push(rows[at]);
                into.lanes.push(left);
            }
            at += 1;
        }
        let mut operations = 20 + 2 * rows.len();
        for wire in wires {
            if into.rows.is_empty() {
                break;
            }
            let column = self.column(circuit, *wire);
            let (blocks, sign) = (&self.columns[column.index].1[..], Block::splat(column.negated));
            let (rows, lanes, mut at, mut kept) = (&mut into.rows[..], &mut into.lanes[..], 0, 0);
            while at < rows.len() {
                (rows[kept], lanes[kept]) = (rows[at], lanes[at] & (blocks[rows[at]] ^ sign));
                kept += !lanes[kept].is_empty() as usize;
                at += 1;
            }
            into.rows.truncate(kept);
            into.lanes.truncate(kept);
            operations += 10 + 2 * at;
        }
        self.charge(operations);
        !into.rows.is_empty()
    }

    /// The states from row `from` on in which `wire` holds. Its column is not kept.
    pub fn places(
        &self,
        circuit: &Circuit,
        wire: Wire,
        from: usize,
    ) -> impl Iterator<Item = Place> + use<'_> {
        let (program, mut buffer) = (Program::new(circuit, &[wire]), Vec::new());
        self.budget.spend(program.size() as Work * work::GATE);
        (from..self.rows.len()).flat_map(move |row| {
            self.charge(program.size());
            program.eval(&self.rows[row], &mut buffer).lanes().map(move |lane| Place { row, lane })
        })
    }
}
