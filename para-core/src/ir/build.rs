//! Constructors of expressions. Each folds what is decided by its operands alone.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::{Expr, Local, Node, Quantifier, Ty, Value, VarId};

impl Expr {
    pub fn constant(ty: Ty, value: Value) -> Expr {
        let ty = if ty.is_number() { Ty::Int(value, value) } else { ty };
        Expr::new(Node::Const(value), ty)
    }

    pub fn bool(value: bool) -> Expr {
        Expr::new(Node::Const(value.into()), Ty::Bool)
    }

    pub fn int(value: Value) -> Expr {
        Expr::new(Node::Const(value), Ty::Int(value, value))
    }

    /// See [`Node::Any`].
    pub fn any(ty: Ty) -> Expr {
        match ty {
            Ty::Sort(_) | Ty::Nat => Expr::new(Node::Any, ty),
            Ty::Bool | Ty::Enum(..) | Ty::Int(..) => Expr::constant(ty, ty.first()),
        }
    }

    pub fn local(local: Local) -> Expr {
        Expr::new(Node::Local(local), local.ty)
    }

    /// `ty` is the variable's; `Model::read` looks it up.
    pub fn read(var: VarId, ty: Ty, key: Vec<Expr>) -> Expr {
        Expr::new(Node::Read(var, key), ty)
    }

    pub fn and(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::junction(true, &mut parts.into_iter())
    }

    pub fn or(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::junction(false, &mut parts.into_iter())
    }

    fn junction(is_and: bool, parts: &mut dyn Iterator<Item = Expr>) -> Expr {
        /// Past this many operands, earlier ones are looked up by hash, to keep the time linear.
        const SCAN_LIMIT: usize = 32;
        let mut kept: Vec<Expr> = Vec::new();
        let mut signs = FxHashMap::default();
        for part in parts {
            let flat = match (part.node(), is_and) {
                (Node::And(inner), true) | (Node::Or(inner), false) => inner,
                (Node::Const(value), _) if (*value != 0) == is_and => continue,
                (Node::Const(_), _) => return part,
                _ => std::slice::from_ref(&part),
            };
            for item in flat {
                let (atom, sign) = item.literal();
                let earlier = if kept.len() < SCAN_LIMIT {
                    kept.iter().map(Expr::literal).find(|(other, _)| *other == atom).map(|(_, sign)| sign)
                } else {
                    let unindexed = kept[signs.len()..].iter().map(Expr::literal);
                    signs.extend(unindexed.map(|(atom, sign)| (atom.clone(), sign)));
                    signs.get(atom).copied()
                };
                match earlier {
                    None => kept.push(item.clone()),
                    Some(earlier) if earlier != sign => return Expr::bool(!is_and),
                    Some(_) => {}
                }
            }
        }
        match kept.len() {
            0 => Expr::bool(is_and),
            1 => kept.swap_remove(0),
            _ => Expr::new(if is_and { Node::And(kept) } else { Node::Or(kept) }, Ty::Bool),
        }
    }

    /// This without its negation, and whether it had none.
    pub fn literal(&self) -> (&Expr, bool) {
        if let Node::Not(atom) = self.node() { (atom, false) } else { (self, true) }
    }

    pub fn implies(premise: Expr, conclusion: Expr) -> Expr {
        Expr::or([!premise, conclusion])
    }

    pub fn ite(test: Expr, then: Expr, otherwise: Expr) -> Expr {
        if let Some(value) = test.as_const() {
            return if value != 0 { then } else { otherwise };
        }
        if let Node::Not(inner) = test.node() {
            return Expr::ite(inner.clone(), otherwise, then);
        }
        match (then.node(), otherwise.node()) {
            _ if then == otherwise => return then,
            (_, Node::Any) => return then,
            (Node::Any, _) => return otherwise,
            (Node::Ite(t, a, _), _) if *t == test => return Expr::ite(test, a.clone(), otherwise),
            (_, Node::Ite(t, _, b)) if *t == test => return Expr::ite(test, then, b.clone()),
            _ => {}
        }
        let ty = match (then.ty(), otherwise.ty()) {
            (Ty::Bool, _) => match (then.as_const(), otherwise.as_const()) {
                (Some(1), _) => return Expr::or([test, otherwise]),
                (Some(_), _) => return Expr::and([!test, otherwise]),
                (_, Some(1)) => return Expr::or([!test, then]),
                (_, Some(_)) => return Expr::and([test, then]),
                _ => Ty::Bool,
            },
            (Ty::Int(a, b), Ty::Int(c, d)) => Ty::Int(a.min(c), b.max(d)),
            (Ty::Nat, _) | (_, Ty::Nat) => {
                return Expr::new(Node::Ite(test, then.natural(), otherwise.natural()), Ty::Nat);
            }
            (ty, _) => ty,
        };
        Expr::new(Node::Ite(test, then, otherwise), ty)
    }

