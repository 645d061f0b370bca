//! Rumur's bit operators and shifts, as arithmetic. An integer is a two's complement of endless width.

use super::ast::{BitOperator, Direction, Term};
use super::lower::Lowering;
use crate::ir::validate::tree_size;
use crate::ir::{Arith, Expr, Span, Ty, Value};
use crate::read::flaw::{Flaw, Reading};

/// An operand larger than this is named before it is written out once for each bit.
const SMALL_OPERAND: usize = 8;
/// The farthest that a shift can go to the left.
const SHIFT_LIMIT: Value = 61;

impl<'a> Lowering<'a> {
    /// `first`, combined with each of `rest` in turn.
    pub fn bitwise(&mut self, operator: BitOperator, mut first: Expr, rest: &'a [Term<'a>]) -> Reading<Expr> {
        for term in rest {
            let mut second = self.after(vec![&mut first], |this| this.integer(term))?;
            self.name_large([&mut first, &mut second], term.span)?;
            first = combine(operator, &first, &second);
        }
        Ok(first)
    }

    /// A negative distance shifts the other way.
    pub fn shift(&mut self, direction: Direction, left: &'a Term<'a>, right: &'a Term<'a>) -> Reading<Expr> {
        let mut value = self.integer(left)?;
        let mut distance = self.after(vec![&mut value], |this| this.integer(right))?;
        self.name_large([&mut value, &mut distance], right.span)?;
        if direction == Direction::Right {
            distance = Expr::arith(Arith::Sub, Expr::int(0), distance);
        }
        let (least, most) = bounds(&distance);
        if most > SHIFT_LIMIT {
            return Err(Flaw::invalid(
                right.span,
                format!("this can pass the limit of {SHIFT_LIMIT} places"),
            ));
        }
        let by = |places: Value| match places {
            0.. => Expr::arith(Arith::Mul, value.clone(), Expr::int(1 << places)),
            _ => halved(&value, -places),
        };
        // Farther to the right than its width, only the sign of a value is left.
        let least = least.max(-width(&value));
        Ok((least + 1..=most).fold(by(least), |lower, places| {
            Expr::ite(Expr::equal(distance.clone(), Expr::int(places)), by(places), lower)
        }))
    }

    fn name_large(&mut self, operands: [&mut Expr; 2], span: Span) -> Reading<()> {
        self.meter.spend(operands.iter().map(|operand| 16 * width(operand) as usize).sum(), span)?;
        let is_large = |operand: &&mut Expr| tree_size(operand, SMALL_OPERAND + 1) > SMALL_OPERAND;
        self.pin(operands.into_iter().filter(is_large).collect());
        Ok(())
    }
}

fn bounds(value: &Expr) -> (Value, Value) {
    match value.ty() {
        Ty::Int(low, high) => (low, high),
        Ty::Bool | Ty::Enum(..) | Ty::Nat | Ty::Sort(_) => (0, 0),
    }
}

/// The bits below those that only repeat the sign.
fn width(value: &Expr) -> Value {
    let (low, high) = bounds(value);
    let bits = |bound: Value| Value::BITS - bound.max(!bound).leading_zeros();
    bits(low).max(bits(high)).min(62).into()
}

/// `value / 2^times`, rounded down.
fn halved(value: &Expr, times: Value) -> Expr {
    let truncated = |value: Expr| Expr::arith(Arith::Div, value, Expr::int(1 << times));
    let flipped = |value: Expr| Expr::arith(Arith::Sub, Expr::int(-1), value);
    let is_negative = Expr::less(value.clone(), Expr::int(0));
    Expr::ite(is_negative, flipped(truncated(flipped(value.clone()))), truncated(value.clone()))
}

fn combine(operator: BitOperator, a: &Expr, b: &Expr) -> Expr {
    let sign = width(a).max(width(b));
    let bit = |value: &Expr, at: Value| match at < width(value) {
        true => !Expr::equal(Expr::arith(Arith::Rem, halved(value, at), Expr::int(2)), Expr::int(0)),
        false => Expr::less(value.clone(), Expr::int(0)),
    };
    let part = |at: Value| {
        let (a, b) = (bit(a, at), bit(b, at));
        let is_set = match operator {
            BitOperator::And => Expr::and([a, b]),
            BitOperator::Or => Expr::or([a, b]),
            BitOperator::Xor => !Expr::equal(a, b),
        };
        Expr::ite(is_set, Expr::int(if at == sign { -(1 << at) } else { 1 << at }), Expr::int(0))
    };
    sum(&(0..=sign).map(part).filter(|part| part.as_const() != Some(0)).collect::<Vec<_>>())
}

/// Adds in halves, so that the result is shallow.
pub fn sum(parts: &[Expr]) -> Expr {
    match parts {
        [] => Expr::int(0),
        [only] => only.clone(),
        _ => {
            let (first, second) = parts.split_at(parts.len() / 2);
            Expr::arith(Arith::Add, sum(first), sum(second))
        }
    }
}
