//! Cubes over variables. A lemma says that no elements make its cube true.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::atoms::{Atoms, Kind, Literal, variable};
use crate::ir::{Expr, Local, Sizes, SortId, Value};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cube {
    /// The sort of each variable.
    pub sorts: Vec<SortId>,
    pub literals: Vec<Literal>,
    /// Pairs of variables that differ, the lesser first.
    pub distinct: Vec<(usize, usize)>,
}

impl Cube {
    /// The cube of `literals` over different elements, and the old number of each of its variables.
    pub fn of_elements(sorts: &[SortId], literals: Vec<Literal>) -> (Cube, Vec<usize>) {
        let used = literals.iter().fold(0, |set, literal| set | literal.variables());
        let pairs = (0..sorts.len()).filter(|at| used >> at & 1 == 1).tuple_combinations();
        let distinct = pairs.filter(|(a, b)| sorts[*a] == sorts[*b]).collect();
        Cube { sorts: sorts.to_vec(), literals, distinct }.compact()
    }

    /// This cube with its variables numbered as they occur, and the old number of each.
    pub fn compact(&self) -> (Cube, Vec<usize>) {
        let mut old: Vec<usize> = Vec::new();
        for arg in self.literals.iter().flat_map(Literal::args) {
            if !old.contains(&arg) {
                old.push(arg);
            }
        }
        let new = |arg: usize| old.iter().position(|at| *at == arg);
        let renamed = |(a, b): &(usize, usize)| new(*a).zip(new(*b)).map(|(a, b)| (a.min(b), a.max(b)));
        let cube = Cube {
            sorts: old.iter().map(|at| self.sorts[*at]).collect(),
            literals: self
                .literals
                .iter()
                .map(|literal| literal.renamed(|arg| new(arg).unwrap_or(0)))
                .collect(),
            distinct: self.distinct.iter().filter_map(renamed).sorted().collect(),
        };
        (cube, old)
    }

    /// Its length, in tenths of a literal.
    pub fn weight(&self, atoms: &Atoms) -> usize {
        let weight = |literal: &Literal| match atoms[literal.template].kind {
            Kind::Order => 4,
            Kind::Points => 9,
            Kind::Counts | Kind::Derived | Kind::Saturated => 11,
            Kind::Plain | Kind::Compares => 10,
        };
        self.literals.iter().map(weight).sum::<usize>() + self.distinct.len()
    }

    /// The sorts of which it tells apart as many elements as there are at `sizes`.
    pub fn filled_sorts(&self, sizes: &Sizes) -> impl Iterator<Item = SortId> {
        let differing = self.distinct.iter().flat_map(|(a, b)| [*a, *b]).unique().map(|at| self.sorts[at]);
        differing
            .sorted()
            .dedup_with_count()
            .filter(|(count, sort)| *count >= sizes[*sort])
            .map(|(_, sort)| sort)
    }

    pub fn variables(&self) -> Vec<Local> {
        self.sorts.iter().enumerate().map(|(at, sort)| variable(at, *sort)).collect()
    }

    /// Its conjuncts, with `terms` for its variables.
    pub fn conjuncts(&self, atoms: &Atoms, terms: &[Expr]) -> Vec<Expr> {
        let differ = |(a, b): &(usize, usize)| !Expr::equal(terms[*a].clone(), terms[*b].clone());
        self.literals
            .iter()
            .map(|literal| atoms.expr(literal, terms))
            .chain(self.distinct.iter().map(differ))
            .collect()
    }

    /// Visits each way to give its variables elements: the paper's `getSymmetryInvs`. A quantifier inside
    /// a literal ranges over the whole sort in every image, so existential and hybrid sorts need no more.
    pub fn images<T>(&self, sizes: &Sizes, visit: &mut dyn FnMut(&[Value]) -> ControlFlow<T>) -> Option<T> {
        self.extend(sizes, &mut Vec::with_capacity(self.sorts.len()), visit).break_value()
    }

    fn extend<T>(
        &self,
        sizes: &Sizes,
        image: &mut Vec<Value>,
        visit: &mut dyn FnMut(&[Value]) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let at = image.len();
        let Some(sort) = self.sorts.get(at) else {
            return visit(image);
        };
        for element in 0..sizes[*sort] as Value {
            if !self.distinct.iter().any(|(a, b)| *b == at && image[*a] == element) {
                image.push(element);
                self.extend(sizes, image, visit)?;
                image.pop();
            }
        }
        ControlFlow::Continue(())
    }
}

/// The paper's minimum concretization: whether `values` use the elements of each unordered sort in order,
/// skipping none. One such tuple stands for all those with the same pattern of equalities.
pub fn is_canonical<'a>(ordered: &[bool], values: impl Iterator<Item = (&'a Local, &'a Value)>) -> bool {
    let mut used = vec![0; ordered.len()];
    for (local, value) in values {
        if let Some(sort) = local.ty.sort().filter(|sort| !ordered[sort.0]) {
            if *value > used[sort.0] {
                return false;
            }
            used[sort.0] = used[sort.0].max(value + 1);
        }
    }
    true
}
