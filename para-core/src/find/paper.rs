//! The paper's generalization. Its `solution` is here the justification of the counterexample.

use itertools::Itertools;

use super::Stop;
use crate::options::Strategy;
use crate::oracle::block::Block;
use crate::tuning::lemmas::SUBSETS;

/// Whether the oracle takes a subset of the pool for unreachable.
pub type Passes<'a> = &'a mut dyn FnMut(Block) -> Result<bool, Stop>;

/// Algorithm 2, `Generalization`. `join` is the part of `solution` that the failing conjecture has too.
pub fn generalize(
    strategy: Strategy,
    solution: Block,
    join: Block,
    passes: Passes,
) -> Result<Option<Block>, Stop> {
    if !passes(solution)? {
        return Ok(None);
    }
    let is_heuristic = matches!(strategy, Strategy::HeuristicIncreasing | Strategy::HeuristicDecreasing);
    let mut candidate = solution;
    if is_heuristic && !join.is_empty() {
        // `heuristic_generalize`; if it finds nothing, `regular_generalize` is the fallback.
        candidate = smallest(join, solution & !join, passes)?.unwrap_or(solution);
    }
    Ok(Some(match strategy {
        Strategy::Increasing | Strategy::HeuristicIncreasing => increasingly(candidate, passes)?,
        _ => decreasingly(candidate, passes)?,
    }))
}

/// `base` with the fewest literals of `extra` that make it pass.
fn smallest(base: Block, extra: Block, passes: Passes) -> Result<Option<Block>, Stop> {
    for added in extra.lanes().collect_vec().into_iter().powerset().take(SUBSETS) {
        let mut subset = base;
        added.into_iter().for_each(|at| subset.set(at, true));
        if !subset.is_empty() && passes(subset)? {
            return Ok(Some(subset));
        }
    }
    Ok(None)
}

/// Algorithm 1, `simplifyAuxInvincreasingly`, on a subset that passes.
fn increasingly(solution: Block, passes: Passes) -> Result<Block, Stop> {
    smallest(Block::EMPTY, solution, passes)?.map_or_else(|| decreasingly(solution, passes), Ok)
}

/// Algorithm 1, `simplifyAuxInvdecreasingly`, on a subset that passes. A literal that cannot go now
/// cannot go later either, so one pass does the work of the recursion.
pub fn decreasingly(mut solution: Block, passes: Passes) -> Result<Block, Stop> {
    for at in solution.lanes().collect_vec().into_iter().rev() {
        solution.set(at, false);
        if solution.is_empty() || !passes(solution)? {
            solution.set(at, true);
        }
    }
    Ok(solution)
}
