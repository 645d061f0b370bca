//! Formulas over numbers, as formulas over the sorts and counters that stand for them.
//!
//! Arithmetic on the elements of a sort is looked up in a constant table, such as one of successors.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::groups::{Groups, Place, place};
use crate::ir::{Arith, Expr, Local, Model, Node, SortId, Table, Ty, Value, Var, VarId, VarKind};
use crate::tuning::numbers::{EXCHANGED, PROBED, TRIED};

pub struct Terms<'a> {
    /// Its variables have their new types already.
    pub model: &'a mut Model,
    groups: &'a Groups,
    /// The new type of each group, unless it keeps its own.
    types: Vec<Option<Ty>>,
    done: FxHashMap<(Expr, Option<SortId>), Expr>,
}

/// The new type of a parameter or a bound variable in a group of type `ty`.
pub fn tried(ty: Ty) -> Ty {
    match ty {
        Ty::Int(_, top) => Ty::Int(0, if top > 2 * TRIED + 1 { top.min(255) } else { TRIED }),
        _ => ty,
    }
}

/// The operands of the arithmetic in `expr` that are not constant.
fn operands(expr: &Expr, found: &mut Vec<Expr>) {
    match expr.node() {
        Node::Const(_) => {}
        Node::Arith(_, a, b) => [a, b].into_iter().for_each(|operand| operands(operand, found)),
        _ if found.contains(expr) => {}
        _ => found.push(expr.clone()),
    }
}

/// `expr`, which is made of arithmetic on `operands`, with `params` in their places.
fn abstracted(expr: &Expr, operands: &[Expr], params: &[Local]) -> Expr {
    match operands.iter().position(|operand| operand == expr) {
        Some(at) => params[at].into(),
        None => expr.map_children(|child| abstracted(child, operands, params)),
    }
}

/// The values of `definition` on small numbers, if they say all about it.
fn probe(params: &[Local], definition: &Expr) -> Option<Vec<Option<Value>>> {
    let mut is_small = params.len() <= 2 && params.iter().all(|param| param.ty == Ty::Nat);
    definition.visit(&mut |part| is_small &= part.as_const().is_none_or(|value| value < PROBED / 2));
    let at = |args: Vec<Expr>| definition.substitute(params, &args).as_const();
    is_small.then(|| {
        params.iter().map(|_| (0..PROBED).map(Expr::int)).multi_cartesian_product().map(at).collect()
    })
}

impl<'a> Terms<'a> {
    pub fn new(model: &'a mut Model, groups: &'a Groups, types: Vec<Option<Ty>>) -> Self {
        Terms { model, groups, types, done: FxHashMap::default() }
    }

    pub fn ty(&self, place: Place) -> Option<Ty> {
        self.types[self.groups.of(place)?]
    }

    pub fn local(&self, local: Local) -> Local {
        let ty = place(&local.into()).and_then(|place| self.ty(place));
        Local { ty: ty.map_or(local.ty, tried), ..local }
    }

    /// The sort of numerals that `number` is made of, if any.
    pub fn sort_of(&self, number: &Expr) -> Option<SortId> {
        let (mut open, mut seen) = (vec![number], rustc_hash::FxHashSet::default());
        while let Some(part) = open.pop() {
            match (part.node(), place(part)) {
                (_, Some(place)) => return self.ty(place)?.sort(),
                (Node::Ite(_, a, b) | Node::Arith(_, a, b), _) if seen.insert(part) => open.extend([a, b]),
                _ => {}
            }
        }
        None
    }

    /// `expr` for a place of the new type `ty`.
    pub fn stored(&mut self, expr: &Expr, ty: Ty) -> Expr {
        match ty.sort().filter(|_| expr.ty().is_number()) {
            Some(sort) => self.element(expr, sort),
            None => self.plain(expr),
        }
    }

