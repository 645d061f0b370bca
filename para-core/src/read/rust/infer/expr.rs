//! What each kind of expression and pattern says about types.

use para_syntax::{Constructor, Container, Expr, Kind, Operator, Pattern, Statement, TypeExpr};

use super::{FunctionId, Inference, Inferred, Type, Variable, closure, span};

/// Whether an expression of this kind gives `()`, if it ends at all.
fn is_valueless(kind: &Kind) -> bool {
    matches!(
        kind,
        Kind::Assign(..)
            | Kind::Update(..)
            | Kind::Swap(..)
            | Kind::Block(_, None)
            | Kind::Extend(..)
            | Kind::For(..)
            | Kind::Break(_)
            | Kind::Continue(_)
            | Kind::Return(_)
            | Kind::Require(_)
            | Kind::Assert(..)
    )
}

fn slice(entry: Type) -> Type {
    Type::Std(Container::Vec, vec![entry])
}

impl Inference<'_> {
    pub(super) fn infer(&mut self, expr: &Expr) -> Inferred<Type> {
        let outer = std::mem::replace(&mut self.span, span(expr.position));
        self.spans[expr.id] = self.span;
        let ty = Type::Variable(expr.id);
        if is_valueless(&expr.kind) {
            self.valueless.push(ty.clone());
        }
        self.kind(expr, &ty)?;
        self.settle()?;
        self.settle_collections()?;
        self.span = outer;
        Ok(self.resolve(&ty))
    }

    pub(super) fn check(&mut self, expr: &Expr, expected: &Type) -> Inferred {
        self.unify(&Type::Variable(expr.id), expected)?;
        self.infer(expr).map(drop)
    }

    /// Leaves `ty` free where the value is `()` or never comes.
    fn kind(&mut self, expr: &Expr, ty: &Type) -> Inferred {
        match &*expr.kind {
            Kind::Bool(_) => self.unify(ty, &Type::Bool),
            Kind::Int(_, TypeExpr::Inferred) => {
                let integral = self.fresh(Variable::Integral);
                self.unify(ty, &integral)
            }
            Kind::Int(_, suffix) => self.unify(ty, &self.resolver.ty(suffix)),
            Kind::Constant(probe) => {
                let own = self.instantiate(&self.resolver.probe(*probe).ty);
                self.unify(ty, &own)
            }
            Kind::Local(slot) => self.unify(ty, &Type::Variable(self.function.expr_count + slot)),
            Kind::Construct { constructor, fields, base } => {
                let (built, variant) =
                    (self.constructed(*constructor, fields.len(), ty)?, self.resolver.variant(*constructor));
                for (name, value) in fields {
                    self.check(value, &self.field(&built, variant, name)?)?;
                }
                base.iter().try_for_each(|base| self.check(base, ty))
            }
            Kind::Field(base, name) => {
                let base = self.infer(base)?;
                self.unify(ty, &self.field(&base, 0, name)?)
            }
            Kind::Index(base, index) => {
                let (base, key) = (self.infer(base)?, self.free());
                let indexed = match base.as_container() {
                    Some((own, _)) if own.is_sequence() => {
                        self.unify(&key, &Type::NATURAL).map(|()| slice(ty.clone()))?
                    }
                    Some((own, _)) if own.is_partial_map() => Type::Std(own, vec![key.clone(), ty.clone()]),
                    _ => Type::Map(key.clone().into(), ty.clone().into()),
                };
                self.unify(&base, &indexed).and_then(|()| self.check(index, &key))
            }
            Kind::Slice { base, bounds, checked } => {
                let (base, part) = (self.infer(base)?, slice(self.free()));
                self.unify(&base, &part)?;
                self.unify(ty, &if *checked { Type::option(part) } else { part })?;
                bounds.ends().try_for_each(|end| self.check(end, &Type::NATURAL))
            }
            Kind::List(container, entries) => {
                let entry = self.free();
                self.unify(ty, &Type::Std(*container, vec![entry.clone()]))?;
                entries.iter().try_for_each(|each| self.check(each, &entry))
            }
            Kind::Repeat(container, value, length) => {
                let container = match (container, &*length.kind) {
                    (Container::Array(_), Kind::Constant(probe)) => {
                        Container::Array(self.resolver.probe(*probe).words[0] as usize)
                    }
                    _ => *container,
                };
                let entry = self.free();
                self.unify(ty, &Type::Std(container, vec![entry.clone()]))?;
                self.check(value, &entry).and_then(|()| self.check(length, &Type::NATURAL))
            }
            Kind::Extreme(_, a, b) => self.check(a, ty).and_then(|()| self.check(b, ty)),
            Kind::Compare(a, b) => {
                let own = self.infer(a)?;
                self.check(b, &own)
            }
            Kind::Between(bounds, value) => {
                let own = self.free();
                bounds.ends().chain([value]).try_for_each(|each| self.check(each, &own))?;
                self.unify(ty, &Type::Bool)
            }
            Kind::Consume(source, consumer) => self.consumed(source, consumer, ty),
            Kind::Extend(collection, source) => {
                let (collection, item) = (self.infer(collection)?, self.source(source)?);
                self.collects(&collection, item)
            }
            // It may be coerced to a slice, so what is expected does not tell its kind.
            Kind::Borrow { place: inner, .. } if self.resolve(ty).is(Container::is_sequence) => {
                let own = self.infer(inner)?;
                self.unify(ty, &own)
            }
            Kind::Borrow { place: inner, .. }
            | Kind::Deref(inner)
            | Kind::Not(inner)
            | Kind::Negate(inner) => self.check(inner, ty),
            Kind::Cast(inner, target) => {
                let source = self.infer(inner)?;
                // rustc lets the target decide the type of some such operands, and not of others.
                if self.is_integral(&source) && !matches!(*inner.kind, Kind::Int(..)) {
                    return Err("write the type of the integer that is cast here, as in `1_u8`".into());
                }
                let target = self.written(target);
                self.unify(ty, &target)
            }
            Kind::Typed(declared, inner) => {
                let declared = self.written(declared);
                self.unify(ty, &declared).and_then(|()| self.check(inner, ty))
            }
            Kind::Binary(operator, left, right) => {
                let operands = self.operands(left, right)?;
                self.unify(
                    ty,
                    if let Operator::Arithmetic(_) | Operator::And = operator {
                        &operands
                    } else {
                        &Type::Bool
                    },
                )
            }
            Kind::Update(_, left, right) => self.operands(left, right).map(drop),
            Kind::And(parts) | Kind::Or(parts) => {
                parts.iter().try_for_each(|part| self.check(part, &Type::Bool))?;
                self.unify(ty, &Type::Bool)
            }
            Kind::Assign(place, value) | Kind::Swap(place, value) => {
                let place = self.infer(place)?;
                self.check(value, &place)
            }
            Kind::Replace(place, value) => self.check(place, ty).and_then(|()| self.check(value, ty)),
            Kind::Block(statements, tail) => {
                statements.iter().try_for_each(|statement| self.statement(statement))?;
                tail.iter().try_for_each(|tail| self.check(tail, ty))
            }
            Kind::If(test, then, otherwise) => {
                self.check(test, &Type::Bool)?;
                [then].into_iter().chain(otherwise).try_for_each(|branch| self.check(branch, ty))
            }
            Kind::Let(value, pattern) => {
                let value = self.infer(value)?;
                self.pattern(pattern, &value)
            }
            Kind::Match(value, arms) => {
                let value = self.infer(value)?;
                arms.iter().try_for_each(|arm| self.pattern(&arm.pattern, &value))?;
                arms.iter().try_for_each(|arm| {
                    arm.guard.iter().try_for_each(|guard| self.check(guard, &Type::Bool))?;
                    self.check(&arm.body, ty)
                })
            }
            Kind::For(source, pattern, body) => {
                let item = self.source(source)?;
                self.pattern(pattern, &item)?;
                self.infer(body).map(drop)
            }
            Kind::Unset | Kind::Default | Kind::Break(_) | Kind::Continue(_) | Kind::Return(None) => Ok(()),
            Kind::Return(Some(value)) => self.check(value, &self.result.clone()),
            Kind::Try(value) => self.check(value, &Type::option(ty.clone())),
            Kind::Call(position, args) => {
                let callee = FunctionId { unit: self.resolver.unit, position: *position };
                let signature = self.declared(expr.id, callee, None)?;
                self.arguments(signature, args, ty)
            }
            Kind::Shared(probe, args) => {
                let signature = self.declared(expr.id, self.resolver.helper(*probe)?, None)?;
                self.arguments(signature, args, ty)
            }
            Kind::Apply(number, args) => {
                let (params, result): (Vec<_>, _) = (args.iter().map(|_| self.free()).collect(), self.free());
                let own = Type::Variable(self.function.closures[*number].id);
                self.unify(&own, &closure(params.clone(), result.clone()))?;
                self.arguments((params, result), args, ty)
            }
            Kind::Associated(owner, name, args) => {
                let owner = if *owner == TypeExpr::Inferred {
                    self.fresh(Variable::Ranged)
                } else {
                    self.written(owner)
                };
                let signature = self.callee(expr.id, &owner, name, false)?;
                self.arguments(signature, args, ty)
            }
            Kind::Method(receiver, name, args) => {
                let owner = self.infer(receiver)?;
                let signature = self.callee(expr.id, &owner, name, true)?;
                self.arguments(signature, args, ty)
            }
            Kind::Closure(params, body) => {
                let types: Vec<_> = params.iter().map(|(_, ty)| self.written(ty)).collect();
                let result = self.free();
                self.unify(ty, &closure(types.clone(), result.clone()))?;
                params.iter().zip(&types).try_for_each(|((pattern, _), ty)| self.pattern(pattern, ty))?;
                let outer = std::mem::replace(&mut self.result, result.clone());
                self.check(body, &result)?;
                self.result = outer;
                Ok(())
            }
            Kind::Quantified(_, source, predicate) => {
                let item = self.source(source)?;
                self.check(predicate, &closure(vec![item], Type::Bool))?;
                self.unify(ty, &Type::Bool)
            }
            Kind::Require(test) | Kind::Assert(test, _) => self.check(test, &Type::Bool),
        }
    }

    fn statement(&mut self, statement: &Statement) -> Inferred {
        match statement {
            Statement::Closure(number) => self.infer(&self.function.closures[*number]).map(drop),
            Statement::Expr(expr) => self.infer(expr).map(drop),
            Statement::Let { ty, value, otherwise, pattern } => {
                let ty = self.written(ty);
                self.check(value, &ty)?;
                self.pattern(pattern, &ty)?;
                otherwise.iter().try_for_each(|otherwise| self.infer(otherwise).map(drop))
            }
        }
    }

    /// Makes `expected` what a constructor builds.
    fn constructed(&mut self, constructor: Constructor, length: usize, expected: &Type) -> Inferred<Type> {
        let built = self.instantiate(&self.resolver.constructed(constructor, length));
        self.unify(expected, &built)?;
        Ok(built)
    }

    fn field(&self, base: &Type, variant: usize, name: &str) -> Inferred<Type> {
        match base.field_position(variant, name) {
            Some(position) => Ok(base.fields(variant)[position].clone()),
            None => Err(format!("a protocol cannot use the field `{name}` of `{}`", self.known(base))),
        }
    }

    /// The type of the left operand. Only an `Int` may have another on its right: `i32`.
    fn operands(&mut self, left: &Expr, right: &Expr) -> Inferred<Type> {
        let left = self.infer(left)?;
        if self.is_free(&left) || self.is_primitive(&left) == Some(false) {
            let right = self.infer(right)?;
            self.operands.push((left.clone(), right));
        } else if left.is(Container::is_sequence) {
            // `==` may mix kinds of sequences.
            let right = self.infer(right)?;
            self.unify(&left, &right)?;
        } else {
            self.check(right, &left)?;
        }
        Ok(left)
    }

    /// Relates the operands of which enough is known by now.
    pub(super) fn settle(&mut self) -> Inferred {
        while let Some((at, wanted)) = (self.operands.iter().enumerate())
            .find_map(|(at, (left, right))| Some((at, self.right_operand(left, right)?)))
        {
            let (_, right) = self.operands.swap_remove(at);
            self.unify(&right, &wanted)?;
        }
        Ok(())
    }

    /// What `right` has to be, if that can be told yet.
    fn right_operand(&self, left: &Type, right: &Type) -> Option<Type> {
        let is_plain = self.is_integral(right) || self.resolve(right) == Type::I32;
        let is_ranged = self.is_primitive(left) == Some(false);
        if (is_ranged || self.is_free(left)) && (is_plain || self.is_free(right)) {
            return (is_ranged && is_plain).then_some(Type::I32);
        }
        Some(left.clone())
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern, ty: &Type) -> Inferred {
        match pattern {
            Pattern::Wild => Ok(()),
            Pattern::Bind { slot, inner, .. } => {
                self.unify(&Type::Variable(self.function.expr_count + slot), ty)?;
                self.pattern(inner, ty)
            }
            Pattern::Equal(value) => self.check(value, ty),
            Pattern::Range { from, to, .. } => from.iter().chain(to).try_for_each(|end| self.check(end, ty)),
            Pattern::Deref(inner) => self.pattern(inner, ty),
            Pattern::Or(cases) => cases.iter().try_for_each(|case| self.pattern(case, ty)),
            Pattern::Slice { before, rest, after } => {
                let entry = self.free();
                self.unify(ty, &slice(entry.clone()))?;
                rest.iter().try_for_each(|rest| self.pattern(rest, &slice(entry.clone())))?;
                before.iter().chain(after).try_for_each(|each| self.pattern(each, &entry))
            }
            Pattern::Fields { constructor, rest, fields } => {
                let built = if *rest && matches!(constructor, Constructor::Tuple) {
                    self.resolve(ty)
                } else {
                    self.constructed(*constructor, fields.len(), ty)?
                };
                let variant = self.resolver.variant(*constructor);
                fields.iter().try_for_each(|(member, field)| {
                    let position =
                        built.member_position(variant, member).ok_or("write the type of this tuple")?;
                    self.pattern(field, built.fields(variant)[position])
                })
            }
        }
    }
}
