//! Iterators. One is a few groups of items, each over its own variables, and nothing runs until it is used up.

use para_syntax::{self as syntax, Source};

use super::Type;
use super::builtin::{boolean, some};
use super::emit::{Flow, Lowering};
use super::layout::case_count;
use super::natural::{add, confined, least, monus, predecessor};
use super::types::Layout;
use super::value::Val;
use crate::ir::{Arith, Expr, Local, Ty};

/// What an adapter does to one item.
#[derive(Clone)]
pub enum Step<'s> {
    Filter(&'s syntax::Expr),
    Map(&'s syntax::Expr),
    /// Drops a `None`, and unwraps a `Some`.
    Payload,
    Copied,
    /// Pairs it with this position.
    Numbered(Expr),
    /// Gives what a loop that only pushes would push for it, if anything.
    Pushed(&'s Push<'s>),
}

/// `for pattern in .. { if test { ...push(value) } }`, over items of type `item`.
pub struct Push<'s> {
    pub pattern: &'s syntax::Pattern,
    pub item: &'s Type,
    pub test: Option<&'s syntax::Expr>,
    pub value: &'s syntax::Expr,
}

/// What `steps` make of `value`, for all `locals` that are `present`, in rising order of those.
#[derive(Clone)]
pub struct Group<'s> {
    pub locals: Vec<Local>,
    pub present: Expr,
    pub value: Val,
    pub steps: Vec<Step<'s>>,
}

#[derive(Clone)]
pub struct Stream<'s> {
    pub groups: Vec<Group<'s>>,
    /// If there is one group, with one local and an item for each of its values from the first of these up to
    /// the second.
    pub stretch: Option<(Expr, Expr)>,
    /// The end of the stretch of naturals that it had before some items were dropped.
    pub limit: Option<Expr>,
    pub is_reversed: bool,
    /// Whether `any`, `find` and their like end at the answer, as they do on a sequence. Otherwise they try
    /// every item.
    pub stops_early: bool,
    /// Whether the items have no order that a protocol may rely on.
    pub is_hashed: bool,
    /// Whether natively the groups do not come one after the other.
    pub is_interleaved: bool,
    /// Whether the items may be mutable references.
    pub may_write: bool,
}

impl Group<'_> {
    pub fn new(locals: Vec<Local>, present: Expr, value: Val) -> Self {
        Group { locals, present, value, steps: Vec::new() }
    }
}

impl<'s> Stream<'s> {
    pub fn listed(groups: Vec<Group<'s>>) -> Self {
        Stream {
            groups,
            stretch: None,
            limit: None,
            is_reversed: false,
            stops_early: true,
            is_hashed: false,
            is_interleaved: false,
            may_write: false,
        }
    }

    pub fn dense(group: Group<'s>, from: Expr, to: Expr) -> Self {
        Stream { stretch: Some((from, to)), ..Stream::listed(vec![group]) }
    }

    /// With a group for each case of `key`.
    pub fn over_keys(groups: Vec<Group<'s>>, key: &Type) -> Self {
        Stream { stops_early: false, is_interleaved: !cases_keep_order(key), ..Stream::listed(groups) }
    }

    pub fn pass_through(&mut self, step: &Step<'s>) {
        self.groups.iter_mut().for_each(|group| group.steps.push(step.clone()));
        if let Step::Filter(_) | Step::Payload | Step::Pushed(Push { test: Some(_), .. }) = step {
            let endless = self.stretch.take().filter(|_| self.groups[0].locals[0].ty == Ty::Nat);
            self.limit = endless.map(|(_, to)| to).or(self.limit.take());
        }
    }

    /// Its stretch, if positions can be told from it. They are naturals, which do not add to a negative number.
    pub fn positions(&self) -> Option<&(Expr, Expr)> {
        self.stretch.as_ref().filter(|_| self.groups[0].locals[0].ty.first() >= 0)
    }

    /// Whether its items can be made a sequence without a loop.
    pub fn is_sequential(&self) -> bool {
        self.positions().is_some() || (self.limit.is_some() && !self.is_reversed)
    }

    /// The local of a stream with this stretch, for the item at `position`.
    pub fn local_at(&self, (from, to): &(Expr, Expr), position: &Expr) -> Expr {
        let local =
            if self.is_reversed { minus(&minus(to, &Expr::int(1)), position) } else { add(position, from) };
        // Past the last item it means nothing, but may be stored as a dead entry.
        confined(&local, self.groups[0].locals[0].ty)
    }

    /// The inverse of that, for the group's own local.
    pub fn position(&self, (from, to): &(Expr, Expr)) -> Expr {
        let local = self.groups[0].locals[0].into();
        if self.is_reversed { predecessor(&monus(to, &local)) } else { monus(&local, from) }
    }

