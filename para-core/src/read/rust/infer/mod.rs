//! Infers the type of every expression, by unification.
//!
//! rustc has accepted the function, so nothing is checked for the user's sake. The types say where an
//! integer overflows, what a `None` or an empty set is made of, and which method a name means. What is
//! expected of an expression is known before its parts are visited, as in rustc.

mod calls;
mod expr;
mod instances;
mod source;

use std::collections::BTreeMap;

use para_syntax::Function;
use para_syntax::builtins::Builtin;

pub use self::instances::infer_all;
use super::Type;
use super::resolve::{FunctionId, Resolver, span};
use crate::ir::Span;

/// The types in one function, none of which has a hole or a variable, and the meaning of its calls.
#[derive(Clone)]
pub struct Typing {
    pub function: FunctionId,
    pub exprs: Vec<Type>,
    pub slots: Vec<Type>,
    pub params: Vec<Type>,
    /// By the id of a call, or of a source.
    pub callees: BTreeMap<usize, Callee>,
}

#[derive(Clone)]
pub enum Callee {
    /// The function that has the typing at this position. The first typings are the functions' own, in order.
    Function(usize),
    /// A generic function with its type arguments, or one of another unit, until it has a typing.
    Instance(FunctionId, Vec<Type>),
    Builtin(&'static Builtin),
}

type Inferred<T = ()> = Result<T, String>;

fn infer(resolver: Resolver, own: FunctionId) -> Result<Typing, (Span, String)> {
    let (function, resolver) = (resolver.function(own), resolver.within(own));
    let count = function.expr_count + function.slot_count;
    let mut inference = Inference {
        resolver,
        function,
        variables: vec![Variable::Free; count],
        operands: Vec::new(),
        conversions: Vec::new(),
        collected: Vec::new(),
        valueless: Vec::new(),
        callees: BTreeMap::new(),
        result: Type::UNIT,
        span: span(function.position),
        spans: vec![span(function.position); count],
    };
    let params = inference.function().map_err(|cause| (inference.span, cause))?;
    let finish = |ty: &Type, span: Span| {
        let ty = inference.known(ty);
        let cause =
            || format!("cannot tell all of the type `{ty}` here; write it on a `let`, or name its arguments");
        if is_resolved(&ty) { Ok(ty) } else { Err((span, cause())) }
    };
    let all = inference.spans.iter().enumerate().map(|(id, span)| finish(&Type::Variable(id), *span));
    let mut exprs = all.collect::<Result<Vec<_>, _>>()?;
    let params = params.iter().map(|ty| finish(ty, span(function.position))).collect::<Result<_, _>>()?;
    let mut callees = inference.callees.clone();
    for (id, callee) in &mut callees {
        if let Callee::Instance(_, args) = callee {
            *args = args.iter().map(|arg| finish(arg, inference.spans[*id])).collect::<Result<_, _>>()?;
        }
    }
    Ok(Typing { function: own, slots: exprs.split_off(function.expr_count), exprs, params, callees })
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
    resolver: Resolver<'a>,
    function: &'a Function,
    /// One for each expression, one for each slot, then the rest.
    variables: Vec<Variable>,
    /// The two sides of each operator that may yet turn out to have an `Int` and an `i32`.
    operands: Vec<(Type, Type)>,
    /// The argument and the result of each `from`.
    conversions: Vec<(Type, Type)>,
    /// Each collection of a type not yet known, with the items that are put into it.
    collected: Vec<(Type, Type)>,
    /// The types of expressions that give `()` or never end. They are `()` unless their use asks for another.
    valueless: Vec<Type>,
    callees: BTreeMap<usize, Callee>,
    /// Of the innermost function or closure.
    result: Type,
    span: Span,
    /// The place of each expression and each slot.
    spans: Vec<Span>,
}

fn closure(params: Vec<Type>, result: Type) -> Type {
    Type::Tuple(vec![Type::Tuple(params), result])
}

fn is_resolved(ty: &Type) -> bool {
    !matches!(ty, Type::Hole | Type::Variable(_)) && ty.parts().into_iter().all(is_resolved)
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
        self.instantiate_with(ty, &mut BTreeMap::new())
    }

    fn instantiate_with(&mut self, ty: &Type, opened: &mut BTreeMap<usize, Type>) -> Type {
        if let Type::Parameter { position, open: true } = ty {
            return opened.entry(*position).or_insert_with(|| self.free()).clone();
        }
        if *ty == Type::Hole {
            self.free()
        } else {
            ty.map_parts(&mut |part| self.instantiate_with(part, opened))
        }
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
                Variable::Free | Variable::Bound(_) => None,
            },
            Type::Bool
            | Type::Sort(_)
            | Type::Tuple(_)
            | Type::Option(_)
            | Type::Map(..)
            | Type::Set(_)
            | Type::Std(..)
            | Type::Data(_)
            | Type::Parameter { .. }
            | Type::Hole => None,
        }
    }

    /// `ty`, with all that has been learnt of it so far. An integer of which nothing has is an `i32`.
    fn known(&self, ty: &Type) -> Type {
        if self.is_integral(ty) {
            Type::I32
        } else {
            self.resolve(ty).map_parts(&mut |part| self.known(part))
        }
    }

    /// The same, with an integer's type left open.
    fn learnt(&self, ty: &Type) -> Type {
        self.resolve(ty).map_parts(&mut |part| self.learnt(part))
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
            (Type::Data(a), Type::Data(b)) if a.id == b.id => {
                a.args.iter().zip(&b.args).try_for_each(|(a, b)| self.unify(a, b))?;
            }
            (a, b) => match (a.as_container(), b.as_container()) {
                // rustc coerces sequences to slices, and compares those of different kinds. Their values have
                // one form in the lowering.
                (Some((mine, a)), Some((theirs, b)))
                    if mine == theirs || (mine.is_sequence() && theirs.is_sequence()) =>
                {
                    a.into_iter().zip(b).try_for_each(|(a, b)| self.unify(a, b))?;
                }
                _ => {
                    return Err(format!(
                        "a protocol cannot mix `{}` and `{}` here",
                        self.known(&a),
                        self.known(&b)
                    ));
                }
            },
        }
        Ok(())
    }

    /// Gives the types of the parameters.
    fn function(&mut self) -> Inferred<Vec<Type>> {
        let function = self.function;
        let params: Vec<_> = function.params.iter().map(|(_, ty)| self.written(ty)).collect();
        function.params.iter().zip(&params).try_for_each(|((pattern, _), ty)| self.pattern(pattern, ty))?;
        self.result = self.written(&function.result);
        self.check(&function.body, &self.result.clone())?;
        while let Some((left, right)) = self.operands.pop() {
            self.unify(&left, &right)?;
            self.settle()?;
        }
        self.settle_collections()?;
        // A `u8` or an `i8` is made from no other integer, and so gives its type to a literal.
        for (from, to) in std::mem::take(&mut self.conversions) {
            if self.is_integral(&from) {
                self.unify(&from, &to)?;
            }
        }
        for ty in std::mem::take(&mut self.valueless) {
            if self.is_free(&ty) {
                self.unify(&ty, &Type::UNIT)?;
            }
        }
        Ok(params)
    }
}
