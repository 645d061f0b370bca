//! Constructors of numbers. Each gives its result a type that holds every value it can take.

use super::{Arith, Expr, Local, Node, Ty, Value};

impl Expr {
    /// With a natural on one side the other side is taken as one too, and the result is never negative:
    /// a front end asserts first that a subtraction does not go below 0.
    pub fn arith(op: Arith, a: Expr, b: Expr) -> Expr {
        if let (Some(x), Some(y)) = (a.as_const(), b.as_const()) {
            return Expr::int(op.apply(x, y));
        }
        if a.ty() == Ty::Nat || b.ty() == Ty::Nat {
            return Expr::on_naturals(op, a.natural(), b.natural());
        }
        let bounds = |e: &Expr| if let Ty::Int(low, high) = e.ty() { (low, high) } else { (0, 0) };
        let ((p, q), (r, s)) = (bounds(&a), bounds(&b));
        let ty = match op {
            Arith::Div | Arith::Rem if p >= 0 && r >= 0 => Ty::Int(0, q),
            Arith::Div | Arith::Rem => {
                let most = p.saturating_abs().max(q.saturating_abs());
                Ty::Int(-most, most)
            }
            Arith::Min if q <= r => return a,
            Arith::Add | Arith::Sub | Arith::Monus | Arith::Min | Arith::Mul => {
                let [w, x, y, z] = [(p, r), (p, s), (q, r), (q, s)].map(|(x, y)| op.apply(x, y));
                Ty::Int(w.min(x).min(y).min(z), w.max(x).max(y).max(z))
            }
        };
        Expr::new(Node::Arith(op, a, b), ty)
    }

    fn on_naturals(op: Arith, a: Expr, b: Expr) -> Expr {
        let high = |side: &Expr| side.ty().bounds().and_then(|(_, high)| high);
        let (op, most) = match (op, a.as_const(), b.as_const()) {
            (Arith::Add | Arith::Sub | Arith::Monus, _, Some(0)) | (Arith::Mul | Arith::Div, _, Some(1)) => {
                return a;
            }
            (Arith::Add, Some(0), _) | (Arith::Mul, Some(1), _) => return b,
            (Arith::Sub, ..) => (Arith::Monus, None),
            (Arith::Min, ..) => (op, high(&a).or(high(&b))),
            (Arith::Add | Arith::Monus | Arith::Mul | Arith::Div | Arith::Rem, ..) => (op, None),
        };
        Expr::new(Node::Arith(op, a, b), most.map_or(Ty::Nat, |most| Ty::Int(0, most)))
    }

    /// This number, or 0 if it is negative: what may stand for a natural.
    pub fn natural(self) -> Expr {
        if self.ty().first() < 0 { Expr::arith(Arith::Monus, self, Expr::int(0)) } else { self }
    }

    /// This number, or `high` if it is greater: a narrow integer. A natural takes this form, after an
    /// assertion that it fits, to be stored in a narrow place or to index an array.
    pub fn capped(self, high: Value) -> Expr {
        Expr::arith(Arith::Min, self, Expr::int(high))
    }

    /// This as it may stand in a place of type `ty`. A value of `ty` is unchanged.
    pub fn coerced(self, ty: Ty) -> Expr {
        match (self.ty(), ty) {
            (Ty::Nat, Ty::Int(_, high)) => self.capped(high),
            (Ty::Int(..), Ty::Nat) => self.natural(),
            _ => self,
        }
    }

    /// `Monus` or `Min` of narrow integers, for a language that has neither.
    pub fn by_cases(op: Arith, a: &Expr, b: &Expr) -> Expr {
        let is_less = Expr::less(a.clone(), b.clone());
        if op == Arith::Min {
            return Expr::ite(is_less, a.clone(), b.clone());
        }
        Expr::ite(is_less, Expr::int(0), Expr::arith(Arith::Sub, a.clone(), b.clone()))
    }

    /// 1 if this formula holds, and 0 if not.
    pub fn indicator(self) -> Expr {
        Expr::ite(self, Expr::int(1), Expr::int(0))
    }

    /// See [`Node::Count`]. The result may be narrow, so subtract from it with [`Arith::Monus`]. The size of
    /// a sort is the count of `true`.
    pub fn count(bound: &[Local], body: Expr) -> Expr {
        if bound.is_empty() || body.is_false() {
            return body.indicator();
        }
        // A variable that the formula equates with a term has one value.
        for (at, local) in bound.iter().enumerate() {
            let pinned = body.conjuncts().iter().find_map(|part| {
                let Node::Eq(a, b) = part.node() else { return None };
                let pins = |this: &Expr, term: &Expr| {
                    *this == Expr::local(*local)
                        && local.ty.contains(term.ty())
                        && !bound.iter().any(|other| term.mentions(*other))
                };
                [(a, b), (b, a)].into_iter().find(|(this, term)| pins(this, term)).map(|(_, term)| term)
            });
            if let Some(term) = pinned {
                let others = [&bound[..at], &bound[at + 1..]].concat();
                return Expr::count(&others, body.substitute(&[*local], std::slice::from_ref(term)));
            }
        }
        Expr::new(Node::Count(bound.to_vec(), body), Ty::Nat)
    }

    /// That `body` holds for two different tuples.
    pub(super) fn several(bound: &[Local], body: &Expr) -> Expr {
        let first = body.free().iter().chain(bound).map(|local| local.id + 1).max().unwrap_or(0);
        let others: Vec<Local> = (first..).zip(bound).map(|(id, local)| Local { id, ty: local.ty }).collect();
        let same = Expr::and(bound.iter().zip(&others).map(|(a, b)| Expr::equal((*a).into(), (*b).into())));
        Expr::exists(
            &[bound, &others].concat(),
            Expr::and([!same, body.clone(), body.renamed(bound, &others)]),
        )
    }

    /// Whether `a` comes before `b` in a dictionary.
    pub fn precedes(a: &[Expr], b: &[Expr]) -> Expr {
        a.iter().zip(b).rfold(Expr::bool(false), |later, (a, b)| {
            Expr::or([
                Expr::less(a.clone(), b.clone()),
                Expr::and([Expr::equal(a.clone(), b.clone()), later]),
            ])
        })
    }
}
