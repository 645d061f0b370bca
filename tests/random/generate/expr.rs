//! Random terms and formulas.

use para_core::ir::{Arith, Expr, Quantifier, Ty, Value, VarId};

use super::Generator;

impl Generator<'_> {
    pub fn constant(&mut self, ty: Ty) -> Option<Expr> {
        let values: Vec<Value> = ty.fixed_values().or((ty == Ty::Nat).then_some(0..3))?.collect();
        Some(Expr::constant(ty, self.tape.pick(&values)?))
    }

    /// A local, the innermost more often than not, or a constant.
    pub fn simple(&mut self, ty: Ty) -> Option<Expr> {
        let locals: Vec<_> =
            self.locals.iter().rev().filter(|local| ty.contains(local.ty)).copied().collect();
        if locals.is_empty() || (ty.sort().is_none() && self.tape.chance(40)) {
            return self.constant(ty);
        }
        if self.tape.chance(75) { self.tape.pick(&locals) } else { Some(locals[0]) }.map(Expr::local)
    }

    pub fn key(&mut self, var: VarId, depth: usize) -> Option<Vec<Expr>> {
        let keys = self.model[var].keys.clone();
        let part = |this: &mut Self, ty| match depth > 0 && this.tape.chance(15) {
            true => this.term(ty, depth - 1),
            false => this.simple(ty),
        };
        keys.iter().map(|key| part(self, key.ty)).collect()
    }

    /// A read of a cell whose type `wanted` accepts, and when that cell is live.
    fn read(&mut self, depth: usize, wanted: impl Fn(Ty) -> bool) -> Option<(Expr, Expr)> {
        let vars: Vec<_> = self.readable.iter().filter(|var| wanted(self.model[**var].ty)).copied().collect();
        let var = self.tape.pick(&vars)?;
        let key = self.key(var, depth)?;
        let live = self.model[var].live.substitute(&self.model[var].keys, &key);
        Some((self.model.read(var, key), live))
    }

    /// A term whose every value is of `ty`. There is none of a sort that nothing in scope has.
    pub fn term(&mut self, ty: Ty, depth: usize) -> Option<Expr> {
        let simple = self.simple(ty);
        match self.tape.weighted(if depth == 0 { &[6, 3] } else { &[6, 3, 1] }) {
            0 if simple.is_some() => simple,
            2 if ty == Ty::Bool => Some(self.formula(depth - 1)),
            2 => {
                Some(Expr::ite(self.formula(depth - 1), self.term(ty, depth - 1)?, self.term(ty, depth - 1)?))
            }
            _ => match self.read(depth, |other| ty.contains(other)) {
                Some((read, live)) if live.is_true() => Some(read),
                Some((read, live)) => Some(Expr::ite(live, read, simple?)),
                None => simple,
            },
        }
    }

    /// Arithmetic on `first`, which may leave its type.
    pub fn arithmetic(&mut self, first: Expr) -> Expr {
        let op = [Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Rem]
            [self.tape.weighted(&[6, 4, 1, 1, 1])];
        let second = match self.tape.weighted(&[4, 1, 2]) {
            0 => Expr::int(1),
            1 => Expr::int(2),
            _ if first.ty() == Ty::Nat && !matches!(op, Arith::Add | Arith::Sub) => Expr::int(3),
            _ => self.term(first.ty(), 0).unwrap(),
        };
        Expr::arith(op, first, second)
    }

    pub fn literal(&mut self) -> Expr {
        if self.numeric(15) { self.threshold() } else { self.comparison() }
    }

    pub fn comparison(&mut self) -> Expr {
        let subject = match self.tape.chance(12) {
            true => self.tape.pick(&self.locals).map(|local| (local.into(), Expr::bool(true))),
            false => (0..3).find_map(|_| self.read(1, |_| true)),
        };
        let Some((mut subject, live)) = subject else { return Expr::bool(true) };
        let ty = subject.ty();
        let other = if self.tape.chance(25) { self.term(ty, 0) } else { self.simple(ty) };
        let Some(other) = other.filter(|other| *other != subject) else { return live };
        let is_int = ty.is_number();
        if is_int && self.tape.chance(20) {
            subject = self.arithmetic(subject);
        }
        let ordered = is_int || ty.sort().is_some_and(|sort| self.model[sort].ordered);
        let atom = match self.tape.below(if ordered { 3 } else { 1 }) {
            0 => Expr::equal(subject, other),
            1 => Expr::less(subject, other),
            _ => Expr::less(other, subject),
        };
        let atom = Expr::and([live, atom]);
        if self.tape.chance(25) { !atom } else { atom }
    }

    pub fn formula(&mut self, depth: usize) -> Expr {
        if depth == 0 {
            return self.literal();
        }
        match self.tape.weighted(&[3, 2, 3, 4, 2, 1, 1]) {
            0 => self.literal(),
            1 => Expr::and([self.formula(depth - 1), self.formula(depth - 1)]),
            2 => Expr::or([self.formula(depth - 1), self.formula(depth - 1)]),
            3 => self.quantified(Quantifier::Forall, depth - 1),
            4 => self.quantified(Quantifier::Exists, depth - 1),
            5 => Expr::equal(self.formula(depth - 1), self.formula(depth - 1)),
            _ => !Expr::ite(self.literal(), self.formula(depth - 1), self.formula(depth - 1)),
        }
    }

    pub fn quantified(&mut self, quantifier: Quantifier, depth: usize) -> Expr {
        let ty = self.index_ty();
        // Now and then a binder shadows another.
        let shadowed =
            self.locals.iter().find(|local| local.ty == ty).copied().filter(|_| self.tape.chance(5));
        let bound = shadowed.unwrap_or_else(|| self.local(ty));
        self.locals.push(bound);
        let body = self.formula(depth);
        self.locals.pop();
        match quantifier {
            _ if ty != Ty::Nat || self.tape.chance(30) => Expr::quantified(quantifier, bound, body),
            Quantifier::Exists => Expr::exists(&[bound], self.limited(&[bound], body)),
            Quantifier::Forall => Expr::forall(&[bound], !self.limited(&[bound], !body)),
        }
    }
}
