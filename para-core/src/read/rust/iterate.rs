//! Loops and quantifiers.
//!
//! A closure that only computes a value stands under the binder as a formula. One that can fail, or
//! needs statements for another reason, is checked for every item that it natively sees.

use para_syntax::{self as syntax, Pattern, Quantifier, Source};

use super::Type;
use super::builtin::boolean;
use super::commute::commutes;
use super::emit::{Captured, Flow, Loop, Lowering};
use super::pure::Check;
use super::stream::{Group, Stream, Then};
use super::value::{UNNAMED, Val};
use crate::ir::{Expr, Local, Stmt, Ty};

impl Lowering<'_> {
    pub fn for_all(&self, locals: &[Local], body: Vec<Stmt>) -> Vec<Stmt> {
        locals.iter().rfold(body, |body, index| vec![Stmt::For { index: *index, body, span: self.span }])
    }

    /// `for`.
    pub fn repeat(&mut self, source: &Source, pattern: &Pattern, body: &syntax::Expr) -> Flow<()> {
        let (stream, ty) = (self.stream(source)?, &self.typing().exprs[source.last_id()]);
        if self.push_all(&stream, pattern, ty, body)? {
            return Ok(());
        }
        self.for_each(stream, &mut |lowering, item| {
            lowering.bind(pattern, &item, ty)?;
            lowering.value(body)
        })
    }

    /// Runs `body` for each item, as a loop that it can jump in.
    pub fn for_each(&mut self, mut stream: Stream, body: &mut Then<'_, Self>) -> Flow<()> {
        self.straighten(&mut stream)?;
        let own = self.model.vars.len();
        self.loops.push(Loop::default());
        let bodies: Flow<Vec<_>> = stream.groups.iter().map(|group| self.iteration(group, body)).collect();
        let (end, bodies) = (self.loops.pop().and_then(|own| own.end), bodies?);
        let rounds: Vec<_> = stream.groups.iter().map(|group| &group.locals[..]).zip(bodies).collect();
        // The prover itself allows every order of one unordered sort.
        let is_left_open = matches!(&rounds[..], [([only], _)] if only.ty.sort().is_some_and(|sort| !self.model[sort].ordered));
        if (stream.is_interleaved || stream.is_hashed) && !is_left_open && !commutes(&rounds, own) {
            return self.refuse(if stream.is_hashed {
                "this may depend on the order of a hashed collection; use a `BTreeSet` or a `BTreeMap`, or `any`, \
                 `all`, `count` or `max`"
            } else {
                "a loop cannot run over keys of several cases if their order may matter; write one loop for each \
                 of their parts"
            });
        }
        let all = rounds.into_iter().flat_map(|(locals, once)| self.for_all(locals, once)).collect();
        match end {
            Some(label) => self.out.push(Stmt::Block(label, all)),
            None => self.out.extend(all),
        }
        Ok(())
    }

    fn iteration(&mut self, group: &Group, body: &mut Then<'_, Self>) -> Flow<Vec<Stmt>> {
        // A loop over the naturals starts with the test that bounds it.
        let is_endless = group.locals.iter().any(|local| local.ty == Ty::Nat);
        let inner = Group {
            present: if is_endless { Expr::bool(true) } else { group.present.clone() },
            ..group.clone()
        };
        let (mut once, _) =
            self.capture(|lowering| lowering.with_item(&inner, &Type::UNIT, &Val::UNIT, body))?;
        if let Some(label) = self.loops.last_mut().and_then(|own| own.next.take()) {
            once = vec![Stmt::Block(label, once)];
        }
        Ok(if is_endless { vec![Stmt::If(group.present.clone(), once, Vec::new())] } else { once })
    }

    pub fn quantify(
        &mut self,
        quantifier: Quantifier,
        source: &Source,
        predicate: &syntax::Expr,
    ) -> Flow<Val> {
        let is_forall = quantifier == Quantifier::Forall;
        let stream = self.stream(source)?;
        let one = |lowering: &mut Self, group: &Group| {
            lowering.quantify_group(&stream, group, is_forall, predicate)
        };
        let mut groups: Vec<&Group> = stream.groups.iter().collect();
        if stream.is_reversed {
            groups.reverse();
        }
        let mut so_far = Expr::bool(is_forall);
        for group in groups {
            so_far = if stream.stops_early {
                let (is_open, answer) = (if is_forall { so_far } else { !so_far }, boolean(!is_forall));
                self.branch(is_open, &Type::Bool, |l| one(l, group).map(Val::from), |_| Ok(answer))?.scalar()
            } else if is_forall {
                Expr::and([so_far, one(self, group)?])
            } else {
                Expr::or([so_far, one(self, group)?])
            };
        }
        Ok(so_far.into())
    }

    fn quantify_group(
        &mut self,
        stream: &Stream,
        group: &Group,
        is_forall: bool,
        predicate: &syntax::Expr,
    ) -> Flow<Expr> {
        let (own, locals) = (self.model.vars.len(), &group.locals);
        let close = |holds| if is_forall { Expr::forall(locals, holds) } else { Expr::exists(locals, holds) };
        let captured = match self.capture_pure(|lowering| {
            lowering.with_item(group, &Type::Bool, &boolean(is_forall), &mut |l, item| {
                l.apply(predicate, &[item])
            })
        })? {
            Ok(holds) => return Ok(close(holds.scalar())),
            Err(captured) => captured,
        };
        let (is_endless, mut picks) = (locals.iter().any(|local| local.ty == Ty::Nat), false);
        Stmt::visit(&captured.0, &mut |stmt| picks |= matches!(stmt, Stmt::Pick(_)));
        if (is_endless || picks || stream.stops_early)
            && let Some(pure) =
                self.purify(&captured, own).and_then(|pure| self.settle_picks(pure, locals, true))
        {
            let holds = pure.value.scalar();
            self.check_until(
                stream,
                locals,
                &if is_forall { !holds.clone() } else { holds.clone() },
                pure.checks,
            )?;
            return Ok(close(holds));
        }
        if is_endless || (stream.stops_early && !locals.is_empty()) {
            return self.refuse(
                "this closure can only compute a value: it cannot write, run a loop that does, or choose among \
                 equals; write a `for` loop, or say it with `forall` and `exists`",
            );
        }
        self.quantify_by_loop(locals, is_forall, captured)
    }

    fn quantify_by_loop(&mut self, locals: &[Local], is_forall: bool, captured: Captured<Val>) -> Flow<Expr> {
        let result =
            self.materialize(if is_forall { "all" } else { "any" }, &Type::Bool, &boolean(is_forall))?;
        let (once, _) = self.capture(|lowering| {
            let holds = lowering.release(captured)?.scalar();
            let decide = |l: &mut Self| l.write(&result, &boolean(!is_forall)).map(|()| Val::UNIT);
            lowering.branch(if is_forall { !holds } else { holds }, &Type::UNIT, decide, |_| Ok(Val::UNIT))
        })?;
        self.out.extend(self.for_all(locals, once));
        Ok(result.scalar())
    }

    /// Asserts `checks` for the items of one group that a search for one that `decides` natively gets to.
    pub fn check_until(
        &mut self,
        stream: &Stream,
        locals: &[Local],
        decides: &Expr,
        checks: Vec<Check>,
    ) -> Flow<()> {
        let mut reached = Expr::bool(true);
        if stream.stops_early && !checks.is_empty() {
            let order = self.order_of(locals);
            if order.len() < locals.len() || stream.is_hashed || stream.is_interleaved {
                return self
                    .refuse("whether this closure faults would depend on the order of the items; guard it");
            }
            let earlier: Vec<Local> =
                locals.iter().map(|local| self.model.add_local(UNNAMED, local.ty)).collect();
            let theirs = self.order_of(&earlier);
            let comes_first = if stream.is_reversed {
                Expr::precedes(&order, &theirs)
            } else {
                Expr::precedes(&theirs, &order)
            };
            reached = !Expr::exists(&earlier, Expr::and([comes_first, decides.renamed(locals, &earlier)]));
        }
        self.check_all(locals, &reached, checks);
        Ok(())
    }
}
