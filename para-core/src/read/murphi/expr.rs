//! Expressions. Each gives a pure value, and emits what must run before it: checks, and calls.

use super::ast::{Binder, BitOperator, Comparison, Form, Range, Term};
use super::lower::{Binding, Lowering, only_asserts};
use super::place::{Owner, Place};
use super::scalar::Scalar;
use super::types::Type;
use crate::ir::validate::{EXPR_DEPTH_LIMIT, INTEGER_LIMIT};
use crate::ir::{Arith, Expr, Local, Quantifier, Span, Stmt, Ty};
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

/// The values of a binder: `value`, for each `index` for which `within` holds.
pub struct Domain {
    pub index: Local,
    pub value: Scalar,
    pub within: Expr,
}

/// What follows if a formula is false.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfFalse {
    Continue,
    /// The same as on a fault, so it does not matter which a quantifier meets first.
    Fail,
}

impl<'a> Lowering<'a> {
    /// A designator stays a place, and is not read.
    pub fn operand(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        self.meter.enter(term.span)?;
        let mut operand = self.evaluate(term)?;
        self.meter.leave();
        for expr in operand.exprs() {
            if expr.depth() > EXPR_DEPTH_LIMIT {
                return Err(Flaw::too_deep(term.span));
            }
            if matches!(expr.ty(), Ty::Int(low, high) if low < -INTEGER_LIMIT || high > INTEGER_LIMIT) {
                return Err(Flaw::invalid(term.span, "the value of this can pass the limit of 32 bits"));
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
            Form::Not(inner) => !self.truth(inner)?,
            Form::Bits(operator, parts) => self.bits(*operator, parts, IfFalse::Continue)?,
            Form::Shift(direction, left, right) => self.shift(*direction, left, right)?,
            Form::And(_) | Form::Or(_) | Form::Implies(..) | Form::Quantified(..) => {
                self.formula(term, IfFalse::Continue)?
            }
            Form::Equal(left, right) => {
                let mut a = self.value(left)?;
                let b = self.after(a.exprs(), |this| this.value(right))?;
                match (a, b) {
                    (Operand::Place(a), Operand::Place(b)) => self.same_contents(&a, &b, right.span)?,
                    (Operand::Value(a, _), Operand::Value(b, _)) => self.equal(&a, &b, right.span)?,
                    _ => return Err(Flaw::invalid(span, "this compares a record or an array with a scalar")),
                }
            }
            Form::Compare(comparison, left, right) => self.compare(*comparison, left, right)?,
            Form::Arith(operator, left, right) => {
                let mut a = self.integer(left)?;
                let b = self.after(vec![&mut a], |this| this.integer(right))?;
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
                let (value, ty) = (self.scalar(inner)?, self.type_of(member)?);
                if !ty.is_scalar() {
                    return Err(Flaw::invalid(member.span, "a record or an array is no member of a union"));
                }
                self.expect_overlap(&value.types(), ty.members(), member.span)?;
                value.is_member(&ty)
            }
        };
        Ok(Scalar::from(value).into())
    }

    fn named(&mut self, name: &str, span: Span) -> Reading<Operand<'a>> {
        match self.look_up(name, span)?.clone() {
            Binding::Constant(value, origins) => {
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
            Binding::Type(_) => Err(Flaw::invalid(span, format!("`{name}` is a type, not a value"))),
            Binding::Routine(_) => Err(Flaw::invalid(span, format!("a call of `{name}` needs parentheses"))),
        }
    }

    fn element(&mut self, base: &'a Term<'a>, index: &'a Term<'a>) -> Reading<Place<'a>> {
        let not_array = || Flaw::invalid(base.span, format!("`{}` is not an array", text(base)));
        let Operand::Place(mut place) = self.operand(base)? else { return Err(not_array()) };
        let Type::Array(array) = place.ty.clone() else { return Err(not_array()) };
        let value = self.after(place.exprs(), |this| this.scalar(index))?;
        let mut value = self.convert(&value, &array.index, "an index", index.span)?;
        self.pay_for_copies(value.exprs(), index.span)?;
        place.element(array.index.members(), &array.element, &value, index.span)
    }

    /// An index or a union's value is written out several times, so nested ones multiply.
    fn pay_for_copies(&mut self, exprs: Vec<&mut Expr>, span: Span) -> Reading<()> {
        exprs.into_iter().filter(|expr| expr.depth() > 1).try_for_each(|expr| self.meter.copy(expr, span))
    }

    /// Reads a scalar without checking that it is defined. A record or an array stays a place.
    pub fn unchecked(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        let operand = self.operand(term)?;
        let Operand::Place(place) = &operand else { return Ok(operand) };
        self.note_read(place);
        if !place.ty.is_scalar() {
            return Ok(operand);
        }
        let (value, defined) = self.fetch(place);
        Ok(Operand::Value(value, defined))
    }

    /// A defined scalar, or the place of a record or an array.
    pub fn value(&mut self, term: &'a Term<'a>) -> Reading<Operand<'a>> {
        Ok(match self.unchecked(term)? {
            Operand::Value(value, defined) => {
                self.check(defined, term.span, |_| format!("`{}` is read while undefined", text(term)));
                value.into()
            }
            place => place,
        })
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

