//! Finds what a call means, and fits its arguments to the signature.

use std::collections::BTreeMap;

use para_syntax::builtins::{self, Builtin, Operation, Scheme};
use para_syntax::{Expr, TypeExpr};

use super::{Callee, Inference, Inferred, Type, Variable, closure};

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
        if let Some(function) = self.resolver.method(owner, name) {
            self.callees.insert(id, Callee::Function(function));
            return Ok(self.declared(function, usize::from(is_method)));
        }
        let has = |builtin: &&Builtin| self.is_instance(owner, builtin.owner);
        let found =
            if is_method { builtins::methods(name).find(has) } else { builtins::functions(name).find(has) };
        let builtin = found.ok_or_else(|| {
            let owner = self.known(owner);
            format!(
                "a protocol cannot call `{name}` of `{owner}`; define it in an `impl` block inside the module"
            )
        })?;
        self.builtin(id, owner, builtin)
    }

    /// The type of what the method `name` of `owner` iterates over. `id` is that of the source.
    pub(super) fn item(&mut self, id: usize, owner: &Type, name: &str) -> Inferred<Type> {
        let found = builtins::methods(name).find(|builtin| self.is_instance(owner, builtin.owner));
        let builtin =
            found.ok_or_else(|| format!("a protocol cannot iterate over `{}`", self.known(owner)))?;
        Ok(self.builtin(id, owner, builtin)?.1)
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
            Scheme::Primitive => self.is_primitive(ty) == Some(true),
            Scheme::Ranged => self.is_primitive(ty) == Some(false),
            Scheme::Container(container, _) => ty.as_container().is_some_and(|(own, _)| own == container),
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
            Scheme::This => owner.clone(),
            Scheme::Tuple(parts) => Type::Tuple(each(parts)),
            Scheme::Container(container, args) => Type::container(container, each(args)),
            Scheme::Closure(params, result) => closure(each(params), each(&[*result]).remove(0)),
            Scheme::Primitive => self.fresh(Variable::Integral),
            Scheme::Ranged => self.fresh(Variable::Ranged),
            Scheme::Variable(letter) => letters.entry(letter).or_insert_with(|| self.free()).clone(),
        }
    }

    /// The signature of one of the module's functions, without its first `skip` parameters.
    pub(super) fn declared(&mut self, function: usize, skip: usize) -> Signature {
        let function = &self.resolver.functions[function];
        let params = function.params.iter().skip(skip).map(|(_, ty)| self.written(ty)).collect();
        (params, self.written(&function.result))
    }

    pub(super) fn written(&mut self, written: &TypeExpr) -> Type {
        let ty = self.instantiate(&self.resolver.ty(written));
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
