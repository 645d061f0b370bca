//! Variables and their parts: where they are stored.

use std::rc::Rc;

use itertools::iproduct;

use super::scalar::Scalar;
use super::types::{Role, Type};
use crate::ir::{Expr, Span, Ty, VarId};
use crate::read::flaw::{Flaw, Reading};

/// The storage of one Murphi scalar, or of a table of them.
pub struct Cell {
    /// Absent if it is never undefined.
    pub defined: Option<VarId>,
    pub parts: Vec<VarId>,
    /// In the whole variable.
    pub role: Role,
}

#[derive(Clone, Copy)]
pub enum Leaf {
    Defined,
    Part(usize),
}

/// One of the locations that a place can be. There are several after an index of a union, or a `?:`.
#[derive(Clone)]
pub struct Route {
    pub when: Expr,
    pub cells: Rc<[Cell]>,
    pub first: usize,
    pub key: Vec<Expr>,
    /// For each slot of a multiset that this lies in: whether it is full, and how many of the keys say which.
    pub slots: Vec<(VarId, usize)>,
}

/// Under `when`, the slot at `key` in this one of a multiset's tables.
#[derive(Clone)]
pub struct Slot {
    pub when: Expr,
    pub table: usize,
    pub key: Expr,
}

impl Route {
    pub fn var(&self, cell: usize, leaf: Leaf) -> Option<VarId> {
        let cell = &self.cells[self.first + cell];
        match leaf {
            Leaf::Defined => cell.defined,
            Leaf::Part(part) => Some(cell.parts[part]),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// A position in `Lowering::globals`.
    Global(usize),
    Local,
    /// A value parameter, or a result.
    ReadOnly,
}

#[derive(Clone)]
pub struct Place<'a> {
    pub ty: Type<'a>,
    pub owner: Owner,
    pub routes: Vec<Route>,
}

/// The locations that one place can be.
const ROUTE_LIMIT: usize = 64;

impl<'a> Place<'a> {
    pub fn exprs(&mut self) -> Vec<&mut Expr> {
        self.routes.iter_mut().flat_map(|route| route.key.iter_mut().chain([&mut route.when])).collect()
    }

    pub fn field(mut self, name: &str) -> Option<Place<'a>> {
        let Type::Record(record) = &self.ty else { return None };
        let (offset, ty) = record.fields.get(name)?.clone();
        self.routes.iter_mut().for_each(|route| route.first += offset);
        Some(Place { ty, ..self })
    }

    /// For an array, and an `index` that is of its index type.
    pub fn element(
        self,
        members: &[Ty],
        element: &Type<'a>,
        index: &Scalar,
        span: Span,
    ) -> Reading<Place<'a>> {
        let mut routes = Vec::new();
        for (number, member) in members.iter().enumerate() {
            let Some((when, value)) = index.case(*member) else { continue };
            routes.extend(self.routes.iter().map(|route| Route {
                when: Expr::and([route.when.clone(), when.clone()]),
                cells: route.cells.clone(),
                first: route.first + number * element.extent().cells,
                key: route.key.iter().chain([value]).cloned().collect(),
                slots: route.slots.clone(),
            }));
        }
        if routes.iter().any(|route| !route.when.is_false()) {
            routes.retain(|route| !route.when.is_false());
        }
        Place { ty: element.clone(), owner: self.owner, routes }.within_limit(span)
    }

    /// For a multiset of `element`s: the Boolean that says whether a slot is full, and what it holds.
    /// Exactly one of `cases` applies.
    pub fn slot(&self, element: &Type<'a>, cases: &[Slot], span: Span) -> Reading<[Place<'a>; 2]> {
        let route = |(route, slot): (&Route, &Slot)| Route {
            when: Expr::and([route.when.clone(), slot.when.clone()]),
            first: route.first + slot.table * (1 + element.extent().cells),
            key: route.key.iter().chain([&slot.key]).cloned().collect(),
            ..route.clone()
        };
        let routes: Vec<Route> = iproduct!(&self.routes, cases).map(route).collect();
        let mut inside = Place { ty: element.clone(), owner: self.owner, routes: routes.clone() };
        for route in &mut inside.routes {
            route.slots.push((route.cells[route.first].parts[0], route.key.len()));
            route.first += 1;
        }
        Ok([
            Place { ty: Type::Simple(Ty::Bool, None), owner: self.owner, routes },
            inside.within_limit(span)?,
        ])
    }

    pub fn shares_variable(&self, other: &Place) -> bool {
        iproduct!(&self.routes, &other.routes).any(|(a, b)| Rc::ptr_eq(&a.cells, &b.cells))
    }

    /// When two places of one type are the same location.
    pub fn coincides(&self, other: &Place) -> Expr {
        let alike = |(a, b): &(&Route, &Route)| Rc::ptr_eq(&a.cells, &b.cells) && a.first == b.first;
        let identical = |(a, b): (&Route, &Route)| alike(&(a, b)) && a.when == b.when && a.key == b.key;
        if self.routes.len() == other.routes.len() && self.routes.iter().zip(&other.routes).all(identical) {
            return Expr::bool(true);
        }
        Expr::or(iproduct!(&self.routes, &other.routes).filter(alike).map(|(a, b)| {
            let keys = a.key.iter().zip(&b.key).map(|(a, b)| Expr::equal(a.clone(), b.clone()));
            Expr::and([a.when.clone(), b.when.clone()].into_iter().chain(keys))
        }))
    }

    pub fn choose(test: &Expr, then: Place<'a>, otherwise: Place<'a>, span: Span) -> Reading<Place<'a>> {
        let under = |test: Expr, routes: Vec<Route>| {
            routes
                .into_iter()
                .map(move |route| Route { when: Expr::and([test.clone(), route.when]), ..route })
        };
        let routes = under(test.clone(), then.routes).chain(under(!test.clone(), otherwise.routes)).collect();
        Place { ty: then.ty, owner: Owner::ReadOnly, routes }.within_limit(span)
    }

    fn within_limit(self, span: Span) -> Reading<Self> {
        if self.routes.len() > ROUTE_LIMIT {
            let cause = format!("this can be any of more arrays than the limit of {ROUTE_LIMIT}");
            return Err(Flaw::invalid(span, cause));
        }
        Ok(self)
    }

    pub fn parts(&self, cell: usize) -> impl Iterator<Item = Leaf> + use<> {
        let route = &self.routes[0];
        (0..route.cells[route.first + cell].parts.len()).map(Leaf::Part)
    }

    /// The cells of a whole variable.
    pub fn cells(&self) -> &[Cell] {
        &self.routes[0].cells
    }

    /// The variables that store a whole variable's values, and those that say if they are defined.
    pub fn storage(&self) -> (Vec<VarId>, Vec<VarId>) {
        let cells = || self.routes[0].cells.iter();
        (
            cells().flat_map(|cell| cell.parts.clone()).collect(),
            cells().filter_map(|cell| cell.defined).collect(),
        )
    }
}
