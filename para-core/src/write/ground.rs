//! Formulas of one instance: no quantifiers, and only constants as keys.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::ir::{Arith, Expr, Model, Node, Quantifier, Sizes, Span, Ty, Value, VarId};

/// The most cells of a state, values of a quantified variable, and distinct terms of all formulas.
const MOST_CELLS: usize = 100_000;
pub(crate) const MOST_INSTANCES: usize = 4096;
const MOST_TERMS: usize = 4_000_000;

/// A variable at one key.
pub(crate) type Cell = (VarId, Vec<Value>);

pub(crate) fn too_large(model: &Model) -> Error {
    let cause = "at these sizes the instance is too large to write out; choose smaller sorts or ranges";
    Error::unsupported(model, Span::default(), cause)
}

/// The cells of `vars`, each variable's in the order of `Sizes::tuples`.
pub(crate) fn cells(
    model: &Model,
    sizes: &Sizes,
    vars: impl IntoIterator<Item = VarId>,
) -> Result<Vec<Cell>, Error> {
    let all = vars.into_iter().flat_map(|var| sizes.tuples(&model[var].keys).map(move |key| (var, key)));
    let cells: Vec<Cell> = all.take(MOST_CELLS + 1).collect();
    if cells.len() > MOST_CELLS { Err(too_large(model)) } else { Ok(cells) }
}

/// The key of `cell`, as constants.
pub(crate) fn key(model: &Model, (var, key): &Cell) -> Vec<Expr> {
    model[*var].keys.iter().zip(key).map(|(own, value)| Expr::constant(own.ty, *value)).collect()
}

pub(crate) fn read(model: &Model, cell: &Cell) -> Expr {
    model.read(cell.0, key(model, cell))
}

pub(crate) struct Grounder<'a> {
    model: &'a Model,
    sizes: &'a Sizes,
    done: FxHashMap<Expr, Expr>,
    is_too_large: bool,
}

impl<'a> Grounder<'a> {
    pub fn new(model: &'a Model, sizes: &'a Sizes) -> Self {
        Grounder { model, sizes, done: FxHashMap::default(), is_too_large: false }
    }

    /// Free locals stay. A term of a type with one value becomes that value.
    pub fn ground(&mut self, expr: &Expr) -> Result<Expr, Error> {
        let result = self.expand(expr);
        if self.is_too_large { Err(too_large(self.model)) } else { Ok(result) }
    }

    fn is_single(&self, ty: Ty) -> bool {
        ty != Ty::Nat && self.sizes.count(ty) == 1
    }

    fn expand(&mut self, expr: &Expr) -> Expr {
        let first = Expr::constant(expr.ty(), expr.ty().first());
        if *expr.node() == Node::Any || self.is_single(expr.ty()) || self.is_too_large {
            return first;
        }
        if let Some(result) = self.done.get(expr) {
            return result.clone();
        }
        let result = match expr.node() {
            Node::Quantified(quantifier, bound, body) => {
                self.is_too_large |= self.sizes.count(bound.ty) > MOST_INSTANCES;
                let instances = self.sizes.values(bound.ty).take(MOST_INSTANCES).map(|value| {
                    self.expand(&body.substitute(&[*bound], &[Expr::constant(bound.ty, value)]))
                });
                if *quantifier == Quantifier::Forall { Expr::and(instances) } else { Expr::or(instances) }
            }
            Node::Count(bound, body) => {
                self.is_too_large |= self.sizes.count_tuples(bound) > MOST_INSTANCES;
                let members = self.sizes.tuples(bound).take(MOST_INSTANCES).map(|values| {
                    let values: Vec<Expr> =
                        bound.iter().zip(values).map(|(l, v)| Expr::constant(l.ty, v)).collect();
                    self.expand(&body.substitute(bound, &values)).indicator()
                });
                members.tree_reduce(|a, b| Expr::arith(Arith::Add, a, b)).unwrap_or(first)
            }
            Node::Read(var, key) => {
                let key: Vec<Expr> = key.iter().map(|part| self.expand(part)).collect();
                let fits =
                    Expr::and(key.iter().zip(&self.model[*var].keys).map(|(part, own)| part.fits(own.ty)));
                if fits.is_false() { first } else { Expr::ite(fits, self.select(*var, key), first) }
            }
            _ => expr.map_children(|child| self.expand(child)),
        };
        self.done.insert(expr.clone(), result.clone());
        self.is_too_large |= self.done.len() > MOST_TERMS;
        result
    }

    /// The read of `var` at a `key` that is in range.
    fn select(&self, var: VarId, key: Vec<Expr>) -> Expr {
        let Some(position) = key.iter().position(|part| part.as_const().is_none()) else {
            return self.model.read(var, key);
        };
        self.select_among(var, &key, position, self.sizes.values(self.model[var].keys[position].ty))
    }

    fn select_among(
        &self,
        var: VarId,
        key: &[Expr],
        position: usize,
        values: std::ops::Range<Value>,
    ) -> Expr {
        let (part, count) = (key[position].clone(), values.end - values.start);
        let constant = |value| Expr::constant(part.ty(), value);
        if count == 1 {
            let mut key = key.to_vec();
            key[position] = constant(values.start);
            return self.select(var, key);
        }
        // Halving a long range keeps the result shallow.
        let (middle, is_low) = match part.ty() {
            Ty::Int(..) | Ty::Sort(_) if count > 8 => {
                let middle = values.start + count / 2;
                (middle, Expr::less(part.clone(), constant(middle)))
            }
            _ => (values.start + 1, Expr::equal(part.clone(), constant(values.start))),
        };
        let [low, high] = [values.start..middle, middle..values.end]
            .map(|half| self.select_among(var, key, position, half));
        Expr::ite(is_low, low, high)
    }
}
