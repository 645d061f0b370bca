//! Blocks, short circuits, `match`, calls and jumps.

use para_syntax::{Arm, Expr, Kind, Pattern, Slot, Statement, TypeExpr};

use super::Type;
use super::emit::{Call, Flow, Loop, Lowering, Return, Stop, written_by};
use super::pattern::Alternative;
use super::value::Val;
use crate::ir::{self, Label, Stmt};

fn boolean(value: bool) -> Flow<Val> {
    Ok(ir::Expr::bool(value).into())
}

impl Lowering<'_> {
    pub fn block(&mut self, statements: &[Statement], tail: Option<&Expr>) -> Flow<Val> {
        for statement in statements {
            match statement {
                Statement::Closure(_) => {}
                Statement::Expr(expr) => drop(self.value(expr)?),
                Statement::Let { value, otherwise, pattern, .. } => {
                    let ty = self.type_of(value);
                    let place =
                        if pattern.borrows() { self.mutable_place(value)? } else { self.value(value)? };
                    let test = self.bind(pattern, &place, ty)?;
                    if let Some(otherwise) = otherwise {
                        self.branch(!test, &Type::UNIT, |l| l.value(otherwise), |_| Ok(Val::UNIT))?;
                    }
                }
            }
        }
        tail.map_or(Ok(Val::UNIT), |tail| self.value(tail))
    }

    pub fn disjunction(&mut self, parts: &[Expr]) -> Flow<Val> {
        let mut any = ir::Expr::bool(false);
        for part in parts {
            any = self.branch(any, &Type::Bool, |_| boolean(true), |lowering| lowering.value(part))?.scalar();
        }
        Ok(any.into())
    }

    pub fn conjunction(&mut self, parts: &[Expr]) -> Flow<Val> {
        let mut all = ir::Expr::bool(true);
        for part in parts {
            all = self.and_then(all, part)?;
        }
        Ok(all.into())
    }

    /// `before && next`. What a `let` in `next` binds outlives the branch, as a part of its value.
    fn and_then(&mut self, before: ir::Expr, next: &Expr) -> Flow<ir::Expr> {
        let slots = bound_by(next);
        if slots.is_empty() {
            return Ok(self.branch(before, &Type::Bool, |l| l.value(next), |_| boolean(false))?.scalar());
        }
        if before.is_true() {
            return self.scalar(next);
        }
        let types: Vec<Type> = slots.iter().map(|(slot, _)| self.typing().slots[*slot].clone()).collect();
        let ty = Type::option(Type::Tuple(types.clone()));
        let then = |lowering: &mut Self| {
            let test = lowering.scalar(next)?;
            Ok(Val::option(
                test,
                Val::Record(slots.iter().map(|(slot, _)| lowering.slot(*slot).clone()).collect()),
            ))
        };
        let result = self.branch(before, &ty, then, |lowering| lowering.construct(&ty, 0, Vec::new()))?;
        let result = self.freeze(&result, "bound");
        for (((slot, mutable), ty), value) in slots.iter().zip(&types).zip(result.payload().fields(0)) {
            *self.slot(*slot) = if *mutable { self.materialize("bound", ty, value)? } else { value.clone() };
        }
        Ok(result.scalar())
    }

    pub fn matching(&mut self, scrutinee: &Expr, arms: &[Arm], ty: &Type) -> Flow<Val> {
        let place = self.place(scrutinee)?;
        let mut cases = Vec::new();
        for arm in arms {
            let alternatives = self.alternatives(&arm.pattern, &place, self.type_of(scrutinee))?;
            // A guard is tried once for each way in which its pattern matches.
            let alternatives =
                if arm.guard.is_some() { alternatives } else { vec![self.merge(alternatives)] };
            cases.extend(alternatives.into_iter().map(|alternative| (arm, alternative)));
        }
        self.first_of(&cases, ty)
    }

    fn first_of(&mut self, cases: &[(&Arm, Alternative)], ty: &Type) -> Flow<Val> {
        let [(arm, alternative), rest @ ..] = cases else { return Err(Stop::Diverged) };
        // rustc has checked that the arms are exhaustive.
        let mut test = if rest.is_empty() { ir::Expr::bool(true) } else { alternative.test.clone() };
        if let Some(guard) = &arm.guard {
            let own = self.model.vars.len();
            self.assign_slots(alternative)?;
            let captured = self.capture(|lowering| lowering.and_then(test, guard))?;
            if arm.pattern.has_alternatives() && written_by(&captured.0).iter().any(|var| var.0 < own) {
                return self.refuse("the guard of a pattern with `|` may run twice, so it cannot write");
            }
            test = self.release(captured)?;
        }
        let body = |lowering: &mut Self| {
            if arm.guard.is_none() {
                lowering.assign_slots(alternative)?;
            }
            lowering.value(&arm.body)
        };
        self.branch(test, ty, body, |lowering| lowering.first_of(rest, ty))
    }

    /// Of the function that has this one of the typings.
    pub fn call(&mut self, typing: usize, args: &[Val]) -> Flow<Val> {
        let function = self.typings[typing].function;
        let (callee, outer) = (self.resolver.function(function), self.resolver);
        if self.calls.iter().any(|call| call.typing == typing) {
            return self.refuse(&format!("`{}` calls itself; a protocol cannot recurse", callee.name));
        }
        self.calls.push(Call { typing, slots: vec![Val::UNIT; callee.slot_count] });
        self.resolver = outer.within(function);
        let result = self.enter(
            &callee.params,
            &self.typings[typing].params.iter().collect::<Vec<_>>(),
            args,
            &callee.body,
            callee.lends_only_shared,
        );
        self.calls.pop();
        self.resolver = outer;
        result
    }

    pub fn apply(&mut self, closure: &Expr, args: &[Val]) -> Flow<Val> {
        let Kind::Closure(params, body) = &*closure.kind else { return self.refuse("write a closure here") };
        let outer = self.no_require.replace("a closure");
        let result = self.enter(params, &self.type_of(closure).fields(0)[0].fields(0), args, body, false);
        self.no_require = outer;
        result
    }

    fn enter(
        &mut self,
        params: &[(Pattern, TypeExpr)],
        types: &[&Type],
        args: &[Val],
        body: &Expr,
        copies: bool,
    ) -> Flow<Val> {
        for (((pattern, _), ty), arg) in params.iter().zip(types).zip(args) {
            let arg = if pattern.borrows() && !arg.has_ref() {
                self.materialize("argument", ty, arg)?
            } else {
                arg.clone()
            };
            self.bind(pattern, &arg, ty)?;
        }
        self.returns.push(Return { ty: self.type_of(body).clone(), copies, exit: None });
        let captured = self.capture(|lowering| lowering.value(body));
        match self.returns.pop().and_then(|own| own.exit) {
            None => self.release(captured?),
            Some((label, result)) => {
                let (body, value) = captured?;
                let body = self.ending_in(
                    &result,
                    (body, value.map(|value| if copies { value.unborrowed() } else { value })),
                )?;
                self.out.push(Stmt::Block(label, body));
                Ok(result)
            }
        }
    }

    /// `return`.
    pub fn leave(&mut self, value: &Val) -> Flow<Val> {
        let innermost = self.returns.len() - 1;
        let (label, result) = match self.returns[innermost].exit.clone() {
            Some(exit) => exit,
            None => (self.label(), self.temp("result", &self.returns[innermost].ty.clone())?),
        };
        self.keep(&result, &if self.returns[innermost].copies { value.unborrowed() } else { value.clone() })?;
        self.returns[innermost].exit = Some((label, result));
        self.out.push(Stmt::Exit(label));
        Err(Stop::Diverged)
    }

    pub fn question_mark(&mut self, option: &Expr, ty: &Type) -> Flow<Val> {
        let option = self.value(option)?;
        let result = self.returns.last().map_or(Type::UNIT, |own| own.ty.clone());
        let give_up = |lowering: &mut Self| {
            let none = lowering.construct(&result, 0, Vec::new())?;
            lowering.leave(&none)
        };
        self.branch(option.scalar(), ty, |_| Ok(option.payload()), give_up)
    }

    /// `break` or `continue`, past `depth` inner loops.
    pub fn jump(&mut self, depth: usize, which: fn(&mut Loop) -> &mut Option<Label>) -> Flow<Val> {
        let (fresh, position) = (self.label(), self.loops.len() - 1 - depth);
        let label = *which(&mut self.loops[position]).get_or_insert(fresh);
        self.out.push(Stmt::Exit(label));
        Err(Stop::Diverged)
    }
}

/// The slots that a condition binds, and whether each is mutable.
fn bound_by(condition: &Expr) -> Vec<(Slot, bool)> {
    if let Kind::And(parts) = &*condition.kind {
        return parts.iter().flat_map(bound_by).collect();
    }
    if let Kind::Let(_, pattern) = &*condition.kind { pattern.slots() } else { Vec::new() }
}
