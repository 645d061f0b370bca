//! Expressions, in Rust's order of evaluation.

use itertools::Itertools;
use para_syntax::{Container, Expr, Kind, Name, Receiver};

use super::Type;
use super::emit::{Flow, Lowering, Stop};
use super::infer::Callee;
use super::resolve::span;
use super::value::Val;
use crate::ir::{self, Stmt};

/// Helpers that each call the next twice double the model with every level.
const MOST_WORK: usize = 4_000_000;

impl Lowering<'_> {
    /// Right until the next write.
    pub fn value(&mut self, expr: &Expr) -> Flow<Val> {
        let outer = self.span;
        if self.resolver.other_file().is_none() {
            self.span = span(expr.position);
        }
        self.work += 1;
        if self.work > MOST_WORK {
            return self.refuse("the protocol is too large once its helpers are inlined");
        }
        let value = self.evaluate(expr);
        self.span = outer;
        value
    }

    pub fn scalar(&mut self, expr: &Expr) -> Flow<ir::Expr> {
        Ok(self.value(expr)?.scalar())
    }

    /// From left to right; all are right until the next write.
    pub fn values<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Flow<Vec<Val>> {
        let mut values = Vec::new();
        for expr in exprs {
            let value = self.after(&mut values, |lowering| lowering.value(expr))?;
            values.push(value);
        }
        Ok(values)
    }

    /// The place that `expr` names, or else its value, frozen.
    pub fn place(&mut self, expr: &Expr) -> Flow<Val> {
        let value = self.value(expr)?;
        Ok(if is_place(expr) { value } else { self.freeze(&value, "value") })
    }

    /// Like `place`, but a value is put where it can be written.
    pub fn mutable_place(&mut self, expr: &Expr) -> Flow<Val> {
        let value = self.place(expr)?;
        if is_place(expr) || value.has_ref() {
            Ok(value)
        } else {
            self.materialize("value", self.type_of(expr), &value)
        }
    }

    fn evaluate(&mut self, expr: &Expr) -> Flow<Val> {
        let ty = self.type_of(expr);
        match &*expr.kind {
            Kind::Bool(value) => Ok(ir::Expr::bool(*value).into()),
            Kind::Int(value, _) => self.literal(*value, ty),
            Kind::Constant(probe) => self.constant(ty, &mut self.resolver.probe(*probe).words.iter().copied()),
            Kind::Unset => self.blank(ty),
            Kind::Local(slot) => Ok(self.slot(*slot).clone()),
            Kind::Construct { constructor, fields, base } => {
                self.construction(ty, self.resolver.variant(*constructor), fields, base.as_ref())
            }
            Kind::Field(base, name) => {
                let owner = self.type_of(base);
                if matches!(owner, Type::Data(data) if data.overloads.deref && data.hidden.contains(&name.as_str())) {
                    return self.refuse(&format!(
                        "`{name}` is private to `{owner}`, so rustc looks for it through `Deref`, which the proof \
                         cannot see; make it `pub`"
                    ));
                }
                let position = owner.field_position(0, name).unwrap_or(0);
                Ok(self.place(base)?.fields(0)[position].clone())
            }
            Kind::Index(base, key) => self.indexing(base, key),
            Kind::Slice { base, bounds, checked } => self.sliced(base, bounds, *checked),
            Kind::List(_, entries) => {
                let entries = self.values(entries)?;
                self.construct(ty, 0, entries)
            }
            Kind::Repeat(_, value, length) => self.repeated(value, length),
            Kind::Default => self.default_of(ty),
            Kind::Extreme(extreme, a, b) => {
                let values = self.values([a, b])?;
                self.extreme(*extreme, &values[0], &values[1], ty)
            }
            Kind::Compare(a, b) => {
 let values = self.values([a, b])?;
 self.ordering(&values[0], &values[1], self.type_of(a), ty)
 }
 Kind::Between(bounds, value) => {
                let (ends, own) = (self.ends(bounds)?, self.value(value)?);
                self.within(&own, bounds, &ends, self.type_of(value)).map(Val::from)
            }
            Kind::Consume(source, consumer) => self.consume(source, consumer, ty),
            Kind::Extend(collection, source) => self.extend(collection, source).map(|()| Val::UNIT),
            Kind::Borrow { mutable: false, place } => Ok(self.place(place)?.borrowed()),
            Kind::Borrow { mutable: true, place } => {
                let place = self.mutable_place(place)?;
                self.borrow_mutably(&place)
            }
            Kind::Deref(reference) => match self.place(reference)? {
                Val::Ref(target) => Ok(*target),
                _ if ty.overloads().deref => self.refuse(&format!(
                    "this `*` may call the impl of `Deref` for `{ty}`, which the proof cannot see; name the field"
                )),
                shared @ (Val::Scalar(_) | Val::Record(_) | Val::Sum(..) | Val::Table(_) | Val::Sequence(..)) => Ok(shared),
            },
            Kind::Typed(_, inner) => self.value(inner),
            Kind::Not(operand) => self.not(operand, ty),
            Kind::Negate(operand) => self.negate(operand, ty),
            Kind::Cast(operand, _) => {
                let value = self.value(operand)?;
                self.cast(&value, self.type_of(operand), ty)
            }
            Kind::Binary(operator, left, right) => {
                let values = self.values([left, right])?;
                self.binary(*operator, &values[0], &values[1], self.type_of(left))
            }
            Kind::And(parts) => self.conjunction(parts),
            Kind::Or(parts) => self.disjunction(parts),
            Kind::Assign(place, value) => {
                let value = self.value(value)?;
                self.assign(place, value).map(|()| Val::UNIT)
            }
            Kind::Update(operator, target, operand) => {
                let mut operand = [self.value(operand)?];
                let place = self.after(&mut operand, |lowering| lowering.place(target))?;
                let value = self.binary(*operator, &place, &operand[0], self.type_of(target))?;
                self.write(&place, &value).map(|()| Val::UNIT)
            }
            Kind::Swap(a, b) => {
                let places = self.values([a, b])?;
                let old = self.replace(places[0].target(), places[1].target())?;
                self.write(places[1].target(), &old).map(|()| Val::UNIT)
            }
            Kind::Replace(place, value) => {
                let values = self.values([place, value])?;
                self.replace(values[0].target(), &values[1])
            }
            Kind::Block(statements, tail) => self.block(statements, tail.as_ref()),
            Kind::If(test, then, otherwise) => {
                let test = self.scalar(test)?;
                let otherwise =
                    |lowering: &mut Self| otherwise.as_ref().map_or(Ok(Val::UNIT), |e| lowering.value(e));
                self.branch(test, ty, |lowering| lowering.value(then), otherwise)
            }
            Kind::Let(value, pattern) => {
                let place = self.place(value)?;
                self.bind(pattern, &place, self.type_of(value)).map(Val::from)
            }
            Kind::Match(value, arms) => self.matching(value, arms, ty),
            Kind::For(source, pattern, body) => self.repeat(source, pattern, body).map(|()| Val::UNIT),
            Kind::Break(depth) => self.jump(*depth, |own| &mut own.end),
            Kind::Continue(depth) => self.jump(*depth, |own| &mut own.next),
            Kind::Return(value) => {
                let value = value.as_ref().map_or(Ok(Val::UNIT), |value| self.value(value))?;
                self.leave(&value)
            }
            Kind::Try(option) => self.question_mark(option, ty),
            Kind::Call(_, args) | Kind::Shared(_, args) | Kind::Associated(_, _, args) => self.invoke(expr, None, args),
            Kind::Method(receiver, _, args) => self.invoke(expr, Some(receiver), args),
            Kind::Apply(number, args) => {
                let args = self.values(args)?;
                self.apply(&self.resolver.function(self.typing().function).closures[*number], &args)
            }
            Kind::Closure(..) => {
                self.refuse("a closure can only be passed straight to a function of the language")
            }
            Kind::Quantified(quantifier, source, predicate) => self.quantify(*quantifier, source, predicate),
            Kind::Require(test) => self.require(test),
            Kind::Assert(test, message) => {
                let test = self.scalar(test)?;
                self.assert(test, message).map(|()| Val::UNIT)
            }
        }
    }

    fn invoke(&mut self, call: &Expr, receiver: Option<&Expr>, args: &[Expr]) -> Flow<Val> {
        match (&self.typing().callees[&call.id], receiver) {
            (Callee::Builtin(builtin), _) => self.builtin(builtin, receiver, args, self.type_of(call)),
            (Callee::Function(typing), Some(receiver)) => self.method(*typing, receiver, args),
            (Callee::Function(typing), None) => {
                let args = self.values(args)?;
                self.call(*typing, &args)
            }
            (Callee::Instance(..), _) => self.refuse("only a helper can be generic"),
        }
    }

    fn indexing(&mut self, base: &Expr, key: &Expr) -> Flow<Val> {
        let (collection, key, ty) = (self.place(base)?, self.value(key)?, self.type_of(base));
        if ty.is(Container::is_sequence) {
            return self.index(&collection, &key.scalar());
        }
        self.check_key(ty, &key)?;
        // With any other key, the impl of `Index` would be the user's own.
        match (ty.is(Container::is_partial_map), matches!(key, Val::Ref(_))) {
            (false, true) => self.refuse("the proof cannot see this impl of `Index`; give the key by value"),
            (true, false) => {
                self.refuse("the proof cannot tell this impl of `Index`; write the key with `&`")
            }
            (false, false) => Ok(self.cell(&collection, &key)),
            (true, true) => {
                let cell = self.cell(&collection, &key);
                self.assert(cell.scalar(), "the map has no entry for the key").map(|()| cell.payload())
            }
        }
    }

    fn construction(
        &mut self,
        ty: &Type,
        variant: usize,
        given: &[(Name, Expr)],
        base: Option<&Expr>,
    ) -> Flow<Val> {
        let values = self.values(given.iter().map(|(_, value)| value).chain(base))?;
        let field = |position| {
            let name = ty.field_name(variant, position);
            match given.iter().find_position(|(own, _)| *own == name) {
                Some((at, _)) => values[at].clone(),
                None => values[given.len()].fields(variant)[position].clone(),
            }
        };
        self.construct(ty, variant, (0..ty.fields(variant).len()).map(field).collect())
    }

    fn assign(&mut self, target: &Expr, value: Val) -> Flow<()> {
        if let Kind::Unset = *target.kind {
            return Ok(());
        }
        if let Kind::Construct { fields, .. } = &*target.kind {
            let value = self.freeze(&value, "new");
            return fields
                .iter()
                .zip(value.fields(0))
                .try_for_each(|((_, part), own)| self.assign(part, own.clone()));
        }
        let mut value = [value];
        let place = self.after(&mut value, |lowering| lowering.place(target))?;
        self.write(&place, &value[0])
    }

    /// Writes `value`, and gives what was there.
    pub fn replace(&mut self, place: &Val, value: &Val) -> Flow<Val> {
        let old = self.freeze(place, "old");
        self.write(place, value)?;
        Ok(old)
    }

    fn method(&mut self, typing: usize, receiver: &Expr, args: &[Expr]) -> Flow<Val> {
        let mut values = vec![match self.resolver.function(self.typings[typing].function).receiver {
            Some(Receiver::Mutable) => self.mutable_place(receiver)?.target().clone().borrowed(),
            Some(Receiver::Shared) => self.place(receiver)?.target().clone().borrowed(),
            Some(Receiver::Value) | None => self.value(receiver)?.target().clone(),
        }];
        let rest = self.after(&mut values, |lowering| lowering.values(args))?;
        values.extend(rest);
        self.call(typing, &values)
    }

    fn require(&mut self, test: &Expr) -> Flow<Val> {
        if let Some(place) = self.no_require {
            return self.refuse(&format!("`require!` cannot be used in {place}"));
        }
        let test = self.scalar(test)?;
        let diverges = test.is_false();
        if !test.is_true() {
            self.out.push(Stmt::Require(test));
        }
        if diverges { Err(Stop::Diverged) } else { Ok(Val::UNIT) }
    }
}

fn is_place(expr: &Expr) -> bool {
    matches!(
        *expr.kind,
        Kind::Local(_)
            | Kind::Field(..)
            | Kind::Index(..)
            | Kind::Slice { checked: false, .. }
            | Kind::Deref(_)
    )
}
