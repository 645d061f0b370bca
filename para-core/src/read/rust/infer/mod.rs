//! Infers the type of every expression, by unification.
//!
//! rustc has accepted the function, so nothing is checked for the user's sake. The types say where an
//! integer overflows, what a `None` or an empty set is made of, and which method a name means. What is
//! expected of an expression is known before its parts are visited, as in rustc.

mod signatures;

use super::syntax::{Expr, Function, Items, Kind, Name, Operator, Pattern, Source, Statement, find_method};
use super::{Integer, Type};
use crate::ir::Span;

/// The types of one function's expressions and slots.
pub struct Typing {
    pub exprs: Vec<Type>,
    pub slots: Vec<Type>,
}

type Inferred<T = ()> = Result<T, String>;

pub fn infer(functions: &[Function], function: &Function) -> Result<Typing, (Span, String)> {
    let count = function.expr_count + function.slot_count;
    let variables = vec![Variable::Free; count];
    let (operands, conversions, span) = (Vec::new(), Vec::new(), function.span);
    let mut inference =
        Inference { functions, function, variables, operands, conversions, result: Type::UNIT, span };
    inference.function().map_err(|cause| (inference.span, cause))?;
    let mut exprs: Vec<_> = (0..count).map(|id| inference.finish(&Type::Variable(id))).collect();
    let slots = exprs.split_off(function.expr_count);
    Ok(Typing { exprs, slots })
}

#[derive(Clone)]
enum Variable {
    Free,
    /// The type of an integer literal, which is one of Rust's own: `i32` if nothing else is learnt.
    Integral,
    /// An `Int` whose bounds come from its use.
    Ranged,
    Bound(Type),
}

struct Inference<'a> {
    functions: &'a [Function],
    function: &'a Function,
    /// One for each expression, one for each slot, then the rest.
    variables: Vec<Variable>,
    /// The two sides of each operator that may yet turn out to have an `Int` and an `i32`.
    operands: Vec<(Type, Type)>,
    /// The argument and the result of each `from`.
    conversions: Vec<(Type, Type)>,
    /// Of the innermost function or closure.
    result: Type,
    span: Span,
}

fn closure(params: &[&Type], result: &Type) -> Type {
    Type::Tuple(vec![Type::Tuple(params.iter().copied().cloned().collect()), result.clone()])
}

fn map_parts(ty: &Type, mut f: impl FnMut(&Type) -> Type) -> Type {
    match ty {
        Type::Tuple(parts) => Type::Tuple(parts.iter().map(f).collect()),
        Type::Option(payload) => Type::option(f(payload)),
        Type::Map(key, value) => Type::Map(f(key).into(), f(value).into()),
        Type::Set(key) => Type::Set(f(key).into()),
        _ => ty.clone(),
    }
}

