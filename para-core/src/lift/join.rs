//! Lemmas that say one thing of several values of a cell become one: `x == A -> p` and `x == B -> p` are
//! `x == A || x == B -> p`. Unlike a fold, that says no more than they did, so it needs no further lemma.

use itertools::Itertools;

use crate::ir::{Expr, Node};
use crate::transition::Formula;

/// A lemma without one literal that excludes a value, and the cell of that literal.
#[derive(PartialEq)]
struct Pattern {
    rest: Vec<Expr>,
    cell: Expr,
}

fn patterns(lemma: &Formula) -> Vec<Pattern> {
    let Node::Or(cases) = lemma.body.node() else { return Vec::new() };
    let pattern = |(at, case): (usize, &Expr)| match (case.literal().0.node(), case.literal().1) {
        (Node::Eq(cell, value), false)
            if value.as_const().is_some() && matches!(cell.node(), Node::Read(..)) =>
        {
            Some(Pattern { rest: [&cases[..at], &cases[at + 1..]].concat(), cell: cell.clone() })
        }
        _ => None,
    };
    cases.iter().enumerate().filter_map(pattern).collect()
}

/// As few lemmas as say the same, and for each of `lemmas` the position of the one that now says it.
pub fn joined(lemmas: &[Formula]) -> (Vec<Formula>, Vec<usize>) {
    let patterns = lemmas.iter().map(patterns).collect_vec();
    let (mut found, mut places) = (Vec::new(), vec![None; lemmas.len()]);
    for (first, lemma) in lemmas.iter().enumerate() {
        if places[first].is_some() {
            continue;
        }
        let sharing = |pattern: &Pattern| {
            let shares = |at: &usize| {
                places[*at].is_none() && lemmas[*at].params == lemma.params && patterns[*at].contains(pattern)
            };
            (first..lemmas.len()).filter(shares).collect_vec()
        };
        let groups = patterns[first].iter().map(|pattern| (sharing(pattern), pattern));
        let body = match groups.filter(|(group, _)| group.len() > 1).max_by_key(|(group, _)| group.len()) {
            None => lemma.body.clone(),
            Some((group, Pattern { rest, .. })) => {
                let own = group
                    .iter()
                    .flat_map(|at| lemmas[*at].body.node().children())
                    .filter(|case| !rest.contains(case));
                let one_of = Expr::or(own.map(|case| !case.clone()));
                group.iter().for_each(|at| places[*at] = Some(found.len()));
                Expr::or([!one_of].into_iter().chain(rest.iter().cloned()))
            }
        };
        places[first] = Some(found.len());
        found.push(Formula { body, ..lemma.clone() });
    }
    (found, places.into_iter().flatten().collect())
}
