//! Values for the arbitrary constants: quorums, the places of keys, and whatever else the axioms speak of.
//!
//! Cell by cell, a wish is granted if the axioms can still hold. That takes a table to the edge of what they allow,
//! where a protocol meets its hard cases: quorums as small as they can be, and other relations as full.

use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;

use super::encode::{Encoder, Table, Word};
use super::program::Program;
use super::roles::Quorums;
use super::store::Snapshot;
use crate::budget::{Budget, Limit};
use crate::instance::{Valuation, Wire};
use crate::ir::{Sizes, Ty, Value, VarId};
use crate::oracle::walk::Random;
use crate::sat::CircuitSolver;
use crate::tuning::roam::{BALANCED, LEAST_LANDMARK};

struct Cell {
    var: VarId,
    key: Vec<Value>,
    word: Word,
}

struct Wishes<'w> {
    encoder: Encoder<'w>,
    solver: CircuitSolver<'w>,
    granted: Vec<Wire>,
    /// It meets the axioms and all that is granted.
    model: Valuation,
}

/// A state with only the constants set. `None` if the axioms cannot hold at `sizes`.
pub fn draw(
    program: &Program,
    sizes: &Sizes,
    rng: &mut Random,
    budget: &Budget,
) -> Result<Option<Snapshot>, Limit> {
    let (model, roles) = (program.model, &program.roles);
    let Some((mut wishes, cells)) = Wishes::new(program, sizes, budget)? else { return Ok(None) };
    let is_quorums = |cell: &&Cell| roles.quorums.iter().any(|quorums| quorums.table == cell.var);
    let (members, mut others): (Vec<&Cell>, Vec<&Cell>) = cells.iter().partition(is_quorums);
    // Table by table, or the one with the most cells would always have its way.
    let ranks = model.vars.iter().map(|_| rng.random::<u32>()).collect_vec();
    others.shuffle(rng);
    others.sort_by_key(|cell| ranks[cell.var.0]);
    let densities = model.vars.iter().map(|_| rng.random_range(1..=5)).collect_vec();
    for cell in others {
        let (var, values) = (&model[cell.var], wishes.encoder.cases(cell.word));
        let is_landmark =
            var.keys.is_empty() && var.ty.sort().is_some_and(|sort| roles.is_ordered(model, sort));
        let density = densities[cell.var.0];
        let value = match var.ty {
            Ty::Bool if roles.constrained.contains(&cell.var) => (density > 1 || rng.random()).into(),
            Ty::Bool => rng.random_ratio(density, 6).into(),
            _ if is_landmark && rng.random_ratio(LEAST_LANDMARK, 8) => 0,
            _ => values[rng.random_range(0..values.len())].0,
        };
        wishes.wish(cell, value)?;
    }
    // Of two kinds of quorum, one may be small at the cost of the other.
    let mut kinds = roles.quorums.clone();
    kinds.shuffle(rng);
    for some in kinds.chunks(rng.random_range(1..=2)) {
        wishes.shrink(program, some, &members, rng)?;
    }
    let mut state = program.layout.blank(&sizes.0);
    for Cell { var, key, word } in &cells {
        program.layout.set(model, &mut state, *var, key, wishes.encoder.decode(*word, &mut wishes.model));
    }
    Ok(Some(state))
}

impl<'w> Wishes<'w> {
    fn new(
        program: &Program<'w>,
        sizes: &Sizes,
        budget: &'w Budget,
    ) -> Result<Option<(Self, Vec<Cell>)>, Limit> {
        let (model, mut cells) = (program.model, Vec::new());
        let mut encoder = Encoder::new(model, sizes.clone());
        for var in (0..model.vars.len()).map(VarId) {
            let is_open = program.roles.constrained.contains(&var)
                || program.constants.iter().any(|(own, _)| *own == var);
            let words = if is_open { encoder.cells(var, &program.roles.orders) } else { Vec::new() };
            cells.extend(sizes.tuples(&model[var].keys).zip(&words).map(|(key, word)| Cell {
                var,
                key,
                word: *word,
            }));
            encoder.tables.push(Table::Cells(words));
        }
        let solver = encoder.solver(program.system, budget);
        let mut wishes = Wishes { encoder, solver, granted: Vec::new(), model: Valuation::new([]) };
        Ok(wishes.solve()?.then_some((wishes, cells)))
    }

    fn solve(&mut self) -> Result<bool, Limit> {
        let is_possible = self.solver.satisfiable(&self.encoder.circuit, &[], &self.granted)?;
        if is_possible {
            self.model = self.solver.solution();
        }
        Ok(is_possible)
    }

    fn wish(&mut self, cell: &Cell, value: Value) -> Result<bool, Limit> {
        let wire = self.encoder.has(cell.word, value);
        self.granted.push(wire);
        let is_granted = self.model.leaf(wire) || self.solve()?;
        self.granted.pop_if(|_| !is_granted);
        Ok(is_granted)
    }

    /// Takes a member out of each quorum in turn, while that can be done: mostly one that is in the most others.
    fn shrink(
        &mut self,
        program: &Program,
        kinds: &[Quorums],
        cells: &[&Cell],
        rng: &mut Random,
    ) -> Result<(), Limit> {
        let is_balanced = rng.random_ratio(BALANCED, 8);
        let split = |cell: &Cell| {
            let kind = kinds.iter().find(|kind| kind.table == cell.var)?;
            let member = usize::from(program.model[cell.var].keys[1].ty == Ty::Sort(kind.members));
            Some(((cell.var, cell.key[1 - member]), cell.key[member]))
        };
        // With its quorum, its member, and whether it is known to be needed.
        let mut held = cells
            .iter()
            .filter_map(|cell| split(cell).map(|(quorum, member)| (*cell, quorum, member, false)))
            .collect_vec();
        held.shuffle(rng);
        while held.iter().any(|(.., is_needed)| !is_needed) {
            for quorum in held.iter().map(|(_, quorum, ..)| *quorum).unique().collect_vec() {
                let seats = |at: &usize| {
                    held.iter()
                        .filter(|other| is_balanced && other.2 == held[*at].2 && other.1.0 == quorum.0)
                        .count()
                };
                let open = held.iter().positions(|(_, own, _, is_needed)| *own == quorum && !is_needed);
                let Some(at) = open.max_by_key(seats) else { continue };
                match self.wish(held[at].0, 0)? {
                    true => drop(held.remove(at)),
                    false => held[at].3 = true,
                }
            }
        }
        Ok(())
    }
}
