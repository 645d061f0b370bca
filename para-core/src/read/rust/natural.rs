//! `u64` and `usize`: numbers without a top. What would speak of the top is refused.

use para_syntax::Arithmetic;
use para_syntax::builtins::Overflow;

use super::Integer;
use super::emit::{Flow, Lowering};
use super::operator::{DIVISION_BY_ZERO, OVERFLOW};
use super::value::Val;
use crate::ir::validate::INTEGER_LIMIT;
use crate::ir::{Arith, Expr, Ty, Value};

const NO_TOP: &str = "a proof takes `u64` and `usize` to have no top";

pub fn add(a: &Expr, b: &Expr) -> Expr {
    match (a.as_const(), b.as_const()) {
        (_, Some(0)) => a.clone(),
        (Some(0), _) => b.clone(),
        _ => Expr::arith(Arith::Add, a.clone(), b.clone()),
    }
}

/// The difference, or 0.
pub fn monus(a: &Expr, b: &Expr) -> Expr {
    if b.as_const() == Some(0) && a.ty().first() >= 0 {
        return a.clone();
    }
    Expr::arith(Arith::Monus, a.clone(), b.clone())
}

pub fn least(a: &Expr, b: &Expr) -> Expr {
    Expr::ite(Expr::less(b.clone(), a.clone()), b.clone(), a.clone())
}

pub fn successor(number: &Expr) -> Expr {
    add(number, &Expr::int(1))
}

pub fn predecessor(number: &Expr) -> Expr {
    monus(number, &Expr::int(1))
}

/// `value` if it is of type `ty`, and otherwise some value that is.
pub fn confined(value: &Expr, ty: Ty) -> Expr {
    match (value.ty(), ty) {
        _ if ty.contains(value.ty()) => value.clone(),
        (_, Ty::Int(0, high)) => value.clone().natural().capped(high),
        (_, Ty::Int(low, high)) => {
            let raised = Expr::ite(Expr::less(value.clone(), Expr::int(low)), Expr::int(low), value.clone());
            raised.capped(high)
        }
        _ => value.clone().coerced(ty),
    }
}

pub fn is_zero(number: &Expr) -> Expr {
    Expr::equal(number.clone(), Expr::int(0))
}

impl Lowering<'_> {
    /// `word` is the number's bits.
    pub fn natural_constant(&self, word: Value) -> Flow<Expr> {
        if (0..=INTEGER_LIMIT).contains(&word) {
            return Ok(Expr::int(word));
        }
        self.refuse(&format!(
            "{NO_TOP}, and its constants have at most 32 bits; for \"none yet\" or \"never\", use an `Option`"
        ))
    }

    pub fn natural_arithmetic(&mut self, op: Arithmetic, left: Expr, right: Expr) -> Flow<Expr> {
        Ok(match op {
            Arithmetic::Add => add(&left, &right),
            Arithmetic::Sub => {
                self.assert(Expr::at_most(right.clone(), left.clone()), OVERFLOW)?;
                monus(&left, &right)
            }
            Arithmetic::Mul if left.as_const().or(right.as_const()).is_none() => {
                return self.refuse(
                    "a `u64` or a `usize` can be multiplied only by a constant; keep the product in a field and \
                     add to it, or compare a tuple of the factors",
                );
            }
            Arithmetic::Mul => Expr::arith(Arith::Mul, left, right),
            Arithmetic::Div | Arithmetic::Rem => {
                if right.as_const().is_none() {
                    return self.refuse(
                        "a `u64` or a `usize` can be divided only by a constant; to go round a sort, take the \
                         next element as a parameter",
                    );
                }
                self.assert(!is_zero(&right), DIVISION_BY_ZERO)?;
                Expr::arith(if op == Arithmetic::Div { Arith::Div } else { Arith::Rem }, left, right)
            }
        })
    }

    /// A method such as `checked_sub`.
    pub fn natural_method(&self, op: Arithmetic, overflow: Overflow, left: &Expr, right: &Expr) -> Flow<Val> {
        match (op, overflow) {
            (Arithmetic::Sub, Overflow::Checked) => {
                Ok(Val::option(Expr::at_most(right.clone(), left.clone()), monus(left, right).into()))
            }
            (Arithmetic::Sub, Overflow::Saturating) => Ok(monus(left, right).into()),
            _ => self.refuse(&format!(
                "{NO_TOP}, so it would not cover what this method does there; write `+` or `-`, or use a \
                 narrower integer such as `u8`"
            )),
        }
    }

    /// `as`, where either side is a natural.
    pub fn natural_cast(&self, value: Expr, from: Integer, to: Integer) -> Flow<Expr> {
        if to.is_natural() {
            if from.low < 0 && value.ty().first() < 0 {
                return self.refuse(&format!(
                    "{NO_TOP}, and a negative number would land there; keep the number unsigned"
                ));
            }
            return Ok(value.natural());
        }
        let count = to.high - to.low + 1;
        match value.ty() {
            Ty::Nat if count > INTEGER_LIMIT => {
                self.refuse("this cast would cut a number off at 32 bits; keep it a `u64` or a `usize`")
            }
            Ty::Nat => Ok(to.wrap(Expr::arith(Arith::Rem, value, Expr::int(count)).capped(count - 1))),
            Ty::Int(..) | Ty::Bool | Ty::Enum(..) | Ty::Sort(_) => Ok(to.wrap(value)),
        }
    }
}
