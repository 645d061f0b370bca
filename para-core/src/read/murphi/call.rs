//! Procedures and functions. Each call is expanded in place.

use super::ast::{Action, Name, Routine, Statement, Term};
use super::expr::Operand;
use super::lower::{Binding, Lowering, Scope};
use super::place::Owner;
use super::scalar::Scalar;
use super::types::Type;
use crate::ir::validate::tree_size;
use crate::ir::{Expr, Local, Property, Span, Stmt, Ty, VarKind};
use crate::read::flaw::{EXPANSION_COST, Flaw, Reading};

/// The largest argument that is substituted for its parameter.
const SMALL_ARGUMENT: usize = 16;

struct Formal<'a> {
    name: Name<'a>,
    ty: Type<'a>,
    by_reference: bool,
}

/// A routine's heading, and the enum constants that it declares.
struct Signature<'a> {
    formals: Vec<Formal<'a>>,
    result: Option<Type<'a>>,
    scope: Scope<'a>,
}

impl<'a> Lowering<'a> {
    fn signature(&mut self, routine: &'a Routine<'a>) -> Reading<Signature<'a>> {
        let outer = std::mem::replace(&mut self.scopes, vec![Scope::default()]);
        let mut formals = Vec::new();
        for group in &routine.formals {
            let (ty, by_reference) = (self.type_of(&group.ty)?, group.by_reference);
            formals.extend(group.names.iter().map(|name| Formal {
                name: *name,
                ty: ty.clone(),
                by_reference,
            }));
        }
        let result = routine.result.as_ref().map(|result| self.type_of(result)).transpose()?;
        let scope = std::mem::replace(&mut self.scopes, outer).swap_remove(0);
        Ok(Signature { formals, result, scope })
    }

    /// Checks a routine, called or not. A Boolean function of scalars becomes a definition.
    pub fn declare_routine(&mut self, routine: &'a Routine<'a>) -> Reading<()> {
        self.bind(routine.name, Binding::Routine(routine))?;
        let signature = self.signature(routine)?;
        let is_simple = |formal: &Formal| matches!(formal.ty, Type::Simple(..)) && !formal.by_reference;
        let is_predicate = matches!(signature.result, Some(Type::Simple(Ty::Bool, _)))
            && signature.formals.iter().all(is_simple);
        let is_draft = self.plan.undefinable.is_none();
        if !is_predicate && !is_draft {
            // The draft has checked it, and to expand it again would leave needless variables.
            return Ok(());
        }
        let mut params = Vec::new();
        let mut arguments = Vec::new();
        for formal in &signature.formals {
            arguments.push(if is_simple(formal) {
                params.push(self.model.add_local(formal.name.text, formal.ty.members()[0]));
                Binding::Value(Expr::local(params[params.len() - 1]).into(), Expr::bool(true))
            } else {
                let owner = if formal.by_reference { Owner::Local } else { Owner::ReadOnly };
                Binding::Place(self.allocate(formal.name, &formal.ty, owner, false)?)
            });
        }
        let (prelude, result) = self.capture(|this| this.expand(routine, signature, arguments))?;
        if let Some(Operand::Value(value, _)) = result
            && is_predicate
            && self.effect_of(&prelude).is_none()
        {
            let value = value.parts(&Type::Simple(Ty::Bool, None)).swap_remove(0);
            let Name { text, span, .. } = routine.name;
            self.model.definitions.push(Property { name: text.to_owned(), params, prelude, value, span });
        }
        Ok(())
    }

    /// What `stmts` do that the evaluation of a property or a guard must not.
    pub fn effect_of(&self, stmts: &[Stmt]) -> Option<String> {
        let mut effect = None;
        Stmt::visit(stmts, &mut |stmt| match stmt.var_written().map(|var| &self.model[var]) {
            Some(var) if var.kind == VarKind::State => {
                effect.get_or_insert_with(|| format!("changes `{}`", var.name));
            }
            _ if matches!(stmt, Stmt::Require(_)) => effect = Some("has an `assume`".to_owned()),
            _ => {}
        });
        effect
    }

    pub fn call(&mut self, name: &str, terms: &'a [Term<'a>], span: Span) -> Reading<Option<Operand<'a>>> {
        let Binding::Routine(routine) = *self.look_up(name, span)? else {
            return Err(Flaw::invalid(span, format!("`{name}` is not a function or a procedure")));
        };
        if self.calls.contains(&name) {
            return Err(Flaw::unsupported(span, &format!("the recursive call of `{name}`")));
        }
        self.meter.spend(EXPANSION_COST, span)?;
        let signature = self.signature(routine)?;
        if signature.formals.len() != terms.len() {
            let (wanted, found) = (signature.formals.len(), terms.len());
            return Err(Flaw::invalid(
                span,
                format!("`{name}` takes {wanted} argument(s), but is given {found}"),
            ));
        }
        let (mut stmts, mut result) = self.capture(|this| {
            let arguments =
                signature.formals.iter().zip(terms).map(|(formal, term)| this.argument(formal, term));
            let arguments = arguments.collect::<Reading<_>>()?;
            this.expand(routine, signature, arguments)
        })?;
        if let Some(result) = &mut result {
            result.exprs().into_iter().try_for_each(|expr| self.meter.copy(expr, span))?;
            substitute_names(&mut stmts, result.exprs());
        }
        self.out.extend(stmts);
        Ok(result)
    }

    /// As in Rumur, an undefined value may be passed; only to use it is a fault.
    fn argument(&mut self, formal: &Formal<'a>, term: &'a Term<'a>) -> Reading<Binding<'a>> {
        let span = term.span;
        if formal.by_reference {
            let mut place = self.writable(term)?;
            self.expect_type(&formal.ty, &place.ty, span)?;
            self.pin(place.exprs());
            return Ok(Binding::Place(place));
        }
        let is_undefined = self.is_undefined_literal(term);
        if !formal.ty.is_scalar() || is_undefined {
            let copy = self.allocate(formal.name, &formal.ty, Owner::ReadOnly, true)?;
            self.reset(&copy, span);
            if !is_undefined {
                self.assign(copy.clone(), "an argument", term, span)?;
            }
            return Ok(Binding::Place(copy));
        }
        let Operand::Value(value, mut defined) = self.unchecked(term)? else {
            let cause = format!("expected `{}`, found a record or an array", formal.ty.describe(&self.model));
            return Err(Flaw::invalid(span, cause));
        };
        let (checks, mut value) =
            self.capture(|this| this.convert(&value, &formal.ty, "an argument", span))?;
        self.only_if(&defined, checks, Vec::new(), span)?;
        self.pin(value.exprs().into_iter().chain([&mut defined]).collect());
        Ok(Binding::Value(value, defined))
    }

    fn expand(
        &mut self,
        routine: &'a Routine<'a>,
        signature: Signature<'a>,
        arguments: Vec<Binding<'a>>,
    ) -> Reading<Option<Operand<'a>>> {
        let outer = std::mem::replace(&mut self.scopes, vec![signature.scope]);
        self.calls.push(routine.name.text);
        for (formal, argument) in signature.formals.iter().zip(arguments) {
            self.bind(formal.name, argument)?;
        }
        let result = match &signature.result {
            Some(ty) => Some(self.function_body(routine, ty)?),
            None => self.body(&routine.body, None, None).map(|()| None)?,
        };
        self.calls.pop();
        self.scopes = outer;
        Ok(result)
    }

    fn function_body(&mut self, routine: &'a Routine<'a>, ty: &Type<'a>) -> Reading<Operand<'a>> {
        let Name { text: name, span, .. } = routine.name;
        if let [Statement { action: Action::Return(Some(term)), .. }] = &routine.body.statements[..]
            && routine.body.declarations.is_empty()
            && ty.is_scalar()
        {
            let value = self.scalar(term)?;
            return self.convert(&value, ty, "the result", term.span).map(Scalar::into);
        }
        let result = self.allocate(routine.name, ty, Owner::ReadOnly, !ty.is_scalar())?;
        let (values, flags) = result.storage();
        values.into_iter().chain(flags).for_each(|var| self.forget(var, span));
        let message = format!("`{name}` ends without returning a value");
        self.body(
            &routine.body,
            Some(result.clone()),
            Some(Stmt::Assert { test: Expr::bool(false), message, span }),
        )?;
        Ok(if ty.is_scalar() { self.fetch(&result).0.into() } else { Operand::Place(result) })
    }
}

/// Where a call only names small values and checks things, leaves only the checks.
fn substitute_names(stmts: &mut Vec<Stmt>, results: Vec<&mut Expr>) {
    let (mut names, mut values): (Vec<Local>, Vec<Expr>) = Default::default();
    let mut checks = Vec::new();
    for stmt in stmts.iter() {
        match stmt {
            Stmt::Let(name, value) if names.len() < SMALL_ARGUMENT => {
                let value = value.substitute(&names, &values);
                if tree_size(&value, SMALL_ARGUMENT + 1) > SMALL_ARGUMENT {
                    return;
                }
                names.push(*name);
                values.push(value);
            }
            Stmt::Assert { test, message, span } => {
                checks.push(Stmt::Assert {
                    test: test.substitute(&names, &values),
                    message: message.clone(),
                    span: *span,
                });
            }
            _ => return,
        }
    }
    for result in results {
        *result = result.substitute(&names, &values);
    }
    *stmts = checks;
}
