//! Operators and casts. Every overflow is a fault.

use para_syntax::{self as syntax, Arithmetic, Bounds, Extreme, Kind, Operator};

use super::emit::{Flow, Lowering};
use super::value::Val;
use super::{Integer, Type};
use crate::ir::{Arith, Expr, Ty, Value};

pub const OVERFLOW: &str = "arithmetic overflow";
pub const DIVISION_BY_ZERO: &str = "division by zero";

impl Integer {
    pub(super) fn holds(self, value: &Expr) -> Expr {
        value.fits(Ty::Int(self.low, self.high))
    }

    /// `value`, modulo the number of values of this type.
    pub(super) fn wrap(self, value: Expr) -> Expr {
        if self.holds(&value).is_true() {
            return value;
        }
        let count = self.high - self.low + 1;
        // `Rem` truncates, so the value is first moved above zero.
        let laps = (value.ty().first() - self.low).div_euclid(count).min(0);
        let offset = plus(value, -self.low - laps * count);
        plus(Expr::arith(Arith::Rem, offset, Expr::int(count)), self.low)
    }
}

pub fn arith(op: Arithmetic) -> Arith {
    match op {
        Arithmetic::Add => Arith::Add,
        Arithmetic::Sub => Arith::Sub,
        Arithmetic::Mul => Arith::Mul,
        Arithmetic::Div => Arith::Div,
        Arithmetic::Rem => Arith::Rem,
    }
}

fn plus(value: Expr, amount: Value) -> Expr {
    if amount == 0 { value } else { Expr::arith(Arith::Add, value, Expr::int(amount)) }
}

/// The part of `ty` that keeps its `Ord` from being the derived one.
fn part_without_ord(ty: &Type) -> Option<&Type> {
    if matches!(ty, Type::Data(data) if !data.total) {
        return Some(ty);
    }
    (0..ty.variant_count()).flat_map(|variant| ty.fields(variant)).find_map(part_without_ord)
}

/// The part of `ty` that keeps its `<` from being the derived one.
fn unordered_part(ty: &Type) -> Option<&Type> {
    match ty {
        Type::Bool | Type::Int(_) => None,
        Type::Sort(sort) if sort.ordered => None,
        Type::Tuple(parts) => parts.iter().find_map(unordered_part),
        Type::Option(payload) => unordered_part(payload),
        // A derived `<` may go through a derived `Ord`, and so through that of each field.
        Type::Data(data) if data.total && part_without_ord(ty).is_some() => part_without_ord(ty),
        Type::Data(data) if data.ordered => data
            .variants
            .iter()
            .flat_map(|variant| &variant.fields)
            .find_map(|(_, field)| unordered_part(field)),
        Type::Sort(_)
        | Type::Map(..)
        | Type::Set(_)
        | Type::Std(..)
        | Type::Data(_)
        | Type::Parameter { .. }
        | Type::Hole
        | Type::Variable(_) => Some(ty),
    }
}

