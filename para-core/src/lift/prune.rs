//! Drops each lemma that the proof can do without. This includes the paper's equivalence and implication
//! merges: of two lemmas, one that the other implies is never needed, and the weakest are tried first.

use crate::find::Search;
use crate::options::Stage;
use crate::outcome::Reason;

/// Leaves `search` closed, and with no needed lemma that it could lose.
pub fn prune(search: &mut Search) -> Result<(), Reason> {
    let mut kept = search.needed();
    let mut essential: Vec<usize> = kept.iter().copied().filter(|claim| search.is_asked(*claim)).collect();
    let mut order: Vec<usize> = kept.iter().copied().filter(|claim| !search.is_asked(*claim)).collect();
    order.sort_by_cached_key(|claim| {
        search.cubes([*claim]).pop().map(|cube| std::cmp::Reverse((cube.literals.len(), cube.distinct.len())))
    });
    for lemma in order {
        search.world.run.report(
            Stage::Lift,
            kept.iter().filter(|claim| !search.is_asked(**claim)).count(),
            0,
        );
        if !kept.contains(&lemma) {
            continue;
        }
        match without(search, &kept, lemma, &essential)? {
            Some(supports) => {
                supports.into_iter().for_each(|(claim, support)| search.set_support(claim, support));
                kept = search.needed();
            }
            None => essential.push(lemma),
        }
    }
    Ok(())
}

type Supports = Vec<(usize, Vec<usize>)>;

/// New supports under which nothing essential leans on `lemma`, or on what falls with it.
fn without(
    search: &Search,
    kept: &[usize],
    lemma: usize,
    essential: &[usize],
) -> Result<Option<Supports>, Reason> {
    let mut left: Supports =
        kept.iter().filter(|at| **at != lemma).map(|at| (*at, search.support(*at).to_vec())).collect();
    loop {
        let assumed: Vec<usize> = left.iter().map(|(claim, _)| *claim).collect();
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
