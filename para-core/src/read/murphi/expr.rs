//! Expressions. Each gives a pure value, and emits what must run before it: checks, and calls.

use super::ast::{Comparison, Form, Term};
use super::formula::IfFalse;
use super::lower::{Binding, Lowering, only_asserts};
use super::multiset::Bag;
use super::open::too_open;
use super::place::{Owner, Place};
use super::scalar::Scalar;
use super::types::Type;
use crate::ir::validate::{EXPR_DEPTH_LIMIT, WIDE_INTEGER_LIMIT};
use crate::ir::{Arith, Expr, Span, Ty};
use crate::read::flaw::{Flaw, Reading};

pub enum Operand<'a> {
    /// With whether it is defined.
    Value(Scalar, Expr),
    Place(Place<'a>),
}

impl From<Scalar> for Operand<'_> {
    fn from(value: Scalar) -> Self {
        Operand::Value(value, Expr::bool(true))
    }
}

impl Operand<'_> {
    pub fn exprs(&mut self) -> Vec<&mut Expr> {
        match self {
            Operand::Value(value, defined) => value.exprs().into_iter().chain([defined]).collect(),
            Operand::Place(place) => place.exprs(),
        }
    }
}

impl<'a> Lowering<'a> {
    /// A designator stays a place, and is not read.
    pub fn operand(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        self.meter.enter(term.span)?;
        let mut operand = self.evaluate(term)?;
        self.meter.leave();
        if let Operand::Place(place) = &operand {
            self.expect_not_refilled(place.routes.iter().flat_map(|route| &route.key), term.span)?;
        }
        for expr in operand.exprs() {
            if expr.depth() > EXPR_DEPTH_LIMIT {
                return Err(Flaw::too_deep(term.span));
            }
            if matches!(expr.ty(), Ty::Int(low, high) if low < -WIDE_INTEGER_LIMIT || high > WIDE_INTEGER_LIMIT)
            {
                return Err(Flaw::invalid(term.span, "the value of this can pass the limit of 62 bits"));
            }
        }
        Ok(operand)
    }

    fn evaluate(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        let span = term.span;
        let value = match &*term.form {
            Form::Name(name) => return self.named(name, span),
            Form::Call(name, arguments) => {
                let no_value = || Flaw::invalid(span, format!("`{name}` is a procedure, and has no value"));
                return self.call(name, arguments, span)?.ok_or_else(no_value);
            }
            Form::Field(base, field) => {
                let place = match self.operand(base)? {
                    Operand::Place(place) => place.field(field.text),
                    Operand::Value(..) => None,
                };
                let missing =
                    || Flaw::invalid(field.span, format!("`{}` has no field `{}`", text(base), field.text));
                return place.map(Operand::Place).ok_or_else(missing);
            }
            Form::Index(base, index) => return self.element(base, index).map(Operand::Place),
            Form::Conditional(test, then, otherwise) => return self.conditional(test, then, otherwise),
            Form::Bool(value) => Expr::bool(*value),
            Form::Number(value) => Expr::int(*value),
            Form::Padded(digits) => self.padded(digits, span)?,
            Form::Count(selection) => self.count(selection)?,
            Form::Not(inner) => !self.truth(inner)?,
            Form::Bits(operator, parts) => self.bits(*operator, parts, IfFalse::Continue)?,
            Form::Shift(direction, left, right) => self.shift(*direction, left, right)?,
            Form::And(_) | Form::Or(_) | Form::Implies(..) | Form::Quantified(..) => {
                self.formula(term, IfFalse::Continue)?
            }
            Form::Equal(left, right) => self.equation(left, right)?,
            Form::Compare(comparison, left, right) => self.compare(*comparison, left, right)?,
            Form::Arith(operator, left, right) => {
                let mut a = self.number(left)?;
                let b = self.after(vec![&mut a], |this| this.number(right))?;
                self.expect_natural(*operator, &a, &b, span);
                if matches!(operator, Arith::Div | Arith::Rem) {
                    self.check(!Expr::equal(b.clone(), Expr::int(0)), span, |_| {
                        "division by zero".to_owned()
                    });
                }
                Expr::arith(*operator, a, b)
            }
            Form::IsUndefined(inner) => match self.operand(inner)? {
                Operand::Value(_, defined) => !defined,
                Operand::Place(place) if place.ty.is_scalar() => {
                    if let Owner::Global(global) = place.owner {
                        self.globals[global].is_assigned = true;
                    }
                    !self.fetch(&place).1
                }
                Operand::Place(_) => return Err(not_scalar(inner)),
            },
            Form::IsMember(inner, member) => {
                let mut operand = self.unchecked(inner)?;
                if !self.is_cmurphi() {
                    operand = self.defined(operand, inner);
                }
                let Operand::Value(value, defined) = operand else { return Err(not_scalar(inner)) };
                let ty = self.type_of(member)?;
                if !ty.is_scalar() {
                    return Err(Flaw::invalid(member.span, "a record or an array is no member of a union"));
                }
                if !value.types().iter().chain(ty.members()).all(can_be_member) {
                    self.expect_overlap(&value.types(), ty.members(), member.span)?;
                }
                Expr::and([defined, self.is_member(&value, &ty, span)?])
            }
        };
        Ok(Scalar::from(value).into())
    }