impl Inference<'_> {
    fn fresh(&mut self, variable: Variable) -> Type {
        self.variables.push(variable);
        Type::Variable(self.variables.len() - 1)
    }

    fn free(&mut self) -> Type {
        self.fresh(Variable::Free)
    }

    fn instantiate(&mut self, ty: &Type) -> Type {
        if *ty == Type::Hole { self.free() } else { map_parts(ty, |part| self.instantiate(part)) }
    }

    fn resolve(&self, ty: &Type) -> Type {
        let mut ty = ty;
        while let Type::Variable(id) = ty
            && let Variable::Bound(bound) = &self.variables[*id]
        {
            ty = bound;
        }
        ty.clone()
    }

    fn is_integral(&self, ty: &Type) -> bool {
        matches!(self.resolve(ty), Type::Variable(id) if matches!(self.variables[id], Variable::Integral))
    }

    fn is_free(&self, ty: &Type) -> bool {
        matches!(self.resolve(ty), Type::Variable(id) if matches!(self.variables[id], Variable::Free))
    }

    /// For an integer, whether it is one of Rust's own.
    fn is_primitive(&self, ty: &Type) -> Option<bool> {
        match self.resolve(ty) {
            Type::Int(integer) => Some(integer.primitive),
            Type::Variable(id) => match self.variables[id] {
                Variable::Integral => Some(true),
                Variable::Ranged => Some(false),
                _ => None,
            },
            _ => None,
        }
    }

    fn finish(&self, ty: &Type) -> Type {
        match self.resolve(ty) {
            Type::Variable(_) if self.is_integral(ty) => Type::I32,
            Type::Variable(_) => Type::UNIT,
            ty => map_parts(&ty, |part| self.finish(part)),
        }
    }

    fn unify(&mut self, a: &Type, b: &Type) -> Inferred {
        match (self.resolve(a), self.resolve(b)) {
            (a, b) if a == b => {}
            (Type::Variable(id), other) | (other, Type::Variable(id))
                if matches!(self.variables[id], Variable::Free) =>
            {
                self.variables[id] = Variable::Bound(other);
            }
            (Type::Variable(id), other) | (other, Type::Variable(id))
                if self.is_primitive(a) == self.is_primitive(b) =>
            {
                self.variables[id] = Variable::Bound(other);
            }
            (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => {
                a.iter().zip(&b).try_for_each(|(a, b)| self.unify(a, b))?;
            }
            (Type::Option(a), Type::Option(b)) | (Type::Set(a), Type::Set(b)) => self.unify(&a, &b)?,
            (Type::Map(a, x), Type::Map(b, y)) => {
                self.unify(&a, &b)?;
                self.unify(&x, &y)?;
            }
            (a, b) => {
                let (a, b) = (self.finish(&a), self.finish(&b));
                return Err(format!("a protocol cannot mix `{a}` and `{b}` here"));
            }
        }
        Ok(())
    }

    fn function(&mut self) -> Inferred {
        let function = self.function;
        for (pattern, ty) in &function.params {
            let ty = self.instantiate(ty);
            self.pattern(pattern, &ty)?;
        }
        self.result = self.instantiate(&function.result);
        self.check(&function.body, &self.result.clone())?;
        while let Some((left, right)) = self.operands.pop() {
            self.unify(&left, &right)?;
            self.settle()?;
        }
        // A `u8` or an `i8` is made from no other integer, and so gives its type to a literal.
        for (from, to) in std::mem::take(&mut self.conversions) {
            if self.is_integral(&from) {
                self.unify(&from, &to)?;
            }
        }
        Ok(())
    }

    fn infer(&mut self, expr: &Expr) -> Inferred<Type> {
        let outer = std::mem::replace(&mut self.span, expr.span);
        let ty = Type::Variable(expr.id);
        self.kind(&expr.kind, &ty)?;
        self.settle()?;
        self.span = outer;
        Ok(self.resolve(&ty))
    }

    fn check(&mut self, expr: &Expr, expected: &Type) -> Inferred {
        self.unify(&Type::Variable(expr.id), expected)?;
        self.infer(expr).map(drop)
    }

    /// Leaves `ty` free where the value is `()` or never comes.
    fn kind(&mut self, kind: &Kind, ty: &Type) -> Inferred {
        match kind {
            Kind::Bool(_) => self.unify(ty, &Type::Bool),
            Kind::Int(_, Type::Hole) => {
                let integral = self.fresh(Variable::Integral);
                self.unify(ty, &integral)
            }
            Kind::Int(_, known) | Kind::Constant(known, _) => self.unify(ty, known),
            Kind::Local(slot) => self.unify(ty, &Type::Variable(self.function.expr_count + slot)),
            Kind::Construct { ty: built, variant, fields, base } => {
                let built = self.constructed(built, fields.len(), ty)?;
                for (name, value) in fields {
                    self.check(value, &self.field(&built, *variant, name)?)?;
                }
                base.iter().try_for_each(|base| self.check(base, ty))
            }
            Kind::Field(base, name) => {
                let base = self.infer(base)?;
                self.unify(ty, &self.field(&base, 0, name)?)
            }
            Kind::Index(base, index) => {
                let key = self.free();
                self.check(base, &Type::Map(key.clone().into(), ty.clone().into()))?;
                self.check(index, &key)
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
                let target = self.instantiate(target);
                self.unify(ty, &target)
            }
            Kind::Typed(declared, inner) => {
                let declared = self.instantiate(declared);
                self.unify(ty, &declared).and_then(|()| self.check(inner, ty))
            }
            Kind::Binary(operator, left, right) => {
                let operands = self.operands(left, right)?;
                self.unify(ty, if let Operator::Arith(_) = operator { &operands } else { &Type::Bool })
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
            Kind::Unset | Kind::Break(_) | Kind::Continue(_) | Kind::Return(None) => Ok(()),
            Kind::Return(Some(value)) => self.check(value, &self.result.clone()),
            Kind::Try(value) => self.check(value, &Type::option(ty.clone())),
            Kind::Call(function, args) => {
                let signature = self.declared(*function, 0);
                self.arguments(signature, args, ty)
            }
            Kind::Apply(number, args) => {
                let (params, result): (Vec<_>, _) = (args.iter().map(|_| self.free()).collect(), self.free());
                let own = Type::Variable(self.function.closures[*number].id);
                self.unify(&own, &closure(&params.iter().collect::<Vec<_>>(), &result))?;
                self.arguments((params, result), args, ty)
            }
            Kind::Associated(owner, name, args) => {
                // The macro leaves out no owner but an `Int`.
                let owner =
                    if *owner == Type::Hole { self.fresh(Variable::Ranged) } else { self.instantiate(owner) };
                let signature = match find_method(self.functions, &owner, name) {
                    Some(function) => self.declared(function, 0),
                    None => self.builtin_function(&owner, name).ok_or_else(|| self.unknown(&owner, name))?,
                };
                self.arguments(signature, args, ty)
            }
            Kind::Method(receiver, name, args) => {
                let owner = self.infer(receiver)?;
                let signature = match find_method(self.functions, &owner, name) {
                    Some(function) => self.declared(function, 1),
                    None => self.builtin_method(&owner, name).ok_or_else(|| self.unknown(&owner, name))?,
                };
                self.arguments(signature, args, ty)
            }
            Kind::Closure(params, body) => {
                let types: Vec<_> = params.iter().map(|(_, ty)| self.instantiate(ty)).collect();
                let result = self.free();
                self.unify(ty, &closure(&types.iter().collect::<Vec<_>>(), &result))?;
                params.iter().zip(&types).try_for_each(|((pattern, _), ty)| self.pattern(pattern, ty))?;
                let outer = std::mem::replace(&mut self.result, result.clone());
                self.check(body, &result)?;
                self.result = outer;
                Ok(())
            }
            Kind::Quantified(_, source, predicate) => {
                let item = self.source(source)?;
                self.check(predicate, &closure(&[&item], &Type::Bool))?;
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
                let ty = self.instantiate(ty);
                self.check(value, &ty)?;
                self.pattern(pattern, &ty)?;
                otherwise.iter().try_for_each(|otherwise| self.infer(otherwise).map(drop))
            }
        }
    }

    /// Makes `expected` what a constructor builds. A tuple's constructor has a hole for its type.
    fn constructed(&mut self, built: &Type, length: usize, expected: &Type) -> Inferred<Type> {
        let built = match built {
            Type::Hole => self.instantiate(&Type::Tuple(vec![Type::Hole; length])),
            _ => self.instantiate(built),
        };
        self.unify(expected, &built)?;
        Ok(built)
    }

    fn field(&self, base: &Type, variant: usize, name: Name) -> Inferred<Type> {
        match base.field_position(variant, name) {
            Some(position) => Ok(base.fields(variant)[position].clone()),
            None => Err(format!("a protocol cannot use the field `{name}` of `{}`", self.finish(base))),
        }
    }

    /// The type of the left operand. Only an `Int` may have another on its right: `i32`.
    fn operands(&mut self, left: &Expr, right: &Expr) -> Inferred<Type> {
        let left = self.infer(left)?;
        if self.is_free(&left) || self.is_primitive(&left) == Some(false) {
            let right = self.infer(right)?;
            self.operands.push((left.clone(), right));
        } else {
            self.check(right, &left)?;
        }
        Ok(left)
    }

    /// Relates the operands of which enough is known by now.
    fn settle(&mut self) -> Inferred {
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

    fn source(&mut self, source: &Source) -> Inferred<Type> {
        let item = Type::Variable(source.id);
        match &source.items {
            Items::All(ty) => {
                let ty = self.instantiate(ty);
                self.unify(&item, &ty)?;
            }
            Items::Entries(table) => match self.infer(table)? {
                Type::Set(member) | Type::Option(member) => self.unify(&item, &member)?,
                Type::Map(key, value) => self.unify(&item, &Type::Tuple(vec![*key, *value]))?,
                other => return Err(format!("a protocol cannot iterate over `{}`", self.finish(&other))),
            },
            Items::Values(map) => {
                let key = self.free();
                self.check(map, &Type::Map(key.into(), item.clone().into()))?;
            }
            Items::Range { from, to, .. } => {
                [from, to].into_iter().try_for_each(|end| self.check(end, &item))?
            }
            Items::List(items) => items.iter().try_for_each(|each| self.check(each, &item))?,
        }
        source.filters.iter().try_for_each(|filter| self.check(filter, &closure(&[&item], &Type::Bool)))?;
        Ok(item)
    }

    fn pattern(&mut self, pattern: &Pattern, ty: &Type) -> Inferred {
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
            Pattern::Fields { ty: built, variant, rest, fields } => {
                let built = match built {
                    Type::Hole if *rest => self.resolve(ty),
                    _ => self.constructed(built, fields.len(), ty)?,
                };
                fields.iter().try_for_each(|(member, field)| {
                    let position = member.position(&built, *variant).ok_or("write the type of this tuple")?;
                    self.pattern(field, built.fields(*variant)[position])
                })
            }
        }
    }

    fn arguments(&mut self, (params, result): (Vec<Type>, Type), args: &[Expr], ty: &Type) -> Inferred {
        if params.len() != args.len() {
            return Err("this call is not to the function that the protocol has by that name".into());
        }
        self.unify(ty, &result)?;
        args.iter().zip(&params).try_for_each(|(arg, param)| self.check(arg, param))
    }

    fn unknown(&self, owner: &Type, name: Name) -> String {
        let owner = self.finish(owner);
        format!(
            "a protocol cannot call `{name}` of `{owner}`; define it in an `impl` block inside the module"
        )
    }

    fn declared(&mut self, function: usize, skip: usize) -> (Vec<Type>, Type) {
        let function = &self.functions[function];
        let params = function.params.iter().skip(skip).map(|(_, ty)| self.instantiate(ty)).collect();
        (params, self.instantiate(&function.result))
    }
}