    pub fn equal(a: Expr, b: Expr) -> Expr {
        if a == b {
            return Expr::bool(true);
        }
        match (a.node(), b.node()) {
            (Node::Const(x), Node::Const(y)) => return Expr::bool(x == y),
            // Constants stand on the right.
            (Node::Const(_), _) => return Expr::equal(b, a),
            (Node::Count(..), Node::Const(value @ (0 | 1))) => {
                return Expr::and([Expr::at_most(b.clone(), a.clone()), Expr::less(a, Expr::int(value + 1))]);
            }
            (_, Node::Const(value)) if a.ty() == Ty::Bool => return if *value != 0 { a } else { !a },
            (Node::Ite(test, x, y), Node::Const(_)) if x.as_const().or(y.as_const()).is_some() => {
                let branch = |side: &Expr| Expr::equal(side.clone(), b.clone());
                return Expr::ite(test.clone(), branch(x), branch(y));
            }
            _ => {}
        }
        if a.is_below(&b) || b.is_below(&a) { Expr::bool(false) } else { Expr::new(Node::Eq(a, b), Ty::Bool) }
    }

    /// Whether the types alone show that this number is less than `other`.
    fn is_below(&self, other: &Expr) -> bool {
        matches!((self.ty().bounds(), other.ty().bounds()), (Some((_, Some(high))), Some((low, _))) if high < low)
    }

    pub fn less(a: Expr, b: Expr) -> Expr {
        // A quantifier says these better than a count.
        match (a.node(), b.node()) {
            (Node::Const(0), Node::Count(bound, body)) => return Expr::exists(bound, body.clone()),
            (Node::Const(1), Node::Count(bound, body)) => return Expr::several(bound, body),
            (Node::Count(..), Node::Const(limit @ (1 | 2))) => return !Expr::less(Expr::int(limit - 1), a),
            _ => {}
        }
        match (a.as_const(), b.as_const(), a.ty().bounds(), b.ty().bounds()) {
            _ if a == b => Expr::bool(false),
            (Some(x), Some(y), ..) => Expr::bool(x < y),
            _ if a.is_below(&b) => Expr::bool(true),
            (.., Some((low, _)), Some((_, Some(high)))) if high <= low => Expr::bool(false),
            _ => Expr::new(Node::Lt(a, b), Ty::Bool),
        }
    }

    pub fn at_most(a: Expr, b: Expr) -> Expr {
        !Expr::less(b, a)
    }

    /// Whether this is a value of `ty`. Only an integer can fail to be.
    pub fn fits(&self, ty: Ty) -> Expr {
        match ty {
            Ty::Int(low, high) => Expr::and([
                Expr::at_most(Expr::int(low), self.clone()),
                Expr::at_most(self.clone(), Expr::int(high)),
            ]),
            Ty::Nat => Expr::at_most(Expr::int(0), self.clone()),
            Ty::Bool | Ty::Enum(..) | Ty::Sort(_) => Expr::bool(true),
        }
    }

    pub fn quantified(quantifier: Quantifier, bound: Local, body: Expr) -> Expr {
        // No type is empty, so a quantifier that binds nothing says nothing.
        if !body.mentions(bound) {
            return body;
        }
        Expr::new(Node::Quantified(quantifier, bound, body), Ty::Bool)
    }

    pub fn forall(bound: &[Local], body: Expr) -> Expr {
        bound.iter().rfold(body, |body, local| Expr::quantified(Quantifier::Forall, *local, body))
    }

    pub fn exists(bound: &[Local], body: Expr) -> Expr {
        bound.iter().rfold(body, |body, local| Expr::quantified(Quantifier::Exists, *local, body))
    }
}

impl Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        match (self.as_const(), self.literal()) {
            (Some(value), _) => Expr::bool(value == 0),
            (None, (inner, false)) => inner.clone(),
            (None, (_, true)) => Expr::new(Node::Not(self), Ty::Bool),
        }
    }
}

impl From<Local> for Expr {
    fn from(local: Local) -> Expr {
        Expr::local(local)
    }
}
