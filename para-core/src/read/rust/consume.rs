//! What makes one value of an iterator: a count, or an item that it chooses.

use para_syntax::{self as syntax, Consumer, Extreme, Source};

use super::Type;
use super::builtin::{boolean, some};
use super::emit::{Flow, Lowering};
use super::natural::add;
use super::stream::{Group, Stream, Then};
use super::value::{UNNAMED, Val, is_variant};
use crate::ir::{self, Expr, Local, Pick, Stmt, Ty};

/// A scalar as a pick can compare it.
fn rank(value: &Expr) -> Expr {
    match value.ty() {
        Ty::Bool => value.clone().indicator(),
        Ty::Enum(_, count) => (1..count as usize).fold(Expr::int(0), |earlier, variant| {
            Expr::ite(is_variant(value, variant), Expr::int(variant as ir::Value), earlier)
        }),
        Ty::Int(..) | Ty::Nat | Ty::Sort(_) => value.clone(),
    }
}

impl Lowering<'_> {
    /// `ty` is that of the result.
    pub fn consume(&mut self, source: &Source, consumer: &Consumer, ty: &Type) -> Flow<Val> {
        let (mut stream, item) = (self.stream(source)?, &self.typing().exprs[source.last_id()]);
        match consumer {
            Consumer::Count => self.count(&stream),
            Consumer::Collect => self.collect(stream, item, ty),
            Consumer::First => self.first(stream, ty, &mut |_, item| Ok(some(item))),
            Consumer::Last => self.end(stream, item, Extreme::Greatest),
            Consumer::Each(body) => {
                self.for_each(stream, &mut |l, item| l.apply(body, &[item])).map(|()| Val::UNIT)
            }
            Consumer::Position(test) | Consumer::LastPosition(test) => {
                let position = stream.position(&self.stretch_of(&stream)?);
                stream.is_reversed ^= matches!(consumer, Consumer::LastPosition(_));
                self.first(stream, ty, &mut |lowering, item| {
                    Ok(Val::option(lowering.apply(test, &[item])?.scalar(), position.clone().into()))
                })
            }
            Consumer::Extreme(extreme, key) => self.best(&stream, item, *extreme, key.as_ref()),
        }
    }

    fn count(&mut self, stream: &Stream) -> Flow<Val> {
        let mut sum = Expr::int(0);
        for group in &stream.groups {
            let counts = self.computed(&group.locals, |lowering| {
                lowering.with_item(group, &Type::Bool, &boolean(false), &mut |_, _| Ok(boolean(true)))
            })?;
            sum = add(&sum, &Expr::count(&group.locals, counts.scalar()));
        }
        Ok(sum.into())
    }

    /// What orders the values of `locals`, up to the first that has no order.
    pub fn order_of(&self, locals: &[Local]) -> Vec<Expr> {
        let is_ordered = |local: &&Local| local.ty.sort().is_none_or(|sort| self.model[sort].ordered);
        locals.iter().take_while(is_ordered).map(|local| rank(&(*local).into())).collect()
    }

    /// Refuses to choose by order where the IR would not allow all that may happen natively.
    fn check_choice(&self, stream: &Stream) -> Flow<()> {
        if stream.is_interleaved || (stream.is_hashed && stream.groups.len() > 1) {
            return self.refuse(
                "which of these items comes first cannot be told; take one as a parameter of the rule, and \
                 `require!` what it must satisfy",
            );
        }
        Ok(())
    }

    /// Makes `locals` the winner, and gives whether there is one. If `is_decisive`, it does not matter which of
    /// several with equal keys that is.
    fn choose(
        &mut self,
        locals: &[Local],
        test: Expr,
        key: Vec<Expr>,
        extreme: Extreme,
        is_decisive: bool,
    ) -> Expr {
        if let Some(first) = locals.first() {
            let extreme = if extreme == Extreme::Least { ir::Extreme::Least } else { ir::Extreme::Greatest };
            self.decisive.extend(is_decisive.then_some(*first));
            self.out.push(Stmt::Pick(Pick {
                bound: locals.to_vec(),
                test: test.clone(),
                key,
                extreme,
                span: self.span,
            }));
        }
        Expr::exists(locals, test)
    }

    /// `candidate`, an `Option`, for the first or the last of the group's locals at which it is `Some`.
    pub fn choose_by_order(&mut self, stream: &Stream, group: &Group, candidate: &Val, end: Extreme) -> Val {
        let key = if stream.is_hashed { Vec::new() } else { self.order_of(&group.locals) };
        let is_decisive = key.len() == group.locals.len();
        let extreme =
            if (end == Extreme::Least) != stream.is_reversed { Extreme::Least } else { Extreme::Greatest };
        Val::option(
            self.choose(&group.locals, candidate.scalar(), key, extreme, is_decisive),
            candidate.payload(),
        )
    }

    /// The first `Some`, of type `ty`, that `answer` gives for an item.
    fn first(&mut self, mut stream: Stream, ty: &Type, answer: &mut Then<'_, Self>) -> Flow<Val> {
        self.check_choice(&stream)?;
        let mut groups = std::mem::take(&mut stream.groups);
        if stream.is_reversed {
            groups.reverse();
        }
        let none = self.construct(ty, 0, Vec::new())?;
        let mut found = none.clone();
        for group in &groups {
            let mut pure =
                self.pure(&group.locals, |lowering| lowering.with_item(group, ty, &none, answer))?;
            if stream.stops_early {
                pure.checks
                    .iter_mut()
                    .for_each(|check| check.test = Expr::or([found.scalar(), check.test.clone()]));
            }
            self.check_until(&stream, &group.locals, &pure.value.scalar(), pure.checks)?;
            let own = self.choose_by_order(&stream, group, &pure.value, Extreme::Least);
            found = self.either(found.scalar(), &found, &own);
        }
        Ok(found)
    }

    /// The first or the last item, after a look at all of them.
    pub fn end(&mut self, stream: Stream, item: &Type, end: Extreme) -> Flow<Val> {
        self.check_choice(&stream)?;
        let mut found = self.construct(&Type::option(item.clone()), 0, Vec::new())?;
        for group in &stream.groups {
            let candidate = self.computed(&group.locals, |lowering| lowering.optional_item(group, item))?;
            let own = self.choose_by_order(&stream, group, &candidate, end);
            let earlier_wins = (end == Extreme::Least) != stream.is_reversed;
            found = self.either(if earlier_wins { found.scalar() } else { !own.scalar() }, &found, &own);
        }
        Ok(found)
    }

    /// A choice between references must not change with later writes.
    fn either(&mut self, test: Expr, then: &Val, otherwise: &Val) -> Val {
        let test = self.freeze(&test.into(), "test").scalar();
        Val::ite(&test, then, otherwise, &mut self.model)
    }

    /// `min`, `max` and, with a closure, `min_by_key` and `max_by_key`.
    fn best(
        &mut self,
        stream: &Stream,
        item: &Type,
        extreme: Extreme,
        key: Option<&syntax::Expr>,
    ) -> Flow<Val> {
        let rank_type = key.map_or(item, |key| self.type_of(key).fields(0)[1]);
        self.check_total_order(rank_type, if extreme == Extreme::Least { "min" } else { "max" })?;
        let ty = Type::option(Type::Tuple(vec![rank_type.clone(), item.clone()]));
        let none = self.construct(&ty, 0, Vec::new())?;
        // Equal items may still be different places.
        let (mut found, ties_show) = (none.clone(), key.is_some() || stream.may_write);
        let rank_of = |ranked: &Val| ranked.payload().fields(0)[0].clone();
        for group in &stream.groups {
            let ranked = self.computed(&group.locals, |lowering| {
                lowering.with_item(group, &ty, &none, &mut |lowering, item| {
                    let rank =
                        key.map_or(Ok(item.clone()), |key| lowering.apply(key, &[item.clone().borrowed()]))?;
                    Ok(some(Val::Record(vec![rank, item])))
                })
            })?;
            let mut order = self.flattened(&rank_of(&ranked), &Expr::bool(true));
            let own_order = self.order_of(&group.locals);
            let is_decisive = !ties_show
                || (stream.stops_early && !stream.is_hashed && own_order.len() == group.locals.len());
            if ties_show && is_decisive {
                order.extend(own_order);
            }
            let exists = self.choose(&group.locals, ranked.scalar(), order, extreme, is_decisive);
            let (theirs, mine) = (rank_of(&found), rank_of(&ranked));
            let is_less = mine.less(&theirs, &mut self.model);
            let beats =
                Expr::or([!found.scalar(), if extreme == Extreme::Least { is_less } else { !is_less }]);
            let later_wins = Expr::and([exists.clone(), beats]);
            let own = Val::option(exists, ranked.payload());
            found = if found.scalar().is_false() { own } else { self.either(later_wins, &own, &found) };
        }
        if ties_show {
            self.check_choice(stream)?;
            if stream.is_reversed {
                return self.refuse(
                    "a protocol cannot choose among equals after `rev`; put the position in the key",
                );
            }
        }
        Ok(Val::option(found.scalar(), found.payload().fields(0)[1].clone()))
    }

    /// Scalars that compare in a dictionary as `value` does in the derived order. Where it is not `live`,
    /// they are the same for all values.
    fn flattened(&mut self, value: &Val, live: &Expr) -> Vec<Expr> {
        let mut scalars = Vec::new();
        if let Val::Scalar(own) | Val::Sum(own, _) = value.target() {
            let own = rank(own);
            let dead = match own.ty() {
                _ if live.is_true() => own.clone(),
                Ty::Sort(_) => {
                    let any = self.model.add_local(UNNAMED, own.ty());
                    self.choose(&[any], Expr::bool(true), Vec::new(), Extreme::Least, true);
                    any.into()
                }
                Ty::Bool | Ty::Enum(..) | Ty::Int(..) | Ty::Nat => Expr::int(0),
            };
            scalars.push(Expr::ite(live.clone(), own, dead));
        }
        if let Val::Sum(tag, variants) = value.target() {
            for (variant, payload) in variants.iter().enumerate() {
                scalars.extend(self.flattened(payload, &Expr::and([live.clone(), is_variant(tag, variant)])));
            }
        } else {
            scalars.extend(
                value.fields(0).iter().flat_map(|field| self.flattened(field, live)).collect::<Vec<_>>(),
            );
        }
        scalars.retain(|scalar| scalar.as_const().is_none());
        scalars
    }
}
