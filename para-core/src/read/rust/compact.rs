//! Sequences that are built item by item, said without a loop: one that pushes has no meaning for all lengths.

use para_syntax::builtins::{End, OnSequence, Operation};
use para_syntax::{self as syntax, Kind, Pattern, Statement};

use super::Type;
use super::emit::{Flow, Lowering, Stop};
use super::infer::Callee;

use super::stream::{Group, Push, Step, Stream};
use super::value::{INDEX, Val};
use crate::ir::{Expr, Stmt, Ty};

/// `expr` without the blocks that hold nothing else.
fn alone(expr: &syntax::Expr) -> &syntax::Expr {
    let Kind::Block(statements, tail) = &*expr.kind else { return expr };
    match (&statements[..], tail) {
        ([Statement::Expr(only)], None) | ([], Some(only)) => alone(only),
        _ => expr,
    }
}

/// Whether `place` is made of variables that `pattern` does not bind, and of their fields and cells.
fn is_apart(place: &syntax::Expr, pattern: &Pattern) -> bool {
    if let Kind::Index(base, key) = &*place.kind {
        return is_apart(base, pattern) && is_apart(key, pattern);
    }
    if let Kind::Field(base, _) | Kind::Deref(base) = &*place.kind {
        return is_apart(base, pattern);
    }
    matches!(*place.kind, Kind::Local(slot) if pattern.slots().iter().all(|(own, _)| *own != slot))
}

impl Lowering<'_> {
    /// The sequence of the group's items. Its one local is a natural below `limit`.
    pub fn compacted(&mut self, group: &Group, limit: &Expr, entry: &Type) -> Flow<Val> {
        let item = self.computed(&group.locals, |lowering| lowering.optional_item(group, entry))?;
        let [i, j, k, x, y] = [INDEX; 5].map(|name| self.model.add_local(name, Ty::Nat));
        let less = |a: &Expr, b: &Expr| Expr::less(a.clone(), b.clone());
        let item_at = |at: &Expr| item.substitute(&group.locals, std::slice::from_ref(at));
        let is_kept = |at: &Expr| Expr::and([less(at, limit), item_at(at).scalar()]);
        let length = Expr::count(&[k], is_kept(&k.into()));
        // How many are kept before an item, which is where it lands.
        let rank = |at: &Expr| Expr::count(&[k], Expr::and([less(&k.into(), at), is_kept(&k.into())]));
        // Where an entry comes from: after all items up to which no more than `at` are kept.
        let origin = |at: &Expr| {
            let kept = Expr::count(&[k], Expr::and([!less(&i.into(), &k.into()), is_kept(&k.into())]));
            Expr::count(&[i], Expr::and([less(&i.into(), limit), !less(at, &kept)]))
        };
        // These always hold, so they refuse nothing. A proof could not derive them from the counts.
        if self.no_require.is_none() {
            let (first, second) = (Expr::local(x), Expr::local(y));
            let (from, to) = (origin(&first), rank(&first));
            let comes = Expr::and([is_kept(&from), !less(&from, &first)]);
            let lands = Expr::and([less(&to, &length), Expr::equal(origin(&to), first.clone())]);
            let in_order = Expr::and([less(&first, &second), less(&second, &length)]);
            self.out.push(Stmt::Require(Expr::and([
                Expr::forall(&[x], Expr::implies(less(&first, &length), comes)),
                Expr::forall(&[x], Expr::implies(is_kept(&first), lands)),
                Expr::forall(&[x, y], Expr::implies(in_order, less(&from, &origin(&second)))),
            ])));
        }
        Ok(Val::sequence(length, j, item_at(&origin(&j.into())).payload()))
    }

    /// Lowers a `for` as an `extend`, if all that it does is to push what does not depend on the pushes before.
    pub fn push_all(
        &mut self,
        stream: &Stream,
        pattern: &Pattern,
        item: &Type,
        body: &syntax::Expr,
    ) -> Flow<bool> {
        let body = alone(body);
        let (test, call) = if let Kind::If(test, then, None) = &*body.kind {
            (Some(test), alone(then))
        } else {
            (None, body)
        };
        let Kind::Method(receiver, _, args) = &*call.kind else { return Ok(false) };
        let pushes = Operation::Sequence(OnSequence::Push(End::Back));
        if !matches!(self.typing().callees[&call.id], Callee::Builtin(row) if row.operation == pushes)
            || !is_apart(receiver, pattern)
        {
            return Ok(false);
        }
        let (push, mut stream) = (Push { pattern, item, test, value: &args[0] }, stream.clone());
        stream.pass_through(&Step::Pushed(&push));
        // A few items are as well pushed one by one.
        if !stream.is_sequential() || stream.groups[0].locals[0].ty != Ty::Nat {
            return Ok(false);
        }
        let (named, Some(place)) = self.capture(|lowering| lowering.mutable_place(receiver))? else {
            return Ok(false);
        };
        let (span, ty) = (self.span, self.type_of(receiver));
        self.loops.push(Default::default());
        let made = self.capture(|lowering| lowering.sequence_of(stream, ty));
        self.loops.pop();
        self.span = span;
        let (body, more) = match made {
            Ok((body, Some(more))) if !more.has_ref() => (body, more),
            Ok(_) | Err(Stop::Diverged | Stop::Error(_)) => return Ok(false),
        };
        let (own, mut read) = (place.vars_read(), more.vars_read());
        Stmt::visit(&body, &mut |stmt| read.extend(stmt.exprs().into_iter().flat_map(Expr::vars_read)));
        // With no item the place is not looked at, so it must not fault.
        if !own.is_disjoint(&read) || !named.iter().all(|stmt| matches!(stmt, Stmt::Let(..))) {
            return Ok(false);
        }
        self.out.extend(named.into_iter().chain(body));
        self.append(place.target(), &more).map(|()| true)
    }
}