    /// Keeps only the first `count` items or, if `skips`, only the others.
    pub fn cut(&mut self, (from, to): (Expr, Expr), count: &Expr, skips: bool) {
        let count = least(&monus(&to, &from), count);
        let middle = if self.is_reversed { minus(&to, &count) } else { add(&from, &count) };
        let (from, to) = if skips != self.is_reversed { (middle, to) } else { (from, middle) };
        let local = Expr::local(self.groups[0].locals[0]);
        self.groups[0].present =
            Expr::and([Expr::at_most(from.clone(), local.clone()), Expr::less(local, to.clone())]);
        self.stretch = Some((from, to));
    }
}

/// The difference of two ends of a range, which may be negative only if they may be.
fn minus(a: &Expr, b: &Expr) -> Expr {
    if a.ty().first() < 0 { Expr::arith(Arith::Sub, a.clone(), b.clone()) } else { monus(a, b) }
}

/// Whether running over `ty` case by case visits its values in their native order.
fn cases_keep_order(ty: &Type) -> bool {
    let variants = if let Layout::Sum(count) = ty.layout() { count } else { 1 };
    (0..variants).all(|variant| match &ty.fields(variant)[..] {
        [] => true,
        [first, rest @ ..] => {
            cases_keep_order(first) && rest.iter().all(|part| case_count(part).is_none_or(|n| n == 1))
        }
    })
}

impl Lowering<'_> {
    pub fn stream<'s>(&mut self, source: &'s Source) -> Flow<Stream<'s>> {
        let (mut stream, mut item) = (self.items(source)?, &self.typing().exprs[source.id]);
        for (id, adapter) in &source.adapters {
            let next = &self.typing().exprs[*id];
            (stream, item) = (self.adapt(stream, adapter, item, next)?, next);
        }
        Ok(stream)
    }

    /// `Some` of the group's item, if it has one for its locals.
    pub fn optional_item(&mut self, group: &Group, item: &Type) -> Flow<Val> {
        let ty = Type::option(item.clone());
        let none = self.construct(&ty, 0, Vec::new())?;
        self.with_item(group, &ty, &none, &mut |_, item| Ok(some(item)))
    }

    /// What `then` makes of the group's item, or `otherwise` if it has none for its locals.
    pub fn with_item(
        &mut self,
        group: &Group,
        ty: &Type,
        otherwise: &Val,
        then: &mut Then<'_, Self>,
    ) -> Flow<Val> {
        self.pass(group.present.clone(), group.value.clone(), &group.steps, (ty, otherwise), then)
    }

    /// `value` as an item of type `ty`. Overflow is checked only where there is an item, and a dead one may be stored.
    fn item(&mut self, value: &Val, ty: &Type) -> Flow<Val> {
        let outline = self.outline(ty)?;
        Ok(self.freeze(&value.confined_like(&outline), "item"))
    }

    fn pass(
        &mut self,
        present: Expr,
        value: Val,
        steps: &[Step],
        (ty, otherwise): (&Type, &Val),
        then: &mut Then<'_, Self>,
    ) -> Flow<Val> {
        let Some((step, rest)) = steps.split_first() else {
            return self.branch(present, ty, |lowering| then(lowering, value), |_| Ok(otherwise.clone()));
        };
        let (present, value) = match step {
            Step::Filter(test) => {
                let passes = |lowering: &mut Self| lowering.apply(test, &[value.clone().borrowed()]);
                (self.branch(present, &Type::Bool, passes, |_| Ok(boolean(false)))?.scalar(), value)
            }
            Step::Map(function) => {
                let mapped = |lowering: &mut Self| {
                    let value = lowering.apply(function, &[value])?;
                    let value = lowering.item(&value, lowering.type_of(function).fields(0)[1])?;
                    lowering.pass(Expr::bool(true), value, rest, (ty, otherwise), then)
                };
                return self.branch(present, ty, mapped, |_| Ok(otherwise.clone()));
            }
            Step::Pushed(push) => {
                let pushed = |lowering: &mut Self| {
                    let value = lowering.value(push.value)?;
                    let value = lowering.item(&value, lowering.type_of(push.value))?;
                    lowering.pass(Expr::bool(true), value, rest, (ty, otherwise), then)
                };
                let tested = |lowering: &mut Self| {
                    lowering.bind(push.pattern, &value, push.item)?;
                    let test = push.test.map_or(Ok(Expr::bool(true)), |test| lowering.scalar(test))?;
                    lowering.branch(test, ty, pushed, |_| Ok(otherwise.clone()))
                };
                return self.branch(present, ty, tested, |_| Ok(otherwise.clone()));
            }
            Step::Payload => {
                let payload =
                    if let Val::Ref(_) = value { value.payload().borrowed() } else { value.payload() };
                (Expr::and([present, value.scalar()]), payload)
            }
            Step::Copied => (present, value.target().clone()),
            Step::Numbered(position) => (present, Val::Record(vec![position.clone().into(), value])),
        };
        self.pass(present, value, rest, (ty, otherwise), then)
    }
}

/// What is done with an item.
pub type Then<'a, L> = dyn FnMut(&mut L, Val) -> Flow<Val> + 'a;
