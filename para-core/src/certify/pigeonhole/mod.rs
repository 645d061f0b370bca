//! The one fact about counts: of finite sets, if the sizes of some add up to more than the sizes of others,
//! then some element lies in more of the former than of the latter. It holds because both sums count, for
//! each element, the sets that it lies in.
//!
//! "Two majorities meet" sets two sets against the whole sort; "a subset is no larger", one against another.

#[cfg(test)]
mod tests;

use crate::ir::{Arith, Expr, Local, Node, Ty};

/// An instance. Each set is a formula over `bound`, and may be listed more than once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pigeonhole {
    pub bound: Vec<Local>,
    pub more: Vec<Expr>,
    pub fewer: Vec<Expr>,
}

impl Pigeonhole {
    pub fn sets(&self) -> impl Iterator<Item = &Expr> {
        self.more.iter().chain(&self.fewer)
    }

    /// Its premise and its conclusion, unless one of the sets could be endless.
    pub fn fact(&self) -> Option<(Expr, Expr)> {
        let is_set = |set: &Expr| set.ty() == Ty::Bool && is_finite(&self.bound, set);
        let exceeds = |measure: &dyn Fn(&Expr) -> Expr| {
            let sum = |sets: &[Expr]| {
                sets.iter().map(measure).fold(Expr::int(0), |sum, next| Expr::arith(Arith::Add, sum, next))
            };
            Expr::less(sum(&self.fewer), sum(&self.more))
        };
        self.sets().all(is_set).then(|| {
            // Doubled, or a comparison of one count with 0 or 1 would fold to a quantifier and say nothing of it.
            let premise =
                exceeds(&|set| Expr::arith(Arith::Mul, Expr::int(2), Expr::count(&self.bound, set.clone())));
            (premise, Expr::exists(&self.bound, exceeds(&|set| set.clone().indicator())))
        })
    }
}

/// Whether a conjunct of `set` keeps each natural among `bound` below, or at, a value that is the same for all.
pub fn is_finite(bound: &[Local], set: &Expr) -> bool {
    let is_limit = |term: &Expr| bound.iter().all(|local| !term.mentions(*local));
    let limits = |local: Local, part: &Expr| {
        let (own, (atom, positive)) = (Expr::local(local), part.literal());
        match (atom.node(), positive) {
            (Node::Lt(a, b), true) | (Node::Lt(b, a), false) => *a == own && is_limit(b),
            (Node::Eq(a, b), true) => (*a == own && is_limit(b)) || (*b == own && is_limit(a)),
            _ => false,
        }
    };
    let mut naturals = bound.iter().filter(|local| local.ty == Ty::Nat);
    naturals.all(|local| set.conjuncts().iter().any(|part| limits(*local, part)))
}
