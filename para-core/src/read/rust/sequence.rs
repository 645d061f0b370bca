//! `Vec`, `VecDeque`, arrays and slices. Each is a length and its entries by index, the first at 0.

use para_syntax as syntax;
use para_syntax::Bounds;
use para_syntax::builtins::{End, OnSequence};

use super::Type;
use super::builtin::Call;
use super::emit::{Flow, Lowering};
use super::natural::{add, is_zero, least, monus, predecessor, successor};
use super::stream::{Group, Step, Stream};
use super::value::{INDEX, Val};
use crate::ir::{Expr, Local, Model, Ty};

pub const OUT_OF_BOUNDS: &str = "the index is out of bounds";

/// Up to this many entries are appended one by one.
const FEW: i64 = 8;

fn less(a: &Expr, b: &Expr) -> Expr {
    Expr::less(a.clone(), b.clone())
}

fn at_most(a: &Expr, b: &Expr) -> Expr {
    !less(b, a)
}

/// The entries from `from` up to `to`. Of a place, each is a place.
pub fn slice(whole: &Val, from: &Expr, to: &Expr, model: &mut Model) -> Val {
    let ty = if from.as_const() == Some(0) { whole.rows()[0].key.locals[0].ty } else { Ty::Nat };
    let index = model.add_local(INDEX, ty);
    Val::sequence(monus(to, from), index, whole.entry(&add(&index.into(), from)))
}

