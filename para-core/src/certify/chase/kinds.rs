//! Tells apart the naturals that have nothing to do with each other, such as terms and positions in a log. Were
//! each term tried as a position, the entry there would have a new term, and so on without end.

use rustc_hash::FxHashMap;

use crate::ir::{Arith, Expr, Local, Node, Ty, VarId};

/// Places that are compared, or flow into each other, come to have one.
pub type Kind = usize;

#[derive(Default)]
pub struct Kinds {
    parents: Vec<Kind>,
    /// For a key of a table by its position, and for its value by `None`.
    places: FxHashMap<(VarId, Option<usize>), Kind>,
    /// By the id of a constant of the present query.
    constants: FxHashMap<usize, Kind>,
    /// For the first variable of a quantifier or a count. Those of the others follow.
    binders: FxHashMap<Expr, Kind>,
}

impl Kinds {
    pub fn forget_constants(&mut self) {
        self.constants.clear();
    }

    pub fn learn(&mut self, formula: &Expr) {
        self.infer(formula, &mut Vec::new(), &mut FxHashMap::default());
    }

    pub fn place(&self, var: VarId, key: Option<usize>) -> Kind {
        self.root(self.places.get(&(var, key)).copied())
    }

    pub fn constant(&self, local: Local) -> Kind {
        self.root(self.constants.get(&local.id).copied())
    }

    /// Of the variable at `position` among those that `binder` binds.
    pub fn bound(&self, binder: &Expr, position: usize) -> Kind {
        self.root(self.binders.get(binder).map(|first| first + position))
    }

    fn root(&self, kind: Option<Kind>) -> Kind {
        std::iter::successors(kind, |kind| Some(self.parents[*kind]).filter(|parent| parent != kind))
            .last()
            .unwrap_or(Kind::MAX)
    }

    fn unite(&mut self, a: Option<Kind>, b: Option<Kind>) -> Option<Kind> {
        if a.is_some() && b.is_some() {
            let (a, b) = (self.root(a), self.root(b));
            self.parents[a.max(b)] = a.min(b);
        }
        a.or(b)
    }

    /// `known`, which is a new kind if it is the next. Then so are `count` in all.
    fn declared(&mut self, known: Kind, count: usize) -> Kind {
        if known == self.parents.len() {
            self.parents.extend(known..known + count);
        }
        known
    }

    fn of_place(&mut self, var: VarId, key: Option<usize>) -> Option<Kind> {
        let known = *self.places.entry((var, key)).or_insert(self.parents.len());
        Some(self.declared(known, 1))
    }

    fn infer(
        &mut self,
        expr: &Expr,
        scope: &mut Vec<(usize, Kind)>,
        done: &mut FxHashMap<Expr, Option<Kind>>,
    ) -> Option<Kind> {
        if let Some(kind) = done.get(expr) {
            return *kind;
        }
        if let Some((bound, body)) = expr.binding() {
            let known = *self.binders.entry(expr.clone()).or_insert(self.parents.len());
            let (first, outer) = (self.declared(known, bound.len()), scope.len());
            scope.extend(bound.iter().map(|local| local.id).zip(first..));
            self.infer(body, scope, &mut FxHashMap::default());
            scope.truncate(outer);
            return *done.entry(expr.clone()).or_default();
        }
        let parts: Vec<Option<Kind>> =
            expr.node().children().map(|part| self.infer(part, scope, done)).collect();
        let kind = match expr.node() {
            Node::Local(local) if local.ty == Ty::Nat => {
                scope.iter().rfind(|(id, _)| *id == local.id).map(|(_, kind)| *kind).or_else(|| {
                    let known = *self.constants.entry(local.id).or_insert(self.parents.len());
                    Some(self.declared(known, 1))
                })
            }
            Node::Read(var, _) => {
                for (at, part) in parts.into_iter().enumerate().filter(|(_, part)| part.is_some()) {
                    let place = self.of_place(*var, Some(at));
                    self.unite(place, part);
                }
                (expr.ty() == Ty::Nat).then(|| self.of_place(*var, None)).flatten()
            }
            Node::Arith(Arith::Div | Arith::Rem, ..) => parts[0],
            Node::Eq(..) | Node::Lt(..) => self.unite(parts[0], parts[1]).and(None),
            Node::Arith(..) => self.unite(parts[0], parts[1]),
            Node::Ite(..) => self.unite(parts[1], parts[2]),
            _ => None,
        };
        done.insert(expr.clone(), kind);
        kind
    }
}
