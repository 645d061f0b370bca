//! Drops each lemma that the proof can do without. This includes the paper's equivalence and implication
//! merges: of two lemmas, one that the other implies is never needed, and the weakest are tried first.

use super::fold::{folds, specializations};
use crate::budget::Limit;
use crate::find::{Search, Stop};
use crate::options::Stage;
use crate::tuning::lemmas::{FEW_LEMMAS, PRUNING};

/// Leaves `search` closed, and with no needed lemma that it could lose.
pub fn minimize(search: &mut Search) -> Result<(), Stop> {
    // A shorter proof is worth some of the work that the proof took, but never the time to certify it.
    let budget = search.world.run.budget();
    let (work, time) = (budget.work() + PRUNING.max(budget.work() / 4), (1.0 + budget.time_used()) / 2.0);
    let is_spent: Spent = &|| budget.work() > work || budget.time_used() > time;
    prune(search, search.needed(), &[], is_spent)?;
    let needed = search.needed();
    let before: Supports =
        needed.iter().map(|conjecture| (*conjecture, search.support(*conjecture).to_vec())).collect();
    let (mut kept, mut replaced) = (needed.clone(), Vec::new());
    let lemmas: Vec<usize> =
        needed.iter().copied().filter(|conjecture| !search.is_asked(*conjecture)).collect();
    let cubes = search.cubes(lemmas.iter().copied());
    let mut offers: Vec<_> = folds(search.atoms, &cubes).into_iter().map(|cube| (None, cube)).collect();
    for (lemma, cube) in lemmas.iter().zip(&cubes).filter(|_| cubes.len() <= FEW_LEMMAS) {
        offers.extend(specializations(cube).into_iter().map(|weaker| (Some(*lemma), weaker)));
    }
    for (original, cube) in offers {
        if !is_spent()
            && let Some(lemma) = search.offer(cube, &kept)?
        {
            kept.push(lemma);
            replaced.extend(original);
        }
    }
    if kept.len() > needed.len() {
        prune(search, kept, &replaced, is_spent)?;
        if search.needed().len() >= needed.len() {
            before.into_iter().for_each(|(conjecture, support)| search.set_support(conjecture, support));
        }
    }
    Ok(())
}

/// `kept` is closed, and holds what is needed and then spare lemmas. To drop one of `replaced` for its
/// spare gains nothing, so the others are tried first.
fn prune(
    search: &mut Search,
    mut kept: Vec<usize>,
    replaced: &[usize],
    is_spent: Spent,
) -> Result<(), Limit> {
    let spare = kept[search.needed().len()..].to_vec();
    let mut essential: Vec<usize> =
        kept.iter().copied().filter(|conjecture| search.is_asked(*conjecture)).collect();
    let mut order: Vec<usize> =
        kept.iter().copied().filter(|conjecture| !search.is_asked(*conjecture)).collect();
    order.sort_by_cached_key(|conjecture| {
        let length = search.cubes([*conjecture]).pop().map(|cube| (cube.literals.len(), cube.distinct.len()));
        (spare.contains(conjecture), replaced.contains(conjecture), std::cmp::Reverse(length))
    });
    for lemma in order {
        search.world.run.report(
            Stage::Lift,
            kept.iter().filter(|conjecture| !search.is_asked(**conjecture)).count(),
            0,
        );
        if !kept.contains(&lemma) || is_spent() {
            continue;
        }
        match without(search, &kept, lemma, &essential)? {
            Some(supports) => {
                kept = supports.iter().map(|(conjecture, _)| *conjecture).collect();
                supports
                    .into_iter()
                    .for_each(|(conjecture, support)| search.set_support(conjecture, support));
            }
            None => essential.push(lemma),
        }
    }
    Ok(())
}

type Spent<'a> = &'a dyn Fn() -> bool;
type Supports = Vec<(usize, Vec<usize>)>;

/// New supports under which nothing essential leans on `lemma`, or on what falls with it.
fn without(
    search: &mut Search,
    kept: &[usize],
    lemma: usize,
    essential: &[usize],
) -> Result<Option<Supports>, Limit> {
    let mut left: Supports =
        kept.iter().filter(|at| **at != lemma).map(|at| (*at, search.support(*at).to_vec())).collect();
    loop {
        let assumed: Vec<usize> = left.iter().map(|(conjecture, _)| *conjecture).collect();
        let shaken = (0..left.len()).filter(|at| left[*at].1.iter().any(|other| !assumed.contains(other)));
        let Some(at) = shaken.min_by_key(|at| !essential.contains(&left[*at].0)) else {
            return Ok(Some(left));
        };
        match search.preserved(left[at].0, &assumed)? {
            Some(support) => left[at].1 = support,
            None if essential.contains(&left[at].0) => return Ok(None),
            None => drop(left.remove(at)),
        }
    }
}