impl Lowering<'_> {
    pub fn on_sequence(&mut self, operation: OnSequence, call: &Call) -> Flow<Val> {
        let Call { this, values, .. } = call;
        let (length, unit) = (this.scalar(), |()| Val::UNIT);
        let number = |at: usize| values[at].scalar();
        let at_end = |end| if end == End::Front { Expr::int(0) } else { predecessor(&length) };
        match operation {
            OnSequence::Length => Ok(length.into()),
            OnSequence::IsEmpty => Ok(is_zero(&length).into()),
            OnSequence::Get => {
                Ok(Val::option(less(&number(0), &length), self.entry(this, &number(0)).borrowed()))
            }
            OnSequence::Peek(end) => {
                Ok(Val::option(!is_zero(&length), self.entry(this, &at_end(end)).borrowed()))
            }
            OnSequence::Push(End::Back) => self.push(this, &values[0]).map(unit),
            OnSequence::Push(End::Front) => self.insert(this, &Expr::int(0), &values[0]).map(unit),
            OnSequence::Pop(End::Back) => self.take_out(this, !is_zero(&length), &at_end(End::Back), |l| {
                l.set_length(this, predecessor(&length))
            }),
            OnSequence::Pop(End::Front) => {
                let front = Expr::int(0);
                self.take_out(this, !is_zero(&length), &front, |l| l.remove(this, &front, &Expr::int(1)))
            }
            OnSequence::Truncate => self.set_length(this, least(&length, &number(0))).map(unit),
            OnSequence::Clear => self.set_length(this, Expr::int(0)).map(unit),
            OnSequence::Contains => {
                let Group { locals, present, value, .. } = self.indexed(this, false);
                let found = Expr::and([present, value.equal(&values[0], &mut self.model)]);
                Ok(Expr::exists(&locals, found).into())
            }
            OnSequence::HasAt(end) => {
                let (part, count) = (values[0].target(), number(0));
                let from = if end == End::Front { Expr::int(0) } else { monus(&length, &count) };
                let own = slice(this, &from, &length, &mut self.model);
                Ok(Expr::and([at_most(&count, &length), own.agrees_below(part, &count, &mut self.model)])
                    .into())
            }
            OnSequence::Whole => Ok(this.clone().borrowed()),
            OnSequence::Insert => {
                self.assert(at_most(&number(0), &length), OUT_OF_BOUNDS)?;
                self.insert(this, &number(0), &values[1]).map(unit)
            }
            OnSequence::TryRemove => {
                let at = number(0);
                self.take_out(this, less(&at, &length), &at, |l| l.remove(this, &at, &Expr::int(1)))
            }
            OnSequence::Remove => {
                let entry = self.index(this, &number(0))?;
                let entry = self.freeze(&entry, "removed");
                self.remove(this, &number(0), &Expr::int(1)).map(|()| entry)
            }
            OnSequence::SwapRemove => {
                let entry = self.index(this, &number(0))?;
                let entry = self.replace(&entry, &this.entry(&at_end(End::Back)))?;
                self.set_length(this, predecessor(&length)).map(|()| entry)
            }
            OnSequence::Swap => {
                let (a, b) = (self.index(this, &number(0))?, self.index(this, &number(1))?);
                let old = self.replace(&a, &b)?;
                self.write(&b, &old).map(unit)
            }
            OnSequence::SplitOff => {
                self.assert(at_most(&number(0), &length), OUT_OF_BOUNDS)?;
                let rest = slice(this, &number(0), &length, &mut self.model);
                let rest = self.freeze(&rest, "rest");
                self.set_length(this, number(0)).map(|()| rest)
            }
            OnSequence::Append => {
                self.append(this, values[0].target())?;
                self.set_length(values[0].target(), Expr::int(0)).map(unit)
            }
            OnSequence::ExtendFromSlice => self.append(this, values[0].target()).map(unit),
            OnSequence::Resize => {
                let entry = |at: &Expr, model: &mut Model| {
                    Val::ite(&less(at, &length), &this.entry(at), &values[1], model)
                };
                self.rewrite(this, number(0), entry).map(unit)
            }
            OnSequence::Fill => self.rewrite(this, length, |_, _| values[0].clone()).map(unit),
            OnSequence::Reverse => {
                let last = at_end(End::Back);
                self.rewrite(this, length, |at, _| this.entry(&monus(&last, at))).map(unit)
            }
            OnSequence::Retain => {
                let mut stream = self.in_order(this, false);
                stream.pass_through(&Step::Filter(&call.args[0]));
                let kept = self.sequence_of(stream, call.owner)?;
                self.write(this, &kept).map(unit)
            }
        }
    }

    /// The entry at what `index` is now.
    fn entry(&mut self, sequence: &Val, index: &Expr) -> Val {
        sequence.entry(&self.freeze(&index.clone().into(), "index").scalar())
    }

    /// `sequence[index]`.
    pub fn index(&mut self, sequence: &Val, index: &Expr) -> Flow<Val> {
        self.assert(less(index, &sequence.scalar()), OUT_OF_BOUNDS)?;
        Ok(self.entry(sequence, index))
    }

    /// Evaluates a range of indices into `sequence`: its ends, and whether it is within bounds.
    pub fn stretch(&mut self, sequence: &Val, bounds: &Bounds) -> Flow<(Expr, Expr, Expr)> {
        let ends = self.ends(bounds)?;
        let from = if bounds.from.is_some() { ends[0].scalar() } else { Expr::int(0) };
        let to = match (&bounds.to, ends.last()) {
            (Some(_), Some(last)) if bounds.inclusive => successor(&last.scalar()),
            (Some(_), Some(to)) => to.scalar(),
            _ => self.freeze(&sequence.scalar().into(), "length").scalar(),
        };
        let within = if bounds.to.is_some() { at_most(&to, &sequence.scalar()) } else { Expr::bool(true) };
        let fits = Expr::and([at_most(&from, &to), within]);
        Ok((from, to, fits))
    }

    /// `base[bounds]` or, if `checked`, `base.get(bounds)`.
    pub fn sliced(&mut self, base: &syntax::Expr, bounds: &Bounds, checked: bool) -> Flow<Val> {
        let whole = self.place(base)?;
        let (from, to, fits) = self.stretch(&whole, bounds)?;
        let part = slice(&whole, &from, &to, &mut self.model);
        if checked {
            return Ok(Val::option(fits, part.borrowed()));
        }
        self.assert(fits, OUT_OF_BOUNDS).map(|()| part)
    }

    /// `[value; length]` or `vec![value; length]`.
    pub fn repeated(&mut self, value: &syntax::Expr, length: &syntax::Expr) -> Flow<Val> {
        let values = self.values([value, length])?;
        Ok(Val::sequence(values[1].scalar(), self.model.add_local(INDEX, Ty::Nat), values[0].clone()))
    }

    /// All entries, over one new local, which is their index.
    pub fn indexed<'s>(&mut self, sequence: &Val, by_reference: bool) -> Group<'s> {
        let index = self.index_below(&sequence.scalar());
        let entry = sequence.entry(&index.into());
        let value = if by_reference { entry.borrowed() } else { entry };
        Group::new(vec![index], less(&index.into(), &sequence.scalar()), value)
    }

    /// A new local with a value for each number below `length`. It is narrow if that is a small constant.
    pub fn index_below(&mut self, length: &Expr) -> Local {
        let small = length.as_const().filter(|length| (1..=FEW).contains(length));
        self.model.add_local(INDEX, small.map_or(Ty::Nat, |length| Ty::Int(0, length - 1)))
    }

    /// What an iterator over `sequence` gives.
    pub fn in_order<'s>(&mut self, sequence: &Val, by_reference: bool) -> Stream<'s> {
        Stream::dense(self.indexed(sequence, by_reference), Expr::int(0), sequence.scalar())
    }

    fn set_length(&mut self, place: &Val, length: Expr) -> Flow<()> {
        self.write(&place.scalar().into(), &length.into())
    }

    pub fn push(&mut self, place: &Val, value: &Val) -> Flow<()> {
        self.write(&place.entry(&place.scalar()), value)?;
        self.set_length(place, successor(&place.scalar()))
    }

    pub fn append(&mut self, place: &Val, more: &Val) -> Flow<()> {
        let length = place.scalar();
        if more.scalar().as_const().is_some_and(|count| count <= FEW) {
            let entries =
                self.freeze(&Val::Record(more.known_entries().into_iter().flatten().collect()), "new");
            return entries.fields(0).iter().try_for_each(|entry| self.push(place, entry));
        }
        self.rewrite(place, add(&length, &more.scalar()), |at, model| {
            Val::ite(&less(at, &length), &place.entry(at), &more.entry(&monus(at, &length)), model)
        })
    }

    fn insert(&mut self, place: &Val, index: &Expr, value: &Val) -> Flow<()> {
        self.rewrite(place, successor(&place.scalar()), |at, model| {
            let later = Val::ite(
                &Expr::equal(at.clone(), index.clone()),
                value,
                &place.entry(&predecessor(at)),
                model,
            );
            Val::ite(&less(at, index), &place.entry(at), &later, model)
        })
    }

    /// Takes `count` entries out, from `from` on.
    pub fn remove(&mut self, place: &Val, from: &Expr, count: &Expr) -> Flow<()> {
        let index = self.model.add_local(INDEX, Ty::Nat);
        let (own, later) = (place.entry(&index.into()), place.entry(&add(&index.into(), count)));
        let entry = Val::ite(&less(&index.into(), from), &own, &later, &mut self.model);
        self.write(place, &Val::sequence(monus(&place.scalar(), count), index, entry))
    }

    /// If `test` holds, gives `Some` of the entry at `index`, and runs `remove`.
    fn take_out(
        &mut self,
        place: &Val,
        test: Expr,
        index: &Expr,
        remove: impl FnOnce(&mut Self) -> Flow<()>,
    ) -> Flow<Val> {
        let taken = self.freeze(&Val::option(test, place.entry(index)), "taken");
        self.branch(taken.scalar(), &Type::UNIT, |l| remove(l).map(|()| Val::UNIT), |_| Ok(Val::UNIT))?;
        Ok(taken)
    }

    /// Gives `place` a length, and new entries below it. The cells beyond stay: a slice does not own them.
    fn rewrite(
        &mut self,
        place: &Val,
        length: Expr,
        entry: impl FnOnce(&Expr, &mut Model) -> Val,
    ) -> Flow<()> {
        let index = self.model.add_local(INDEX, place.rows()[0].key.locals[0].ty);
        let (new, old) = (entry(&index.into(), &mut self.model), place.entry(&index.into()));
        let entry = Val::ite(&less(&index.into(), &length), &new, &old, &mut self.model);
        self.write(place, &Val::sequence(length, index, entry))
    }
}