    fn named(&mut self, name: &str, span: Span) -> Reading<Operand<'a>> {
        match self.look_up(name, span)?.clone() {
            Binding::Constant(.., Some(open)) if self.mentioned.is_none() => {
                self.value_of(&open, span).map(|value| Scalar::from(value).into())
            }
            Binding::Constant(value, origins, _) => {
                self.meter.spend(origins.len() / 4, span)?;
                self.enums_used.insert(value.ty());
                match &mut self.mentioned {
                    Some(mentioned) => mentioned.extend(origins),
                    None => origins.into_iter().for_each(|constant| {
                        self.uses.entry((constant, true)).or_insert(span);
                    }),
                }
                Ok(Scalar::from(value).into())
            }
            Binding::Value(value, defined) => Ok(Operand::Value(value, defined)),
            Binding::Place(place) => Ok(Operand::Place(place)),
            Binding::Index(_) => {
                let cause =
                    "is an index of a multiset: it can only name an element, or be compared with another";
                Err(Flaw::invalid(span, format!("`{name}` {cause}")))
            }
            Binding::Type(_) => Err(Flaw::invalid(span, format!("`{name}` is a type, not a value"))),
            Binding::Routine(_) => Err(Flaw::invalid(span, format!("a call of `{name}` needs parentheses"))),
        }
    }

    fn element(&mut self, base: &'a Term<'a>, index: &'a Term<'a>) -> Reading<Place<'a>> {
        let not_array = || Flaw::invalid(base.span, format!("`{}` is not an array", text(base)));
        let Operand::Place(mut place) = self.operand(base)? else { return Err(not_array()) };
        if let Type::Multiset(ty) = place.ty.clone() {
            return self.chosen_element(&Bag { place, ty }, index);
        }
        let Type::Array(array) = place.ty.clone() else { return Err(not_array()) };
        let value = self.after(place.exprs(), |this| this.scalar(index))?;
        let mut value = self.convert(&value, &array.index, "an index", index.span)?;
        self.pay_for_copies(value.exprs(), index.span)?;
        place.element(array.index.members(), &array.element, &value, index.span)
    }

    /// An index or a union's value is written out several times, so nested ones multiply.
    pub fn pay_for_copies(&mut self, exprs: Vec<&mut Expr>, span: Span) -> Reading<()> {
        exprs.into_iter().filter(|expr| expr.depth() > 1).try_for_each(|expr| self.meter.copy(expr, span))
    }

    /// Reads a scalar without checking that it is defined. A record or an array stays a place.
    pub fn unchecked(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        self.operand(term).map(|operand| self.load(operand))
    }

    pub fn load(&mut self, operand: Operand<'a>) -> Operand<'a> {
        let Operand::Place(place) = &operand else { return operand };
        self.note_read(place);
        if !place.ty.is_scalar() {
            return operand;
        }
        let (value, defined) = self.fetch(place);
        Operand::Value(value, defined)
    }

    /// A defined scalar, or the place of a record or an array.
    pub fn value(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        self.unchecked(term).map(|operand| self.defined(operand, term))
    }

    pub fn scalar(&mut self, term: &'a Term<'a>) -> Reading<Scalar> {
        match self.value(term)? {
            Operand::Value(value, _) => Ok(value),
            Operand::Place(_) => Err(not_scalar(term)),
        }
    }

    fn plain(&mut self, term: &'a Term<'a>, ty: Ty) -> Reading<Expr> {
        let value = self.scalar(term)?;
        self.expect_overlap(&[ty], &value.types(), term.span)?;
        Ok(value.parts(&Type::Simple(ty, None)).swap_remove(0))
    }

    pub fn number(&mut self, term: &'a Term<'a>) -> Reading<Expr> {
        self.plain(term, Ty::Int(0, 0))
    }

    /// A number with bounds.
    pub fn integer(&mut self, term: &'a Term<'a>) -> Reading<Expr> {
        let number = self.number(term)?;
        if number.ty() == Ty::Nat { Err(too_open(term.span, "to take steps or bits of")) } else { Ok(number) }
    }

    pub fn truth(&mut self, term: &'a Term<'a>) -> Reading<Expr> {
        self.plain(term, Ty::Bool)
    }

    pub fn equal(&mut self, a: &Scalar, b: &Scalar, span: Span) -> Reading<Expr> {
        self.expect_overlap(&a.types(), &b.types(), span)?;
        let mut equal = a.equals(b);
        if a.plain().is_none() || b.plain().is_none() {
            self.pay_for_copies(vec![&mut equal], span)?;
        }
        Ok(equal)
    }

    fn equation(&mut self, left: &'a Term<'a>, right: &'a Term<'a>) -> Reading<Expr> {
        if let Some((a, b)) = self.as_index(left).zip(self.as_index(right)) {
            return self.same_slot(&a, &b, right);
        }
        if let Some(equation) = self.compare_count(None, left, right)? {
            return Ok(equation);
        }
        let mut a = self.compared(left)?;
        let b = self.after(a.exprs(), |this| this.compared(right))?;
        match (a, b) {
            (Operand::Place(a), Operand::Place(b)) => self.same_contents(&a, &b, right.span),
            (Operand::Value(a, has_a), Operand::Value(b, has_b)) => {
                let neither = Expr::and([!has_a.clone(), !has_b.clone()]);
                Ok(Expr::or([Expr::and([has_a, has_b, self.equal(&a, &b, right.span)?]), neither]))
            }
            _ => Err(Flaw::invalid(left.span, "this compares a record or an array with a scalar")),
        }
    }

    fn compare(&mut self, comparison: Comparison, left: &'a Term<'a>, right: &'a Term<'a>) -> Reading<Expr> {
        if let Some(result) = self.compare_count(Some(comparison), left, right)? {
            return Ok(result);
        }
        let a = self.scalar(left)?;
        let ty = match a.types()[..] {
            [Ty::Sort(sort)] if self.parameters.contains(&sort) => {
                self.model.sorts[sort.0].ordered = true;
                Ty::Sort(sort)
            }
            [Ty::Sort(_)] => return Err(Flaw::invalid(left.span, "the values of a scalarset have no order")),
            _ => Ty::Int(0, 0),
        };
        self.expect_overlap(&[ty], &a.types(), left.span)?;
        let mut a = a.parts(&Type::Simple(ty, None)).swap_remove(0);
        let b = self.after(vec![&mut a], |this| this.plain(right, ty))?;
        Ok(match comparison {
            Comparison::Less => Expr::less(a, b),
            Comparison::AtMost => Expr::at_most(a, b),
            Comparison::Greater => Expr::less(b, a),
            Comparison::AtLeast => Expr::at_most(b, a),
        })
    }

    fn conditional(
        &mut self,
        test: &'a Term<'a>,
        then: &'a Term<'a>,
        otherwise: &'a Term<'a>,
    ) -> Reading<Operand<'a>> {
        let mut when = self.truth(test)?;
        let arm =
            |this: &mut Self, term| if this.is_cmurphi() { this.unchecked(term) } else { this.value(term) };
        let (if_so, mut a) = self.capture(|this| arm(this, then))?;
        let (if_not, mut b) = self.capture(|this| arm(this, otherwise))?;
        if !only_asserts(&if_so) || !only_asserts(&if_not) {
            self.pin(vec![&mut when]);
        }
        self.only_if(&when, if_so, a.exprs(), then.span)?;
        self.only_if(&!when.clone(), if_not, b.exprs(), otherwise.span)?;
        match (a, b) {
            (Operand::Value(a, has_a), Operand::Value(b, has_b)) => {
                // Different members make a value of a union.
                if !a.types().iter().chain(&b.types()).all(can_be_member) {
                    self.expect_overlap(&a.types(), &b.types(), otherwise.span)?;
                }
                let types = [a.types(), b.types()].concat();
                if types.contains(&Ty::Nat) && types.iter().any(|ty| ty.first() < 0) {
                    return Err(too_open(test.span, "to choose between a negative number and"));
                }
                let mut value = Scalar::choose(&when, &a, &b);
                if value.plain().is_none() {
                    self.pay_for_copies(value.exprs(), test.span)?;
                }
                Ok(Operand::Value(value, Expr::ite(when, has_a, has_b)))
            }
            (Operand::Place(a), Operand::Place(b)) => {
                self.expect_type(&a.ty, &b.ty, otherwise.span)?;
                Place::choose(&when, a, b, test.span).map(Operand::Place)
            }
            _ => Err(Flaw::invalid(otherwise.span, "the two branches of `?:` have different types")),
        }
    }
}

fn can_be_member(ty: &Ty) -> bool {
    matches!(ty, Ty::Enum(..) | Ty::Sort(_))
}

pub fn not_scalar(term: &Term) -> Flaw {
    Flaw::invalid(term.span, format!("`{}` is a record or an array, and a scalar is needed here", text(term)))
}

/// A designator, for messages.
pub fn text(term: &Term) -> String {
    fn short(term: &Term, depth: usize) -> String {
        match &*term.form {
            Form::Name(name) => format!("{name:.80}"),
            Form::Number(value) => value.to_string(),
            Form::Padded(digits) => format!("{digits:.80}"),
            Form::Field(base, field) => format!("{}.{:.80}", short(base, depth), field.text),
            Form::Index(base, index) if depth < 2 => {
                format!("{}[{}]", short(base, depth), short(index, depth + 1))
            }
            Form::Call(name, _) => format!("{name:.80}(...)"),
            _ => "...".to_owned(),
        }
    }
    short(term, 0)
}
