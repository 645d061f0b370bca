//! Finds what a call means, and fits its arguments to the signature.

use std::collections::BTreeMap;

use para_syntax::builtins::{self, Builtin, Operation, Scheme};
use para_syntax::{Expr, TypeExpr};

use super::{Callee, FunctionId, Inference, Inferred, Resolver, Type, Variable, closure};

/// The types of the parameters, and that of the result.
pub type Signature = (Vec<Type>, Type);

impl Inference<'_> {
    /// Settles that the call `id` is of the function or method `name` of `owner`.
    pub(super) fn callee(
        &mut self,
        id: usize,
        owner: &Type,
        name: &str,
        is_method: bool,
    ) -> Inferred<Signature> {
        if let Some(function) = self.resolver.method(&self.learnt(owner), name, is_method)? {
            let (mut params, result) = self.declared(id, function, Some(owner))?;
            params.drain(..usize::from(is_method).min(params.len()));
            return Ok((params, result));
        }
        let has = |builtin: &&Builtin| self.is_instance(owner, builtin.owner) && !builtin.is_iterator();
        let found =
            if is_method { builtins::methods(name).find(has) } else { builtins::functions(name).find(has) };
        let builtin = found.ok_or_else(|| {
            let is_iterator = builtins::methods(name).any(|row| self.is_instance(owner, row.owner));
            let owner = self.known(owner);
            if is_iterator && is_method {
                return format!(
                    "`{name}` of `{owner}` is an iterator; end it in a method such as `collect` or `count`"
                );
            }
            if owner.as_container().is_some() {
                return format!(
                    "a protocol cannot call `{name}` of `{owner}`; write it with a helper function"
                );
            }
            format!(
                "a protocol cannot call `{name}` of `{owner}`; define it in an `impl` block inside the module"
            )
        })?;
        self.builtin(id, owner, builtin)
    }

    /// The signature of the iterator `name` of `owner`, with an item as its result. `id` is that of the source.
    pub(super) fn iterator(&mut self, id: usize, owner: &Type, name: &str) -> Inferred<Signature> {
        let found =
            builtins::methods(name).find(|row| self.is_instance(owner, row.owner) && row.is_iterator());
        let builtin = found.ok_or_else(|| {
            format!("`{name}` of `{}` is no iterator that a protocol has; write `.iter()`", self.known(owner))
        })?;
        self.builtin(id, owner, builtin)
    }

    fn builtin(&mut self, id: usize, owner: &Type, builtin: &'static Builtin) -> Inferred<Signature> {
        self.callees.insert(id, Callee::Builtin(builtin));
        let mut letters = BTreeMap::new();
        let mut instance = |scheme: &Scheme| self.instance(*scheme, owner, &mut letters);
        let (this, result) = (instance(&builtin.owner), instance(&builtin.result));
        let params: Vec<_> = builtin.params.iter().map(instance).collect();
        self.unify(&this, owner)?;
        if builtin.operation == Operation::Convert {
            self.conversions.push((params[0].clone(), owner.clone()));
        }
        Ok((params, result))
    }

    /// Whether `ty` is known to be of the kind that a row has as its owner.
    fn is_instance(&self, ty: &Type, scheme: Scheme) -> bool {
        match scheme {
            Scheme::Variable(_) => true,
            Scheme::Bool => *ty == Type::Bool,
            Scheme::I32 => *ty == Type::I32,
            Scheme::Usize => *ty == Type::NATURAL,
            Scheme::Primitive => self.is_primitive(ty) == Some(true),
            Scheme::Ranged => self.is_primitive(ty) == Some(false),
            Scheme::Container(..) | Scheme::Among(..) => ty.is(|own| scheme.covers(own)),
            Scheme::Tuple(parts) => matches!(ty, Type::Tuple(own) if own.len() == parts.len()),
            Scheme::This | Scheme::Closure(..) => false,
        }
    }

    fn instance(&mut self, scheme: Scheme, owner: &Type, letters: &mut BTreeMap<char, Type>) -> Type {
        let mut each = |parts: &[Scheme]| -> Vec<Type> {
            parts.iter().map(|part| self.instance(*part, owner, letters)).collect()
        };
        match scheme {
            Scheme::Bool => Type::Bool,
            Scheme::I32 => Type::I32,
            Scheme::Usize => Type::NATURAL,
            Scheme::This => owner.clone(),
            Scheme::Among(any, args) => {
                Type::container(owner.as_container().map_or(any[0], |(own, _)| own), each(args))
            }
            Scheme::Tuple(parts) => Type::Tuple(each(parts)),
            Scheme::Container(container, args) => Type::container(container, each(args)),
            Scheme::Closure(params, result) => closure(each(params), each(&[*result]).remove(0)),
            Scheme::Primitive => self.fresh(Variable::Integral),
            Scheme::Ranged => self.fresh(Variable::Ranged),
            Scheme::Variable(letter) => letters.entry(letter).or_insert_with(|| self.free()).clone(),
        }
    }

    /// Settles that the call `id` is of a user's function, and gives its signature.
    pub(super) fn declared(
        &mut self,
        id: usize,
        callee: FunctionId,
        owner: Option<&Type>,
    ) -> Inferred<Signature> {
        let (function, home) = (self.resolver.function(callee), self.resolver.within(callee));
        let args: Vec<Type> = (0..function.generics).map(|_| self.free()).collect();
        let mut applied = |written: &TypeExpr| self.written_in(home, written).applied(&args);
        let params = function.params.iter().map(|(_, ty)| applied(ty)).collect();
        let (result, declared) = (applied(&function.result), function.owner.as_ref().map(applied));
        owner.iter().zip(&declared).try_for_each(|(owner, declared)| self.unify(owner, declared))?;
        let callee = if args.is_empty() && callee.unit == 0 {
            Callee::Function(callee.position)
        } else {
            Callee::Instance(callee, args)
        };
        self.callees.insert(id, callee);
        Ok((params, result))
    }

    pub(super) fn written(&mut self, written: &TypeExpr) -> Type {
        self.written_in(self.resolver, written)
    }

    fn written_in(&mut self, home: Resolver, written: &TypeExpr) -> Type {
        let ty = self.instantiate(&home.ty(written));
        if *written == TypeExpr::Never {
            self.valueless.push(ty.clone());
        }
        ty
    }

    pub(super) fn arguments(&mut self, (params, result): Signature, args: &[Expr], ty: &Type) -> Inferred {
        if params.len() != args.len() {
            return Err("this call is not to the function that the protocol has by that name".into());
        }
        self.unify(ty, &result)?;
        args.iter().zip(&params).try_for_each(|(arg, param)| self.check(arg, param))
    }
}
