//! Traversal and substitution. Each visits a shared node once, and none captures a variable.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, Local, Node, VarId};

impl Expr {
    /// The same operator on new operands. The binders of a quantifier or a count stay as they are.
    pub fn map_children(&self, mut f: impl FnMut(&Expr) -> Expr) -> Expr {
        let new: Vec<Expr> = self.node().children().map(&mut f).collect();
        self.with_children(new)
    }

    fn with_children(&self, new: Vec<Expr>) -> Expr {
        if new.iter().zip(self.node().children()).all(|(new, old)| new.same(old)) {
            return self.clone();
        }
        let at = |i: usize| new[i].clone();
        match self.node() {
            Node::Const(_) | Node::Any | Node::Local(_) => self.clone(),
            Node::Read(var, _) => Expr::read(*var, self.ty(), new),
            Node::Not(_) => !at(0),
            Node::And(_) => Expr::and(new),
            Node::Or(_) => Expr::or(new),
            Node::Ite(..) => Expr::ite(at(0), at(1), at(2)),
            Node::Eq(..) => Expr::equal(at(0), at(1)),
            Node::Lt(..) => Expr::less(at(0), at(1)),
            Node::Arith(op, ..) => Expr::arith(*op, at(0), at(1)),
            Node::Quantified(quantifier, bound, _) => Expr::quantified(*quantifier, *bound, at(0)),
            Node::Count(bound, _) => Expr::count(bound, at(0)),
        }
    }

    /// This quantifier or count, with other variables and another formula.
    pub fn rebound(&self, bound: &[Local], body: Expr) -> Expr {
        match (self.node(), bound) {
            (Node::Quantified(quantifier, ..), [only]) => Expr::quantified(*quantifier, *only, body),
            _ => Expr::count(bound, body),
        }
    }

    /// The variables and the formula of a quantifier or a count.
    pub fn binding(&self) -> Option<(&[Local], &Expr)> {
        let bound = self.node().binders();
        self.node().children().next().filter(|_| !bound.is_empty()).map(|body| (bound, body))
    }

    /// Calls `f` on each distinct subexpression, parents first.
    pub fn visit<'a>(&'a self, f: &mut dyn FnMut(&'a Expr)) {
        Expr::visit_all(std::slice::from_ref(self), f);
    }

    /// The same for those of `roots`, each once, however many share it.
    pub fn visit_all<'a>(roots: &'a [Expr], f: &mut dyn FnMut(&'a Expr)) {
        let mut seen = FxHashSet::default();
        let mut stack: Vec<&Expr> = roots.iter().rev().collect();
        while let Some(expr) = stack.pop() {
            if seen.insert(expr) {
                f(expr);
                let at = stack.len();
                stack.extend(expr.node().children());
                stack[at..].reverse();
            }
        }
    }

