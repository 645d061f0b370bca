//! Whether a problem lies in Ivy's decidable fragment, by the test of Ge and de Moura that Ivy applies.
//!
//! A universal variable shares a pool of terms with each key position and each equation in which it
//! stands. An arc leads from its pool to where a term made from it stands: a function's value, or the
//! witness of an `exists`. With no cycle, instantiation ends. Ivy does not look at `init`.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::expr::block;
use super::integers::misuses;
use crate::ir::{Expr, Local, Node, Quantifier, SortId, Ty, VarId};
use crate::write::problem::Problem;

/// `None` if the problem is in the fragment. Otherwise the functions into a sort that lie on a cycle.
pub(super) fn functions_on_cycles(problem: &Problem) -> Option<BTreeSet<VarId>> {
    let mut graph = Graph::default();
    for axiom in &problem.axioms {
        graph.walk(&axiom.closed(), Some(true));
    }
    for (claim, polarity) in itertools::iproduct!(&problem.claims, [true, false]) {
        graph.walk(&claim.closed(), Some(polarity));
    }
    for rule in &problem.rules {
        graph.params.clone_from(&rule.params);
        graph.walk(&rule.guard, Some(true));
        for ((_, when), polarity) in itertools::iproduct!(&rule.faults, [true, false]) {
            graph.walk(when, Some(polarity));
        }
        for (var, value) in &rule.updates {
            let (keys, cell) = (&problem.model[*var].keys, problem.model.cell(*var));
            graph.has_arithmetic |= keys.iter().any(|key| misuses(value, *key, &rule.params));
            keys.iter().for_each(|key| graph.bind(*key, true, BTreeSet::new()));
            let sides = [(&cell, graph.walk(&cell, None)), (value, graph.walk(value, None))];
            let equation = graph.new_pool();
            if cell.ty().sort().is_some() {
                sides.iter().for_each(|(term, origin)| graph.place(term, origin, equation));
            }
            graph.scope.clear();
        }
    }
    let arcs: BTreeSet<_> =
        graph.arcs.iter().map(|(from, to, f)| (graph.root(*from), graph.root(*to), *f)).collect();
    let on_cycle: Vec<_> = arcs.iter().filter(|(from, to, _)| reaches(&arcs, *to, *from)).collect();
    let functions = on_cycle.iter().filter_map(|(.., function)| *function).collect();
    (graph.has_arithmetic || !on_cycle.is_empty()).then_some(functions)
}

type Pool = usize;
/// With the function that makes it, if one does.
type Arc = (Pool, Pool, Option<VarId>);
/// Whether a formula is asserted or denied; `None` for both.
type Polarity = Option<bool>;

fn reaches(arcs: &BTreeSet<Arc>, from: Pool, to: Pool) -> bool {
    let (mut reached, mut open) = (BTreeSet::from([from]), vec![from]);
    while let Some(pool) = open.pop() {
        let leaving = arcs.range((pool, 0, None)..(pool + 1, 0, None));
        open.extend(leaving.map(|(_, next, _)| *next).filter(|next| reached.insert(*next)));
    }
    reached.contains(&to)
}

/// What a term has to do with universal variables.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Origin {
    is: Option<Pool>,
    made_from: BTreeSet<Pool>,
}

#[derive(PartialEq, Eq, Hash)]
enum Place {
    Key(VarId, usize),
    Order(SortId),
    /// Opposite this term, with its variables, in an equation.
    Opposite(Expr, Vec<usize>),
}

#[derive(Default)]
struct Graph {
    /// A union-find forest.
    parents: Vec<Pool>,
    places: FxHashMap<Place, Pool>,
    arcs: BTreeSet<Arc>,
    has_arithmetic: bool,
    params: Vec<Local>,
    /// Every quantified variable that was met, and the positions there of those in scope.
    variables: Vec<Origin>,
    scope: Vec<(Local, usize)>,
    done: FxHashMap<(Expr, Polarity, Vec<usize>), Origin>,
}

impl Graph {
    fn new_pool(&mut self) -> Pool {
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    fn root(&self, mut pool: Pool) -> Pool {
        while self.parents[pool] != pool {
            pool = self.parents[pool];
        }
        pool
    }

    fn unite(&mut self, a: Pool, b: Pool) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
    }

