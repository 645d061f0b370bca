//! When a step needs a number that the lowered model lacks. Such a step does not fire, and is no fault.

use rustc_hash::FxHashMap;

use super::terms::Terms;
use crate::ir::{Expr, Local, Node, Ty};

pub struct Shortage<'t, 'a> {
    pub terms: &'t mut Terms<'a>,
    /// The keys of the variable whose new value is looked at.
    pub keys: Vec<Local>,
    /// The rule's.
    pub params: &'t [Local],
    pub done: FxHashMap<(Expr, Option<Ty>), Expr>,
}

impl Shortage<'_, '_> {
    /// That working out `expr`, and storing it in a place of the new type `stored`, needs such a number.
    pub fn of(&mut self, expr: &Expr, stored: Option<Ty>) -> Expr {
        let stored = stored.filter(|_| expr.ty().is_number());
        if let Some(result) = self.done.get(&(expr.clone(), stored)) {
            return result.clone();
        }
        let result = match (expr.node(), stored) {
            (Node::Ite(test, a, b), _) => {
                let (a, b) = (self.of(a, stored), self.of(b, stored));
                Expr::or([self.of(test, None), Expr::ite(self.terms.plain(test), a, b)])
            }
            (_, Some(ty)) => Expr::or([self.lacks(expr, ty), self.of(expr, None)]),
            (Node::And(parts), _) => {
                let cuts: Vec<Expr> = parts.iter().map(|part| self.of(part, None)).collect();
                match Expr::or(cuts.iter().cloned()) {
                    any if any.is_false() => any,
                    any => {
                        let others = parts.iter().zip(&cuts).filter(|(_, cut)| cut.is_false());
                        Expr::and(others.map(|(part, _)| self.terms.plain(part)).chain([any]))
                    }
                }
            }
            (Node::Quantified(_, _, body) | Node::Count(_, body), _) => {
                let bound: Vec<Local> =
                    expr.node().binders().iter().map(|local| self.terms.local(*local)).collect();
                Expr::exists(&bound, self.of(body, None))
            }
            (Node::Read(var, key), _) => {
                let own = self.terms.model[*var].keys.clone();
                Expr::or(key.iter().zip(own).map(|(part, own)| self.as_key(part, own.ty)))
            }
            // This is how a write picks its cell.
            (Node::Eq(a, b), _) if self.keys.iter().any(|key| *a == (*key).into()) => {
                let ty = self.terms.sort_of(a).map_or(Ty::Bool, Ty::Sort);
                self.as_key(b, ty)
            }
            (node, _) => Expr::or(node.children().map(|child| self.of(child, None))),
        };
        self.done.insert((expr.clone(), stored), result.clone());
        result
    }

    /// A key that varies with a bound variable runs past the top in any case, as when a queue shifts.
    fn as_key(&mut self, part: &Expr, ty: Ty) -> Expr {
        let is_fixed = part.free().iter().all(|local| self.params.contains(local));
        self.of(part, Some(ty).filter(|ty| is_fixed && ty.sort().is_some()))
    }

    fn lacks(&mut self, number: &Expr, ty: Ty) -> Expr {
        let numerals = self.terms.model.encoding.numerals(ty);
        let is_landmark = number.as_const().zip(numerals).is_some_and(|(n, own)| own.landmarks.contains(&n));
        match (ty, number.node()) {
            (_, Node::Any) => Expr::bool(false),
            (Ty::Sort(sort), Node::Read(..) | Node::Local(_)) if self.terms.sort_of(number) == Some(sort) => {
                Expr::bool(false)
            }
            (Ty::Sort(_), _) if is_landmark => Expr::bool(false),
            (Ty::Sort(sort), _) => self.terms.computed(number, sort, true),
            _ => !self.terms.plain(number).fits(ty),
        }
    }
}
