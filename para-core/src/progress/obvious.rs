//! The levels that a person would try first. Shorter ones often fit a sample too, but only at its sizes, or for
//! reasons that take more lemmas.

use itertools::Itertools;

use super::extremes::cases;
use super::vocabulary::{FIRST_VARIABLE, Vocabulary};
use crate::certify::progress::masked;
use crate::ir::{Expr, Local, Ty, VarId};
use crate::tuning::progress::IMAGES;

/// The members of a set, and when they are in it.
pub type Set = (Vec<Local>, Expr);

fn variable(at: usize, ty: Ty) -> Local {
    Local { id: FIRST_VARIABLE + at, ty }
}

impl Vocabulary<'_> {
    /// Sets that may shrink.
    pub fn obvious_sets(&self) -> Vec<Set> {
        [self.distances(), self.ahead(), self.arcs()]
            .into_iter()
            .flat_map(|sets| sets.into_iter().take(IMAGES))
            .collect()
    }

    /// That a place of a sequence holds one of the property's parameters.
    pub fn places(&self) -> Vec<(Local, Expr)> {
        let index = variable(0, Ty::Nat);
        let cells = self.cells(&self.names(&[index])).into_iter().filter(|cell| cell.mentions(index));
        let pairs = cells.cartesian_product(self.params).filter(|(cell, param)| cell.ty() == param.ty);
        pairs.map(|(cell, param)| (index, masked(self.model, &Expr::equal(cell, (*param).into())))).collect()
    }

    /// The naturals that lie between a counter and another number: a ticket, a limit, an index that is awaited.
    fn distances(&self) -> Vec<Set> {
        let (between, names) = (variable(0, Ty::Nat), self.names(&[]));
        let numbers = names.iter().cloned().chain(self.cells(&names)).filter(|number| number.ty() == Ty::Nat);
        let pairs = numbers.permutations(2).filter(|pair| !pair[0].vars_read().is_disjoint(&self.written));
        let set = |pair: Vec<Expr>| {
            let (low, top) = (
                Expr::at_most(pair[0].clone(), between.into()),
                Expr::at_most(between.into(), pair[1].clone()),
            );
            // As a negation it would hold where the number is dead, and so be no top.
            let top = if masked(self.model, &top) == top {
                top
            } else {
                Expr::less(between.into(), pair[1].clone())
            };
            (vec![between], masked(self.model, &Expr::and([low, top])))
        };
        pairs.map(set).collect()
    }

    /// Those who came before one of the property's parameters, and still take part.
    fn ahead(&self) -> Vec<Set> {
        let Some(order) = self.order else { return Vec::new() };
        let other = variable(0, self.model[order].keys[0].ty);
        let phases = self.phases().filter(|(keys, _)| *keys == [other]);
        let pairs = phases.cartesian_product(self.params.iter().filter(|param| param.ty == other.ty));
        let is_before = |param: Local| self.model.read(order, vec![other.into(), param.into()]);
        pairs.map(|((keys, phase), param)| (keys, Expr::and([phase, is_before(*param)]))).collect()
    }

    /// The nodes of a ring that lie between a token and where it is bound: a parameter, or the node that it names.
    fn arcs(&self) -> Vec<Set> {
        let mut sets = Vec::new();
        for ring in self.relevant.iter().copied().filter(|var| self.is_ring(*var)) {
            let node = self.model[ring].keys[0].ty;
            for (keys, phase) in self.phases() {
                let passed = variable(keys.len(), node);
                for holder in keys.iter().copied().filter(|key| key.ty == node) {
                    let others = keys.iter().copied().filter(|key| *key != holder).collect_vec();
                    for end in self.params.iter().chain(&others).filter(|end| end.ty == node) {
                        let is_ahead = self.model.read(ring, [holder, passed, *end].map(Expr::local).into());
                        let set = Expr::exists(&[holder], Expr::and([phase.clone(), is_ahead]));
                        sets.push(([&others[..], &[passed]].concat(), set));
                    }
                }
            }
        }
        sets
    }

    fn is_ring(&self, var: VarId) -> bool {
        let table = &self.model[var];
        let is_ternary = matches!(table.keys[..], [a, b, c] if a.ty == b.ty && b.ty == c.ty);
        is_ternary && table.ty == Ty::Bool && !self.written.contains(&var)
    }

    /// For each table of flags or phases that changes: its keys, and that its cell has left the first value.
    fn phases(&self) -> impl Iterator<Item = Set> + Clone {
        self.relevant.iter().filter(|var| self.written.contains(var)).filter_map(|var| {
            let own = &self.model[*var].keys;
            let keys = own.iter().enumerate().map(|(at, key)| variable(at, key.ty)).collect_vec();
            let phase = masked(self.model, &cases(self.model, *var)?).renamed(own, &keys);
            Some((keys, phase))
        })
    }
}
