//! The default generalization: a cheapest unreachable subset of the pool, as an implicit hitting set.
//!
//! A reachable state meets some of the pool, so an unreachable cube must have one of the literals that
//! the state misses. Branching on those, and asking the oracle only about subsets that every state seen
//! so far misses, searches hundreds of literals with a few dozen questions.

use super::Stop;
use super::atoms::Atoms;
use super::pool::Pool;
use super::world::World;
use crate::oracle::block::Block;
use crate::tuning::cost::{Cost, DEEPENING, FIRST_BOUND};
use crate::tuning::work;

pub struct Cheapest<'s, 'a> {
    world: &'s mut World<'a>,
    atoms: &'s Atoms<'a>,
    pool: &'s Pool,
    allowed: Block,
    /// For each state seen, the literals that it misses.
    misses: Vec<Block>,
    best: Option<Block>,
    bound: Cost,
    effort: usize,
}

#[derive(Clone, Copy)]
struct Partial {
    chosen: Block,
    /// The literals that may still be added.
    open: Block,
    variables: u64,
    cost: Cost,
}

impl<'s, 'a> Cheapest<'s, 'a> {
    /// A cheapest unreachable subset of `allowed` that costs at most `bound`, as far as `effort` tells.
    pub fn find(
        world: &'s mut World<'a>,
        atoms: &'s Atoms<'a>,
        pool: &'s Pool,
        allowed: Block,
        bound: Cost,
        effort: usize,
    ) -> Result<Option<Block>, Stop> {
        let mut search =
            Cheapest { world, atoms, pool, allowed, misses: Vec::new(), best: None, bound, effort };
        let total: Cost =
            allowed.lanes().map(|at| pool.candidates[at].cost + pool.cost_of_variables(u64::MAX)).sum();
        let mut limit = 0;
        while search.best.is_none() && limit < bound.min(total) && search.effort > 0 {
            limit += if limit == 0 { FIRST_BOUND } else { DEEPENING };
            search.bound = limit.min(bound);
            search.extend(Partial { chosen: Block::EMPTY, open: allowed, variables: 0, cost: 0 }, &[], 0)?;
        }
        Ok(search.best)
    }

    /// Whether `subset` is unreachable. If not, what shows that is now the last of `misses`.
    fn ask(&mut self, subset: Block) -> Result<bool, Stop> {
        self.world.run.count_oracle_call();
        let (cube, origins) = self.pool.cube(subset);
        let met = if let Some(sighting) = self.world.sight_anywhere(self.atoms, &cube)? {
            subset
                | self.pool.widen(
                    self.world.here_or_larger(sighting.is_larger),
                    self.atoms,
                    self.allowed & !subset,
                    &origins,
                    sighting,
                )
        } else if self.world.outside_reaches(self.atoms, &cube)? {
            subset
        } else {
            return Ok(true);
        };
        self.misses.push(self.allowed & !met);
        Ok(false)
    }

    fn affordable(&self, room: Cost) -> Block {
        Block::below(self.pool.candidates.partition_point(|candidate| candidate.cost <= room))
    }

    /// `inherited` holds those of the first `known` states that meet all but the last literal chosen.
    fn extend(&mut self, mut partial: Partial, inherited: &[Block], mut known: usize) -> Result<(), Stop> {
        if self.effort.is_multiple_of(64) {
            self.world.run.budget().spend(64 * work::SUBSET);
            self.world.run.budget().check()?;
        }
        self.effort = self.effort.saturating_sub(1);
        let chosen = partial.chosen;
        let is_unhit = |misses: &&Block| (**misses & chosen).is_empty();
        let mut unhit: Vec<Block> = inherited.iter().filter(is_unhit).copied().collect();
        while self.effort > 0 && partial.cost <= self.bound {
            unhit.extend(self.misses[known..].iter().filter(is_unhit));
            known = self.misses.len();
            if unhit.is_empty() {
                if self.pool.rejected.contains(&chosen) {
                    break;
                }
                if self.ask(chosen)? {
                    (self.best, self.bound) = (Some(chosen), partial.cost.saturating_sub(1));
                    break;
                }
                continue;
            }
            let room = self.bound - partial.cost;
            let open = partial.open & self.affordable(room);
            let Some(least) = open.first().map(|at| self.pool.candidates[at].cost) else { break };
            // A literal that leaves room for no other must hit all the states alone.
            let alone = unhit.iter().fold(open, |all, misses| all & *misses);
            let open = alone | (open & self.affordable(room - least));
            let choices = unhit.iter().map(|misses| *misses & open).min_by_key(|choices| choices.count());
            let Some(choices) = choices.filter(|choices| !choices.is_empty()) else { break };
            for at in choices.lanes() {
                partial.open.set(at, false);
                let candidate = &self.pool.candidates[at];
                let variables = partial.variables | candidate.literal.variables();
                let cost = partial.cost
                    + candidate.cost
                    + self.pool.cost_of_variables(variables & !partial.variables);
                if cost <= self.bound {
                    let mut next = Partial { variables, cost, ..partial };
                    next.chosen.set(at, true);
                    self.extend(next, &unhit, known)?;
                }
                if self.misses.len() > known {
                    break;
                }
            }
        }
        Ok(())
    }
}