    /// The distinct subexpressions.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    pub fn vars_read(&self) -> BTreeSet<VarId> {
        Expr::vars_read_by(std::slice::from_ref(self))
    }

    pub fn vars_read_by(roots: &[Expr]) -> BTreeSet<VarId> {
        let mut vars = BTreeSet::new();
        Expr::visit_all(roots, &mut |expr| {
            if let Node::Read(var, _) = expr.node() {
                vars.insert(*var);
            }
        });
        vars
    }

    /// Replaces each of `locals` by the value beside it, all at once.
    pub fn substitute(&self, locals: &[Local], values: &[Expr]) -> Expr {
        let pairs: Vec<_> = locals.iter().copied().zip(values.iter().cloned()).collect();
        self.substitute_in(&pairs, &mut FxHashMap::default())
    }

    pub fn renamed(&self, old: &[Local], new: &[Local]) -> Expr {
        self.substitute(old, &new.iter().map(|local| Expr::local(*local)).collect::<Vec<_>>())
    }

    fn substitute_in(&self, pairs: &[(Local, Expr)], done: &mut FxHashMap<Expr, Expr>) -> Expr {
        let Some((_, value)) = pairs.iter().find(|(local, _)| self.mentions(*local)) else {
            return self.clone();
        };
        if let Node::Local(local) = self.node() {
            return value.clone().coerced(local.ty);
        }
        if let Some(result) = done.get(self) {
            return result.clone();
        }
        let result = if let Some((bound, body)) = self.binding() {
            let mut pairs: Vec<_> = pairs.iter().filter(|(l, _)| self.mentions(*l)).cloned().collect();
            let incoming = pairs.iter().flat_map(|(_, value)| value.free()).copied().collect::<Vec<_>>();
            let binders = unclashing(bound, body, &incoming);
            let renamed = bound.iter().zip(&binders).filter(|(old, new)| old != new);
            pairs.extend(renamed.map(|(old, new)| (*old, (*new).into())));
            self.rebound(&binders, body.substitute_in(&pairs, &mut FxHashMap::default()))
        } else {
            self.map_children(|child| child.substitute_in(pairs, done))
        };
        done.insert(self.clone(), result.clone());
        result
    }

    /// Replaces reads for which `cell`, given the already rewritten key, has a value. `incoming` lists
    /// the locals that those values may mention besides the key's.
    pub fn replace_reads(
        &self,
        incoming: &[Local],
        cell: &mut dyn FnMut(VarId, &[Expr]) -> Option<Expr>,
    ) -> Expr {
        self.replace_reads_in(incoming, cell, &mut FxHashMap::default())
    }

    fn replace_reads_in(
        &self,
        incoming: &[Local],
        cell: &mut dyn FnMut(VarId, &[Expr]) -> Option<Expr>,
        done: &mut FxHashMap<Expr, Expr>,
    ) -> Expr {
        if matches!(self.node(), Node::Const(_) | Node::Any | Node::Local(_)) {
            return self.clone();
        }
        if let Some(result) = done.get(self) {
            return result.clone();
        }
        let result = if let Some((bound, body)) = self.binding() {
            let binders = unclashing(bound, body, incoming);
            let body = if binders == bound { body.clone() } else { body.renamed(bound, &binders) };
            self.rebound(&binders, body.replace_reads_in(incoming, cell, done))
        } else {
            let children: Vec<_> =
                self.node().children().map(|child| child.replace_reads_in(incoming, cell, done)).collect();
            let value = if let Node::Read(var, _) = self.node() { cell(*var, &children) } else { None };
            value.map_or_else(|| self.with_children(children), |value| value.coerced(self.ty()))
        };
        done.insert(self.clone(), result.clone());
        result
    }

    /// The same formula with negations only on atoms: reads, comparisons and Boolean `Ite`s.
    pub fn negation_normal(&self) -> Expr {
        self.push_negation(false, &mut FxHashMap::default())
    }

    fn push_negation(&self, negate: bool, done: &mut FxHashMap<(Expr, bool), Expr>) -> Expr {
        if let Some(result) = done.get(&(self.clone(), negate)) {
            return result.clone();
        }
        let result = match self.node() {
            Node::Not(inner) => inner.push_negation(!negate, done),
            Node::And(parts) | Node::Or(parts) => {
                let parts = parts.iter().map(|part| part.push_negation(negate, done));
                if matches!(self.node(), Node::And(_)) == negate { Expr::or(parts) } else { Expr::and(parts) }
            }
            Node::Quantified(quantifier, bound, body) => {
                let quantifier = if negate { quantifier.dual() } else { *quantifier };
                Expr::quantified(quantifier, *bound, body.push_negation(negate, done))
            }
            Node::Const(_)
            | Node::Any
            | Node::Local(_)
            | Node::Read(..)
            | Node::Ite(..)
            | Node::Eq(..)
            | Node::Lt(..)
            | Node::Arith(..)
            | Node::Count(..) => {
                if negate {
                    !self.clone()
                } else {
                    self.clone()
                }
            }
        };
        done.insert((self.clone(), negate), result.clone());
        result
    }
}

/// `bound`, with a new name for each that would capture one of `incoming`.
fn unclashing(bound: &[Local], body: &Expr, incoming: &[Local]) -> Vec<Local> {
    let mut last = incoming.iter().chain(body.free()).chain(bound).map(|local| local.id).max().unwrap_or(0);
    let name = |own: &Local| {
        if incoming.iter().all(|local| local.id != own.id) {
            return *own;
        }
        last += 1;
        Local { id: last, ty: own.ty }
    };
    bound.iter().map(name).collect()
}
