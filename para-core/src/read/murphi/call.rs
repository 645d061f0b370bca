//! Procedures and functions. Each call is expanded in place.

use super::ast::{Action, Name, Routine, Statement, Term};
use super::dialect::Transfer;
use super::expr::{Operand, not_scalar};
use super::lower::{Binding, Lowering, Scope, position};
use super::place::{Owner, Place};
use super::types::Type;
use crate::ir::validate::tree_size;
use crate::ir::{Expr, Local, Property, Span, Stmt, Ty, VarKind};
use crate::read::flaw::{EXPANSION_COST, Flaw, Reading};

/// The largest argument that is substituted for its parameter.
const SMALL_ARGUMENT: usize = 16;
/// The calls of one routine that may be open at once.
const RECURSION_LIMIT: usize = 48;
/// The statements that one call of a recursive routine may expand to, and how deep they may nest.
const UNFOLDING_LIMITS: [usize; 2] = [20_000, 96];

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
        let is_recursive = self.depths.contains_key(&position(routine.name.span));
        if (!is_predicate || is_recursive) && !is_draft {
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
        self.cuts = 0;
        let (prelude, result) = self.capture(|this| this.expand(routine, signature, arguments))?;
        if self.cuts > 0 {
            self.depths.insert(position(routine.name.span), affordable_depth(&prelude, self.cuts));
        } else if let Some(Operand::Value(value, defined)) = result
            && is_predicate
            && self.effect_of(&prelude).is_none()
        {
            let value = Expr::and([defined, value.parts(&Type::Simple(Ty::Bool, None)).swap_remove(0)]);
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
            let known = this.depths.get(&position(routine.name.span)).copied();
            let depth = known.unwrap_or(1);
            if this.calls.iter().filter(|open| **open == name).count() < depth {
                return this.expand(routine, signature, arguments);
            }
            this.cuts += usize::from(known.is_none());
            this.cut(routine, &signature, depth, span)
        })?;
        if let Some(result) = &mut result {
            result.exprs().into_iter().try_for_each(|expr| self.meter.copy(expr, span))?;
            substitute_names(&mut stmts, result.exprs());
        }
        self.out.extend(stmts);
        Ok(result)
    }

    /// Stands for a recursive call that is too deep to expand. A run that gets here has no verdict.
    fn cut(
        &mut self,
        routine: &Routine<'a>,
        signature: &Signature<'a>,
        depth: usize,
        span: Span,
    ) -> Reading<Option<Operand<'a>>> {
        if !self.model.recursions.contains(&(span, depth)) {
            self.model.recursions.push((span, depth));
        }
        self.out.push(Stmt::While { test: Expr::bool(true), body: Vec::new(), span });
        self.check(Expr::bool(false), span, |_| "a call does not end".to_owned());
        let result =
            signature.result.as_ref().map(|ty| self.allocate(routine.name, ty, Owner::ReadOnly, false));
        Ok(result.transpose()?.map(|place| self.load(Operand::Place(place))))
    }

    /// An undefined value may be passed; only to use it is a fault.
    fn argument(&mut self, formal: &Formal<'a>, term: &'a Term<'a>) -> Reading<Binding<'a>> {
        let span = term.span;
        if formal.by_reference {
            let mut place = self.writable(term)?;
            self.expect_type(&formal.ty, &place.ty, span)?;
            self.pin(place.exprs());
            return Ok(Binding::Place(place));
        }
        if self.is_undefined_literal(term) {
            return self.parameter_copy(formal, span).map(Binding::Place);
        }
        let mut operand = self.operand(term)?;
        let given = if let Operand::Place(place) = &operand { Some(place.ty.clone()) } else { None };
        let is_converted =
            self.is_cmurphi() && given.is_some_and(|given| self.is_converted(&given, &formal.ty));
        if let Operand::Place(place) = &mut operand
            && self.is_cmurphi()
            && !is_converted
            && place.ty.matches(&formal.ty)
        {
            self.note_read(place);
            self.pin(place.exprs());
            return Ok(Binding::Place(Place { owner: Owner::ReadOnly, ..place.clone() }));
        }
        operand = self.load(operand);
        if is_converted {
            operand = self.defined(operand, term);
        }
        if !formal.ty.is_scalar() {
            let copy = self.parameter_copy(formal, span)?;
            return self.put(copy.clone(), operand, "an argument", span, span).map(|()| Binding::Place(copy));
        }
        let Operand::Value(value, mut defined) = operand else {
            let cause = format!("expected `{}`, found a record or an array", formal.ty.describe(&self.model));
            return Err(Flaw::invalid(span, cause));
        };
        let mut value = self.convert_any(&value, &defined, &formal.ty, "an argument", span)?;
        self.pin(value.exprs().into_iter().chain([&mut defined]).collect());
        Ok(Binding::Value(value, defined))
    }

    fn parameter_copy(&mut self, formal: &Formal<'a>, span: Span) -> Reading<Place<'a>> {
        let copy = self.allocate(formal.name, &formal.ty, Owner::ReadOnly, true)?;
        self.reset(&copy, span);
        Ok(copy)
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
            let Operand::Value(value, defined) = self.transferred(term, ty, Transfer::Result)? else {
                return Err(not_scalar(term));
            };
            let value = self.convert_any(&value, &defined, ty, "the result", term.span)?;
            return Ok(Operand::Value(value, defined));
        }
        let result =
            self.allocate(routine.name, ty, Owner::ReadOnly, !ty.is_scalar() || self.is_cmurphi())?;
        let (values, flags) = result.storage();
        values.into_iter().chain(flags).for_each(|var| self.forget(var, span));
        let message = format!("`{name}` ends without returning a value");
        self.body(
            &routine.body,
            Some(result.clone()),
            Some(Stmt::Assert { test: Expr::bool(false), message, span }),
        )?;
        Ok(self.load(Operand::Place(result)))
    }
}

/// How deep a routine can be expanded whose `body` calls it at this many places.
fn affordable_depth(body: &[Stmt], calls: usize) -> usize {
    fn nesting(body: &[Stmt]) -> usize {
        let of_one = |stmt: &Stmt| match stmt {
            Stmt::If(_, then, otherwise) => 1 + nesting(then).max(nesting(otherwise)),
            Stmt::For { body, .. } | Stmt::While { body, .. } | Stmt::Block(_, body) => 1 + nesting(body),
            _ => 0,
        };
        body.iter().map(of_one).max().unwrap_or(0)
    }
    let mut length: usize = 0;
    Stmt::visit(body, &mut |_| length += 1);
    // The `While` that stands for a call is one level of the nesting.
    let deepest = (UNFOLDING_LIMITS[1] / nesting(body).saturating_sub(1).max(1)).min(RECURSION_LIMIT);
    let sizes = std::iter::successors(Some(length), |size| size.checked_mul(calls)?.checked_add(length));
    sizes.take(deepest).take_while(|size| *size <= UNFOLDING_LIMITS[0]).count().max(1)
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