    fn pool(&mut self, place: Place) -> Pool {
        let new = self.new_pool();
        *self.places.entry(place).or_insert(new)
    }

    fn bind(&mut self, local: Local, is_universal: bool, made_from: BTreeSet<Pool>) {
        let is_infinite = matches!(local.ty, Ty::Sort(_) | Ty::Int(..) | Ty::Nat);
        let is = (is_universal && is_infinite).then(|| self.new_pool());
        self.scope.push((local, self.variables.len()));
        self.variables.push(Origin { is, made_from });
    }

    /// The quantified variables that are free in `expr`.
    fn variables_of(&self, expr: &Expr) -> Vec<usize> {
        expr.free()
            .iter()
            .filter_map(|free| Some(self.scope.iter().rfind(|(local, _)| local == free)?.1))
            .collect()
    }

    /// Notes that `term` stands where the terms of `pool` do.
    fn place(&mut self, term: &Expr, origin: &Origin, pool: Pool) {
        let function = match term.node() {
            Node::Read(var, _) if term.ty().sort().is_some() => Some(*var),
            _ => None,
        };
        origin.is.into_iter().for_each(|own| self.unite(own, pool));
        self.arcs.extend(origin.made_from.iter().map(|from| (*from, pool, function)));
    }

    fn walk(&mut self, expr: &Expr, polarity: Polarity) -> Origin {
        let key = (expr.clone(), polarity, self.variables_of(expr));
        if let Some(origin) = self.done.get(&key) {
            return origin.clone();
        }
        let origin = match expr.node() {
            Node::Local(_) => key.2.first().map(|at| self.variables[*at].clone()).unwrap_or_default(),
            Node::Quantified(..) => self.walk_block(expr, polarity),
            _ => self.walk_operator(expr, polarity),
        };
        self.done.insert(key, origin.clone());
        origin
    }

    fn walk_operator(&mut self, expr: &Expr, polarity: Polarity) -> Origin {
        let polarity_at = |position| match (expr.node(), position) {
            (Node::Not(_), _) => polarity.map(|asserted| !asserted),
            (Node::And(_) | Node::Or(_), _) | (Node::Ite(..), 1..) => polarity,
            _ => None,
        };
        let children = expr.node().children().enumerate();
        let operands: Vec<_> =
            children.map(|(position, child)| (child, self.walk(child, polarity_at(position)))).collect();
        let all = operands.iter().flat_map(|(_, origin)| origin.is.iter().chain(&origin.made_from));
        let mut result = Origin { is: None, made_from: all.copied().collect() };
        for (position, (operand, origin)) in operands.iter().enumerate() {
            match (expr.node(), operand.ty().sort()) {
                (Node::Read(var, _), _) => {
                    let pool = self.pool(Place::Key(*var, position));
                    self.place(operand, origin, pool);
                }
                (Node::Lt(..), Some(sort)) => {
                    let pool = self.pool(Place::Order(sort));
                    self.place(operand, origin, pool);
                }
                (Node::Eq(..), Some(_)) if !self.variables_of(operand).is_empty() => {
                    let pool = self.pool(Place::Opposite((*operand).clone(), self.variables_of(operand)));
                    operands.iter().for_each(|(side, origin)| self.place(side, origin, pool));
                }
                (Node::Ite(..), _) => {
                    result.is.zip(origin.is).into_iter().for_each(|(a, b)| self.unite(a, b));
                    result.is = result.is.or(origin.is);
                }
                _ => {}
            }
        }
        result
    }

    /// A run of quantifiers of one kind: its variables do not depend on each other.
    fn walk_block(&mut self, expr: &Expr, polarity: Polarity) -> Origin {
        let Some((quantifier, bound, body)) = block(expr) else { return Origin::default() };
        let is_universal = polarity.map(|asserted| asserted == (quantifier == Quantifier::Forall));
        let outer = self.variables_of(expr).into_iter().filter_map(|at| self.variables[at].is);
        let made_from: BTreeSet<Pool> = outer.filter(|_| is_universal != Some(true)).collect();
        for local in &bound {
            self.has_arithmetic |= is_universal != Some(false) && misuses(body, *local, &self.params);
            self.bind(*local, is_universal != Some(false), made_from.clone());
        }
        let origin = self.walk(body, polarity);
        self.scope.truncate(self.scope.len() - bound.len());
        origin
    }
}
