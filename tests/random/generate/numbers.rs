//! Random uses of naturals: counts, counters, greatest elements, sequences and partial maps.

use para_core::ir::{
    Arith, Collection, Expr, Extreme, Pick, SequenceStyle, Shape, Span, Stmt, Ty, Value, VarId,
};

use super::stmt::assign;
use super::{Generator, Place, option};

/// The variables that only this module writes.
#[derive(Default)]
pub struct Numbers {
    /// A counter, and the phase whose nodes it is meant to count.
    tracker: Option<(VarId, Value)>,
    /// The length and the entries of a sequence.
    sequence: Option<(VarId, VarId)>,
}

fn plus(number: Expr, amount: Value) -> Expr {
    Expr::arith(Arith::Add, number, Expr::int(amount))
}

fn minus_one(number: Expr) -> Expr {
    Expr::arith(Arith::Monus, number, Expr::int(1))
}

impl Generator<'_> {
    /// With one chance in `100 / percent`, if this protocol has numbers at all.
    pub fn numeric(&mut self, percent: usize) -> bool {
        self.numbers.is_some() && self.tape.chance(percent)
    }

    pub fn declare_numbers(&mut self) {
        let mut numbers = Numbers::default();
        let mut start = Vec::new();
        if self.phase.is_some() && self.numeric(45) {
            let (var, phase) =
                (self.model.add_state("tracker", Shape::Scalar(Ty::Nat))[0], self.tape.below(2));
            numbers.tracker = Some((var, phase as Value));
            start.push(assign(var, &[], if phase == 0 { self.size() } else { Expr::int(0) }));
            self.readable.extend([var; 2]);
        }
        if self.numeric(30) {
            let entry = Box::new(Shape::Scalar(self.ty()));
            let mut shape = Shape::Sequence { style: SequenceStyle::VecDeque, entry };
            if self.tape.chance(30) {
                shape = Shape::Map { key: Box::new(Shape::Scalar(self.types[1])), value: Box::new(shape) };
            }
            let vars = self.model.add_state("queue", shape);
            numbers.sequence = Some((vars[0], vars[1]));
            start.push(self.cleared(vars[0]));
            self.readable.extend(vars);
        }
        if self.numeric(20) {
            let value = Box::new(option(self.ty()));
            let map = Box::new(Shape::Map { key: Box::new(Shape::Scalar(Ty::Nat)), value });
            let vars = self.model.add_state("map", Shape::Std(Collection::Map, map));
            start.push(self.cleared(vars[0]));
            self.writable.push(Place { var: vars[0], payloads: vec![(1, vars[1])] });
            self.readable.extend(vars);
        }
        self.model.inits.iter_mut().for_each(|init| init.body.extend(start.clone()));
        self.numbers = self.numbers.take().map(|_| numbers);
    }

    fn cleared(&self, var: VarId) -> Stmt {
        let (key, value) = (self.model[var].keys.clone(), Expr::constant(self.model[var].ty, 0));
        Stmt::Fill { var, key, value, span: Span::default() }
    }

    fn size(&mut self) -> Expr {
        Expr::count(&[self.local(self.types[1])], Expr::bool(true))
    }

    /// `test`, and that a natural among `bound` is small: sets are finite.
    pub fn limited(&mut self, bound: &[para_core::ir::Local], test: Expr) -> Expr {
        let naturals = bound.iter().filter(|local| local.ty == Ty::Nat);
        let length = self.numbers.as_ref().and_then(|numbers| numbers.sequence).map(|(length, _)| length);
        let length = length.filter(|var| self.readable.contains(var) && self.model[*var].keys.is_empty());
        let limit = length.map_or(Expr::int(3), |var| self.model.cell(var));
        Expr::and(naturals.map(|local| Expr::less((*local).into(), limit.clone())).chain([test]))
    }

    pub fn count(&mut self) -> Expr {
        let types = [self.index_ty(), self.types[1]];
        let bound: Vec<_> =
            types[..1 + usize::from(self.tape.chance(8))].iter().map(|ty| self.local(*ty)).collect();
        self.locals.extend(&bound);
        let test = if self.tape.chance(25) {
            Expr::or([self.comparison(), self.comparison()])
        } else {
            self.comparison()
        };
        self.locals.truncate(self.locals.len() - bound.len());
        Expr::count(&bound, self.limited(&bound, test))
    }

    pub fn threshold(&mut self) -> Expr {
        let (count, size) = (self.count(), self.size());
        let limit = match self.tape.weighted(&[5, 2, 2, 3, 2, 3]) {
            0 => Expr::arith(Arith::Div, size, Expr::int(2)),
            1 => Expr::arith(Arith::Div, minus_one(size), Expr::int(3)),
            2 => minus_one(size),
            3 => Expr::int(self.tape.below(5) as Value),
            4 => self.count(),
            _ => self.term(Ty::Nat, 0).unwrap(),
        };
        match self.tape.weighted(&[4, 2, 1]) {
            0 => Expr::less(limit, count),
            1 => Expr::at_most(count, limit),
            _ => Expr::equal(count, limit),
        }
    }

    /// What keeps the tracker up to date as a node goes `from` one phase `to` another; now and then, wrongly.
    pub fn track(&mut self, from: &Expr, to: &Expr) -> Vec<Stmt> {
        let Some((var, phase)) = self.numbers.as_ref().and_then(|numbers| numbers.tracker) else {
            return Vec::new();
        };
        let cell = self.model.cell(var);
        match [from, to].map(|side| side.as_const() == Some(phase) && !self.tape.chance(4)) {
            [false, true] => vec![assign(var, &[], plus(cell, 1))],
            [true, false] => {
                let test = Expr::less(Expr::int(0), cell.clone());
                let check =
                    Stmt::Assert { test, message: "the tracker underflows".into(), span: Span::default() };
                vec![check, assign(var, &[], minus_one(cell))]
            }
            _ => Vec::new(),
        }
    }

    pub fn numeric_statement(&mut self) -> Option<Vec<Stmt>> {
        match self.tape.weighted(&[3, 3, 2, 5]) {
            0 => Some(self.pick()),
            1 => Some(self.counting_loop()),
            2 => {
                let (count, local) = (self.count(), self.local(Ty::Nat));
                self.locals.push(local);
                Some(vec![Stmt::Let(local, count)])
            }
            _ => self.sequence_step().filter(|_| !self.in_property),
        }
    }

    fn pick(&mut self) -> Vec<Stmt> {
        let ty = self.index_ty();
        let bound = self.local(ty);
        self.locals.push(bound);
        let test = if self.tape.chance(30) { Expr::bool(true) } else { self.comparison() };
        let test = self.limited(&[bound], test);
        let is_ordered = ty.is_number() || ty.sort().is_some_and(|sort| self.model[sort].ordered);
        let own = (is_ordered && self.tape.chance(60)).then(|| bound.into());
        let key = self.term(Ty::Nat, 0).into_iter().chain(own).collect();
        let extreme = if self.tape.chance(50) { Extreme::Least } else { Extreme::Greatest };
        let (some, body) = (Expr::exists(&[bound], test.clone()), self.block(1, 0));
        self.locals.pop();
        let pick = Stmt::Pick(Pick { bound: vec![bound], test, key, extreme, span: Span::default() });
        vec![Stmt::If(some, [vec![pick], body].concat(), Vec::new())]
    }

    fn counting_loop(&mut self) -> Vec<Stmt> {
        let ty = if self.tape.chance(25) { Ty::Int(-1, 3) } else { Ty::Nat };
        let (var, over) = (self.model.add_temp("sum", &Shape::Scalar(ty))[0], self.index_ty());
        let count = self.over(over, |this, _| {
            let more = assign(var, &[], plus(this.model.cell(var), 1 + Value::from(this.tape.chance(15))));
            let beside = if this.tape.chance(25) { this.block(1, 0) } else { Vec::new() };
            Some(vec![Stmt::If(this.comparison(), [vec![more], beside].concat(), Vec::new())])
        });
        self.readable.extend([var; 3]);
        [assign(var, &[], Expr::int(ty.first()))].into_iter().chain(count).collect()
    }

    fn sequence_step(&mut self) -> Option<Vec<Stmt>> {
        let (length, entries) = self.numbers.as_ref()?.sequence?;
        let (owner, ty) = (self.key(length, 0)?, self.model[entries].ty);
        let size = self.model.read(length, owner.clone());
        let (new, value, kept) = (self.local(ty), self.term(ty, 0)?, self.term(Ty::Nat, 0)?);
        let keys = self.model[entries].keys.clone();
        let index = Expr::local(keys[owner.len()]);
        let at = |position: Expr| [owner.clone(), vec![position]].concat();
        let entry = |position| self.model.read(entries, at(position));
        let is_own =
            Expr::and(keys.iter().zip(&owner).map(|(key, own)| Expr::equal((*key).into(), own.clone())));
        let shift = |value| {
            let value = Expr::ite(is_own.clone(), value, self.model.cell(entries));
            Stmt::Fill { var: entries, key: keys.clone(), value, span: Span::default() }
        };
        let [longer, shorter, truncated] =
            [plus(size.clone(), 1), minus_one(size.clone()), Expr::arith(Arith::Min, size.clone(), kept)]
                .map(|value| assign(length, &owner, value));
        let is_first = Expr::equal(index.clone(), Expr::int(0));
        let step = match self.tape.weighted(&[6, 1, 3, 2, 1]) {
            0 => vec![assign(entries, &at(size), new.into()), longer],
            1 => vec![shift(Expr::ite(is_first, new.into(), entry(minus_one(index)))), longer],
            2 => vec![shift(entry(plus(index, 1))), shorter],
            3 => vec![shorter],
            _ => vec![truncated],
        };
        Some([vec![Stmt::Let(new, value)], step].concat())
    }
}
