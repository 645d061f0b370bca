//! Formulas that hold in every state because sorts are finite. The check for all sizes does not know them
//! unless it is told.

use super::History;
use super::rank::{is_over, masked};
use crate::ir::{Expr, Local, Model, Node, Pick, Ty};

#[derive(Clone, Debug)]
pub enum Fact {
    /// It has a winner if it has a candidate.
    Winner(Pick),
    /// For all `params`: if `precedes` strictly orders the elements that meet `test`, and some do, then one
    /// of them has none before it. It says that `rival` is before `element`.
    First { params: Vec<Local>, element: Local, rival: Local, test: Expr, precedes: Expr },
}

impl Fact {
    /// `None` if it is not well formed. `model` is `source` with more, and gets the new locals. If `source` is
    /// the model of a `history`, an element that is first also has its neighbours.
    pub fn formula(&self, source: &Model, history: Option<&History>, model: &mut Model) -> Option<Expr> {
        match self {
            Fact::Winner(pick) => has_winner(source, model, pick),
            Fact::First { params, element, rival, test, precedes } => {
                let (test, precedes) = (masked(source, test), masked(source, precedes));
                let [a, b, c] = ["a", "b", "c"].map(|name| model.add_local(name, element.ty));
                let is_well_formed = element.ty.sort().is_some()
                    && rival.ty == element.ty
                    && rival.id != element.id
                    && is_over(source, &test, [params, &[*element]])
                    && is_over(source, &precedes, [params, &[*element, *rival]])
                    && is_over(source, &Expr::bool(true), [params, &[a, b, c]]);
                let meets = |x: Local| test.renamed(&[*element], &[x]);
                let before =
                    |x, y| Expr::and([meets(x), meets(y), precedes.renamed(&[*rival, *element], &[x, y])]);
                is_well_formed.then(|| {
                    let transitive = Expr::implies(Expr::and([before(a, b), before(b, c)]), before(a, c));
                    let premise = Expr::and([
                        Expr::exists(&[a], meets(a)),
                        Expr::forall(&[a], !before(a, a)),
                        Expr::forall(&[a, b, c], transitive),
                    ]);
                    let neighbours = history.map(|history| history.has_neighbours(source, a));
                    let is_first =
                        [meets(a), Expr::forall(&[b], !before(b, a))].into_iter().chain(neighbours);
                    let first = Expr::exists(&[a], Expr::and(is_first));
                    Expr::forall(params, Expr::implies(premise, first))
                })
            }
        }
    }
}

fn has_winner(source: &Model, model: &mut Model, pick: &Pick) -> Option<Expr> {
    let mut is_definite = pick.bound.iter().all(|local| local.ty != Ty::Nat);
    pick.key.iter().for_each(|part| part.visit(&mut |inner| is_definite &= *inner.node() != Node::Any));
    let pick = Pick { test: masked(source, &pick.test), ..pick.clone() };
    let is_closed = pick.key.iter().chain([&pick.test]).all(|expr| is_over(source, expr, [&[], &pick.bound]));
    let rivals: Vec<Local> = pick.bound.iter().map(|local| model.add_local("rival", local.ty)).collect();
    let are_new = rivals.iter().all(|rival| pick.bound.iter().all(|local| local.id != rival.id));
    let (some, best) =
        (Expr::exists(&pick.bound, pick.test.clone()), Expr::exists(&pick.bound, pick.wins(&rivals)));
    (is_definite && is_closed && are_new).then(|| Expr::implies(some, best))
}
