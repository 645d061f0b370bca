//! Random statements: loops that commute, loops in which an iteration wins, and loops of no such kind.

use para_core::ir::{Arith, Expr, Label, Local, Shape, Span, Stmt, Ty, VarId};

use super::{Generator, Place};

pub fn assign(var: VarId, key: &[Expr], value: Expr) -> Stmt {
    Stmt::Assign { var, key: key.to_vec(), value, span: Span::default() }
}

impl Generator<'_> {
    pub fn block(&mut self, least: usize, depth: usize) -> Vec<Stmt> {
        let scope = (self.locals.len(), self.readable.len(), self.writable.len());
        let body = self.statements(least, depth);
        self.locals.truncate(scope.0);
        self.readable.truncate(scope.1);
        self.writable.truncate(scope.2);
        body
    }

    /// What these declare stays in scope.
    pub fn statements(&mut self, least: usize, depth: usize) -> Vec<Stmt> {
        let mut parts = Vec::new();
        while self.tape.more(parts.len(), least, least + 1) {
            parts.push(self.statement(depth).unwrap_or_default());
        }
        parts.concat()
    }

    fn statement(&mut self, depth: usize) -> Option<Vec<Stmt>> {
        if self.numeric(22) {
            return self.numeric_statement();
        }
        let weights = [110, 10, 6, 6, 4, 2, 6, 22, 24, 6, 1];
        let span = Span::default();
        Some(match self.tape.weighted(&weights[..if depth == 0 { 7 } else { weights.len() }]) {
            0 => (0..3).find_map(|_| {
                let place = self.tape.pick(&self.writable)?;
                let key = self.key(place.var, 1)?;
                self.write(&place, key)
            })?,
            1 => self.fill()?,
            2 => {
                let ty = self.ty();
                let (value, local) = (self.term(ty, 1)?, self.local(ty));
                self.locals.push(local);
                vec![Stmt::Let(local, value)]
            }
            3 => self.temporary()?,
            4 if !self.in_property => vec![Stmt::Require(self.formula(1))],
            4 | 5 => {
                let test = Expr::or([self.literal(), self.formula(1)]);
                vec![Stmt::Assert { test, message: "a random assertion".into(), span }]
            }
            6 => {
                let label = Label(self.tape.pick(&self.labels)?);
                vec![Stmt::If(self.literal(), vec![Stmt::Exit(label)], Vec::new())]
            }
            7 => vec![Stmt::If(self.formula(1), self.block(1, depth - 1), self.block(0, depth - 1))],
            8 => vec![self.for_loop(depth - 1)?],
            9 => vec![self.labelled(|this, label| {
                let before = this.block(0, depth - 1);
                let leave = Stmt::If(this.literal(), vec![Stmt::Exit(label)], Vec::new());
                Some([before, vec![leave], this.block(1, depth - 1)].concat())
            })?],
            _ => {
                let ty = Ty::Int(0, 2);
                let var = self.model.add_temp("round", &Shape::Scalar(ty))[0];
                let round = self.model.cell(var);
                let test = Expr::and([Expr::less(round.clone(), Expr::int(2)), self.literal()]);
                let count = assign(var, &[], Expr::arith(Arith::Add, round, Expr::int(1)));
                let body = [vec![count], self.block(1, depth - 1)].concat();
                vec![assign(var, &[], Expr::int(0)), Stmt::While { test, body, span }]
            }
        })
    }

    fn write(&mut self, place: &Place, mut key: Vec<Expr>) -> Option<Vec<Stmt>> {
        let (var, ty) = (place.var, self.model[place.var].ty);
        if place.payloads.is_empty() {
            if let Some(at) = key.iter().position(|part| part.ty().is_number())
                && self.tape.chance(5)
            {
                key[at] = self.arithmetic(key[at].clone());
            } else if ty.is_number() && self.tape.chance(60) {
                let value = self.arithmetic(self.model.read(var, key.clone()));
                let guard = if self.tape.chance(15) { Expr::bool(true) } else { value.fits(ty) };
                return Some(vec![Stmt::If(guard, vec![assign(var, &key, value)], Vec::new())]);
            }
            return Some(vec![assign(var, &key, self.term(ty, 1)?)]);
        }
        // The first write could change what the key reads.
        let mut body = Vec::new();
        for part in key.iter_mut().filter(|part| !part.vars_read().is_empty()) {
            let local = self.local(part.ty());
            body.push(Stmt::Let(local, std::mem::replace(part, local.into())));
        }
        if !key.is_empty() && self.tape.chance(15) {
            let from = self.key(var, 0)?;
            let leaves = [var].into_iter().chain(place.payloads.iter().map(|payload| payload.1));
            body.extend(leaves.map(|leaf| assign(leaf, &key, self.model.read(leaf, from.clone()))));
            return Some(body);
        }
        let tag = self.constant(ty)?;
        let mut writes = vec![assign(var, &key, tag.clone())];
        for &(variant, payload) in &place.payloads {
            let ty = self.model[payload].ty;
            if tag.as_const() == Some(variant) {
                let (value, local) = (self.term(ty, 1)?, self.local(ty));
                body.push(Stmt::Let(local, value));
                writes.push(assign(payload, &key, local.into()));
            } else if self.tape.chance(50) {
                writes.push(assign(payload, &key, Expr::any(ty)));
            }
        }
        Some([body, writes].concat())
    }

    fn fill(&mut self) -> Option<Vec<Stmt>> {
        let place = self.tape.pick(&self.writable)?;
        self.fill_place(&place).map(|fill| vec![fill])
    }

    fn fill_place(&mut self, place: &Place) -> Option<Stmt> {
        let (ty, keys) = (self.model[place.var].ty, self.model[place.var].keys.clone());
        let key: Vec<Local> = keys.iter().map(|key| self.local(key.ty)).collect();
        let outer = self.locals.len();
        self.locals.extend(&key);
        let value = if place.payloads.is_empty() { self.term(ty, 2) } else { Some(Expr::constant(ty, 0)) };
        self.locals.truncate(outer);
        Some(Stmt::Fill { var: place.var, key, value: value?, span: Span::default() })
    }

    pub fn temporary(&mut self) -> Option<Vec<Stmt>> {
        let (shape, value) = self.shape(1);
        let vars = self.model.add_temp(&format!("t{}", self.model.vars.len()), &shape);
        let places = Self::places(&value, &vars);
        let body = places.iter().map(|place| self.fill_place(place)).collect::<Option<_>>()?;
        self.readable.extend(vars);
        self.writable.extend(places);
        Some(body)
    }

    fn labelled(&mut self, body: impl FnOnce(&mut Self, Label) -> Option<Vec<Stmt>>) -> Option<Stmt> {
        let label = Label(self.labels.len());
        self.labels.push(label.0);
        let body = body(self, label);
        self.labels.pop();
        Some(Stmt::Block(label, body?))
    }

    pub fn over(&mut self, ty: Ty, body: impl FnOnce(&mut Self, Local) -> Option<Vec<Stmt>>) -> Option<Stmt> {
        let index = self.local(ty);
        self.locals.push(index);
        let body = body(self, index);
        self.locals.pop();
        let body = if ty == Ty::Nat {
            vec![Stmt::If(Expr::less(index.into(), Expr::int(3)), body?, Vec::new())]
        } else {
            body?
        };
        Some(Stmt::For { index, body, span: Span::default() })
    }

    fn sometimes(&mut self, body: Vec<Stmt>) -> Vec<Stmt> {
        if self.tape.chance(75) { vec![Stmt::If(self.literal(), body, Vec::new())] } else { body }
    }

    /// Writes `place` at `key`, with a loop for each part of the key that is still missing.
    fn pointwise(&mut self, place: &Place, key: Vec<Expr>) -> Option<Vec<Stmt>> {
        let Some(next) = self.model[place.var].keys.get(key.len()).copied() else {
            let write = self.write(place, key)?;
            return Some(self.sometimes(write));
        };
        if !key.is_empty() && self.tape.chance(40) {
            let part = self.simple(next.ty)?;
            return self.pointwise(place, [key, vec![part]].concat());
        }
        Some(vec![
            self.over(next.ty, |this, index| this.pointwise(place, [key, vec![index.into()]].concat()))?,
        ])
    }

    fn for_loop(&mut self, depth: usize) -> Option<Stmt> {
        let (ty, place) = (self.index_ty(), self.tape.pick(&self.writable)?);
        match self.tape.weighted(&[10, 4, 3, 2, 2, 4]) {
            0 if !self.model[place.var].keys.is_empty() => self.pointwise(&place, Vec::new())?.pop(),
            // Several iterations write one cell: the same value, or the last wins.
            0 | 1 => {
                let key = self.key(place.var, 0)?;
                let ty = Some(self.model[place.var].ty).filter(|ty| ty.sort().is_some()).unwrap_or(ty);
                self.over(ty, |this, _| this.write(&place, key).map(|write| this.sometimes(write)))
            }
            // The first wins.
            2 => self.labelled(|this, label| {
                let search = this.over(ty, |this, _| {
                    let found = [this.block(0, 0), vec![Stmt::Exit(label)]].concat();
                    Some(vec![Stmt::If(this.literal(), found, Vec::new())])
                })?;
                Some([vec![search], this.block(0, 0)].concat())
            }),
            3 if !self.in_property => self.over(ty, |this, _| Some(vec![Stmt::Require(this.formula(1))])),
            4 => self.over(ty, |this, _| {
                let skipping = this.labelled(|this, label| {
                    let skip = Stmt::If(this.literal(), vec![Stmt::Exit(label)], Vec::new());
                    Some([vec![skip], this.block(1, 0)].concat())
                });
                Some(vec![skipping?])
            }),
            _ => self.over(ty, |this, _| Some(this.block(1, depth))),
        }
    }
}
