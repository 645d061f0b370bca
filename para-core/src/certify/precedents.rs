//! The hypotheses that the chase took for queries in earlier attempts. It is only advice: each is refuted anew.

use rustc_hash::FxHashMap;

use crate::ir::Expr;

/// By formulas, since the positions of claims change from one attempt to the next.
#[derive(Default)]
pub struct Precedents(FxHashMap<Expr, Vec<Expr>>);

impl Precedents {
    pub(super) fn note(&mut self, query: &Expr, core: &[usize], hypotheses: &[Expr]) {
        self.0.insert(query.clone(), core.iter().map(|at| hypotheses[*at].clone()).collect());
    }

    /// The positions of what `query` rested on, if all of that is still among `hypotheses`.
    pub(super) fn core(&self, query: &Expr, hypotheses: &[Expr]) -> Option<Vec<usize>> {
        self.0.get(query)?.iter().map(|used| hypotheses.iter().position(|own| own == used)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Local, Ty};

    #[test]
    fn a_core_follows_its_formulas_and_goes_with_any_of_them() {
        let [query, a, b, c] = [0, 1, 2, 3].map(|id| Expr::local(Local { id, ty: Ty::Bool }));
        let mut precedents = Precedents::default();
        precedents.note(&query, &[0, 2], &[a.clone(), b.clone(), c.clone()]);
        assert_eq!(precedents.core(&query, &[c.clone(), a.clone()]), Some(vec![1, 0]));
        assert_eq!(precedents.core(&query, &[a.clone(), b.clone()]), None);
        assert_eq!(precedents.core(&b, &[a, c]), None);
    }
}