    /// `expr`, as an integer if it is a number.
    pub fn plain(&mut self, expr: &Expr) -> Expr {
        if let Some(result) = self.done.get(&(expr.clone(), None)) {
            return result.clone();
        }
        let result = match (expr.node(), place(expr).and_then(|place| self.ty(place)?.sort())) {
            (_, Some(sort)) => {
                let (param, top) = (Local { id: 0, ty: self.origin(sort) }, self.exchanged(sort));
                let key = vec![self.element(expr, sort)];
                self.look_up(vec![param], param.into(), Ty::Int(param.ty.first(), top), None, key)
            }
            (Node::Any, _) if expr.ty() == Ty::Nat => Expr::int(0),
            (Node::Local(_) | Node::Read(..), _) => self.symbol(expr),
            (Node::Eq(a, b) | Node::Lt(a, b), _) if a.ty().is_number() => self.comparison(expr, a, b),
            (Node::Quantified(_, _, body) | Node::Count(_, body), _) => {
                let bound = expr.node().binders().iter().map(|local| self.local(*local)).collect_vec();
                expr.rebound(&bound, self.plain(body))
            }
            _ => expr.map_children(|child| self.plain(child)),
        };
        self.done.insert((expr.clone(), None), result.clone());
        result
    }

    fn symbol(&mut self, expr: &Expr) -> Expr {
        match expr.node() {
            Node::Local(local) => self.local(*local).into(),
            Node::Read(var, key) => {
                let own = self.model[*var].keys.clone();
                let key = key
                    .iter()
                    .zip(own)
                    .map(|(part, own)| self.stored(part, own.ty).coerced(own.ty))
                    .collect();
                self.model.read(*var, key)
            }
            _ => expr.clone(),
        }
    }

    fn element(&mut self, number: &Expr, sort: SortId) -> Expr {
        if let Some(result) = self.done.get(&(number.clone(), Some(sort))) {
            return result.clone();
        }
        let result = match number.node() {
            Node::Any => Expr::any(Ty::Sort(sort)),
            Node::Ite(test, a, b) => {
                Expr::ite(self.plain(test), self.element(a, sort), self.element(b, sort))
            }
            Node::Arith(Arith::Min, a, b) => {
                let is_less = self.plain(&Expr::less(a.clone(), b.clone()));
                Expr::ite(is_less, self.element(a, sort), self.element(b, sort))
            }
            _ if place(number).is_some() && self.sort_of(number) == Some(sort) => self.symbol(number),
            _ => self.computed(number, sort, false),
        };
        self.done.insert((number.clone(), Some(sort)), result.clone());
        result
    }

    /// The element of `sort` for `number`; or, for `lack`, that there is none.
    pub fn computed(&mut self, number: &Expr, sort: SortId, lack: bool) -> Expr {
        let (ty, lacked_by) = if lack { (Ty::Bool, Some(sort)) } else { (Ty::Sort(sort), None) };
        let (params, definition, key) = self.as_function(&[number], sort, number).unwrap_or_else(|| {
            let (param, top) = (Local { id: 0, ty: Ty::Nat }, self.exchanged(sort));
            let zero_to_top = Local { id: self.model.add_local("n", Ty::Nat).id, ty: Ty::Int(0, top) };
            let key = self.plain(number).natural().capped(top);
            (vec![zero_to_top], Expr::local(param).renamed(&[param], &[zero_to_top]), vec![key])
        });
        self.look_up(params, definition, ty, lacked_by, key)
    }

    /// `whole`, which is made of `numbers`, as a function of a few elements of `sort`, with those elements.
    fn as_function(
        &mut self,
        numbers: &[&Expr],
        sort: SortId,
        whole: &Expr,
    ) -> Option<(Vec<Local>, Expr, Vec<Expr>)> {
        let mut found = Vec::new();
        numbers.iter().for_each(|number| operands(number, &mut found));
        if found.len() > 3 || found.iter().any(|operand| self.sort_of(operand) != Some(sort)) {
            return None;
        }
        let params = (0..found.len()).map(|id| Local { id, ty: self.origin(sort) }).collect_vec();
        let key = found.iter().map(|operand| self.element(operand, sort)).collect();
        Some((params.clone(), abstracted(whole, &found, &params), key))
    }