    pub fn integer(&mut self, term: &'a Term<'a>) -> Reading<Expr> {
        self.plain(term, Ty::Int(0, 0))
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

    fn compare(&mut self, comparison: Comparison, left: &'a Term<'a>, right: &'a Term<'a>) -> Reading<Expr> {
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
        let (if_so, mut a) = self.capture(|this| this.value(then))?;
        let (if_not, mut b) = self.capture(|this| this.value(otherwise))?;
        if !only_asserts(&if_so) || !only_asserts(&if_not) {
            self.pin(vec![&mut when]);
        }
        self.only_if(&when, if_so, a.exprs(), then.span)?;
        self.only_if(&!when.clone(), if_not, b.exprs(), otherwise.span)?;
        match (a, b) {
            (Operand::Value(a, _), Operand::Value(b, _)) => {
                // Different members make a value of a union.
                let is_member = |ty: &Ty| matches!(ty, Ty::Enum(..) | Ty::Sort(_));
                if !a.types().iter().chain(&b.types()).all(is_member) {
                    self.expect_overlap(&a.types(), &b.types(), otherwise.span)?;
                }
                let mut value = Scalar::choose(&when, &a, &b);
                if value.plain().is_none() {
                    self.pay_for_copies(value.exprs(), test.span)?;
                }
                Ok(value.into())
            }
            (Operand::Place(a), Operand::Place(b)) => {
                self.expect_type(&a.ty, &b.ty, otherwise.span)?;
                Place::choose(&when, a, b, test.span).map(Operand::Place)
            }
            _ => Err(Flaw::invalid(otherwise.span, "the two branches of `?:` have different types")),
        }
    }

    pub fn formula(&mut self, term: &'a Term<'a>, if_false: IfFalse) -> Reading<Expr> {
        let value = self.formula_or_integer(term, if_false)?;
        self.expect_overlap(&[Ty::Bool], &[value.ty()], term.span).map(|()| value)
    }

    fn formula_or_integer(&mut self, term: &'a Term<'a>, if_false: IfFalse) -> Reading<Expr> {
        self.meter.enter(term.span)?;
        let value = match &*term.form {
            Form::And(parts) => self.chain(None, parts, true, if_false)?,
            Form::Or(parts) => self.chain(None, parts, false, if_false)?,
            Form::Bits(operator, parts) => self.bits(*operator, parts, if_false)?,
            Form::Implies(premise, conclusion) => {
                let premise = self.truth(premise)?;
                self.short_circuit(!premise, false, term.span, |this| this.formula(conclusion, if_false))?
            }
            Form::Quantified(quantifier, binder, body) => {
                self.scoped(|this| this.quantified(*quantifier, binder, body, if_false))?
            }
            _ => {
                let value = self.scalar(term)?;
                if !matches!(value.types()[..], [Ty::Int(..)]) {
                    self.expect_overlap(&[Ty::Bool], &value.types(), term.span)?;
                }
                value.parts(&Type::Simple(value.types()[0], None)).swap_remove(0)
            }
        };
        self.meter.leave();
        Ok(value)
    }

    /// The type of the first operand tells whether `&` and `|` join formulas or bits.
    fn bits(&mut self, operator: BitOperator, parts: &'a [Term<'a>], if_false: IfFalse) -> Reading<Expr> {
        let is_and = operator == BitOperator::And;
        let first = match operator {
            BitOperator::And => self.formula_or_integer(&parts[0], if_false)?,
            BitOperator::Or => self.formula_or_integer(&parts[0], IfFalse::Continue)?,
            BitOperator::Xor => self.integer(&parts[0])?,
        };
        match first.ty() == Ty::Bool {
            true => self.chain(Some(first), parts, is_and, if_false),
            false => self.bitwise(operator, first, &parts[1..]),
        }
    }