impl Lowering<'_> {
    pub fn integer(&self, ty: &Type) -> Flow<Integer> {
        if let Type::Int(integer) = ty {
            return Ok(*integer);
        }
        self.refuse(&format!(
            "a protocol can only do this to an integer; the proof cannot see the impl for `{ty}`, so write a \
                 method inside the module"
        ))
    }

    pub fn literal(&mut self, value: Value, ty: &Type) -> Flow<Val> {
        let integer = self.integer(ty)?;
        if integer.is_natural() {
            return self.natural_constant(value).map(Val::from);
        }
        // rustc wraps a literal that is too large, where its lint is allowed.
        Ok(if integer.primitive { integer.wrap(Expr::int(value)) } else { Expr::int(value) }.into())
    }

    pub fn not(&mut self, operand: &syntax::Expr, ty: &Type) -> Flow<Val> {
        if *ty == Type::Bool {
            return Ok((!self.scalar(operand)?).into());
        }
        let (Integer { low, high, .. }, value) = (self.integer(ty)?, self.scalar(operand)?);
        if *ty == Type::NATURAL {
            return self
                .refuse("a proof takes `u64` and `usize` to have no top, so `!` has no meaning for them");
        }
        Ok(Expr::arith(Arith::Sub, Expr::int(low + high), value).into())
    }

    pub fn negate(&mut self, operand: &syntax::Expr, ty: &Type) -> Flow<Val> {
        if let Kind::Int(value, _) = *operand.kind {
            return self.literal(-value, ty);
        }
        let value = self.value(operand)?;
        self.binary(Operator::Arithmetic(Arithmetic::Sub), &Expr::int(0).into(), &value, ty)
    }

    /// `as` and `from`.
    pub fn cast(&mut self, value: &Val, from: &Type, to: &Type) -> Flow<Val> {
        Ok(match (from, to) {
            _ if from == to => value.target().clone(),
            (Type::Bool, Type::Int(_)) => Expr::ite(value.scalar(), Expr::int(1), Expr::int(0)).into(),
            (Type::Int(own), Type::Int(integer)) if own.is_natural() || integer.is_natural() => {
                self.natural_cast(value.scalar(), *own, *integer)?.into()
            }
            (Type::Int(_), Type::Int(integer)) => integer.wrap(value.scalar()).into(),
            _ => {
                return self.refuse(&format!(
                    "a protocol cannot convert `{from}` to `{to}`, as the proof cannot see how; write a `match`"
                ));
            }
        })
    }

    /// `ty` is that of `left`.
    pub fn binary(&mut self, operator: Operator, left: &Val, right: &Val, ty: &Type) -> Flow<Val> {
        Ok(match operator {
            Operator::Arithmetic(op) if *ty == Type::NATURAL => {
                self.natural_arithmetic(op, left.scalar(), right.scalar())?
            }
            Operator::Arithmetic(op) => {
                let integer = self.integer(ty)?;
                self.arithmetic(arith(op), left.scalar(), right.scalar(), integer)?
            }
            Operator::Equal => left.equal(right, &mut self.model),
            Operator::Unequal => !left.equal(right, &mut self.model),
            Operator::Less => self.less(left, right, ty)?,
            Operator::Greater => self.less(right, left, ty)?,
            Operator::AtMost => !self.less(right, left, ty)?,
            Operator::AtLeast => !self.less(left, right, ty)?,
            Operator::And
                if matches!(ty, Type::Int(Integer { low: 0, .. }))
                    && right.scalar().as_const() == Some(1) =>
            {
                Expr::arith(Arith::Rem, left.scalar(), Expr::int(2))
            }
            _ if *ty != Type::Bool => {
                return self.refuse(
                    "a protocol can only use `&`, `|` and `^` on `bool`, and `& 1` on an unsigned integer",
                );
            }
            Operator::And => Expr::and([left.scalar(), right.scalar()]),
            Operator::Or => Expr::or([left.scalar(), right.scalar()]),
            Operator::Xor => !Expr::equal(left.scalar(), right.scalar()),
            Operator::Implies => Expr::implies(left.scalar(), right.scalar()),
        }
        .into())
    }

    fn arithmetic(&mut self, op: Arith, left: Expr, right: Expr, integer: Integer) -> Flow<Expr> {
        let checked = if let Arith::Div | Arith::Rem = op {
            self.assert(!Expr::equal(right.clone(), Expr::int(0)), DIVISION_BY_ZERO)?;
            // `MIN % -1` overflows, because `MIN / -1` does.
            Arith::Div
        } else {
            op
        };
        self.assert(integer.holds(&Expr::arith(checked, left.clone(), right.clone())), OVERFLOW)?;
        Ok(Expr::arith(op, left, right))
    }

    pub fn less(&mut self, left: &Val, right: &Val, ty: &Type) -> Flow<Expr> {
        self.check_order(ty).map(|()| left.less(right, &mut self.model))
    }

    /// Refuses unless `Ord` is known to be the derived order. `name` is that of the function that needs it.
    pub fn check_total_order(&self, ty: &Type, name: &str) -> Flow<()> {
        self.check_order(ty)?;
        let Some(part) = part_without_ord(ty) else { return Ok(()) };
        self.refuse(&format!(
            "`{part}` does not derive `Ord`, so this `{name}` is one that the proof cannot see; define it in an \
             `impl` block inside the module"
        ))
    }

    /// `min` or `max` of two values. The first wins a tie for the least, and the second for the greatest.
    pub fn extreme(&mut self, extreme: Extreme, first: &Val, second: &Val, ty: &Type) -> Flow<Val> {
        self.check_total_order(ty, if extreme == Extreme::Least { "min" } else { "max" })?;
        let swapped = second.less(first, &mut self.model);
        let test = if extreme == Extreme::Least { swapped } else { !swapped };
        self.branch(test, ty, |_| Ok(second.clone()), |_| Ok(first.clone()))
    }

    /// `cmp` of two values of type `ty`. `result` is `Ordering`.
    pub fn ordering(&mut self, left: &Val, right: &Val, ty: &Type, result: &Type) -> Flow<Val> {
        self.check_total_order(ty, "cmp")?;
        let tag = self.scalar_ty(result)?;
        let [less, equal, greater] = [0, 1, 2].map(|variant| Expr::constant(tag, variant));
        let otherwise = Expr::ite(left.equal(right, &mut self.model), equal, greater);
        Ok(Expr::ite(left.less(right, &mut self.model), less, otherwise).into())
    }

    /// Whether `value` lies within the ends, which are those that `bounds` has.
    pub fn within(&mut self, value: &Val, bounds: &Bounds, ends: &[Val], ty: &Type) -> Flow<Expr> {
        let mut tests = Vec::new();
        if let (Some(_), Some(from)) = (&bounds.from, ends.first()) {
            tests.push(!self.less(value, from, ty)?);
        }
        if let (Some(_), Some(to)) = (&bounds.to, ends.last()) {
            tests.push(if bounds.inclusive { !self.less(to, value, ty)? } else { self.less(value, to, ty)? });
        }
        Ok(Expr::and(tests))
    }

    fn check_order(&self, ty: &Type) -> Flow<()> {
        match unordered_part(ty) {
            None if ty.overloads().mixed_order => self.refuse(&format!(
                "`{ty}` has an impl of `PartialOrd` with a reference, which the proof cannot see; remove it"
            )),
            None => Ok(()),
            Some(Type::Sort(sort)) => {
                self.refuse(&format!("`{}` has no order; declare it with `#[sort(ordered)]`", sort.name))
            }
            Some(part) => self.refuse(&format!(
                "the order of `{part}` is not known; a protocol can compare a type that is defined inside it \
                 with `#[derive(PartialOrd)]` and no discriminants"
            )),
        }
    }
}
