//! How variables and their parts are made, read and written.

use super::ast::Name;
use super::lower::{Lowering, position};
use super::multiset::Wear;
use super::place::{Cell, Leaf, Owner, Place, Route};
use super::scalar::{Scalar, select};
use super::types::{Role, Type};
use crate::ir::{Expr, Local, Shape, SortId, Span, Stmt, Ty, VarId};
use crate::read::flaw::{Flaw, Reading};

impl<'a> Lowering<'a> {
    pub fn allocate(
        &mut self,
        name: Name<'a>,
        ty: &Type<'a>,
        owner: Owner,
        undefinable: bool,
    ) -> Reading<Place<'a>> {
        let types = ty.cells();
        let weight: usize = types.iter().map(|(cell, _)| cell.members().len() + ty.extent().depth).sum();
        self.meter.spend(4 * weight + ty.extent().voids * ty.extent().depth, name.span)?;
        let at = position(name.span);
        let planned = |cell| self.plan.undefinable.as_ref().is_none_or(|cells| cells.contains(&(at, cell)));
        let flagged: Vec<bool> = (0..types.len())
            .map(|cell| undefinable && types[cell].1 != Role::Occupancy && planned(cell))
            .collect();
        let mut answers = flagged.iter();
        let shape = ty.shape(&self.model, &mut || answers.next() == Some(&true));
        let mut vars = match owner {
            Owner::Global(_) => self.model.add_state(name.text, shape).into_iter(),
            _ => self.model.add_temp(name.text, &shape).into_iter(),
        };
        let names: usize = vars.as_slice().iter().map(|var| self.model[*var].name.len()).sum();
        self.meter.spend(names / 16, name.span)?;
        let mut cells = Vec::new();
        for (number, (ty, role)) in types.iter().enumerate() {
            let defined = if flagged[number] { vars.next() } else { None };
            self.flags.extend(defined.map(|flag| (flag, (at, number))));
            let elements = match ty {
                Type::Union(union) => union.members.iter().filter_map(|member| member.sort()).count(),
                _ => 0,
            };
            cells.push(Cell { defined, parts: vars.by_ref().take(1 + elements).collect(), role: *role });
        }
        let route = Route {
            when: Expr::bool(true),
            cells: cells.into(),
            first: 0,
            key: Vec::new(),
            slots: Vec::new(),
        };
        Ok(Place { ty: ty.clone(), owner, routes: vec![route] })
    }

    /// Names for the keys of a cell that the place leaves open.
    fn open_keys(&mut self, place: &Place, cell: usize) -> Vec<Local> {
        let route = &place.routes[0];
        let var = route.cells[route.first + cell].parts[0];
        let keys = self.model[var].keys[route.key.len()..].to_vec();
        keys.iter().map(|key| self.model.add_local("k", key.ty)).collect()
    }

    fn read_leaf(&self, place: &Place, cell: usize, leaf: Leaf, open: &[Local]) -> Expr {
        select(place.routes.iter().map(|route| {
            let key = route.key.iter().cloned().chain(open.iter().copied().map(Expr::local)).collect();
            let value = route.var(cell, leaf).map_or(Expr::bool(true), |var| self.model.read(var, key));
            // A removed element reads as undefined, and the multisets in it as empty.
            let is_presence =
                matches!(leaf, Leaf::Defined) || route.cells[route.first + cell].role == Role::Occupancy;
            let slots = route.slots.iter().filter(|_| self.wear > Wear::Intact && is_presence);
            let full: Vec<Expr> =
                slots.map(|(full, keys)| self.model.read(*full, route.key[..*keys].to_vec())).collect();
            (
                route.when.clone(),
                if full.is_empty() { value } else { Expr::and(full.into_iter().chain([value])) },
            )
        }))
    }

    fn write_leaf(
        &mut self,
        place: &Place,
        cell: usize,
        leaf: Leaf,
        open: &[Local],
        value: &Expr,
        span: Span,
    ) {
        for route in &place.routes {
            let Some(var) = route.var(cell, leaf) else { continue };
            let value = value.clone();
            let write = if route.key.is_empty() && !open.is_empty() {
                Stmt::Fill { var, key: open.to_vec(), value, span }
            } else {
                let key = route.key.iter().cloned().chain(open.iter().copied().map(Expr::local)).collect();
                let assign = Stmt::Assign { var, key, value, span };
                open.iter().rfold(assign, |body, index| Stmt::For { index: *index, body: vec![body], span })
            };
            self.out.push(match place.routes.len() {
                1 => write,
                _ => Stmt::If(route.when.clone(), vec![write], Vec::new()),
            });
        }
    }

    fn read_cell(&self, place: &Place, cell: usize, ty: &Type, open: &[Local]) -> (Scalar, Expr) {
        let parts: Vec<Expr> =
            place.parts(cell).map(|leaf| self.read_leaf(place, cell, leaf, open)).collect();
        (Scalar::from_parts(ty, &parts), self.read_leaf(place, cell, Leaf::Defined, open))
    }

    /// The value of each scalar of `place` that lies in no table of it, and whether it is defined.
    pub fn scalars(&self, place: &Place) -> Vec<(Scalar, Expr)> {
        let route = &place.routes[0];
        let is_single =
            |cell: usize| self.model[route.cells[route.first + cell].parts[0]].keys.len() == route.key.len();
        let cells = place.ty.cells().into_iter().enumerate().filter(|(cell, _)| is_single(*cell));
        cells.map(|(cell, (ty, _))| self.read_cell(place, cell, &ty, &[])).collect()
    }

    /// The value of a scalar place, and whether it is defined.
    pub fn fetch(&self, place: &Place) -> (Scalar, Expr) {
        self.read_cell(place, 0, &place.ty, &[])
    }

    pub fn note_read(&mut self, place: &Place) {
        if let Owner::Global(global) = place.owner {
            self.globals[global].is_read = true;
        }
    }

    /// For a scalar place, and a value that is of its type.
    pub fn store(&mut self, mut place: Place, value: &Scalar, span: Span) {
        let mut parts = value.parts(&place.ty);
        let has_flag = place.routes.iter().any(|route| route.var(0, Leaf::Defined).is_some());
        if parts.len() > 1 || place.routes.len() > 1 {
            self.pin(parts.iter_mut().collect());
        }
        if parts.len() > 1 || place.routes.len() > 1 || has_flag {
            self.pin(place.exprs());
        }
        for (part, value) in parts.iter().enumerate() {
            self.write_leaf(&place, 0, Leaf::Part(part), &[], value, span);
        }
        self.write_leaf(&place, 0, Leaf::Defined, &[], &Expr::bool(true), span);
    }

    /// Like [`Lowering::store`], for a value that may be undefined.
    pub fn store_any(&mut self, mut place: Place, value: &Scalar, defined: &Expr, span: Span) {
        if defined.is_true() {
            return self.store(place, value, span);
        }
        let mut parts = value.parts(&place.ty);
        if let [ty @ Ty::Int(least, _)] = place.ty.members()
            && !ty.contains(parts[0].ty())
        {
            parts[0] = Expr::ite(defined.clone(), parts[0].clone(), Expr::int(*least));
        }
        self.pin(parts.iter_mut().chain(place.exprs()).collect());
        self.write_leaf(&place, 0, Leaf::Defined, &[], defined, span);
        for (part, value) in parts.iter().enumerate() {
            self.write_leaf(&place, 0, Leaf::Part(part), &[], value, span);
        }
    }

    fn pay_for(&mut self, place: &Place, span: Span) -> Reading<()> {
        let extent = place.ty.extent();
        self.meter.spend((extent.cells + extent.voids) * (2 + extent.depth) * place.routes.len(), span)
    }

    fn expect_alike(&mut self, a: &Place<'a>, b: &Place<'a>, span: Span) -> Reading<()> {
        self.pay_for(a, span)?;
        self.pay_for(b, span)?;
        self.expect_type(&a.ty, &b.ty, span)
    }

    pub fn expect_type(&self, wanted: &Type<'a>, found: &Type<'a>, span: Span) -> Reading<()> {
        if wanted.matches(found) {
            return Ok(());
        }
        if wanted.is_scalar() && found.is_scalar() {
            self.expect_overlap(wanted.members(), found.members(), span)?;
        }
        let (wanted, found) = (wanted.describe(&self.model), found.describe(&self.model));
        Err(Flaw::invalid(span, format!("expected `{wanted}`, found `{found}`")))
    }

    /// Copies a record or an array, with its undefined parts.
    pub fn copy(&mut self, mut target: Place<'a>, mut source: Place<'a>, span: Span) -> Reading<()> {
        self.expect_alike(&target, &source, span)?;
        self.pin(target.exprs());
        self.pin(source.exprs());
        for cell in 0..target.ty.extent().cells {
            let open = self.open_keys(&target, cell);
            for leaf in target.parts(cell).chain([Leaf::Defined]) {
                let value = self.read_leaf(&source, cell, leaf, &open);
                self.write_leaf(&target, cell, leaf, &open, &value, span);
            }
        }
        Ok(())
    }

    /// Compares records or arrays. As in Rumur, an undefined part equals only an undefined part.
    pub fn same_contents(&mut self, a: &Place<'a>, b: &Place<'a>, span: Span) -> Reading<Expr> {
        self.expect_alike(a, b, span)?;
        if a.ty.has_multiset() {
            return Err(Flaw::invalid(span, "multisets cannot be compared"));
        }
        let mut cells = Vec::new();
        for (cell, (ty, _)) in a.ty.cells().iter().enumerate() {
            let open = self.open_keys(a, cell);
            let ((x, has_x), (y, has_y)) =
                (self.read_cell(a, cell, ty, &open), self.read_cell(b, cell, ty, &open));
            let same = Expr::and([Expr::equal(has_x.clone(), has_y), Expr::implies(has_x, x.equals(&y))]);
            cells.push(Expr::forall(&open, same));
        }
        Ok(Expr::and(cells))
    }

    pub fn undefine(&mut self, mut place: Place, span: Span) -> Reading<()> {
        self.pay_for(&place, span)?;
        self.pin(place.exprs());
        for (cell, (_, role)) in place.ty.cells().into_iter().enumerate() {
            let leaf = match role {
                Role::Plain => Leaf::Defined,
                Role::Occupancy => Leaf::Part(0),
                Role::Element => continue,
            };
            let open = self.open_keys(&place, cell);
            self.write_leaf(&place, cell, leaf, &open, &Expr::bool(false), span);
        }
        Ok(())
    }

    /// Makes a new variable undefined, and forgets what an earlier iteration of a loop left in it.
    pub fn reset(&mut self, place: &Place, span: Span) {
        self.blank(place, span);
        let may_be_stale = |cell: &&Cell| match cell.role {
            Role::Plain => cell.defined.is_some(),
            Role::Occupancy => false,
            Role::Element => true,
        };
        for var in place.cells().iter().filter(may_be_stale).flat_map(|cell| &cell.parts) {
            self.forget(*var, span);
        }
    }

    /// Makes a whole variable undefined, and its multisets empty. What an empty slot holds counts as
    /// defined, so that an element needs a flag only if an undefined one can be added.
    pub fn blank(&mut self, place: &Place, span: Span) {
        for cell in place.cells() {
            let flag = if cell.role == Role::Occupancy { Some(cell.parts[0]) } else { cell.defined };
            flag.into_iter()
                .for_each(|flag| self.fill(flag, span, |_, _| Expr::bool(cell.role == Role::Element)));
        }
    }

    pub fn forget(&mut self, var: VarId, span: Span) {
        self.fill(var, span, |this, _| Expr::any(this.model[var].ty));
    }

    pub fn fill(&mut self, var: VarId, span: Span, value: impl FnOnce(&Self, Vec<Expr>) -> Expr) {
        let keys = self.model[var].keys.clone();
        let key: Vec<Local> = keys.iter().map(|key| self.model.add_local("k", key.ty)).collect();
        let value = value(self, key.iter().copied().map(Expr::local).collect());
        self.out.push(Stmt::Fill { var, key, value, span });
    }

    /// Gives each part its least value, which empties a multiset.
    pub fn clear(&mut self, mut place: Place, span: Span) -> Reading<()> {
        self.pay_for(&place, span)?;
        self.pin(place.exprs());
        for (cell, (ty, _)) in place.ty.cells().iter().enumerate().filter(|(_, cell)| cell.1 != Role::Element)
        {
            self.keep_whole(ty);
            let least = match (ty, ty.members()[0]) {
                (Type::Counter(counter), _) => Expr::int(counter.low),
                (_, Ty::Sort(sort)) => self.first_element(sort),
                (_, member) => Expr::constant(member, member.first()),
            };
            let open = self.open_keys(&place, cell);
            for (part, value) in Scalar::from(least).parts(ty).iter().enumerate() {
                self.write_leaf(&place, cell, Leaf::Part(part), &open, value, span);
            }
            self.write_leaf(&place, cell, Leaf::Defined, &open, &Expr::bool(true), span);
        }
        Ok(())
    }

    /// To have a first element, a sort gives up its symmetry and becomes ordered.
    fn first_element(&mut self, sort: SortId) -> Expr {
        self.model.sorts[sort.0].ordered = true;
        let name = format!("first_{}", self.model[sort].name);
        let add = || self.model.add_state(&name, Shape::Scalar(Ty::Sort(sort)))[0];
        let var = *self.firsts.entry(sort).or_insert_with(add);
        self.model.cell(var)
    }
}