    /// Splits in halves, so that the conditions of checks stay short in a long chain. `head` is the first
    /// of `parts`, if it is lowered already.
    fn chain(
        &mut self,
        head: Option<Expr>,
        parts: &'a [Term<'a>],
        is_and: bool,
        if_false: IfFalse,
    ) -> Reading<Expr> {
        if let [only] = parts {
            return head.map_or_else(|| self.formula(only, if_false), Ok);
        }
        let (first, second) = parts.split_at(parts.len() / 2);
        let left = self.chain(head, first, is_and, if is_and { if_false } else { IfFalse::Continue })?;
        self.short_circuit(left, is_and, second[0].span, |this| this.chain(None, second, is_and, if_false))
    }

    pub fn short_circuit(
        &mut self,
        mut left: Expr,
        is_and: bool,
        span: Span,
        right: impl FnOnce(&mut Self) -> Reading<Expr>,
    ) -> Reading<Expr> {
        let (stmts, mut right) = self.capture(right)?;
        if !only_asserts(&stmts) {
            self.pin(vec![&mut left]);
        }
        let goes_on = if is_and { left.clone() } else { !left.clone() };
        self.only_if(&goes_on, stmts, vec![&mut right], span)?;
        Ok(if is_and { Expr::and([left, right]) } else { Expr::or([left, right]) })
    }

    /// One domain for each member of a union, and else one.
    pub fn domains(&mut self, binder: &'a Binder<'a>) -> Reading<Vec<Domain>> {
        let whole = |this: &mut Self, ty| {
            let index = this.model.add_local(binder.name.text, ty);
            Domain { index, value: Expr::local(index).into(), within: Expr::bool(true) }
        };
        let (from, to, by) = match &binder.range {
            Range::Type(term) => {
                let ty = self.range_type(term)?;
                let domains = ty.members().iter().map(|member| whole(self, *member));
                return Ok(domains
                    .map(|domain| Domain { value: domain.value.as_type(&ty), ..domain })
                    .collect());
            }
            Range::Steps { from, to, by } => (from, to, by),
        };
        let mut from = self.integer(from)?;
        let mut to = self.after(vec![&mut from], |this| this.integer(to))?;
        self.pin(vec![&mut from, &mut to]);
        let step = by.as_ref().map_or(Ok(1), |by| self.constant_integer(by).map(|(step, _)| step))?;
        let distance = match step {
            0 => return Err(Flaw::invalid(binder.name.span, "the step must not be 0")),
            1.. => Expr::arith(Arith::Sub, to, from.clone()),
            _ => Expr::arith(Arith::Sub, from.clone(), to),
        };
        let farthest = distance.ty().fixed_values().map_or(0, |values| values.end - 1);
        if let (Some(low), Some(length @ 0..), 1) = (from.as_const(), distance.as_const(), step) {
            return Ok(vec![whole(self, Ty::Int(low, low + length))]);
        }
        let index = self.model.add_local(binder.name.text, Ty::Int(0, farthest.max(0) / step.abs()));
        let times = |factor| match factor {
            1 => index.into(),
            _ => Expr::arith(Arith::Mul, index.into(), Expr::int(factor)),
        };
        let value = Expr::arith(Arith::Add, from, times(step)).into();
        Ok(vec![Domain { index, value, within: Expr::at_most(times(step.abs()), distance) }])
    }

    /// Lowers `inner` with the binder's name bound to the domain's value.
    pub fn within<T>(
        &mut self,
        binder: &'a Binder<'a>,
        domain: &Domain,
        inner: impl FnOnce(&mut Self) -> Reading<T>,
    ) -> Reading<(Vec<Stmt>, T)> {
        self.scoped(|this| {
            this.bind(binder.name, Binding::Value(domain.value.clone(), Expr::bool(true)))?;
            this.capture(inner)
        })
    }

    /// `exists` is lowered as `!forall !`.
    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &'a Binder<'a>,
        body: &'a Term<'a>,
        if_false: IfFalse,
    ) -> Reading<Expr> {
        let (span, is_forall) = (binder.name.span, quantifier == Quantifier::Forall);
        let if_false = if is_forall { if_false } else { IfFalse::Continue };
        let mut rounds = Vec::new();
        for domain in self.domains(binder)? {
            let (stmts, holds) = self.within(binder, &domain, |this| {
                this.short_circuit(!domain.within.clone(), false, span, |this| {
                    this.formula(body, if_false).map(|holds| if is_forall { holds } else { !holds })
                })
            })?;
            rounds.push((domain.index, stmts, holds));
        }
        let is_pure = |stmts: &[Stmt]| stmts.is_empty() || (if_false == IfFalse::Fail && only_asserts(stmts));
        if rounds.iter().all(|(_, stmts, _)| is_pure(stmts)) {
            let mut parts = Vec::new();
            for (index, stmts, holds) in rounds {
                for stmt in stmts {
                    if let Stmt::Assert { test, message, span } = stmt {
                        self.check(Expr::forall(&[index], test), span, |_| message);
                    }
                }
                parts.push(Expr::quantified(quantifier, index, if is_forall { holds } else { !holds }));
            }
            return Ok(if is_forall { Expr::and(parts) } else { Expr::or(parts) });
        }
        let (var, label) = (self.temporary("holds", Expr::bool(is_forall), Ty::Bool, span), self.label());
        let stop = vec![
            Stmt::Assign { var, key: Vec::new(), value: Expr::bool(!is_forall), span },
            Stmt::Exit(label),
        ];
        let loops = rounds.into_iter().map(|(index, mut body, holds)| {
            body.push(Stmt::If(!holds, stop.clone(), Vec::new()));
            Stmt::For { index, body, span }
        });
        self.out.push(Stmt::Block(label, loops.collect()));
        Ok(self.model.cell(var))
    }
}

fn not_scalar(term: &Term) -> Flaw {
    Flaw::invalid(term.span, format!("`{}` is a record or an array, and a scalar is needed here", text(term)))
}

/// A designator, for messages.
pub fn text(term: &Term) -> String {
    fn short(term: &Term, depth: usize) -> String {
        match &*term.form {
            Form::Name(name) => format!("{name:.80}"),
            Form::Number(value) => value.to_string(),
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