    fn comparison(&mut self, whole: &Expr, a: &Expr, b: &Expr) -> Expr {
        let Some(sort) = self.sort_of(a).or(self.sort_of(b)) else {
            return whole.map_children(|side| self.plain(side));
        };
        // Each branch is then exact, where a choice among elements would have to clamp.
        for (at, side) in [a, b].into_iter().enumerate() {
            if let Node::Ite(test, then, otherwise) = side.node()
                && side.depth() <= 8
            {
                let [then, otherwise] = [then, otherwise].map(|branch| {
                    let mut sides = [a, b];
                    sides[at] = branch;
                    let mut sides = sides.into_iter();
                    self.plain(&whole.map_children(|own| sides.next().unwrap_or(own).clone()))
                });
                return Expr::ite(self.plain(test), then, otherwise);
            }
        }
        let Some((params, definition, key)) = self.as_function(&[a, b], sort, whole) else {
            return whole.map_children(|side| self.plain(side));
        };
        if let Some(simple) = self.as_order(&params, &definition, &key, sort) {
            return simple;
        }
        let negated = probe(&params, &!definition.clone());
        let opposite = self.model.encoding.tables.iter().any(|table| {
            negated.is_some()
                && table.lacked_by.is_none()
                && probe(&table.params, &table.definition) == negated
        });
        match opposite {
            true => !self.look_up(params, !definition, Ty::Bool, None, key),
            false => self.look_up(params, definition, Ty::Bool, None, key),
        }
    }

    /// `definition` at `key` as `==` or `<` between elements, if it is no more: `a + 1 <= b` is `a < b`.
    fn as_order(&mut self, params: &[Local], definition: &Expr, key: &[Expr], sort: SortId) -> Option<Expr> {
        let landmarks = &self.model.encoding.numerals(Ty::Sort(sort))?.landmarks;
        let sides =
            params.iter().map(|param| Expr::local(*param)).chain(landmarks.iter().map(|n| Expr::int(*n)));
        let pairs =
            sides.collect_vec().into_iter().tuple_combinations().filter(|(a, _)| a.as_const().is_none());
        let atoms = pairs.flat_map(|(a, b)| {
            [Expr::equal(a.clone(), b.clone()), Expr::less(a.clone(), b.clone()), Expr::less(b, a)]
        });
        let values = probe(params, definition);
        let is_it = |candidate: &Expr| {
            candidate == definition || (values.is_some() && probe(params, candidate) == values)
        };
        let found =
            [Expr::bool(true)].into_iter().chain(atoms).flat_map(|atom| [atom.clone(), !atom]).find(is_it)?;
        let (atom, positive) = found.literal();
        let atom = atom.map_children(|side| match params.iter().position(|param| *side == (*param).into()) {
            Some(at) => key[at].clone(),
            None => self.element(side, sort),
        });
        Some(if positive { atom } else { !atom })
    }

    fn origin(&self, sort: SortId) -> Ty {
        self.model.encoding.numerals(Ty::Sort(sort)).map_or(Ty::Nat, |numerals| numerals.ty)
    }

    fn exchanged(&self, sort: SortId) -> Value {
        let landmarks = self.model.encoding.numerals(Ty::Sort(sort)).and_then(|own| own.landmarks.last());
        landmarks.map_or(EXCHANGED, |most| (most + 1).clamp(EXCHANGED, 1 << 16))
    }

    fn look_up(
        &mut self,
        params: Vec<Local>,
        definition: Expr,
        ty: Ty,
        lacked_by: Option<SortId>,
        key: Vec<Expr>,
    ) -> Expr {
        let key_type =
            |(param, part): (&Local, &Expr)| if part.ty().is_number() { param.ty } else { part.ty() };
        let types = params.iter().zip(&key).map(key_type).collect_vec();
        let values = probe(&params, &definition);
        let known = self.model.encoding.tables.iter().find(|table| {
            let var = &self.model[table.var];
            (var.ty, table.lacked_by) == (ty, lacked_by)
                && var.keys.iter().map(|key| key.ty).eq(types.iter().copied())
                && (table.definition == definition
                    || (values.is_some() && probe(&table.params, &table.definition) == values))
        });
        let var = known.map(|table| table.var).unwrap_or_else(|| {
            let keys = types.iter().map(|ty| self.model.add_local("n", *ty)).collect();
            let (var, name) = (VarId(self.model.vars.len()), format!("table {definition:?}"));
            self.model.vars.push(Var { name, keys, ty, kind: VarKind::State, live: Expr::bool(true) });
            self.model.encoding.tables.push(Table { var, params, definition, lacked_by });
            var
        });
        self.model.read(var, key)
    }
}
