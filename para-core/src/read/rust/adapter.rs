//! The adapters of iterators.

use para_syntax::{self as syntax, Adapter, Container, Extreme};

use super::Type;
use super::builtin::boolean;
use super::emit::{Flow, Lowering};
use super::natural::monus;
use super::stream::{Group, Step, Stream};
use super::value::{UNNAMED, Val};
use crate::ir::{Expr, Stmt};

impl Lowering<'_> {
    /// `item` is the type of what `stream` gives, and `next` that of what the adapter does.
    pub fn adapt<'s>(
        &mut self,
        mut stream: Stream<'s>,
        adapter: &'s Adapter,
        item: &Type,
        next: &Type,
    ) -> Flow<Stream<'s>> {
        match adapter {
            Adapter::Filter(test) => stream.pass_through(&Step::Filter(test)),
            Adapter::Map(function) => stream.pass_through(&Step::Map(function)),
            Adapter::FilterMap(function) => {
                [Step::Map(function), Step::Payload].iter().for_each(|step| stream.pass_through(step))
            }
            Adapter::Flatten if matches!(item, Type::Option(_)) => stream.pass_through(&Step::Payload),
            Adapter::Flatten if item.is(Container::is_hashed) => {
                return self.refuse(
                    "a protocol cannot `flatten` hashed collections; write `flat_map(|x| x.iter())`",
                );
            }
            Adapter::Flatten => {
                return self.nested(stream, item, next, |l, value| {
                    l.parts_of(value, item, matches!(value, Val::Ref(_)))
                });
            }
            Adapter::FlatMap(pattern, inner) => {
                return self.nested(stream, item, next, |l, value| {
                    l.bind(pattern, value, item).and_then(|_| l.stream(inner))
                });
            }
            Adapter::Copied => stream.pass_through(&Step::Copied),
            Adapter::Reverse => stream.is_reversed ^= true,
            Adapter::Enumerate => {
                let position = stream.position(&self.stretch_of(&stream)?);
                stream.pass_through(&Step::Numbered(position));
            }
            Adapter::Skip(count) | Adapter::Take(count) => {
                let (stretch, count) = (self.stretch_of(&stream)?, self.count_argument(count)?);
                self.flush(&mut stream, item)?;
                stream.cut(stretch, &count, matches!(adapter, Adapter::Skip(_)));
            }
            Adapter::SkipWhile(test) | Adapter::TakeWhile(test) => {
                let stretch = self.stretch_of(&stream)?;
                self.flush(&mut stream, item)?;
                let count = self.leading(&stream, &stretch, test)?;
                stream.cut(stretch, &count, matches!(adapter, Adapter::SkipWhile(_)));
            }
            Adapter::Zip(source) => {
                let mut other = self.without_writes(|lowering| lowering.stream(source))?;
                let (mine, theirs) = (self.stretch_of(&stream)?, self.stretch_of(&other)?);
                self.flush(&mut stream, item)?;
                self.flush(&mut other, &self.typing().exprs[source.last_id()])?;
                let at = other.local_at(&theirs, &stream.position(&mine));
                let partner = other.groups[0].value.substitute(&other.groups[0].locals, &[at]);
                stream.groups[0].value = Val::Record(vec![stream.groups[0].value.clone(), partner]);
                stream.may_write |= other.may_write;
                stream.cut(mine, &monus(&theirs.1, &theirs.0), false);
            }
            Adapter::Chain(source) => {
                let other = self.without_writes(|lowering| lowering.stream(source))?;
                if stream.is_reversed || other.is_reversed {
                    return self.refuse("a protocol cannot `chain` after `rev`; reverse the whole chain");
                }
                stream.groups.extend(other.groups);
                stream.is_hashed |= other.is_hashed;
                stream.may_write |= other.may_write;
                stream.is_interleaved |= other.is_interleaved;
                (stream.stretch, stream.limit) = (None, None);
            }
        }
        Ok(stream)
    }

    /// For the argument of an adapter: the items so far are right only until the next write.
    fn without_writes<T>(&mut self, f: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        let own = self.model.vars.len();
        let captured = self.capture(f)?;
        if Stmt::vars_written(&captured.0).iter().any(|var| var.0 < own) {
            return self.refuse("the argument of an adapter cannot write; bind it with `let` first");
        }
        self.release(captured)
    }

    fn count_argument(&mut self, count: &syntax::Expr) -> Flow<Expr> {
        let count = self.without_writes(|lowering| lowering.value(count))?;
        Ok(self.freeze(&count, "count").scalar())
    }

    /// How many items pass `test` before the first that does not.
    fn leading(&mut self, stream: &Stream, stretch: &(Expr, Expr), test: &syntax::Expr) -> Flow<Expr> {
        let group = &stream.groups[0];
        let passes = self.pure(&group.locals, |lowering| {
            lowering.with_item(group, &Type::Bool, &boolean(true), &mut |l, item| {
                l.apply(test, &[item.borrowed()])
            })
        })?;
        if !passes.checks.is_empty() {
            return self
                .refuse("the closure of this adapter cannot fault; use `get` or `zip` in place of an index");
        }
        // The stream goes on using its own local.
        let first = self.model.add_local(UNNAMED, group.locals[0].ty);
        let stop = Val::option(!passes.value.scalar(), stream.position(stretch).into())
            .substitute(&group.locals, &[first.into()]);
        let stop = self.choose_by_order(
            stream,
            &Group { locals: vec![first], ..group.clone() },
            &stop,
            Extreme::Least,
        );
        let count = Expr::ite(stop.scalar(), stop.payload().scalar(), monus(&stretch.1, &stretch.0));
        Ok(self.freeze(&count.into(), "count").scalar())
    }

    pub fn stretch_of(&self, stream: &Stream) -> Flow<(Expr, Expr)> {
        match stream.positions() { Some(stretch) => Ok(stretch.clone()),
            None => self.refuse(
                "only the items of a sequence or an unsigned range have positions, and only before a `filter`, a \
                 `flatten` or a `chain`; put this adapter first, or say it without positions",
            ),
        }
    }

    /// Makes a reversed stream run the same way by rising locals.
    pub fn straighten(&mut self, stream: &mut Stream) -> Flow<()> {
        if !stream.is_reversed {
            return Ok(());
        }
        if stream.groups.iter().all(|group| group.locals.is_empty()) {
            stream.groups.reverse();
        } else if let Some(stretch) = &stream.stretch {
            let local = stream.groups[0].locals[0];
            let mirrored = [stream.local_at(stretch, &monus(&local.into(), &stretch.0))];
            let group = &mut stream.groups[0];
            group.value = group.value.substitute(&[local], &mirrored);
            for step in &mut group.steps {
                if let Step::Numbered(position) = step {
                    *position = position.substitute(&[local], &mirrored);
                }
            }
        } else {
            return self
                .refuse("a loop can run backwards only over a whole sequence or range; test in its body");
        }
        stream.is_reversed = false;
        Ok(())
    }

    /// Applies the steps of each group at once, for an adapter that natively may skip some of the items.
    fn flush(&mut self, stream: &mut Stream, item: &Type) -> Flow<()> {
        for group in &mut stream.groups {
            if !group.steps.is_empty() {
                let pure = self.pure(&group.locals, |lowering| lowering.optional_item(group, item))?;
                if !pure.checks.is_empty() {
                    return self
                        .refuse("a closure that can fault cannot stand before this adapter; put it after");
                }
                *group = Group::new(group.locals.clone(), pure.value.scalar(), pure.value.payload());
            }
        }
        Ok(())
    }

    /// The items of the stream that `inner` makes of each item.
    fn nested<'s>(
        &mut self,
        mut outer: Stream<'s>,
        item: &Type,
        inner_item: &Type,
        inner: impl Fn(&mut Self, &Val) -> Flow<Stream<'s>>,
    ) -> Flow<Stream<'s>> {
        self.flush(&mut outer, item)?;
        let mut groups = Vec::new();
        for group in std::mem::take(&mut outer.groups) {
            let mut locals = Vec::new();
            let pure = self.pure(&group.locals, |lowering| {
                let mut stream = inner(lowering, &group.value)?;
                lowering.flush(&mut stream, inner_item)?;
                outer.is_hashed |= stream.is_hashed;
                outer.may_write |= stream.may_write;
                outer.is_interleaved |= stream.is_interleaved
                    || stream.is_reversed
                    || outer.is_reversed
                    || (stream.groups.len() > 1 && !group.locals.is_empty());
                locals.extend(stream.groups.iter().map(|own| own.locals.clone()));
                Ok(Val::Record(
                    stream.groups.into_iter().map(|own| Val::option(own.present, own.value)).collect(),
                ))
            })?;
            if !pure.checks.is_empty() {
                return self.refuse(
                    "the closure of a `flat_map` cannot fault; write two loops, or nest `any` or `all`",
                );
            }
            for (own, item) in locals.into_iter().zip(pure.value.fields(0)) {
                let present = Expr::and([group.present.clone(), item.scalar()]);
                groups.push(Group::new([group.locals.clone(), own].concat(), present, item.payload()));
            }
        }
        Ok(Stream { groups, stretch: None, limit: None, ..outer })
    }
}
